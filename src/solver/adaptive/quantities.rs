//! What a step of an extended system gives besides its variables: the curves of the output and of the unknowns, and
//! the points of the delay lines.

use super::context::Context;
use super::cubic::Cubic;
use super::scratch::{Evaluates, Scratch};
use crate::dsp::{Doubles, Row};

/// The output's cubic is an order below the step, so it is allowed this many times the tolerance. That is about what
/// the cubic of a variable is off by.
const OUTPUT_ALLOWANCE: f64 = 30.0;
/// The fractions of a step that a cubic is fitted at.
const FITTED_AT: [f64; 4] = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0];

/// The output through the last step.
#[derive(Clone, Copy, Default)]
pub struct Output<R> {
    pub curve: Cubic<R>,
    /// The largest size that it has had. Errors are judged against it.
    pub size: R,
}

/// The values of the output at `FITTED_AT`, and for an extended system in the step's middle. Those of the unknowns are
/// left in their first stages, which are otherwise zero.
#[inline(always)]
pub fn sample<V: Evaluates>(context: Context<V>, scratch: &mut Scratch<V::Row>, curves: &[Cubic<V::Row>]) -> [V; 5] {
    let (section, mut outputs) = (&context.system.full.program.output, [context.splat(0.0); 5]);
    for point in 0..FITTED_AT.len() + usize::from(context.system.is_extended) {
        scratch.run_within(context, section, curves, context.splat(FITTED_AT.get(point).copied().unwrap_or(0.5)));
        outputs[point] = scratch.result(context, section, 0);
        for unknown in context.system.dynamics.unknowns.clone() {
            scratch.stages[unknown][point] = scratch.registers[unknown];
        }
    }
    outputs
}

/// The output's curve, and the samples that it is fitted to.
#[inline(always)]
pub fn output_curve<V: Doubles>(
    context: Context<V>,
    scratch: &mut Scratch<V::Row>,
    curves: &mut [Cubic<V::Row>],
) -> (Cubic<V>, [V; 5]) {
    let outputs @ [a, b, c, d, _] = match scratch.compiled(context).and_then(|compiled| compiled.output.as_ref()) {
        Some(part) => part.sample(context, scratch, curves),
        None => sample(context, scratch, curves),
    };
    (Cubic::through([a, b, c, d]), outputs)
}

impl<R: Row> Output<R> {
    /// Fits the curves of the output and the unknowns to a step that ends at `scratch.trial`. Returns the output's
    /// relative error, as no variable need depend on what is heard.
    #[inline(always)]
    pub fn fit<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        curves: &mut [Cubic<R>],
        step: V,
    ) -> V {
        let (system, zero) = (context.system, context.splat(0.0));
        let (section, unknowns) = (&system.full.program.output, system.dynamics.unknowns.clone());
        if let Some(curve) = curves.get(usize::from(section.results[0])).filter(|_| unknowns.is_empty()) {
            context.put_curve(&mut self.curve, context.load_curve(curve));
            return zero;
        }
        let (curve, outputs @ [.., middle]) = output_curve(context, scratch, curves);
        context.put_curve(&mut self.curve, curve);
        for unknown in unknowns {
            let [a, b, c, d, ..] = scratch.stages[unknown];
            context.put_curve(&mut curves[unknown], Cubic::through(context.load_curve(&Cubic([a, b, c, d])).0));
            scratch.trial[unknown] = d;
        }
        if let Some(shown) = system.dynamics.shown_output {
            context.put_curve(&mut curves[shown], curve);
            outputs[3].store(&mut scratch.trial[shown]);
        }
        let size = context.load(&self.size).max(outputs[0].abs()).max(outputs[3].abs());
        // An error that lasts less than a frame is heard by its area, which lets a jump pass.
        let weight = (step / context.splat(system.frame_time)).min(context.splat(1.0));
        let distance = (curve.at(context.splat(0.5)) - middle).abs();
        let error = distance / size.max(context.splat(f64::MIN_POSITIVE)) * weight * (1.0 / OUTPUT_ALLOWANCE);
        // A shorter step would not make the output a number.
        context.splat(f64::INFINITY).within(scratch.unsolved, error.within(error.numeric_lanes(), zero))
    }
}

/// Writes the points of the delay lines that lie within a step that has been accepted.
#[inline(always)]
pub fn fill_lines<V: Doubles>(context: Context<V>, scratch: &mut Scratch<V::Row>, curves: &[Cubic<V::Row>], step: V) {
    let (section, mut filling) = (context.system.full.sources(), context.only(step.is_above(context.splat(0.0))));
    loop {
        let time = scratch.memory.lines.next_time(context);
        filling = filling.only(time.is_at_most(step));
        if !filling.any() {
            break;
        }
        scratch.run_within(filling, section, curves, time / step);
        scratch.memory.lines.push(filling, &section.results, &scratch.registers);
    }
    scratch.memory.lines.move_on(context, step);
}

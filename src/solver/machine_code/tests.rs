//! Machine code must give exactly what the interpreter gives.

use std::sync::Arc;

use super::{Double, Place, Precision, Recorder, Routine, Traced};
use crate::dsp::{Column, FRAMES, Isa, Pack};
use crate::equations::read;
use crate::solver::{Bank, BankSetup, Solver, StepPlan, Stepping, Typed};

/// Between them they have every operation, in the places where its inputs can come from a register or from memory.
const FORMS: [&str; 24] = [
    "(A+B)",
    "(A-B)",
    "(A*B)",
    "(A*A-B)",
    "(-A)",
    "(-A*B-C)",
    "(C-A*B)",
    "(A*B+A)",
    "(A/B)",
    "sin(A)",
    "cos(A)",
    "atan(A)",
    "tanh(A)",
    "exp(-abs(A))",
    "ln(abs(A))",
    "sqrt(abs(A))",
    "abs(A)^1.75",
    "abs(A)^B",
    "flr(4*A)",
    "min(A,B)",
    "max(A,0.1)",
    "if(A<B)then(A)else(B)",
    "if(A>B)then(C)else(A)",
    "mod(A,0.7)",
];

fn expression(random: &mut fastrand::Rng, leaves: &[String], depth: usize) -> String {
    if depth == 0 || random.u8(..8) == 0 {
        return leaves[random.usize(..leaves.len())].clone();
    }
    let form = FORMS[random.usize(..FORMS.len())].to_string();
    ["A", "B", "C"].into_iter().fold(form, |text, part| text.replace(part, &expression(random, leaves, depth - 1)))
}

/// A bounded system, which in the larger cases needs far more than sixteen registers. Any of `extras` may be read.
fn random_text(seed: u64, extras: &[&str], rate: &str) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let variables: Vec<String> = (0..[1, 2, 5, 24][random.usize(..4)]).map(|index| format!("x{index}")).collect();
    let leaves = [&variables[..], &["a", "2.5", "(a*a+1)"].map(String::from)].concat();
    let with_extras: Vec<String> = leaves.iter().cloned().chain(extras.iter().map(|it| it.to_string())).collect();
    let mut text = format!("par a=0.75\n#out x0+tanh({})\n", expression(&mut random, &leaves, 2));
    for variable in &variables {
        let push = expression(&mut random, &with_extras, 3);
        text += &format!("{variable}'={rate}*(atan({push})-{variable})\ninit {variable}={}\n", random.f32() - 0.5);
    }
    text
}

/// The bits of all outputs and of the last states. Each lane has its own rate, knob and force.
fn played(solver: &Arc<dyn Solver>, isa: Isa, packs: usize, rate: Pack) -> Vec<u32> {
    let (mut bank, mut heard) = (Bank::new(solver.clone(), &BankSetup::plain(isa, packs)), Vec::new());
    let note = solver.shape().seconds.iter().flat_map(|seconds| seconds.test_note.into_array());
    let values: Vec<f64> = solver.about().defaults().into_iter().map(f64::from).chain(note).collect();
    for pack in 0..packs {
        let (inputs, column) = (bank.inputs(), Column::whole(pack));
        let spread = (Pack::COUNTING + (8 * pack) as f64) * 0.03 + 1.0;
        inputs.rate.write(column, 0, spread * rate);
        inputs.force.write(column, 0, spread * 0.01);
        inputs.parameters.iter_mut().zip(&values).for_each(|(input, &value)| input.write(column, 0, spread * value));
        for (input, _) in &mut inputs.signals {
            (0..FRAMES).for_each(|frame| input.write(column, frame, spread * (frame as f64 * 0.2).sin()));
        }
        (0..8).for_each(|lane| bank.restart_history(pack, lane));
    }
    for _ in 0..3 {
        bank.run(StepPlan::plain(packs, 1), 0..FRAMES);
        heard.extend(bank.output(0).iter().flat_map(|tile| &tile.0[..8 * packs]));
    }
    heard.extend((0..packs).flat_map(|pack| bank.state(pack)).flat_map(|values| values.0));
    // Neither the sign of a zero nor the bits of a NaN are defined.
    heard.into_iter().map(|value: f32| if value.is_nan() { u32::MAX } else { (value + 0.0).to_bits() }).collect()
}

#[track_caller]
fn assert_same(text: &str, is_adaptive: bool, packs: usize, rate: f64) {
    assert_same_at(text, is_adaptive, packs, Pack::splat(rate as f32));
}

/// Returns whether there is code for one lane, unless there is no machine code at all.
#[track_caller]
fn assert_same_at(text: &str, is_adaptive: bool, packs: usize, rate: Pack) -> Option<bool> {
    let equations = read("test", text).unwrap_or_else(|problem| panic!("{problem} in {text}"));
    let stepping = Stepping { tolerance: 1e-4, ..Stepping::as_written(&equations) };
    let solver: Arc<dyn Solver> = Arc::new(Typed::stepped(equations, is_adaptive.then_some(stepping)));
    for isa in Isa::all().into_iter().filter(|isa| isa.generates_code()) {
        let [compiled, interpreted] = [isa, isa.interpreted()].map(|isa| played(&solver, isa, packs, rate));
        let has_code = solver.adaptive().map_or(solver.compile(isa) > 0, |system| system.compiled_step().is_some());
        assert_eq!(has_code, !text.contains("table"), "{text}");
        assert!(compiled.iter().any(|&bits| bits != compiled[0]), "nothing moves in {text}");
        assert!(compiled == interpreted, "{} differs on {text}", isa.name());
    }
    Some(solver.adaptive()?.compiled_step()?.stretches()[0].entry_for_one_lane.is_some())
}

#[test]
fn fixed_steps_are_the_same_as_the_interpreters() {
    for seed in 0..60 {
        assert_same(&random_text(seed, &[], "1"), false, 1 + seed as usize % 4, 0.02);
        assert_same(&random_text(seed, &["delay(x0,a)", "delay(x0,0.3)"], "1"), false, 1, 0.02);
    }
    assert_same("x(t+1)=a*x*(1-y)\ny(t+1)=x\npar a=1.2\ninit x=0.3", false, 1, 0.3);
    assert_same("p'=1+0.3*sin(q)\nq'=a\npar a=1.3\n#angle p\n#angle q\n#out sin(p)", false, 2, 0.1);
}

#[test]
fn adaptive_steps_are_the_same_as_the_interpreters() {
    for seed in 0..40 {
        // The second is stiff, and takes implicit steps.
        assert_same(&random_text(seed, &[], ["1", "3000"][seed as usize % 2]), true, 1, 0.05);
    }
    assert_same("v'=0.04*v^2+5*v+150-u\nu'=a*(0.2*v-u)\npar a=0.02\nglobal 1 v-30 {v=-55;u=u+4}", true, 2, 0.3);
}

#[test]
fn a_lane_that_steps_alone_is_the_same_with_its_arrays_vectorised() {
    let mut vectorised = Vec::new();
    for seed in 0..32 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (length, lane) = (random.usize(5..20), seed as usize % 8);
        let leaves = ["x[j]", "x[j-1]", "x[j+1]", "v[j]", "[j]", "a", "total", "s"].map(String::from);
        let total: String =
            (1..=length).map(|index| format!("{}x{index}*{index}", ["+", "-"][index % 3 / 2])).collect();
        let text = format!(
            "par a=0.75\n#out total\ns'=-s\nx0=s\nx{}=0\ntotal=0{total}\nx[1..{length}]'=v[j]\n\
             v[1..{length}]'=atan({})+x[j-1]-2*x[j]+x[j+1]\ninit s=1, x2=0.5",
            length + 1,
            expression(&mut random, &leaves, 2)
        );
        // Every other time, one more lane runs in the pack's other half.
        let is_running = |it: usize| it == lane || seed / 8 % 2 == 1 && it == 7 - lane;
        vectorised.extend(assert_same_at(&text, true, 1, Pack::from_fn(|it| if is_running(it) { 0.05 } else { 0.0 })));
    }
    assert!(4 * vectorised.iter().filter(|&&it| it).count() >= 3 * vectorised.len(), "{vectorised:?}");
}

#[test]
fn lines_signals_noise_and_unknowns_are_the_same_as_the_interpreters() {
    let extras = ["input", "delay(sin(9*x0),1e-4*(2+sin(x0)))", "delay(input,0.1/freq)", "u", "normal(0,0.1)"];
    for seed in 0..30 {
        let text = random_text(seed, &extras, ["3000", "1e6"][seed as usize % 2]);
        assert_same(&format!("#time seconds\n0=u+u^3-x0\nsolv u=0\n@ delay=0.01\n{text}"), true, 1, 1.0 / 96_000.0);
    }
}

#[test]
fn a_text_with_a_table_from_a_file_is_interpreted() {
    for is_adaptive in [false, true] {
        assert_same(
            "table f f.tab\n#embedded f.tab 4 -3 3 -9 -1 1 9\nx'=y\ny'=-f(x)*a\npar a=1\ninit x=1",
            is_adaptive,
            1,
            0.02,
        );
    }
}

#[test]
fn two_places_can_swap_their_values() {
    let Some(recorder) = Recorder::new(Isa::chosen(), Precision::Double, 32, 0) else { return };
    let places = [0, 1].map(|row| Place { buffer: 1, row });
    let [first, second] = places.map(|place| Traced::<Double>::new(&recorder, recorder.load(place)));
    recorder.store(places[0], (second + 1.0).value);
    recorder.store(places[1], first.value);
    let (routine, mut rows) = (Routine::new(recorder).unwrap(), [[1.0, 2.0, 3.0, 4.0], [5.0_f64; 4]]);
    routine.run(0, [&mut vec![0; 32 * routine.rows()], bytemuck::cast_slice_mut(&mut rows)], 0..1);
    assert_eq!(rows, [[6.0; 4], [1.0, 2.0, 3.0, 4.0]]);
}

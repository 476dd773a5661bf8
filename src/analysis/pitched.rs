//! Which outputs of a chaotic system have a pitch. Lorenz's z has one, while its x and y only rumble.

use super::Model;
use super::attractor::{MAX_WORK, start};
use super::catalogue::Builtin;
use super::spectrum::{Spectrum, Window};
use crate::analysis::behaviour::integrator::Integrator;
use crate::solver::{Method, Orbit};
use crate::systems::Scaling;

/// The length of the record. It puts about 24 bins within `PEAK_WIDTH` of the fundamental.
const CYCLES: usize = 128;
/// This puts the Nyquist frequency at the eighth harmonic, well above the two that are tested.
const SAMPLES_PER_CYCLE: usize = 16;
/// Empirical: only the spectrum's outline matters, and a tighter tolerance exceeds the budget sooner.
const TOLERANCE: f64 = 1e-5;
/// A spectral peak is sought within this ratio of the cycle rate. Empirical: less misses broad peaks, and more dilutes
/// narrow ones.
const PEAK_WIDTH: f64 = 1.1;
/// The bands for comparison extend to this ratio, about half an octave, so they exclude the neighbouring harmonics.
const FLANKS: f64 = 1.4;
/// The peak's power density must be 3 dB above theirs. Empirical: less accepts the ripple of a noisy spectrum.
const MIN_CONTRAST: f64 = 2.0;

/// What a player is told of an output that has none.
pub const NO_CLEAR_PITCH: &str = "this sound has no clear pitch";

/// Whether each output is pitched, for an aperiodic system of which that can be told.
pub fn outputs(model: &Model, parameters: &[f32]) -> Option<Vec<bool>> {
    let Some(is_clear) = calibrated(model, parameters) else { return measured(model, parameters) };
    let mut answers = measured(model, parameters).unwrap_or(vec![is_clear; model.about().outputs.len()]);
    answers[0] = is_clear;
    Some(answers)
}

/// The same for one output, which often needs no measurement.
pub fn output(model: &Model, parameters: &[f32], output: usize) -> Option<bool> {
    calibrated(model, parameters).filter(|_| output == 0).or_else(|| outputs(model, parameters)?.get(output).copied())
}

/// Calibration has a far longer record, but only of the first output and at its own parameters.
fn calibrated(model: &Model, parameters: &[f32]) -> Option<bool> {
    model.fit.as_ref().filter(|fit| fit.parameters == parameters)?.has_clear_pitch
}

/// Returns `None` unless the system is an unforced chaotic flow within the budget.
fn measured(model: &Model, parameters: &[f32]) -> Option<Vec<bool>> {
    let (scale, about) = (model.scale(parameters, 0, f32::INFINITY), model.about());
    let is_flow = matches!(model.shape().method, Method::Flow | Method::Adaptive);
    if !is_flow || !scale.irregular || !scale.oscillates || matches!(about.scaling, Scaling::Driven(_)) {
        return None;
    }
    let exact_parameters: Vec<f64> = parameters.iter().copied().map(f64::from).collect();
    let mut integrator =
        Integrator::new(Orbit::new(&*model.solver, &exact_parameters, &start(model, parameters, 0)), TOLERANCE);
    let mut waves = vec![Vec::new(); about.outputs.len()];
    for _ in 0..CYCLES * SAMPLES_PER_CYCLE {
        integrator
            .advance(f64::from(scale.period) / SAMPLES_PER_CYCLE as f64)
            .ok()
            .filter(|()| integrator.work() < MAX_WORK)?;
        waves.iter_mut().enumerate().for_each(|(output, wave)| wave.push(integrator.orbit.output(output) as f32));
    }
    let window = Window::new(CYCLES * SAMPLES_PER_CYCLE, 20.0);
    let is_pitched = |wave: &Vec<f32>| {
        let spectrum = Spectrum::new(wave, &window, SAMPLES_PER_CYCLE as f64);
        [1.0, 2.0].into_iter().any(|harmonic| has_peak(&spectrum, harmonic))
    };
    Some(waves.iter().map(is_pitched).collect())
}

fn has_peak(spectrum: &Spectrum, at: f64) -> bool {
    let density = |low: f64, high: f64| {
        let bins =
            &spectrum.bins[(at * low / spectrum.hertz_per_bin) as usize..(at * high / spectrum.hertz_per_bin) as usize];
        bins.iter().map(|bin| bin * bin).sum::<f64>() / bins.len() as f64
    };
    density(1.0 / PEAK_WIDTH, PEAK_WIDTH)
        > MIN_CONTRAST * density(1.0 / FLANKS, 1.0 / PEAK_WIDTH).max(density(PEAK_WIDTH, FLANKS))
}

/// The ids of the outputs that `answers` calls pitched, if there are both kinds.
pub fn ids(model: &Model, answers: &[bool]) -> Option<String> {
    let pitched = model.about().outputs.iter().zip(answers).filter(|&(_, &is_pitched)| is_pitched);
    let ids: Vec<&str> = pitched.map(|(output, _)| output.id.as_str()).collect();
    (!ids.is_empty() && ids.len() < answers.len()).then(|| ids.join(", "))
}

/// The output that a built-in system starts on in the window: the first that has a pitch at its defaults.
pub fn first_output(builtin: &Builtin) -> usize {
    let answers = outputs(&builtin.model(), &builtin.about().defaults()).unwrap_or_default();
    answers.iter().position(|&is_pitched| is_pitched).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{model, patch, typed};

    #[test]
    fn only_lorenz_z_has_a_pitch_whether_it_is_built_in_or_typed() {
        let pitched = |patch: crate::patch::Patch| {
            let model = model(&patch, &[]);
            ids(&model, &outputs(&model, patch.system_values(0))?)
        };
        assert_eq!(pitched(patch("osc1.system=lorenz")).as_deref(), Some("z"));
        assert_eq!(pitched(patch("osc1.system=lorenz osc1.param.rho=36")).as_deref(), Some("z"));
        assert_eq!(pitched(patch("osc1.system=rossler")), None);
        let found = pitched(typed("a'=10*(b-a)\nb'=a*(28-c)-b\nc'=a*b-8*c/3\ninit a=1,b=1,c=20")).unwrap();
        assert!(found.ends_with('c') && !found.contains('b'), "{found}");
    }
}

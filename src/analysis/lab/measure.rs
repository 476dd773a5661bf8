//! What can be measured of a system at one setting of its knobs, in its own time.

use std::f64::consts::TAU;

use crate::analysis::fixed_points;
use crate::analysis::spectrum::{Spectrum, Window};
use crate::analysis::tuning::steps;
use crate::analysis::tuning::survey::{Effort, Fate, survey};
use crate::analysis::wave::rises_per_sample;
use crate::solver::{Method, Orbit, Solver};
use crate::systems::Scaling;

/// A period count beyond this is reported as 0: chaos, or no period at all.
const LONGEST_PERIOD: usize = 16;
const SAMPLES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Frequency,
    Amplitude,
    Transient,
    Harmonics,
    Lyapunov,
    Period,
    Beat,
}

impl Measure {
    pub const ALL: [Self; 7] =
        [Self::Frequency, Self::Amplitude, Self::Transient, Self::Harmonics, Self::Lyapunov, Self::Period, Self::Beat];

    pub fn id(self) -> &'static str {
        ["frequency", "amplitude", "transient", "harmonics", "lyapunov", "period", "beat"][self as usize]
    }

    pub fn name(self) -> &'static str {
        [
            "Frequency",
            "Amplitude",
            "Transient length",
            "Harmonic content",
            "Lyapunov exponent",
            "Period count",
            "Beat frequency",
        ][self as usize]
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Frequency | Self::Beat => "radians per unit time",
            Self::Amplitude => "peak to peak",
            Self::Transient => "time from 10⁻⁴ off rest",
            Self::Harmonics => "% centroid above fundamental",
            Self::Lyapunov => "per unit time",
            Self::Period => "loops per period",
        }
    }

    /// A beat needs two things to beat: a drive and its system, or two members of a network.
    pub fn applies_to(self, solver: &dyn Solver) -> bool {
        self != Self::Beat
            || matches!(solver.about().scaling, Scaling::Driven(_))
            || solver.about().outputs.len() > 1 && solver.about().spread.is_some()
    }
}

/// An orbit on its attractor, sampled evenly.
pub struct Probe<'a> {
    orbit: Orbit<'a>,
    knobs: &'a [f64],
    /// The time between samples and the steps that it takes. A map's step is its Ω.
    interval: f64,
    steps: usize,
    step: f64,
    is_bounded: bool,
}

fn span(wave: &[f64]) -> f64 {
    wave.iter().copied().fold(f64::MIN, f64::max) - wave.iter().copied().fold(f64::MAX, f64::min)
}

/// In radians a sample.
fn frequency(wave: &[f64]) -> Option<f64> {
    rises_per_sample(wave, 0.0).map(|rate| TAU * rate)
}

impl<'a> Probe<'a> {
    pub fn new(solver: &'a dyn Solver, knobs: &'a [f64], omega: f64) -> Self {
        let (about, method) = (solver.about(), solver.shape().method);
        let mut orbit = Orbit::new(solver, knobs, &about.starts[0]);
        let (mut interval, mut longest, mut settled, mut is_bounded) = (1.0, 1.0, false, true);
        match (method, about.scaling) {
            (Method::Map, _) => orbit.state.iter_mut().for_each(|value| *value += 0.1),
            (Method::Iterated, _) => {}
            (_, Scaling::Formula(formula)) => {
                let estimate = formula(&knobs.iter().map(|&knob| knob as f32).collect::<Vec<_>>(), f32::INFINITY);
                (interval, longest) = (f64::from(estimate.period) / 48.0, estimate.longest_step.into());
            }
            _ => {
                let (fate, mut path) = survey(solver, knobs, &about.starts[0], Effort::SKETCH);
                let loop_time = match fate {
                    Fate::Cycle { period, loops } => period / loops as f64,
                    Fate::Irregular { loop_time } => loop_time,
                    _ => 8.0 * path.last_step.min(1e6),
                };
                let stretch = path
                    .record(4.0 * loop_time, 64, 20_000)
                    .ok()
                    .filter(|_| !matches!(fate, Fate::Runaway | Fate::TooStiff));
                longest = stretch.as_ref().map_or(loop_time, |stretch| steps::on_attractor(&path, stretch, loop_time));
                (interval, settled, is_bounded, orbit) = (loop_time / 64.0, true, stretch.is_some(), path.orbit);
            }
        }
        let steps = ((interval / longest).ceil() as usize).clamp(1, 512);
        let step = if method == Method::Map { omega } else { interval / steps as f64 };
        let mut probe = Self { orbit, knobs, interval, steps, step, is_bounded };
        if !settled {
            (0..SAMPLES / 2).for_each(|_| probe.advance());
        }
        probe
    }

    /// A wave that needs many steps has spikes, whose harmonics would fold at the usual interval.
    fn sample_finely(&mut self) {
        if self.steps > 1 {
            let factor = self.steps.min(6);
            (self.interval, self.steps) = (self.interval / factor as f64, self.steps.div_ceil(factor));
            self.step = self.interval / self.steps as f64;
        }
    }

    fn advance(&mut self) {
        (0..self.steps).for_each(|_| self.orbit.step(self.step));
    }

    fn is_discrete(&self) -> bool {
        matches!(self.orbit.shape().method, Method::Map | Method::Iterated)
    }

    /// Nothing if it has run away.
    fn record<const N: usize>(&mut self, outputs: [usize; N], count: usize) -> Option<[Vec<f64>; N]> {
        let mut waves = outputs.map(|_| Vec::with_capacity(count));
        for _ in 0..count * usize::from(self.is_bounded) {
            self.advance();
            waves.iter_mut().zip(outputs).for_each(|(wave, output)| wave.push(self.orbit.output(output)));
        }
        waves[0].last().is_some_and(|last| last.abs() < 1e9).then_some(waves)
    }

    /// The output, unless it is at rest.
    fn wave(&mut self) -> Option<Vec<f64>> {
        let [wave] = self.record([0], SAMPLES)?;
        Self::is_alive(&wave).then_some(wave)
    }

    fn is_alive(wave: &[f64]) -> bool {
        let (early, late) = wave.split_at(wave.len() / 2);
        span(late) > 1e-4 * late[0].abs().max(0.1) && span(late) > 0.2 * span(early)
    }

    /// A flow's local maxima, or a map's iterates; or the one value at which it rests.
    pub fn peaks(mut self) -> Vec<f32> {
        let Some([wave]) = self.record([0], if self.is_discrete() { 256 } else { SAMPLES }) else { return Vec::new() };
        let peaks = if self.is_discrete() {
            wave
        } else if Self::is_alive(&wave) {
            let tops = wave.windows(3).filter(|three| three[1] > three[0] && three[1] >= three[2]);
            tops.map(|three| three[1] - (three[0] - three[2]).powi(2) / (8.0 * (three[0] - 2.0 * three[1] + three[2])))
                .collect()
        } else {
            wave[SAMPLES - 1..].to_vec()
        };
        peaks.into_iter().map(|peak| peak as f32).collect()
    }

    pub fn measure(mut self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Frequency => Some(frequency(&self.wave()?)? / self.interval),
            Measure::Amplitude => Some(span(&self.wave()?)),
            Measure::Transient => self.transient(),
            Measure::Harmonics => {
                self.sample_finely();
                let wave = self.wave()?;
                thread_local!(static WINDOW: Window = Window::new(SAMPLES, 60.0));
                let samples: Vec<f32> = wave.iter().map(|&sample| sample as f32).collect();
                let Spectrum { bins, hertz_per_bin, .. } = WINDOW.with(|window| Spectrum::new(&samples, window, TAU));
                let floor = 1e-3 * bins.iter().copied().fold(0.0, f64::max);
                let strong = || bins.iter().zip(0..).filter(|&(&amplitude, _)| amplitude > floor);
                let moment: f64 = strong().map(|(amplitude, bin)| amplitude * f64::from(bin) * hertz_per_bin).sum();
                Some(100.0 * (moment / strong().map(|(amplitude, _)| amplitude).sum::<f64>() / frequency(&wave)? - 1.0))
            }
            Measure::Lyapunov => self.lyapunov(),
            Measure::Period => self.period_count(),
            Measure::Beat => {
                let last = self.orbit.solver().about().outputs.len() - 1;
                let [first, second] = self.record([0, last], 2 * SAMPLES).filter(|[first, _]| Self::is_alive(first))?;
                let other = match self.orbit.solver().about().scaling {
                    Scaling::Driven(knob) => self.knobs[knob],
                    _ => frequency(&second)? / self.interval,
                };
                Some((frequency(&first)? / self.interval - other).abs())
            }
        }
    }

    /// The time to reach nine tenths of the full swing, from 10⁻⁴ off the fixed point.
    fn transient(mut self) -> Option<f64> {
        let (full, solver) = (span(&self.wave()?), self.orbit.solver());
        let mut mean = vec![0.0; self.orbit.state.len()];
        for _ in 0..512 {
            self.advance();
            mean.iter_mut().zip(&self.orbit.state).for_each(|(mean, value)| *mean += value / 512.0);
        }
        let (mut start, _) = fixed_points::slowest_near(&mut self.orbit, &mean, &vec![full; mean.len()]);
        start[0] += 1e-4;
        self.orbit = Orbit::new(solver, self.knobs, &start);
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        let arrived = (1..=16 * SAMPLES).find(|_| {
            self.advance();
            let value = self.orbit.output(0);
            (low, high) = (low.min(value), high.max(value));
            high - low > 0.9 * full
        });
        arrived.map(|samples| samples as f64 * self.interval)
    }

    /// Benettin's method: a twin is kept close, and its rate of escape is averaged.
    fn lyapunov(mut self) -> Option<f64> {
        const ROUNDS: usize = 600;
        const WARMING: usize = 100;
        let stride = if self.is_discrete() { 1 } else { 32 };
        let size = self.orbit.state.iter().fold(1e-3_f64, |most, value| most.max(value.abs().min(100.0)));
        // A delay line holds f32, which a very small difference would not show in.
        let closeness = size * if self.orbit.shape().method == Method::Delay { 1e-3 } else { 1e-7 };
        let (mut twin, mut growth) = (self.orbit.clone(), 0.0);
        twin.state[0] += closeness;
        for round in 0..WARMING + ROUNDS * usize::from(self.is_bounded) {
            for orbit in [&mut self.orbit, &mut twin] {
                (0..stride * self.steps).for_each(|_| orbit.step(self.step));
            }
            let apart = self.orbit.difference(&twin.state, &self.orbit.state);
            let factor = (apart.iter().map(|apart| apart * apart).sum::<f64>().sqrt() / closeness).max(1e-8);
            growth += if round < WARMING { 0.0 } else { factor.ln() };
            twin.draw_towards(&self.orbit, factor.recip());
        }
        Some(growth / ((ROUNDS * stride) as f64 * self.interval)).filter(|rate| self.is_bounded && rate.is_finite())
    }

    fn period_count(self) -> Option<f64> {
        let is_discrete = self.is_discrete();
        let peaks: Vec<f64> = self.peaks().into_iter().map(f64::from).collect();
        let late = peaks.get(peaks.len() / 2..).filter(|late| late.len() > 1)?;
        let size = late.iter().fold(span(late), |most, peak| most.max(peak.abs()));
        let tolerance = if is_discrete { 1e-4 } else { 6e-3 * size };
        let repeats = |count: &usize| late.iter().zip(&late[*count..]).all(|(a, b)| (a - b).abs() < tolerance);
        Some((1..=LONGEST_PERIOD.min(late.len() / 2)).find(repeats).unwrap_or(0) as f64)
    }
}

//! One insert: its circuit, with the fades that start and stop it. It sleeps once it has died away.

use std::f32::consts::TAU;

use super::circuit::Circuit;
use super::effect::FAINT;
use crate::dsp::{Block, FRAMES, Line, smooth_step};
use crate::engine::format::Format;
use crate::engine::oscillator::Pricing;
use crate::equations::seconds::NoteValues;
use crate::patch::System;
use crate::solver::{Fault, Price};

/// Shorter than the fade between racks, so that a leaving rack's insert is silent before it is dropped.
const FADE_SECONDS: f32 = 0.015;
/// It stays awake this much longer than its longest delay, so that a slow variable, such as a compressor's gain, settles.
const SETTLING_SECONDS: f32 = 1.0;
/// −120 dB. A louder input wakes it.
const FAINTEST_INPUT: f32 = 1e-6;
/// Low enough to leave the bass in phase with the dry sound.
const DC_HERTZ: f32 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Fault(Fault),
    /// It did all the work that it is allowed, and stood still for a while.
    Stall,
}

impl Mishap {
    pub fn words(self, system: &System) -> String {
        match self {
            Self::Fault(fault) => {
                format!("the insert was restarted, because {}", fault.words(&system.about().variables))
            }
            Self::Stall => "the insert’s equations need more work than they are allowed, so it stalled".into(),
        }
    }
}

/// What the patch asks of an insert in one block.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// `None` switches it off. A mix that modulation takes through zero leaves it running.
    pub mix: Option<f32>,
    pub note: NoteValues<f32>,
}

pub struct Insert {
    system: System,
    circuit: Circuit,
    /// For each channel, the frames that the circuit works on, and the state of the DC blocker.
    blocks: Vec<Block>,
    offsets: Vec<f64>,
    /// The values of the system's own parameters.
    pub parameters: Vec<f32>,
    note: NoteValues<f32>,
    /// `None` while it is off, with its circuit at its start.
    fades: Option<Fades>,
    is_muting: bool,
    /// How much longer it runs, if nothing goes in or comes out.
    waking_seconds: f32,
    longest_gap_seconds: f32,
    seconds_per_step: f32,
    format: Format,
}

#[derive(Clone, Copy)]
struct Fades {
    mix: Line,
    /// The input fades in, so that a start in the middle of a sound does not strike the circuit.
    opening: Line,
    /// Falls from 1 while its tail is being muted.
    audibility: Line,
}

fn peak(blocks: &[Block]) -> f32 {
    blocks.as_flattened().iter().fold(0.0, |peak, frame| if frame.abs() > peak { frame.abs() } else { peak })
}

pub fn has_sound(blocks: &[Block]) -> bool {
    peak(blocks) > FAINTEST_INPUT
}

impl Insert {
    /// `None` unless the system is equations in seconds.
    pub fn new(system: &System, format: Format) -> Option<Box<Self>> {
        let lines = &system.equations()?.dynamics.lines;
        let longest_gap_seconds = SETTLING_SECONDS + lines.iter().map(|line| line.span as f32).sum::<f32>();
        let (solver, parameters) = (system.solver(), system.about().defaults());
        let circuit = Circuit::new(solver.clone(), format.channels, format.rate.frames_per_second(), format.isa)?;
        let seconds_per_step = match format.pricing {
            Pricing::Measured => Price::measure(&solver, &parameters, 0.0, format.isa).of_step(1, false),
            Pricing::Assumed { seconds_per_step } => seconds_per_step,
        };
        let mut insert = Box::new(Self {
            system: system.clone(),
            circuit,
            blocks: vec![[0.0; FRAMES]; format.channels],
            offsets: vec![0.0; format.channels],
            parameters,
            note: NoteValues::default(),
            fades: None,
            is_muting: false,
            waking_seconds: longest_gap_seconds,
            longest_gap_seconds,
            seconds_per_step,
            format,
        });
        insert.restart();
        Some(insert)
    }

    pub fn has_system_of(&self, other: &Self) -> bool {
        self.system == other.system
    }

    /// Whether it is running, or would be if it were switched on.
    pub fn is_awake(&self) -> bool {
        self.waking_seconds > 0.0
    }

    pub fn is_on(&self) -> bool {
        self.fades.is_some()
    }

    /// Equations may sound with no input, so a change of their parameters or a note wakes them.
    pub fn wake(&mut self) {
        self.waking_seconds = self.longest_gap_seconds;
    }

    /// Fades its tail out, and leaves it asleep at its start.
    pub fn mute(&mut self) {
        if self.is_on() && self.is_awake() {
            self.is_muting = true;
        } else if self.is_on() {
            self.restart();
        }
    }

    pub fn reset(&mut self) {
        self.restart();
        self.fades = None;
        self.wake();
    }

    fn restart(&mut self) {
        self.circuit.reset();
        self.offsets.fill(0.0);
        self.is_muting = false;
    }

    /// The seconds that a block takes.
    pub fn cost(&self) -> f32 {
        let steps = if self.is_on() && self.is_awake() { self.circuit.recent_steps() } else { 0.0 };
        steps * FRAMES as f32 * self.seconds_per_step
    }

    /// What has gone wrong since this was last asked.
    pub fn take_mishap(&mut self) -> Option<Mishap> {
        let stall = self.circuit.take_stall().then_some(Mishap::Stall);
        self.circuit.take_fault().map(Mishap::Fault).or(stall)
    }

    /// Adds its share of the output to `wet`, and returns that share. `is_mid_sound` if the last input had sound.
    pub fn process(&mut self, settings: Settings, input: &[Block], is_mid_sound: bool, wet: &mut [Block]) -> Line {
        let Some(fades) = self.advance_fades(settings.mix, is_mid_sound) else { return Line::flat(0.0) };
        if settings.mix.is_some() {
            self.note = settings.note;
        }
        if has_sound(input) || self.note.gate > 0.0 || fades.mix.from != fades.mix.to || self.is_muting {
            self.wake();
        }
        if self.is_awake() {
            self.waking_seconds -= self.format.rate.block_seconds();
            if self.run(fades, input, wet) > FAINT {
                self.wake();
            }
        }
        if fades.audibility.to == 0.0 {
            self.restart();
            self.fades =
                Some(Fades { opening: Line::flat(f32::from(!is_mid_sound)), audibility: Line::flat(1.0), ..fades });
            self.waking_seconds = 0.0;
        }
        fades.mix
    }

    fn advance_fades(&mut self, mix: Option<f32>, is_mid_sound: bool) -> Option<Fades> {
        let step = self.format.rate.block_seconds() / FADE_SECONDS;
        let is_resting = !self.is_awake() && !is_mid_sound;
        if self.fades.is_none() {
            let begun = Line::flat(f32::from(!is_mid_sound));
            self.fades =
                Some(Fades { mix: begun.times(Line::flat(mix?)), opening: begun, audibility: Line::flat(1.0) });
        }
        let fades = self.fades.as_mut()?;
        if is_resting {
            (fades.mix, fades.opening) = (Line::flat(mix.unwrap_or(0.0)), Line::flat(1.0));
        }
        fades.mix.move_towards(mix.unwrap_or(0.0), step);
        fades.opening.move_towards(1.0, step);
        fades.audibility.move_towards(f32::from(!self.is_muting), step);
        if mix.is_none() && fades.mix.is_zero() {
            self.reset();
        }
        self.fades
    }

    /// Returns the peak of the circuit's output.
    fn run(&mut self, fades: Fades, input: &[Block], wet: &mut [Block]) -> f32 {
        let (opening, gain) = (fades.opening.map(smooth_step), fades.mix.times(fades.audibility.map(smooth_step)));
        let corner = TAU * DC_HERTZ / self.format.rate.frames_per_second();
        for (frames, input) in self.blocks.iter_mut().zip(input) {
            *frames = std::array::from_fn(|frame| input[frame] * opening.at(frame, FRAMES));
        }
        self.circuit.process(self.parameters.iter().copied(), self.note, &mut self.blocks);
        for ((frames, offset), wet) in self.blocks.iter_mut().zip(&mut self.offsets).zip(wet) {
            for (index, (frame, sum)) in frames.iter_mut().zip(wet).enumerate() {
                *frame -= *offset as f32;
                *offset += f64::from(*frame * corner);
                *sum += *frame * gain.at(index, FRAMES);
            }
        }
        peak(&self.blocks)
    }
}

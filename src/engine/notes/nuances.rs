//! What a plug-in's host does to single notes: their expression, and its own modulation of knobs.
//!
//! It is kept by the note's id and not with a voice, so that it reaches whichever voice plays the
//! note, also later, as an arpeggio's steps and a mono voice's return do.

use super::voices::Voices;
use crate::dsp::{Lane, PACK, Pack};
use crate::engine::modulation::sources::{HOST_TURNS, Turned};
use crate::patch::Param;

/// Only ids below this have nuances.
pub const HOSTED_NOTES: usize = 1024;
/// Hides the steps of modulation that comes once a buffer.
const TURN_SECONDS: f32 = 0.005;

#[derive(Clone, Copy)]
pub struct Nuance {
    pub semitones: f32,
    pub gain: f32,
    /// From −1 to 1.
    pub pan: f32,
    pub pressure: f32,
    pub slide: f32,
    /// Each takes the place of the turn that all notes have.
    turns: [Option<f32>; HOST_TURNS],
}

impl Nuance {
    const NONE: Self = Self { semitones: 0.0, gain: 1.0, pan: 0.0, pressure: 0.0, slide: 0.0, turns: [None; _] };
}

pub struct Nuances {
    notes: Vec<Nuance>,
    pub turned: Turned,
    /// In shares of a knob's travel.
    turns: [f32; HOST_TURNS],
}

impl Default for Nuances {
    fn default() -> Self {
        Self { notes: vec![Nuance::NONE; HOSTED_NOTES], turned: [None; _], turns: [0.0; _] }
    }
}

impl Nuances {
    /// Forgets the notes. What is done to all of them stays, as parameters do.
    pub fn reset(&mut self) {
        self.notes.fill(Nuance::NONE);
    }

    pub fn of(&self, id: Option<u32>) -> &Nuance {
        id.and_then(|id| self.notes.get(id as usize)).unwrap_or(&Nuance::NONE)
    }

    pub fn of_mut(&mut self, id: u32) -> Option<&mut Nuance> {
        self.notes.get_mut(id as usize)
    }

    pub fn clear(&mut self, id: u32) {
        self.of_mut(id).into_iter().for_each(|nuance| *nuance = Nuance::NONE);
    }

    /// Turns a knob for one note, or for all. With every place taken by other knobs, nothing happens.
    pub fn turn(&mut self, param: Param, id: Option<u32>, turn: f32) {
        let known = self.turned.iter().position(|&turned| turned == Some(param));
        if known.is_none() && turn == 0.0 {
            return;
        }
        let Some(place) = known.or_else(|| self.spare_place()) else { return };
        self.turned[place] = Some(param);
        match id {
            Some(id) => self.of_mut(id).into_iter().for_each(|nuance| nuance.turns[place] = Some(turn)),
            None => self.turns[place] = turn,
        }
    }

    fn spare_place(&self) -> Option<usize> {
        let is_at_rest =
            |&place: &usize| self.turns[place] == 0.0 && self.notes.iter().all(|note| note.turns[place].is_none());
        self.turned.iter().position(Option::is_none).or_else(|| (0..HOST_TURNS).find(is_at_rest))
    }

    /// Moves each voice's turns on by a block.
    pub fn advance(&self, voices: &mut Voices, seconds: f32) {
        for index in voices.active_packs() {
            let pack = &mut voices.packs[index];
            let share = pack.fresh.max(Pack::splat(seconds / (seconds + TURN_SECONDS)));
            // Places are filled in order, and never emptied.
            for place in (0..HOST_TURNS).take_while(|&place| self.turned[place].is_some()) {
                let mut wanted = Pack::ZERO;
                for lane in pack.active.flagged() {
                    let own = self.of(voices.voices[index * PACK + lane].key.id).turns[place];
                    wanted[lane] = own.unwrap_or(self.turns[place]);
                }
                let turn = &mut pack.modulators.sources.host_turns[place];
                *turn = super::voice_pack::approached(*turn, wanted, share);
            }
        }
    }
}

//! Voice allocation: which lane plays which note.

use super::channel_set::ChannelSet;
use super::expressions::Expression;
use super::tuning::{Degree, Tuning};
use super::voice_pack::{MIDDLE_C, VoicePack};
use super::voicing::{Attack, Key, Note, Voicing};
use crate::dsp::{Lane, Mask, PACK, Pack};
use crate::engine::format::{LANES, PACKS};

/// A voice whose envelope has fallen to −80 dB is over.
const INAUDIBLE: f32 = 1e-4;
/// A held note that has decayed by 40 dB is struck again by a new sound.
const DECAYED: f32 = 0.01;
/// A mono voice that is struck again below this level makes a new onset. Above it, restarting the onset's DC blocker
/// would itself be a thump.
const DYING: f32 = 0.25;
/// The softest note's loudness, on the scale of velocity, for choosing one to steal.
const SOFTEST: f32 = 0.3;
/// A pack takes the steps of its highest note, so a note above the others costs more than one below.
const COST_OF_HIGHER: f32 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Voice {
    pub key: Key,
    degree: Degree,
    /// Counts the notes, from 1.
    pub serial: u64,
    pub(super) is_down: bool,
    /// The expression from its MPE member channel. It is frozen when the key is released.
    pub(super) finger: Expression,
    /// The note expression for its id. It is frozen when a later note takes the id.
    pub(super) expression: Expression,
    pub(super) has_lost_id: bool,
}

/// What the patch says about starting notes.
#[derive(Clone)]
pub struct Rules {
    pub polyphony: usize,
    /// The packs that notes may start in.
    pub packs: usize,
    pub velocity_curve: f32,
    pub glides: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self { polyphony: 1, packs: PACKS, velocity_curve: 0.0, glides: false }
    }
}

pub struct Voices {
    pub packs: Vec<VoicePack>,
    pub voices: [Voice; LANES],
    pub rules: Rules,
    pub tuning: Tuning,
    /// How far into the block the next note starts or ends.
    pub onset: f32,
    /// The lane of the latest note.
    pub latest: usize,
    /// Whether the modulation of that lane goes on with no note in it, for a mix that sounds with no key down.
    pub modulates_latest: bool,
    /// A bit for each pack with a voice in it.
    active_packs: u32,
    /// The channels that have played since they were last silenced.
    pub heard: ChannelSet,
    pub controllers_changed: bool,
    last_pitch: Option<f32>,
    serial: u64,
    random: fastrand::Rng,
}

fn packs_in(mut bits: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let pack = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        pack
    })
}

impl Default for Voices {
    fn default() -> Self {
        Self::new(vec![VoicePack::default(); PACKS], Tuning::default())
    }
}

impl Voices {
    fn new(mut packs: Vec<VoicePack>, tuning: Tuning) -> Self {
        // Until a note is played, the latest is middle C.
        (packs[0].pitch[0], packs[0].aim[0]) = (MIDDLE_C as f32, MIDDLE_C as f32);
        Self {
            packs,
            voices: [Voice::default(); LANES],
            rules: Rules::default(),
            tuning,
            onset: 0.0,
            latest: 0,
            modulates_latest: false,
            active_packs: 0,
            heard: ChannelSet::default(),
            controllers_changed: false,
            last_pitch: None,
            serial: 0,
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// Ends every voice at once, and clears their history. The tuning stays.
    pub fn reset(&mut self) {
        self.packs.fill(VoicePack::default());
        *self = Self::new(std::mem::take(&mut self.packs), std::mem::take(&mut self.tuning));
    }

    pub fn is_silent(&self) -> bool {
        self.active_packs == 0
    }

    pub fn active_packs(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        packs_in(self.active_packs)
    }

    /// The packs whose controllers, envelopes, LFOs and matrix are computed.
    pub fn modulated_packs(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        packs_in(self.active_packs | u32::from(self.modulates_latest) << (self.latest / PACK))
    }

    pub fn modulated_lanes(&self, pack: usize) -> Mask {
        let mut lanes = self.packs[pack].active;
        if self.modulates_latest && pack == self.latest / PACK {
            lanes.set(self.latest % PACK, true);
        }
        lanes
    }

    fn is(&self, lane: usize, mask: impl Fn(&VoicePack) -> &Mask) -> bool {
        mask(&self.packs[lane / PACK]).has(lane % PACK)
    }

    pub fn active(&self) -> impl Iterator<Item = usize> + Clone {
        self.active_packs()
            .flat_map(|pack| pack * PACK..(pack + 1) * PACK)
            .filter(|&lane| self.is(lane, |pack| &pack.active))
    }

    /// The voices that count against the polyphony.
    pub fn playing(&self) -> impl Iterator<Item = usize> + Clone {
        self.active().filter(|&lane| !self.is(lane, |pack| &pack.fading))
    }

    /// A note that is still in its attack counts at its peak level.
    pub fn loudness(&self, lane: usize) -> f32 {
        let (pack, lane) = (&self.packs[lane / PACK], lane % PACK);
        let amp = &pack.modulators.envelopes[0];
        pack.fade[lane] * (SOFTEST + pack.struck[lane]) * if amp.attacking().has(lane) { 1.0 } else { amp.level[lane] }
    }

    fn quietest(&self, lanes: impl Iterator<Item = usize>) -> Option<usize> {
        lanes.min_by(|&a, &b| self.loudness(a).total_cmp(&self.loudness(b)))
    }

    pub fn fade(&mut self, lane: usize) {
        let (pack, lane) = (&mut self.packs[lane / PACK], lane % PACK);
        pack.fading.set(lane, true);
        // A voice that has not sounded yet needs no fade.
        if pack.fresh.has(lane) {
            pack.active.set(lane, false);
            pack.fresh.set(lane, false);
        }
    }

    /// Released notes go first, then those that only a pedal holds, then the oldest but never the bass.
    fn victim(&self) -> Option<usize> {
        let released = self.playing().filter(|&lane| !self.is_gated(lane));
        self.quietest(released).or_else(|| {
            let bass = self.playing().min_by_key(|&lane| self.voices[lane].key.number);
            self.playing().min_by_key(|&lane| (Some(lane) == bass, self.voices[lane].is_down, self.voices[lane].serial))
        })
    }

    /// Keeps voices in few packs, and beside notes of similar pitch, which need similar numbers of steps.
    fn free_lane(&self, pitch: f32) -> usize {
        let free_in = |pack: usize| (pack * PACK..(pack + 1) * PACK).find(|&lane| !self.is(lane, |pack| &pack.active));
        let misfit = |pack: usize| {
            let highest = self.packs[pack].active.select(self.packs[pack].aim, Pack::splat(-1000.0)).largest();
            if highest >= pitch { highest - pitch } else { COST_OF_HIGHER * (pitch - highest) }
        };
        let needed = (self.active().count() / PACK + 1).min(self.rules.packs);
        let best =
            (0..needed).filter_map(|pack| Some((free_in(pack)?, misfit(pack)))).min_by(|a, b| a.1.total_cmp(&b.1));
        let fading = || self.quietest(self.active().filter(|&lane| self.is(lane, |pack| &pack.fading)));
        best.map(|(lane, _)| lane).or_else(fading).unwrap_or(0)
    }

    fn holding(&mut self, chosen: impl Fn(Key) -> bool, mut act: impl FnMut(&mut Voice, &mut VoicePack, usize)) {
        for pack in self.active_packs() {
            for (lane, voice) in self.voices[pack * PACK..][..PACK].iter_mut().enumerate() {
                if chosen(voice.key) {
                    act(voice, &mut self.packs[pack], lane);
                }
            }
        }
    }

    /// Ends the note with this id at once, release and all.
    pub fn choke(&mut self, id: u32) {
        for lane in 0..LANES {
            if self.voices[lane].key.id == Some(id) {
                self.fade(lane);
            }
        }
    }

    /// Moves the sounding notes to where the tuning now has them.
    pub fn follow_tuning(&mut self) {
        for index in self.active_packs() {
            let pack = &mut self.packs[index];
            for lane in pack.active.lanes() {
                if let Some(pitch) = self.tuning.pitch(self.voices[index * PACK + lane].degree) {
                    pack.pitch[lane] += pitch - std::mem::replace(&mut pack.aim[lane], pitch);
                }
            }
        }
    }

    pub fn finish_block(&mut self) {
        for index in self.active_packs() {
            let pack = &mut self.packs[index];
            let (amp, faint) = (&pack.modulators.envelopes[0], Pack::splat(INAUDIBLE));
            // A held note at zero sustain is over too, but not one that is only starting.
            let level = amp.level * pack.gate.select(Pack::ONE, pack.peak);
            let audible = amp.attacking().select(Pack::ONE, level).min(pack.fade);
            pack.active = pack.active & !audible.is_below(faint);
            pack.fresh = Mask::NONE;
            pack.revived = Mask::NONE;
            pack.is_struck = Mask::NONE;
            pack.onset = Pack::ZERO;
            pack.gate_change = Pack::ZERO;
            if !pack.active.any() {
                self.active_packs &= !(1 << index);
            }
        }
    }

    /// Steals voices until no more than `count` play.
    pub fn steal_down_to(&mut self, count: usize) {
        while self.playing().count() > count
            && let Some(lane) = self.victim()
        {
            self.fade(lane);
        }
    }

    fn is_gated(&self, lane: usize) -> bool {
        self.is(lane, |pack| &pack.gate)
    }

    /// The voice that a mono note on `key` continues in. Any others on its channels date from before a change to mono,
    /// and fade out.
    fn keep_one_voice(&mut self, channels: ChannelSet, key: Key) -> Option<usize> {
        let rank = |&lane: &usize| (self.is_gated(lane), self.voices[lane].key == key, self.voices[lane].serial);
        let is_sharing = |voices: &Self, lane: usize| channels.has(voices.voices[lane].key.channel);
        let kept = self.playing().filter(|&lane| is_sharing(self, lane)).max_by_key(rank)?;
        for lane in 0..LANES {
            if lane != kept && is_sharing(self, lane) {
                self.fade(lane);
            }
        }
        Some(kept)
    }

    /// Takes a lane for a new voice, stealing one if need be.
    fn begin_voice(&mut self, pitch: f32) -> usize {
        self.steal_down_to(self.rules.polyphony - 1);
        let index = self.free_lane(pitch);
        self.serial += 1;
        self.voices[index].serial = self.serial;
        self.active_packs |= 1 << (index / PACK);

        let (pack, lane) = (&mut self.packs[index / PACK], index % PACK);
        pack.active.set(lane, true);
        pack.fresh.set(lane, true);
        pack.onset[lane] = self.onset;
        pack.gate_change[lane] = self.onset;
        pack.fading.set(lane, false);
        pack.fade[lane] = 1.0;
        pack.pitch[lane] = self.last_pitch.unwrap_or(pitch);
        pack.modulators.clear(lane, self.random.f32() * 2.0 - 1.0);
        index
    }
}

impl Voicing for Voices {
    fn has_pitch(&self, key: Key) -> bool {
        self.tuning.pitch_of_key(key).is_some()
    }

    fn start(&mut self, Note { key, velocity, octaves, attack, portamento }: Note) {
        let Some(degree) = self.tuning.degree(key).map(|degree| self.tuning.raised(degree, octaves)) else { return };
        let Some(pitch) = self.tuning.pitch(degree) else { return };
        let (continued, strikes, glides) = match attack {
            Attack::Poly => (None, true, true),
            Attack::Mono { channels, strikes, glides } => (self.keep_one_voice(channels, key), strikes, glides),
        };
        let index = continued.unwrap_or_else(|| self.begin_voice(pitch));
        let named_start =
            portamento.from_key.and_then(|number| self.tuning.pitch_of_key(Key::midi(key.channel, number)));
        let own_glide_seconds = portamento.glide_seconds(self.rules.glides);

        let (pack, lane) = (&mut self.packs[index / PACK], index % PACK);
        if strikes || continued.is_none() {
            // Full Touch takes the cube root of the velocity, and none its cube.
            pack.struck[lane] = velocity.powf(3_f32.powf(-self.rules.velocity_curve));
            pack.modulators.trigger(lane);
            pack.is_struck.set(lane, true);
            pack.revived.set(lane, !pack.fresh.has(lane) && pack.modulators.envelopes[0].level[lane] < DYING);
        }
        pack.pitch[lane] = named_start.unwrap_or(if glides { pack.pitch[lane] } else { pitch });
        pack.aim[lane] = pitch;
        pack.glide_span[lane] = (pitch - pack.pitch[lane]).abs();
        pack.has_own_glide.set(lane, own_glide_seconds.is_some());
        pack.own_glide_seconds[lane] = own_glide_seconds.unwrap_or(0.0);
        pack.gate.set(lane, true);
        pack.peak[lane] = 1.0;
        pack.wanted.release_velocity[lane] = 0.0;

        let serial = self.voices[index].serial;
        self.voices[index] = Voice { key, degree, serial, is_down: true, ..Voice::default() };
        self.heard.0 |= 1 << key.channel;
        self.latest = index;
        self.last_pitch = Some(pitch);
        self.controllers_changed = true;
    }

    fn prepare_to_strike(&mut self, key: Key) -> bool {
        let own = self.playing().find(|&lane| self.is_gated(lane) && self.voices[lane].key == key);
        if let Some(lane) = own {
            let amp = &self.packs[lane / PACK].modulators.envelopes[0];
            if amp.attacking().has(lane % PACK) || amp.level[lane % PACK] > DECAYED {
                return false;
            }
            self.fade(lane);
        }
        self.playing().filter(|&lane| self.is_gated(lane)).count() < self.rules.polyphony
    }

    fn lift(&mut self, key: Key, velocity: f32) {
        self.holding(
            |held| held == key,
            |voice, pack, lane| {
                if std::mem::take(&mut voice.is_down) {
                    pack.wanted.release_velocity[lane] = velocity;
                }
            },
        );
    }

    fn release(&mut self, key: Key) {
        let onset = self.onset;
        self.holding(
            |held| held == key,
            |voice, pack, lane| {
                voice.is_down = false;
                if pack.gate.has(lane) {
                    pack.gate.set(lane, false);
                    pack.gate_change[lane] = onset;
                }
            },
        );
    }

    fn silence(&mut self, channel: usize) {
        self.heard.0 &= !(1 << channel);
        for lane in 0..LANES {
            if self.voices[lane].key.channel == channel {
                self.fade(lane);
            }
        }
    }
}

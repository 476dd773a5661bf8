//! Which lane plays which note, and each voice's pitch, gate and controllers.

use super::channel::Channels;
use super::keyboard::{Attack, Key, Voicing};
use crate::dsp::{Lane, PACK, Pack};
use crate::engine::format::{LANES, PACKS};
use crate::engine::modulation::modulators::Modulators;
use crate::patch::scala::{Pitches, equal_temperament};
use crate::patch::{MOST_VOICES, Source};

const FADE_SECONDS: f32 = 0.006;
/// Long enough to hide the steps of a 7-bit controller, short enough to feel direct.
const CONTROLLER_SECONDS: f32 = 0.005;
/// A voice whose envelope has fallen to −80 dB is over.
const INAUDIBLE: f32 = 1e-4;

#[derive(Clone, Copy, Default)]
pub struct Voice {
    pub key: Key,
    /// Counts the notes, from 1.
    pub serial: u64,
    is_down: bool,
    mono_leader: Option<usize>,
    /// An MPE finger's bend, pressure and slide, which stay as they were once it has left.
    finger: [f32; 3],
}

#[derive(Clone, Copy, Default)]
pub struct Controllers {
    pub semitones: Pack,
    pub gain: Pack,
    pub pan: Pack,
    wheel: Pack,
    pressure: Pack,
    key_pressure: Pack,
    slide: Pack,
}

/// Eight voices. Flags are 0 or 1.
#[derive(Clone, Copy, Default)]
pub struct VoicePack {
    pub active: Pack,
    /// Starts in the coming block, `onset` of the way through it.
    pub fresh: Pack,
    pub onset: Pack,
    pub gate: Pack,
    fading: Pack,
    pub fade: Pack,
    pub velocity: Pack,
    /// As a key number, on its way to `aim`.
    pub pitch: Pack,
    aim: Pack,
    /// How far the glide had to go.
    glide_span: Pack,
    pub controllers: Controllers,
    wanted: Controllers,
    pub modulators: Modulators,
}

/// What the patch says about starting notes.
#[derive(Clone)]
pub struct Rules {
    pub polyphony: usize,
    pub pitches: Pitches,
    pub transpose: isize,
    pub velocity_curve: f32,
}

pub struct Voices {
    pub packs: Box<[VoicePack; PACKS]>,
    pub voices: [Voice; LANES],
    pub rules: Rules,
    /// Lower than the polyphony while the processor cannot keep up.
    pub ceiling: usize,
    /// How far into the block the next note starts.
    pub onset: f32,
    /// The lane of the latest note.
    pub latest: usize,
    /// A bit for each pack with a voice in it.
    active_packs: u32,
    pub controllers_changed: bool,
    last_pitch: Option<f32>,
    serial: u64,
    random: fastrand::Rng,
}

impl Default for Voices {
    fn default() -> Self {
        Self {
            packs: Box::new([VoicePack::default(); PACKS]),
            voices: [Voice::default(); LANES],
            rules: Rules { polyphony: 1, pitches: equal_temperament(), transpose: 0, velocity_curve: 0.0 },
            ceiling: MOST_VOICES,
            onset: 0.0,
            latest: 0,
            active_packs: 0,
            controllers_changed: false,
            last_pitch: None,
            serial: 0,
            random: fastrand::Rng::with_seed(1),
        }
    }
}

impl Voices {
    pub fn is_silent(&self) -> bool {
        self.active_packs == 0
    }

    pub fn active_packs(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let bits = self.active_packs;
        (0..PACKS).filter(move |pack| bits >> pack & 1 == 1)
    }

    fn read(&self, lane: usize, field: impl Fn(&VoicePack) -> &Pack) -> f32 {
        field(&self.packs[lane / PACK])[lane % PACK]
    }

    pub fn active(&self) -> impl Iterator<Item = usize> + Clone {
        self.active_packs()
            .flat_map(|pack| pack * PACK..(pack + 1) * PACK)
            .filter(|&lane| self.read(lane, |pack| &pack.active) != 0.0)
    }

    /// The voices that count against the polyphony.
    pub fn playing(&self) -> impl Iterator<Item = usize> + Clone {
        self.active().filter(|&lane| self.read(lane, |pack| &pack.fading) == 0.0)
    }

    /// A note that is still rising counts as what it will be.
    pub fn loudness(&self, lane: usize) -> f32 {
        let (pack, lane) = (&self.packs[lane / PACK], lane % PACK);
        let amp = &pack.modulators.envelopes[0];
        pack.fade[lane] * (0.3 + pack.velocity[lane]) * if amp.attacking()[lane] != 0.0 { 1.0 } else { amp.level[lane] }
    }

    fn quietest(&self, lanes: impl Iterator<Item = usize>) -> Option<usize> {
        lanes.min_by(|&a, &b| self.loudness(a).total_cmp(&self.loudness(b)))
    }

    fn fade(&mut self, lane: usize) {
        let (pack, lane) = (&mut self.packs[lane / PACK], lane % PACK);
        pack.fading[lane] = 1.0;
        // One that has not made a sound yet need not make one.
        if pack.fresh[lane] != 0.0 {
            (pack.active[lane], pack.fresh[lane]) = (0.0, 0.0);
        }
    }

    /// Released notes go first, then those that only a pedal holds, then the oldest but never the bass.
    fn victim(&self) -> Option<usize> {
        let released = self.playing().filter(|&lane| self.read(lane, |pack| &pack.gate) == 0.0);
        self.quietest(released).or_else(|| {
            let bass = self.playing().min_by_key(|&lane| self.voices[lane].key.number);
            self.playing().min_by_key(|&lane| (Some(lane) == bass, self.voices[lane].is_down, self.voices[lane].serial))
        })
    }

    /// Fades the quietest voices until no more than `count` play, and keeps it so.
    pub fn limit_to(&mut self, count: usize) {
        self.ceiling = count.max(1);
        while self.playing().count() > self.ceiling
            && let Some(lane) = self.quietest(self.playing())
        {
            self.fade(lane);
        }
    }

    /// Keeps voices in few packs, and beside notes of like pitch, which need like numbers of steps.
    fn free_lane(&self, pitch: f32) -> usize {
        let free_in =
            |pack: usize| (pack * PACK..(pack + 1) * PACK).find(|&lane| self.read(lane, |pack| &pack.active) == 0.0);
        let misfit = |pack: usize| {
            let highest = self.packs[pack].active.choose(self.packs[pack].aim, Pack::splat(-1000.0)).largest();
            if highest >= pitch { highest - pitch } else { 4.0 * (pitch - highest) }
        };
        let needed = (self.active().count() / PACK + 1).min(PACKS);
        let best =
            (0..needed).filter_map(|pack| Some((free_in(pack)?, misfit(pack)))).min_by(|a, b| a.1.total_cmp(&b.1));
        let fading = || self.quietest(self.active().filter(|&lane| self.read(lane, |pack| &pack.fading) != 0.0));
        best.map(|(lane, _)| lane).or_else(fading).unwrap_or(0)
    }

    fn holding(&mut self, key: Key, mut act: impl FnMut(&mut Voice, &mut VoicePack, usize)) {
        for pack in self.active_packs() {
            for (lane, voice) in
                self.voices[pack * PACK..][..PACK].iter_mut().enumerate().filter(|(_, voice)| voice.key == key)
            {
                act(voice, &mut self.packs[pack], lane);
            }
        }
    }

    pub fn read_controllers(&mut self, channels: &Channels) {
        if !std::mem::take(&mut self.controllers_changed) {
            return;
        }
        for index in self.active_packs() {
            let pack = &mut self.packs[index];
            for lane in pack.active.flagged() {
                let voice = &mut self.voices[index * PACK + lane];
                let (own, leader) = (&channels.each[voice.key.channel], channels.leader(voice.key.channel));
                if leader == voice.key.channel {
                    voice.finger = [0.0; 3];
                } else if voice.is_down || pack.fresh[lane] != 0.0 {
                    voice.finger = [channels.semitones(voice.key.channel), own.pressure, own.slide];
                }
                let (shared, wanted) = (&channels.each[leader], &mut pack.wanted);
                wanted.semitones[lane] = channels.semitones(leader) + voice.finger[0];
                (wanted.pressure[lane], wanted.slide[lane]) =
                    (shared.pressure.max(voice.finger[1]), shared.slide.max(voice.finger[2]));
                (wanted.gain[lane], wanted.pan[lane], wanted.wheel[lane]) = (shared.gain(), shared.pan(), shared.wheel);
                wanted.key_pressure[lane] = f32::from(own.key_pressures[voice.key.number]) / 127.0;
            }
        }
    }

    pub fn finish_block(&mut self) {
        for index in self.active_packs() {
            let pack = &mut self.packs[index];
            let (amp, faint) = (&pack.modulators.envelopes[0], Pack::splat(INAUDIBLE));
            // A held note at zero sustain is over too, but not one that is only starting.
            let audible = (amp.level + amp.attacking()).min(pack.fade);
            pack.active = audible.if_less(faint, Pack::ZERO, pack.active);
            (pack.fresh, pack.onset) = (Pack::ZERO, Pack::ZERO);
            if pack.active.is_zero() {
                self.active_packs &= !(1 << index);
            }
        }
    }
}

impl VoicePack {
    /// Moves glide, fade and controllers on by a block, and publishes them as sources.
    #[inline(always)]
    pub fn advance(&mut self, seconds: f32, glide_seconds: Pack) {
        let step = self.glide_span * Pack::splat(seconds) / glide_seconds.max(Pack::splat(1e-6));
        self.pitch = self.aim.max(self.pitch - step).min(self.pitch + step);
        self.fade = (self.fade - self.fading * Pack::splat(seconds / FADE_SECONDS)).max(Pack::ZERO);
        let share = self.fresh.max(Pack::splat(seconds / (seconds + CONTROLLER_SECONDS)));
        let (now, wanted) = (&mut self.controllers, &self.wanted);
        for (now, wanted) in [
            (&mut now.semitones, wanted.semitones),
            (&mut now.gain, wanted.gain),
            (&mut now.pan, wanted.pan),
            (&mut now.wheel, wanted.wheel),
            (&mut now.pressure, wanted.pressure),
            (&mut now.key_pressure, wanted.key_pressure),
            (&mut now.slide, wanted.slide),
        ] {
            // Arriving exactly lets everything downstream see that it is still.
            *now = (wanted - *now).abs().if_less(Pack::splat(1e-5), wanted, now.towards(wanted, share));
        }
        let sources = &mut self.modulators.sources;
        (sources[Source::Wheel], sources[Source::Pressure]) = (now.wheel, now.pressure);
        (sources[Source::KeyPressure], sources[Source::Slide]) = (now.key_pressure, now.slide);
        (sources[Source::Velocity], sources[Source::Key]) = (self.velocity, (self.pitch - 60.0) * (1.0 / 60.0));
    }
}

impl Voicing for Voices {
    fn start(&mut self, key: Key, velocity: u8, attack: Attack) {
        let shifted = key.number.checked_add_signed(self.rules.transpose);
        let Some(pitch) = shifted.and_then(|number| *self.rules.pitches.get(number)?) else { return };
        let (mono_leader, strike, glide) = match attack {
            Attack::Poly => (None, true, true),
            Attack::Mono { leader, strike, glide } => (Some(leader), strike, glide),
        };
        let continued =
            self.playing().find(|&lane| mono_leader.is_some() && self.voices[lane].mono_leader == mono_leader);
        let index = continued.unwrap_or_else(|| {
            while self.playing().count() >= self.rules.polyphony.min(self.ceiling)
                && let Some(lane) = self.victim()
            {
                self.fade(lane);
            }
            self.free_lane(pitch)
        });
        let (pack, lane) = (&mut self.packs[index / PACK], index % PACK);
        if continued.is_none() {
            self.serial += 1;
            self.voices[index].serial = self.serial;
            (pack.active[lane], pack.fresh[lane], pack.onset[lane]) = (1.0, 1.0, self.onset);
            (pack.fading[lane], pack.fade[lane], pack.pitch[lane]) = (0.0, 1.0, self.last_pitch.unwrap_or(pitch));
            pack.modulators.clear(lane, self.random.f32() * 2.0 - 1.0);
        }
        if strike || continued.is_none() {
            pack.velocity[lane] = (f32::from(velocity) / 127.0).powf(3_f32.powf(-self.rules.velocity_curve));
            pack.modulators.trigger(lane);
        }
        if !glide {
            pack.pitch[lane] = pitch;
        }
        (pack.gate[lane], pack.aim[lane], pack.glide_span[lane]) = (1.0, pitch, (pitch - pack.pitch[lane]).abs());
        self.voices[index] = Voice { key, is_down: true, mono_leader, ..self.voices[index] };
        self.active_packs |= 1 << (index / PACK);
        (self.latest, self.last_pitch, self.controllers_changed) = (index, Some(pitch), true);
    }

    fn lift(&mut self, key: Key) {
        self.holding(key, |voice, _, _| voice.is_down = false);
    }

    fn release(&mut self, key: Key) {
        self.holding(key, |voice, pack, lane| (voice.is_down, pack.gate[lane]) = (false, 0.0));
    }

    fn silence(&mut self, channel: usize) {
        for lane in 0..LANES {
            if self.voices[lane].key.channel == channel {
                self.fade(lane);
            }
        }
    }
}

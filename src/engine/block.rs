//! Makes one block of sound, and hands it out in pieces of any size.

use super::Engine;
use super::loader::racks::Sounding;
use super::notes::arpeggiator;
use super::notes::steps::{Rhythm, Span};
use super::output::effect::EffectParameters;
use super::output::equaliser::Equaliser;
use super::output::insert::Settings;
use super::scope::Scope;
use crate::dsp::{Block, FRAMES, InputSample, PACK, without_denormals};
use crate::patch::{Global, Mode, Pattern, step_beats};

impl Engine {
    /// `samples` is whole frames. `input` has one sample for each, or is silent where it runs out.
    pub(super) fn fill(&mut self, mut samples: &mut [f32], mut input: &[impl Copy + Into<InputSample>]) {
        let (channels, block) = (self.format.channels, self.format.rate.block_samples());
        while !samples.is_empty() {
            let count = (block - self.cursor).min(samples.len() / channels);
            self.hand_out(samples.split_off_mut(..count * channels).unwrap_or_default());
            self.input.gather(self.cursor, input.split_off(..count.min(input.len())).unwrap_or_default());
            self.cursor += count;
            if self.cursor == block {
                self.cursor = 0;
                without_denormals(|| self.compute_block());
                self.take_deliveries();
            }
        }
    }

    fn hand_out(&self, samples: &mut [f32]) {
        if let [left, right] = &self.output[..] {
            let pairs = left[self.cursor..].iter().zip(&right[self.cursor..]);
            for (frame, (&left, &right)) in samples.as_chunks_mut().0.iter_mut().zip(pairs) {
                *frame = [left, right];
            }
        } else {
            for (frame, index) in samples.chunks_exact_mut(self.output.len()).zip(self.cursor..) {
                frame.iter_mut().zip(&self.output).for_each(|(sample, block)| *sample = block[index]);
            }
        }
    }

    fn compute_block(&mut self) {
        self.blocks += 1;
        let samples = self.format.rate.block_samples();
        let is_watched = self.scope.as_mut().is_some_and(Scope::begin_block);
        self.advance_controls();
        self.advance_time();
        let input = self.hear_input();
        self.play_from_input();
        self.arpeggiate();

        self.follow_sound_without_keys();
        let has_source = !self.voices.is_silent() || self.sounds_without_keys;
        self.unmixed_blocks = if has_source { 0 } else { self.unmixed_blocks.saturating_add(1) };
        // The dry sound's delay takes one block more to empty.
        if self.unmixed_blocks <= self.mix.tail_blocks() + 1 {
            self.mix_voices(&input, is_watched);
            self.silent_blocks = 0;
        } else {
            self.racks.present_mut().rest();
            self.insert_stage.rest();
            self.silent_blocks = if self.effects.is_asleep() { self.silent_blocks.saturating_add(1) } else { 0 };
            self.output.iter_mut().for_each(|block| block[..samples].fill(0.0));
        }

        let (rack, voices) = (self.racks.present(), &self.voices);
        let parameters = EffectParameters::new(|param| rack.of_latest(voices, param), self.shared.beats_per_second);
        self.is_echo_shortened = parameters.is_echo_shortened;
        if self.is_idle() {
            self.equaliser = Equaliser::default();
        } else {
            self.effects.process(&mut self.output, &parameters);
            self.equaliser.process(&mut self.output, self.format.rate, parameters.value);
            self.limiter.process(&mut self.output, samples);
        }
        if let Some(scope) = &mut self.scope {
            scope.finish_block(&self.output, samples, rack, voices, &self.shared, || self.keyboard.sounding());
        }
    }

    fn advance_controls(&mut self) {
        let rack = self.racks.present_mut();
        let volume = rack.controls.plain(Global::Volume);
        rack.controls.follow_host(&self.expressions.turned);
        rack.advance_controls();
        self.effects.turn_volume(rack.controls.plain(Global::Volume) - volume);
        self.voices.rules.velocity_curve = rack.of_latest(&self.voices, Global::VelocityCurve);
        self.voices.rules.glides = rack.of_latest(&self.voices, Global::Glide) > 0.0;
    }

    /// The tempo in force, in beats a second.
    pub(super) fn beats_per_second(&self) -> f32 {
        self.followed_beats_per_second().unwrap_or(self.racks.present().of_latest(&self.voices, Global::Tempo) / 60.0)
    }

    /// The tempo from outside, if there is one and the patch follows it.
    pub(super) fn followed_beats_per_second(&self) -> Option<f32> {
        let outside = self.tempo.beats_per_second(self.seconds());
        outside.filter(|_| self.racks.present().controls.plain(Global::FollowClock) != 0.0)
    }

    fn block_beats(&self) -> f64 {
        f64::from(self.shared.beats_per_second) * FRAMES as f64 / f64::from(self.format.rate.frames_per_second())
    }

    /// Where the song is, if one is running and the patch follows it.
    fn followed_song(&self) -> Option<f64> {
        self.song.beats().filter(|_| self.racks.present().controls.plain(Global::FollowClock) != 0.0)
    }

    /// Moves the song on, and the LFOs that all notes share.
    fn advance_time(&mut self) {
        self.shared.beats_per_second = self.beats_per_second();
        self.song.advance(self.block_beats());
        let (controls, lane) =
            (self.racks.present().controls.of_pack(self.voices.latest / PACK), self.voices.latest % PACK);
        let song_beats = self.followed_song();
        self.shared.advance_free_lfos(&controls, lane, song_beats);
    }

    fn hear_input(&mut self) -> Block {
        let rack = self.racks.present();
        self.input.finish_block(rack.of_latest(&self.voices, Global::InputGain));
        let frames = if rack.needs_input() { self.input.mono_frames() } else { [0.0; FRAMES] };
        if rack.controls.uses.input_analysis {
            self.input.analyser.listen(&frames, rack.controls.plain(Global::Tune), self.format.isa);
        }
        self.shared.input_level = self.input.level;
        self.shared.input_pitch = self.input.analyser.pitch;
        self.shared.input_brightness = self.input.analyser.brightness;
        frames
    }

    fn arpeggiate(&mut self) {
        if !self.arpeggiator.is_playing() {
            return;
        }
        let rack = self.racks.present();
        let value = |what: Global| rack.controls.plain(what);
        let rules = arpeggiator::Rules {
            pattern: Pattern::from_value(value(Global::Pattern)),
            octaves: value(Global::Octaves) as usize,
            mode: Mode::from_value(value(Global::Mode)),
            rhythm: Rhythm {
                step_beats: step_beats(value(Global::StepLength)).into(),
                gate: rack.of_latest(&self.voices, Global::Gate).into(),
                swing: rack.of_latest(&self.voices, Global::Swing).into(),
            },
        };
        let span = Span {
            song_end: self.followed_song(),
            length: self.block_beats(),
            samples: self.format.rate.block_samples(),
        };
        self.arpeggiator.advance(&rules, span, &mut self.voices);
    }

    fn follow_sound_without_keys(&mut self) {
        let rack = self.racks.present();
        self.sounds_without_keys = rack.is_insert_awake()
            || (rack.passes_input() && self.input.has_sound())
            || self.direct_input.is_sounding()
            || (self.sounds_without_keys && self.racks.is_fading());
        let modulates_latest = rack.uses_insert() || rack.passes_input();
        self.voices.controllers_changed |= modulates_latest != self.voices.modulates_latest;
        self.voices.modulates_latest = modulates_latest;
    }

    fn mix_voices(&mut self, input: &Block, is_watched: bool) {
        let Sounding { present, presence, mut leaving } = self.racks.sound(self.shared.seconds);
        present.watch(self.scope.as_ref().filter(|_| is_watched).map(|scope| scope.slot));
        self.voices.read_controllers(&self.keyboard.channels, &self.expressions);
        self.voices.advance_turns(&self.expressions, self.shared.seconds);
        present.steer(&mut self.voices, &self.shared, leaving.as_deref());
        present.prepare_block(&self.voices, leaving.as_deref());
        leaving.iter_mut().for_each(|leaving| leaving.prepare_block(&self.voices, None));
        if let Some(governor) = self.governor.as_mut().filter(|_| !self.is_offline) {
            governor.enforce([Some(present), leaving.as_deref_mut()], &mut self.voices, self.shared.seconds);
        }
        present.render(&mut self.voices, input, presence, &mut self.mix);
        if let Some(leaving) = &mut leaving {
            leaving.render(&mut self.voices, input, 1.0 - presence, &mut self.mix);
        }
        if let Some(scope) = &mut self.scope {
            scope.follow(present, &self.voices);
        }

        let (share, is_mono) = (present.input_share(&self.voices), present.controls.plain(Global::InputMono) != 0.0);
        let direct = self.direct_input.process(self.input.samples(), share, is_mono, self.input.follows_silence());
        let is_bypassed = !self.is_offline && self.governor.as_ref().is_some_and(|it| it.bypasses_insert());
        let settings = if is_bypassed { Settings::default() } else { present.steer_insert(&self.voices) };
        let old_volume = leaving.as_ref().map_or(0.0, |leaving| leaving.volume());
        let volume = present.volume() * presence + old_volume * (1.0 - presence);
        let inserts = [
            present.insert.as_deref_mut().map(|insert| (insert, settings)),
            leaving.and_then(|rack| Some((rack.insert.as_deref_mut()?, Settings::default()))),
        ];
        self.insert_stage.process(self.mix.sum(), direct, inserts, volume);
        self.insert_mishap = present.insert.as_mut().and_then(|insert| insert.take_mishap()).or(self.insert_mishap);
        if self.voices.is_silent() {
            present.rest();
        }
        self.voices.finish_block();
        self.mix.decimate(&mut self.output);
    }
}

//! Eight voices side by side: their pitch, gate and controllers.

use crate::dsp::{Lane, Mask, Pack};
use crate::engine::modulation::modulators::Modulators;
use crate::patch::Source;

/// How long a stolen voice takes to fade out.
const FADE_SECONDS: f32 = 0.006;
/// Long enough to hide the steps of a 7-bit controller, short enough to feel direct.
const CONTROLLER_SECONDS: f32 = 0.005;
const VELOCITY_SECONDS: f32 = 0.003;
/// A voice's peak is held, and falls by 20 dB a second. Empirical: a faster fall would end a note between its echoes, and a
/// slower one keeps it for longer than a gong rings.
const PEAK_SECONDS: f32 = 0.434;
pub const MIDDLE_C: f64 = 60.0;

#[derive(Clone, Copy, Default)]
pub struct Controllers {
    pub semitones: Pack,
    pub gain: Pack,
    pub pan: Pack,
    pub wheel: Pack,
    pub pressure: Pack,
    pub key_pressure: Pack,
    pub slide: Pack,
    pub breath: Pack,
    pub expression: Pack,
    pub release_velocity: Pack,
}

impl Controllers {
    #[inline(always)]
    fn approach(&mut self, wanted: &Self, share: Pack) {
        for (now, wanted) in [
            (&mut self.semitones, wanted.semitones),
            (&mut self.gain, wanted.gain),
            (&mut self.pan, wanted.pan),
            (&mut self.wheel, wanted.wheel),
            (&mut self.pressure, wanted.pressure),
            (&mut self.key_pressure, wanted.key_pressure),
            (&mut self.slide, wanted.slide),
            (&mut self.breath, wanted.breath),
            (&mut self.expression, wanted.expression),
            (&mut self.release_velocity, wanted.release_velocity),
        ] {
            *now = approached(*now, wanted, share);
        }
    }
}

/// One-pole smoothing that snaps to its target, so that later stages can see that the value is constant.
#[inline(always)]
pub fn approached(now: Pack, wanted: Pack, share: Pack) -> Pack {
    (wanted - now).abs().if_less(Pack::splat(1e-5), wanted, now.towards(wanted, share))
}

#[derive(Clone, Copy, Default)]
pub struct VoicePack {
    pub active: Mask,
    /// Starts in the coming block, `onset` of the way through it.
    pub fresh: Mask,
    pub onset: Pack,
    /// A mono voice that had almost died away, and is struck again in the coming block.
    pub revived: Mask,
    /// A voice that is struck in the coming block, whether it is new or not.
    pub is_struck: Mask,
    pub gate: Mask,
    /// How far through the coming block the gate opens or closes.
    pub gate_change: Pack,
    pub fading: Mask,
    pub fade: Pack,
    /// The recent peak of its sound before the amplifier, as far as that may have died away by itself. Otherwise it is 1.
    pub peak: Pack,
    /// Smoothed towards `struck`, as a mono voice may be struck again while it sounds.
    pub velocity: Pack,
    pub struck: Pack,
    /// The first of two smoothing stages. One stage alone would leave a corner, which clicks on a pure tone.
    eased: Pack,
    /// As a key number, gliding towards `aim`.
    pub pitch: Pack,
    pub aim: Pack,
    /// How far the glide had to go.
    pub glide_span: Pack,
    /// The glides whose time MIDI has set, and that time.
    pub has_own_glide: Mask,
    pub own_glide_seconds: Pack,
    pub controllers: Controllers,
    pub wanted: Controllers,
    /// The voices whose channel has been sent any breath since its controllers were last reset.
    pub has_breath: Mask,
    pub modulators: Modulators,
}

impl VoicePack {
    /// The voices that sounded before the coming block.
    pub fn held(&self) -> Mask {
        self.active & !self.fresh
    }

    /// Takes its peak in this block, from each rack that it sounds in.
    #[inline(always)]
    pub fn hold_peak(&mut self, peak: Pack) {
        self.peak = peak.max(self.peak).min(Pack::ONE);
    }

    /// Moves glide, fade, peak and controllers on by a block, and publishes them as sources.
    #[inline(always)]
    pub fn advance(&mut self, seconds: f32, patch_glide_seconds: Pack) {
        if !self.pitch.equals(self.aim) {
            let glide_seconds = self.has_own_glide.select(self.own_glide_seconds, patch_glide_seconds);
            let step = self.glide_span * Pack::splat(seconds) / glide_seconds.max(Pack::splat(1e-6));
            self.pitch = self.aim.max(self.pitch - step).min(self.pitch + step);
        }
        self.peak = self.peak * Pack::splat(1.0 - seconds / PEAK_SECONDS);
        self.fade = (self.fade - self.fading.keep(Pack::splat(seconds / FADE_SECONDS))).max(Pack::ZERO);
        let share = self.fresh.select(Pack::ONE, Pack::splat(seconds / (seconds + CONTROLLER_SECONDS)));
        self.controllers.approach(&self.wanted, share);
        let share = self.fresh.select(Pack::ONE, Pack::splat(seconds / (seconds + VELOCITY_SECONDS)));
        self.eased = approached(self.eased, self.struck, share);
        self.velocity = approached(self.velocity, self.eased, share);

        let (sources, controllers) = (&mut self.modulators.sources, &self.controllers);
        sources[Source::Wheel] = controllers.wheel;
        sources[Source::Pressure] = controllers.pressure;
        sources[Source::KeyPressure] = controllers.key_pressure;
        sources[Source::Slide] = controllers.slide;
        sources[Source::Breath] = controllers.breath;
        sources[Source::Expression] = controllers.expression;
        sources[Source::ReleaseVelocity] = controllers.release_velocity;
        sources[Source::Velocity] = self.velocity;
        sources[Source::Key] = (self.pitch - MIDDLE_C) * (1.0 / MIDDLE_C);
    }
}

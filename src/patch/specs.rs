//! Every parameter's one declaration.
//!
//! Ids, defaults, ranges and curves are part of preset format 1: a missing value means its default, and modulation
//! depths are fractions of a knob's travel.

use std::sync::LazyLock;

use super::choices::{
    ChannelFilter, DIVISIONS, FilterMode, InputNotes, LfoShape, Mode, Pattern, STEP_DIVISIONS, Start,
};
use super::parts::{MAX_UNISON, MAX_VOICES};
use crate::systems::Curve::{Power, SignedPower};
use crate::systems::{Play, Spec, Unit};

macro_rules! section {
    ($name:ident { $($variant:ident => $spec:expr, $help:literal;)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant),+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn spec(self) -> &'static Spec {
                static SPECS: LazyLock<Vec<Spec>> = LazyLock::new(|| vec![$($spec.help($help)),+]);
                &SPECS[self as usize]
            }
        }
    };
}

fn share(id: &str, name: &str, default: f32) -> Spec {
    Spec::new(id, name, 0.0, 1.0, default).unit(Unit::Share)
}

fn signed_share(id: &str, name: &str) -> Spec {
    Spec::new(id, name, -1.0, 1.0, 0.0).unit(Unit::Share)
}

fn hertz(id: &str, name: &str, min: f32, max: f32, default: f32) -> Spec {
    Spec::new(id, name, min, max, default).logarithmic().unit(Unit::Hertz)
}

fn seconds(id: &str, name: &str, min: f32, max: f32, default: f32) -> Spec {
    Spec::new(id, name, min, max, default).logarithmic().unit(Unit::Seconds)
}

/// The bottom of a level's range is silence.
pub const SILENT_DECIBELS: f32 = -60.0;

fn level(id: &str, name: &str) -> Spec {
    Spec::new(id, name, SILENT_DECIBELS, 12.0, 0.0).unit(Unit::Decibels)
}

fn boost(id: &str, name: &str) -> Spec {
    Spec::new(id, name, -15.0, 15.0, 0.0).unit(Unit::Decibels)
}

fn coupling(id: &str, name: &str) -> Spec {
    Spec::new(id, name, 0.0, 3.0, 0.1).curve(Power(3.0))
}

fn ring_delay(id: &str, name: &str) -> Spec {
    Spec::new(id, name, 0.0, 20.0, 0.0).curve(Power(1.5))
}

fn sync(id: &str) -> Spec {
    Spec::choice(id, "Sync", DIVISIONS.map(|(id, _)| id))
}

fn step_length() -> Spec {
    let sixteenth = STEP_DIVISIONS.iter().position(|&(id, _)| id == "1/16").unwrap_or(0);
    Spec { default: sixteenth as f32, ..Spec::choice("arp.rate", "Rate", STEP_DIVISIONS.iter().map(|&(id, _)| id)) }
}

section!(Global {
    InsertMix => share("insert.mix", "Mix", 0.0), "How much of the sound the insert’s output replaces.";
    InsertInput => share("insert.input", "Input", 0.0), "How much of the audio input is heard, through the insert and the effects.";
    FilterMode => Spec::choice("filter.mode", "Mode", FilterMode::IDS), "Which part of the spectrum the filter keeps. The ladder is a low-pass twice as steep, which saturates.";
    Cutoff => hertz("filter.cutoff", "Cutoff", 20.0, 20_000.0, 4000.0), "The filter’s frequency, at middle C.";
    Resonance => share("filter.resonance", "Resonance", 0.0), "A peak at the cutoff, up to a Q of 20. Above 90% the ladder sings at its cutoff.";
    Drive => Spec::new("filter.drive", "Drive", 0.0, 24.0, 0.0).unit(Unit::Decibels), "Saturates the sound before the filter.";
    KeyTrack => share("filter.track", "Key track", 0.0), "How closely the cutoff follows the pitch.";
    ChorusMix => share("chorus.mix", "Mix", 0.0), "Widens and thickens the sound.";
    ChorusRate => hertz("chorus.rate", "Rate", 0.05, 6.0, 0.6), "How fast the chorus sways.";
    ChorusDepth => share("chorus.depth", "Depth", 0.4), "How far the chorus sways.";
    DelayMix => share("delay.mix", "Mix", 0.0), "The level of the repeats.";
    DelayTime => seconds("delay.time", "Time", 0.01, 2.0, 0.35), "The time between repeats, unless synced.";
    DelaySync => sync("delay.sync"), "Takes the time from the tempo, as a note length.";
    DelayFeedback => Spec::new("delay.feedback", "Feedback", 0.0, 0.95, 0.35).unit(Unit::Share), "How long the repeats go on.";
    DelayTone => hertz("delay.tone", "Tone", 500.0, 16_000.0, 4500.0), "Each repeat is dulled above this.";
    ReverbMix => share("reverb.mix", "Mix", 0.0), "The level of the room.";
    ReverbDecay => seconds("reverb.decay", "Decay", 0.3, 15.0, 2.2), "The time that the tail takes to fall by 60 dB.";
    ReverbSize => share("reverb.size", "Size", 0.6), "From a small room to a hall.";
    ReverbDamping => hertz("reverb.damping", "Damping", 1000.0, 16_000.0, 6000.0), "The tail dies sooner above this.";
    Mode => Spec::choice("voice.mode", "Mode", Mode::IDS), "Mono strikes every note; legato only the first of a phrase.";
    Polyphony => Spec::new("voice.polyphony", "Polyphony", 1.0, MAX_VOICES as f32, 32.0).whole(), "The most notes that sound at once.";
    Glide => Spec::new("voice.glide", "Glide", 0.0, 4.0, 0.0).curve(Power(3.0)).unit(Unit::Seconds), "The time to slide from the last note.";
    Bend => Spec::new("voice.bend", "Bend", 0.0, 48.0, 2.0).whole().unit(Unit::Semitones), "The bend wheel’s range, until MIDI sets another.";
    Pitch => Spec::new("voice.pitch", "Pitch", -48.0, 48.0, 0.0).unit(Unit::Semitones), "Shifts the whole voice. Modulate it for vibrato and sweeps.";
    Velocity => share("voice.velocity", "Velocity", 0.7), "How much the level depends on how hard a key is struck.";
    Hold => Spec::switch("voice.hold", "Hold", false), "Notes drone on with no key down, until the next chord.";
    Tempo => Spec::new("tempo.bpm", "Tempo", 20.0, 300.0, 120.0).unit(Unit::BeatsPerMinute), "What synced LFOs, the delay and the arpeggiator follow.";
    FollowClock => Spec::switch("tempo.follow", "Follow clock", true), "A MIDI clock, or a file’s tempo, overrides the patch’s.";
    Tune => Spec::new("play.tune", "Tune", 400.0, 480.0, 440.0).unit(Unit::Hertz), "The pitch of the A above middle C.";
    Transpose => Spec::new("play.transpose", "Transpose", -48.0, 48.0, 0.0).whole().unit(Unit::Semitones), "Shifts every key.";
    VelocityCurve => signed_share("play.curve", "Touch"), "Right makes light playing louder, left makes it softer.";
    Channel => Spec::choice("play.channel", "Channel", ChannelFilter::ids()), "The MIDI channel that is listened to. General MIDI’s drums are on 10.";
    Mpe => Spec::switch("play.mpe", "MPE", false), "Treats channels 2 to 16 as one finger each, with channel 1 as their master.";
    Volume => level("master.volume", "Volume"), "The level of the whole sound.";
    LowGain => boost("eq.low", "Low"), "Lifts or cuts the bass of the whole sound.";
    LowFrequency => hertz("eq.low_frequency", "Low at", 40.0, 1000.0, 200.0), "Where the bass ends.";
    MidGain => boost("eq.mid", "Mid"), "Lifts or cuts about two octaves.";
    MidFrequency => hertz("eq.mid_frequency", "Mid at", 100.0, 10_000.0, 1000.0), "The middle of those two octaves.";
    HighGain => boost("eq.high", "High"), "Lifts or cuts the treble of the whole sound.";
    HighFrequency => hertz("eq.high_frequency", "High at", 1000.0, 16_000.0, 4000.0), "Where the treble begins.";
    Pattern => Spec::choice("arp.pattern", "Pattern", Pattern::IDS), "Plays the keys that are down one after another, in this order.";
    StepLength => step_length(), "The length of each step, at the tempo.";
    Octaves => Spec::new("arp.octaves", "Octaves", 1.0, 4.0, 1.0).whole(), "The pattern climbs through this many octaves.";
    Gate => Spec::new("arp.gate", "Gate", 0.05, 1.0, 0.5).unit(Unit::Share), "How much of its step each note lasts. At 100% they are tied.";
    Swing => share("arp.swing", "Swing", 0.0), "Delays every second step: 67% is a triplet feel.";
    Latch => Spec::switch("arp.latch", "Latch", false), "The pattern goes on with no key down, until the next chord.";
    InputNotes => Spec::choice("input.notes", "Plays", InputNotes::IDS), "A voice or instrument at the audio input plays the notes: the nearest keys, or its exact pitch.";
    InputThreshold => Spec::new("input.threshold", "Threshold", -54.0, -12.0, -36.0).unit(Unit::Decibels), "The level at which the audio input starts a note.";
    InputGain => Spec::new("input.gain", "Gain", -24.0, 24.0, 0.0).unit(Unit::Decibels), "Amplifies the audio input for everything that uses it.";
    InputMono => Spec::switch("input.mono", "Mono", false), "The audio input is heard in the middle, as suits a microphone on one side of a stereo device.";
});

impl Global {
    pub const FILTER_KNOBS: [Self; 4] = [Self::Cutoff, Self::Resonance, Self::Drive, Self::KeyTrack];
    /// These belong to the player and the equipment as much as to the sound.
    pub const PLAYING: [Self; 7] =
        [Self::Tune, Self::Transpose, Self::VelocityCurve, Self::Channel, Self::Mpe, Self::InputGain, Self::InputMono];
}

section!(Osc {
    On => Spec::switch("on", "On", false), "An oscillator that is off costs nothing.";
    Output => Spec::choice("output", "Output", [""]), "Which of the system’s signals is heard and routed.";
    Tuning => Spec::choice("tuning", "Tuning", [""]), "Exact holds the key’s pitch, Follow steers to it by ear, Free lets the knobs bend it.";
    Start => Spec::choice("start", "Start", Start::IDS), "On cycle speaks at once. From rest lets the oscillation grow by itself.";
    SamePhase => Spec::switch("same_phase", "Same phase", false), "Every note starts at the same point of the cycle, so that each attack is alike.";
    Play => Spec::choice("play", "Play", Play::IDS), "What of typed equations sounds at the key’s pitch. New equations start on Auto.";
    ByEar => Spec::switch("by_ear", "By ear", false), "Hears the variable of typed equations that has a pitch, and tunes what is heard. New equations start with it on.";
    Cycle => Spec::choice("cycle", "Cycle", ["inner", "outer"]), "Which of two coexisting cycles a note starts on.";
    Interval => Spec::new("interval", "Interval", -24.0, 24.0, 0.0).unit(Unit::Semitones), "How much higher the outer cycle is tuned.";
    Fixed => Spec::switch("fixed", "Fixed", false), "Keeps one frequency on every key.";
    Ratio => Spec::new("ratio", "Ratio", 1.0 / 512.0, 32.0, 1.0).logarithmic(), "Its frequency, as a multiple of the note’s.";
    Frequency => hertz("frequency", "Frequency", 0.05, 10_000.0, 220.0), "Its frequency on every key.";
    Octave => Spec::new("octave", "Octave", -4.0, 4.0, 0.0).whole(), "Shifts it by whole octaves.";
    Semitone => Spec::new("semitone", "Semitone", -12.0, 12.0, 0.0).whole().unit(Unit::Semitones), "Shifts it by equal semitones.";
    Fine => Spec::new("fine", "Fine", -100.0, 100.0, 0.0).unit(Unit::Cents), "Detunes it by up to a semitone.";
    Level => level("level", "Level"), "How loud it is in the mix. Routes from it do not depend on this.";
    Pan => Spec::new("pan", "Pan", -1.0, 1.0, 0.0).unit(Unit::Pan), "Its place between left and right.";
    Shaper => share("shaper", "Shaper", 0.0), "Folds the wave through a sine, adding harmonics.";
    Envelope => Spec::switch("envelope", "Envelope", false), "Its own envelope shapes its level and the routes from it.";
    Unison => Spec::new("unison", "Copies", 1.0, MAX_UNISON as f32, 1.0).whole(), "Detuned copies, as in a supersaw.";
    Detune => share("detune", "Detune", 0.3), "How far apart the copies are tuned.";
    Blend => share("blend", "Blend", 0.6), "The level of the side copies against the centre.";
    Width => share("width", "Width", 0.8), "How far the copies, or a network’s members, spread in stereo.";
    Pulse => share("pulse", "Pulse", 0.0), "How deeply a slow ring modulates each member’s level.";
    PulseRate => hertz("pulse_rate", "Pulse rate", 0.05, 20.0, 3.0), "The pace of the ring that pulses.";
    Vibrato => Spec::new("vibrato", "Vibrato", 0.0, 400.0, 0.0).curve(Power(2.0)).unit(Unit::Cents), "How far a slow ring bends each member’s pitch.";
    VibratoRate => hertz("vibrato_rate", "Vib. rate", 0.05, 20.0, 5.0), "The pace of the ring that bends.";
    OwnLinks => Spec::switch("own_links", "Own links", false), "The two slow rings have a coupling and a delay of their own, and not the heard ring’s.";
    PulseCoupling => coupling("pulse_coupling", "Pulse pull"), "With own links, how strongly neighbours draw each other’s pulses into step.";
    PulseDelay => ring_delay("pulse_delay", "Pulse τ"), "With own links, the delay between neighbours’ pulses, with 6.28 to a period.";
    VibratoCoupling => coupling("vibrato_coupling", "Vib. pull"), "With own links, how strongly neighbours draw each other’s vibratos into step.";
    VibratoDelay => ring_delay("vibrato_delay", "Vib. τ"), "With own links, the delay between neighbours’ vibratos, with 6.28 to a period.";
});

section!(Route {
    Fm => Spec::new("fm", "FM", 0.0, 20.0, 0.0).curve(Power(3.0)), "Frequency modulation, as an index: the same colour on every key.";
    Hertz => Spec::new("hertz", "FM Hz", 0.0, 5000.0, 0.0).curve(Power(4.0)).unit(Unit::Hertz), "Frequency modulation, as a fixed deviation.";
    Force => Spec::new("force", "Force", -4.0, 4.0, 0.0).curve(SignedPower(3.0)), "Pushes on the equations: the two lock together, or beat.";
    Depth => signed_share("depth", "Shake"), "Shakes one of the system’s knobs at audio rate, by this share of its range.";
    Target => Spec::choice("target", "Shaken knob", [""]), "The knob that is shaken.";
    Delay => Spec::new("delay", "Delay", 0.0, 4.0, 0.0).curve(Power(1.5)).unit(Unit::Periods), "Delays the route, in cycles of the note.";
});

section!(Env {
    Attack => seconds("attack", "Attack", 0.001, 12.0, 0.003), "The time to rise to the peak.";
    Decay => seconds("decay", "Decay", 0.005, 30.0, 0.5), "The time to settle on the sustain, to within 60 dB.";
    Sustain => share("sustain", "Sustain", 1.0), "The level while the key is down.";
    Release => seconds("release", "Release", 0.005, 20.0, 0.03), "The time to fall by 60 dB once the key is up.";
    Delay => Spec::new("delay", "Delay", 0.0, 8.0, 0.0).curve(Power(3.0)).unit(Unit::Seconds), "The time from the key to the attack.";
    AttackCurve => share("attack_curve", "A curve", 1.0), "From a straight rise to a rounded one.";
    DecayCurve => share("decay_curve", "D curve", 1.0), "From a straight fall to an exponential one.";
    ReleaseCurve => share("release_curve", "R curve", 1.0), "From a straight fall to an exponential one.";
});

section!(Lfo {
    Shape => Spec::choice("shape", "Shape", LfoShape::CHOICES), "A plain wave, a drawing, or any system run slowly.";
    Rate => hertz("rate", "Rate", 0.01, 50.0, 5.0), "Cycles a second, unless synced.";
    Sync => sync("sync"), "The length of a cycle as a note, at the tempo. It can be modulated.";
    Retrigger => Spec::switch("retrigger", "Retrigger", true), "On, each note starts its own cycle. Off, all notes share one.";
    Drawn => Spec::switch("drawn", "Drawn", false), "Plays the drawn points in place of the shape.";
    Phase => share("phase", "Phase", 0.0), "Where in its cycle it starts. At 0, a system starts anywhere.";
    FadeIn => Spec::new("fade_in", "Fade-in", 0.0, 10.0, 0.0).curve(Power(3.0)).unit(Unit::Seconds), "The time that it takes to reach its full depth in each note.";
    Smooth => Spec::new("smooth", "Smooth", 0.0, 1.0, 0.0).curve(Power(3.0)).unit(Unit::Seconds), "Rounds corners and slides between steps, with this time constant.";
    OneShot => Spec::switch("one_shot", "One-shot", false), "Each note plays one cycle and stays at its end, like an envelope.";
    Unipolar => Spec::switch("unipolar", "Unipolar", false), "It runs from 0 to 1, and so turns a knob one way only.";
    Columns => Spec::new("columns", "Columns", 1.0, 32.0, 8.0).whole(), "The drawing’s grid has this many steps in a cycle.";
    Rows => Spec::new("rows", "Rows", 1.0, 48.0, 8.0).whole(), "The drawing’s grid has this many steps from bottom to top.";
    Table => Spec::switch("table", "Table", true), "Measures typed equations over their modulated knobs, so that rate and depth follow those at once. New equations start with it off.";
});

impl Lfo {
    /// The switches that make the value jump, and so are cross-faded.
    pub const FADED: [Self; 5] = [Self::Shape, Self::Retrigger, Self::Drawn, Self::OneShot, Self::Unipolar];
}

impl Route {
    pub const AMOUNTS: [Self; 4] = [Self::Fm, Self::Hertz, Self::Force, Self::Depth];
}

pub static MACRO_VALUE: LazyLock<Spec> =
    LazyLock::new(|| share("value", "Value", 0.0).help("One knob for whatever the matrix connects it to."));
pub static ROW_DEPTH: LazyLock<Spec> =
    LazyLock::new(|| signed_share("depth", "Depth").help("How far the source turns its target’s knob."));

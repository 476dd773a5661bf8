//! New equations are heard and tuned as a listener would choose, and a saved preset keeps its sound.

use super::fit;
use crate::analysis::peak::{Peak, Power};
use crate::analysis::tuning::fit::Manner;
use crate::dsp::Isa;
use crate::engine::{Engine, Format};
use crate::patch::Patch;
use crate::testing::*;
use crate::workers::Progress;

const LORENZ: &str = "x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8/3*z\ninit x=1,y=1,z=20";
const RESONATOR: &str = "x'=y\ny'=-x-y/10\ninit x=1";

/// The equations as a preset has them that was saved without the setting.
fn saved(text: &str) -> Patch {
    let preset = format!("format = 1\n[osc1]\nsystem = \"typed\"\nplay = \"auto\"\nequations = \"\"\"{text}\"\"\"");
    Patch::from_toml(&preset).unwrap()
}

fn with(mut patch: Patch, settings: &str) -> Patch {
    for (id, value) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        patch.set(id, value).unwrap();
    }
    patch
}

fn by_velocity(text: &str, knob: &str, depth: f32) -> Patch {
    with(typed(text), &format!("mod1.source=velocity mod1.target=osc1.param.{knob} mod1.depth={depth}"))
}

fn note(patch: &Patch, key: u8, velocity: u8, seconds: f64) -> Vec<f32> {
    let mut engine = Engine::inline(patch, Format::new(RATE, 2).unwrap(), &Progress::default()).unwrap();
    engine.send_midi(&[0x90, key, velocity]);
    left(&mut engine, seconds)
}

fn power(sound: &[f32]) -> Power {
    Power::new(sound, sound.len() as f64 / f64::from(RATE))
}

fn strongest(sound: &[f32]) -> Peak {
    power(sound).strongest(15.0..=20_000.0).unwrap()
}

/// The last two of three seconds of A4.
fn steady(patch: &Patch) -> Vec<f32> {
    samples_of(&mut tone(patch, 440.0, RATE, Isa::chosen()), 144_000).split_off(48_000)
}

#[track_caller]
fn assert_at_the_key(patch: &Patch, max_cents: f64) {
    let sound = steady(patch);
    let (peak, case) = (strongest(&sound), patch.system(0).text().unwrap());
    assert!(
        cents(peak.frequency, 440.0).abs() < max_cents && level(&sound) > -30.0,
        "{case}: {peak:?}, {} dB",
        level(&sound)
    );
}

#[test]
fn lorenzs_z_is_heard_unless_a_saved_preset_plays_x() {
    let patch = typed(LORENZ);
    assert_eq!((fit(&patch).variation.output, fit(&patch).has_clear_pitch), (Some(2), Some(true)));
    assert_at_the_key(&patch, 15.0);
    assert_eq!(fit(&Patch::from_toml(&patch.to_toml()).unwrap()), fit(&patch));
    assert_eq!((fit(&saved(LORENZ)).variation.output, fit(&saved(LORENZ)).manner), (None, Manner::Followed));
    assert_eq!(fit(&typed(&format!("{LORENZ}\n#out x"))).has_clear_pitch, Some(false));
}

#[test]
fn a_pitch_that_a_note_takes_too_long_to_reach_is_not_called_clear() {
    let voss = "u=delay(x,13.28)\nx'=0.85-3.24*x-3.63*u-13.95*u^2-10.44*u^3\nx(0)=0.25\n@ delay=14.6";
    assert_eq!(fit(&typed(voss)).has_clear_pitch, Some(false));
}

#[test]
fn turning_a_knob_does_not_change_the_variable_that_is_heard() {
    let patch = typed(&format!("{}\npar rho=28\n#range rho 20 400", LORENZ.replace("28", "rho")));
    assert_eq!(fit(&with(patch, "osc1.param.rho=350")).variation.output, Some(2));
}

#[test]
fn a_drive_is_not_heard_in_place_of_the_system_that_it_drives() {
    let phase_first = "p'=1.4\nx'=y\ny'=x-x^3-0.1*y+0.35*cos(p)\ninit x=1";
    assert!(matches!(fit(&typed(phase_first)).variation.output, Some(1 | 2)));
    let oscillator_last = "x'=y\ny'=x-x^3-0.1*y+0.175*c\nc'=1.4*s\ns'=1.4*(0.1*(1-c^2)*s-c)\ninit x=1,c=2";
    assert!(matches!(fit(&typed(oscillator_last)).variation.output, None | Some(1)));
}

#[test]
fn a_formula_is_tuned_and_not_the_fastest_variable_in_it() {
    let modes = "p=p1+p2\nu=0.3*p-0.1*p^3\np1'=u-0.05*p1-q1\nq1'=p1\np2'=u-0.4*p2-3*q2\nq2'=3*p2\ninit p1=0.1\n#out p";
    assert_at_the_key(&typed(modes), 1.0);
    assert_at_the_key(&typed("x'=y\ny'=(1-x^2)*y-x\ninit x=2\n#out x^2"), 1.0);
}

#[test]
fn a_cell_that_spikes_is_heard_though_a_quiet_follower_comes_first() {
    let cells = "a'=-a+0.02*(b-a)\nb'=-b+1.4+0.02*(a-b)\nglobal 1 b-1 {b=0;a=a+0.004}\ninit a=0.59";
    assert_eq!(fit(&typed(cells)).manner, Manner::Cycle);
    assert_at_the_key(&typed(cells), 1.0);
}

#[test]
fn an_output_that_drifts_keeps_its_level() {
    let patch = typed("x'=y\ny'=(1-x^2)*y-x\nz'=x+0.05\ninit x=2\n#out z");
    let sound = steady(&patch);
    assert!(fit(&patch).variation.high_pass.is_some());
    assert!((level(&sound[..24_000]) - level(&sound[72_000..])).abs() < 0.1);
    assert_at_the_key(&patch, 1.0);
}

#[test]
fn a_force_keeps_a_damped_resonator_ringing_whatever_its_time_scale() {
    let forced = |text: &str| note(&with(typed(text), "osc1.from.noise.force=1"), 60, 100, 2.0).split_off(48_000);
    let (plain, scaled) = (forced(RESONATOR), forced("x'=y\ny'=-10000*x-10*y\ninit x=1"));
    assert!(
        level(&plain) > -45.0 && (level(&plain) - level(&scaled)).abs() < 1.0,
        "{} dB, {} dB",
        level(&plain),
        level(&scaled)
    );
    assert!(cents(strongest(&plain).frequency, hertz(60)).abs() < 100.0);
}

/// The level of the third harmonic against the first.
fn brightness(sound: &[f32]) -> f64 {
    let (power, first) = (power(sound), strongest(sound).frequency);
    decibels((power.peak_at(3.0 * first).share / power.peak_at(first).share).sqrt())
}

#[test]
fn a_start_follows_its_knob_whether_the_system_is_struck_restarted_or_keeps_swinging() {
    for (text, manner) in [
        ("x'=y\ny'=-x-x^3-0.01*y\ny(0)=v\npar v=0.3\n#range v 0.1 3", Manner::Struck),
        ("x'=y\ny'=-x-x^3-0.01*y\ninit y=v\npar v=0\n#range v 0 3", Manner::Struck),
        ("x'=y\ny'=-x-x^3\ny(0)=v\npar v=0.3\n#range v 0.1 3", Manner::Cycle),
        ("x'=-x-x^3\ninit x=v\npar v=0.3\n#range v 0.1 10", Manner::Restarted),
    ] {
        let patch = by_velocity(text, "v", 0.6);
        assert_eq!(model(&patch, &[0]).fit.as_ref().unwrap().manner, manner, "{text}");
        let [soft, hard] = [10, 127].map(|velocity| brightness(&note(&patch, 57, velocity, 0.3)[4800..]));
        assert!(hard > soft + if manner == Manner::Restarted { 0.5 } else { 6.0 }, "{text}: {soft} dB, {hard} dB");
    }
}

#[test]
fn a_harder_strike_dies_away_as_a_softer_one_does() {
    let patch = by_velocity("x'=y\ny'=-x-0.01*y\ny(0)=v\npar v=0.3\n#range v 0.1 3", "v", 0.9);
    let [soft, hard] = [1, 127].map(|velocity| note(&patch, 57, velocity, 0.5));
    let fall = |sound: &[f32]| level(&sound[2400..7200]) - level(&sound[19_200..]);
    assert!((fall(&soft) - fall(&hard)).abs() < 0.5, "{} dB, {} dB", fall(&soft), fall(&hard));
}

#[test]
fn a_string_keeps_its_pitch_however_hard_its_hammer_strikes() {
    let string = "felt=stiffness*max(0,h-(q1+q2+q3+q4+q5))^2.5\n\
        q[1..5]'=p[j]\np[1..5]'=-[j]^2*q[j]-0.004*[j]*p[j]+felt\n\
        h'=s\ns'=-10*felt-heav(-h-1)*(s+h+1)\ninit h=-0.01\ns(0)=speed\n\
        par speed=0.2, stiffness=20\n#range speed 0.1 5\n#range stiffness 5 5000\n#out p1+p2+p3+p4+p5";
    for knob in ["speed", "stiffness"] {
        for velocity in [1, 127] {
            let sound = note(&by_velocity(string, knob, 0.9), 57, velocity, 0.5);
            let lowest = power(&sound[4800..]).lowest_partial(0.01).unwrap().frequency;
            assert!(cents(lowest, 220.0).abs() < 10.0, "{knob} at velocity {velocity}: {lowest} Hz");
        }
    }
}

#[test]
fn bursts_that_have_no_period_take_adaptive_steps_under_period_with_or_without_a_moving_knob() {
    let bursts = "x'=y+3*x^2-x^3-z+i\ny'=1-5*x^2-y\nz'=0.0002*(4*(x+1.6)-z)\npar i=2.6\ninit x=-1,y=-5,z=2.4";
    for moving in [&[][..], &[0]] {
        let fit = model(&with(typed(bursts), "osc1.play=period"), moving).fit.clone().unwrap();
        assert!(fit.manner == Manner::Fastest && fit.stepping.is_some(), "{:?} with {moving:?}", fit.manner);
    }
}

/// It has several cycles, in which the string slips once, twice or three times in a round trip.
const BOWED_WAVEGUIDE: &str = include_str!("../../../../benches/speed/models/waveguide.ode");

/// The lowest harmonic of the key that is within 30 dB of the strongest, after a second.
fn lowest_harmonic(patch: &Patch, key: u8) -> usize {
    let sound = note(patch, key, 100, 1.3).split_off(RATE as usize);
    let size = |harmonic: usize| {
        let turn = std::f64::consts::TAU * harmonic as f64 * hertz(key) / f64::from(RATE);
        let part = |of: fn(f64) -> f64| -> f64 {
            sound.iter().enumerate().map(|(index, &it)| f64::from(it) * of(turn * index as f64)).sum()
        };
        part(f64::sin).hypot(part(f64::cos))
    };
    let sizes: Vec<f64> = (1..=6).map(size).collect();
    1 + sizes.iter().position(|&it| it > 0.03 * largest(sizes.iter().copied())).unwrap()
}

#[test]
fn a_note_with_delays_stays_on_the_cycle_that_was_tuned_and_a_saved_preset_keeps_its_octave() {
    for key in [48, 69] {
        assert_eq!([typed(BOWED_WAVEGUIDE), saved(BOWED_WAVEGUIDE)].map(|it| lowest_harmonic(&it, key)), [1, 2]);
    }
}

#[test]
fn a_string_that_slips_twice_or_three_times_in_a_round_trip_is_tuned_by_its_slips() {
    for force in [0.2, 0.15] {
        let patch = with(typed(BOWED_WAVEGUIDE), &format!("osc1.param.force={force}"));
        assert_eq!(lowest_harmonic(&patch, 57), 1, "{force}");
    }
}

#[test]
fn a_single_variable_with_a_delay_is_tuned_after_its_transient() {
    let pipe = "p'=60*(-tanh(3*delay(p,1))-p)\ninit p=0.1\n@ delay=4";
    for play in ["auto", "period"] {
        let sound = note(&with(typed(pipe), &format!("osc1.play={play}")), 57, 100, 1.5);
        let off = cents(rises_per_second(&sound[24_000..]), hertz(57));
        assert!(off.abs() < 0.5, "{off:.2} cents under {play}");
    }
}

//! Whatever opens and stays bounded makes a sound at the key.

mod by_ear;

use super::{Unplayable, calibrate};
use crate::analysis::tuning::fit::{Fit, Manner};
use crate::dsp::Isa;
use crate::engine::blueprint::request;
use crate::patch::Patch;
use crate::testing::*;
use crate::workers::Progress;

const HINDMARSH_ROSE: &str =
    "x'=y+3*x^2-x^3-z+drive\ny'=1-5*x^2-y\nz'=r*(4*(x+1.6)-z)\ninit x=-1,y=-5,z=2\npar drive=2";
const FITZHUGH_NAGUMO: &str = "v'=v-v^3/3-w+stimulus\nw'=0.08*(v+0.7-0.8*w)\ninit v=-1.2,w=-0.62";

fn fit(patch: &Patch) -> Fit {
    model(patch, &[]).fit.clone().unwrap()
}

/// The second of two seconds.
fn sound(patch: &Patch, hertz: f64) -> Vec<f32> {
    samples_of(&mut tone(patch, hertz, RATE, Isa::chosen()), 96_000).split_off(48_000)
}

#[track_caller]
fn assert_clean(text: &str, manner: Manner, hertz: f64, max_decibels: f64) {
    let (patch, case) = (typed(text), format!("{text} at {hertz} Hz"));
    let sound = sound(&patch, hertz);
    let spectrum = spectrum(&sound);
    assert_eq!(fit(&patch).manner, manner, "{case}");
    assert!(cents_off(&sound, hertz).abs() < 0.5, "{case}: {} cents", cents_off(&sound, hertz));
    let inharmonic = worst_inharmonic(&spectrum, spectrum.peak_near(hertz, 10.0), 1.0);
    assert!(inharmonic < max_decibels, "{case}: {inharmonic} dB");
}

#[test]
fn a_reaction_that_spans_five_decades_is_in_tune_and_does_not_jitter() {
    let oregonator = "a'=77.27*(b+a*(1-b-8.375e-6*a))\nb'=(c-b*(1+a))/77.27\nc'=0.161*(a-c)\ninit a=1,b=2,c=3";
    for hertz in [110.0, 1760.0] {
        assert_clean(oregonator, Manner::Cycle, hertz, -80.0);
    }
}

#[test]
fn a_table_that_the_budget_does_not_cover_is_left_to_pitch_control() {
    let ring = "par mu=1,k=0.2,d=0.001\ny0=y8\ny9=y1\nx[1..8]'=y[j]\ninit x1=2,x3=1\n\
        y[1..8]'=mu*(1-x[j]^2)*y[j]-(1+d*[j])*x[j]+k*(y[j-1]+y[j+1]-2*y[j])";
    let patch = typed(ring);
    let model = model(&patch, &[0, 1, 2]);
    assert!(model.tables[0].axes.len() < 3 && model.untabulated.iter().any(|&(parameter, _)| parameter == 2));
    assert!(cents_off(&sound(&patch, 220.0), 220.0).abs() < 0.5);
}

#[test]
fn a_typed_cycle_is_tuned_whatever_its_time_scale_and_units() {
    for (pace, size) in [(1.0, 1.0), (1e5, 1e-6), (1e-4, 1e4)] {
        let patch = typed(&format!("x'={pace:e}*y\ny'={pace:e}*(5*(1-(x/{size:e})^2)*y-x)\ninit x={size:e}"));
        assert!(cents(f64::from(model(&patch, &[]).reference.period) * pace, 11.612_231).abs() < 0.05, "pace {pace}");
        let sound = samples_of(&mut tone(&patch, 1000.0, RATE, Isa::chosen()), 48_000);
        let spectrum = spectrum(&sound[4800..]);
        assert!(
            cents_off(&sound, 1000.0).abs() < 0.5
                && worst_inharmonic(&spectrum, spectrum.peak_near(1000.0, 10.0), 0.9) < -90.0
        );
    }
}

#[test]
fn typed_delays_maps_drives_and_unstable_starts_all_play_in_tune() {
    let texts = [
        "x'=2*x*(1-delay(x,1))\nx(0)=0.5",
        "x(t+1)=3.5*x*(1-x)\ninit x=0.3",
        "x'=y\ny'=-x-x^3-0.3*y+2*cos(1.3*t)",
        "x'=y\ny'=(1-x^2)*y-x",
    ];
    for text in texts {
        let sound = samples_of(&mut tone(&typed(text), 220.0, RATE, Isa::chosen()), 96_000).split_off(48_000);
        let spectrum = spectrum(&sound);
        assert!(cents_off(&sound, 220.0).abs() < 0.5, "{text}: {} cents", cents_off(&sound, 220.0));
        assert!(
            worst_inharmonic(&spectrum, spectrum.peak_near(220.0, 10.0), 1.0) < -90.0,
            "{text}: {} dB",
            worst_inharmonic(&spectrum, spectrum.peak_near(220.0, 10.0), 1.0)
        );
    }
}

#[test]
fn typed_chaos_is_followed() {
    let patch = typed("x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-5.7)\ninit x=1");
    let sound = samples_of(&mut tone(&patch, 330.0, RATE, Isa::chosen()), 144_000);
    assert!(model(&patch, &[]).reference.irregular && cents(rises_per_second(&sound[48_000..]), 330.0).abs() < 5.0);
}

#[test]
fn a_typed_table_along_a_moving_knob_is_as_good_as_a_built_in_one() {
    let model = model(&typed("x'=y\ny'=mu*(1-x^2)*y-k*x\npar mu=2, k=1\n#range mu 0.1 10\ninit x=2"), &[0]);
    for (mu, period) in [(0.1, 6.287_111), (1.0, 6.663_287), (5.0, 11.612_231), (10.0, 19.078_37)] {
        assert!(cents(model.scale(&[mu, 1.0], 0, 0.0).period.into(), period).abs() < 0.1);
    }
    assert_eq!(model.untabulated, [(1, 1.0)]);
}

#[test]
fn stiff_cycles_jumps_and_unmarked_angles_are_clean_on_low_and_high_keys() {
    let texts = [
        "x'=y\ny'=300*(1-x^2)*y-x\ninit x=2",
        "v'=1.5-v\nglobal 1 v-1 {v=0}",
        "h'=s\ns'=-1\nglobal -1 h {s=-s}\ninit h=1",
        "v'=0.04*v^2+5*v+150-u\nu'=0.02*(0.2*v-u)\nglobal 1 v-30 {v=-65;u=u+8}\ninit v=-65,u=-13",
        "g'=heav(mod(t,10)-9)-g",
        "a'=1+sin(a)/2",
        "x[0..9]'=1+0.01*[j]+0.1*sum(0,9)of(sin(shift(x0,i')-x[j]))",
        "count'=x^2\nx'=y\ny'=(1-x^2)*y-x\ninit x=1",
    ];
    for text in texts {
        [55.0, 1760.0].into_iter().for_each(|hertz| assert_clean(text, Manner::Cycle, hertz, -80.0));
    }
}

#[test]
fn a_timed_pulse_and_a_slide_to_rest_are_restarted_in_every_period() {
    for text in ["g'=heav(t-100)*heav(101-t)*(1-g)-0.1*g", "x'=-x\ninit x=1", "x'=-x"] {
        assert_clean(text, Manner::Restarted, 330.0, -80.0);
    }
}

#[test]
fn a_long_stimulus_is_held_on() {
    let text = format!("{FITZHUGH_NAGUMO}\nstimulus=0.6*heav(t-20)*heav(2000-t)");
    assert_clean(&text, Manner::Cycle, 220.0, -80.0);
    assert!(fit(&typed(&text)).held_at.is_some_and(|time| (20.0..2000.0).contains(&time)));
}

#[test]
fn a_ringing_is_struck_at_the_key_and_dies_away() {
    let patch = typed("x'=y\ny'=-4*x-0.01*y\ninit x=1");
    let sound = samples_of(&mut tone(&patch, 110.0, RATE, Isa::chosen()), 96_000);
    assert!(fit(&patch).manner == Manner::Struck && cents_off(&sound[..48_000], 110.0).abs() < 0.5);
    // Each period leaves exp(−0.005π).
    let fall = level(&sound[48_000..]) - level(&sound[..48_000]);
    assert!((fall - decibels((-0.005 * std::f64::consts::PI * 110.0).exp())).abs() < 0.2, "{fall} dB");
}

#[test]
fn a_swing_that_dies_slowly_is_struck_and_lorenzs_system_has_no_bursts() {
    assert_eq!(fit(&typed("a'=w\nw'=-9.81*sin(a)-0.01*w\ninit a=2")).manner, Manner::Struck);
    assert_eq!(fit(&typed("x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8/3*z")).manner, Manner::Peak);
}

#[test]
fn a_resting_system_is_woken_by_a_parameter_unless_the_player_has_set_it() {
    let text = format!("{FITZHUGH_NAGUMO}\nstimulus=drive/100\npar drive=0");
    assert_clean(&text, Manner::Cycle, 220.0, -90.0);
    let mut patch = typed(&text);
    assert!(fit(&patch).woken == Some(0) && (33.0..142.0).contains(&fit(&patch).parameters[0]));
    patch.set("osc1.param.drive", "0.5").unwrap();
    assert_eq!(fit(&patch).woken, None);
}

#[test]
fn a_long_burster_has_its_spikes_at_the_key_and_a_short_one_its_period() {
    let mut long = typed(&format!("{HINDMARSH_ROSE}\npar r=0.0003"));
    let sound = sound(&long, 440.0);
    let rises = crate::analysis::wave::rises((0..).map(f64::from).zip(sound.iter().map(|&it| f64::from(it))), 0.3, 0.1);
    let mut intervals: Vec<f64> = rises.windows(2).map(|pair| pair[1] - pair[0]).collect();
    intervals.sort_by(f64::total_cmp);
    let off = cents(f64::from(RATE) / intervals[intervals.len() / 2], 440.0);
    assert!(fit(&long).manner == Manner::Fastest && off.abs() < 50.0, "{off} cents");

    long.set("osc1.play", "period").unwrap();
    assert_eq!(fit(&long).manner, Manner::Cycle);
    assert_clean(&format!("{HINDMARSH_ROSE}\npar r=0.01"), Manner::Cycle, 110.0, -80.0);
}

#[test]
fn a_doubled_period_has_its_loops_at_the_key_but_a_released_preset_keeps_the_whole_period() {
    let rossler = "x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-3.2)\ninit x=1";
    let patch = typed(rossler);
    assert!(
        fit(&patch).manner == Manner::Subdivided(2)
            && cents(rises_per_second(&sound(&patch, 220.0)), 220.0).abs() < 1.0
    );
    assert_eq!(fit(&Patch::from_toml(&patch.to_toml()).unwrap()).manner, Manner::Subdivided(2));
    let released =
        Patch::from_toml(&format!("format = 1\n[osc1]\nsystem = \"typed\"\nequations = \"\"\"{rossler}\"\"\""))
            .unwrap();
    assert!(fit(&released).manner == Manner::Cycle && fit(&released).stepping.is_none());
}

#[test]
fn noise_is_seeded_and_sounds_alike_at_any_rate() {
    let patch = typed("wiener w\nx'=y\ny'=(1-x^2)*y-x+0.05*w\ninit x=1\n@ dt=0.001");
    let at = |rate: u32| samples_of(&mut tone(&patch, 220.0, rate, Isa::chosen()), rate as usize);
    let roughness = |rate: u32| {
        let rises = crate::analysis::wave::rises_through_mean(&at(rate)[..rate as usize], 0.1);
        let misses = rises.windows(2).map(|pair| ((pair[1] - pair[0]) * 220.0 / f64::from(rate) - 1.0).powi(2));
        (misses.sum::<f64>() / rises.len() as f64).sqrt()
    };
    assert_eq!(at(48_000), at(48_000));
    assert!(roughness(44_100) > 0.003 && (roughness(44_100) / roughness(192_000) - 1.0).abs() < 0.2);
}

#[test]
fn the_pitch_holds_however_many_knobs_have_left_their_calibration() {
    let smooth = "x'=a*y\ny'=b*(c-x^2)*y-d*x+e\npar a=1,b=1,c=1,d=1,e=0.1\ninit x=2";
    for text in [smooth, "v'=a*(b+c-d*v)+e\npar a=1,b=1,c=1,d=1,e=0.1\nglobal 1 v-1 {v=0}"] {
        let mut tone = tone(&typed(text), 220.0, RATE, Isa::chosen());
        samples_of(&mut tone, 4800);
        tone.parameters = vec![1.9, 2.0, 1.7, 1.5, 0.2];
        let sound = samples_of(&mut tone, 57_600).split_off(9600);
        assert!(cents_off(&sound, 220.0).abs() < 0.5, "{text}: {} cents", cents_off(&sound, 220.0));
    }
}

#[test]
fn a_period_that_is_one_burst_stays_at_the_key_when_a_knob_changes_its_spikes() {
    let mut patch =
        typed("par c=-51,i=10\nv'=0.04*v^2+5*v+140-u+i\nu'=0.02*(0.2*v-u)\nglobal 1 v-30 {v=c;u=u+2}\ninit v=-65");
    patch.set("osc1.play", "period").unwrap();
    for parameters in [[-50.9, 10.0], [-47.0, 10.0], [-53.0, 12.0]] {
        let mut tone = tone(&patch, 220.0, RATE, Isa::chosen());
        tone.parameters = parameters.to_vec();
        let sound = samples_of(&mut tone, 96_000).split_off(48_000);
        assert!(cents_off(&sound, 220.0).abs() < 0.5, "{parameters:?}: {} cents", cents_off(&sound, 220.0));
        assert!(worst_inharmonic(&spectrum(&sound), 220.0, 1.0) < -40.0, "{parameters:?}");
    }
}

#[test]
fn a_runaway_is_named_with_its_variable_and_its_time() {
    let refusal = |text: &str| {
        let patch = typed(text);
        calibrate(patch.system(0).equations().unwrap(), &request(&patch, 0, &[]), None, &Progress::default()).err()
    };
    for text in ["x'=1", "x'=heav(t-1)", "x'=y\ny'=-x+0.1*y\ninit x=1", "x'=ln(x)\ninit x=0.5"] {
        assert!(matches!(refusal(text), Some(Unplayable::RunsAway { .. })), "{text}: {:?}", refusal(text));
    }
    let Some(Unplayable::RunsAway { variable, time: Some(time) }) = refusal("x'=-x+atan(y)\ny'=1+y^2") else {
        panic!()
    };
    assert!(variable == "y" && (time - std::f64::consts::FRAC_PI_2).abs() < 1e-3);
}

#[test]
fn a_search_for_the_step_that_stops_at_its_limit_says_so() {
    assert!(fit(&typed("x'=y\ny'=(1-x^2)*y-x\ninit x=2")).caveats().is_empty());
    assert!(fit(&typed("x'=y\ny'=-x+0.5*y-2*max(0,abs(x)-1)*y\ninit x=2")).has_capped_steps);
}

#[test]
fn the_drive_and_the_knobs_that_matter_come_first() {
    let patch = typed("x'=y\ny'=(1-x^2)*y-k*x+faint+iapp\npar unused=1, faint=1e-6, k=1, iapp=0.1\ninit x=2");
    assert_eq!(fit(&patch).sensitivity_rank, [3, 2, 1, 0]);
}

#[test]
fn a_note_is_in_tune_between_the_knots_of_a_table_that_is_too_coarse() {
    // The speed ripples along each knob far faster than six knots can follow.
    let text = "par a=0.5, b=0.5, c=0.5\n#range a 0 1\n#range b 0 1\n#range c 0 1\n\
        w=1+0.1*sin(40*a)+0.1*sin(50*b)+0.1*sin(60*c)\nx'=w*y\ny'=w*((1-x^2)*y-x)\ninit x=2";
    let mut patch = typed(text);
    for (row, knob) in (1..).zip(["a", "b", "c"]) {
        patch.set(&format!("mod{row}.source"), "velocity").unwrap();
        patch.set(&format!("mod{row}.target"), &format!("osc1.param.{knob}")).unwrap();
        patch.set(&format!("mod{row}.depth"), "0.3").unwrap();
    }
    assert!(!model(&patch, &[0, 1, 2]).fit.as_ref().unwrap().coarse_rows.is_empty());
    let mut engine = crate::Engine::new(&patch, RATE).unwrap();
    for velocity in [20, 70, 127] {
        engine.reset();
        engine.send_midi(&[0x90, 57, velocity]);
        left(&mut engine, 0.7);
        let off = cents_off(&left(&mut engine, 0.3), 220.0);
        assert!(off.abs() < 0.5, "{off:.1} cents at velocity {velocity}");
    }
}

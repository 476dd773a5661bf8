//! Tables, calibration and fixed points, against published values and closed forms.

use std::f64::consts::TAU;

use super::calibrate::{Request, Unplayable, calibrate};
use super::{Scale, catalogue};
use crate::analysis::fixed_points::{Class, in_plane};
use crate::dsp::Isa;
use crate::patch::{Patch, System};
use crate::solver::Orbit;
use crate::testing::*;
use crate::workers::Progress;

fn scale(id: &str, knobs: &[f32]) -> Scale {
    catalogue::find(id).unwrap().model().scale(knobs, 0, 0.0)
}

#[test]
fn every_table_is_committed() {
    assert!(
        catalogue::all()
            .iter()
            .flat_map(|system| system.table_files())
            .all(|name| catalogue::stored_table(&name).is_some())
    );
}

/// From SciPy's DOP853.
#[test]
fn periods_are_within_a_tenth_of_a_cent_of_an_independent_solver() {
    #[rustfmt::skip]
    let references: [(&str, &[f32], f64); 26] = [
        ("van-der-pol", &[0.1], 6.287_111), ("van-der-pol", &[1.0], 6.663_287), ("van-der-pol", &[5.0], 11.612_231),
        ("van-der-pol", &[10.0], 19.078_37), ("circular-van-der-pol", &[0.0], TAU), ("circular-van-der-pol", &[0.75], 6.413_224),
        ("circular-van-der-pol", &[1.0], 6.663_287), ("lienard", &[0.1], 6.902_581), ("lienard", &[10.0], 31.864_977),
        ("brusselator", &[1.35, 8.0], 13.044_594), ("brusselator", &[2.2, 6.0], 3.032_745), ("adler", &[1.25], TAU / 0.75),
        ("rayleigh", &[0.2, 0.2], 14.224_283), ("rayleigh", &[1.5, 0.2], 20.852_582), ("self-tuned", &[1.5, 0.2], 14.096_596),
        ("self-tuned", &[1.5, 1.0], 6.186_979), ("bow", &[1.0, 0.3], 10.349_934), ("bow", &[3.0, 0.3], 23.359_11),
        ("fictional-friction", &[1.0, 0.05], 15.242_007), ("fictional-friction", &[1.0, 0.2], 6.410_681),
        ("homoclinic", &[0.11], 22.569_304), ("homoclinic", &[0.12], 13.845_852), ("homoclinic", &[0.3], 5.897_737),
        ("birhythmic", &[1.0], 6.472_287), ("selkov", &[0.03, 0.45], 14.676_626), ("selkov", &[0.08, 0.75], 8.021_581),
    ];
    for (id, knobs, period) in references {
        assert!(
            cents(scale(id, knobs).period.into(), period).abs() < 0.1,
            "{id} at {knobs:?}: {}",
            scale(id, knobs).period
        );
    }
    let (outer, level) =
        (catalogue::find("birhythmic").unwrap().model().scale(&[1.0], 1, 0.0), scale("lienard", &[5.0]).level(0));
    assert!((outer.period - 6.351_096).abs() < 1e-4 && (outer.level(0).high - 4.8413).abs() < 1e-3);
    assert!((level.low + 1.847_66).abs() < 0.01 && (level.high - 2.6238).abs() < 0.01);
}

#[test]
fn tables_know_where_each_oscillation_begins() {
    let onsets: [(&str, &[f32], &[f32]); 5] = [
        ("adler", &[0.998], &[1.002]),
        ("rayleigh", &[-0.004, 1.0], &[0.004, 1.0]),
        ("bow", &[1.0, 0.132], &[1.0, 0.137]),
        ("fictional-friction", &[1.0, 0.23], &[1.0, 0.223]),
        ("homoclinic", &[0.105], &[0.11]),
    ];
    for (id, resting, moving) in onsets {
        assert!(!scale(id, resting).oscillates && scale(id, moving).oscillates, "{id}");
    }
}

#[test]
fn fixed_points_are_found_and_classed() {
    let classes = |id: &str, knobs: &[f64]| {
        let mut found =
            in_plane(&mut Orbit::new(&*catalogue::find(id).unwrap().solver, knobs, &[]), [-2.0; 2], [2.0; 2]);
        found.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        found.into_iter().map(|(_, class)| class).collect::<Vec<_>>()
    };
    assert_eq!(
        [classes("van-der-pol", &[1.0]), classes("van-der-pol", &[3.0])],
        [[Class::UnstableSpiral], [Class::UnstableNode]]
    );
    assert_eq!(classes("rayleigh", &[-0.1, 1.0]), [Class::StableSpiral]);
    // The saddle and the node meet at μ = 4/27.
    assert_eq!(classes("homoclinic", &[0.14]), [Class::UnstableSpiral, Class::Saddle, Class::StableNode]);
    assert_eq!(classes("homoclinic", &[0.15]), [Class::UnstableSpiral]);
}

#[test]
fn a_quaternion_keeps_its_norm() {
    let system = catalogue::find("quaternion").unwrap();
    let mut orbit =
        Orbit::new(&*system.solver, &system.about().defaults().into_iter().map(f64::from).collect::<Vec<_>>(), &[]);
    orbit.advance(5000.0, 0.05);
    assert!((orbit.state.iter().map(|part| part * part).sum::<f64>() - 1.0).abs() < 1e-12);
}

fn typed(text: &str) -> Patch {
    let mut patch = Patch::default();
    patch.choose_system(0, System::typed(text).unwrap());
    patch
}

fn refusal(text: &str) -> Unplayable {
    let patch = typed(text);
    calibrate(
        &patch.system(0).solver(),
        &Request { knobs: patch.knobs(0).to_vec(), moving: Vec::new() },
        &Progress::default(),
    )
    .err()
    .unwrap()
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
    assert_eq!(model.pinned, [None, Some(1.0)]);
}

#[test]
fn rest_runaway_and_stiffness_are_each_reported_as_what_they_are() {
    let Unplayable::Rests(Some((knob, value))) = refusal("x'=y\ny'=(g-x^2)*y-x\npar g=-0.5\n#range g -1 1\ninit x=1")
    else {
        panic!()
    };
    assert!(knob == "g" && value > 0.0);
    assert!(matches!(refusal("x'=-x\ninit x=1"), Unplayable::Rests(None)));
    for text in ["x'=1+x^2", "x'=1", "x'=y\ny'=-x+0.1*y\ninit x=1", "x'=ln(x)\ninit x=0.5"] {
        assert!(matches!(refusal(text), Unplayable::RunsAway), "{text}: {}", refusal(text));
    }
    assert!(matches!(refusal("x'=y\ny'=300*(1-x^2)*y-x\ninit x=2"), Unplayable::TooStiff));
}

#[test]
fn a_search_for_the_step_that_stops_at_its_limit_says_so() {
    let caveat = |text: &str| {
        let mut patch = crate::Patch::default();
        patch.choose_system(0, crate::patch::System::typed(text).unwrap());
        crate::testing::model(&patch, &[]).caveat()
    };
    assert!(caveat("x'=y\ny'=(1-x^2)*y-x\ninit x=2").is_none());
    assert!(caveat("x'=y\ny'=-x+0.5*y-2*max(0,abs(x)-1)*y\ninit x=2").is_some());
}

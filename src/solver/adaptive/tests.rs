//! Adaptive steps, against closed forms and published values.

use std::sync::Arc;

use super::Stepping;
use crate::dsp::{Column, FRAMES, Isa, Pack};
use crate::equations::read;
use crate::solver::{Bank, BankSetup, Orbit, StepPlan, Typed};

pub fn solver(text: &str, change: impl Fn(&mut Stepping)) -> Typed {
    let equations = read("test", text).unwrap_or_else(|problem| panic!("{problem} in {text}"));
    let mut stepping = Stepping::as_written(&equations);
    change(&mut stepping);
    Typed::stepped(equations, Some(stepping))
}

/// The state after `time`, and the number of steps that it took.
pub fn solved(text: &str, time: f64) -> (Vec<f64>, usize) {
    let solver = solver(text, |_| {});
    let (mut orbit, mut left, mut steps) = (Orbit::new(&solver, &solver.equations().defaults, &[]), time, 0);
    while left > 1e-12 * time {
        left -= orbit.adaptive_step(left, 1e-9);
        steps += 1;
        assert!(steps < 200_000, "{text} does not get anywhere");
    }
    (orbit.state, steps)
}

#[track_caller]
pub fn assert_reaches(text: &str, time: f64, expected: &[f64], tolerance: f64) {
    let (state, _) = solved(text, time);
    assert!(
        state.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < tolerance),
        "{text}: {state:?}"
    );
}

/// Robertson's reaction, whose rates span nine decades. Hairer and Wanner give the state.
#[test]
fn a_stiff_reaction_is_followed_in_few_steps() {
    let text = "a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1";
    assert_reaches(text, 40.0, &[0.715_827_068_7, 9.185_534_76e-6, 0.284_163_745_7], 1e-7);
    // An explicit method would need some hundred million steps.
    assert!(solved(text, 1e5).1 < 10_000, "{}", solved(text, 1e5).1);
}

/// Prothero and Robinson's test: x is pulled onto sin t, through every function that has a derivative.
#[test]
fn the_jacobian_of_each_function_is_right() {
    for pull in [
        "u",
        "tanh(u)",
        "atan(u)",
        "sin(u)",
        "exp(u)-1",
        "ln(1+u)",
        "sqrt(1+u)-1",
        "u/(1+x^2)",
        "abs(u+1)-1",
        "min(u,1)+max(u,-1)",
        "cos(1)-cos(1+u)",
        "if(x<5)then(u)else(0)",
    ] {
        let (state, steps) = solved(&format!("u=x-sin(t)\nx'=cos(t)-1e6*({pull})"), 10.0);
        assert!((state[0] - 10_f64.sin()).abs() < 1e-7 && steps < 3000, "{pull}: {} in {steps} steps", state[0]);
    }
}

#[test]
fn events_happen_at_their_moment() {
    // It fires every ln 3.
    assert_reaches("v'=1.5-v\nglobal 1 v-1 {v=0}", 5.0, &[1.5 * (1.0 - (4.0 * 3_f64.ln() - 5.0).exp())], 1e-6);
    // Each assignment sees the one before, and one event can set off another.
    assert_reaches(
        "x'=0\ny'=0\nz'=0\ninit x=1,y=2\nglobal 1 {t-1} {x=y;y=x+1}\nglobal 1 y-2.5 {z=7}",
        2.0,
        &[2.0, 3.0, 7.0],
        1e-9,
    );
    assert_reaches("x'=k\npar k=1\nglobal 1 x-1 {k=3}", 2.0, &[4.0], 1e-8);
}

#[test]
fn a_ball_that_loses_speed_comes_to_rest_on_the_floor() {
    for keep in [0.1, 0.5, 0.9] {
        assert_reaches(&format!("h'=s\ns'=-1\ninit h=1\nglobal -1 h {{s=-{keep}*s}}"), 100.0, &[0.0, 0.0], 1e-5);
    }
}

#[test]
fn no_pulse_in_time_is_stepped_over() {
    assert_reaches("g'=heav(t-1)", 1.5, &[0.5], 1e-9);
    assert_reaches("g'=heav(mod(t,100)-1)-heav(mod(t,100)-1.001)", 1e4, &[0.1], 1e-6);
    assert_reaches("g'=heav(s-500)*heav(500.25-s)\ns'=1", 1e4, &[0.25], 1e-6);
    assert_reaches("g'=exp(-(t-50)^2)\n@ total=100", 100.0, &[std::f64::consts::PI.sqrt()], 1e-6);
}

#[test]
fn a_state_that_sticks_on_a_jump_gets_on() {
    assert_reaches("x'=0.5-sign(x)\ninit x=1", 5.0, &[0.0], 1e-2);
}

/// x′ = −x + w has a variance of ½.
#[test]
fn noise_is_as_strong_however_long_each_number_is_held() {
    for (noise, hold) in [("w", 0.01), ("w", 0.1), ("normal(0,10)", 0.05), ("(ran(1)-0.5)*sqrt(1200)", 0.05)] {
        let solver =
            solver(&format!("wiener w\nx'=-x+{noise}\n@ dt=0.01"), |stepping| stepping.noise_hold = Some(hold));
        let mut orbit = Orbit::new(&solver, &[], &[]);
        let squares = (0..4000).map(|_| {
            orbit.step(1.0);
            orbit.state[0].powi(2)
        });
        let variance = squares.sum::<f64>() / 4000.0;
        assert!((variance - 0.5).abs() < 0.05, "{noise}, held for {hold}: {variance}");
    }
}

#[test]
fn a_lane_runs_ahead_by_at_most_six_blocks_and_not_while_a_knob_moves() {
    for (frames, is_moving) in [(FRAMES, false), (1, false), (FRAMES, true)] {
        // A step lasts at most a tenth of the slow lane's block, and x counts the time for which the knob has been up.
        let solver = solver("par a=0\nx'=a", |stepping| stepping.longest_step = 0.1);
        let (mut bank, column) = (Bank::new(Arc::new(solver), &BankSetup::plain(Isa::chosen(), 1)), Column::whole(0));
        let rates = Pack::from_fn(|lane| [1.0, 5.0].get(lane).map_or(0.0, |rate| rate / frames as f32));
        bank.inputs().rate.write(column, 0, rates);
        bank.inputs().parameters[0].set_moving(is_moving);
        for knob in [Pack::ZERO, Pack::ONE] {
            (0..frames).for_each(|frame| bank.inputs().parameters[0].write(column, frame, knob));
            (0..10).for_each(|_| bank.run(StepPlan::plain(1, 1), 0..frames));
        }
        let blocks_late = 10.0 - bank.state(0)[0][0];
        assert!(if is_moving { -0.01..0.11 } else { 3.0..6.21 }.contains(&blocks_late), "{blocks_late}");
    }
}

/// A trail needs every curve of so small a system, and nothing else does until the frames end.
#[test]
fn leaving_out_the_curves_that_nothing_reads_changes_no_sample_and_no_state() {
    let chain = "x0=0\nx7=0\nx[1..6]'=v[j]\nv[1..6]'=x[j+1]-2*x[j]+x[j-1]-x[j]^3\ninit x2=1\n";
    let stiff = format!("{chain}u'=1e5*(x1-u)\n#out u*v3");
    for (text, output) in [(chain, 0), (chain, 2), (&stiff, 0)] {
        let solver = Arc::new(solver(text, |stepping| *stepping = Stepping::quiet(1e-5, 1.0).for_playing()));
        let played = |keeps_trail: bool| {
            let setup = BankSetup { outputs: output..output + 1, ..BankSetup::plain(Isa::chosen(), 1) };
            let (mut bank, mut random, mut heard) =
                (Bank::new(solver.clone(), &setup), fastrand::Rng::with_seed(1), Vec::new());
            bank.inputs().rate.set_moving(true);
            for frames in [0..FRAMES, 0..2, 2..3, 3..FRAMES].into_iter().cycle().take(40) {
                for frame in frames.clone() {
                    let rate = Pack::from_fn(|lane| 0.02 * lane as f32 * random.f32());
                    bank.inputs().rate.write(Column::whole(0), frame, rate);
                }
                bank.run(StepPlan { keeps_trail, measures_pitch: true, ..StepPlan::plain(1, 1) }, frames.clone());
                let signals = bank.output(0)[frames].iter().flat_map(|tile| &tile.0[..8]);
                heard.extend(signals.chain(bank.state(0).iter().flat_map(|values| &values.0)).copied());
            }
            heard
        };
        let [whole, partial]: [Vec<f32>; 2] = [true, false].map(played);
        assert!(whole == partial && whole.iter().any(|&value| value < -0.1), "output {output} of {text}");
    }
}

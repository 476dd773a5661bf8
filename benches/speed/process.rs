//! What the whole `hopf render` process costs, from its start to its finished file.

use std::process::{Command, Stdio};

use crate::{HOPF, RATE, WIDE_CHORD, baseline, listed, median, nanoseconds};

/// In baseline voices for as long as the keys are held. The tail after that is thrown in.
fn cost(preset: &str, settings: &str, keys: &[u8], seconds: u32, runs: usize) -> f64 {
    let costs = (0..runs).map(|_| {
        // Each run has a home of its own, and so finds no calibration that an earlier one has kept.
        let home = tempfile::tempdir().expect("a scratch folder");
        let mut render = Command::new(HOPF);
        render.env("HOPF_HOME", home.path()).stderr(Stdio::null());
        render.args(["render", "--preset", preset, "--seconds", &seconds.to_string()]);
        render.args(settings.split_whitespace().flat_map(|setting| ["--set", setting]));
        render.args(keys.iter().flat_map(|key| ["--note".into(), key.to_string()]));
        render.arg("-o").arg(home.path().join("out.wav"));
        nanoseconds(|| assert!(render.status().expect("the program starts").success())) / baseline()
    });
    median(costs.collect()) / f64::from(seconds * RATE)
}

pub fn targets() {
    const CHORD: [u8; 4] = [55, 60, 64, 67];
    let keys: Vec<u8> = (48..80).collect();
    println!(
        "{:38}{:8.1} × the baseline per voice",
        "32 voices of init",
        32.0 / cost("init", "osc1.param.mu=5", &keys, 60, 7)
    );
    let link = |to: usize| format!("osc{to}.on=true osc{to}.from.osc{}.force=1 ", (to + 2) % 4 + 1);
    let ring: String = (1..=4).map(link).collect();
    for (name, settings, keys, seconds) in [
        ("one note of init", "", &[60][..], 60),
        ("the same with seven copies", "osc1.unison=7", &[60], 60),
        ("μ = 30, four high keys", "osc1.param.mu=30", &[84, 91, 96, 103], 5),
        ("μ = 30, seven copies, four keys", "osc1.param.mu=30 osc1.unison=7", &CHORD, 10),
        ("four van der Pols in a ring", &ring, &CHORD, 10),
    ] {
        println!("{name:38}{:8.2} baseline voices", cost("init", settings, keys, seconds, 7));
    }
}

pub fn presets() {
    let costs = listed("presets").into_iter().map(|id| (cost(&id, "", &WIDE_CHORD, 4, 3), id));
    let mut costs: Vec<(f64, String)> = costs.collect();
    costs.sort_by(|a, b| b.0.total_cmp(&a.0));
    costs.iter().take(8).for_each(|(cost, id)| println!("{id:38}{cost:8.2} baseline voices"));
    println!("median of {:<28}{:8.2} baseline voices", costs.len(), costs[costs.len() / 2].0);
}

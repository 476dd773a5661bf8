//! What the whole `hopf render` process costs, from its start to its finished file.

use std::process::{Command, Stdio};

use hopf_synth::Patch;
use hopf_synth::internal::evaluations_per_period;

use crate::{HOPF, RATE, WIDE_CHORD, baseline, compiled, listed, median, nanoseconds};

/// The cost in baseline voices over the time that the keys are held. It includes rendering the tail.
struct Cost {
    /// The fastest run divided by the fastest baseline, as these are the least disturbed by other processes.
    quickest: f64,
    median: f64,
}

fn cost(preset: &str, settings: &str, keys: &[u8], seconds: u32, runs: usize) -> Cost {
    cost_with(None, preset, settings, keys, seconds, runs)
}

/// `simd` replaces the value of `HOPF_SIMD`.
fn cost_with(simd: Option<&str>, preset: &str, settings: &str, keys: &[u8], seconds: u32, runs: usize) -> Cost {
    let home = tempfile::tempdir().expect("a scratch folder");
    let runs = (0..=runs).map(|_| {
        let mut render = Command::new(HOPF);
        render.env("HOPF_HOME", home.path()).envs(simd.map(|simd| ("HOPF_SIMD", simd))).stderr(Stdio::null());
        render.args(["render", "--preset", preset, "--seconds", &seconds.to_string()]);
        render.args(settings.split_whitespace().flat_map(|setting| ["--set", setting]));
        render.args(keys.iter().flat_map(|key| ["--note".into(), key.to_string()]));
        let folder = tempfile::tempdir().expect("a scratch folder");
        render.arg("-o").arg(folder.path().join("out.wav"));
        let took = nanoseconds(|| assert!(render.status().expect("the program starts").success()));
        (took / f64::from(seconds * RATE), baseline())
    });
    // The first run fills the cache of calibrations.
    let (own, baselines): (Vec<f64>, Vec<f64>) = runs.collect::<Vec<_>>().into_iter().skip(1).unzip();
    let least = |times: &[f64]| times.iter().copied().fold(f64::MAX, f64::min);
    Cost { quickest: least(&own) / least(&baselines), median: median(own) / median(baselines) }
}

fn report(name: &str, Cost { quickest, median }: &Cost) {
    println!("{name:38}{quickest:8.2} baseline voices, or {median:.2} in the median");
}

pub fn targets() {
    const RUNS: usize = 15;
    const CHORD: [u8; 4] = [55, 60, 64, 67];
    let keys: Vec<u8> = (48..80).collect();
    let many = cost("init", "osc1.param.mu=5", &keys, 60, RUNS);
    let [quickest, median] = [many.quickest, many.median].map(|cost| keys.len() as f64 / cost);
    println!("{:38}{quickest:8.1} × the baseline per voice, or {median:.1} in the median", "32 voices of init");
    let link = |to: usize| format!("osc{to}.on=true osc{to}.from.osc{}.force=1 ", (to + 2) % 4 + 1);
    let ring: String = (1..=4).map(link).collect();
    for (name, settings, keys, seconds) in [
        ("one note of init", "", &[60][..], 60),
        ("the same with seven copies", "osc1.unison=7", &[60], 60),
        ("μ = 30, four high keys", "osc1.param.mu=30", &[84, 91, 96, 103], 5),
        ("μ = 30, seven copies, four keys", "osc1.param.mu=30 osc1.unison=7", &CHORD, 10),
        ("four van der Pols in a ring", &ring, &CHORD, 10),
    ] {
        report(name, &cost("init", settings, keys, seconds, RUNS));
    }
}

pub fn typed() {
    const KEYS: [u8; 8] = [48, 52, 55, 60, 64, 67, 69, 72];
    const HIGHEST_HERTZ: f64 = 523.25;
    // Cargo runs a benchmark in the package's folder.
    for model in ["events", "stiff", "masses", "folds", "waveguide", "axon"] {
        let (path, play) =
            (format!("benches/speed/models/{model}.ode"), if model == "masses" { "auto" } else { "period" });
        let settings = format!("osc1.system={path} osc1.play={play}");
        report(model, &cost("init", &settings, &KEYS, 5, 7));
        report("  interpreted", &cost_with(Some("interpreted"), "init", &settings, &KEYS, 5, 7));
        let mut patch = Patch::default();
        [("osc1.system", &*path), ("osc1.play", play)]
            .iter()
            .for_each(|(id, value)| patch.set(id, value).expect("a valid setting"));
        let evaluations = evaluations_per_period(&patch).expect("a playable model");
        let limit = compiled::evaluation(model) * evaluations * HIGHEST_HERTZ / f64::from(RATE) / baseline();
        println!(
            "{:38}{limit:8.2} baseline voices, for {evaluations:.0} evaluations a period",
            "  compiled, the equations alone"
        );
    }
}

pub fn presets() {
    let costs = listed("presets").into_iter().map(|id| (cost(&id, "", &WIDE_CHORD, 4, 3), id));
    let mut costs: Vec<(Cost, String)> = costs.collect();
    costs.sort_by(|a, b| b.0.quickest.total_cmp(&a.0.quickest));
    costs.iter().take(20).for_each(|(cost, id)| report(id, cost));
    report(&format!("the middle one of {}", costs.len()), &costs[costs.len() / 2].0);
}

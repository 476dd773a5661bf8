//! `hopf tone` and `hopf trace`: one system on its own.

use std::io::{BufWriter, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;

use super::{Assignment, WavOptions, positive, say, setting, warn, with_progress};
use crate::analysis::calibrate::Request;
use crate::analysis::lab::USUAL_OMEGA;
use crate::analysis::trace::{Stop, Trace};
use crate::analysis::tuning::fit::Manner;
use crate::analysis::{Model, pitched};
use crate::engine::Format;
use crate::engine::blueprint::request;
use crate::engine::tone::Tone;
use crate::equations::read_for_printing;
use crate::equations::seconds::NOTE_NAMES;
use crate::patch::{Osc, Param, Patch, System, value};
use crate::solver::{Method, Orbit, Stepping, Typed};
use crate::systems::{About, Spec};

/// The oscillator's own settings that `tone` takes, where the system has no parameter of the name.
const OSCILLATOR_SETTINGS: [Osc; 8] =
    [Osc::Output, Osc::Tuning, Osc::Start, Osc::Play, Osc::ByEar, Osc::Cycle, Osc::Ratio, Osc::Shaper];
const MAX_ROWS: f64 = 1e9;

pub fn find_system(name: &str) -> Result<System> {
    let system = System::find(name)?;
    report_reading(name, &system);
    Ok(system)
}

/// Prints the translation of typed equations, unless they are plain XPPAUT, and any warnings.
pub fn report_reading(name: &str, system: &System) {
    if let Some(plain) = system.equations().and_then(|equations| equations.understood.as_ref()) {
        say(format_args!("hopf: note: {name} is understood as"));
        plain.lines().for_each(|line| say(format_args!("    {line}")));
    }
    warn(system.warnings().iter().map(|warning| format!("{name}: {warning}")));
}

/// Prints how an oscillator's typed equations are played, and what was measured.
pub fn report_fit(name: &str, model: &Model, patch: &Patch, slot: usize) {
    let Some((fit, equations)) = model.fit.as_ref().zip(patch.system(slot).equations()) else { return };
    if let Some((seconds, measured)) = model.in_seconds() {
        say(format_args!("hopf: note: {name}: {}", measured.words(seconds)));
        return warn(measured.caveats(seconds, model.about()).into_iter().map(|caveat| format!("{name}: {caveat}")));
    }
    let (parameters, output) = (model.played(patch.system_values(slot)), patch.choices(slot).output.unwrap_or(0));
    let is_unpitched = pitched::output(model, &parameters, output) == Some(false);
    let manner = (fit.manner != Manner::Cycle).then(|| fit.manner.words());
    manner
        .into_iter()
        .chain([fit.measured(equations, output, model.scale(&parameters, 0, 0.0).period)])
        .chain(is_unpitched.then(|| pitched::NO_CLEAR_PITCH.into()))
        .chain(fit.changes(model.about()))
        .for_each(|note| say(format_args!("hopf: note: {name}: {note}")));
    warn(fit.caveats().into_iter().map(|caveat| format!("{name}: {caveat}")));
}

pub fn find_parameter(about: &About, id: &str) -> Result<usize> {
    about.parameter_index(id.trim()).with_context(|| {
        let ids: Vec<&str> = about.parameters.iter().map(|parameter| parameter.id.as_str()).collect();
        format!(
            "there is no parameter “{id}”; {} has {}",
            about.name,
            if ids.is_empty() { "none".into() } else { ids.join(", ") }
        )
    })
}

/// A parameter of the first oscillator's system, or else one of the oscillator's `own` settings.
pub fn find_setting(patch: &Patch, id: &str, own: &[Osc]) -> Result<Param> {
    let own = own.iter().find(|setting| setting.spec().id == *id).map(|&setting| Param::Osc(0, setting));
    find_parameter(patch.system(0).about(), id).map(|index| Param::System(0, index)).or_else(|error| own.ok_or(error))
}

/// A patch with the named system in its first oscillator.
pub fn bare_patch(name: &str, settings: &[Assignment], own: &[Osc]) -> Result<Patch> {
    let mut patch = Patch::default();
    patch.choose_system(0, find_system(name)?);
    for Assignment { id, value } in settings {
        let param = find_setting(&patch, id, own)?;
        patch.put(param, value::parse(&patch.spec(param), value).map_err(|why| anyhow!("{id}: {why}"))?);
    }
    Ok(patch)
}

/// Reads `A:B`.
pub fn sweep_ends(spec: &Spec, text: &str) -> Result<[f32; 2]> {
    let (from, to) = text.split_once(':').context("write a sweep as ID=A:B")?;
    let [from, to] = [from, to].map(|end| value::parse(spec, end).map_err(|why| anyhow!("{}: {why}", spec.id)));
    Ok([from?, to?])
}

/// The parameters and a map's Ω, at full precision and without regard to the parameters' ranges. In seconds, the test
/// note's values follow the parameters.
pub fn exact_parameters(system: &System, settings: &[Assignment]) -> Result<(Vec<f64>, f64)> {
    let about = system.about();
    // Going through text gives back the decimal that was written, and not its nearest f32.
    let as_written = |parameter: &Spec| parameter.default.to_string().parse().unwrap_or(parameter.default.into());
    let mut parameters: Vec<f64> =
        system.equations().map_or_else(|| about.parameters.iter().map(as_written).collect(), |it| it.defaults.clone());
    let (mut omega, seconds) = (USUAL_OMEGA, system.equations().and_then(|equations| equations.seconds()));
    parameters.extend(seconds.iter().flat_map(|seconds| seconds.test_note.into_array()));
    for Assignment { id, value } in settings {
        let of_note = NOTE_NAMES.iter().position(|name| name == id).filter(|_| seconds.is_some());
        if id == "omega" && system.as_solver().shape().method == Method::Map {
            omega = value::exact_number(value).map_err(|why| anyhow!("omega: {why}"))?;
        } else if let Some(index) = of_note.filter(|_| about.parameter_index(id).is_none()) {
            parameters[about.parameters.len() + index] =
                value::exact_number(value).map_err(|why| anyhow!("{id}: {why}"))?;
        } else {
            let parameter = find_parameter(about, id)?;
            let rough =
                value::parse_unlimited(&about.parameters[parameter], value).map_err(|why| anyhow!("{id}: {why}"))?;
            parameters[parameter] = value::exact_number(value).unwrap_or(rough.into());
        }
    }
    Ok((parameters, omega))
}

#[derive(Args)]
pub struct ToneOptions {
    /// A system's id, or the path of an .ode file.
    system: String,
    /// The pitch, up to 20000.
    #[arg(long, value_name = "HZ", value_parser = positive)]
    freq: f64,
    /// The length.
    #[arg(long, value_name = "S", value_parser = positive)]
    seconds: f64,
    /// Set a parameter, as in mu=5, or output, tuning, start, play, by_ear, cycle, ratio or shaper. May be repeated.
    #[arg(long, value_name = "ID=V", value_parser = setting)]
    set: Vec<Assignment>,
    /// Move a parameter in a straight line over the whole time.
    #[arg(long, value_name = "ID=A:B", value_parser = setting)]
    sweep: Option<Assignment>,
    #[command(flatten)]
    wav: WavOptions,
}

pub fn tone(options: &ToneOptions) -> Result<()> {
    ensure!(options.freq <= 20_000.0, "a frequency of {} Hz is above the limit of 20000", options.freq);
    let mut patch = bare_patch(&options.system, &options.set, &OSCILLATOR_SETTINGS)?;
    let system = patch.system(0).clone();
    let sweep = options.sweep.as_ref().map(|Assignment { id, value }| {
        let parameter = find_parameter(system.about(), id)?;
        let [from, to] = sweep_ends(&system.about().parameters[parameter], value)?;
        anyhow::Ok((parameter, from, to))
    });
    let sweep = sweep.transpose()?;
    sweep.iter().for_each(|&(parameter, from, _)| patch.put(Param::System(0, parameter), from));

    let request =
        Request { moving: sweep.iter().map(|&(parameter, ..)| parameter).collect(), ..request(&patch, 0, &[]) };
    let found = with_progress("Calibrating", |progress| super::calibrations().model(&system, request, progress));
    let (model, _) = found.map_err(|problem| anyhow!("{}: {problem}", options.system))?;
    report_fit(&options.system, &model, &patch, 0);
    let mut tone = Tone::new(&patch, model, options.freq as f32, Format::new(options.wav.rate, 2)?);
    let (total, mut written) = ((options.seconds * f64::from(options.wav.rate)).round() as usize, 0);
    options.wav.write(1, options.seconds, |samples| {
        while samples.len() < 4096 && written < total {
            sweep.iter().for_each(|&(parameter, from, to)| {
                tone.parameters[parameter] = from + (to - from) * (written as f64 / total as f64) as f32
            });
            let block = tone.next_block();
            samples.extend(block.iter().take(total - written));
            written += block.len();
        }
    })
}

#[derive(Args)]
pub struct TraceOptions {
    /// A system's id, or the path of an .ode file.
    system: String,
    /// Set a parameter, as in mu=5. A map also takes omega, and equations in seconds the test note's freq, velocity,
    /// breath and so on. May be repeated.
    #[arg(long, value_name = "ID=V", value_parser = setting)]
    set: Vec<Assignment>,
    /// The starting state [default: the system's own].
    #[arg(long, value_name = "X,Y,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = value::exact_number)]
    from: Vec<f64>,
    /// The time of the last row; for a map, the number of iterations.
    #[arg(long, value_name = "T", value_parser = positive)]
    time: f64,
    /// The time between rows [default: 0.01; 1 for a map; 0.00002 in seconds]. The solver takes finer steps as it needs.
    #[arg(long, value_name = "H", value_parser = positive)]
    step: Option<f64>,
    /// Also print what is heard, and each “aux” of typed equations.
    #[arg(long)]
    outputs: bool,
}

pub fn trace(options: &TraceOptions) -> Result<()> {
    let system = find_system(&options.system)?;
    let (equations, auxiliaries) = match system.equations().zip(system.text()) {
        Some((equations, text)) if options.outputs => {
            // The translation leaves out embedded tables.
            let tables = text.lines().filter(|line| line.starts_with("#embedded"));
            let translated =
                equations.understood.as_ref().map(|plain| plain.lines().chain(tables).collect::<Vec<_>>().join("\n"));
            let (equations, names) = read_for_printing(&equations.about.name, translated.as_deref().unwrap_or(text))
                .map_err(|problem| anyhow!("{}: an “aux” cannot be computed: {problem}", options.system))?;
            (Some(equations), names)
        }
        _ => (system.equations().cloned(), Vec::new()),
    };
    // Typed flows use adaptive steps, which handle stiff and discontinuous equations.
    let typed = equations.map(|equations| Typed::stepped(equations.clone(), Some(Stepping::as_written(&equations))));
    let solver = typed.as_ref().map_or(system.as_solver(), |typed| typed);
    let names = &system.about().variables;
    let ((parameters, omega), given) = (exact_parameters(&system, &options.set)?, options.from.len());
    ensure!(given == 0 || given == names.len(), "--from has {given} value(s), but the state is {}", names.join(", "));
    let is_map = matches!(solver.shape().method, Method::Map | Method::Iterated);
    let usual_step = if solver.shape().seconds.is_some() { 2e-5 } else { 0.01 };
    let step = if is_map { options.step.unwrap_or(1.0).round().max(1.0) } else { options.step.unwrap_or(usual_step) };
    ensure!(!is_map || options.time.fract() == 0.0, "a map's --time counts iterations, so it must be a whole number");
    let rows = (options.time / step - 1e-9).ceil().max(1.0);
    ensure!(rows <= MAX_ROWS, "that would be {rows:e} rows; use a larger --step");

    let too_slow = || {
        let advice = "shorten --time, or look for a very large rate or a very short delay";
        anyhow!("{}: following it until t = {} would take too many steps; {advice}", options.system, options.time)
    };
    let mut trace =
        Trace::new(Orbit::new(solver, &parameters, &options.from), omega, options.time).map_err(|_| too_slow())?;
    let (mut out, mut time) = (BufWriter::new(std::io::stdout().lock()), 0.0);
    let outputs = options.outputs.then(|| "#out".to_owned()).into_iter().chain(auxiliaries);
    writeln!(out, "t,{}", names.iter().cloned().chain(outputs).collect::<Vec<_>>().join(","))?;
    for row in 0..=rows as u64 {
        let next = if row == rows as u64 { options.time } else { row as f64 * step };
        if row > 0
            && let Err(stop) = trace.advance(next - time)
        {
            out.flush()?;
            match stop {
                Stop::Diverged => {
                    let cause =
                        trace.orbit().fault().map_or(String::new(), |fault| format!(": {}", fault.words(names)));
                    let [time, next] = [time as f32, next as f32];
                    bail!("{}: the system runs away between t = {time} and {next}{cause}", options.system)
                }
                Stop::TooManySteps => return Err(too_slow()),
            }
        }
        time = next;
        // Twelve figures drop the rounding of the multiplication.
        write!(out, "{}", format!("{time:.11e}").parse().unwrap_or(time))?;
        trace.state[..names.len()].iter().try_for_each(|value| write!(out, ",{value:?}"))?;
        if options.outputs {
            let values = if typed.is_some() { trace.orbit().printed() } else { vec![trace.orbit().output(0)] };
            values.iter().try_for_each(|value| write!(out, ",{value:?}"))?;
        }
        writeln!(out)?;
    }
    Ok(out.flush()?)
}

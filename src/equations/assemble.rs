//! Puts a system together from a file's statements: its description, start and programs.

use super::lower::{Lowering, index_of};
use super::program::graph::{Graph, Id, Node};
use super::program::{Layout, Program, REGISTERS};
use super::syntax::statement::{Named, Statements};
use super::{MOST_EQUATIONS, Position, Problem};
use crate::spelling::suggestion;
use crate::systems::{About, Family, MEASURED_OUTPUTS, MOST_KNOBS, Spec, View};

/// The delayed values of a system that has any.
pub struct Delayed {
    /// The variables that are remembered.
    pub lines: Vec<usize>,
    /// The line that each delayed value is read from.
    pub taps: Vec<usize>,
    /// The longest delay that the knobs give.
    pub span: f64,
    pasts: Vec<Option<Id>>,
    graph: Graph,
}

impl Delayed {
    /// A line's value at a negative time. As in XPPAUT it is 0 unless `x(0)=` says otherwise.
    pub fn before_start(&self, line: usize, time: f64, knobs: &[f64]) -> f64 {
        self.pasts[line].map_or(0.0, |past| evaluate(&self.graph, past, knobs, time))
    }
}

pub struct Equations {
    pub about: About,
    pub program: Program,
    /// The variables that count modulo 2π, in rising order.
    pub angles: Vec<usize>,
    /// The helper variable that counts t.
    pub clock: Option<usize>,
    /// The variable that a *Force* route pushes.
    pub forced: usize,
    /// A map's state ends in two helpers: the output before the last iteration, and the time since it.
    pub is_map: bool,
    pub delayed: Option<Delayed>,
    pub warnings: Vec<Problem>,
}

fn evaluate(graph: &Graph, id: Id, knobs: &[f64], time: f64) -> f64 {
    graph.evaluate(id, |leaf| match leaf {
        Node::Knob(index) => knobs[index],
        Node::Time => time,
        _ => 0.0,
    })
}

fn find<T, U>(list: &[Named<T>], wanted: &Named<U>, kind: &str) -> Result<usize, Problem> {
    list.iter().position(|item| item.name == wanted.name).ok_or_else(|| {
        let hint = suggestion(&wanted.name, list.iter().map(|item| item.name.as_str()));
        wanted.at.problem(format!("“{}” is not a {kind}{hint}", wanted.name))
    })
}

fn knobs(statements: &Statements) -> Result<Vec<Spec>, Problem> {
    let mut ranges: Vec<(f64, f64)> = (statements.parameters.iter().map(|parameter| parameter.value))
        .map(|value| {
            if value.abs() < 1e-30 {
                (-1.0, 1.0)
            } else {
                ((value / 2.0).min(value * 2.0), (value / 2.0).max(value * 2.0))
            }
        })
        .collect();
    for range in &statements.ranges {
        let (index, (low, high)) = (find(&statements.parameters, range, "parameter")?, range.value);
        if low as f32 >= high as f32 {
            return Err(range.at.problem(format!("the range of “{}” must run from low to high", range.name)));
        }
        let value = statements.parameters[index].value;
        ranges[index] = (low.min(value), high.max(value));
    }
    let specs = statements.parameters.iter().zip(ranges).map(|(Named { name, at, value }, (low, high))| {
        Spec::new(name, name, low as f32, high as f32, *value as f32)
            .help(format!("The parameter {name}, from line {}.", at.line))
    });
    Ok(specs.collect())
}

fn check_sizes(statements: &Statements) -> Result<(), Problem> {
    if statements.equations.is_empty() {
        Err(Position::START.problem("there is no equation; write one such as x'=y"))
    } else if let Some(extra) = statements.equations.get(MOST_EQUATIONS) {
        Err(extra.at.problem(format!("there are more than {MOST_EQUATIONS} variables")))
    } else if let Some(extra) = statements.parameters.get(MOST_KNOBS) {
        Err(extra.at.problem(format!("there are more than {MOST_KNOBS} parameters; “number” defines a fixed one")))
    } else {
        Ok(())
    }
}

fn describe(name: &str, statements: &Statements, start: &[f64], knobs: Vec<Spec>, angles: &[usize]) -> About {
    let names: Vec<&str> = statements.equations.iter().map(|equation| equation.name.as_str()).collect();
    // Output 0 is the `#out` expression, and the variables follow.
    let plain = names.iter().copied().zip(1..).filter(|&(_, which)| which > 1 || statements.output.is_some());
    let plain = plain.filter(|&(name, which)| !statements.is_map && !angles.contains(&(which - 1)) && name != "out");
    let outputs: Vec<(&str, usize)> = [("out", 0)].into_iter().chain(plain).take(MEASURED_OUTPUTS).collect();
    let view = match names.len() {
        count if statements.is_map => View::Dots(0, 1.min(count - 1)),
        1 if angles.contains(&0) => View::Circle,
        2 if angles.starts_with(&[0, 1]) => View::Torus(0, 1),
        1 | 2 => View::Plane,
        _ => View::Space,
    };
    let about = About::new("typed", name, Family::Typed, "")
        .sounds(statements.title.as_deref().unwrap_or("Your own equations"))
        .state(&names, start)
        .outputs(&outputs)
        .view(view);
    knobs.into_iter().fold(About { equations: statements.shown.clone(), ..about }, About::knob)
}

pub fn assemble(name: &str, statements: &Statements) -> Result<Equations, Problem> {
    check_sizes(statements)?;
    let (knobs, count) = (knobs(statements)?, statements.equations.len());
    let defaults: Vec<f64> = statements.parameters.iter().map(|parameter| parameter.value).collect();
    let mut lowering = Lowering::new(statements)?;
    let mut field: Vec<Id> =
        statements.equations.iter().map(|it| lowering.lower(&it.value)).collect::<Result<_, _>>()?;
    let mut angles: Vec<usize> = statements
        .angles
        .iter()
        .map(|angle| find(&statements.equations, angle, "variable"))
        .collect::<Result<_, _>>()?;
    angles.sort_unstable();
    angles.dedup();
    let first = lowering.graph.intern(Node::Variable(0));
    let output = match &statements.output {
        Some(expression) => lowering.lower(expression)?,
        None if angles.contains(&0) => lowering.graph.call("cos", &[first]),
        None => first,
    };

    lowering.replace_time = false;
    let (mut start, mut pasts) = (vec![0.0; count], vec![None; count]);
    for given in &statements.starts {
        let (variable, id) = (find(&statements.equations, given, "variable")?, lowering.lower(&given.value)?);
        start[variable] = evaluate(&lowering.graph, id, &defaults, 0.0);
    }
    for given in &statements.pasts {
        pasts[find(&statements.equations, given, "variable")?] = Some(lowering.lower(&given.value)?);
    }

    let Lowering { mut graph, delays, drives, warnings, .. } = lowering;
    for &speed in &drives {
        angles.push(field.len());
        field.push(speed);
        start.push(evaluate(&graph, speed, &defaults, 0.0) * statements.start_time);
    }
    let time = graph.intern(Node::Time);
    let clock = (graph.uses(&[&field[..], &[output]].concat())[time.0] > 0).then_some(field.len());
    if clock.is_some() {
        let one = graph.constant(1.0);
        field.push(if statements.is_map { graph.operate("+", time, one) } else { one });
        start.push(statements.start_time);
    }
    if statements.is_map {
        if !delays.is_empty() {
            return Err(statements.equations[0]
                .at
                .problem("“delay” in a map is not supported; add a variable for the old value"));
        }
        start.extend([0.0, 0.0]);
    }

    let lengths: Vec<Id> = delays.iter().map(|&(_, length)| length).collect();
    let layout = Layout { variables: start.len(), knobs: knobs.len(), clock };
    let program = Program::compile(&graph, &layout, &lengths, &field, output)
        .ok_or_else(|| Position::START.problem(format!("the equations need more than {REGISTERS} operations")))?;
    let forced = match graph.node(field[0]) {
        Node::Variable(velocity) if velocity < count && !statements.is_map => velocity,
        _ => 0,
    };
    let delayed = (!delays.is_empty()).then(|| {
        let mut lines = Vec::new();
        let taps = delays.iter().map(|&(variable, _)| index_of(&mut lines, variable)).collect();
        let span = longest_delay(&graph, &lengths, &knobs);
        Delayed { pasts: lines.iter().map(|&variable| pasts[variable]).collect(), lines, taps, span, graph }
    });
    let about = describe(name, statements, &start, knobs, &angles);
    Ok(Equations { about, program, angles, clock, forced, is_map: statements.is_map, delayed, warnings })
}

/// Tries all knobs at either end, and each at either end alone.
fn longest_delay(graph: &Graph, lengths: &[Id], knobs: &[Spec]) -> f64 {
    let moved = (0..knobs.len()).map(Some).chain([None]).flat_map(|only| [(only, false), (only, true)]);
    let settings = moved.map(|(only, high)| {
        let value = |(index, knob): (usize, &Spec)| match only {
            Some(only) if only != index => knob.default,
            _ => [knob.range.min, knob.range.max][usize::from(high)],
        };
        knobs.iter().enumerate().map(value).map(f64::from).collect::<Vec<f64>>()
    });
    let delays = settings.flat_map(|knobs| lengths.iter().map(move |&length| evaluate(graph, length, &knobs, 0.0)));
    delays.filter(|delay| *delay < 1e12).fold(1e-6, f64::max)
}

//! A system as a graph, which can still be varied, and the programs that it compiles to.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::lower::Noise;
use super::program::constraints::{self, Failure};
use super::program::graph::{Binary, Graph, Id, Node, Unary};
use super::program::{Layout, Program, Roots, Section, jacobian};
use super::seconds::Seconds;
use super::syntax::statements::Crossing;

#[derive(Clone)]
pub struct Event {
    pub crossing: Crossing,
    pub condition: Id,
    /// Variables and their new values. Each assignment sees the results of the earlier ones.
    pub assignments: Vec<(usize, Id)>,
    /// A restart resets the whole state, and so triggers no other event.
    pub is_restart: bool,
}

/// A delay line of the adaptive solver.
#[derive(Clone)]
pub struct Line {
    pub(super) source: Id,
    /// The longest delay that is read from it.
    pub span: f64,
}

#[derive(Clone)]
pub struct Dynamics {
    pub(super) graph: Graph,
    /// One for each variable and helper, except a map's last two helpers.
    pub(super) field: Vec<Id>,
    pub(super) output: Id,
    /// The length of each delay, for fixed steps.
    pub(super) delays: Vec<Id>,
    /// For adaptive steps: the lines, and the length of each delay that is read from them.
    pub lines: Vec<Line>,
    pub(super) lengths: Vec<Id>,
    /// What must be zero, and the variables that are solved for to make it so.
    pub(super) residuals: Vec<Id>,
    pub unknowns: Range<usize>,
    /// The output and the auxiliaries, if they are to be printed.
    pub(super) printed: Vec<Id>,
    pub seconds: Option<Seconds>,
    /// The variable that only shows the output, in a text that has no other.
    pub shown_output: Option<usize>,
    /// The helper variable that counts the time since the start of the step.
    pub time_in_step: Option<usize>,
    pub(super) parameters: usize,
    pub start: Vec<f64>,
    /// The variables whose written start depends on nothing but parameters, each with its formula.
    pub(super) start_formulas: Vec<(usize, Id)>,
    /// The variables that count modulo 2π, in rising order.
    pub angles: Vec<usize>,
    /// The helper variable that counts t.
    pub clock: Option<usize>,
    pub noises: Vec<Noise>,
    pub events: Vec<Event>,
}

/// How a system is changed to make it playable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Variation {
    /// Variables that were found to be angles.
    pub angles: Vec<usize>,
    /// The variable that is heard, in place of the text's own choice.
    pub output: Option<usize>,
    /// Variables that are held constant: counters that nothing depends on, or the clock.
    pub frozen: Vec<usize>,
    /// The cutoff of a first-order high-pass filter on the output, in radians per unit of time.
    pub high_pass: Option<f64>,
    pub restart: Option<Restart>,
}

/// The system is reset to `state` each time that `duration` has passed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Restart {
    pub state: Vec<f64>,
    pub duration: f64,
    /// Whether a variable whose start is a formula is reset to that formula's present value instead.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub follows_knobs: bool,
}

/// A program with everything that the adaptive solver needs.
pub struct FullProgram {
    pub program: Program,
    /// The row and column of each entry of the Jacobian matrix, unless that is too large to use.
    pub pattern: Option<Vec<(usize, usize)>>,
    /// The variables that have a constant derivative and that switches depend on.
    pub timers: Vec<usize>,
}

impl FullProgram {
    pub fn jacobian(&self) -> &Section {
        &self.program.further[0]
    }

    /// One for each event.
    pub fn conditions(&self) -> &Section {
        &self.program.further[1]
    }

    /// Values that depend only on the timers, and that jump at each discontinuity of the equations.
    pub fn switches(&self) -> &Section {
        &self.program.further[2]
    }

    /// The residuals of the algebraic equations, and then Newton's correction to each unknown.
    pub fn newton(&self) -> &Section {
        &self.program.further[3]
    }

    /// What each line is filled with, and then the length of each delay.
    pub fn sources(&self) -> &Section {
        &self.program.further[4]
    }

    pub fn printed(&self) -> &Section {
        &self.program.further[5]
    }

    /// One for each assignment of each event, in order.
    pub fn assignments(&self) -> &[Section] {
        &self.program.further[6..]
    }
}

impl Dynamics {
    pub fn varied(&self, variation: &Variation) -> Self {
        let mut varied = self.clone();
        varied.angles.extend(&variation.angles);
        varied.angles.sort_unstable();
        if let Some(variable) = variation.output {
            varied.output = varied.heard(variable);
        }
        for &variable in &variation.frozen {
            varied.field[variable] = varied.graph.constant(0.0);
        }
        if let Some(cutoff) = variation.high_pass {
            varied.add_high_pass(cutoff);
        }
        if let Some(restart) = &variation.restart {
            varied.add_restart(restart);
        }
        varied
    }

    pub(super) fn heard(&mut self, variable: usize) -> Id {
        let value = self.graph.intern(Node::Variable(variable));
        if self.angles.contains(&variable) { self.graph.unary(Unary::Cos, value) } else { value }
    }

    /// Adds a last variable, which follows the output's mean and is subtracted from it.
    fn add_high_pass(&mut self, cutoff: f64) {
        let mean = self.graph.intern(Node::Variable(self.start.len()));
        self.output = self.graph.binary(Binary::Subtract, self.output, mean);
        self.field.push(self.graph.with(Binary::Multiply, self.output, cutoff));
        self.start.push(0.0);
    }

    fn add_restart(&mut self, restart: &Restart) {
        self.start.clone_from(&restart.state);
        let clock = *self.clock.get_or_insert_with(|| {
            self.field.push(self.graph.constant(1.0));
            self.start.push(0.0);
            self.start.len() - 1
        });
        let time = self.graph.intern(Node::Variable(clock));
        let condition = self.graph.with(Binary::Subtract, time, self.start[clock] + restart.duration);
        let mut assignments: Vec<_> = self.start.iter().map(|&value| self.graph.constant(value)).enumerate().collect();
        for &(variable, formula) in self.start_formulas.iter().filter(|_| restart.follows_knobs) {
            assignments[variable].1 = formula;
        }
        self.events.push(Event { crossing: Crossing::Rising, condition, assignments, is_restart: true });
    }

    fn compile_with(&self, graph: &Graph, further: &[Vec<Id>]) -> Option<Program> {
        let note: Vec<f64> = self.seconds.iter().flat_map(|seconds| seconds.test_note.into_array()).collect();
        let layout =
            Layout { variables: self.start.len(), parameters: self.parameters, note: &note, clock: self.clock };
        Program::compile(
            graph,
            &layout,
            &Roots { delays: &self.delays, field: &self.field, output: self.output, further },
        )
    }

    /// Fails if it needs too many operations. Its one further section computes what is printed.
    pub fn compile(&self) -> Option<Program> {
        self.compile_with(&self.graph, std::slice::from_ref(&self.printed))
    }

    /// Whether it has anything besides differential equations and events, which only the adaptive solver can do.
    pub fn is_extended(&self) -> bool {
        self.seconds.is_some() || !self.lines.is_empty() || !self.unknowns.is_empty()
    }

    /// All that is computed while it runs, apart from the output and what is printed.
    pub(super) fn roots(&self) -> Vec<Id> {
        let assigned = self.events.iter().flat_map(|event| &event.assignments).map(|&(_, value)| value);
        let conditions = self.events.iter().map(|event| event.condition);
        let sources = self.lines.iter().map(|line| line.source);
        self.field.iter().chain(&self.residuals).copied().chain(conditions).chain(assigned).chain(sources).collect()
    }

    pub fn compile_in_full(&self) -> Result<FullProgram, Failure> {
        let mut graph = self.graph.clone();
        let newton = constraints::newton(&mut graph, &self.residuals, self.unknowns.clone(), self.clock)?;
        let sources: Vec<Id> = self.lines.iter().map(|line| line.source).chain(self.lengths.iter().copied()).collect();
        // Only the output of an extended system is held to the tolerance, so only there can its jumps shorten steps.
        let output = if self.is_extended() { std::slice::from_ref(&self.output) } else { &[] };
        let conditions: Vec<Id> = self.events.iter().map(|event| event.condition).collect();
        let switches = self.switches(&mut graph, &[&self.field[..], &conditions, &self.residuals, output].concat());
        let used = self.variables_in(&graph, &switches);
        let timers: Vec<usize> = (0..used.len()).filter(|&variable| used[variable]).collect();
        let assignments = self.events.iter().flat_map(|event| &event.assignments).map(|&(_, value)| vec![value]);
        let iteration = [&self.residuals[..], &newton.corrections].concat();
        let first = [Vec::new(), conditions, switches, iteration, sources, self.printed.clone()];
        let mut further: Vec<Vec<Id>> = first.into_iter().chain(assignments).collect();
        if let Some(entries) = jacobian::of(&mut graph, &self.field, self.clock, &newton.dependents) {
            further[0] = entries.iter().map(|entry| entry.value).collect();
            if let Some(program) = self.compile_with(&graph, &further) {
                let pattern = entries.iter().map(|entry| (entry.row, entry.column)).collect();
                return Ok(FullProgram { program, pattern: Some(pattern), timers });
            }
            further[0].clear();
        }
        Ok(FullProgram {
            program: self.compile_with(&graph, &further).ok_or(Failure::TooLarge)?,
            pattern: None,
            timers,
        })
    }

    /// Whether a variable's derivative depends only on the parameters.
    pub fn is_timer(&self, variable: usize) -> bool {
        let is_computed =
            self.unknowns.contains(&variable) || [self.shown_output, self.time_in_step].contains(&Some(variable));
        self.field.get(variable).is_some_and(|&speed| !self.graph.is_moving(speed))
            && !self.is_noise(variable)
            && !is_computed
    }

    /// Whether it could sound again by itself after `silence` has passed without a sound.
    pub fn may_wake_after(&self, silence: f64) -> bool {
        (0..self.start.len()).any(|variable| self.is_timer(variable) || self.is_noise(variable))
            || !self.events.is_empty()
            || self.lines.iter().any(|line| line.span > silence)
    }

    pub fn is_noise(&self, variable: usize) -> bool {
        self.noises.iter().any(|noise| noise.variable == variable)
    }

    fn switches(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        let uses = graph.uses(roots);
        let (mut is_timed, mut switches) = (Vec::with_capacity(uses.len()), Vec::new());
        for id in (0..uses.len()).map(Id) {
            let node = graph.node(id);
            is_timed.push(match node {
                Node::Variable(variable) => self.is_timer(variable),
                _ => node.inputs().iter().all(|input| is_timed[input.0]),
            });
            match node {
                _ if uses[id.0] == 0 => {}
                Node::Unary(Unary::Floor, _) if is_timed[id.0] => switches.push(id),
                Node::IfLess([a, b, ..]) if is_timed[a.0] && is_timed[b.0] => switches.push(graph.flag(a, b, true)),
                _ => {}
            }
        }
        switches.retain(|&switch| graph.is_moving(switch));
        switches
    }

    /// Flags the variables that `roots` are computed from.
    fn variables_in(&self, graph: &Graph, roots: &[Id]) -> Vec<bool> {
        let mut flags = vec![false; self.start.len()];
        for (index, _) in graph.uses(roots).into_iter().enumerate().filter(|&(_, uses)| uses > 0) {
            match (graph.node(Id(index)), self.clock) {
                (Node::Variable(variable), _) | (Node::Time, Some(variable)) => flags[variable] = true,
                _ => {}
            }
        }
        flags
    }

    /// Whether any derivative, any event or the output depends on a parameter.
    pub fn reads(&self, parameter: usize) -> bool {
        let roots = [&self.roots()[..], &self.delays, &self.lengths, &[self.output]].concat();
        self.graph.parameters_in(&roots).contains(&parameter)
    }

    /// Flags the variables that any derivative or event depends on.
    pub fn influential(&self) -> Vec<bool> {
        self.variables_in(&self.graph, &self.roots())
    }

    /// Flags the variables that `variable` acts on, directly or through others, and that variable itself.
    pub fn downstream_of(&self, variable: usize) -> Vec<bool> {
        let inputs = |target: usize| {
            let resets = self.events.iter().flat_map(|event| {
                event
                    .assignments
                    .iter()
                    .filter(move |&&(set, _)| set == target)
                    .flat_map(|&(_, id)| [id, event.condition])
            });
            self.variables_in(&self.graph, &resets.chain([self.field[target]]).collect::<Vec<_>>())
        };
        let inputs: Vec<Vec<bool>> = (0..self.field.len()).map(inputs).collect();
        let (mut reached, mut pending) = (vec![false; inputs.len()], vec![variable]);
        while let Some(source) = pending.pop() {
            if !std::mem::replace(&mut reached[source], true) {
                pending.extend((0..inputs.len()).filter(|&target| inputs[target][source]));
            }
        }
        reached
    }

    /// Flags the variables that the output is computed from.
    pub fn audible(&self) -> Vec<bool> {
        self.variables_in(&self.graph, &[self.output])
    }

    /// The variable whose derivative `variable` is, as in x' = y.
    pub(super) fn velocity_of(&self, variable: usize) -> Option<usize> {
        if let Node::Variable(velocity) = self.graph.node(self.field[variable]) { Some(velocity) } else { None }
    }
}

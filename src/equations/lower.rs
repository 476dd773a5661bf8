//! Resolves names and expands functions, turning expressions into nodes of the graph.

use std::collections::HashMap;

use super::functions::BUILTIN;
use super::program::graph::{Binary, Graph, Id, Node, Unary};
use super::syntax::expression::Expression;
use super::syntax::statement::{Named, Statements};
use super::{Position, Problem};
use crate::spelling::suggestion;

const MOST_DEPTH: usize = 200;
/// Functions that call functions can multiply the work without limit.
const MOST_EXPANSIONS: usize = 200_000;
const MOST_DRIVES: usize = 8;
pub const MOST_DELAYS: usize = 16;

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Value(Id),
    /// `in_order` ones are computed by XPPAUT in the order in which they are written.
    Quantity {
        definition: &'a Named<Expression>,
        in_order: bool,
    },
    Function(&'a Named<(Vec<String>, Expression)>),
}

pub struct Lowering<'a> {
    pub graph: Graph,
    /// The variable and the delay of each delayed value.
    pub delays: Vec<(usize, Id)>,
    /// The speeds of the helper angles that stand in for multiples of t.
    pub drives: Vec<Id>,
    pub warnings: Vec<Problem>,
    /// Whether sines of t get helper angles, which f32 can follow for ever, as it cannot t.
    pub replace_time: bool,
    variables: usize,
    meanings: HashMap<&'a str, (Meaning<'a>, Position)>,
    computed: HashMap<&'a str, Id>,
    /// The definitions being expanded, outermost first.
    open: Vec<&'a str>,
    expansions: usize,
    depth: usize,
    /// The name met last, for problems that have no place of their own.
    latest: Position,
}

impl<'a> Lowering<'a> {
    pub fn new(statements: &'a Statements) -> Result<Self, Problem> {
        let mut graph = Graph::default();
        let mut defined: Vec<(&str, Position, Meaning)> = Vec::new();
        for (index, equation) in statements.equations.iter().enumerate() {
            defined.push((&equation.name, equation.at, Meaning::Value(graph.intern(Node::Variable(index)))));
        }
        for (index, parameter) in statements.parameters.iter().enumerate() {
            defined.push((&parameter.name, parameter.at, Meaning::Value(graph.intern(Node::Knob(index)))));
        }
        for number in &statements.numbers {
            defined.push((&number.name, number.at, Meaning::Value(graph.constant(number.value))));
        }
        for (list, in_order) in [(&statements.quantities, true), (&statements.derived, false)] {
            defined.extend(list.iter().map(|it| (&*it.name, it.at, Meaning::Quantity { definition: it, in_order })));
        }
        defined.extend(statements.functions.iter().map(|it| (&*it.name, it.at, Meaning::Function(it))));
        defined.sort_by_key(|&(_, at, _)| at);
        let mut meanings = HashMap::new();
        for (name, at, meaning) in defined {
            if name == "t" || name == "pi" {
                return Err(at.problem(format!("“{name}” is built in; choose another name")));
            } else if let Some((_, first)) = meanings.insert(name, (meaning, at)) {
                return Err(at.problem(format!("“{name}” is already defined on line {}", first.line)));
            }
        }
        Ok(Self {
            graph,
            delays: Vec::new(),
            drives: Vec::new(),
            warnings: statements.warnings.iter().take(20).cloned().collect(),
            replace_time: !statements.is_map,
            variables: statements.equations.len(),
            meanings,
            computed: HashMap::new(),
            open: Vec::new(),
            expansions: 0,
            depth: 0,
            latest: Position::START,
        })
    }

    pub fn lower(&mut self, expression: &'a Expression) -> Result<Id, Problem> {
        self.within(expression, &[])
    }

    fn within(&mut self, expression: &'a Expression, arguments: &[(&str, Id)]) -> Result<Id, Problem> {
        (self.expansions, self.depth) = (self.expansions + 1, self.depth + 1);
        if self.expansions > MOST_EXPANSIONS || self.graph.len() > MOST_EXPANSIONS {
            return Err(self.latest.problem(format!("the functions expand to more than {MOST_EXPANSIONS} terms")));
        } else if self.depth > MOST_DEPTH {
            return Err(self
                .latest
                .problem(format!("definitions and brackets are nested more than {MOST_DEPTH} deep")));
        }
        let id = match expression {
            Expression::Number(number) => self.graph.constant(*number),
            Expression::Name(name, at) => match arguments.iter().find(|(argument, _)| argument == name) {
                Some(&(_, id)) => id,
                None => self.name(name, *at)?,
            },
            Expression::Negated(inner) => {
                let inner = self.within(inner, arguments)?;
                self.graph.unary(Unary::Negate, inner)
            }
            Expression::Chain(first, rest) => {
                let mut result = self.within(first, arguments)?;
                for (operator, operand) in rest {
                    let operand = self.within(operand, arguments)?;
                    result = self.graph.operate(operator, result, operand);
                }
                result
            }
            Expression::Call(name, given, at) => {
                let values: Result<Vec<Id>, _> = given.iter().map(|value| self.within(value, arguments)).collect();
                self.call(name, &values?, *at)?
            }
        };
        self.depth -= 1;
        Ok(id)
    }

    fn unknown(&self, name: &str, at: Position, is_call: bool) -> Problem {
        let own = self.meanings.iter().filter(|(_, (meaning, _))| matches!(meaning, Meaning::Function(_)) == is_call);
        let mut known: Vec<&str> = own.map(|(name, _)| *name).collect();
        known.extend(BUILTIN.iter().map(|(name, _)| *name).filter(|_| is_call));
        known.sort_unstable();
        let hint = suggestion(name, known);
        at.problem(match (is_call, hint.is_empty()) {
            (true, _) => format!("there is no function “{name}”{hint}"),
            (false, true) => format!("“{name}” is not defined; add a line such as “par {name}=1”"),
            (false, false) => format!("“{name}” is not defined{hint}"),
        })
    }

    fn expand(
        &mut self,
        name: &'a str,
        at: Position,
        body: &'a Expression,
        arguments: &[(&str, Id)],
    ) -> Result<Id, Problem> {
        if self.open.contains(&name) {
            return Err(at.problem(format!("“{name}” is defined in terms of itself")));
        }
        self.open.push(name);
        let id = self.within(body, arguments)?;
        self.open.pop();
        Ok(id)
    }

    fn name(&mut self, name: &'a str, at: Position) -> Result<Id, Problem> {
        self.latest = at;
        match self.meanings.get(name).map(|&(meaning, _)| meaning) {
            None if name == "t" => Ok(self.graph.intern(Node::Time)),
            None if name == "pi" => Ok(self.graph.constant(std::f64::consts::PI)),
            None => Err(self.unknown(name, at, false)),
            Some(Meaning::Value(id)) => Ok(id),
            Some(Meaning::Function(Named { value: (arguments, _), .. })) if arguments == &["t"] => Err(
                at.problem(format!("“{name}(t)=” used as a variable is an integral equation, which is not supported"))
            ),
            Some(Meaning::Function(_)) => Err(at.problem(format!("“{name}” is a function, and needs its arguments"))),
            Some(Meaning::Quantity { definition, in_order }) => {
                if in_order {
                    self.warn_if_early(definition, at);
                }
                if let Some(&id) = self.computed.get(name) {
                    return Ok(id);
                }
                let id = self.expand(name, at, &definition.value, &[])?;
                self.computed.insert(name, id);
                Ok(id)
            }
        }
    }

    fn warn_if_early(&mut self, used: &Named<Expression>, at: Position) {
        let user = self.open.iter().rev().find_map(|name| match self.meanings[name] {
            (Meaning::Quantity { definition, .. }, _) => Some(definition),
            _ => None,
        });
        if user.is_some_and(|user| user.at < used.at) && self.warnings.len() < 20 {
            let (name, line) = (&used.name, used.at.line);
            let warning = at.problem(format!(
                "XPPAUT would use “{name}” here before line {line} computes it; Hopf computes it first"
            ));
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    fn call(&mut self, name: &'a str, values: &[Id], at: Position) -> Result<Id, Problem> {
        self.latest = at;
        let takes = |count: usize| match count == values.len() {
            true => Ok(()),
            false => Err(at.problem(format!("“{name}” takes {count} argument(s), not {}", values.len()))),
        };
        if let Some(&(Meaning::Function(Named { value: (names, body), .. }), _)) = self.meanings.get(name) {
            takes(names.len())?;
            let arguments: Vec<(&str, Id)> = names.iter().map(String::as_str).zip(values.iter().copied()).collect();
            return self.expand(name, at, body, &arguments);
        }
        let Some(&(_, count)) = BUILTIN.iter().find(|(builtin, _)| *builtin == name) else {
            return Err(match self.meanings.contains_key(name) {
                true => at.problem(format!("“{name}” is not a function; write “{name}*(” to multiply")),
                false => self.unknown(name, at, true),
            });
        };
        takes(count)?;
        match name {
            "delay" => self.delay(values[0], values[1], at),
            "sin" | "cos" if self.replace_time => {
                let angle = self.with_helper_angle(values[0]);
                Ok(self.graph.call(name, &[angle]))
            }
            _ => Ok(self.graph.call(name, values)),
        }
    }

    fn delay(&mut self, variable: Id, length: Id, at: Position) -> Result<Id, Problem> {
        let Node::Variable(variable) = self.graph.node(variable) else {
            return Err(at.problem("the first argument of “delay” must be a variable"));
        };
        if self.graph.is_moving(length) {
            return Err(at.problem("a delay that depends on the state or on t is not supported"));
        }
        let index = index_of(&mut self.delays, (variable, length));
        if index >= MOST_DELAYS {
            return Err(at.problem(format!("there are more than {MOST_DELAYS} different delays")));
        }
        Ok(self.graph.intern(Node::Past(index)))
    }

    fn with_helper_angle(&mut self, angle: Id) -> Id {
        let (speed, rest) = self.split_off_time(angle, 8);
        if self.graph.value(speed) == Some(0.0) || (self.drives.len() == MOST_DRIVES && !self.drives.contains(&speed)) {
            return angle;
        }
        let helper = self.graph.intern(Node::Variable(self.variables + index_of(&mut self.drives, speed)));
        self.graph.binary(Binary::Add, helper, rest)
    }

    /// Writes `id` as speed·t + rest, as far as `depth` allows.
    fn split_off_time(&mut self, id: Id, depth: usize) -> (Id, Id) {
        let zero = self.graph.constant(0.0);
        match self.graph.node(id) {
            Node::Time => (self.graph.constant(1.0), zero),
            _ if depth == 0 || !self.graph.is_moving(id) => (zero, id),
            Node::Unary(Unary::Negate, inner) => {
                let (speed, rest) = self.split_off_time(inner, depth - 1);
                (self.graph.unary(Unary::Negate, speed), self.graph.unary(Unary::Negate, rest))
            }
            Node::Binary(operator @ (Binary::Add | Binary::Subtract), a, b) => {
                let (a, b) = (self.split_off_time(a, depth - 1), self.split_off_time(b, depth - 1));
                (self.graph.binary(operator, a.0, b.0), self.graph.binary(operator, a.1, b.1))
            }
            Node::Binary(Binary::Multiply, a, b) if !self.graph.is_moving(a) || !self.graph.is_moving(b) => {
                let (moving, factor) = if self.graph.is_moving(a) { (a, b) } else { (b, a) };
                let (speed, rest) = self.split_off_time(moving, depth - 1);
                (self.graph.binary(Binary::Multiply, speed, factor), self.graph.binary(Binary::Multiply, rest, factor))
            }
            _ => (zero, id),
        }
    }
}

pub fn index_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

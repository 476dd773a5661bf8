//! Rewrites a recording for a single lane, so that a vector holds four like operations of that lane instead, such as the
//! same term at four indices of an array.
//!
//! This is the bottom-up search for superword-level parallelism of Larsen and Amarasinghe (2000). It starts from values
//! that are known to belong together, and packs their inputs in turn. No operation changes, so neither does any rounding.

use super::recording::{Goal, Node, Operation, Recording, Value, WIDTH};

/// Bounds the recursion, and so the stack.
const MAX_DEPTH: usize = 200;

/// A value of the old recording for each element of a vector that matters.
type Elements = [Option<Value>; WIDTH];

/// Where an old value is in the new recording.
#[derive(Clone, Copy)]
struct Home {
    vector: Value,
    is_in: [bool; WIDTH],
}

struct Vectoriser<'a> {
    old: &'a [Node],
    new: Recording,
    homes: Vec<Option<Home>>,
}

/// Every lane of a row that it stores gets the one lane's result. Gives nothing if `old` reads stored samples, makes
/// requests, or stores to a place that it reads.
pub fn for_one_lane(old: &Recording, arrays: &[Vec<Value>]) -> Option<Recording> {
    let is_read = |goal: &Goal| goal.place.is_some_and(|place| old.has(Node::Load(place)));
    if old.stretches() > 1 || old.goals.iter().any(is_read) {
        return None;
    }
    let mut vectoriser = Vectoriser { old: &old.nodes, new: old.blank(), homes: vec![None; old.nodes.len()] };
    for array in arrays {
        vectoriser.compute_in_fours(array, 0)?;
    }
    for goal in old.goals.iter().filter(|goal| goal.place.is_some()) {
        let value = vectoriser.vector([Some(goal.value); WIDTH], 0)?;
        vectoriser.new.goals.push(Goal { value, ..*goal });
    }
    Some(vectoriser.new)
}

impl Vectoriser<'_> {
    fn compute_in_fours(&mut self, values: &[Value], depth: usize) -> Option<()> {
        for four in values.chunks(WIDTH) {
            let value = self.vector(std::array::from_fn(|element| four.get(element).copied()), depth)?;
            self.new.goals.push(Goal { value, place: None });
        }
        Some(())
    }

    /// The operation of a value that has yet to be computed.
    fn pending(&self, value: Value) -> Option<Operation> {
        match (self.old[value.0], self.homes[value.0]) {
            (Node::Computed(operation, _), None) => Some(operation),
            _ => None,
        }
    }

    fn vector(&mut self, wanted: Elements, depth: usize) -> Option<Value> {
        for value in wanted.into_iter().flatten() {
            let node = match self.old[value.0] {
                _ if self.homes[value.0].is_some() => continue,
                Node::Computed(Operation::Samples { .. }, _) => return None,
                Node::Computed(operation, _) => {
                    self.compute(
                        operation,
                        wanted.map(|it| it.filter(|&it| self.pending(it) == Some(operation))),
                        depth,
                    )?;
                    continue;
                }
                Node::Load(place) => Node::Computed(Operation::Broadcast(place), Default::default()),
                constant => constant,
            };
            self.homes[value.0] = Some(Home { vector: self.new.add(node, 0), is_in: [true; WIDTH] });
        }
        self.shuffled(wanted.map(|value| self.homes[value?.0]))
    }

    /// If one member depends on another, that one is computed twice.
    fn compute(&mut self, operation: Operation, members: Elements, depth: usize) -> Option<()> {
        let (old, first) = (self.old, members.into_iter().flatten().next().filter(|_| depth < MAX_DEPTH)?);
        if members.into_iter().flatten().all(|member| member == first) {
            self.prepare_reduction(first, members, depth + 1)?;
        }
        let mut inputs = [Value::default(); 3];
        for (index, input) in inputs.iter_mut().enumerate().take(operation.inputs()) {
            *input = self.vector(members.map(|member| Some(old[member?.0].inputs()[index])), depth + 1)?;
        }
        let vector = self.new.add(Node::Computed(operation, inputs), 0);
        for member in members.into_iter().flatten() {
            self.homes[member.0] = Some(Home { vector, is_in: members.map(|it| it == Some(member)) });
        }
        Some(())
    }

    /// If `last` ends a long sum or the like, computes its terms side by side, and then the links before it in `elements`.
    fn prepare_reduction(&mut self, last: Value, elements: Elements, depth: usize) -> Option<()> {
        let kind = |value| self.pending(value).map(|it| if it == Operation::Subtract { Operation::Add } else { it });
        let before = |link: &Value| self.old[link.0].inputs().iter().copied().find(|&it| kind(it) == kind(last));
        let mut links: Vec<Value> = std::iter::successors(Some(last), before).collect();
        if links.len() >= WIDTH {
            links.reverse();
            let inputs = links.iter().flat_map(|link| self.old[link.0].inputs()).copied();
            let mut terms: Vec<Value> = inputs.filter(|&it| kind(it).is_some() && kind(it) != kind(last)).collect();
            terms.dedup();
            self.compute_in_fours(&terms, depth)?;
            for &link in &links[..links.len() - 1] {
                self.vector(elements.map(|element| element.and(Some(link))), depth)?;
            }
        }
        Some(())
    }

    /// Brings each element from its home.
    fn shuffled(&mut self, mut homes: [Option<Home>; WIDTH]) -> Option<Value> {
        let mut joined = None;
        while let Some(Home { mut vector, .. }) = homes.into_iter().flatten().next() {
            let (mut sources, mut is_taken): ([usize; WIDTH], _) =
                (std::array::from_fn(|element| element), [false; WIDTH]);
            for (element, home) in homes.iter_mut().enumerate() {
                if let Some(Home { is_in, .. }) = home.take_if(|home| home.vector == vector) {
                    sources[element] = if is_in[element] { element } else { is_in.iter().position(|&is_in| is_in)? };
                    is_taken[element] = true;
                }
            }
            if !sources.into_iter().eq(0..WIDTH) {
                vector = self.new.add(Node::Computed(Operation::Permute(sources.map(|it| it as u8)), [vector; 3]), 0);
            }
            let blend = |other| Node::Computed(Operation::Blend(is_taken), [other, vector, other]);
            joined = Some(joined.map_or(vector, |other| self.new.add(blend(other), 0)));
        }
        joined
    }
}

//! Instruction scheduling: leaves out what is not needed, and orders the rest.
//!
//! A depth-first order needs few registers, but makes each operation wait for the one before. So each operation is then
//! moved forward until its result would just be ready for its first reader.

use super::recording::{Node, Operation, Place, Recording, Value};

#[derive(Clone, Copy)]
pub enum Instruction {
    Compute(Value),
    Store(Value, Place),
}

/// The instructions that could run while one waits for its result. The processor reorders some by itself, so these are
/// below its true latencies. The speed hardly depends on them.
fn latency(operation: Operation) -> isize {
    match operation {
        Operation::Divide | Operation::Sqrt | Operation::Samples { .. } => 20,
        Operation::Add | Operation::Subtract | Operation::Multiply | Operation::MultiplyAdd { .. } => 5,
        Operation::Broadcast(_) | Operation::Permute(_) => 8,
        _ => 1,
    }
}

/// The instructions of each stretch.
pub fn stretches(recording: &Recording) -> Vec<Vec<Instruction>> {
    let Recording { nodes, goals, stretch_of, .. } = recording;
    let mut places = vec![Vec::new(); nodes.len()];
    goals.iter().for_each(|goal| places[goal.value.0].extend(goal.place));
    let mut is_needed: Vec<bool> = places.iter().map(|places| !places.is_empty()).collect();
    for (index, node) in nodes.iter().enumerate().rev() {
        if is_needed[index] {
            node.inputs().iter().for_each(|input| is_needed[input.0] = true);
        }
    }
    let mut orders = vec![Vec::new(); recording.stretches()];
    let mut goals: Vec<Value> = goals.iter().map(|goal| goal.value).filter(|value| is_needed[value.0]).collect();
    goals.sort_by_key(|goal| stretch_of[goal.0]);
    let mut is_placed = vec![false; nodes.len()];
    for goal in goals {
        let mut path = vec![goal];
        while let Some(&value) = path.last() {
            let is_open = |input: &&Value| !is_placed[input.0] && matches!(nodes[input.0], Node::Computed(..));
            // The earliest input first, which keeps to the order in which they were written.
            if let Some(&input) = nodes[value.0].inputs().iter().filter(is_open).min_by_key(|input| input.0) {
                path.push(input);
            } else if !std::mem::replace(&mut is_placed[path.pop().unwrap_or(value).0], true) {
                orders[stretch_of[goal.0]].push(value);
            }
        }
    }
    let instructions = |value: Value| {
        let computed = matches!(nodes[value.0], Node::Computed(..)).then_some(Instruction::Compute(value));
        computed.into_iter().chain(places[value.0].iter().map(move |&place| Instruction::Store(value, place)))
    };
    let mut due = vec![isize::MAX; nodes.len()];
    let ordered = |mut order: Vec<Value>| {
        order.iter().zip(0..).for_each(|(value, position)| due[value.0] = position);
        for value in order.iter().rev() {
            for input in nodes[value.0].inputs() {
                let wait = if let Node::Computed(operation, _) = nodes[input.0] { latency(operation) } else { 0 };
                due[input.0] = due[input.0].min(due[value.0] - wait);
            }
        }
        order.sort_by_key(|value| due[value.0]);
        order.into_iter().flat_map(instructions).collect()
    };
    orders.into_iter().map(ordered).collect()
}

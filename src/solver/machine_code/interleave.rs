//! Rewrites a recording so that it works on both vectors of a row at once. In a small system most operations wait for
//! the one before, and the second vector's fill those gaps.

use super::VECTOR_BYTES;
use super::recording::{Goal, Node, Operation, Place, Recording, Ring, Value, WIDTH};

/// `old` must have two vectors of f64 in a row. In the result, each of them is a row of its own.
pub fn for_both_vectors(old: &Recording) -> Recording {
    let mut new = old.blank();
    new.row_bytes = VECTOR_BYTES;
    let moved = |Place { buffer, row }, vector: usize| Place { buffer, row: 2 * row + vector };
    let mut copies: Vec<[Value; 2]> = Vec::new();
    for (&node, &stretch) in old.nodes.iter().zip(&old.stretch_of) {
        let copy = |vector: usize| match node {
            Node::Constant(_) => node,
            Node::Load(place) => Node::Load(moved(place, vector)),
            Node::Computed(mut operation, inputs) => {
                if let Operation::Samples { ring: Ring { start, per_lane, .. }, .. } = &mut operation {
                    *start += vector * WIDTH * *per_lane;
                }
                Node::Computed(operation, inputs.map(|input| copies[input.0][vector]))
            }
        };
        let both = [0, 1].map(copy).map(|node| new.add(node, stretch));
        copies.push(both);
    }
    for Goal { value, place } in &old.goals {
        let copy = |vector: usize| Goal { value: copies[value.0][vector], place: place.map(|it| moved(it, vector)) };
        new.goals.extend([0, 1].map(copy));
    }
    new
}

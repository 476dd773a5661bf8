//! Records operations on vectors in static single-assignment form, with common subexpressions shared.

use std::cell::RefCell;
use std::collections::HashMap;

use super::{Request, VECTOR_BYTES};
use crate::dsp::Isa;

/// The f64 in one vector.
pub const WIDTH: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

/// The index of a node. The default is the constant zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value(pub(super) usize);

/// A row of lanes in one of a routine's buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub buffer: usize,
    pub row: usize,
}

/// A ring of f32 in a buffer that holds one lane's samples after another's. All are counted in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ring {
    pub buffer: usize,
    pub per_lane: usize,
    pub start: usize,
    /// A place is reduced by this. Four samples from any such place must lie within the lane.
    pub mask: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// These give the second input if either is NaN.
    Min,
    Max,
    /// These give a mask.
    IsLess,
    IsUnordered,
    /// The third input where the first is a mask that is set, and elsewhere the second.
    Select,
    /// ±a·b ± c
    MultiplyAdd {
        negates_product: bool,
        negates_term: bool,
    },
    Sqrt,
    Round,
    Floor,
    /// These treat each lane as an integer.
    And,
    Or,
    Xor,
    AddBits,
    ShiftLeft(u32),
    ShiftRight(u32),
    /// Four neighbouring samples of one lane's ring, as f64. Their place is in the low bits of that lane of the input.
    Samples {
        ring: Ring,
        lane: usize,
    },
    /// These shuffle two vectors of f64. The first takes one lane from each pair of both, and the second a half of each.
    Interleave {
        takes_odd: bool,
    },
    Join {
        takes_upper: bool,
    },
    /// The rest are for a routine of one lane of f64. This gives that lane of a place in every element.
    Broadcast(Place),
    /// For each element, the one that it is taken from.
    Permute([u8; WIDTH]),
    /// For each element, whether it is taken from the second input.
    Blend([bool; WIDTH]),
}

impl Operation {
    pub fn inputs(self) -> usize {
        match self {
            Self::Broadcast(_) => 0,
            Self::Permute(_)
            | Self::Sqrt
            | Self::Round
            | Self::Floor
            | Self::ShiftLeft(_)
            | Self::ShiftRight(_)
            | Self::Samples { .. } => 1,
            Self::Select | Self::MultiplyAdd { .. } => 3,
            _ => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of one lane.
    Constant(u64),
    /// What a place holds when the routine begins, or once a request has been answered.
    Load(Place),
    Computed(Operation, [Value; 3]),
}

impl Node {
    pub fn inputs(&self) -> &[Value] {
        match self {
            Self::Computed(operation, inputs) => &inputs[..operation.inputs()],
            _ => &[],
        }
    }
}

/// A value that is to be computed in this order, and perhaps stored.
#[derive(Clone, Copy)]
pub struct Goal {
    pub value: Value,
    pub place: Option<Place>,
}

/// The code that is wanted besides that for one vector.
pub enum Further {
    Nothing,
    /// For one lane. It is made from lists of values whose neighbours are likely to be computed alike.
    OneLane {
        arrays: Vec<Vec<Value>>,
    },
    /// For both vectors of a row at once.
    BothVectors,
}

pub struct Recording {
    pub precision: Precision,
    pub row_bytes: usize,
    pub nodes: Vec<Node>,
    /// For each node, the first stretch in which it can be computed.
    pub stretch_of: Vec<usize>,
    pub goals: Vec<Goal>,
    pub further: Further,
    /// Each with the stretch that it follows.
    requests: Vec<(usize, Request)>,
    /// The rows of the first buffer that are taken.
    pub rows: usize,
    known: HashMap<Node, Value>,
    is_complete: bool,
}

impl Recording {
    fn new(precision: Precision, row_bytes: usize, rows: usize) -> Self {
        let mut recording = Self {
            precision,
            row_bytes,
            nodes: Vec::new(),
            stretch_of: Vec::new(),
            goals: Vec::new(),
            further: Further::Nothing,
            requests: Vec::new(),
            rows,
            known: HashMap::new(),
            is_complete: true,
        };
        recording.add(Node::Constant(0), 0);
        recording
    }

    /// An empty recording for the same buffers, with the same breaks.
    pub fn blank(&self) -> Self {
        Self { requests: self.requests.clone(), ..Self::new(self.precision, self.row_bytes, self.rows) }
    }

    pub fn has(&self, node: Node) -> bool {
        self.known.contains_key(&node)
    }

    pub fn requests_after(&self, stretch: usize) -> impl Iterator<Item = Request> {
        self.requests.iter().filter(move |request| request.0 == stretch).map(|request| request.1)
    }

    /// The number of buffers up to the last that is used. The first always is.
    pub fn buffers(&self) -> usize {
        let read = self.nodes.iter().filter_map(|node| match node {
            Node::Load(place) | Node::Computed(Operation::Broadcast(place), _) => Some(place.buffer),
            Node::Computed(Operation::Samples { ring, .. }, _) => Some(ring.buffer),
            _ => None,
        });
        1 + read.chain(self.goals.iter().filter_map(|goal| Some(goal.place?.buffer))).max().unwrap_or(0)
    }

    pub fn stretches(&self) -> usize {
        1 + self.requests.iter().map(|request| request.0 + 1).max().unwrap_or(0)
    }

    pub fn add(&mut self, node: Node, earliest: usize) -> Value {
        *self.known.entry(node).or_insert_with(|| {
            self.stretch_of.push(node.inputs().iter().map(|input| self.stretch_of[input.0]).fold(earliest, usize::max));
            self.nodes.push(node);
            Value(self.nodes.len() - 1)
        })
    }
}

pub struct Recorder(RefCell<Recording>);

impl Recorder {
    /// The routine leaves the first `taken_rows` of its first buffer to its caller. Gives nothing for an instruction set
    /// that is interpreted.
    pub fn new(isa: Isa, precision: Precision, row_bytes: usize, taken_rows: usize) -> Option<Self> {
        isa.generates_code().then(|| Self(RefCell::new(Recording::new(precision, row_bytes, taken_rows))))
    }

    pub(super) fn finish(self) -> Option<Recording> {
        Some(self.0.into_inner()).filter(|recording| recording.is_complete)
    }

    pub(super) fn add(&self, node: Node) -> Value {
        self.0.borrow_mut().add(node, 0)
    }

    pub(super) fn node(&self, value: Value) -> Node {
        self.0.borrow().nodes[value.0]
    }

    pub fn load(&self, place: Place) -> Value {
        self.add(Node::Load(place))
    }

    /// Each place may be stored to once. A `load` of it still gives what it held before.
    pub fn store(&self, place: Place, value: Value) {
        if self.node(value) != Node::Load(place) {
            self.0.borrow_mut().goals.push(Goal { value, place: Some(place) });
        }
    }

    /// If the value is needed at all, it is computed before those that are recorded later.
    pub fn keep_in_order(&self, value: Value) {
        self.0.borrow_mut().goals.push(Goal { value, place: None });
    }

    /// Asks for further code, for a lane of f64 that runs alone. It is made from the arrays that are noted from now on.
    pub fn vectorise_arrays(&self) {
        self.0.borrow_mut().further = Further::OneLane { arrays: Vec::new() };
    }

    /// Asks for further code, for both vectors at once. Nothing comes of it unless a row is two vectors of f64.
    pub fn interleave_vectors(&self) {
        let recording = &mut *self.0.borrow_mut();
        if recording.precision == Precision::Double && recording.row_bytes == 2 * VECTOR_BYTES {
            recording.further = Further::BothVectors;
        }
    }

    /// Says that neighbours among these values are likely to be computed alike.
    pub fn note_array(&self, values: impl Iterator<Item = Value>) {
        if let Further::OneLane { arrays } = &mut self.0.borrow_mut().further {
            arrays.push(values.collect());
        }
    }

    /// The four samples of each lane of f64 from a place on, which is in the low bits of `shifted`.
    pub fn samples(&self, ring: Ring, shifted: Value) -> [Value; 4] {
        let apply = |operation, a, b| self.add(Node::Computed(operation, [a, b, a]));
        let [a, b, c, d] = [0, 1, 2, 3].map(|lane| apply(Operation::Samples { ring, lane }, shifted, shifted));
        [(false, false), (true, false), (false, true), (true, true)].map(|(takes_odd, takes_upper)| {
            let pairs = Operation::Interleave { takes_odd };
            apply(Operation::Join { takes_upper }, apply(pairs, a, b), apply(pairs, c, d))
        })
    }

    /// Leaves some work to the caller. Requests that do not depend on each other share one break in the code.
    pub fn request(&self, arguments: &[Value], answers: usize) -> Vec<Value> {
        let recording = &mut *self.0.borrow_mut();
        let stretch = arguments.iter().map(|argument| recording.stretch_of[argument.0]).max().unwrap_or(0);
        let request = Request { first_row: recording.rows };
        recording.requests.push((stretch, request));
        recording.rows += arguments.len() + answers;
        let mut places = (request.first_row..recording.rows).map(|row| Place { buffer: 0, row });
        recording.goals.extend(arguments.iter().map(|&value| Goal { value, place: places.next() }));
        places.map(|place| recording.add(Node::Load(place), stretch + 1)).collect()
    }

    /// For an operation that has no machine code. No routine can then be made.
    pub fn give_up(&self) {
        self.0.borrow_mut().is_complete = false;
    }
}

//! Emits a routine's further code, for one lane or for both vectors of a row, where that is likely to be faster.

use super::recording::{Further, Recording};
use super::x86::Assembler;
use super::{allocation, interleave, schedule, vectorise};

/// Code for a single lane is used if it has at most this fraction of the instructions. Empirical: with more, it is hardly
/// faster.
const WORTH_ONE_LANE: f64 = 0.85;
/// Two vectors are interleaved in code of up to this many instructions. Empirical: longer code has work enough.
const LONGEST_INTERLEAVED: usize = 1200;

/// Where that code begins, and the most values that it spills.
#[derive(Default)]
pub struct Entries {
    pub for_one_lane: Option<usize>,
    pub spills_of_one_lane: usize,
    /// One for each stretch, or none.
    pub for_both: Vec<usize>,
    pub spills_of_both: usize,
}

/// The code for one vector has so many `instructions`.
pub fn emit(recording: &Recording, instructions: usize, assembler: &mut Assembler) -> Entries {
    match &recording.further {
        Further::OneLane { arrays } if let Some(narrow) = vectorise::for_one_lane(recording, arrays) => {
            let scheduled = schedule::stretches(&narrow);
            if scheduled[0].len() as f64 > WORTH_ONE_LANE * instructions as f64 {
                return Entries::default();
            }
            let (entries, spills_of_one_lane) = allocation::emit(&narrow, &scheduled, assembler);
            Entries { for_one_lane: Some(entries[0]), spills_of_one_lane, ..Entries::default() }
        }
        Further::BothVectors if instructions <= LONGEST_INTERLEAVED => {
            let both = interleave::for_both_vectors(recording);
            let emit = |assembler: &mut _| allocation::emit(&both, &schedule::stretches(&both), assembler);
            let (for_both, spills_of_both) = assembler.with_rows_of(&both, emit);
            Entries { for_both, spills_of_both, ..Entries::default() }
        }
        _ => Entries::default(),
    }
}

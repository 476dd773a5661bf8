//! Generates AVX2 machine code for straight-line arithmetic on vectors.
//!
//! The arithmetic is not written a second time. The solver's own generic code, with the interpreter inside it, is run
//! once on lanes that only record what is done to them. The recording is then scheduled, given registers and encoded.
//! It rounds exactly as the code that it was recorded from.

mod allocation;
mod further;
mod interleave;
mod recording;
mod schedule;
mod sections;
#[cfg(test)]
mod tests;
mod traced;
mod vectorise;
mod x86;

use std::ops::Range;
use std::ptr::null_mut;

use memmap2::{Mmap, MmapMut};

use self::recording::WIDTH;
pub use self::recording::{Place, Precision, Recorder, Ring, Value};
pub use self::sections::TracedRegisters;
pub use self::traced::{Double, Single, Traced};
use crate::dsp::LaneSet;

/// The bytes of one vector.
const VECTOR_BYTES: usize = 32;
/// The most buffers that a routine can use. Each has a register of its own.
const MAX_BUFFERS: usize = 10;
/// Longer code would be slow to generate, and would not fit in the processor's caches.
const MAX_INSTRUCTIONS: usize = 50_000;

#[cfg(target_arch = "x86_64")]
type Entry = unsafe extern "sysv64" fn(&[*mut u8; 1 + MAX_BUFFERS], usize);
/// No other processor has a routine to call.
#[cfg(not(target_arch = "x86_64"))]
type Entry = unsafe extern "C" fn(&[*mut u8; 1 + MAX_BUFFERS], usize);

/// Something that a routine cannot compute, and leaves to its caller between two stretches of code.
#[derive(Clone, Copy)]
pub struct Request {
    /// Where its arguments begin in the first buffer. The answers go into the rows after them.
    pub first_row: usize,
}

/// Code that runs without a break.
pub struct Stretch {
    entry: usize,
    /// The same for one lane of a vector, whose other lanes get its results too.
    entry_for_one_lane: Option<usize>,
    /// The same for both vectors of a row at once.
    entry_for_both: Option<usize>,
    /// What must be answered before the next stretch runs.
    pub requests: Vec<Request>,
}

/// What the code touches of a buffer.
#[derive(Clone, Copy)]
struct Extent {
    /// How far it reaches for the first vector of lanes, and how much further on it works for each next one.
    bytes: usize,
    stride: usize,
}

impl Extent {
    fn reach(&mut self, bytes: usize) {
        self.bytes = self.bytes.max(bytes);
    }

    /// For the vectors up to `last`.
    #[inline(always)]
    fn end(self, last: usize) -> usize {
        if self.bytes == 0 { 0 } else { self.bytes + last * self.stride }
    }
}

pub struct Routine {
    code: Mmap,
    stretches: Vec<Stretch>,
    extents: [Extent; MAX_BUFFERS],
    /// The number of buffers up to the last that is used.
    buffers: usize,
    /// The vectors in a row.
    vectors: usize,
    /// The spilled values follow the rows of the first buffer. Code without a break needs them for only one vector at
    /// a time, which keeps more of them in the cache.
    first_spill: usize,
    spill_stride: usize,
}

impl Routine {
    /// Gives nothing if the recording is incomplete or too long, or if the system forbids executable memory.
    pub fn new(recorder: Recorder) -> Option<Self> {
        let recording = recorder.finish().filter(|recording| recording.nodes.len() <= MAX_INSTRUCTIONS)?;
        let (mut assembler, scheduled) = (x86::Assembler::new(&recording), schedule::stretches(&recording));
        let (entries, spills) = allocation::emit(&recording, &scheduled, &mut assembler);
        let further = further::emit(&recording, scheduled.iter().map(Vec::len).sum(), &mut assembler);
        let spills = spills.max(further.spills_of_one_lane);
        let (bytes, mut extents) = assembler.finish()?;
        let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
        memory.copy_from_slice(&bytes);
        let (vectors, first_spill) = (recording.row_bytes / VECTOR_BYTES, recording.rows * recording.row_bytes);
        let spill_stride = if entries.len() > 1 { spills * VECTOR_BYTES } else { 0 };
        extents[0].reach(first_spill + (vectors - 1) * spill_stride + spills * VECTOR_BYTES);
        extents[0].reach(first_spill + further.spills_of_both * VECTOR_BYTES);
        let stretch = |(index, entry)| Stretch {
            entry,
            entry_for_one_lane: further.for_one_lane,
            entry_for_both: further.for_both.get(index).copied(),
            requests: recording.requests_after(index).collect(),
        };
        let (stretches, buffers) = (entries.into_iter().enumerate().map(stretch).collect(), recording.buffers());
        Some(Self { code: memory.make_exec().ok()?, stretches, extents, buffers, vectors, first_spill, spill_stride })
    }

    /// The rows that the first buffer must have.
    pub fn rows(&self) -> usize {
        self.extents[0].end(self.vectors - 1).div_ceil(self.vectors * VECTOR_BYTES)
    }

    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// Runs one stretch on these `vectors` of each row. The first buffer holds what is kept between stretches. Nothing is
    /// run if a buffer is too short.
    #[inline(always)]
    pub fn run<const N: usize>(&self, stretch: usize, buffers: [&mut [u8]; N], vectors: Range<usize>) {
        self.call(stretch, buffers, vectors, LaneSet::NONE);
    }

    /// The same, for these lanes of f64. What the others get is not defined.
    #[inline(always)]
    pub fn run_lanes<const N: usize>(&self, stretch: usize, buffers: [&mut [u8]; N], lanes: LaneSet) {
        self.call(stretch, buffers, lanes.halves(), lanes);
    }

    #[inline(always)]
    fn call<const N: usize>(&self, stretch: usize, buffers: [&mut [u8]; N], vectors: Range<usize>, lanes: LaneSet) {
        let (mut fits, mut starts) = ((vectors.end <= self.vectors) & (N >= self.buffers), [null_mut::<u8>(); N]);
        for (index, buffer) in buffers.into_iter().enumerate() {
            fits &= self.extents[index].end(vectors.end.saturating_sub(1)) <= buffer.len();
            starts[index] = buffer.as_mut_ptr();
        }
        debug_assert!(fits);
        let Some(stretch) = self.stretches.get(stretch).filter(|_| fits) else { return };
        let mut bases = [null_mut(); 1 + MAX_BUFFERS];
        let for_both = stretch.entry_for_both.filter(|_| vectors.len() == 2);
        for vector in vectors.start..if for_both.is_some() { 1 } else { vectors.end } {
            bases[0] = starts[0].wrapping_add(self.first_spill + vector * self.spill_stride);
            for index in 0..N {
                bases[1 + index] = starts[index].wrapping_add(vector * self.extents[index].stride);
            }
            let for_one_lane =
                stretch.entry_for_one_lane.and_then(|entry| Some((entry, lanes.in_half(vector).single()?)));
            let (entry, lane) = for_both.map(|entry| (entry, 0)).or(for_one_lane).unwrap_or((stretch.entry, 0));
            #[expect(unsafe_code, reason = "generated code can only be called through a pointer")]
            // SAFETY: a `Recorder` exists only for an instruction set with AVX2 and FMA. The entry begins a function of
            // that type, which keeps to the calling convention. It reads its own constants, and otherwise touches only
            // memory within `extents`, which were checked above. The lane that it is given lies within one vector.
            unsafe {
                std::mem::transmute::<*const u8, Entry>(self.code.as_ptr().add(entry))(&bases, lane % WIDTH);
            }
        }
    }
}

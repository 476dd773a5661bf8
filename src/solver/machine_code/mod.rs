//! Generates AVX2 machine code for straight-line arithmetic on vectors.
//!
//! The arithmetic is not written a second time. The solver's own generic code, with the interpreter inside it, is run
//! once on lanes that only record what is done to them. The recording is then scheduled, given registers and encoded.
//! It rounds exactly as the code that it was recorded from.

mod allocation;
mod recording;
mod schedule;
mod sections;
#[cfg(test)]
mod tests;
mod traced;
mod x86;

use std::ops::Range;
use std::ptr::null_mut;

use memmap2::{Mmap, MmapMut};

pub use self::recording::{Place, Precision, Recorder, Value};
pub use self::sections::TracedRegisters;
pub use self::traced::{Double, Single, Traced};

/// The bytes of one vector.
const VECTOR_BYTES: usize = 32;
/// The most buffers that a routine can use. Each has a register of its own.
const MAX_BUFFERS: usize = 8;
/// Longer code would take more than about 20 ms to generate, and would not fit in the processor's caches.
const MAX_INSTRUCTIONS: usize = 50_000;

/// Something that a routine cannot compute, and leaves to its caller between two stretches of code.
#[derive(Clone, Copy)]
pub struct Request {
    /// It counts the calls of `Recorder::request`.
    pub number: usize,
    /// Where its arguments begin in the first buffer. The answers go into the rows after them.
    pub first_row: usize,
}

/// Code that runs without a break.
pub struct Stretch {
    entry: usize,
    /// What must be answered before the next stretch runs.
    pub requests: Vec<Request>,
}

pub struct Routine {
    code: Mmap,
    stretches: Vec<Stretch>,
    /// For each buffer, the end of the last row that is read or written.
    extents: [usize; MAX_BUFFERS],
    /// The number of buffers up to the last that is used.
    buffers: usize,
    row_bytes: usize,
    /// Where the spilled values begin in the first buffer, and how far apart those of a row's vectors are. Code without
    /// a break needs them for one vector at a time, which keeps more of them in the cache.
    first_spill: usize,
    spill_stride: usize,
}

impl Routine {
    /// Gives nothing if the recording is incomplete or too long, or if the system forbids executable memory.
    pub fn new(recorder: Recorder) -> Option<Self> {
        let recording = recorder.finish().filter(|recording| recording.nodes.len() <= MAX_INSTRUCTIONS)?;
        let mut assembler = x86::Assembler::new(&recording);
        let (entries, spills) = allocation::emit(&recording, &schedule::stretches(&recording), &mut assembler);
        let (bytes, mut extents) = assembler.finish()?;
        let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
        memory.copy_from_slice(&bytes);
        let (row_bytes, spill_stride) =
            (recording.row_bytes, if entries.len() > 1 { spills * VECTOR_BYTES } else { 0 });
        let first_spill = recording.rows * row_bytes;
        let last_spills = first_spill + (row_bytes / VECTOR_BYTES - 1) * spill_stride;
        extents[0] = extents[0].max(last_spills + spills * VECTOR_BYTES);
        let stretch = |(index, entry)| Stretch { entry, requests: recording.requests_after(index).collect() };
        let stretches = entries.into_iter().enumerate().map(stretch).collect();
        let buffers = extents.iter().rposition(|&extent| extent > 0).map_or(0, |last| last + 1);
        Some(Self { code: memory.make_exec().ok()?, stretches, extents, buffers, row_bytes, first_spill, spill_stride })
    }

    /// The rows that the first buffer must have.
    pub fn rows(&self) -> usize {
        self.extents[0].div_ceil(self.row_bytes)
    }

    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// Runs one stretch on these `vectors` of each row. The first buffer holds what is kept between stretches. Nothing is
    /// run if a buffer is too short.
    #[inline(always)]
    pub fn run<const N: usize>(&self, stretch: usize, buffers: [&mut [u8]; N], vectors: Range<usize>) {
        let (mut fits, mut starts) = (vectors.end <= self.row_bytes / VECTOR_BYTES, [null_mut::<u8>(); N]);
        for (index, buffer) in buffers.into_iter().enumerate() {
            (fits, starts[index]) = (fits & (self.extents[index] <= buffer.len()), buffer.as_mut_ptr());
        }
        fits &= N >= self.buffers;
        debug_assert!(fits);
        let Some(stretch) = self.stretches.get(stretch).filter(|_| fits) else { return };
        let mut bases = [null_mut(); MAX_BUFFERS + 1];
        for vector in vectors {
            for index in 0..N {
                bases[index] = starts[index].wrapping_add(vector * VECTOR_BYTES);
            }
            bases[MAX_BUFFERS] = starts[0].wrapping_add(self.first_spill + vector * self.spill_stride);
            #[cfg(target_arch = "x86_64")]
            #[expect(unsafe_code, reason = "generated code can only be called through a pointer")]
            // SAFETY: a `Recorder` exists only for an instruction set with AVX2 and FMA. The entry begins a function of
            // this type, which changes only registers that the caller saves. It reads its own constants, and otherwise
            // touches only memory within `extents`, which were checked above.
            unsafe {
                type Entry = unsafe extern "sysv64" fn(&[*mut u8; MAX_BUFFERS + 1]);
                std::mem::transmute::<*const u8, Entry>(self.code.as_ptr().add(stretch.entry))(&bases);
            }
        }
    }
}

//! The present value of every modulation source, for eight voices.

use std::ops::{Index, IndexMut};

use crate::dsp::Pack;
use crate::patch::Source;

#[derive(Clone, Copy, Default)]
pub struct Sources([Pack; Source::ALL.len()]);

impl Index<Source> for Sources {
    type Output = Pack;
    #[inline(always)]
    fn index(&self, source: Source) -> &Pack {
        &self.0[source as usize]
    }
}

impl IndexMut<Source> for Sources {
    #[inline(always)]
    fn index_mut(&mut self, source: Source) -> &mut Pack {
        &mut self.0[source as usize]
    }
}

impl Sources {
    pub fn clear(&mut self, lane: usize) {
        self.0.iter_mut().for_each(|source| source[lane] = 0.0);
    }
}

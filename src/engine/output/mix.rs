//! Where the voices are added up, and brought down to the output rate.

use crate::dsp::decimator::Decimator;
use crate::dsp::{Block, FRAMES, Isa, Pack, SILENCE, Signal, sanitised};
use crate::engine::format::Format;

pub struct Mix {
    /// One for each channel, and a last for voices that are the same on the left and the right.
    buses: Vec<Signal>,
    /// A bit for each bus that has been added to in this block.
    used: u32,
    decimators: Vec<Decimator>,
    /// For how many blocks the left and the right have been the same.
    alike_blocks: usize,
    isa: Isa,
}

impl Mix {
    pub fn new(Format { rate, channels, isa }: Format) -> Self {
        Self {
            buses: vec![SILENCE; channels + 1],
            used: 0,
            decimators: vec![Decimator::new(rate); channels],
            alike_blocks: 0,
            isa,
        }
    }

    #[inline(always)]
    pub fn channel(&mut self, channel: usize) -> &mut Signal {
        self.used |= 1 << channel;
        &mut self.buses[channel]
    }

    #[inline(always)]
    pub fn centre(&mut self) -> &mut Signal {
        self.channel(self.decimators.len())
    }

    pub fn clear(&mut self) {
        self.decimators.iter_mut().for_each(Decimator::clear);
    }

    pub fn delay_samples(&self) -> usize {
        self.decimators[0].delay_samples()
    }

    /// How many blocks of silence it takes to empty.
    pub fn tail_blocks(&self) -> usize {
        self.decimators[0].tail_blocks()
    }

    /// Adds a bus's lanes to `frames`, and leaves it silent for the next block.
    fn take(&mut self, bus: usize, frames: &mut Block) {
        if self.used >> bus & 1 == 1 {
            self.isa.accelerate(
                #[inline(always)]
                || {
                    for (frames, lanes) in frames.as_chunks_mut().0.iter_mut().zip(self.buses[bus].as_chunks_mut().0) {
                        let sums = Pack::sums(lanes);
                        *frames = (Pack(*frames) + Pack::from_fn(|frame| sanitised(sums[frame]))).0;
                        *lanes = [Pack::ZERO; _];
                    }
                },
            );
        }
    }

    pub fn finish(&mut self, output: &mut [Block]) {
        let mut centre = [0.0; FRAMES];
        self.take(self.decimators.len(), &mut centre);
        self.alike_blocks = if self.used & 0b11 == 0 { self.alike_blocks.saturating_add(1) } else { 0 };
        for channel in 0..output.len() {
            let mut frames = if channel < 2 { centre } else { [0.0; FRAMES] };
            self.take(channel, &mut frames);
            if channel == 1 && self.alike_blocks > self.tail_blocks() {
                self.decimators[1].take_in(&frames);
                output[1] = output[0];
            } else {
                self.decimators[channel].process(self.isa, &frames, &mut output[channel]);
            }
        }
        self.used = 0;
    }
}

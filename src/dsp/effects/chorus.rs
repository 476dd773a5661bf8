//! Two slowly moving delays a side, in quadrature.

use std::f32::consts::TAU;

use crate::dsp::delay_line::DelayLine;

const CENTRES_SECONDS: [f32; 2] = [0.009, 0.014];
const WIDEST_SWING_SECONDS: f32 = 0.004;

pub struct Chorus {
    lines: [DelayLine; 2],
    hertz: f32,
    phase: f32,
    delays: [[f32; 2]; 2],
}

impl Chorus {
    pub fn new(hertz: f32) -> Self {
        let line = DelayLine::new((CENTRES_SECONDS[1] + WIDEST_SWING_SECONDS) * hertz);
        Self { lines: [line.clone(), line], hertz, phase: 0.0, delays: [CENTRES_SECONDS.map(|s| s * hertz); 2] }
    }

    /// The sway goes back to where it began.
    pub fn rewind(&mut self) {
        self.phase = 0.0;
        self.delays = [CENTRES_SECONDS.map(|seconds| seconds * self.hertz); 2];
    }

    pub fn clear(&mut self) {
        self.lines.iter_mut().for_each(DelayLine::clear);
    }

    /// Replaces a block with its delayed copies.
    pub fn process(&mut self, rate_hertz: f32, depth: f32, sides: [&mut [f32]; 2]) {
        let samples = sides[0].len() as f32;
        self.phase = (self.phase + rate_hertz * samples / self.hertz).fract();
        let (sine, cosine) = (TAU * self.phase).sin_cos();
        for (side, (block, sign)) in sides.into_iter().zip([1.0, -1.0]).enumerate() {
            let (line, delays) = (&mut self.lines[side], &mut self.delays[side]);
            let slopes = [(0, sine), (1, cosine)].map(|(tap, swing)| {
                let aim = (CENTRES_SECONDS[tap] + sign * swing * depth * WIDEST_SWING_SECONDS) * self.hertz;
                ((aim - delays[tap]) / samples).clamp(-0.25, 0.25)
            });
            for sample in block {
                line.push(*sample);
                *delays = [delays[0] + slopes[0], delays[1] + slopes[1]];
                *sample = 0.7 * (line.read(delays[0]) + line.read(delays[1]));
            }
        }
    }
}

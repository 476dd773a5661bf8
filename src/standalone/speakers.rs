//! Which of a device's channels each of the engine's goes to.

/// Where a 5.1 or 7.1 device has its rear pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Straight after the front pair, as with ALSA.
    Plain,
    /// After the centre and the subwoofer, as on Windows and macOS.
    CentreFirst,
}

#[derive(Clone, Copy, Debug)]
pub struct Speakers {
    pub count: usize,
    pub order: Order,
}

impl Speakers {
    pub fn plain(count: usize) -> Self {
        Self { count, order: Order::Plain }
    }

    /// Puts frames of `channels` samples onto as many frames of the device. A single speaker gets both sides.
    #[inline]
    pub fn spread<T: Copy>(self, samples: &[f32], channels: usize, output: &mut [T], convert: impl Fn(f32) -> T) {
        let skips_centre = self.order == Order::CentreFirst && channels == 4 && matches!(self.count, 6 | 8);
        for (frame, samples) in output.chunks_exact_mut(self.count).zip(samples.chunks_exact(channels)) {
            if let [only] = frame {
                *only = convert((samples[0] + samples[1]) / 2.0);
                continue;
            }
            frame.fill(convert(0.0));
            for (channel, &sample) in samples.iter().enumerate() {
                frame[if skips_centre && channel >= 2 { channel + 2 } else { channel }] = convert(sample);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rear_pair_of_four_avoids_the_centre_and_the_subwoofer() {
        let spread = |order| {
            let mut frame = [9.0; 6];
            Speakers { count: 6, order }.spread(&[1.0, 2.0, 3.0, 4.0], 4, &mut frame, |sample| sample);
            frame
        };
        assert_eq!(spread(Order::Plain), [1.0, 2.0, 3.0, 4.0, 0.0, 0.0]);
        assert_eq!(spread(Order::CentreFirst), [1.0, 2.0, 0.0, 0.0, 3.0, 4.0]);
    }
}

//! Reads WAV files as they are found.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::iter::Peekable;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use hound::{SampleFormat, WavReader, WavSpec};

use crate::dsp::resampler::Resampler;

/// The format and the samples alone. hound trips over a chunk of odd length, and over the false
/// length that a recorder leaves when it is killed or writes to a pipe.
fn tidied(file: File) -> Result<impl Read> {
    ensure!(file.metadata()?.is_file(), "it is not an ordinary file");
    let (file_bytes, mut file) = (file.metadata()?.len(), BufReader::new(file));
    let (mut header, mut frame_bytes) = (vec![0; 12], None);
    ensure!(file.read_exact(&mut header).is_ok() && header.starts_with(b"RIFF"), "it does not begin with “RIFF”");
    loop {
        let mut chunk = [[0; 4]; 2];
        file.read_exact(chunk.as_flattened_mut()).ok().context("it ends before any sound")?;
        let length = u32::from_le_bytes(chunk[1]);
        let padded = u64::from(length).next_multiple_of(2);
        match &chunk[0] {
            b"fmt " if frame_bytes.is_none() => {
                let mut format = Vec::new();
                file.by_ref().take(padded.min(1024)).read_to_end(&mut format)?;
                let field =
                    |index: usize| format.as_chunks().0.get(index).map_or(0, |&bytes| u16::from_le_bytes(bytes));
                let (tag, bits) = (field(0), field(7));
                ensure!(matches!(tag, 1 | 3 | 0xFFFE), "it is compressed; save it as plain PCM");
                ensure!(bits <= 32, "it has {bits} bits a sample, and at most 32 are read");
                frame_bytes = Some(field(6).max(1));
                // Valid bits fill their container from the top, but hound would take them from the bottom.
                if let (0xFFFE, Some(valid_bits)) = (tag, format.get_mut(18..20)) {
                    valid_bits.copy_from_slice(&bits.to_le_bytes());
                }
                header.extend([chunk.as_flattened(), &format].concat());
            }
            b"data" => {
                let present = u32::try_from(file_bytes.saturating_sub(file.stream_position()?)).unwrap_or(u32::MAX);
                let length = if length == 0 { present } else { length.min(present) };
                let whole = length - length % u32::from(frame_bytes.context("it does not state its format")?);
                header.extend([chunk[0], whole.to_le_bytes()].as_flattened());
                return Ok(Cursor::new(header).chain(file));
            }
            _ => file.seek_relative(padded as i64)?,
        }
    }
}

/// A file as mono, at another rate. After its end it is silent.
pub struct Reader {
    samples: Peekable<Box<dyn Iterator<Item = hound::Result<f32>>>>,
    channels: usize,
    speed: f64,
    resampler: Resampler,
    pub seconds: f64,
}

impl Reader {
    pub fn open(path: &Path, rate: u32) -> Result<Self> {
        let unreadable =
            |cause: &dyn std::fmt::Display| anyhow!("{}: cannot be read as a WAV file: {cause}", path.display());
        let file = File::open(path).map_err(|error| unreadable(&error))?;
        let reader =
            WavReader::new(tidied(file).map_err(|error| unreadable(&error))?).map_err(|error| unreadable(&error))?;
        let WavSpec { channels, sample_rate, bits_per_sample, sample_format } = reader.spec();
        ensure!((1000..=768_000).contains(&sample_rate), unreadable(&format_args!("its rate is {sample_rate} Hz")));

        let (seconds, scale) =
            (f64::from(reader.duration()) / f64::from(sample_rate), 2_f32.powi(1 - i32::from(bits_per_sample)));
        let samples: Box<dyn Iterator<Item = _>> = match sample_format {
            SampleFormat::Float => Box::new(reader.into_samples::<f32>()),
            SampleFormat::Int => {
                Box::new(reader.into_samples::<i32>().map(move |sample| sample.map(|whole| whole as f32 * scale)))
            }
        };
        let mut samples = samples.peekable();
        if let Some(Err(error)) = samples.peek() {
            return Err(unreadable(error));
        }
        let speed = f64::from(sample_rate) / f64::from(rate);
        Ok(Self {
            samples,
            channels: channels.into(),
            speed,
            resampler: Resampler::new(speed).without_delay(),
            seconds,
        })
    }

    pub fn read(&mut self, samples: &mut [f32]) {
        samples.fill_with(|| {
            self.resampler.next(self.speed, || {
                let frame = self
                    .samples
                    .by_ref()
                    .take(self.channels)
                    .map(|sample| crate::dsp::sanitised(sample.unwrap_or(0.0)));
                frame.sum::<f32>() / self.channels as f32
            })
        });
    }
}

//! Writes what is played to a WAV file that is readable at every moment.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ringbuf::traits::{Consumer, Observer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::engine::Format;
use crate::files::wav::{Bits, Layout, Writer};
use crate::patch::{Error, files};

/// How long the disk may stall before sound is lost.
const QUEUE_SECONDS: usize = 8;

pub struct Recorder {
    pub path: PathBuf,
    pub began: Instant,
    should_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<std::io::Result<()>>>,
}

pub fn drain(
    mut queue: HeapCons<f32>,
    mut writer: Writer<impl Write + Seek>,
    channels: usize,
    should_stop: &AtomicBool,
) -> std::io::Result<()> {
    let mut samples = Vec::new();
    loop {
        let is_last = should_stop.load(Relaxed);
        samples.resize(queue.occupied_len() / channels * channels, 0.0);
        queue.pop_slice(&mut samples);
        writer.write(&samples)?;
        writer.checkpoint()?;
        if is_last {
            return Ok(());
        }
        std::thread::park_timeout(Duration::from_millis(200));
    }
}

impl Recorder {
    /// Records to the next free take in `folder`. Returns the end that the engine writes to as well.
    pub fn start(folder: &Path, format: Format) -> Result<(Self, HeapProd<f32>), Error> {
        files::create_folder(folder)?;
        let path = (1..)
            .map(|take| folder.join(format!("take-{take:03}.wav")))
            .find(|path| !path.exists())
            .unwrap_or_default();
        let layout = Layout { rate: format.rate.hertz(), channels: format.channels as u16, bits: Bits::Float };
        let writer = File::create_new(&path)
            .and_then(|file| Writer::new(file, layout))
            .map_err(|error| files::cannot_write(&path, error))?;
        let (tap, queue) = HeapRb::new(QUEUE_SECONDS * layout.rate as usize * format.channels).split();
        let should_stop = Arc::new(AtomicBool::new(false));
        let stop = should_stop.clone();
        let thread = Some(std::thread::spawn(move || drain(queue, writer, format.channels, &stop)));
        Ok((Self { path, began: Instant::now(), should_stop, thread }, tap))
    }

    /// Only an error ends the writing early.
    pub fn has_failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        let Some(thread) = self.thread.take() else { return Ok(()) };
        self.should_stop.store(true, Relaxed);
        thread.thread().unpark();
        let result = thread.join().unwrap_or_else(|_| Err(std::io::Error::other("the writing thread failed")));
        result.map_err(|error| {
            Error(format!("Recording stopped: {error}. What came before is in {}", self.path.display()))
        })
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        _ = self.finish();
    }
}

//! A running stream, and what its own thread has seen.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::Duration;

pub struct Stream {
    pub device: String,
    pub rate: u32,
    pub channels: usize,
    /// A server that stands still may go on, so its stream is kept. A card's is opened again.
    pub is_on_server: bool,
    pub health: Arc<Health>,
    /// Stops the stream when it is dropped.
    pub _running: Box<dyn Any>,
}

#[derive(Default)]
pub struct Health {
    pub is_lost: AtomicBool,
    pub is_suspended: AtomicBool,
    /// The server has put the stream on another device.
    pub was_moved: AtomicBool,
    /// The server's number for the device that it was opened on. One that is plugged in again gets another.
    #[cfg(target_os = "linux")]
    pub device_number: AtomicU32,
    pub underruns: AtomicU64,
    latency_microseconds: AtomicU32,
    /// The audio thread, once it has run, so that another can raise its priority.
    #[cfg(target_os = "linux")]
    thread: AtomicU64,
}

impl Health {
    /// Call it from the audio thread.
    pub fn note_thread(&self) {
        #[cfg(target_os = "linux")]
        self.thread.store(thread_priority::thread_native_id() as _, Relaxed);
    }

    /// The time until the end of the buffer that was just filled is heard.
    pub fn note_latency(&self, latency: Duration) {
        self.latency_microseconds.store(latency.as_micros().try_into().unwrap_or(u32::MAX), Relaxed);
    }

    /// Nothing until it has been measured.
    pub fn latency(&self) -> Option<Duration> {
        Some(Duration::from_micros(self.latency_microseconds.load(Relaxed).into())).filter(|it| !it.is_zero())
    }

    /// Asks for real-time scheduling, which the system is free to refuse. Other platforms' hosts see to it themselves.
    #[cfg(target_os = "linux")]
    pub fn raise_priority(&self) -> Option<bool> {
        use thread_priority::{RealtimeThreadSchedulePolicy::Fifo, ThreadPriority, ThreadSchedulePolicy::Realtime};
        let thread = Some(self.thread.load(Relaxed)).filter(|&thread| thread != 0)? as thread_priority::ThreadId;
        let has_it = matches!(thread_priority::thread_schedule_policy_param(thread), Ok((Realtime(_), _)));
        // Below the sound servers' own threads, which must never wait for us.
        let modest = ThreadPriority::Crossplatform(4_u8.try_into().ok()?);
        Some(has_it || thread_priority::set_thread_priority_and_policy(thread, modest, Realtime(Fifo)).is_ok())
    }

    #[cfg(not(target_os = "linux"))]
    pub fn raise_priority(&self) -> Option<bool> {
        Some(true)
    }
}

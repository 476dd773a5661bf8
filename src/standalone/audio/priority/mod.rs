//! Real-time scheduling for the audio thread on Linux. Other platforms' hosts see to it themselves.
//!
//! cpal's feature `realtime-dbus` would serve only its own ALSA thread. It also links libdbus, and leaves SIGXCPU
//! to end the program at the first overload.

mod rtkit;
mod scheduler;

use std::time::{Duration, Instant};

pub use self::scheduler::Thread;

/// Lower than the sound servers' own threads, which must never wait for ours.
const PRIORITY: i32 = 4;
/// A lost priority is requested again after this long. rtkit refuses frequent requests.
const RETRY: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    New,
    /// The audio system raised the priority, as JACK does, and may lower it again.
    Inherited,
    Asked,
    /// Holds the time at which the thread was last seen to have the priority.
    Granted(Instant),
}

/// Maintains one audio thread's priority from another thread.
#[derive(Default)]
pub struct Priority(State);

impl Priority {
    /// Call it regularly. Says whether the thread has real-time priority now.
    pub fn maintain(&mut self, thread: Thread) -> bool {
        let is_realtime = thread.is_realtime();
        self.0 = match self.0 {
            State::New if is_realtime => {
                thread.demote_before_limit();
                State::Inherited
            }
            State::New => ask(thread),
            State::Asked | State::Granted(_) if is_realtime => State::Granted(Instant::now()),
            // It may have been granted and lost again between two calls.
            State::Asked if scheduler::was_demoted() => State::Granted(Instant::now()),
            // It is lost in an overload, and rtkit takes it back when the computer wakes from sleep.
            State::Granted(seen) if seen.elapsed() > RETRY => ask(thread),
            state => state,
        };
        is_realtime
    }
}

impl Drop for Priority {
    fn drop(&mut self) {
        scheduler::forget_thread();
    }
}

/// Members of a group such as `audio` may set the priority directly. Others have to ask rtkit, which may be slow.
fn ask(thread: Thread) -> State {
    if thread.demote_before_limit() && thread.make_realtime(PRIORITY) {
        return State::Granted(Instant::now());
    }
    // With no rtkit, or one that refuses, the thread goes on at its ordinary priority.
    std::thread::spawn(move || _ = pollster::block_on(rtkit::make_realtime(thread, PRIORITY)));
    State::Asked
}

//! The kernel's scheduling calls.
//!
//! Under `RLIMIT_RTTIME`, a real-time thread that runs for too long without sleeping gets SIGXCPU at the soft limit,
//! and its whole process is killed at the hard limit. An overloaded audio thread never sleeps, so the signal's handler
//! returns it to ordinary scheduling.

#![expect(unsafe_code, reason = "scheduling by thread id, and signal handlers, have no safe interface")]

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};

use libc::{SCHED_FIFO, SCHED_OTHER, SCHED_RESET_ON_FORK, SCHED_RR, SIGXCPU, c_int};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The kernel checks the limits only at its ticks, which may be 10 ms apart, so less leaves the handler no time.
const MIN_LIMIT_MICROSECONDS: u64 = 50_000;

/// The id of the thread that SIGXCPU demotes, or zero.
static GUARDED: AtomicI32 = AtomicI32::new(0);
/// Whether it has done so since that was arranged.
static WAS_DEMOTED: AtomicBool = AtomicBool::new(false);

/// One of this process's threads, by the kernel's id for it.
#[derive(Clone, Copy)]
pub struct Thread(pub NonZero<i32>);

impl Thread {
    pub fn current_id() -> i32 {
        // SAFETY: it takes nothing, and cannot fail.
        unsafe { libc::gettid() }
    }

    pub fn is_realtime(self) -> bool {
        // SAFETY: it takes no pointer, and an id that is out of date only makes it fail.
        let policy = unsafe { libc::sched_getscheduler(self.0.get()) };
        matches!(policy & !SCHED_RESET_ON_FORK, SCHED_FIFO | SCHED_RR)
    }

    /// Says whether the system allowed it.
    pub fn make_realtime(self, priority: i32) -> bool {
        self.set_policy(SCHED_FIFO, priority)
    }

    fn set_policy(self, policy: c_int, priority: c_int) -> bool {
        let parameters = libc::sched_param { sched_priority: priority };
        // SAFETY: the parameters outlive the call. rtkit sets the flag, and only root may clear it.
        unsafe { libc::sched_setscheduler(self.0.get(), policy | SCHED_RESET_ON_FORK, &parameters) == 0 }
    }

    /// Arranges to demote the thread at half of any hard limit. Returns whether real-time scheduling is then safe.
    ///
    /// The kernel raises the soft limit whenever it sends the signal, so this is needed before each promotion.
    pub fn demote_before_limit(self) -> bool {
        GUARDED.store(self.0.get(), Relaxed);
        WAS_DEMOTED.store(false, Relaxed);
        // SAFETY: the handler only uses atomics and makes one system call, which is safe in a signal handler.
        unsafe { libc::signal(SIGXCPU, demote as extern "C" fn(c_int) as libc::sighandler_t) };
        getrlimit(Resource::Rttime).maximum.is_none_or(limit_running_time)
    }
}

extern "C" fn demote(_signal: c_int) {
    if let Some(id) = NonZero::new(GUARDED.load(Relaxed)) {
        Thread(id).set_policy(SCHED_OTHER, 0);
        WAS_DEMOTED.store(true, Relaxed);
    }
}

pub fn was_demoted() -> bool {
    WAS_DEMOTED.load(Relaxed)
}

/// For a thread that is ending, whose id may be given to another.
pub fn forget_thread() {
    GUARDED.store(0, Relaxed);
}

/// Lowers the hard limit to at most `microseconds`, which cannot be undone. Says whether that was safe and worked.
pub fn limit_running_time(microseconds: u64) -> bool {
    let hard = getrlimit(Resource::Rttime).maximum.map_or(microseconds, |hard| hard.min(microseconds));
    hard >= MIN_LIMIT_MICROSECONDS
        && setrlimit(Resource::Rttime, Rlimit { current: Some(hard / 2), maximum: Some(hard) }).is_ok()
}

//! The main thread's end of a running engine: keeps it in step with the patch.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use ringbuf::traits::{Consumer, Observer, Producer};

use crate::engine::Rack;
use crate::engine::blueprint::Blueprint;
use crate::engine::live::{Command, Remote};
use crate::patch::Patch;

pub struct Link {
    pub remote: Remote,
    /// What the engine's rack was built from, with the values that it has been sent since.
    installed: Blueprint,
    /// Commands that the queue had no room for yet. None is ever dropped.
    waiting: VecDeque<Command>,
    voices_let_go: u64,
}

impl Link {
    pub fn new(remote: Remote, installed: Blueprint) -> Self {
        Self { remote, installed, waiting: VecDeque::new(), voices_let_go: 0 }
    }

    pub fn send(&mut self, command: Command) {
        self.waiting.push_back(command);
        self.flush();
    }

    /// Also frees what the callback has finished with.
    pub fn flush(&mut self) {
        self.remote.spent.clear();
        while !self.remote.commands.is_full()
            && let Some(command) = self.waiting.pop_front()
        {
            _ = self.remote.commands.try_push(command);
        }
    }

    pub fn is_drained(&self) -> bool {
        self.waiting.is_empty() && self.remote.commands.is_empty()
    }

    pub fn install(&mut self, blueprint: &Blueprint) {
        self.installed = blueprint.clone();
        self.send(Command::Install(Rack::new(blueprint, self.remote.format)));
    }

    /// Sends whatever can change in place.
    pub fn send_values(&mut self, patch: &Patch) -> bool {
        self.installed.catch_up(patch).into_iter().for_each(|change| self.send(Command::Change(change)));
        true
    }

    /// How many voices have been let go to save the processor since this was last asked.
    pub fn take_voices_let_go(&mut self) -> u64 {
        let total = self.remote.gauges.voices_let_go.load(Relaxed);
        total - std::mem::replace(&mut self.voices_let_go, total)
    }
}

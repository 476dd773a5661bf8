//! The main thread's end of a running engine: keeps it in step with the patch.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use ringbuf::traits::{Consumer, Observer, Producer};

use crate::engine::Rack;
use crate::engine::blueprint::Blueprint;
use crate::engine::live::{Command, Remote};
use crate::patch::{Param, Patch};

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

    /// Sends the values that differ, as far as there is room, and says whether that was all of them.
    /// A knob that moves meanwhile is only sent where it ends up.
    pub fn send_values(&mut self, patch: &Patch) -> bool {
        let sent = &mut self.installed.patch;
        for param in patch.params() {
            let is_the_same_knob = !matches!(param, Param::Knob(slot, _) if patch.system(slot) != sent.system(slot));
            if is_the_same_knob && patch.get(param) != sent.get(param) && patch.spec(param).is_continuous() {
                if !self.waiting.is_empty()
                    || self.remote.commands.try_push(Command::Set(param, patch.get(param))).is_err()
                {
                    return false;
                }
                sent.put(param, patch.get(param));
            }
        }
        true
    }

    /// How many voices have been let go to save the processor since this was last asked.
    pub fn take_voices_let_go(&mut self) -> u64 {
        let total = self.remote.gauges.voices_let_go.load(Relaxed);
        total - std::mem::replace(&mut self.voices_let_go, total)
    }
}

//! An engine on the audio thread, and the lock-free queues by which a window plays and watches it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64};
use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::governor::{Fallback, Governor};
use super::scope::{self, Viewer};
use super::sequence::Player;
use super::{Engine, Event, Format, Loader, Mishap, Port, tuning_master};
use crate::dsp::InputSample;
use crate::dsp::fader::Fader;

const MAX_COMMANDS: usize = 1024;
const MAX_SPENT_PLAYERS: usize = 8;
/// The load that is shown is averaged over this time.
const LOAD_SECONDS: f32 = 0.3;
/// A request for a few samples may have to render a whole block, which does not count as an overrun.
const SHORTEST_OVERRUN: Duration = Duration::from_millis(1);

pub enum Command {
    /// From the window's keys.
    Midi([u8; 3]),
    Panic,
    /// Chooses the oscillator whose state the snapshots hold.
    Watch(usize),
    /// Sets three variables of every voice to these values.
    Kick {
        slot: usize,
        places: [(usize, f32); 3],
    },
    Play(Option<Box<Player>>),
    /// The player's output level, as a gain.
    Level(f32),
}

/// What the audio thread tells the rest of the program.
#[derive(Default)]
pub struct Gauges {
    /// In thousandths of the time available.
    pub load: AtomicU32,
    /// An index into `Fallback::ALL`.
    fallback: AtomicU8,
    /// Callbacks that took longer than their sound lasts. Any other underrun is the system's doing.
    pub overruns: AtomicU64,
    /// A bit for each MIDI channel that is a member of an MPE zone.
    pub member_channels: AtomicU16,
    /// The bits of an `f32`, which is zero while the tempo is the patch's own.
    pub followed_tempo: AtomicU32,
    /// The bits of an `f32`, which order as it does: the audio input's peak since the window last took it.
    input_peak: AtomicU32,
    pub is_playing_file: AtomicBool,
    pub is_sounding: AtomicBool,
    pub is_echo_shortened: AtomicBool,
    pub has_tuning_master: AtomicBool,
}

impl Gauges {
    /// The fallback that the governor has recently used to cut the load.
    pub fn fallback(&self) -> Fallback {
        Fallback::ALL[usize::from(self.fallback.load(Relaxed))]
    }

    pub fn take_input_peak(&self) -> f32 {
        f32::from_bits(self.input_peak.swap(0, Relaxed))
    }
}

/// The window's end.
pub struct Remote {
    pub format: Format,
    pub viewer: Viewer,
    pub gauges: Arc<Gauges>,
    commands: HeapProd<Command>,
    /// Commands that did not fit in the queue yet. None is ever dropped.
    waiting: VecDeque<Command>,
    spent: HeapCons<Box<Player>>,
    insert_mishaps: HeapCons<Mishap>,
}

/// The audio thread's end.
pub struct RemoteEngine {
    pub engine: Engine,
    /// Not applied by `render`, so that a recording can be taken before it.
    pub fader: Fader,
    gauges: Arc<Gauges>,
    commands: HeapCons<Command>,
    spent: HeapProd<Box<Player>>,
    insert_mishaps: HeapProd<Mishap>,
    player: Option<Box<Player>>,
    load: f32,
}

pub fn connect(loader: &Loader, format: Format) -> (Remote, RemoteEngine) {
    let (mut engine, gauges) = (Engine::with_loader(loader, format), Arc::new(Gauges::default()));
    let (scope, viewer) = scope::scope();
    engine.scope = Some(scope);
    engine.governor = Some(Governor::default());
    engine.voices.tuning.master = tuning_master::on_this_machine();
    let (command_sender, commands) = HeapRb::new(MAX_COMMANDS).split();
    let (spent_sender, spent) = HeapRb::new(MAX_SPENT_PLAYERS).split();
    let (mishap_sender, insert_mishaps) = HeapRb::new(1).split();
    let remote = Remote {
        format,
        viewer,
        gauges: gauges.clone(),
        commands: command_sender,
        waiting: VecDeque::new(),
        spent,
        insert_mishaps,
    };
    let remote_engine = RemoteEngine {
        engine,
        fader: Fader::new(format.rate.hertz()),
        gauges,
        commands,
        spent: spent_sender,
        insert_mishaps: mishap_sender,
        player: None,
        load: 0.0,
    };
    (remote, remote_engine)
}

impl Remote {
    pub fn send(&mut self, command: Command) {
        self.waiting.push_back(command);
        self.flush();
    }

    /// Also frees what the audio thread has finished with.
    pub fn flush(&mut self) {
        self.spent.clear();
        let room = self.commands.vacant_len().min(self.waiting.len());
        self.commands.push_iter(self.waiting.drain(..room));
    }

    /// The first thing that has gone wrong in the insert since the last call.
    pub fn take_insert_mishap(&mut self) -> Option<Mishap> {
        self.insert_mishaps.try_pop()
    }

    pub fn is_drained(&self) -> bool {
        self.waiting.is_empty() && self.commands.is_empty()
    }
}

impl RemoteEngine {
    /// At the start of a callback. A command waits until what it replaces can be sent back, so nothing is freed here.
    pub fn obey(&mut self) {
        self.engine.catch_up();
        self.gauges.has_tuning_master.store(self.engine.follow_tuning_master(), Relaxed);
        while !self.spent.is_full()
            && let Some(command) = self.commands.try_pop()
        {
            match command {
                Command::Midi(message) => self.engine.receive(Port::WINDOW, &message),
                Command::Level(gain) => self.fader.wanted = gain,
                Command::Panic => self.engine.panic(),
                Command::Watch(slot) => self.engine.scope.iter_mut().for_each(|scope| scope.slot = slot),
                Command::Kick { slot, places } => {
                    self.engine.racks.present_mut().oscillators[slot].iter_mut().for_each(|it| it.kick(places));
                }
                Command::Play(player) => {
                    self.end_file();
                    self.gauges.is_playing_file.store(player.is_some(), Relaxed);
                    self.spent.push_iter(std::mem::replace(&mut self.player, player).into_iter());
                }
            }
        }
    }

    /// Fills whole frames, and plays any file meanwhile. `input` has one sample for each frame.
    pub fn render(&mut self, mut samples: &mut [f32], mut input: &[InputSample]) {
        let channels = self.engine.format.channels;
        while samples.len() >= channels {
            let count = self.advance_player(samples.len() / channels);
            let piece = samples.split_off_mut(..count * channels).unwrap_or_default();
            self.engine.process_input(piece, input.split_off(..count).unwrap_or_default(), &[]);
        }
        self.gauges.input_peak.fetch_max(std::mem::take(&mut self.engine.input.metered_peak).to_bits(), Relaxed);
        self.insert_mishaps.push_iter(self.engine.take_insert_mishap().into_iter());
        self.gauges.member_channels.store(self.engine.keyboard.channels.members().0, Relaxed);
        let followed_tempo = 60.0 * self.engine.followed_beats_per_second().unwrap_or(0.0);
        self.gauges.followed_tempo.store(followed_tempo.to_bits(), Relaxed);
        self.gauges.is_sounding.store(!self.engine.is_idle(), Relaxed);
        self.gauges.is_echo_shortened.store(self.engine.is_echo_shortened(), Relaxed);
    }

    /// Sends what is due, and returns how many of `most` frames come before the file's next event.
    fn advance_player(&mut self, most: usize) -> usize {
        let Some(player) = self.player.as_mut().filter(|_| self.gauges.is_playing_file.load(Relaxed)) else {
            return most;
        };
        player.advance(&mut self.engine, most).unwrap_or_else(|| {
            self.end_file();
            most
        })
    }

    /// A file's volumes, zones, tunings and tempo must not outlive it.
    fn end_file(&mut self) {
        if self.gauges.is_playing_file.swap(false, Relaxed) {
            self.engine.unplug(Port::SEQUENCE);
            self.engine.send(Event::Tempo(None));
        }
    }

    /// At the end of a callback, which `took` this long over so many frames.
    pub fn judge_load(&mut self, took: Duration, frames: usize) {
        let seconds = frames.max(1) as f32 / self.engine.format.rate.hertz() as f32;
        let load = took.as_secs_f32() / seconds;
        self.load += (load - self.load) * seconds / (seconds + LOAD_SECONDS);
        self.gauges.load.store((1000.0 * self.load) as u32, Relaxed);
        self.gauges.overruns.fetch_add((load > 1.0 && took > SHORTEST_OVERRUN).into(), Relaxed);
        if let Some(governor) = &mut self.engine.governor {
            governor.measure(took.as_secs_f32(), seconds, &self.engine.voices);
            self.gauges.fallback.store(governor.status() as u8, Relaxed);
        }
    }
}

//! The engine inside an audio callback, and the lock-free queues that join it to everything else.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::{Duration, Instant};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::clock::Clock;
use super::scope::{self, Viewer};
use super::sequence::Player;
use super::{Engine, Format, Port, Rack};
use crate::dsp::drift::DriftingInput;
use crate::patch::{MOST_VOICES, OSCILLATORS};

/// Samples rendered at a time, whatever the device asks for.
const PIECE: usize = 512;
/// Above this share of its time, a callback is about to be late.
const OVERLOAD: f32 = 0.85;

pub enum Command {
    Change(super::Change),
    Install(Box<Rack>),
    /// From the window's keys.
    Midi([u8; 3]),
    Panic,
    Watch(usize),
    Kick {
        slot: usize,
        places: [(usize, f32); 3],
    },
    Play(Option<Box<Player>>),
    Record(Option<Box<HeapProd<f32>>>),
    Listen(Option<Box<DriftingInput>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Incoming {
    Message([u8; 3]),
    Retuning(super::Retuning),
    Unplugged,
}

#[derive(Clone, Copy)]
pub struct Stamped {
    pub at: Instant,
    pub port: Port,
    pub what: Incoming,
}

/// What the callback tells the rest of the program.
#[derive(Default)]
pub struct Gauges {
    /// In thousandths of the time available.
    pub load: AtomicU32,
    pub faults: AtomicU64,
    pub voices_let_go: AtomicU64,
    /// Callbacks that took longer than their sound lasts. Any other underrun is the system's doing.
    pub overruns: AtomicU64,
    /// A bit for each MIDI channel that is a member of an MPE zone.
    pub member_channels: AtomicU32,
    pub is_playing_file: AtomicBool,
    pub is_sounding: AtomicBool,
    pub recording_overflowed: AtomicBool,
    pub callbacks: AtomicU64,
    /// Set by a sender that has lost MIDI, which may have been a note-off or a bend's return.
    pub midi_overflowed: AtomicBool,
    /// Set once the devices' notes have been let go for that reason.
    pub has_lost_midi: AtomicBool,
}

/// The ends of the queues that are not in the callback.
pub struct Remote {
    pub format: Format,
    pub commands: HeapProd<Command>,
    /// What the callback has finished with, to be freed here.
    pub spent: HeapCons<Command>,
    pub viewer: Viewer,
    pub gauges: Arc<Gauges>,
}

pub struct Live {
    engine: Engine,
    commands: HeapCons<Command>,
    spent: HeapProd<Command>,
    midi: HeapCons<Stamped>,
    gauges: Arc<Gauges>,
    player: Option<Box<Player>>,
    recorder: Option<Box<HeapProd<f32>>>,
    input: Option<Box<DriftingInput>>,
    clock: Clock,
    position: u64,
    piece: Vec<f32>,
    load: f32,
    /// For how long, and in how many callbacks running, the load has been too high.
    overloaded: (f32, u32),
    relaxed_seconds: f32,
}

pub fn connect(rack: Box<Rack>) -> (Live, Remote, HeapProd<Stamped>) {
    let (mut engine, gauges) = (Engine::with_rack(rack), Arc::new(Gauges::default()));
    let (format, (scope, viewer)) = (engine.format, scope::scope());
    engine.scope = Some(scope);
    let ((command_sender, commands), (spent, spent_receiver)) = (HeapRb::new(1024).split(), HeapRb::new(64).split());
    let (midi_sender, midi) = HeapRb::new(16_384).split();
    let live = Live {
        engine,
        commands,
        spent,
        midi,
        gauges: gauges.clone(),
        player: None,
        recorder: None,
        input: None,
        clock: Clock::default(),
        position: 0,
        piece: vec![0.0; PIECE * format.channels],
        load: 0.0,
        overloaded: (0.0, 0),
        relaxed_seconds: 0.0,
    };
    (live, Remote { format, commands: command_sender, spent: spent_receiver, viewer, gauges }, midi_sender)
}

impl Live {
    /// Fills a device's buffer of `speakers` channels, whatever its sample type.
    pub fn callback<T: Copy>(&mut self, buffer: &mut [T], speakers: usize, convert: impl Fn(f32) -> T) {
        let began = Instant::now();
        self.fill(buffer, speakers, began, convert);
        self.judge_load(began.elapsed(), buffer.len() / speakers);
    }

    pub fn fill<T: Copy>(&mut self, buffer: &mut [T], speakers: usize, now: Instant, convert: impl Fn(f32) -> T) {
        let Format { rate, channels, .. } = self.engine.format;
        self.obey();
        self.clock.observe(now, self.position + (buffer.len() / speakers) as u64, rate.hertz().into());
        let mut rest = buffer;
        while rest.len() >= speakers {
            let count = self.deliver_midi((rest.len() / speakers).min(PIECE));
            let count = self.advance_player(count);
            let mut input = [0.0; PIECE];
            if let Some(source) = &mut self.input {
                source.read(&mut input[..count]);
            }
            let piece = &mut self.piece[..count * channels];
            self.engine.render_with_input(piece, &input[..count]);
            if let Some(recorder) = &mut self.recorder {
                // All or nothing, so that the channels never change places.
                if recorder.vacant_len() >= piece.len() {
                    _ = recorder.push_slice(piece)
                } else {
                    self.gauges.recording_overflowed.store(true, Relaxed)
                }
            }
            let frames = rest.split_off_mut(..count * speakers).unwrap_or_default();
            for (frame, samples) in frames.chunks_exact_mut(speakers).zip(piece.chunks_exact(channels)) {
                spread(samples, frame, &convert);
            }
            self.position += count as u64;
        }
        rest.fill(convert(0.0));
        self.gauges.faults.store(self.engine.faults(), Relaxed);
        self.gauges.member_channels.store(self.engine.keyboard.channels.members().0.into(), Relaxed);
        self.gauges.is_sounding.store(!self.engine.is_idle(), Relaxed);
        self.gauges.callbacks.fetch_add(1, Relaxed);
    }

    /// A command waits in its queue until whatever it replaces can be sent back, so nothing is freed here.
    fn obey(&mut self) {
        if !self.spent.is_full()
            && let Some(rack) = self.engine.take_spent()
        {
            _ = self.spent.try_push(Command::Install(rack));
        }
        while !self.spent.is_full()
            && self
                .commands
                .first()
                .is_some_and(|next| self.engine.can_install() || !matches!(next, Command::Install(_)))
            && let Some(command) = self.commands.try_pop()
        {
            let engine = &mut self.engine;
            match command {
                Command::Change(change) => engine.change(change),
                Command::Install(rack) => engine.install(rack),
                Command::Midi(message) => engine.receive(Port::WINDOW, &message),
                Command::Panic => engine.panic(),
                Command::Watch(slot) => engine.scope.iter_mut().for_each(|scope| scope.slot = slot % OSCILLATORS),
                Command::Kick { slot, places } => {
                    engine.rack.oscillators[slot % OSCILLATORS].iter_mut().for_each(|it| it.kick(places))
                }
                Command::Play(player) => {
                    self.end_file();
                    self.gauges.is_playing_file.store(player.is_some(), Relaxed);
                    _ = self.spent.try_push(Command::Play(std::mem::replace(&mut self.player, player)));
                }
                Command::Record(tap) => {
                    _ = self.spent.try_push(Command::Record(std::mem::replace(&mut self.recorder, tap)))
                }
                Command::Listen(input) => {
                    _ = self.spent.try_push(Command::Listen(std::mem::replace(&mut self.input, input)))
                }
            }
        }
    }

    /// Sends what is due, and returns how many of `most` samples come before the next message.
    fn deliver_midi(&mut self, most: usize) -> usize {
        while let Some(&Stamped { at, port, what }) = self.midi.first() {
            let wait = self.clock.position(at, self.engine.format.rate.hertz().into()).saturating_sub(self.position);
            if wait > 0 {
                return most.min(wait as usize);
            }
            match what {
                Incoming::Message(message) => self.engine.receive(port, &message),
                Incoming::Retuning(retuning) => self.engine.voices.retune(port, retuning),
                Incoming::Unplugged => self.engine.unplug(port),
            }
            self.midi.skip(1);
        }
        if self.gauges.midi_overflowed.swap(false, Relaxed) {
            Port::DEVICES.for_each(|port| self.engine.keyboard.let_go_of(Port(port), &mut self.engine.voices));
            self.gauges.has_lost_midi.store(true, Relaxed);
        }
        most
    }

    fn advance_player(&mut self, most: usize) -> usize {
        let Some(player) = self.player.as_mut().filter(|_| self.gauges.is_playing_file.load(Relaxed)) else {
            return most;
        };
        player.advance(&mut self.engine, most).unwrap_or_else(|| {
            self.end_file();
            most
        })
    }

    /// A file's volumes, tunings and tempo must not outlive it.
    fn end_file(&mut self) {
        if self.gauges.is_playing_file.swap(false, Relaxed) {
            self.engine.unplug(Port::SEQUENCE);
            self.engine.state_tempo(None);
        }
    }

    /// Lets the quietest voices go when the callback is about to overrun, and allows them back slowly.
    pub fn judge_load(&mut self, took: Duration, samples: usize) {
        let seconds = samples.max(1) as f32 / self.engine.format.rate.hertz() as f32;
        let load = took.as_secs_f32() / seconds;
        self.load += (load - self.load) * seconds / (seconds + 0.3);
        self.gauges.load.store((1000.0 * self.load) as u32, Relaxed);
        // A request for a few samples may take a whole block's work, and is not late for that.
        self.gauges.overruns.fetch_add((load > 1.0 && took > Duration::from_millis(1)).into(), Relaxed);
        // One slow callback is the operating system's doing; several running are the patch's.
        self.overloaded = if load > OVERLOAD { (self.overloaded.0 + seconds, self.overloaded.1 + 1) } else { (0.0, 0) };
        self.relaxed_seconds = if load < 0.6 { self.relaxed_seconds + seconds } else { 0.0 };
        let voices = &mut self.engine.voices;
        if self.overloaded.0 > 0.008 && self.overloaded.1 >= 3 {
            let playing = voices.playing().count();
            voices.limit_to((playing as f32 * (0.7 / load).max(0.5)) as usize);
            self.gauges.voices_let_go.fetch_add(playing.saturating_sub(voices.ceiling) as u64, Relaxed);
            self.overloaded = (0.0, 0);
        } else if self.relaxed_seconds > 0.1 {
            (voices.ceiling, self.relaxed_seconds) = ((voices.ceiling + 1).min(MOST_VOICES), 0.0);
        }
    }
}

/// One frame of the engine's channels onto the speakers. A single speaker gets both sides.
#[inline]
pub fn spread<T>(samples: &[f32], speakers: &mut [T], convert: impl Fn(f32) -> T) {
    if let [only] = speakers {
        *only = convert((samples[0] + samples[1]) / 2.0);
    } else {
        speakers
            .iter_mut()
            .enumerate()
            .for_each(|(index, speaker)| *speaker = convert(samples.get(index).copied().unwrap_or(0.0)));
    }
}

//! Keeps sound and MIDI connected. Opening a device can block, so each has a thread of its own.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::keeper::{Keeper, Request};
use crate::dsp::drift::DriftingInput;
use crate::engine::blueprint::Blueprint;
use crate::standalone::audio::{Health, HostListing, Wish};
use crate::standalone::midi::{self, Hub, Inbox, Observer};
use crate::workbench::Wake;
use crate::workbench::link::Link;

const MIDI_POLL: Duration = Duration::from_millis(200);

#[derive(Clone, Debug, PartialEq)]
pub struct Opened {
    pub host: &'static str,
    pub device: String,
    pub rate: u32,
    pub channels: u16,
    pub buffer_frames: Option<u32>,
}

pub enum Event {
    Opened(Opened, Box<Link>, Arc<Health>),
    Silent(String),
    Input(Result<Box<DriftingInput>, String>),
    Realtime(bool),
    Listed(Vec<HostListing>),
    Midi(midi::Status),
}

/// The sound that a new stream starts with.
pub type Latest = Arc<Mutex<Blueprint>>;

#[derive(Default)]
pub struct Devices {
    pub opened: Option<Opened>,
    /// Why there is no sound.
    pub problem: Option<String>,
    pub input_problem: Option<String>,
    pub is_realtime: bool,
    pub hosts: Vec<HostListing>,
    pub midi: midi::Status,
    health: Option<Arc<Health>>,
    has_heard_of_midi: bool,
    past_underruns: u64,
    threads: Option<Threads>,
}

struct Threads {
    audio: Sender<Request>,
    midi: Sender<Option<String>>,
    events: Receiver<Event>,
    audio_thread: JoinHandle<()>,
}

impl Devices {
    pub fn connect(&mut self, wish: Wish, only_midi: Option<String>, latest: Latest, observer: Observer, wake: &Wake) {
        let ((audio, requests), (midi, filters), (sender, events)) = (unbounded(), unbounded(), unbounded());
        let (inbox, wake) = (Inbox::default(), wake.clone());
        let tell = Arc::new(move |event| {
            _ = sender.send(event);
            wake();
        });
        let (mut hub, tell_midi) = (Hub::new(inbox.clone(), observer), tell.clone());
        std::thread::spawn(move || {
            let (mut only, mut told) = (only_midi, None);
            loop {
                let status = hub.poll(only.as_deref());
                let pause = if status.problem.is_some() { 10 * MIDI_POLL } else { MIDI_POLL };
                if told.replace(status.clone()).as_ref() != Some(&status) {
                    tell_midi(Event::Midi(status));
                }
                match filters.recv_timeout(pause) {
                    Ok(filter) => only = filter,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
        });
        let audio_thread = std::thread::spawn(move || Keeper::new(wish, latest, inbox, tell).run(&requests));
        self.threads = Some(Threads { audio, midi, events, audio_thread });
    }

    pub fn reopen(&self, wish: Wish) {
        self.threads.iter().for_each(|threads| _ = threads.audio.send(Request::Open(wish.clone())));
    }

    pub fn refresh_list(&self) {
        self.threads.iter().for_each(|threads| _ = threads.audio.send(Request::List));
    }

    pub fn narrow_midi(&self, only: Option<String>) {
        self.threads.iter().for_each(|threads| _ = threads.midi.send(only.clone()));
    }

    /// Takes note of the next event, and passes it on.
    pub fn poll(&mut self) -> Option<Event> {
        let event = self.threads.as_ref()?.events.try_recv().ok()?;
        match &event {
            Event::Opened(opened, _, health) => {
                self.past_underruns = self.underruns();
                (self.opened, self.problem, self.input_problem, self.health) =
                    (Some(opened.clone()), None, None, Some(health.clone()));
            }
            Event::Silent(problem) => (self.opened, self.problem) = (None, Some(problem.clone())),
            Event::Input(result) => self.input_problem = result.as_ref().err().cloned(),
            Event::Realtime(is_granted) => self.is_realtime = *is_granted,
            Event::Listed(hosts) => self.hosts.clone_from(hosts),
            Event::Midi(status) => (self.midi, self.has_heard_of_midi) = (status.clone(), true),
        }
        Some(event)
    }

    pub fn underruns(&self) -> u64 {
        self.past_underruns + self.health.as_ref().map_or(0, |health| health.underruns.load(Relaxed))
    }

    pub fn audio_line(&self) -> String {
        match (&self.opened, &self.problem) {
            (Some(Opened { host, rate, channels, buffer_frames, .. }), _) => {
                let latency = buffer_frames
                    .map(|frames| format!(" · {:.1} ms", 1000.0 * frames as f32 / *rate as f32))
                    .unwrap_or_default();
                let speakers = if *channels == 2 { String::new() } else { format!(" · {channels} ch") };
                format!("{host} · {} kHz{latency}{speakers}", *rate as f32 / 1000.0)
            }
            (None, Some(problem)) => format!("No sound: {problem}"),
            (None, None) => "Looking for a sound device".into(),
        }
    }

    pub fn midi_line(&self) -> String {
        // ALSA's names are “device:port”.
        let device = |name: &str| name.split(':').next().unwrap_or(name).to_owned();
        let line = match (&self.midi.problem, &self.midi.connected[..]) {
            (Some(problem), _) => format!("No MIDI: {problem}"),
            (None, []) if !self.has_heard_of_midi => "Looking for MIDI".into(),
            (None, []) => "MIDI: no input connected".into(),
            (None, [only]) => format!("MIDI: {}", device(only)),
            (None, several) => format!("MIDI: {} inputs", several.len()),
        };
        match self.midi.refused.first() {
            Some(name) => format!("{line}; {} cannot be opened, and may be in use", device(name)),
            None => line,
        }
    }
}

impl Drop for Devices {
    /// Gives the stream a moment to close properly, but a hung driver cannot hold the program.
    fn drop(&mut self) {
        if let Some(Threads { audio, audio_thread, .. }) = self.threads.take() {
            drop(audio);
            let began = Instant::now();
            while !audio_thread.is_finished() && began.elapsed() < Duration::from_secs(1) {
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    }
}

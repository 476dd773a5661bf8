//! The running instrument, with or without a window: the present patch, undo, settings, devices, workers.

mod audition;
mod building;
mod controllers;
mod demo;
mod history;
pub mod link;
mod presets;
pub mod settings;
mod store;
#[cfg(test)]
pub mod tests;
mod transport;

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

pub use crate::workers::{Job, Wake};

use self::building::Building;
use self::controllers::Controllers;
use self::history::History;
use self::link::Link;
use self::presets::Document;
use self::settings::Settings;
use self::store::Store;
use crate::engine::blueprint::{Blueprint, Calibrations, Unbuildable};
use crate::engine::live::{self, Command, Gauges, Live, Stamped};
use crate::engine::scope::Snapshot;
use crate::engine::{Format, Rack};
use crate::patch::library::Library;
use crate::patch::{Param, Patch};
use crate::standalone::audio::Wish;
use crate::standalone::devices::{Devices, Event, Latest};
use crate::standalone::recorder::Recorder;

/// What the command line says. It overrides the settings for this run, without changing them.
#[derive(Clone, Default)]
pub struct Launch {
    /// Where presets, settings and recordings are kept.
    pub folder: Option<PathBuf>,
    pub preset: Option<String>,
    pub audio: Wish,
    pub midi: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub text: String,
    pub is_problem: bool,
}

pub struct Instrument {
    pub library: Library,
    pub settings: Settings,
    pub devices: Devices,
    /// The devices asked for in this run.
    wish: Wish,
    only_midi: Option<String>,
    document: Document,
    history: History<Document>,
    store: Store,
    /// The last patch that could be built, which is what sounds.
    blueprint: Blueprint,
    latest: Latest,
    calibrations: Arc<Mutex<Calibrations>>,
    building: Option<Building>,
    /// Why the present patch cannot be played.
    unplayable: Option<Unbuildable>,
    /// The engine has yet to hear of a change, which may be of the whole sound.
    is_behind: bool,
    is_new_sound: bool,
    touched: Option<Param>,
    link: Option<Link>,
    watched: usize,
    controllers: Controllers,
    recorder: Option<Recorder>,
    mutating: Option<Job<Option<Patch>>>,
    notices: Vec<Notice>,
    pub wake: Wake,
}

impl Instrument {
    pub fn new(launch: Launch, wake: Wake) -> Self {
        let mut warnings = Vec::new();
        let (store, settings) = Store::open(launch.folder.clone(), &mut warnings);
        let library = Library::open(launch.folder.map(|folder| folder.join("presets")));
        let document = store.opening_document(&library, &settings, launch.preset.as_deref(), &mut warnings);
        let (given, stored) = (launch.audio, settings.audio.clone());
        // Another host has other devices.
        let same_host = given.host.is_none() || given.host == stored.host;
        let wish = Wish {
            host: given.host.or(stored.host),
            device: given.device.or(stored.device.filter(|_| same_host)),
            input: given.input.or(stored.input.filter(|_| same_host)),
            rate: given.rate.or(stored.rate),
            buffer: given.buffer.or(stored.buffer),
            channels: given.channels.or(stored.channels),
        };
        let blueprint = Blueprint::plain();
        let mut instrument = Self {
            only_midi: launch.midi.or(settings.midi_only.clone()),
            history: History::new(document.clone()),
            latest: Arc::new(Mutex::new(blueprint.clone())),
            controllers: Controllers::new(&settings),
            notices: warnings.into_iter().map(|text| Notice { text, is_problem: true }).collect(),
            devices: Devices::default(),
            calibrations: Arc::default(),
            building: None,
            unplayable: None,
            is_behind: true,
            is_new_sound: true,
            touched: None,
            link: None,
            watched: 0,
            recorder: None,
            mutating: None,
            library,
            settings,
            wish,
            document,
            store,
            blueprint,
            wake,
        };
        instrument.number_programs();
        instrument.tick();
        instrument
    }

    pub fn connect_devices(&mut self) {
        let observer = self.controllers.observer(self.wake.clone());
        self.devices.connect(self.wish.clone(), self.only_midi.clone(), self.latest.clone(), observer, &self.wake);
    }

    /// Plays into a callback that the caller drives, in place of a device.
    pub fn connect_callback(&mut self, format: Format) -> (Live, ringbuf::HeapProd<Stamped>) {
        let (live, remote, midi) = live::connect(Rack::new(&self.blueprint, format));
        self.adopt(Link::new(remote, self.blueprint.clone()));
        (live, midi)
    }

    fn adopt(&mut self, mut link: Link) {
        self.stop_recording();
        // The patch may have changed while the device was opening.
        self.blueprint.catch_up(&self.document.patch);
        link.install(&self.blueprint);
        link.send(Command::Watch(self.watched));
        (self.link, self.is_behind) = (Some(link), true);
    }

    pub fn wish(&self) -> &Wish {
        &self.wish
    }

    pub fn set_wish(&mut self, wish: Wish) {
        (self.settings.audio, self.wish) = (wish.clone(), wish.clone());
        self.devices.reopen(wish);
    }

    pub fn only_midi(&self) -> Option<&String> {
        self.only_midi.as_ref()
    }

    pub fn set_only_midi(&mut self, only: Option<String>) {
        (self.settings.midi_only, self.only_midi) = (only.clone(), only.clone());
        self.devices.narrow_midi(only);
    }

    pub fn patch(&self) -> &Patch {
        &self.document.patch
    }

    /// Any change to the sound. Changes run together into one step of undo until `end_gesture`.
    pub fn edit(&mut self, change: impl FnOnce(&mut Patch)) {
        change(&mut self.document.patch);
        (self.is_behind, self.touched) = (true, None);
        (self.wake)();
    }

    pub fn set(&mut self, param: Param, value: f32) {
        self.edit(|patch| patch.put(param, value));
        self.touched = Some(param);
    }

    pub fn end_gesture(&mut self) {
        if !self.controllers.is_turning() {
            self.history.commit(&self.document);
        }
    }

    pub fn can_undo(&self) -> bool {
        self.history.can_undo(&self.document)
    }

    pub fn can_redo(&self) -> bool {
        self.history.can_redo(&self.document)
    }

    pub fn undo(&mut self) {
        self.history.undo(&self.document).into_iter().for_each(|document| self.show(document));
    }

    pub fn redo(&mut self) {
        self.history.redo(&self.document).into_iter().for_each(|document| self.show(document));
    }

    fn show(&mut self, document: Document) {
        (self.document, self.is_new_sound, self.mutating) = (document, true, None);
        self.edit(|_| {});
    }

    pub fn inform(&mut self, text: impl ToString) {
        self.notices.push(Notice { text: text.to_string(), is_problem: false });
    }

    pub fn complain(&mut self, text: impl ToString) {
        self.notices.push(Notice { text: text.to_string(), is_problem: true });
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    /// Whether something is under way that the main loop must keep turning for.
    pub fn is_busy(&self) -> bool {
        let is_sending = self.link.as_ref().is_some_and(|link| !link.is_drained());
        self.is_behind
            || is_sending
            || self.building.is_some()
            || self.mutating.is_some()
            || self.controllers.is_turning()
    }

    pub fn rate(&self) -> Option<u32> {
        self.link.as_ref().map(|link| link.remote.format.rate.hertz())
    }

    pub fn gauges(&self) -> Option<&Gauges> {
        self.link.as_ref().map(|link| &*link.remote.gauges)
    }

    /// Tells dropouts that Hopf caused from the rest. Nothing until there has been either.
    pub fn dropouts_line(&self) -> Option<String> {
        let (underruns, own) = (self.devices.underruns(), self.gauges().map_or(0, |it| it.overruns.load(Relaxed)));
        (underruns + own > 0).then(|| format!("Underruns reported: {underruns}. Overruns by Hopf: {own}."))
    }

    pub fn is_sounding(&self) -> bool {
        self.gauges().is_some_and(|gauges| gauges.is_sounding.load(Relaxed) || gauges.is_playing_file.load(Relaxed))
    }

    pub fn take_snapshots(&mut self, mut look: impl FnMut(&Snapshot)) {
        for viewer in self.link.iter().map(|link| &link.remote.viewer) {
            for snapshot in viewer.snapshots.try_iter() {
                look(&snapshot);
                _ = viewer.pool.try_send(snapshot);
            }
        }
    }

    /// One turn of the main loop.
    pub fn tick(&mut self) {
        while let Some(event) = self.devices.poll() {
            match event {
                Event::Opened(opened, link, _) => {
                    if let Some(rate) = self.wish.rate.filter(|&rate| rate != opened.rate) {
                        self.complain(format_args!(
                            "{} cannot run at {rate} Hz, so it runs at {}",
                            opened.device, opened.rate
                        ));
                    }
                    self.adopt(*link);
                }
                Event::Silent(_) => {
                    self.stop_recording();
                    self.link = None;
                }
                Event::Input(Ok(input)) => self.send(Command::Listen(Some(input))),
                Event::Input(Err(_)) | Event::Realtime(_) | Event::Listed(_) | Event::Midi(_) => {}
            }
        }
        self.obey_controllers();
        self.finish_mutation();
        self.keep_engine_in_step();
        self.watch_recording();
        if self.link.as_mut().is_some_and(|link| link.take_voices_let_go() > 0) {
            self.complain("The processor could not keep up, so the quietest voices were let go");
        }
        if self.gauges().is_some_and(|gauges| gauges.has_lost_midi.swap(false, Relaxed)) {
            self.complain("MIDI came faster than it could be taken, so its notes were let go");
        }
        self.store_if_due();
    }

    fn send(&mut self, command: Command) {
        if let Some(link) = &mut self.link {
            link.send(command);
        }
    }
}

impl Drop for Instrument {
    fn drop(&mut self) {
        self.store_now();
        self.stop_recording();
        self.notices
            .iter()
            .filter(|notice| notice.is_problem)
            .for_each(|notice| crate::standalone::quiet::say(&notice.text));
    }
}

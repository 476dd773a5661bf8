//! MIDI that changes the patch and not the notes: learnt controllers and program changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::settings::Settings;
use super::{Instrument, Wake};
use crate::patch::library::factory_programs;
use crate::patch::{ChannelFilter, Global, Param};
use crate::standalone::midi::Observer;

/// A controller that rests this long has finished its gesture.
const GESTURE: Duration = Duration::from_millis(400);
/// Bank 0 holds the factory presets, and the user's start in the next.
const BANK: usize = 128;

/// Bank select, data entry, the pedals and the modes keep their meanings.
fn can_be_learnt(controller: u8) -> bool {
    !matches!(controller, 0 | 6 | 32 | 38 | 64 | 66 | 96..=101 | 120..)
}

pub struct Controllers {
    sender: Sender<[u8; 3]>,
    messages: Receiver<[u8; 3]>,
    /// The controllers that turn a knob, and so are kept from the engine.
    is_learnt: Arc<[AtomicBool; 128]>,
    learning: Option<Param>,
    bank: [u8; 2],
    last_turn: Option<Instant>,
}

impl Controllers {
    pub fn new(settings: &Settings) -> Self {
        let (sender, messages) = bounded(4096);
        let is_learnt =
            Arc::new(std::array::from_fn(|controller| settings.learnt.contains_key(&(controller as u8)).into()));
        Self { sender, messages, is_learnt, learning: None, bank: [0; 2], last_turn: None }
    }

    pub fn observer(&self, wake: Wake) -> Observer {
        let (sender, is_learnt) = (self.sender.clone(), self.is_learnt.clone());
        Arc::new(move |message @ [status, controller, _]| {
            if matches!(status & 0xF0, 0xB0 | 0xC0) {
                _ = sender.try_send(message);
            }
            // A clock alone is no reason to draw.
            if status < 0xF0 {
                wake();
            }
            !(status & 0xF0 == 0xB0 && can_be_learnt(controller) && is_learnt[usize::from(controller)].load(Relaxed))
        })
    }

    pub fn is_turning(&self) -> bool {
        self.last_turn.is_some_and(|turn| turn.elapsed() < GESTURE)
    }
}

impl Instrument {
    /// The next controller that moves will turn this knob.
    pub fn learn(&mut self, param: Option<Param>) {
        self.controllers.learning = param;
    }

    pub fn learning(&self) -> Option<Param> {
        self.controllers.learning
    }

    pub fn learnt_controller(&self, param: Param) -> Option<u8> {
        self.settings
            .learnt
            .iter()
            .find(|(_, id)| self.patch().find(id) == Some(param))
            .map(|(&controller, _)| controller)
    }

    pub fn forget_controller(&mut self, controller: u8) {
        self.settings.learnt.remove(&controller);
        self.controllers.is_learnt[usize::from(controller)].store(false, Relaxed);
    }

    #[cfg(test)]
    pub fn observe_midi(&self, message: [u8; 3]) -> bool {
        self.controllers.observer(self.wake.clone())(message)
    }

    /// Gives the next free numbers to the user's presets that have none.
    pub(super) fn number_programs(&mut self) {
        let programs = &mut self.settings.programs;
        for listing in self.library.listings().iter().filter(|listing| listing.path.is_some()) {
            if !programs.values().any(|id| *id == listing.id) {
                programs.insert(programs.last_key_value().map_or(BANK, |(last, _)| last + 1), listing.id.clone());
            }
        }
    }

    /// The bank, and the program in it counted from 0.
    pub fn program_of(&self, id: &str) -> Option<(usize, usize)> {
        let own = || self.settings.programs.iter().find(|(_, known)| *known == id).map(|(&number, _)| number);
        factory_programs().position(|known| known == id).or_else(own).map(|number| (number / BANK, number % BANK))
    }

    pub(super) fn obey_controllers(&mut self) {
        let mut program = None;
        let members = self.gauges().map_or(0, |gauges| gauges.member_channels.load(Relaxed));
        while let Ok([status, number, value]) = self.controllers.messages.try_recv() {
            let filter = ChannelFilter::from_value(self.patch().get(Global::Channel.into()));
            match (status & 0xF0, number) {
                _ if !filter.passes(usize::from(status & 0x0F)) => {}
                // In an MPE zone only the master chooses the sound.
                (0xC0, _) | (_, 0 | 32) if members >> (status & 0x0F) & 1 == 1 => {}
                // Keyboards differ in which half of the bank number they send.
                (0xC0, _) => {
                    program = Some(
                        usize::from(self.controllers.bank[0].max(self.controllers.bank[1])) * BANK
                            + usize::from(number),
                    )
                }
                (_, 0 | 32) => self.controllers.bank[usize::from(number == 32)] = value,
                _ if can_be_learnt(number) => self.turn(number, value),
                _ => {}
            }
        }
        let Some(program) = program else { return };
        match factory_programs()
            .nth(program)
            .map(String::from)
            .or_else(|| self.settings.programs.get(&program).cloned())
        {
            Some(id) => self.load_preset(&id),
            None => self.complain(format_args!(
                "There is no preset at bank {}, program {}",
                program / BANK,
                program % BANK + 1
            )),
        }
    }

    fn turn(&mut self, controller: u8, value: u8) {
        if let Some(param) = self.controllers.learning.take().filter(|param| self.patch().params().contains(param)) {
            self.learnt_controller(param).into_iter().for_each(|old| self.forget_controller(old));
            self.settings.learnt.insert(controller, self.patch().id(param));
            self.controllers.is_learnt[usize::from(controller)].store(true, Relaxed);
            self.inform(format!("Controller {controller} now turns {}", self.patch().full_name(param)));
        }
        if let Some(param) = self.settings.learnt.get(&controller).and_then(|id| self.patch().find(id)) {
            // 64 is exactly the middle, where a signed knob is at zero.
            let travel = if value <= 64 { f64::from(value) / 128.0 } else { (f64::from(value) - 1.0) / 126.0 };
            self.set(param, self.patch().spec(param).range.value(travel) as f32);
            self.controllers.last_turn = Some(Instant::now());
        }
    }
}

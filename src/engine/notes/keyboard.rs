//! MIDI messages in, notes out: which keys are down, and what the pedals and modes make of them.
//!
//! There is one rule. A note sounds until nothing holds it, and after any message that might have
//! let go of one, the notes are checked against that rule.

use super::Port;
use super::channel::{CHANNELS, Channel, Channels, centred};
use crate::patch::Mode;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub channel: usize,
    pub number: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attack {
    /// A voice of its own.
    Poly,
    /// The one voice of the channel `leader` moves to this key.
    Mono { leader: usize, strike: bool, glide: bool },
}

/// What the keyboard plays on.
pub trait Voicing {
    fn start(&mut self, key: Key, velocity: u8, attack: Attack);
    /// The finger has left, though a pedal may hold the note.
    fn lift(&mut self, key: Key);
    fn release(&mut self, key: Key);
    /// Ends a channel's sound at once, release tails and all.
    fn silence(&mut self, channel: usize);
}

#[derive(Clone, Copy, Default)]
struct Press {
    /// A bit for each port that holds the key down.
    ports: u64,
    order: u64,
    velocity: u8,
}

/// The `u128`s have a bit for each key, the `u64`s for each port.
#[derive(Clone, Copy)]
struct Manual {
    presses: [Press; 128],
    down: u128,
    sounding: u128,
    caught: u128,
    sustain: u64,
    sostenuto: u64,
}

const EMPTY: Manual = Manual {
    presses: [Press { ports: 0, order: 0, velocity: 0 }; 128],
    down: 0,
    sounding: 0,
    caught: 0,
    sustain: 0,
    sostenuto: 0,
};

#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub mode: Mode,
    pub hold: bool,
    pub only_channel: Option<usize>,
}

pub struct Keyboard {
    pub channels: Channels,
    manuals: Box<[Manual; CHANNELS]>,
    style: Style,
    presses: u64,
}

fn keys(channel: usize, mut bits: u128) -> impl Iterator<Item = Key> {
    std::iter::from_fn(move || {
        let number = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(Key { channel, number })
    })
}

impl Keyboard {
    pub fn new(style: Style) -> Self {
        Self { channels: Channels::default(), manuals: Box::new([EMPTY; CHANNELS]), style, presses: 0 }
    }

    pub fn set_style(&mut self, style: Style, voices: &mut impl Voicing) {
        self.style = style;
        self.settle(voices);
    }

    /// The keys that sound, on any channel.
    pub fn sounding(&self) -> u128 {
        self.manuals.iter().fold(0, |all, manual| all | manual.sounding)
    }

    /// Takes one whole message. Anything else is ignored.
    pub fn receive(&mut self, port: Port, message: &[u8], voices: &mut impl Voicing) {
        let Some((&status, data)) = message.split_first() else { return };
        if data.iter().any(|&byte| byte > 127) {
            return;
        }
        let channel = usize::from(status & 0x0F);
        let key = |number: u8| Key { channel, number: number.into() };
        if (0xA0..0xF0).contains(&status) {
            self.channels.each[channel].touched_by = port;
        }
        let controllers = &mut self.channels.each[channel];
        match (status & 0xF0, data) {
            (0x90, &[number, velocity @ 1..=127, ..]) => self.press(port, key(number), velocity, voices),
            (0x80 | 0x90, &[number, _, ..]) => {
                self.lift(port.bit(), key(number), voices);
                self.settle(voices);
            }
            (0xA0, &[number, pressure, ..]) => controllers.key_pressures[usize::from(number)] = pressure,
            (0xB0, &[number, value, ..]) => self.control(port, channel, number, value, voices),
            (0xD0, &[pressure, ..]) => controllers.pressure = f32::from(pressure) / 127.0,
            (0xE0, &[low, high, ..]) => controllers.bend = centred(u16::from(high) << 7 | u16::from(low), 8192),
            _ if status == 0xFF => {
                self.panic(voices);
                self.channels.reset();
            }
            _ => {}
        }
    }

    fn is_mono(&self, leader: usize) -> bool {
        // In a zone, mono mode only says that each member channel has one finger.
        let leads_zone = || (0..CHANNELS).any(|channel| self.channels.master(channel) == Some(leader));
        self.style.mode != Mode::Poly || (self.channels.each[leader].is_mono && !leads_zone())
    }

    fn followers(&self, leader: usize) -> impl Iterator<Item = usize> + use<> {
        let follows: [bool; CHANNELS] =
            std::array::from_fn(|channel| channel == leader || self.channels.leader(channel) == leader);
        (0..CHANNELS).filter(move |&channel| follows[channel])
    }

    fn latest_down(&self, leader: usize) -> Option<Key> {
        let down = self.followers(leader).flat_map(|channel| keys(channel, self.manuals[channel].down));
        down.max_by_key(|key| self.manuals[key.channel].presses[key.number].order)
    }

    fn press(&mut self, port: Port, key: Key, velocity: u8, voices: &mut impl Voicing) {
        let leader = self.channels.leader(key.channel);
        // Only note-ons are filtered, so changing the filter can never strand a note.
        if port != Port::WINDOW && self.style.only_channel.is_some_and(|only| only != key.channel && only != leader) {
            return;
        }
        let (is_mono, overlaps) = (self.is_mono(leader), self.is_mono(leader) && self.latest_down(leader).is_some());
        if self.style.hold && self.manuals.iter().all(|manual| manual.down == 0) {
            // A new chord takes over from the one that was held.
            self.settle_unless(false, voices);
        }
        self.presses += 1;
        let manual = &mut self.manuals[key.channel];
        let press = &mut manual.presses[key.number];
        *press = Press { ports: press.ports | port.bit(), order: self.presses, velocity };
        manual.down |= 1 << key.number;
        self.channels.each[key.channel].key_pressures[key.number] = 0;
        if is_mono {
            self.move_to(key, overlaps, voices);
        } else {
            self.end(key, voices);
            self.manuals[key.channel].sounding |= 1 << key.number;
            voices.start(key, velocity, Attack::Poly);
        }
    }

    /// Makes `key` the only note of its channel or zone.
    fn move_to(&mut self, key: Key, overlaps: bool, voices: &mut impl Voicing) {
        let (leader, always) = (self.channels.leader(key.channel), self.style.mode != Mode::Legato);
        let velocity = self.manuals[key.channel].presses[key.number].velocity;
        voices.start(key, velocity, Attack::Mono { leader, strike: always || !overlaps, glide: always || overlaps });
        for channel in self.followers(leader) {
            keys(channel, self.manuals[channel].sounding)
                .filter(|&other| other != key)
                .for_each(|other| self.end(other, voices));
        }
        self.manuals[key.channel].sounding |= 1 << key.number;
    }

    fn end(&mut self, key: Key, voices: &mut impl Voicing) {
        self.manuals[key.channel].sounding &= !(1 << key.number);
        voices.release(key);
    }

    fn lift(&mut self, ports: u64, key: Key, voices: &mut impl Voicing) {
        let manual = &mut self.manuals[key.channel];
        manual.presses[key.number].ports &= !ports;
        if manual.presses[key.number].ports == 0 {
            manual.down &= !(1 << key.number);
            voices.lift(key);
        }
    }

    fn settle(&mut self, voices: &mut impl Voicing) {
        self.settle_unless(self.style.hold, voices);
    }

    fn settle_unless(&mut self, hold: bool, voices: &mut impl Voicing) {
        for channel in 0..CHANNELS {
            let unfingered = self.manuals[channel].sounding & !self.manuals[channel].down;
            for key in keys(channel, unfingered) {
                let leader = self.channels.leader(channel);
                let &Manual { sounding, caught, sustain, .. } = &self.manuals[channel];
                let is_held =
                    hold || sustain != 0 || self.manuals[leader].sustain != 0 || caught >> key.number & 1 == 1;
                match self.is_mono(leader).then(|| self.latest_down(leader)).flatten() {
                    _ if sounding >> key.number & 1 == 0 => {}
                    // One voice goes back to a key that is still down, pedal or no pedal.
                    Some(earlier) => self.move_to(earlier, true, voices),
                    None if is_held => {}
                    None => self.end(key, voices),
                }
            }
        }
    }

    fn set_sostenuto(&mut self, channel: usize, ports: u64) {
        let was_down = std::mem::replace(&mut self.manuals[channel].sostenuto, ports) != 0;
        if was_down != (ports != 0) {
            for follower in self.followers(channel) {
                self.manuals[follower].caught = if was_down { 0 } else { self.manuals[follower].down };
            }
        }
    }

    fn lift_all(&mut self, ports: u64, channel: usize, voices: &mut impl Voicing) {
        keys(channel, self.manuals[channel].down).for_each(|key| self.lift(ports, key, voices));
    }

    fn lift_pedals(&mut self, ports: u64, channel: usize) {
        self.manuals[channel].sustain &= !ports;
        self.set_sostenuto(channel, self.manuals[channel].sostenuto & !ports);
    }

    fn control(&mut self, port: Port, channel: usize, number: u8, value: u8, voices: &mut impl Voicing) {
        let pedalled = |ports: u64| if value >= 64 { ports | port.bit() } else { ports & !port.bit() };
        match number {
            64 => self.manuals[channel].sustain = pedalled(self.manuals[channel].sustain),
            66 => self.set_sostenuto(channel, pedalled(self.manuals[channel].sostenuto)),
            120 => {
                for follower in self.followers(channel) {
                    self.lift_all(u64::MAX, follower, voices);
                    self.manuals[follower].sounding = 0;
                    voices.silence(follower);
                }
            }
            121 => {
                for follower in self.followers(channel) {
                    self.channels.each[follower].reset_all_but_slide();
                    self.lift_pedals(u64::MAX, follower);
                }
            }
            // All notes off, and the mode messages that imply it. The pedals still hold.
            123.. => {
                self.followers(channel).for_each(|follower| self.lift_all(u64::MAX, follower, voices));
                if number >= 126 {
                    self.channels.each[channel].is_mono = number == 126;
                }
            }
            _ if self.channels.control(channel, number, value) => self.let_go(voices),
            _ => return,
        }
        self.settle(voices);
    }

    /// Lets go of whatever `port` was holding, and undoes the bend and pressure that it left behind.
    pub fn unplug(&mut self, port: Port, voices: &mut impl Voicing) {
        for channel in 0..CHANNELS {
            self.lift_all(port.bit(), channel, voices);
            self.lift_pedals(port.bit(), channel);
            if self.channels.each[channel].touched_by == port {
                self.channels.each[channel].reset_controllers();
            }
        }
        self.settle(voices);
    }

    /// Releases every key, pedal and hold.
    pub fn let_go(&mut self, voices: &mut impl Voicing) {
        for channel in 0..CHANNELS {
            self.lift_all(u64::MAX, channel, voices);
            self.lift_pedals(u64::MAX, channel);
        }
        self.settle_unless(false, voices);
    }

    pub fn panic(&mut self, voices: &mut impl Voicing) {
        self.let_go(voices);
        (0..CHANNELS).for_each(|channel| voices.silence(channel));
        self.channels.each.iter_mut().for_each(Channel::reset_controllers);
    }
}

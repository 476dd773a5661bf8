//! What the controllers of the sixteen MIDI channels are set to, and how MPE groups the channels.

use super::Port;

pub const CHANNELS: usize = 16;
const NO_PARAMETER: [u8; 2] = [127, 127];
const MPE_MEMBER_BEND: f32 = 48.0;

#[derive(Clone, Copy)]
pub struct Channel {
    /// From −1 to 1.
    pub bend: f32,
    bend_range: Option<[u8; 2]>,
    fine_tuning: [u8; 2],
    coarse_tuning: u8,
    /// The registered parameter that data entry changes.
    selected: [u8; 2],
    pub wheel: f32,
    pub pressure: f32,
    pub slide: f32,
    pub key_pressures: [u8; 128],
    volume: u8,
    expression: u8,
    pan: u8,
    pub is_mono: bool,
    /// The port that last moved a controller.
    pub touched_by: Port,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            bend: 0.0,
            bend_range: None,
            fine_tuning: [64, 0],
            coarse_tuning: 64,
            selected: NO_PARAMETER,
            wheel: 0.0,
            pressure: 0.0,
            slide: 0.0,
            key_pressures: [0; 128],
            volume: 100,
            expression: 127,
            pan: 64,
            is_mono: false,
            touched_by: Port::default(),
        }
    }
}

/// From −1 to 1, with both ends reached.
pub fn centred(value: u16, centre: u16) -> f32 {
    (f32::from(value) - f32::from(centre)) / f32::from(if value > centre { centre - 1 } else { centre })
}

impl Channel {
    /// “Reset all controllers” spares the sound controllers too, of which slide is one (RP-015).
    pub fn reset_all_but_slide(&mut self) {
        let slide = self.slide;
        self.reset_controllers();
        self.slide = slide;
    }

    /// Leaves volume, pan and the registered parameters as they are.
    pub fn reset_controllers(&mut self) {
        let Self { bend_range, fine_tuning, coarse_tuning, volume, pan, is_mono, .. } = *self;
        *self = Self { bend_range, fine_tuning, coarse_tuning, volume, pan, is_mono, ..Self::default() };
    }

    /// General MIDI's square law, with the usual volume of 100 as unity.
    pub fn gain(&self) -> f32 {
        (f32::from(self.volume) / 100.0 * f32::from(self.expression) / 127.0).powi(2)
    }

    pub fn pan(&self) -> f32 {
        (f32::from(self.pan.max(1)) - 64.0) / 63.0
    }

    /// Bend and tuning together.
    fn semitones(&self, usual_range: f32) -> f32 {
        let range =
            self.bend_range.map_or(usual_range, |[semitones, cents]| f32::from(semitones) + f32::from(cents) / 100.0);
        let fine = (f32::from(self.fine_tuning[0]) * 128.0 + f32::from(self.fine_tuning[1]) - 8192.0) / 8192.0;
        self.bend * range + fine + f32::from(self.coarse_tuning) - 64.0
    }
}

#[derive(Default)]
pub struct Channels {
    pub each: [Channel; CHANNELS],
    /// The members of the lower and the upper zone, once a configuration message has said.
    zones: Option<[usize; 2]>,
    /// The patch's switch: one zone of all sixteen channels.
    pub assume_mpe: bool,
    /// The patch's bend range.
    pub usual_bend: f32,
}

impl Channels {
    /// Back to how it was before any message.
    pub fn reset(&mut self) {
        (self.each, self.zones) = Default::default();
    }

    /// Resets the channels whose controllers `port` moved last.
    pub fn forget(&mut self, port: Port) {
        self.each
            .iter_mut()
            .filter(|channel| channel.touched_by == port)
            .for_each(|channel| *channel = Channel::default());
    }

    /// The master channel, if this is a member of a zone.
    pub fn master(&self, channel: usize) -> Option<usize> {
        let [lower, upper] = self.zones.unwrap_or([if self.assume_mpe { CHANNELS - 1 } else { 0 }, 0]);
        if (1..=lower).contains(&channel) {
            Some(0)
        } else {
            (CHANNELS - 1 - upper..CHANNELS - 1).contains(&channel).then_some(CHANNELS - 1)
        }
    }

    /// A bit for each channel that is a member of a zone.
    pub fn members(&self) -> u32 {
        (0..CHANNELS).map(|channel| u32::from(self.master(channel).is_some()) << channel).sum()
    }

    /// The channel whose pedals, wheel and modes this one obeys.
    pub fn leader(&self, channel: usize) -> usize {
        self.master(channel).unwrap_or(channel)
    }

    pub fn semitones(&self, channel: usize) -> f32 {
        self.each[channel].semitones(if self.master(channel).is_some() { MPE_MEMBER_BEND } else { self.usual_bend })
    }

    /// Takes any controller that is not a pedal or a mode. Returns whether the zones changed.
    pub fn control(&mut self, index: usize, number: u8, value: u8) -> bool {
        let channel = &mut self.each[index];
        match number {
            1 => channel.wheel = f32::from(value) / 127.0,
            7 => channel.volume = value,
            10 => channel.pan = value,
            11 => channel.expression = value,
            74 => channel.slide = f32::from(value) / 127.0,
            98 | 99 => channel.selected = NO_PARAMETER,
            100 => channel.selected[1] = value,
            101 => channel.selected[0] = value,
            6 if channel.selected == [0, 6] && (index == 0 || index == CHANNELS - 1) => {
                self.configure_zone(index, usize::from(value).min(CHANNELS - 1));
                return true;
            }
            6 | 38 | 96 | 97 => self.enter_data(index, number, value),
            _ => {}
        }
        false
    }

    fn enter_data(&mut self, index: usize, number: u8, value: u8) {
        let master = self.master(index);
        let channel = &mut self.each[index];
        // A step is one unit of the lower byte, of which `base` make one of the upper.
        let entered = |[upper, lower]: [u8; 2], base: i32| match number {
            6 => [value, 0],
            38 => [upper, value],
            _ => {
                let total = (i32::from(upper) * base + i32::from(lower) + if number == 96 { 1 } else { -1 })
                    .clamp(0, 128 * base - 1);
                [(total / base) as u8, (total % base) as u8]
            }
        };
        match channel.selected {
            [0, 0] => {
                let usual = if master.is_some() { MPE_MEMBER_BEND } else { self.usual_bend };
                let range = Some(entered(channel.bend_range.unwrap_or([usual as u8, 0]), 100));
                // The members of a zone share one range.
                for other in 0..CHANNELS {
                    if other == index || (master.is_some() && self.master(other) == master) {
                        self.each[other].bend_range = range;
                    }
                }
            }
            [0, 1] => channel.fine_tuning = entered(channel.fine_tuning, 128),
            [0, 2] => channel.coarse_tuning = entered([channel.coarse_tuning, 0], 1)[0],
            _ => {}
        }
    }

    fn configure_zone(&mut self, master: usize, members: usize) {
        let before: [Option<usize>; CHANNELS] = std::array::from_fn(|channel| self.master(channel));
        let (mut zones, zone) = (self.zones.unwrap_or_default(), usize::from(master != 0));
        zones[zone] = members;
        // The zone that was set last takes the channels that it needs.
        let room = if members == 0 { CHANNELS - 1 } else { (CHANNELS - 2).saturating_sub(members) };
        zones[1 - zone] = zones[1 - zone].min(room);
        self.zones = Some(zones);
        for (index, before) in before.into_iter().enumerate() {
            if self.master(index) == Some(master) || self.master(index) != before {
                self.each[index].reset_controllers();
                self.each[index].bend_range = None;
            }
        }
        self.each[master].bend_range = (members > 0).then_some([2, 0]);
    }
}

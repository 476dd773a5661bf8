//! Carries audio-rate signals between oscillators, and decides the order in which they run.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::dsp::spline::DELAY_FRAMES;
use crate::dsp::{FRAMES, Lane, PACK, Pack, Ramp, resident};
use crate::engine::format::PACKS;
use crate::engine::modulation::controls::PackControls;
use crate::engine::oscillator::{Drive, Driver, Headroom, Oscillator};
use crate::patch::{AUDIO_INPUT, NOISE, OSCILLATORS, Osc, Param, Patch, ROUTE_SOURCES, Route};

/// Four periods of the lowest key at 96 kHz.
const DELAYED_LENGTH: usize = 16_384;
const SHORT_LENGTH: usize = 2 * FRAMES;

/// Which parts of a route are in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wiring {
    to: usize,
    pub from: usize,
    bends: bool,
    forces: bool,
    shakes: Option<usize>,
    delays: bool,
}

impl Wiring {
    pub fn shakes(&self, slot: usize, knob: usize) -> bool {
        self.to == slot && self.shakes == Some(knob)
    }

    pub fn all(patch: &Patch) -> Vec<Self> {
        let exists = |slot: usize| slot >= OSCILLATORS || patch.uses_system(slot);
        let pairs = (0..OSCILLATORS).flat_map(|to| (0..ROUTE_SOURCES).map(move |from| (to, from)));
        let wiring = |(to, from)| {
            let has = |what| patch.may_be_nonzero(Param::Route { to, from, what });
            let shakes = has(Route::Depth).then(|| patch.route_target(to, from)).flatten();
            Self {
                to,
                from,
                bends: has(Route::Fm) || has(Route::Hertz),
                forces: has(Route::Force),
                shakes,
                delays: has(Route::Delay),
            }
        };
        pairs.filter(|&(to, from)| exists(to) && exists(from) && patch.has_route(to, from)).map(wiring).collect()
    }
}

#[derive(Clone, Copy, Default)]
struct Amounts {
    hertz: Ramp,
    force: Ramp,
    shake: Ramp,
    delay_frames: Ramp,
}

struct Cable {
    wiring: Wiring,
    /// The source has not run yet when the destination does, so at least a frame lies between.
    is_feedback: bool,
    /// Which of the destination's shaken knobs it adds to.
    shake: usize,
    amounts: Vec<Amounts>,
}

/// What one copy of a source has sent lately.
#[derive(Clone)]
struct Tap {
    ring: Vec<Pack>,
    mean: Pack,
}

#[derive(Default)]
struct Inlet {
    cables: Vec<Cable>,
    shaken: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Sending {
    level: Ramp,
    /// The share of its offset that a tap forgets each frame.
    forgetting: Pack,
}

pub struct Router {
    /// Oscillators that drive each other in a loop share a stage.
    pub stages: Vec<Vec<usize>>,
    inlets: [Inlet; OSCILLATORS],
    /// Empty for a source that nothing listens to.
    taps: [Vec<Tap>; ROUTE_SOURCES],
    copies: [usize; ROUTE_SOURCES],
    sending: Vec<[Sending; OSCILLATORS]>,
    /// Frames since each voice began. A tap holds another note's sound before that.
    ages: Vec<Pack>,
    position: usize,
    frames_per_second: f32,
    noise: [u32; PACK],
}

fn stages(patch: &Patch, wirings: &[Wiring]) -> Vec<Vec<usize>> {
    let mut reaches = [[false; OSCILLATORS]; OSCILLATORS];
    wirings.iter().filter(|wiring| wiring.from < OSCILLATORS).for_each(|wiring| reaches[wiring.from][wiring.to] = true);
    for via in 0..OSCILLATORS {
        reaches[via][via] = true;
        for (from, to) in (0..OSCILLATORS * OSCILLATORS).map(|pair| (pair / OSCILLATORS, pair % OSCILLATORS)) {
            reaches[from][to] |= reaches[from][via] && reaches[via][to];
        }
    }
    let upstream = |slot: usize| (0..OSCILLATORS).filter(|&other| reaches[other][slot]).count();
    let stage = |slot: usize| (0..OSCILLATORS).find(|&other| reaches[other][slot] && reaches[slot][other]);
    let mut order: Vec<usize> = (0..OSCILLATORS).filter(|&slot| patch.uses_system(slot)).collect();
    order.sort_by_key(|&slot| (upstream(slot), stage(slot), slot));
    order.chunk_by(|&a, &b| stage(a) == stage(b)).map(<[usize]>::to_vec).collect()
}

impl Router {
    pub fn new(patch: &Patch, wirings: &[Wiring], frames_per_second: f32) -> Self {
        let stages = stages(patch, wirings);
        let place = |slot: usize| stages.iter().flatten().position(|&other| other == slot);
        let mut inlets: [Inlet; OSCILLATORS] = Default::default();
        for &wiring in wirings {
            let inlet = &mut inlets[wiring.to];
            inlet.shaken.extend(wiring.shakes.filter(|knob| !inlet.shaken.contains(knob)));
            let shake = inlet.shaken.iter().position(|&knob| Some(knob) == wiring.shakes).unwrap_or(0);
            let is_feedback = place(wiring.from) >= place(wiring.to);
            inlet.cables.push(Cable { wiring, is_feedback, shake, amounts: vec![Amounts::default(); PACKS] });
        }
        let copies: [usize; ROUTE_SOURCES] =
            std::array::from_fn(
                |from| if from < OSCILLATORS { patch.get(Param::Osc(from, Osc::Unison)) as usize } else { 1 },
            );
        let taps = std::array::from_fn(|from| {
            let lengths = wirings
                .iter()
                .filter(|wiring| wiring.from == from)
                .map(|it| if it.delays { DELAYED_LENGTH } else { SHORT_LENGTH });
            lengths.max().map_or(Vec::new(), |length| {
                vec![Tap { ring: resident(length, Pack::ZERO), mean: Pack::ZERO }; PACKS * copies[from]]
            })
        });
        let noise = std::array::from_fn(|lane| 0x9E37_79B9_u32.wrapping_mul(lane as u32 + 1));
        let (sending, ages) = (vec![Default::default(); PACKS], vec![Pack::ZERO; PACKS]);
        Self { stages, inlets, taps, copies, sending, ages, position: 0, frames_per_second, noise }
    }

    pub fn is_driven(&self, slot: usize) -> bool {
        !self.inlets[slot].cables.is_empty()
    }

    pub fn listens_to(&self, from: usize) -> bool {
        !self.taps[from].is_empty()
    }

    /// Once a block, for an oscillator that routes come from.
    #[inline(always)]
    pub fn prepare_source(&mut self, from: usize, pack: usize, fresh: Pack, hertz: Pack, level: Pack) {
        let sending = &mut self.sending[pack][from];
        sending.level.aim(level, fresh);
        // An offset would detune whatever it modulates. A hundredth of its own frequency spares slow sources.
        sending.forgetting = (hertz * (TAU / 100.0 / f64::from(self.frames_per_second))).min(Pack::splat(0.01));
        for tap in &mut self.taps[from][pack * self.copies[from]..][..self.copies[from]] {
            tap.mean = fresh.choose(Pack::ZERO, tap.mean);
        }
    }

    /// Once a block, for an oscillator that routes go to. `hertz` has the note's after the oscillators'.
    #[inline(always)]
    pub fn prepare_inlet(
        &mut self,
        to: usize,
        pack: usize,
        controls: &PackControls,
        fresh: Pack,
        hertz: &[Pack; OSCILLATORS + 1],
    ) -> Headroom {
        self.ages[pack] = fresh.choose(Pack::ZERO, self.ages[pack]);
        let mut headroom = Headroom::default();
        for cable in &mut self.inlets[to].cables {
            let (from, amounts) = (cable.wiring.from, &mut cable.amounts[pack]);
            let param = |what| Param::Route { to, from, what };
            amounts.hertz.aim(
                controls.get(param(Route::Fm)).mul_add(hertz[from.min(OSCILLATORS)], controls.get(param(Route::Hertz))),
                fresh,
            );
            amounts.force.aim(controls.get(param(Route::Force)), fresh);
            amounts.shake.aim(controls.get(param(Route::Depth)), fresh);
            // The band-limiter's own delay counts towards the route's.
            let (built_in, least) =
                (if from < OSCILLATORS { DELAY_FRAMES } else { 0.0 }, f64::from(u8::from(cable.is_feedback)));
            let frames = controls.get(param(Route::Delay)) * Pack::splat(self.frames_per_second) / hertz[OSCILLATORS]
                - Pack::splat(built_in);
            amounts.delay_frames.aim(frames.limited(least, (DELAYED_LENGTH - 2 * FRAMES) as f64), fresh);
            headroom.deviation_hertz += amounts.hertz.peak();
            headroom.force += amounts.force.peak();
            if let Some(knob) = cable.wiring.shakes {
                headroom.shaken |= 1 << knob;
                headroom.shake += amounts.shake.peak();
            }
        }
        headroom
    }

    /// The most frames that a stage can run before its feedback is needed.
    pub fn stride(&self, stage: &[usize], active: impl Iterator<Item = (usize, Pack)> + Clone) -> usize {
        let feedback = stage.iter().flat_map(|&slot| &self.inlets[slot].cables).filter(|cable| cable.is_feedback);
        let shortest = |cable: &Cable| {
            let delays = active.clone().map(|(pack, lanes)| {
                let delay = &cable.amounts[pack].delay_frames;
                -lanes.choose(-delay.start.min(delay.end), Pack::splat(-(FRAMES as f32))).largest()
            });
            delays.fold(FRAMES as f32, f32::min) as usize
        };
        feedback.map(shortest).min().unwrap_or(FRAMES).max(1)
    }

    #[inline(always)]
    pub fn publish(&mut self, from: usize, oscillator: &Oscillator, pack: usize, frames: Range<usize>) {
        let (sending, copies) = (&self.sending[pack][from], self.copies[from]);
        for (copy, tap) in self.taps[from][pack * copies..][..copies].iter_mut().enumerate() {
            let (mut level, mut mean, mask) = (sending.level.walk(frames.start), tap.mean, tap.ring.len() - 1);
            for (frame, &sample) in frames.clone().zip(&oscillator.signals(pack, copy)[0][frames.clone()]) {
                mean = mean.towards(sample, sending.forgetting);
                tap.ring[(self.position + frame) & mask] = (sample - mean) * level.step();
            }
            tap.mean = mean;
        }
    }

    /// Noise and the audio input, for a whole block.
    #[inline(always)]
    pub fn publish_outside(&mut self, pack: usize, input: &[f32; FRAMES]) {
        if let Some(Tap { ring, .. }) = self.taps[NOISE].get_mut(pack) {
            // As much power below 20 kHz at any frame rate.
            let (scale, start) =
                ((self.frames_per_second / 96_000.0).sqrt() / 2_147_483_648.0, self.position % ring.len());
            for sample in &mut ring[start..start + FRAMES] {
                for (value, state) in sample.0.iter_mut().zip(&mut self.noise) {
                    *state ^= *state << 13;
                    *state ^= *state >> 17;
                    *state ^= *state << 5;
                    *value = *state as i32 as f32 * scale;
                }
            }
        }
        if let Some(Tap { ring, .. }) = self.taps[AUDIO_INPUT].get_mut(pack) {
            let start = self.position % ring.len();
            ring[start..start + FRAMES].iter_mut().zip(input).for_each(|(sample, &value)| *sample = Pack::splat(value));
        }
    }

    pub fn finish_block(&mut self) {
        self.position = (self.position + FRAMES) % DELAYED_LENGTH;
        if self.inlets.iter().any(|inlet| !inlet.cables.is_empty()) {
            self.ages.iter_mut().for_each(|age| *age = (*age + FRAMES as f64).min(Pack::splat(1e6)));
        }
    }

    pub fn feed(&self, to: usize, copies: usize) -> Feed<'_> {
        Feed { router: self, inlet: &self.inlets[to], copies }
    }
}

/// The routes into one oscillator.
pub struct Feed<'a> {
    router: &'a Router,
    inlet: &'a Inlet,
    copies: usize,
}

impl Driver for Feed<'_> {
    #[inline(always)]
    fn bends(&self) -> bool {
        self.inlet.cables.iter().any(|cable| cable.wiring.bends)
    }

    #[inline(always)]
    fn forces(&self) -> bool {
        self.inlet.cables.iter().any(|cable| cable.wiring.forces)
    }

    #[inline(always)]
    fn shaken(&self) -> &[usize] {
        &self.inlet.shaken
    }

    #[inline(always)]
    fn fill(&self, pack: usize, copy: usize, frames: Range<usize>, drive: &mut Drive) {
        let Router { taps, copies, position, ages, .. } = self.router;
        if self.inlet.cables.is_empty() {
            return;
        }
        for signal in
            [&mut drive.hertz, &mut drive.force].into_iter().chain(&mut drive.shakes[..self.inlet.shaken.len()])
        {
            signal[frames.clone()].fill(Pack::ZERO);
        }
        for &Cable { wiring, is_feedback, shake, ref amounts } in &self.inlet.cables {
            // Equal unisons are joined copy to copy. Otherwise every copy hears the source's first.
            let (amounts, sources) = (&amounts[pack], copies[wiring.from]);
            let ring = &taps[wiring.from][pack * sources + if sources == self.copies { copy } else { 0 }].ring;
            let (mask, now) = (ring.len() - 1, position + DELAYED_LENGTH);
            let (mut hertz, mut force) = (amounts.hertz.walk(frames.start), amounts.force.walk(frames.start));
            let (mut depth, mut delay) = (amounts.shake.walk(frames.start), amounts.delay_frames.walk(frames.start));
            for frame in frames.clone() {
                let sample = if wiring.delays {
                    let delay = delay.step();
                    let (whole, mut newer, mut older) = (delay.floor(), Pack::ZERO, Pack::ZERO);
                    for lane in 0..PACK {
                        let index = (now + frame).wrapping_sub(whole[lane] as i32 as usize);
                        (newer[lane], older[lane]) =
                            (ring[index & mask][lane], ring[index.wrapping_sub(1) & mask][lane]);
                    }
                    delay.if_less(ages[pack] + (frame + 1) as f64, newer.towards(older, delay - whole), Pack::ZERO)
                } else {
                    ring[(now + frame - usize::from(is_feedback)) & mask]
                };
                drive.hertz[frame] += sample * hertz.step();
                drive.force[frame] += sample * force.step();
                if wiring.shakes.is_some() {
                    drive.shakes[shake][frame] += sample * depth.step();
                }
            }
        }
    }
}

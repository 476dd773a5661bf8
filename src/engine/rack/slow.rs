//! Systems that run once a block, as modulators: LFOs, and the rings that pulse and bend a network.

use std::sync::Arc;

use super::{Rack, read_knobs};
use crate::analysis::Model;
use crate::dsp::{Lane, Pack};
use crate::engine::format::{Format, PACKS};
use crate::engine::modulation::lfo::lfo_hertz;
use crate::engine::modulation::modulators::Shared;
use crate::engine::notes::voices::Voices;
use crate::engine::oscillator::{Centre, Oscillator, Playing, Setup, Undriven};
use crate::patch::{Lfo, OSCILLATORS, Osc, Param, Source, Start};

pub fn slow(model: &Arc<Model>, outputs: usize, seed: usize, format: Format) -> Oscillator {
    Oscillator::new(Setup {
        model: model.clone(),
        isa: format.isa,
        frames_per_second: 1.0 / format.rate.block_seconds(),
        frames_per_block: 1,
        packs: PACKS,
        copies: 1,
        outputs: 0..outputs,
        sonified: false,
        tuning: model.about().tunings[0],
        start: Start::OnCycle,
        cycle: 0,
        centre: Centre::Middle,
        seed: 100 + seed as u64,
    })
}

impl Rack {
    #[inline(never)]
    pub(super) fn run_lfos(&mut self, voices: &mut Voices, shared: &Shared) {
        for (lfo, oscillator) in self.lfos.iter_mut().enumerate().filter_map(|(lfo, it)| Some((lfo, it.as_mut()?))) {
            let retriggers = self.controls.plain(Param::Lfo(lfo, Lfo::Retrigger)) != 0.0;
            for pack in voices.active_packs().take(if retriggers { PACKS } else { 1 }) {
                let (controls, voice) = (self.controls.of_pack(pack), &voices.packs[pack]);
                let knobs = read_knobs(&controls, OSCILLATORS + lfo, &oscillator.setup.model, &mut self.knobs[0]);
                let hertz = lfo_hertz(&controls, lfo, shared.beats_per_second);
                if retriggers {
                    let fresh = if self.is_new { voice.active } else { voice.fresh };
                    oscillator.prepare(pack, &Playing::plain(voice.active, fresh, hertz, knobs));
                } else {
                    // One lane runs for everyone, steered by a voice that is sounding.
                    let lane = voice.active.flagged().next().unwrap_or(0);
                    knobs.iter_mut().for_each(|knob| *knob = Pack::splat(knob[lane]));
                    let first = Pack::from_fn(|lane| f32::from(lane == 0));
                    let fresh = if oscillator.has_played(0) { Pack::ZERO } else { first };
                    oscillator.prepare(0, &Playing::plain(first, fresh, Pack::splat(hertz[lane]), knobs));
                }
            }
            oscillator.advance(0..1, &Undriven);
            oscillator.finish_block();
            for pack in voices.active_packs() {
                let value = if retriggers {
                    oscillator.signals(pack, 0)[0][0]
                } else {
                    Pack::splat(oscillator.signals(0, 0)[0][0][0])
                };
                voices.packs[pack].modulators.sources[Source::LFOS[lfo]] = value.limited(-1.0, 1.0);
            }
        }
    }

    #[inline(never)]
    pub(super) fn run_slow_networks(&mut self, voices: &Voices) {
        for (slot, rings) in self.slow_networks.iter_mut().enumerate() {
            for (ring, rate) in rings
                .iter_mut()
                .zip([Osc::PulseRate, Osc::VibratoRate])
                .filter_map(|(it, rate)| Some((it.as_mut()?, rate)))
            {
                for pack in voices.active_packs() {
                    let (controls, voice) = (self.controls.of_pack(pack), &voices.packs[pack]);
                    let knobs = read_knobs(&controls, slot, &ring.setup.model, &mut self.knobs[0]);
                    let fresh = if self.is_new { voice.active } else { voice.fresh };
                    ring.prepare(
                        pack,
                        &Playing::plain(voice.active, fresh, controls.get(Param::Osc(slot, rate)), knobs),
                    );
                }
                ring.advance(0..1, &Undriven);
                ring.finish_block();
            }
        }
    }
}

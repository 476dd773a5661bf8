//! What a patch asks of the calibration of its typed systems.

use crate::analysis::calibrate::Request;
use crate::patch::{Lfo, OSCILLATORS, Osc, Param, Patch, ROUTE_SOURCES, Route, VOICE_SLOTS};
use crate::systems::Play;

/// The parameter values at which a slot's typed system must be calibrated. `touched` are the parameters that the user
/// or a host is changing, the latest first.
pub fn request(patch: &Patch, slot: usize, touched: &[Param]) -> Request {
    // Equations in seconds are measured once, as they are written.
    if let Some(equations) = patch.system(slot).equations().filter(|equations| equations.seconds().is_some()) {
        let parameters = equations.about.defaults();
        return Request {
            parameters,
            moving: Vec::new(),
            is_by_hand: false,
            play: Play::Period,
            is_by_ear: false,
            is_steered: false,
        };
    }
    let is_routed_from = |from, parameter| {
        patch.may_be_nonzero(Param::Route { to: slot, from, what: Route::Depth })
            && patch.uses_route(slot, from)
            && patch.route_target(slot, from) == Some(parameter)
    };
    let is_audio_rate =
        |parameter| slot < OSCILLATORS && (0..ROUTE_SOURCES).any(|from| is_routed_from(from, parameter));
    let place = |parameter| touched.iter().position(|&param| param == Param::System(slot, parameter));
    let is_modulated = |parameter| patch.is_modulated(Param::System(slot, parameter)) || is_audio_rate(parameter);
    let mut moving: Vec<usize> = (0..patch.system_values(slot).len())
        .filter(|&parameter| place(parameter).is_some() || is_modulated(parameter))
        .collect();
    moving.sort_by_key(|&parameter| place(parameter).unwrap_or(usize::MAX));
    Request {
        parameters: patch.system_values(slot).to_vec(),
        is_by_hand: moving.first().is_some_and(|&parameter| !is_modulated(parameter)),
        moving,
        play: if slot < OSCILLATORS { Play::from_value(patch.get(Param::Osc(slot, Osc::Play))) } else { Play::Period },
        is_by_ear: slot < OSCILLATORS && patch.is_on(Param::Osc(slot, Osc::ByEar)),
        is_steered: (OSCILLATORS..VOICE_SLOTS).contains(&slot)
            && !patch.is_on(Param::Lfo(slot - OSCILLATORS, Lfo::Table)),
    }
}

//! The value of every parameter for every voice: the patch's own, smoothed, then modulated.

use super::sources::Sources;
use crate::dsp::{Lane, Pack};
use crate::engine::format::PACKS;
use crate::patch::{ENVELOPES, LFOS, MACROS, MATRIX_ROWS, Osc, Param, Patch, Source, VOICE_ENVELOPES};
use crate::systems::Range;

const SMOOTHING_SECONDS: f32 = 0.012;
const UNMODULATED: u8 = u8::MAX;

struct Connection {
    row: usize,
    source: Source,
    via: Source,
}

/// A parameter that the matrix moves.
struct Target {
    param: Param,
    range: Range,
    /// The knob's own position.
    travel: f32,
    connections: Vec<Connection>,
}

/// The modulators that something listens to.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub envelopes: [bool; ENVELOPES],
    pub lfos: [bool; LFOS],
    pub order: bool,
    pub input_level: bool,
}

pub struct Controls {
    values: Vec<f32>,
    wanted: Vec<f32>,
    /// The parameters on their way to what is wanted. It has room for all.
    moving: Vec<usize>,
    smoothing: f32,
    /// Macros and depths first, so that what they move sees this block's values.
    targets: Vec<Target>,
    target_of: Vec<u8>,
    modulated: Vec<[Pack; MATRIX_ROWS]>,
    pub uses: Uses,
}

impl Controls {
    pub fn new(patch: &Patch, block_seconds: f32) -> Self {
        let mut targets: Vec<Target> = Vec::new();
        for (row, param) in (0..MATRIX_ROWS).filter_map(|row| Some((row, patch.target(row)?))) {
            let connection = Connection { row, source: patch.matrix[row].source, via: patch.matrix[row].via };
            match targets.iter_mut().find(|target| target.param == param) {
                Some(target) => target.connections.push(connection),
                None => {
                    let range = patch.spec(param).range;
                    targets.push(Target {
                        param,
                        range,
                        travel: range.travel(patch.get(param)),
                        connections: vec![connection],
                    });
                }
            }
        }
        targets
            .sort_by_key(|target| (!matches!(target.param, Param::Macro(_)), !matches!(target.param, Param::Depth(_))));
        let mut target_of = vec![UNMODULATED; Param::COUNT];
        let mut modulated = [Pack::ZERO; MATRIX_ROWS];
        for (index, target) in targets.iter().enumerate() {
            (target_of[target.param.index()], modulated[index]) = (index as u8, Pack::splat(patch.get(target.param)));
        }
        let is_used =
            |source| targets.iter().flat_map(|it| &it.connections).any(|it| it.source == source || it.via == source);
        let envelope = |index: usize| match index.checked_sub(VOICE_ENVELOPES) {
            None => index == 0 || is_used(Source::ENVELOPES[index]),
            Some(slot) => patch.uses_system(slot) && patch.is_on(Param::Osc(slot, Osc::Envelope)),
        };
        let (order, input_level) = (is_used(Source::Order), is_used(Source::InputLevel));
        Self {
            values: patch.values().to_vec(),
            wanted: patch.values().to_vec(),
            moving: Vec::with_capacity(Param::COUNT),
            smoothing: block_seconds / (block_seconds + SMOOTHING_SECONDS),
            uses: Uses {
                envelopes: std::array::from_fn(envelope),
                lfos: Source::LFOS.map(is_used),
                order,
                input_level,
            },
            targets,
            target_of,
            modulated: vec![modulated; PACKS],
        }
    }

    /// `value` must be within the parameter's range.
    pub fn set(&mut self, param: Param, value: f32) {
        self.wanted[param.index()] = value;
        if !self.moving.contains(&param.index()) {
            self.moving.push(param.index());
        }
    }

    pub fn smooth(&mut self) {
        self.moving.retain(|&index| {
            let (value, wanted) = (self.values[index], self.wanted[index]);
            let next = value + (wanted - value) * self.smoothing;
            let arrived = (wanted - next).abs() <= 1e-5 * wanted.abs() + 1e-9;
            self.values[index] = if arrived { wanted } else { next };
            if let Some(target) = self.targets.get_mut(usize::from(self.target_of[index])) {
                target.travel = target.range.travel(self.values[index]);
            }
            !arrived
        });
    }

    /// The value before modulation.
    #[inline(always)]
    pub fn plain(&self, param: Param) -> f32 {
        self.values[param.index()]
    }

    #[inline(always)]
    pub fn of_pack(&self, pack: usize) -> PackControls<'_> {
        PackControls { controls: self, modulated: &self.modulated[pack] }
    }

    /// Each modulated parameter, with its value in one voice.
    pub fn modulated(&self, pack: usize, lane: usize) -> impl Iterator<Item = (Param, f32)> {
        self.targets.iter().zip(&self.modulated[pack]).map(move |(target, values)| (target.param, values[lane]))
    }

    #[inline(always)]
    pub fn modulate(&mut self, pack: usize, sources: &mut Sources) {
        for index in 0..self.targets.len() {
            if index == 0 || matches!(self.targets[index - 1].param, Param::Macro(_)) {
                for source in 0..MACROS {
                    sources[Source::MACROS[source]] = self.of_pack(pack).get(Param::Macro(source));
                }
            }
            self.modulated[pack][index] = self.of_pack(pack).evaluate(&self.targets[index], sources);
        }
    }
}

#[derive(Clone, Copy)]
pub struct PackControls<'a> {
    controls: &'a Controls,
    modulated: &'a [Pack; MATRIX_ROWS],
}

impl PackControls<'_> {
    #[inline(always)]
    pub fn get(&self, param: impl Into<Param>) -> Pack {
        let index = param.into().index();
        match self.modulated.get(usize::from(self.controls.target_of[index])) {
            Some(&values) => values,
            None => Pack::splat(self.controls.values[index]),
        }
    }

    #[inline(always)]
    pub fn plain(&self, param: Param) -> f32 {
        self.controls.plain(param)
    }

    #[inline(always)]
    pub fn uses(&self) -> &Uses {
        &self.controls.uses
    }

    /// What a parameter would be if the sources were these.
    #[inline(always)]
    pub fn supposing(&self, param: Param, sources: &Sources) -> Pack {
        match self.controls.targets.get(usize::from(self.controls.target_of[param.index()])) {
            Some(target) => self.evaluate(target, sources),
            None => self.get(param),
        }
    }

    #[inline(always)]
    fn evaluate(&self, target: &Target, sources: &Sources) -> Pack {
        let mut turn = Pack::ZERO;
        for &Connection { row, source, via } in &target.connections {
            let amount = if via == Source::None { sources[source] } else { sources[source] * sources[via] };
            turn = amount.mul_add(self.get(Param::Depth(row)), turn);
        }
        // A knob that is not being turned keeps its exact value, which a trip through its curve would not.
        let own = Pack::splat(self.plain(target.param));
        if turn.is_zero() {
            own
        } else {
            Pack::ZERO.if_less(turn.abs(), target.range.value(turn + Pack::splat(target.travel)), own)
        }
    }
}

//! The Play tab: the portrait and the scopes, and a column for the rest of the voice.

mod effects;
mod filter;
mod matrix;
mod modulators;
mod scopes;

use egui::{Rect, Ui};

use self::effects::EffectsCard;
use self::modulators::ModulatorsCard;
use self::scopes::Scopes;
use super::context::ViewContext;
use super::theme::{GAP, after_gap, below_gap};
use super::widgets::card;

const COLUMN_WIDTH: f32 = 300.0;
/// A card with a heading and one row of knobs.
const CARD_HEIGHT: f32 = 106.0;
const LEAST_MATRIX_HEIGHT: f32 = 136.0;
/// The filter's graph and the modulators' together. With less room than this there are none.
const GRAPH_HEIGHTS: std::ops::Range<f32> = 56.0..110.0;

#[derive(Default)]
pub struct PlayTab {
    scopes: Scopes,
    modulators: ModulatorsCard,
    effects: EffectsCard,
}

impl PlayTab {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        cx: &mut ViewContext,
        rect: Rect,
        portrait: impl FnOnce(&mut Ui, &mut ViewContext, Rect),
    ) {
        let (stage, column) = rect.split_left_right_at_x(rect.right() - COLUMN_WIDTH - GAP);
        let (picture, scopes) =
            stage.split_top_bottom_at_y(stage.bottom() - (0.27 * stage.height()).clamp(120.0, 240.0));
        portrait(ui, cx, picture);
        self.scopes.show(ui, cx, below_gap(scopes));
        self.column(ui, cx, after_gap(column));
    }

    fn column(&mut self, ui: &mut Ui, cx: &mut ViewContext, rect: Rect) {
        let spare = (rect.height() - 3.0 * (CARD_HEIGHT + GAP) - LEAST_MATRIX_HEIGHT).min(GRAPH_HEIGHTS.end);
        let graphs = (spare >= GRAPH_HEIGHTS.start).then_some(spare);
        let [filter_graph, modulator_graph] = [0.45, 0.55].map(|share| graphs.map(|height| share * height));
        let (filter, rest) = rect.split_top_bottom_at_y(rect.top() + CARD_HEIGHT + filter_graph.unwrap_or(0.0));
        let (modulators, rest) =
            rest.split_top_bottom_at_y(rest.top() + GAP + CARD_HEIGHT + modulator_graph.unwrap_or(0.0));
        let (matrix, effects) = rest.split_top_bottom_at_y(rest.bottom() - GAP - CARD_HEIGHT);
        card(ui, "filter", filter, |ui| filter::show(ui, cx, filter_graph));
        card(ui, "modulators", below_gap(modulators), |ui| self.modulators.show(ui, cx, modulator_graph));
        card(ui, "matrix", below_gap(matrix), |ui| matrix::show(ui, cx));
        card(ui, "effects", below_gap(effects), |ui| self.effects.show(ui, cx));
    }
}

//! The Network tab: the oscillators and their routes as a graph to be edited by dragging.

use eframe::egui::epaint::CubicBezierShape;
use eframe::egui::{Align2, Color32, Painter, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};

use super::Window;
use super::oscillator::source_colour;
use super::theme::{self, DIM, GAP, LINE, PANEL, TEXT};
use super::widgets::{self, card, fitted, heading};
use crate::patch::{MATRIX_ROWS, NOISE, OSCILLATORS, Param, ROUTE_SOURCE_NAMES, ROUTE_SOURCES, Route};

/// Where each source stands, in shares of the picture.
const PLACES: [Vec2; ROUTE_SOURCES] =
    [vec2(0.24, 0.27), vec2(0.76, 0.27), vec2(0.24, 0.73), vec2(0.76, 0.73), vec2(0.5, 0.07), vec2(0.5, 0.93)];
const NEW_ROUTE_INDEX: f32 = 0.5;

#[derive(Default)]
pub struct Network {
    /// The destination and the source of the route whose knobs are shown.
    selected: Option<(usize, usize)>,
    /// The source being dragged from, and whether the pointer has left it yet.
    dragging: Option<(usize, bool)>,
    pub member: usize,
}

/// From edge to edge, bowed so that the way back is a separate line. A route to itself is a loop.
fn curve(from: Rect, to: Rect, middle: Pos2) -> [Pos2; 4] {
    if from == to {
        let outward = (from.center().y - middle.y).signum();
        let edge = from.center() + vec2(0.0, outward * from.height() / 2.0);
        return [
            edge - vec2(14.0, 0.0),
            edge + vec2(-44.0, 52.0 * outward),
            edge + vec2(44.0, 52.0 * outward),
            edge + vec2(14.0, 0.0),
        ];
    }
    let (along, bow) = (to.center() - from.center(), (to.center() - from.center()).normalized().rot90() * 30.0);
    let controls = [from.center() + along * 0.38 + bow, from.center() + along * 0.62 + bow];
    let edge =
        |node: Rect, towards: Pos2| node.expand(2.0).intersects_ray_from_center((towards - node.center()).normalized());
    [edge(from, controls[0]), controls[0], controls[1], edge(to, controls[1])]
}

fn draw_curve(painter: &Painter, points: [Pos2; 4], stroke: Stroke) -> Pos2 {
    let shape = CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, stroke);
    let label_at = shape.sample(if points[0].distance(points[3]) < 30.0 { 0.5 } else { 0.4 });
    painter.add(shape);
    widgets::arrow_head(painter, points[3], (points[3] - points[2]).normalized(), 10.0, stroke.color);
    label_at
}

impl Window {
    pub(super) fn network(&mut self, ui: &mut Ui, mut rect: Rect) {
        if let Some(members) = self.instrument.patch().system(self.slot).about().members {
            let (left, right) = rect.split_left_right_at_fraction(0.5);
            self.ring(ui, right.with_min_x(right.left() + GAP), members);
            rect = left;
        }
        let (picture, controls) = rect.split_top_bottom_at_y(rect.bottom() - 140.0);
        self.graph(ui, picture);
        card(ui, "route", controls.with_min_y(controls.top() + GAP), |ui| {
            match self.network.selected {
            Some((to, from)) if self.instrument.patch().uses_system(to) => {
                heading(ui, &format!("{} → {}", ROUTE_SOURCE_NAMES[from], ROUTE_SOURCE_NAMES[to]), |ui| {
                    if ui.button("Remove route").clicked() {
                        self.remove_route(to, from);
                    }
                });
                self.route_controls(ui, to, from);
            }
            _ => _ = ui.weak("Drag from any box to an oscillator to add a route, or out of an oscillator and back for feedback. Click a route’s label to edit it."),
        }
        });
    }

    fn remove_route(&mut self, to: usize, from: usize) {
        let is_own = |param: Param| matches!(param, Param::Route { to: its_to, from: its_from, .. } if (its_to, its_from) == (to, from));
        (0..MATRIX_ROWS)
            .filter(|&slot| self.targets[slot].is_some_and(is_own))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|slot| self.disconnect(slot));
        Route::ALL.iter().for_each(|&what| self.instrument.set(Param::Route { to, from, what }, 0.0));
        self.network.selected = None;
    }

    fn add_route(&mut self, to: usize, from: usize) {
        if !self.instrument.patch().uses_system(to) {
            self.instrument.set(Param::Osc(to, crate::patch::Osc::On), 1.0);
        }
        if from < OSCILLATORS && !self.instrument.patch().uses_system(from) {
            self.enable_modulator(from);
        }
        if !self.instrument.patch().has_route(to, from) {
            self.instrument.set(
                Param::Route { to, from, what: if from < NOISE { Route::Fm } else { Route::Force } },
                NEW_ROUTE_INDEX,
            );
        }
        self.network.selected = Some((to, from));
    }

    fn graph(&mut self, ui: &mut Ui, rect: Rect) {
        let painter = widgets::well(ui, rect);
        let size = |source: usize| {
            if source < OSCILLATORS { vec2((0.26 * rect.width()).min(150.0), 46.0) } else { vec2(62.0, 26.0) }
        };
        let nodes: Vec<Rect> = (0..ROUTE_SOURCES)
            .map(|source| Rect::from_center_size(rect.lerp_inside(PLACES[source]), size(source)))
            .collect();
        for (to, from) in (0..OSCILLATORS).flat_map(|to| (0..ROUTE_SOURCES).map(move |from| (to, from))) {
            let (patch, is_selected) = (self.instrument.patch(), self.network.selected == Some((to, from)));
            if !patch.has_route(to, from) {
                continue;
            }
            let is_live = patch.uses_system(to) && (from >= OSCILLATORS || patch.uses_system(from));
            let stroke =
                Stroke::new(if is_selected { 2.6 } else { 1.6 }, if is_live { source_colour(from) } else { DIM });
            let at = draw_curve(&painter, curve(nodes[from], nodes[to], rect.center()), stroke);
            let kinds = [
                (Route::Fm, "FM"),
                (Route::Hertz, "FM"),
                (Route::Force, "Force"),
                (Route::Depth, "Param"),
                (Route::Delay, "delayed"),
            ];
            let mut kinds: Vec<&str> = kinds
                .into_iter()
                .filter(|&(what, _)| patch.may_be_nonzero(Param::Route { to, from, what }))
                .map(|it| it.1)
                .collect();
            kinds.dedup();
            let text = painter.layout_no_wrap(kinds.join(" · "), theme::plain(10.5), TEXT);
            let label = Rect::from_center_size(at, text.size() + vec2(12.0, 6.0));
            painter.rect(
                label,
                8.0,
                PANEL,
                Stroke::new(1.0, if is_selected { stroke.color } else { LINE }),
                StrokeKind::Inside,
            );
            painter.galley(label.min + vec2(6.0, 3.0), text, TEXT);
            let name = format!("Route {} → {}", ROUTE_SOURCE_NAMES[from], ROUTE_SOURCE_NAMES[to]);
            let response = widgets::named(ui.interact(label, ui.make_persistent_id(&name), Sense::click()), &name);
            widgets::show_focus(ui, &response);
            self.network.selected = if response.clicked() { Some((to, from)) } else { self.network.selected };
        }
        (0..ROUTE_SOURCES).for_each(|source| self.node(ui, &painter, &nodes, source));
    }

    fn node(&mut self, ui: &Ui, painter: &Painter, nodes: &[Rect], source: usize) {
        let (rect, name, patch) = (nodes[source], ROUTE_SOURCE_NAMES[source].to_owned(), self.instrument.patch());
        let response = widgets::named(
            ui.interact(rect, ui.make_persistent_id(&name), Sense::click_and_drag()),
            &format!("{name} node"),
        );
        let is_on = source >= OSCILLATORS || patch.uses_system(source);
        let colour = if is_on { source_colour(source) } else { DIM };
        let width = if source == self.slot || response.contains_pointer() { 2.0 } else { 1.0 };
        painter.rect(
            rect,
            6.0,
            PANEL,
            Stroke::new(width, if is_on { colour } else { theme::RAISED }),
            StrokeKind::Inside,
        );
        let lift = if source < OSCILLATORS { 9.0 } else { 0.0 };
        painter.text(rect.center() - vec2(0.0, lift), Align2::CENTER_CENTER, &name, theme::plain(12.5), colour);
        if source < OSCILLATORS {
            let system = if is_on { &patch.system(source).about().name } else { "off" };
            fitted(
                painter,
                rect.center() + vec2(0.0, lift),
                Align2::CENTER_CENTER,
                system,
                theme::plain(10.5),
                DIM,
                rect.width() - 8.0,
            );
            self.slot = if response.clicked() { source } else { self.slot };
        }
        widgets::show_focus(ui, &response);
        let Some(pointer) = response.interact_pointer_pos() else { return };
        if response.dragged() {
            let has_left = self.network.dragging == Some((source, true)) || !rect.contains(pointer);
            self.network.dragging = Some((source, has_left));
            painter.line_segment([rect.clamp(pointer), pointer], Stroke::new(2.0, colour));
        } else if response.drag_stopped() {
            let has_left = self.network.dragging.take() == Some((source, true));
            let under = nodes[..OSCILLATORS].iter().position(|node| node.contains(pointer));
            under.filter(|&to| to != source || has_left).into_iter().for_each(|to| self.add_route(to, source));
        }
    }
}

//! The phase portrait: the sounding voices' real states, or the attractor when nothing sounds.

mod backdrop;
mod camera;
mod orbits;

use std::sync::Arc;

use eframe::egui::{Align2, Color32, Painter, Rect, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2};

use self::camera::{Axes, Bounds, Camera};
use self::orbits::Pen;
use super::Window;
use super::theme::{self, ACCENTS, DIM};
use super::widgets::{self, Chip, dropdown_button, fitted, note_name};
use crate::analysis::{Model, attractor};
use crate::patch::{Osc, Param, SLOT_NAMES};
use crate::solver::Orbit;

const SKETCH_POINTS: usize = 3000;

/// The attractor at some knobs, kept until they move.
#[derive(Default)]
pub struct Sketch {
    of: Option<(Arc<Model>, Vec<f32>, usize)>,
    states: Vec<Vec<f32>>,
}

impl Sketch {
    fn update(&mut self, model: &Arc<Model>, knobs: &[f32], cycle: usize) {
        if !self.of.as_ref().is_some_and(|(known, at, on)| Arc::ptr_eq(known, model) && at == knobs && *on == cycle) {
            *self = Self {
                states: attractor::sketch(model, knobs, cycle, SKETCH_POINTS),
                of: Some((model.clone(), knobs.to_vec(), cycle)),
            };
        }
    }

    /// A small picture of it, for the system picker.
    pub fn thumbnail(&self, painter: &Painter, rect: Rect, colour: Color32) {
        let Some((model, ..)) = &self.of else { return };
        let axes = Axes::natural(model.about().view, model.about().variables.len());
        // An orbit that was cut short never closes, and all of it would be a blot at this size.
        let states = if self.states.len() == SKETCH_POINTS { &self.states[..500] } else { &self.states[..] };
        let bounds = Bounds::around(states.iter().map(Vec::as_slice), axes, model.shape());
        let camera = Camera::new(axes, bounds, rect, 1.15, Portrait::USUAL_TURN);
        let points: Vec<_> =
            states.windows(2).step_by(states.len() / 600 + 1).map(|pair| camera.project(&pair[0], &pair[1])).collect();
        for run in points.chunk_by(|a, b| a.distance(*b) < rect.width() / 2.5) {
            painter.add(Shape::line(run.to_vec(), Stroke::new(if points.len() > 400 { 0.7 } else { 1.3 }, colour)));
        }
    }
}

pub struct Portrait {
    pub sketch: Sketch,
    /// The system that the rest was set for.
    system: usize,
    chosen_axes: Option<[usize; 2]>,
    bounds: Option<Bounds>,
    zoom: f32,
    turn: Vec2,
}

impl Default for Portrait {
    fn default() -> Self {
        Self {
            sketch: Sketch::default(),
            system: 0,
            chosen_axes: None,
            bounds: None,
            zoom: 1.0,
            turn: Self::USUAL_TURN,
        }
    }
}

impl Portrait {
    const USUAL_TURN: Vec2 = vec2(0.5, 0.6);
}

impl Window {
    /// Keeps the sketch of the chosen oscillator current, for the portrait and the picker.
    pub(super) fn update_sketch(&mut self) {
        let (patch, slot) = (self.instrument.patch(), self.slot);
        let model = match patch.system(slot) {
            crate::patch::System::Builtin(builtin) => Some(builtin.model()),
            crate::patch::System::Typed { .. } => self.instrument.model(slot).cloned(),
        };
        let Some(model) = model else { return self.portrait.sketch = Sketch::default() };
        let knobs: Vec<f32> =
            patch.knobs(slot).iter().zip(&model.pinned).map(|(&knob, pinned)| pinned.unwrap_or(knob)).collect();
        let cycle = (patch.get(Param::Osc(slot, Osc::Cycle)) as usize).min(model.about().starts.len() - 1);
        self.portrait.sketch.update(&model, &knobs, cycle);
    }

    pub(super) fn portrait(&mut self, ui: &mut Ui, rect: Rect) {
        let painter = widgets::well(ui, rect);
        let Some((model, knobs, _)) = self.portrait.sketch.of.clone() else {
            let text = if self.instrument.calibrating().is_some() {
                "Calibrating…"
            } else {
                "These equations are not playing"
            };
            painter.text(rect.center(), Align2::CENTER_CENTER, text, theme::plain(13.0), DIM);
            return;
        };
        let address = Arc::as_ptr(&model.solver).addr();
        if self.portrait.system != address {
            self.portrait =
                Portrait { sketch: std::mem::take(&mut self.portrait.sketch), system: address, ..Portrait::default() };
        }
        let response = widgets::named(
            ui.interact(rect, ui.make_persistent_id("portrait"), Sense::click_and_drag()),
            "Phase portrait",
        );
        widgets::show_focus(ui, &response);
        let (portrait, trails, about) = (&mut self.portrait, self.scene.trails_of(&*model.solver), model.about());
        let axes =
            portrait.chosen_axes.map_or(Axes::natural(about.view, about.variables.len()), |[x, y]| Axes::Flat(x, y));

        // The frame holds still under a finger, or a kick would chase its own picture.
        let live = trails.iter().flat_map(|trail| trail.recent(4000).step_by(3));
        let wanted = Bounds::around(portrait.sketch.states.iter().map(Vec::as_slice).chain(live), axes, model.shape());
        let bounds = portrait.bounds.get_or_insert(wanted);
        if !response.is_pointer_button_down_on()
            && !bounds.approach(&wanted, (4.0 * ui.input(|input| input.stable_dt)).min(0.5))
        {
            self.is_animating = true;
        }
        if response.hovered() {
            portrait.zoom = (portrait.zoom
                * ui.input(|input| (input.smooth_scroll_delta.y / 400.0).exp() * input.zoom_delta()))
            .clamp(0.2, 20.0);
        }
        if axes.turns() {
            portrait.turn += response.drag_delta() / 150.0;
        }
        let camera = Camera::new(axes, *bounds, rect, portrait.zoom, portrait.turn);

        let sounding: Vec<f64> =
            trails.last().map_or(&knobs, |trail| &trail.knobs).iter().copied().map(f64::from).collect();
        let pointed =
            backdrop::paint(&painter, &camera, &mut Orbit::new(&*model.solver, &sounding, &[]), response.hover_pos());
        let pen = Pen { painter: &painter, camera, model: &model, is_natural: portrait.chosen_axes.is_none() };
        if trails.is_empty() {
            pen.sketch(&portrait.sketch.states, ACCENTS[self.slot]);
        }
        trails.iter().enumerate().for_each(|(index, trail)| pen.trail(trail, trails.len() - 1 - index, trails.len()));

        let mut corner = rect.left_bottom() + vec2(18.0, -17.0);
        for trail in trails {
            painter.circle_filled(corner, 4.0, trail.colour());
            corner.x = painter
                .text(
                    corner + vec2(8.0, 0.0),
                    Align2::LEFT_CENTER,
                    note_name(trail.key as i32),
                    theme::plain(11.0),
                    DIM,
                )
                .right()
                + 13.0;
        }
        let hint = match (self.instrument.patch().uses_system(self.slot), trails.is_empty(), axes.turns()) {
            (false, ..) => format!("{} is off", SLOT_NAMES[self.slot]),
            (_, true, _) => "The attractor at these knobs  ·  play a note".into(),
            (_, _, true) => "Click to kick  ·  drag to turn  ·  scroll to zoom".into(),
            _ => "Click to kick the state  ·  scroll to zoom".into(),
        };
        if rect.right() - corner.x > 270.0 {
            fitted(
                &painter,
                pos2(rect.right() - 12.0, corner.y),
                Align2::RIGHT_CENTER,
                &hint,
                theme::plain(11.0),
                DIM,
                300.0,
            );
        }
        if let Some(class) = pointed {
            self.help = format!("A fixed point: {class}.");
        }
        if response.clicked() || (response.dragged() && !axes.turns() && response.drag_delta() != Vec2::ZERO) {
            // From the keyboard there is no pointer, and the kick goes to near the middle.
            self.instrument.kick(
                self.slot,
                camera.unproject(response.interact_pointer_pos().unwrap_or(rect.center() + Vec2::splat(4.0))),
            );
        }
        let tools = Rect::from_min_size(rect.min + vec2(8.0, 8.0), vec2(rect.width() - 16.0, 22.0));
        widgets::row_from_right(ui, "portrait tools", tools, |ui| self.portrait_tools(ui, &about.variables, axes));
    }

    fn portrait_tools(&mut self, ui: &mut Ui, names: &[String], axes: Axes) {
        self.scene.is_frozen ^=
            Chip::new("Freeze", self.scene.is_frozen, theme::CYAN).show(ui, vec2(58.0, 22.0)).clicked();
        let (portrait, names) =
            (&mut self.portrait, &names[..names.len().min(crate::engine::scope::WATCHED_VARIABLES)]);
        if names.len() > 1 {
            let shown = match axes {
                Axes::Flat(x, y) => format!("{}, {}", names[x], names[y]),
                Axes::Space => "3-D".into(),
                Axes::Torus(..) => "Torus".into(),
                Axes::Circle(_) | Axes::Return(_) => "Phases".into(),
            };
            widgets::menu(&dropdown_button(ui, "Axes", &shown), |ui| {
                let before = portrait.chosen_axes;
                ui.selectable_value(&mut portrait.chosen_axes, None, "The system’s own view");
                for (x, across) in names.iter().enumerate().take(names.len() - 1) {
                    ui.menu_button(format!("{across} against"), |ui| {
                        for (y, up) in names.iter().enumerate().skip(x + 1) {
                            ui.selectable_value(&mut portrait.chosen_axes, Some([x, y]), up);
                        }
                    });
                }
                portrait.bounds.take_if(|_| portrait.chosen_axes != before);
            });
        }
        for (icon, name, factor) in [("+", "Zoom in", 1.25), ("−", "Zoom out", 0.8)] {
            if (Chip { name, ..Chip::new(icon, false, DIM) }).show(ui, Vec2::splat(22.0)).clicked() {
                portrait.zoom = (portrait.zoom * factor).clamp(0.2, 20.0);
            }
        }
    }
}

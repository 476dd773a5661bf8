//! Draws states as glowing lines or dots.

use egui::{Color32, Painter, Pos2, Shape, Stroke};

use super::camera::{Axes, Camera};
use crate::analysis::Model;
use crate::dsp::Lane;
use crate::editor::scene::Trail;
use crate::editor::theme::{DIM, TEXT};
use crate::solver::{Method, Orbit};
use crate::systems::View;

/// The longest straight piece, and the shortest worth drawing, in points.
const LONGEST_PIECE: f32 = 7.0;
const SHORTEST_PIECE: f32 = 2.0;
const MOST_POINTS: usize = 6000;

pub struct Pen<'a> {
    pub painter: &'a Painter,
    pub camera: Camera,
    pub model: &'a Model,
    /// Whether the view is the system's own, and not two axes that the player chose.
    pub is_natural: bool,
}

impl Pen<'_> {
    fn view(&self) -> Option<View> {
        self.is_natural.then_some(self.model.about().view)
    }

    fn is_dotted(&self) -> bool {
        matches!(self.model.shape().method, Method::Map | Method::Iterated) || self.view() == Some(View::Quaternion)
    }

    /// Whether an angle on a flat axis has wrapped round between two states.
    fn wraps(&self, before: &[f32], state: &[f32]) -> bool {
        let jumps =
            |variable: usize| self.model.shape().is_angle(variable) && (state[variable] - before[variable]).abs() > 3.0;
        matches!(self.camera.axes, Axes::Flat(x, y) if jumps(x) || jumps(y))
    }

    /// Runs of points to be joined. On a high note the frames lie far apart, so the equations fill
    /// the gap from each real state to the next.
    fn runs(&self, camera: &Camera, states: &[&[f32]], mut filler: Option<(Orbit, f64)>) -> Vec<Vec<Pos2>> {
        let (mut runs, mut run, mut between) = (Vec::new(), Vec::<Pos2>::new(), Vec::new());
        for pair in states.windows(2) {
            let point = camera.project(pair[0], pair[1]);
            let last = run.last().copied();
            if self.wraps(pair[0], pair[1]) {
                runs.push(std::mem::take(&mut run));
            } else if let (Some(last), Some((orbit, time))) = (last, &mut filler)
                && last.distance(point) > LONGEST_PIECE
                && run.len() < MOST_POINTS
            {
                let pieces = ((last.distance(point) / LONGEST_PIECE * 1.5)
                    .max((*time / f64::from(self.model.reference.longest_step)) as f32)
                    as usize)
                    .clamp(2, 400);
                orbit.state.iter_mut().zip(pair[0]).for_each(|(value, &real)| *value = real.into());
                let mut state = pair[0].to_vec();
                between.clear();
                for _ in 0..pieces {
                    orbit.step(*time / pieces as f64);
                    state.iter_mut().zip(&orbit.state).for_each(|(value, &exact)| *value = exact as f32);
                    between.push(camera.project(pair[0], &state));
                }
                // Routes are not in the equations here. What they added is shared out along the way.
                let miss = point - between[pieces - 1];
                if miss.length() < last.distance(point) {
                    for (piece, &at) in between[..pieces - 1].iter().enumerate() {
                        push_if_apart(&mut run, at + miss * (piece + 1) as f32 / pieces as f32);
                    }
                }
            }
            push_if_apart(&mut run, point);
        }
        runs.push(run);
        runs
    }

    /// Older parts are fainter.
    fn stroke(&self, runs: &[Vec<Pos2>], colour: Color32, strength: f32, glows: bool) {
        const SHADES: usize = 8;
        let (total, mut done) = (runs.iter().map(Vec::len).sum::<usize>(), 0);
        for run in runs {
            if glows {
                self.painter.add(Shape::line(
                    run.iter().copied().step_by(2).collect(),
                    Stroke::new(6.0, colour.gamma_multiply(0.07 * strength)),
                ));
            }
            for start in (0..run.len()).step_by(total / SHADES + 1) {
                let part = &run[start..run.len().min(start + total / SHADES + 2)];
                let age = (done + start + part.len()) as f32 / total as f32;
                self.painter.add(Shape::line(
                    part.to_vec(),
                    Stroke::new(1.6, colour.gamma_multiply(strength * (0.4 + 0.6 * age.min(1.0)))),
                ));
            }
            done += run.len();
        }
    }

    fn draw(&self, states: &[&[f32]], filler: Option<(Orbit, f64)>, colour: Color32, strength: f32, budget: usize) {
        if self.is_dotted() {
            let stride = if self.view() == Some(View::Quaternion) { states.len() / budget + 1 } else { 1 };
            for pair in states.windows(2).rev().step_by(stride).take(budget) {
                let radius =
                    if self.view() == Some(View::Quaternion) { 1.9 + 1.4 * pair[1][0].clamp(-1.0, 1.0) } else { 1.2 };
                self.painter.circle_filled(
                    self.camera.project(pair[0], pair[1]),
                    radius,
                    colour.gamma_multiply(0.75 * strength),
                );
            }
        } else if self.view() == Some(View::Members) {
            for member in 0..states.first().map_or(0, |state| state.len() / 2) {
                let mut camera = self.camera;
                camera.axes = Axes::Flat(2 * member, 2 * member + 1);
                let runs = self.runs(&camera, states, None);
                self.stroke(
                    &runs,
                    colour.lerp_to_gamma(crate::editor::theme::ACCENTS[member % 4], 0.7),
                    0.7 * strength,
                    false,
                );
                runs.iter()
                    .flatten()
                    .last()
                    .into_iter()
                    .for_each(|&head| _ = self.painter.circle_filled(head, 3.0, TEXT.gamma_multiply(strength)));
            }
        } else {
            let runs = self.runs(&self.camera, states, filler);
            self.stroke(&runs, colour, strength, runs.iter().map(Vec::len).sum::<usize>() < budget);
        }
    }

    /// Every phase on one circle, and the order parameter as a hand from the middle.
    fn phases(&self, state: &[f32], colour: Color32, radius: f32) {
        let count = state.len() as f32;
        let (x, y) = (
            state.iter().map(|phase| phase.cos()).sum::<f32>() / count,
            state.iter().map(|phase| phase.sin()).sum::<f32>() / count,
        );
        // Turning with the mean phase leaves only the slow drift of the members against each other.
        let turn = if self.model.shape().dimension > 1 { std::f32::consts::FRAC_PI_2 - y.atan2(x) } else { 0.0 };
        state.iter().for_each(|&phase| {
            _ = self.painter.circle_filled(self.camera.on_circle(phase + turn, radius), 5.0, colour)
        });
        let tip = self.camera.on_circle(y.atan2(x) + turn, x.hypot(y) * radius);
        self.painter.line_segment([self.camera.on_circle(0.0, 0.0), tip], Stroke::new(2.0, colour));
        self.painter.circle_stroke(tip, 3.5, Stroke::new(1.5, TEXT));
        self.painter.text(
            tip + egui::vec2(9.0, 0.0),
            egui::Align2::LEFT_TOP,
            format!("R {:.2}", x.hypot(y)),
            crate::editor::theme::plain(11.0),
            DIM,
        );
    }

    pub fn sketch(&self, states: &[Vec<f32>], colour: Color32) {
        match (self.view(), states.last()) {
            (Some(View::Phases), Some(last)) => self.phases(last, colour.gamma_multiply(0.7), 1.0),
            _ => self.draw(&states.iter().map(Vec::as_slice).collect::<Vec<_>>(), None, colour, 0.7, 1500),
        }
    }

    /// `place` counts from the newest of `count` trails.
    pub fn trail(&self, trail: &Trail, place: usize, count: usize) {
        let (shape, colour, strength) = (self.model.shape(), trail.colour(), 0.25 + 0.75 * trail.loudness.sqrt());
        let ring = 1.0 - 0.07 * place as f32;
        if self.view() == Some(View::Phases) {
            return self.phases(trail.now(), colour.gamma_multiply(strength), ring);
        }
        let scale = self.model.scale(&trail.knobs, 0, 2.0);
        let periods = match self.camera.axes {
            Axes::Circle(_) => 0.35,
            _ if self.view() == Some(View::Members) => 1.1,
            _ if !self.model.tables.is_empty() && !scale.irregular => 1.15,
            _ => (20.0 / count as f32).max(3.0),
        };
        let states: Vec<&[f32]> =
            trail.recent(((periods * scale.period / trail.rate.max(1e-12)) as usize).saturating_add(3)).collect();
        if let Axes::Circle(angle) = self.camera.axes {
            // Dots at even times crowd together where the flow is slow.
            for state in states.iter().rev().step_by(states.len() / 60 + 1) {
                self.painter.circle_filled(
                    self.camera.on_circle(state[angle], ring),
                    2.4,
                    colour.gamma_multiply(strength),
                );
            }
            self.painter.circle_filled(
                self.camera.on_circle(f64::from(trail.now()[angle]).wrapped() as f32, ring),
                4.0,
                TEXT,
            );
            return;
        }
        let can_fill = shape.method == Method::Flow && trail.now().len() == shape.dimension;
        let knobs: Vec<f64> = trail.knobs.iter().copied().map(f64::from).collect();
        let filler = can_fill.then(|| (Orbit::new(&*self.model.solver, &knobs, &[]), f64::from(trail.rate)));
        self.draw(&states, filler, colour, strength, 2400 / count);
        if let [.., before, state] = states[..]
            && self.view() != Some(View::Members)
        {
            self.painter.circle_filled(self.camera.project(before, state), 3.6, TEXT.gamma_multiply(strength));
        }
    }
}

fn push_if_apart(run: &mut Vec<Pos2>, point: Pos2) {
    if run.last().is_none_or(|last| last.distance_sq(point) > SHORTEST_PIECE * SHORTEST_PIECE) {
        run.push(point);
    }
}

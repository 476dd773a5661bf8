//! The Lab tab: a map or a bifurcation diagram of the chosen oscillator, to be played by dragging.

use eframe::egui::{
    Align2, Color32, ColorImage, Painter, Rect, Sense, Stroke, TextureHandle, TextureOptions, Ui, pos2, vec2,
};

use super::Window;
use super::theme::{self, ACCENTS, DIM, TEXT, WELL};
use super::widgets::{self, Chip, card, dropdown, dropdown_button, pick_from, tick_label};
use crate::analysis::lab::papers::{FIGURES, Figure};
use crate::analysis::lab::{Experiment, Findings, Measure, PERIOD_COLOURS, Plot, Sweep, USUAL_OMEGA, gradient};
use crate::patch::{Param, System};
use crate::systems::Scaling;
use crate::workbench::Job;

struct Shown {
    findings: Findings,
    texture: TextureHandle,
    range: (f32, f32),
}

#[derive(Default)]
pub struct Lab {
    /// What is asked for. Its knobs follow the patch.
    experiment: Option<Experiment>,
    /// What was last started, which may since have finished or been cancelled.
    started: Option<Experiment>,
    job: Option<Job<Findings>>,
    shown: Option<Shown>,
}

fn colour([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

fn continuous_knobs(system: &System) -> Vec<usize> {
    let about = system.about();
    (0..about.main_knobs).filter(|&knob| about.knobs[knob].is_continuous()).collect()
}

fn first_experiment(system: &System) -> Option<Experiment> {
    let (knobs, solver) = (continuous_knobs(system), system.solver());
    let sweep = |knob: &usize| Sweep::whole(&*solver, *knob);
    let measure =
        if matches!(system.about().scaling, Scaling::Attractor) { Measure::Lyapunov } else { Measure::Harmonics };
    let (x, plot) =
        (sweep(knobs.first()?), knobs.get(1).map_or(Plot::Bifurcation, |y| Plot::Map { y: sweep(y), measure }));
    Some(Experiment { solver, knobs: Vec::new(), omega: USUAL_OMEGA, x, plot })
}

impl Lab {
    #[cfg(test)]
    pub fn findings(&self) -> Option<&Findings> {
        self.shown.as_ref().map(|shown| &shown.findings)
    }

    /// For when the tab is left.
    pub fn pause(&mut self) {
        if self.job.take().is_some() {
            self.started = None;
        }
    }
}

impl Window {
    pub(super) fn lab(&mut self, ui: &mut Ui, rect: Rect) {
        card(ui, "lab", rect, |ui| {
            let system = self.instrument.patch().system(self.slot).clone();
            let kept = self
                .lab
                .experiment
                .take()
                .filter(|experiment| std::sync::Arc::ptr_eq(&experiment.solver, &system.solver()));
            self.lab.experiment = kept.or_else(|| first_experiment(&system));
            ui.horizontal(|ui| self.lab_tools(ui, &system));
            self.keep_lab_running(ui);
            let rect = ui.available_rect_before_wrap();
            match self.lab.experiment.clone() {
                Some(experiment) => self.lab_picture(ui, rect, &experiment),
                None => {
                    _ = widgets::well(ui, rect).text(
                        rect.center(),
                        Align2::CENTER_CENTER,
                        "This system has no parameters to explore.",
                        theme::plain(13.0),
                        DIM,
                    )
                }
            }
        });
    }

    fn lab_tools(&mut self, ui: &mut Ui, system: &System) {
        if let Some(Experiment { solver, x, plot, .. }) = &mut self.lab.experiment {
            let knobs = continuous_knobs(system);
            let other_than = |sweep: &Sweep| {
                knobs.iter().find(|knob| !sweep.knobs.contains(knob)).map(|&knob| Sweep::whole(&**solver, knob))
            };
            let is_map = *plot != Plot::Bifurcation;
            if let Some(y) = other_than(x)
                && Chip::new("Map", is_map, ACCENTS[self.slot]).show(ui, vec2(44.0, 22.0)).clicked()
                && !is_map
            {
                *plot = Plot::Map { y, measure: Measure::Amplitude };
            }
            if Chip::new("Bifurcation", !is_map, ACCENTS[self.slot]).show(ui, vec2(78.0, 22.0)).clicked() {
                *plot = Plot::Bifurcation;
            }
            let axis = |ui: &mut Ui, name: &str, arrow: &str, sweep: &mut Sweep| {
                let opener = dropdown_button(
                    ui,
                    name,
                    &format!("{arrow} {}", sweep.label(&**solver).chars().take(10).collect::<String>()),
                );
                let picked = pick_from(
                    &opener,
                    || knobs.iter().map(|&knob| system.about().knobs[knob].name.clone()).collect(),
                    None,
                );
                picked.map(|index| std::mem::replace(sweep, Sweep::whole(&**solver, knobs[index])))
            };
            let replaced_x = axis(ui, "Parameter across", "→", x);
            if let Plot::Map { y, measure } = plot {
                // Picking the other axis's parameter swaps the two.
                match (
                    replaced_x,
                    axis(ui, "Parameter upwards", "↑", y),
                    x.knobs.iter().any(|knob| y.knobs.contains(knob)),
                ) {
                    (Some(old), _, true) => *y = old,
                    (_, Some(old), true) => *x = old,
                    _ => {}
                }
                let measures: Vec<Measure> =
                    Measure::ALL.into_iter().filter(|measure| measure.applies_to(&**solver)).collect();
                let names: Vec<String> = measures.iter().map(|measure| measure.name().into()).collect();
                let chosen = measures.iter().position(|known| known == measure).unwrap_or(0);
                *measure = measures[dropdown(ui, "Colour by", &names, chosen).unwrap_or(chosen)];
            }
        }
        ui.with_layout(eframe::egui::Layout::right_to_left(eframe::egui::Align::Center), |ui| {
            if let Some(Shown { findings, .. }) = &self.lab.shown {
                let picked = pick_from(
                    &dropdown_button(ui, "Export", "Export"),
                    || vec!["As PNG…".into(), "As CSV…".into()],
                    None,
                );
                let export = picked.map(|kind| {
                    if kind == 0 { ("png", findings.to_png()) } else { ("csv", findings.to_csv().into_bytes()) }
                });
                export
                    .into_iter()
                    .for_each(|(ending, bytes)| self.ask_to_export(format!("{}.{ending}", system.about().id), bytes));
            }
            let picked = pick_from(
                &dropdown_button(ui, "From the papers", "Papers"),
                || FIGURES.map(|figure| figure.name.into()).to_vec(),
                None,
            );
            picked.into_iter().for_each(|index| self.show_figure(&FIGURES[index]));
        });
    }

    /// Puts the figure's system in the oscillator, so that the picture can be played.
    fn show_figure(&mut self, figure: &Figure) {
        let (slot, Some(experiment), Ok(system)) = (self.slot, figure.experiment(), System::find(figure.system)) else {
            return;
        };
        self.instrument.edit(|patch| {
            patch.choose_system(slot, system);
            experiment.knobs.iter().enumerate().for_each(|(knob, &value)| patch.put(Param::Knob(slot, knob), value));
        });
        self.lab.experiment = Some(experiment);
    }

    fn keep_lab_running(&mut self, ui: &Ui) {
        let Lab { experiment, started, job, shown } = &mut self.lab;
        experiment
            .iter_mut()
            .for_each(|experiment| experiment.knobs = self.instrument.patch().knobs(self.slot).to_vec());
        if started != experiment {
            started.clone_from(experiment);
            // An older picture is only worth keeping while it has the same axes.
            let is_comparable = |old: &Experiment| {
                experiment.as_ref().is_some_and(|new| *new == Experiment { knobs: new.knobs.clone(), ..old.clone() })
            };
            shown.take_if(|shown| !is_comparable(&shown.findings.experiment));
            *job = experiment.clone().map(|experiment| {
                Job::start(&self.instrument.wake, move |progress, report| {
                    let sizes: &[usize] =
                        if experiment.plot == Plot::Bifurcation { &[60, 240, 720] } else { &[8, 20, 48, 112] };
                    sizes.iter().map_while(|&size| experiment.run(size, progress).ok()).for_each(report);
                })
            });
        }
        while let Some(findings) = job.as_mut().and_then(Job::poll) {
            let picture = findings.picture();
            let image = ColorImage::from_rgb([picture.width, picture.height], picture.pixels.as_flattened());
            let filter = if findings.experiment.plot == Plot::Bifurcation {
                TextureOptions::LINEAR
            } else {
                TextureOptions::NEAREST
            };
            *shown =
                Some(Shown { texture: ui.ctx().load_texture("lab", image, filter), range: picture.range, findings });
        }
        if job.take_if(|job| job.is_over()).is_none() && job.is_some() {
            ui.ctx().request_repaint_after_secs(0.25);
        }
    }

    fn lab_picture(&mut self, ui: &mut Ui, whole: Rect, experiment: &Experiment) {
        let (painter, solver, slot) = (ui.painter_at(whole), &*experiment.solver, self.slot);
        let rect = Rect::from_min_max(whole.min + vec2(46.0, 20.0), whole.max - vec2(14.0, 58.0));
        painter.rect_filled(rect, 0.0, WELL);
        let name = |sweep: &Sweep| {
            sweep.knobs.iter().map(|&knob| solver.about().knobs[knob].name.as_str()).collect::<Vec<_>>().join(" = ")
        };
        let text = |at, anchor, text: String, ink| _ = painter.text(at, anchor, text, theme::plain(11.0), ink);
        let (y, y_range, y_name) = match &experiment.plot {
            Plot::Map { y, .. } => (Some(y), Some((y.low, y.high)), name(y)),
            Plot::Bifurcation => (None, self.lab.shown.as_ref().map(|shown| shown.range), "Peaks of the output".into()),
        };
        text(rect.left_top() - vec2(0.0, 4.0), Align2::LEFT_BOTTOM, format!("↑ {y_name}"), TEXT);
        text(rect.right_bottom() + vec2(0.0, 20.0), Align2::RIGHT_TOP, format!("{} →", name(&experiment.x)), TEXT);
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            text(
                rect.lerp_inside(vec2(share, 1.0)) + vec2(0.0, 4.0),
                Align2::CENTER_TOP,
                tick_label(experiment.x.at(share)),
                DIM,
            );
            let label = y_range.map(|(low, high)| tick_label(low + (high - low) * share)).unwrap_or_default();
            text(rect.lerp_inside(vec2(0.0, 1.0 - share)) - vec2(6.0, 0.0), Align2::RIGHT_CENTER, label, DIM);
        }
        let foot = Rect::from_min_max(pos2(rect.left(), whole.bottom() - 22.0), pos2(rect.right(), whole.bottom()));
        if let Some(shown) = &self.lab.shown {
            painter.image(shown.texture.id(), rect, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
            if let Plot::Map { measure, .. } = experiment.plot {
                legend(&painter, foot, measure, shown.range);
            }
        }
        if let Some(share) = self.lab.job.as_ref().map(Job::progress) {
            let label = format!("Cancel · {:.0}%", 100.0 * share);
            self.lab.job.take_if(|_| {
                widgets::row_from_right(ui, "progress", foot, |ui| widgets::named(ui.button(label), "Cancel").clicked())
            });
        }

        let place = |sweep: &Sweep| sweep.share(experiment.knobs[sweep.knobs[0]]).clamp(0.0, 1.0);
        let here = rect.lerp_inside(vec2(place(&experiment.x), y.map_or(0.0, |y| 1.0 - place(y))));
        if y.is_some() {
            painter.circle_stroke(here, 7.0, Stroke::new(4.0, WELL));
            painter.circle_stroke(here, 7.0, Stroke::new(2.0, Color32::WHITE));
        } else {
            painter.vline(here.x, rect.y_range(), Stroke::new(1.5, theme::CYAN));
        }
        let response = widgets::named(
            ui.interact(rect, ui.make_persistent_id("picture"), Sense::CLICK | Sense::DRAG),
            "Lab picture",
        );
        if response.hovered() {
            self.help = "Click or drag to play that spot. Black is rest.".into();
        }
        if let Some(at) = response.interact_pointer_pos().map(|at| rect.clamp(at)) {
            for (sweep, share) in [
                (Some(&experiment.x), (at.x - rect.left()) / rect.width()),
                (y, (rect.bottom() - at.y) / rect.height()),
            ] {
                sweep.into_iter().for_each(|sweep| {
                    sweep.knobs.iter().for_each(|&knob| self.instrument.set(Param::Knob(slot, knob), sweep.at(share)))
                });
            }
            // With no key down, the pointer holds one.
            if self.scene.keys == 0 && response.is_pointer_button_down_on() {
                self.point_at(Some(57), 100);
            }
        }
    }
}

fn legend(painter: &Painter, rect: Rect, measure: Measure, (low, high): (f32, f32)) {
    let mut at = rect.left_center();
    let write = |at: &mut eframe::egui::Pos2, text: &str| {
        at.x = painter.text(*at, Align2::LEFT_CENTER, text, theme::plain(11.0), DIM).right() + 8.0
    };
    let swatch = |at: &mut eframe::egui::Pos2, width: f32, fill: [u8; 3]| {
        painter.rect_filled(Rect::from_min_size(*at - vec2(0.0, 5.0), vec2(width, 10.0)), 0.0, colour(fill));
        at.x += width;
    };
    if measure == Measure::Period {
        for (name, fill) in PERIOD_COLOURS {
            swatch(&mut at, 12.0, fill);
            write(&mut at, &format!(" {name}"));
        }
    } else {
        write(&mut at, &tick_label(low));
        (0..40).for_each(|step| swatch(&mut at, 3.0, gradient(step as f32 / 39.0)));
        write(&mut at, &format!("  {}", tick_label(high)));
    }
    write(&mut at, measure.unit());
}

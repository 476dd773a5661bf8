//! Messages that stand above the keyboard for a while.

use std::time::{Duration, Instant};

use eframe::egui::{Align2, Area, Button, Context, Id, Order, RichText, Stroke, vec2};

use super::theme::{AMBER, GREEN, PANEL, TEXT};
use super::{Window, widgets};
use crate::workbench::Notice;

pub struct Shown {
    notice: Notice,
    until: Instant,
}

impl Window {
    pub(super) fn show_notices(&mut self, context: &Context, above: f32) {
        for notice in self.instrument.take_notices() {
            self.notices.retain(|shown| shown.notice != notice);
            self.notices.push(Shown {
                until: Instant::now() + Duration::from_secs(if notice.is_problem { 12 } else { 4 }),
                notice,
            });
        }
        self.notices.drain(..self.notices.len().saturating_sub(4));
        self.notices.retain(|shown| shown.until > Instant::now());
        let Some(first_to_go) = self.notices.iter().map(|shown| shown.until).min() else { return };
        context.request_repaint_after(first_to_go.saturating_duration_since(Instant::now()));
        Area::new(Id::unique("notices")).order(Order::Tooltip).anchor(Align2::CENTER_BOTTOM, vec2(0.0, -above)).show(
            context,
            |ui| {
                ui.set_max_width(560.0);
                self.notices.retain(|Shown { notice, .. }| {
                    let button = Button::new(RichText::new(&notice.text).color(TEXT))
                        .fill(PANEL)
                        .wrap()
                        .min_size(vec2(0.0, 30.0));
                    let response =
                        ui.add(button.stroke(Stroke::new(1.0, if notice.is_problem { AMBER } else { GREEN })));
                    !widgets::named(response, &notice.text).on_hover_text("Click to dismiss").clicked()
                });
            },
        );
    }
}

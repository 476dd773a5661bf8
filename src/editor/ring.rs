//! A ring's members with their live phases, and the gain and delay of each link.

use std::f32::consts::{FRAC_PI_2, TAU};

use eframe::egui::{Align2, Rect, Sense, Stroke, Ui, Vec2, vec2};

use super::Window;
use super::theme::{self, ACCENTS, CYAN, DIM, GAP, PANEL, RAISED, TEXT, VIOLET};
use super::widgets::{self, arc, card, heading};
use crate::patch::Param;
use crate::systems::Members;

impl Window {
    pub(super) fn ring(&mut self, ui: &mut Ui, rect: Rect, members: Members) {
        let (picture, controls) = rect.split_top_bottom_at_y(rect.bottom() - 140.0);
        let (painter, slot) = (widgets::well(ui, picture), self.slot);
        let (patch, radius) = (self.instrument.patch(), picture.width().min(picture.height()) * 0.36);
        let (knobs, size) = (patch.knobs(slot), radius * 0.2);
        let state = self.scene.trails_of(patch.system(slot).as_solver()).last().map(|trail| trail.now().to_vec());
        let phase = |member: usize| state.as_ref().map(|state| (-state[2 * member + 1]).atan2(state[2 * member]));
        let step = TAU / members.count as f32;
        for member in 0..members.count {
            let angle = step * member as f32 - FRAC_PI_2;
            for (side, (gains, colour)) in
                members.links.into_iter().map(|[gains, _]| gains).zip([CYAN, VIOLET]).enumerate()
            {
                let (towards, ring) = if side == 0 { (-1.0, radius + 0.3 * size) } else { (1.0, radius - 0.3 * size) };
                let crosses_the_gap = member == side * (members.count - 1);
                let gain = knobs[gains + member] * knobs[members.shared_gains[side]].powf(0.25);
                if gain > 0.0 && (knobs[members.closed] != 0.0 || !crosses_the_gap) {
                    let (tail, tip) = (angle + towards * 0.71 * step, angle + towards * 0.29 * step);
                    painter.add(arc(
                        picture.center(),
                        ring,
                        tail,
                        tip + towards * 4.0 / ring,
                        Stroke::new(0.6 + 1.8 * gain, colour),
                    ));
                    widgets::arrow_head(
                        &painter,
                        picture.center() + ring * Vec2::angled(tip),
                        Vec2::angled(tip).rot90() * towards,
                        7.0,
                        colour,
                    );
                }
            }
            let centre = picture.center() + radius * Vec2::angled(angle);
            let area = Rect::from_center_size(centre, Vec2::splat(2.0 * size));
            let response = widgets::named(
                ui.interact(area, ui.make_persistent_id(("member", member)), Sense::click()),
                &format!("Member {}", member + 1),
            );
            self.network.member = if response.clicked() { member } else { self.network.member };
            painter.circle(
                centre,
                size,
                PANEL,
                if member == self.network.member { Stroke::new(2.0, ACCENTS[slot]) } else { Stroke::new(1.0, RAISED) },
            );
            painter.text(
                picture.center() + (radius - 1.7 * size) * Vec2::angled(angle),
                Align2::CENTER_CENTER,
                member + 1,
                theme::plain(11.0),
                DIM,
            );
            // Against the first member's, so that those locked to it stand still.
            if let Some((own, first)) = phase(member).zip(phase(0)) {
                painter.line_segment(
                    [centre, centre + 0.8 * size * Vec2::angled(own - first - FRAC_PI_2)],
                    Stroke::new(2.0, TEXT),
                );
            }
            widgets::show_focus(ui, &response);
        }
        let hint = if state.is_some() { "Phases against\nmember 1" } else { "Play a note to\nsee the phases" };
        painter.text(picture.center(), Align2::CENTER_CENTER, hint, theme::plain(11.0), DIM);

        let [[left, left_delay], [right, right_delay]] = members.links;
        card(ui, "member", controls.with_min_y(controls.top() + GAP), |ui| {
            heading(ui, &format!("Member {} and the links into it", self.network.member + 1), |_| {});
            let size = vec2((ui.available_width() / 5.0).min(70.0), super::knob::CELL_HEIGHT);
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                for (first, colour) in [
                    (members.frequency, ACCENTS[slot]),
                    (left, CYAN),
                    (left_delay, CYAN),
                    (right, VIOLET),
                    (right_delay, VIOLET),
                ] {
                    self.cell(ui, Param::Knob(slot, first + self.network.member), size, colour);
                }
            });
            ui.weak("Each multiplies the shared knob of the same name.");
        });
    }
}

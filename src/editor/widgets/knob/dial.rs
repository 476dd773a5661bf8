//! Paints a knob, and a ring round it for how far modulation can turn it.

use std::f32::consts::PI;

use egui::{Color32, Painter, Rect, Stroke, Vec2, vec2};

use crate::editor::context::ViewContext;
use crate::editor::theme::{GREEN, LINE, RAISED, TEXT};
use crate::editor::widgets::arc;
use crate::patch::{MATRIX_ROWS, Param};

const LOWEST_ANGLE: f32 = 0.75 * PI;
const SWEEP: f32 = 1.5 * PI;
/// So that the smallest depth still shows.
const SHORTEST_RING: f32 = 0.08;

fn angle(travel: f32) -> f32 {
    LOWEST_ANGLE + SWEEP * travel.clamp(0.0, 1.0)
}

pub fn paint(painter: &Painter, cx: &ViewContext, rect: Rect, param: Param, colour: Color32, is_hovered: bool) {
    let range = cx.patch().spec(param).range;
    let (travel, origin) = (range.travel(cx.patch().get(param)), if range.min == -range.max { 0.5 } else { 0.0 });
    let (centre, radius) = (rect.center() + vec2(0.0, 2.5), rect.size().min_elem() / 2.0 - 4.5);
    let width = (radius / 4.5).clamp(3.0, 4.5);
    let point = |travel: f32, distance: f32| centre + distance * Vec2::angled(angle(travel));

    painter.add(arc(
        centre,
        radius,
        angle(0.0),
        angle(1.0),
        Stroke::new(width, if is_hovered { RAISED } else { LINE }),
    ));
    painter.add(arc(centre, radius, angle(origin), angle(travel), Stroke::new(width, colour)));
    for end in [origin, travel] {
        painter.circle_filled(point(end, radius), width / 2.0, colour);
    }
    painter.line_segment([point(travel, 0.15 * radius), point(travel, radius - width - 1.0)], Stroke::new(1.6, TEXT));

    let Some((down, up)) = reach(cx, param) else { return };
    let (ring, from) = (radius + width / 2.0 + 2.5, angle(travel + down));
    painter.add(arc(centre, ring, from, angle(travel + up).max(from + SHORTEST_RING), Stroke::new(1.4, GREEN)));
    if let Some(&(_, now)) = cx.scene.modulated.iter().find(|(modulated, _)| *modulated == param) {
        painter.circle_filled(point(range.travel(now), ring), 2.2, GREEN);
    }
}

/// How far the matrix can turn a knob down and up, if it turns it at all.
fn reach(cx: &ViewContext, param: Param) -> Option<(f32, f32)> {
    let of_row = |row: usize| {
        let (depth, wiring) = (cx.patch().get(Param::Depth(row)), &cx.patch().matrix[row]);
        let swings = wiring.source.is_bipolar() || wiring.via.is_bipolar();
        if swings { (-depth.abs(), depth.abs()) } else { (depth.min(0.0), depth.max(0.0)) }
    };
    (0..MATRIX_ROWS).filter(|&row| cx.targets[row] == Some(param)).map(of_row).reduce(|a, b| (a.0 + b.0, a.1 + b.1))
}

//! What lies behind the orbits: the flow, nullclines and fixed points, or a guide to the space.

use std::f32::consts::{PI, TAU};

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, pos2, vec2};

use super::camera::{Axes, Camera};
use crate::analysis::fixed_points::{self, Class};
use crate::editor::theme::{self, DIM, LINE, TEXT, WELL};
use crate::solver::{Method, Orbit};

const ARROW_SPACING: f32 = 30.0;
const ARROWS: Color32 = Color32::from_rgb(0x30, 0x38, 0x45);
const CELL: f32 = 7.0;
const NULLCLINES: [Color32; 2] = [Color32::from_rgb(0x46, 0x58, 0x74), Color32::from_rgb(0x5a, 0x50, 0x74)];

/// Returns the name of the fixed point under `pointer`.
pub fn paint(painter: &Painter, camera: &Camera, orbit: &mut Orbit, pointer: Option<Pos2>) -> Option<&'static str> {
    let (shape, names) = (orbit.shape(), &orbit.solver().about().variables);
    let guide = |points: Vec<Pos2>| _ = painter.add(Shape::line(points, Stroke::new(1.0, LINE)));
    let turn = |count: usize| (0..=count).map(move |step| TAU * step as f32 / count as f32);
    let marks = match camera.axes {
        Axes::Flat(..) if shape.dimension == 2 && matches!(shape.method, Method::Flow | Method::Adaptive) => {
            plane(painter, camera, orbit)
        }
        Axes::Flat(..) | Axes::Return(_) => {
            let (rect, origin) = (painter.clip_rect(), camera.on_plane(0.0, 0.0));
            guide(vec![pos2(rect.left(), origin.y), pos2(rect.right(), origin.y)]);
            guide(vec![pos2(origin.x, rect.top()), pos2(origin.x, rect.bottom())]);
            Vec::new()
        }
        Axes::Space => {
            for (axis, name) in names.iter().enumerate().take(3) {
                let along = |length: f32| {
                    camera.in_space(std::array::from_fn(|index| if index == axis { length } else { 0.0 }))
                };
                guide(vec![along(-1.2), along(1.2)]);
                painter.text(along(1.3), Align2::CENTER_CENTER, name, theme::maths(12.0), DIM);
            }
            Vec::new()
        }
        Axes::Torus(..) => {
            turn(24).skip(1).for_each(|round| guide(turn(24).map(|through| camera.on_torus(round, through)).collect()));
            turn(6).skip(1).for_each(|through| guide(turn(64).map(|round| camera.on_torus(round, through)).collect()));
            Vec::new()
        }
        Axes::Circle(_) => {
            guide(turn(128).map(|angle| camera.on_circle(angle, 1.0)).collect());
            if shape.dimension == 1 { circle(painter, camera, orbit) } else { Vec::new() }
        }
    };
    marks.iter().for_each(|&(at, class)| mark(painter, at, class));
    marks
        .iter()
        .find(|(at, _)| pointer.is_some_and(|pointer| pointer.distance(*at) < 9.0))
        .map(|(_, class)| class.name())
}

/// Filled is stable and hollow is not; round is a spiral and square a node; a cross is a saddle.
fn mark(painter: &Painter, at: Pos2, class: Class) {
    let (stroke, square) = (Stroke::new(1.4, TEXT), Rect::from_center_size(at, Vec2::splat(8.0)));
    match class {
        Class::StableSpiral => _ = painter.circle_filled(at, 4.5, TEXT),
        Class::UnstableSpiral => _ = painter.circle(at, 4.0, WELL, stroke),
        Class::StableNode => _ = painter.rect_filled(square, 0.0, TEXT),
        Class::UnstableNode => _ = painter.rect(square, 0.0, WELL, stroke, StrokeKind::Middle),
        Class::Saddle => {
            painter.line_segment([square.left_top(), square.right_bottom()], stroke);
            painter.line_segment([square.right_top(), square.left_bottom()], stroke);
        }
    }
}

/// Hundreds of arrows are far cheaper as one mesh than as strokes. Each is a ridge that fades to its edges.
fn add_arrow(mesh: &mut Mesh, at: Pos2, direction: Vec2, length: f32) {
    let (tip, side) = (at + direction * length / 2.0, direction.rot90());
    for tail in [at - direction * length / 2.0, tip - direction * 3.6 + side * 2.4, tip - direction * 3.6 - side * 2.4]
    {
        let (first, across) = (mesh.vertices.len() as u32, (tip - tail).normalized().rot90());
        for (offset, colour) in [(across, Color32::TRANSPARENT), (Vec2::ZERO, ARROWS), (-across, Color32::TRANSPARENT)]
        {
            [tail, tip].into_iter().for_each(|end| mesh.colored_vertex(end + offset, colour));
        }
        (first..first + 4).for_each(|corner| mesh.add_triangle(corner, corner + 1, corner + 2));
    }
}

fn circle(painter: &Painter, camera: &Camera, orbit: &mut Orbit) -> Vec<(Pos2, Class)> {
    let angles: Vec<f32> = (0..=360).map(|degree| degree as f32 * PI / 180.0 + 1e-3).collect();
    let speeds: Vec<f32> = angles.iter().map(|&angle| orbit.field_at(&[angle.into()])[0] as f32).collect();
    let (fastest, mut arrows) = (speeds.iter().fold(1e-9_f32, |most, speed| most.max(speed.abs())), Mesh::default());
    for (&angle, &speed) in angles.iter().zip(&speeds).step_by(10) {
        add_arrow(
            &mut arrows,
            camera.on_circle(angle, 0.9),
            vec2(-angle.sin(), -angle.cos()) * speed.signum(),
            5.0 + 17.0 * speed.abs() / fastest,
        );
    }
    painter.add(arrows);
    let crossings = speeds.windows(2).zip(&angles).filter(|(pair, _)| (pair[0] > 0.0) != (pair[1] > 0.0));
    crossings
        .map(|(pair, &angle)| {
            (camera.on_circle(angle, 1.0), if pair[0] > 0.0 { Class::StableNode } else { Class::Saddle })
        })
        .collect()
}

fn plane(painter: &Painter, camera: &Camera, orbit: &mut Orbit) -> Vec<(Pos2, Class)> {
    let rect = painter.clip_rect();
    let state_at = |point: Pos2| {
        let mut state = [0.0; 2];
        camera.unproject(point).into_iter().for_each(|(variable, value)| state[variable] = value.into());
        state
    };
    let to_screen = |state: [f64; 2]| camera.project(&[], &state.map(|value| value as f32));
    let grid = |spacing: f32| {
        let counts = (rect.size() / spacing).ceil();
        (
            counts.x as usize + 1,
            (0..=counts.y as usize).flat_map(move |row| {
                (0..=counts.x as usize).map(move |column| rect.min + vec2(column as f32, row as f32) * spacing)
            }),
        )
    };
    // A large window gets a coarser grid, so that a frame costs the same.
    let coarseness = (rect.area() / 320_000.0).sqrt().max(1.0);

    let (corner, mut arrows) = (state_at(rect.min + Vec2::splat(1.0)), Mesh::default());
    let per_point = [0, 1].map(|variable| corner[variable] - state_at(rect.min)[variable]);
    let across = camera.axes.variables();
    for point in grid(ARROW_SPACING * coarseness).1.map(|point| point + Vec2::splat(ARROW_SPACING / 2.0)) {
        let field = orbit.field_at(&state_at(point));
        let direction =
            vec2((field[across[0]] / per_point[across[0]]) as f32, (field[across[1]] / per_point[across[1]]) as f32);
        if direction.length().is_normal() {
            add_arrow(&mut arrows, point, direction.normalized(), 11.0);
        }
    }
    painter.add(arrows);

    // A dot wherever a derivative changes sign between two neighbours makes a dotted nullcline.
    let (columns, points) = grid(CELL * coarseness);
    let samples: Vec<(Pos2, Vec<f64>)> = points.map(|point| (point, orbit.field_at(&state_at(point)))).collect();
    for (index, (here, field)) in samples.iter().enumerate() {
        let neighbours = [samples.get(index + 1).filter(|_| (index + 1) % columns != 0), samples.get(index + columns)];
        for (there, other) in neighbours.into_iter().flatten() {
            for variable in (0..2).filter(|&variable| (field[variable] > 0.0) != (other[variable] > 0.0)) {
                let share = (field[variable] / (field[variable] - other[variable])) as f32;
                painter.circle_filled(
                    here.lerp(*there, if share.is_finite() { share } else { 0.0 }),
                    1.0,
                    NULLCLINES[variable],
                );
            }
        }
    }

    let (low, high) = (state_at(rect.left_bottom()), state_at(rect.right_top()));
    fixed_points::in_plane(orbit, low, high).into_iter().map(|(state, class)| (to_screen(state), class)).collect()
}

//! The window without a screen or a device, for the benchmark.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{Context, Pos2, RawInput, Rect, vec2};

use super::Window;
use crate::engine::Format;
use crate::engine::live::Live;
use crate::workbench::{Instrument, Launch};

/// An instrument with its window, playing into nothing.
pub struct WindowBench {
    window: Window,
    context: Context,
    live: Live,
}

impl WindowBench {
    /// Holds `keys` down on a preset.
    pub fn new(preset: &str, keys: impl Iterator<Item = u8>) -> Result<Self, crate::Error> {
        let mut instrument =
            Instrument::new(Launch { preset: Some(preset.into()), ..Launch::default() }, Arc::new(|| {}));
        let (live, _) = instrument.connect_callback(Format::new(48_000, 2)?);
        keys.for_each(|key| instrument.play_key(key, 100));
        let context = Context::default();
        super::theme::install(&context);
        Ok(Self { window: Window::new(instrument), context, live })
    }

    /// Plays a sixtieth of a second, and times the frame that shows it, up to the triangles.
    pub fn frame(&mut self) -> Duration {
        self.live.fill(&mut [0.0; 1600], 2, Instant::now(), |sample| sample);
        let input =
            RawInput { screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(1280.0, 800.0))), ..RawInput::default() };
        let began = Instant::now();
        let mut output = self.context.run_ui(input, |ui| {
            self.window.turn_over(ui.ctx());
            self.window.show(ui);
        });
        std::hint::black_box(self.context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        output.textures_delta.clear();
        began.elapsed()
    }
}

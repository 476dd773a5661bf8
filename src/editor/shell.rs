//! Opens the window on the desktop, through eframe.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use eframe::egui::{self, Context, Ui, Vec2, ViewportBuilder, vec2};

use super::theme::{self, GROUND};
use super::{FRAME, SMALLEST, Window};
use crate::standalone::interrupt;
use crate::workbench::{Instrument, Launch, Wake};

/// A note that MIDI has announced may take a large buffer's time to sound.
const EXPECTANCY: Duration = Duration::from_millis(400);

struct App {
    window: Window,
    last_wake: Arc<Mutex<Instant>>,
}

impl eframe::App for App {
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        self.window.turn_over(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.window.fit(ui.ctx());
        self.window.show(ui);
        if self.last_wake.lock().unwrap_or_else(PoisonError::into_inner).elapsed() < EXPECTANCY {
            ui.ctx().request_repaint_after(FRAME);
        }
    }
}

pub fn run(launch: Launch) -> anyhow::Result<()> {
    let (context, last_wake) = (Arc::new(std::sync::OnceLock::<Context>::new()), Arc::new(Mutex::new(Instant::now())));
    let (sleeper, woken) = (context.clone(), last_wake.clone());
    let wake: Wake = Arc::new(move || {
        *woken.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        // Not at once: a flood of MIDI must not become a flood of frames.
        sleeper.get().into_iter().for_each(|context| context.request_repaint_after(FRAME));
    });
    interrupt::on_request(wake.clone());
    let mut instrument = Instrument::new(launch, wake);
    let size = Vec2::from(instrument.settings.window_size).max(SMALLEST);
    let viewport = ViewportBuilder::default()
        .with_title("Hopf")
        .with_app_id("hopf")
        .with_inner_size(size)
        .with_min_inner_size(SMALLEST);
    let options = eframe::NativeOptions { viewport: viewport.with_icon(icon()), ..Default::default() };
    let create = Box::new(move |creation: &eframe::CreationContext| {
        theme::install(context.get_or_init(|| creation.egui_ctx.clone()));
        instrument.keep_sound();
        instrument.connect_devices();
        Ok(Box::new(App { window: Window::new(instrument), last_wake }) as Box<dyn eframe::App>)
    });
    eframe::run_native("Hopf", options, create)
        .map_err(|error| anyhow!("the window cannot be opened: {error}; “hopf play --headless” needs none"))
}

/// The first system's cycle.
fn icon() -> egui::IconData {
    const SIZE: usize = 64;
    let model = crate::analysis::catalogue::all()[0].model();
    let cycle = crate::analysis::attractor::sketch(&model, &model.about().defaults(), 0, 400);
    let pixel = |index: usize| {
        let at = (vec2((index % SIZE) as f32, (index / SIZE) as f32) - Vec2::splat(31.5)) / vec2(11.0, -9.0);
        let distance = cycle.iter().map(|state| (vec2(state[0], state[1]) - at).length()).fold(f32::MAX, f32::min);
        GROUND.lerp_to_gamma(theme::AMBER, (3.0 - 10.0 * distance).clamp(0.0, 1.0)).to_array()
    };
    egui::IconData { rgba: (0..SIZE * SIZE).flat_map(pixel).collect(), width: SIZE as u32, height: SIZE as u32 }
}

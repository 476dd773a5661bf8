//! The editor inside a window of the host's, on the X server that `DISPLAY` names.

use std::collections::HashSet;
use std::process::Command;
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_host::events::spaces::CoreEventSpace;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, EventMask, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::hearing::peak;
use crate::host::*;
use crate::manners::threads;

const SIZE: GuiSize = GuiSize { width: 1280, height: 800 };
/// Where things are at that size.
const FIRST_MACRO: [&str; 2] = ["45", "715"];
const A_WHITE_KEY: [&str; 2] = ["750", "755"];
const EQUATIONS_TAB: [&str; 2] = ["795", "23"];
const EQUATIONS_TEXT: [&str; 2] = ["600", "400"];

struct Frame {
    server: RustConnection,
    id: u32,
    instance: Instance,
}

impl Frame {
    fn new() -> Self {
        let (server, screen) = RustConnection::connect(None).unwrap();
        let (id, root) = (server.generate_id().unwrap(), server.setup().roots[screen].root);
        let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS);
        server.create_window(0, id, root, 0, 0, 1280, 800, 0, WindowClass::INPUT_OUTPUT, 0, &keys).unwrap();
        server.map_window(id).unwrap().check().unwrap();
        let mut instance = Instance::inactive(&packaged());
        instance.activate(RATE as f64);
        Self { server, id, instance }
    }

    #[expect(unsafe_code, reason = "the plug-in is lent a window")]
    fn open(&mut self) {
        let (gui, plugin) = (self.instance.extension::<PluginGui>(), self.instance.plugin.plugin_handle());
        gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        // SAFETY: the window lasts until its connection is dropped, and each test closes the editor first.
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(self.id.into())) }.unwrap();
        gui.set_size(&plugin, SIZE).unwrap();
        gui.show(&plugin).unwrap();
        self.until("the editor to be drawn", |frame| frame.colours() > 100);
    }

    fn close(&mut self) {
        self.instance.extension::<PluginGui>().destroy(&self.instance.plugin.plugin_handle());
    }

    fn editor_size(&self) -> GuiSize {
        let editor = self.server.query_tree(self.id).unwrap().reply().unwrap().children[0];
        let geometry = self.server.get_geometry(editor).unwrap().reply().unwrap();
        GuiSize { width: geometry.width.into(), height: geometry.height.into() }
    }

    fn colours(&self) -> usize {
        let picture = self.server.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, 1280, 800, !0).unwrap().reply();
        picture.unwrap().data.chunks_exact(4).collect::<HashSet<_>>().len()
    }

    #[track_caller]
    fn until(&mut self, what: &str, mut is_so: impl FnMut(&mut Self) -> bool) {
        let began = Instant::now();
        while !is_so(self) {
            assert!(began.elapsed() < Duration::from_secs(30), "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(20));
            self.instance.play(256);
            self.instance.serve_callback();
        }
    }

    fn is_silent(&mut self) -> bool {
        peak(&self.instance.play(2048)) < 1e-4
    }

    fn keys_heard(&self) -> usize {
        let events = std::iter::from_fn(|| self.server.poll_for_event().unwrap());
        events.filter(|event| matches!(event, Event::KeyPress(_))).count()
    }
}

fn xdotool(arguments: &[&str]) {
    assert!(Command::new("xdotool").args(arguments).status().unwrap().success());
}

/// The pauses let the editor draw a frame for each step.
fn press_at([x, y]: [&str; 2]) {
    xdotool(&["mousemove", x, y, "sleep", "0.5", "mousedown", "1", "sleep", "0.5"]);
}

fn click(at: [&str; 2]) {
    press_at(at);
    xdotool(&["mouseup", "1", "sleep", "0.5"]);
}

#[test]
#[ignore = "needs the packaged plug-in and an X server"]
fn a_drag_is_a_gesture_and_keys_go_to_the_text_or_else_to_the_host() {
    let mut frame = Frame::new();
    frame.open();
    press_at(FIRST_MACRO);
    xdotool(&["mousemove_relative", "--", "0", "-30", "sleep", "0.5", "mouseup", "1"]);
    let gesture = |frame: &Frame| -> String {
        let letter = |event| match event {
            CoreEventSpace::ParamGestureBegin(_) => '(',
            CoreEventSpace::ParamGestureEnd(_) => ')',
            _ => 'v',
        };
        frame.instance.output.iter().filter_map(|event| event.as_core_event()).map(letter).collect()
    };
    frame.until("the gesture's end", |frame| gesture(frame).ends_with(')'));
    assert_eq!(gesture(&frame).replace('v', ""), "()");
    assert_ne!(frame.instance.text("Macro 1"), "0%");

    xdotool(&["key", "space"]);
    frame.until("the space bar to reach the host", |frame| frame.keys_heard() == 1);

    click(EQUATIONS_TAB);
    click(EQUATIONS_TEXT);
    xdotool(&["key", "ctrl+a", "type", "--delay", "60", "x'' + b (x^2 - 1) x' + x = 0"]);
    xdotool(&["key", "Return", "type", "--delay", "60", "b = 3"]);
    frame.until("the equations to be played", |frame| frame.instance.text("Osc 1 Knob 1") == "b 3.00");
    assert_eq!(frame.keys_heard(), 0);
    frame.until("the project to be marked", |frame| frame.instance.plugin.access_handler(|it| it.is_dirty.get()));
    frame.close();
}

#[test]
#[ignore = "needs the packaged plug-in and an X server"]
fn editors_open_and_close_again_and_again_and_leave_no_note_or_thread() {
    let (mut below, mut frame) = (Frame::new(), Frame::new());
    frame.server.unmap_window(frame.id).unwrap().check().unwrap();
    below.open();
    frame.server.map_window(frame.id).unwrap().check().unwrap();
    let mut counts = Vec::new();
    for _ in 0..4 {
        frame.open();
        press_at(A_WHITE_KEY);
        frame.until("the key to sound", |frame| !frame.is_silent());
        frame.close();
        xdotool(&["mouseup", "1"]);
        frame.until("the key to be let go", Frame::is_silent);
        counts.push(threads());
    }
    below.close();
    assert!(counts.iter().all(|&count| count == counts[0]), "{counts:?}");
}

#[test]
#[ignore = "needs the packaged plug-in and an X server"]
fn the_editor_shrinks_and_grows_as_it_is_told_down_to_its_smallest() {
    let mut frame = Frame::new();
    frame.open();
    let gui = frame.instance.extension::<PluginGui>();
    for (asked, expected) in [([1100, 700], [1100, 700]), ([300, 200], [1024, 640]), ([1600, 900], [1600, 900])] {
        let [asked, expected] = [asked, expected].map(|[width, height]| GuiSize { width, height });
        let plugin = frame.instance.plugin.plugin_handle();
        assert_eq!(gui.adjust_size(&plugin, asked), Some(expected));
        gui.set_size(&plugin, asked).unwrap();
        frame.until("the editor to take its size", |frame| frame.editor_size() == expected);
    }
    frame.close();
}

#[test]
fn the_size_that_it_asks_for_follows_the_screen_s_scale() {
    let mut instance = Instance::playing(&hopf_synth::Patch::default());
    let (gui, plugin) = (instance.extension::<PluginGui>(), instance.plugin.plugin_handle());
    let plain = gui.get_size(&plugin).unwrap();
    gui.set_scale(&plugin, 2.0).unwrap();
    assert_eq!(gui.get_size(&plugin), Some(GuiSize { width: 2 * plain.width, height: 2 * plain.height }));
}

//! A synthesizer whose oscillators are nonlinear differential equations, solved as you play.
//!
//! To embed it, load a [`Patch`], make an [`Engine`], send it MIDI and let it fill buffers:
//!
//! ```
//! use hopf_synth::{Engine, Patch};
//!
//! let mut patch = Patch::load("init")?;
//! patch.set("osc1.param.mu", "5")?;
//! let mut engine = Engine::new(&patch, 48_000)?;
//! engine.send_midi(&[0x90, 60, 100]);
//! let mut stereo = [0.0; 1024];
//! engine.render(&mut stereo);
//! assert!(stereo.iter().any(|&sample| sample != 0.0));
//! # Ok::<(), hopf_synth::Error>(())
//! ```

// Each module imports only from those above it.
mod spelling;

mod workers;

mod dsp;

mod systems;

mod equations;

mod solver;

mod analysis;

mod patch;

mod engine;

mod files;

mod workbench;

mod editor;

mod standalone;

mod cli;

#[cfg(test)]
mod testing;

pub use engine::{Engine, Event, Loader};
pub use patch::{Error, Parameter, ParameterHandle, Patch};

/// What the `hopf` program and its benchmarks are made from. No part of the library's interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::run;
    pub use crate::standalone::bench::WindowBench;
}

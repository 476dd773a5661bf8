//! The shared library that is both `Hopf.clap` and the inside of `Hopf.vst3`.

use std::ffi::CStr;

use clack_plugin::entry::{EntryFactories, EntryLoadError};
use clack_plugin::prelude::*;
use hopf_synth::internal::Hopf;

struct QuietEntry(SinglePluginEntry<Hopf>);

impl Entry for QuietEntry {
    fn new(path: Option<&CStr>) -> Result<Self, EntryLoadError> {
        // A panic is caught before it reaches the host, and must not print either. The hook is this library's own.
        std::panic::set_hook(Box::new(|_| {}));
        SinglePluginEntry::new(path).map(Self)
    }

    fn declare_factories<'a>(&'a self, factories: &mut EntryFactories<'a>) {
        self.0.declare_factories(factories);
    }
}

clack_export_entry!(QuietEntry);
clap_wrapper::export_vst3!();

/// clap-wrapper prints a line for each instance. The linker sends its calls of `fprintf` here instead.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the linker finds these by name, and they read none of their arguments")]
mod unprinted {
    #[unsafe(no_mangle)]
    extern "C" fn __wrap_fprintf() -> std::ffi::c_int {
        0
    }

    #[unsafe(no_mangle)]
    extern "C" fn __wrap___fprintf_chk() -> std::ffi::c_int {
        0
    }
}

//! The CLAP plug-in in a host of our own. The ignored tests need `scripts/package-plugins` and an X server.

mod hearing;
mod host;
mod manners;
mod notes;
mod parameters;
mod state;
#[cfg(target_os = "linux")]
mod window;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

//! Rebuilds when a compiled-in table or preset changes, which `include_dir` cannot notice by itself,
//! and says how the plug-in is linked.

fn main() {
    println!("cargo::rerun-if-changed=luts");
    println!("cargo::rerun-if-changed=presets");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        // Threads and exit handlers of the window's libraries can outlive a host's last instance.
        println!("cargo::rustc-link-arg-examples=-Wl,-z,nodelete");
        // packaging/plugin.rs says why.
        println!("cargo::rustc-link-arg-examples=-Wl,--wrap=fprintf,--wrap=__fprintf_chk");
    }
}

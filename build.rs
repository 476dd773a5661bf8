//! Rebuilds when a compiled-in table or preset changes, which `include_dir` cannot notice by itself.

fn main() {
    println!("cargo::rerun-if-changed=luts");
    println!("cargo::rerun-if-changed=presets");
}

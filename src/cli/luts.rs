//! `hopf luts`: makes or checks the tuning tables, of the systems and of the factory presets' equations.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;

use super::with_progress;
use crate::analysis::catalogue;
use crate::engine::shipped::{self, Shipment};
use crate::patch::files;

#[derive(Args)]
pub struct Options {
    /// Compare with the compiled-in tables instead of writing.
    #[arg(long)]
    check: bool,
    /// Only these systems, or factory presets with typed equations.
    #[arg(value_name = "SYSTEM")]
    only: Vec<String>,
    /// Where to write.
    #[arg(long, value_name = "FOLDER", default_value = "luts")]
    dir: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    ensure!(
        options.check || options.dir.is_dir(),
        "there is no folder {}; run this at the top of the source, or give --dir",
        options.dir.display()
    );
    let is_wanted = |id: &str| options.only.is_empty() || options.only.iter().any(|it| it.eq_ignore_ascii_case(id));
    let shipments = Shipment::all()?;
    for id in &options.only {
        let is_preset = shipments.iter().any(|it| it.preset.eq_ignore_ascii_case(id));
        ensure!(catalogue::find(id).is_some() || is_preset, "there is no system “{id}”");
    }
    let mut stale = Vec::new();
    for system in catalogue::all().iter().filter(|system| is_wanted(&system.about().id)) {
        for (cycle, name) in system.table_files().into_iter().enumerate() {
            let table = with_progress(&name, |progress| system.compute_table(cycle, progress))?;
            let table = table.with_context(|| format!("{} oscillates nowhere in its ranges", system.about().id))?;
            if !options.check {
                files::write(&options.dir.join(&name), &table.to_bytes())?;
                writeln!(std::io::stdout(), "{name}: {} points", table.rows.len())?;
            } else if !catalogue::stored_table(&name).is_some_and(|stored| stored.agrees_with(&table)) {
                stale.push(name);
            }
        }
    }
    for shipment in shipments.into_iter().filter(|shipment| is_wanted(shipment.preset)) {
        let text = with_progress(&shipment.file_name, |progress| shipment.measure(progress))?;
        if !options.check {
            let folder = options.dir.join(shipped::FOLDER);
            files::create_folder(&folder)?;
            files::write(&folder.join(&shipment.file_name), text.as_bytes())?;
            writeln!(std::io::stdout(), "{}/{}", shipped::FOLDER, shipment.file_name)?;
        } else if shipment.stored().is_none_or(|stored| !stored.lines().eq(text.lines())) {
            stale.push(shipment.file_name);
        }
    }
    ensure!(stale.is_empty(), "out of date: {}; run “hopf luts” and build again", stale.join(", "));
    Ok(())
}

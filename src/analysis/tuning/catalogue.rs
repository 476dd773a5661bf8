//! The built-in systems with their compiled-in tables, and the making of those tables.

use std::sync::{Arc, LazyLock, OnceLock};

use include_dir::{Dir, include_dir};

use super::tabulate::Plan;
use super::{Model, Table};
use crate::solver::{self, Solver};
use crate::systems::{About, Scaling};
use crate::workers::{Cancelled, Progress};

static LUTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/luts");

pub struct Builtin {
    pub solver: Arc<dyn Solver>,
    model: OnceLock<Arc<Model>>,
}

pub fn all() -> &'static [Builtin] {
    static ALL: LazyLock<Vec<Builtin>> = LazyLock::new(|| {
        solver::catalogue().into_iter().map(|solver| Builtin { solver, model: OnceLock::new() }).collect()
    });
    &ALL
}

pub fn find(id: &str) -> Option<&'static Builtin> {
    all().iter().find(|system| system.about().id.eq_ignore_ascii_case(id))
}

pub fn stored_table(name: &str) -> Option<Table> {
    Table::from_bytes(LUTS.get_file(name)?.contents())
}

impl Builtin {
    pub fn about(&self) -> &About {
        self.solver.about()
    }

    /// The names of its files in `luts/`, one for each cycle.
    pub fn table_files(&self) -> Vec<String> {
        let About { id, starts, scaling, .. } = self.about();
        let count = if matches!(scaling, Scaling::Formula(_)) { 0 } else { starts.len() };
        (1..=count).map(|cycle| if cycle == 1 { format!("{id}.lut") } else { format!("{id}.{cycle}.lut") }).collect()
    }

    /// A system that is new to the catalogue has its table computed here until one is committed.
    pub fn model(&self) -> Arc<Model> {
        let table = |(cycle, name): (usize, String)| {
            stored_table(&name).or_else(|| self.compute_table(cycle, &Progress::default()).ok()?)
        };
        let tables = || self.table_files().into_iter().enumerate().filter_map(table).collect();
        let make = || {
            let (about, tables): (_, Vec<Table>) = (self.about(), tables());
            let refinements = about
                .defaults()
                .into_iter()
                .enumerate()
                .skip(about.main_parameters)
                .filter(|&(parameter, _)| about.spring_parameter != Some(parameter));
            let untabulated = if tables.is_empty() { Vec::new() } else { refinements.collect() };
            Arc::new(Model { untabulated, ..Model::new(self.solver.clone(), tables, &about.defaults()) })
        };
        self.model.get_or_init(make).clone()
    }

    pub fn compute_table(&self, cycle: usize, progress: &Progress) -> Result<Option<Table>, Cancelled> {
        let about = self.about();
        let plan = Plan {
            solver: &*self.solver,
            start: &about.starts[cycle],
            parameters: about.defaults().into_iter().map(f64::from).collect(),
            axes: (0..about.main_parameters).collect(),
            scaling: about.scaling,
            pitch_variable: about.pitch_variable,
            max_knots: if about.main_parameters == 1 { 160 } else { 56 },
            is_interactive: false,
            heard_as: None,
            longest_window: usize::MAX,
            max_work: f64::INFINITY,
            known: None,
            peak: None,
        };
        Ok(plan.tabulate(progress)?.map(|tabulation| tabulation.table))
    }
}

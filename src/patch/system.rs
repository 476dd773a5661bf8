//! The system in a slot: one of the catalogue's, or typed equations with their text.

use std::path::Path;
use std::sync::Arc;

use super::{Error, model_file};
use crate::analysis::catalogue::{self, Builtin};
use crate::equations::{self, Equations, Problem};
use crate::solver::{Solver, Typed};
use crate::spelling::suggestion;
use crate::systems::About;

#[derive(Clone)]
pub enum System {
    Builtin(&'static Builtin),
    Typed { text: Arc<str>, solver: Arc<Typed> },
}

impl System {
    /// By its id, or the path of an `.ode` file.
    pub fn find(name: &str) -> Result<Self, Error> {
        if let Some(builtin) = catalogue::find(name) {
            return Ok(Self::Builtin(builtin));
        }
        let path = Path::new(name);
        if path.extension().is_some() || path.is_file() {
            return Self::open(path);
        }
        Err(Self::unknown(name))
    }

    pub(super) fn unknown(name: &str) -> Error {
        let hint = suggestion(name, catalogue::all().iter().map(|system| system.about().id.as_str()));
        let hint = if hint.is_empty() { "; “hopf systems” lists them".into() } else { hint };
        Error(format!("there is no system “{name}”{hint}"))
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::typed(&model_file::read(path)?).map_err(|problem| Error(format!("{}: {problem}", path.display())))
    }

    pub fn typed(text: &str) -> Result<Self, Problem> {
        Ok(Self::Typed { text: text.into(), solver: Arc::new(Typed::new(equations::read("Typed equations", text)?)) })
    }

    pub fn solver(&self) -> Arc<dyn Solver> {
        match self {
            Self::Builtin(builtin) => builtin.solver.clone(),
            Self::Typed { solver, .. } => solver.clone(),
        }
    }

    pub fn as_solver(&self) -> &dyn Solver {
        match self {
            Self::Builtin(builtin) => &*builtin.solver,
            Self::Typed { solver, .. } => &**solver,
        }
    }

    pub fn about(&self) -> &About {
        self.as_solver().about()
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Typed { text, .. } = self { Some(text) } else { None }
    }

    /// Whether it is typed in a time of its own, which calibration scales to the key.
    pub fn is_calibrated(&self) -> bool {
        self.equations().is_some_and(|equations| equations.seconds().is_none())
    }

    pub fn equations(&self) -> Option<&Equations> {
        if let Self::Typed { solver, .. } = self { Some(solver.equations()) } else { None }
    }

    pub fn warnings(&self) -> &[Problem] {
        self.equations().map_or(&[], |equations| &equations.warnings)
    }
}

impl Default for System {
    fn default() -> Self {
        Self::Builtin(&catalogue::all()[0])
    }
}

impl PartialEq for System {
    fn eq(&self, other: &Self) -> bool {
        self.about().id == other.about().id && self.text() == other.text()
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.text().unwrap_or(&self.about().id))
    }
}

//! Profiles: scenarios (what to do and to check) and labs (the bench), written in TOML.

pub mod builtin;
pub mod choice;
pub mod settings;

mod check;
mod document;
mod lab;
mod scenario;
mod value;

use std::path::Path;

pub use check::{Check, Expectation, PREAMBLE, Pattern, When, message_kinds};
pub use document::ProfileError;
pub use lab::{CellName, Lab, Sim};
pub use scenario::{Action, Scenario, Step};
pub use settings::Settings;

use document::Document;
use settings::Assignment;

/// The newest version of the profile format.
pub const FORMAT: u32 = 1;

/// A profile of either kind.
#[derive(Debug)]
pub enum Profile {
    /// One with steps.
    Scenario(Scenario),
    /// One without.
    Lab(Lab),
}

impl Profile {
    /// Reads a file, and tells its kind by its keys.
    pub fn load(path: &Path) -> Result<Self, ProfileError> {
        let document = Document::load(path)?;
        if document.is_scenario() {
            Scenario::read(&document, 0).map(Self::Scenario)
        } else {
            Lab::read(&document).map(Self::Lab)
        }
    }
}

/// One run, settled and validated before anything starts.
#[derive(Debug)]
pub struct Plan {
    /// What to do.
    pub scenario: Scenario,
    /// Where.
    pub lab: Lab,
    /// The lab's settings, under the scenario's, under the command line's.
    pub settings: Settings,
    /// The source of every random choice.
    pub seed: u64,
}

impl Plan {
    /// Fits a scenario to a lab. Each of `overrides` is `KEY=VALUE`.
    pub fn new(
        scenario: Scenario,
        lab: Lab,
        overrides: &[String],
        seed: u64,
    ) -> Result<Self, ProfileError> {
        let mut settings = Settings::default();
        for assignment in lab.settings.iter().chain(&scenario.settings) {
            assignment.apply(&mut settings)?;
        }
        for text in overrides {
            Assignment::from_option(text)?.apply(&mut settings)?;
        }
        lab.admit(&scenario, &settings)?;
        Ok(Self {
            scenario,
            lab,
            settings,
            seed,
        })
    }

    /// Whether the run puts this cell on the air.
    pub fn has(&self, cell: CellName) -> bool {
        self.scenario.cells.contains(&cell)
    }
}

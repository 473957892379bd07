//! Profiles: scenarios (what to do and to check) and labs (the bench), written in TOML.

pub mod builtin;
pub mod choice;
pub mod schema;
pub mod settings;

mod band_plan;
mod cells;
mod check;
mod circuit;
mod document;
mod emergency;
pub(crate) mod eutra_5gc;
mod fallback;
mod fallback_target;
mod fault;
mod handover;
mod handset;
mod identity;
mod lab;
mod limits;
mod nr;
mod party;
mod priority;
mod radio;
mod repetition;
mod scenario;
mod sim_file;
mod spelling;
mod turns;
mod umts;
mod unit;
mod value;

use std::path::Path;

use mayday_hardware::radio::zmq;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_stack::runtime::{Rng, rng};
use rand::SeedableRng;

pub use band_plan::{CarrierPlan, RadioPlan};
pub use cells::{CellName, GsmCell, LteCell};
pub use check::{Check, Expectation, Need, PREAMBLE, Pattern, When, message_kinds};
pub use document::ProfileError;
pub use fallback::{FallbackSettings, Uptake};
pub use fallback_target::FallbackTarget;
pub use fault::Fault;
pub use handset::DriverName;
pub use lab::{Lab, Sim};
pub use nr::NrSettings;
pub use party::Party;
pub use priority::PrioritySettings;
pub use radio::{DELAYS, Enclosure, Level, Radio, Side};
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
#[derive(Debug, Clone)]
pub struct Plan {
    /// What to do.
    pub scenario: Scenario,
    /// Where.
    pub lab: Lab,
    /// The lab's settings, under the scenario's, under the command line's.
    pub settings: Settings,
    /// The radios that it needs. None on the virtual air.
    pub radios: Vec<RadioPlan>,
    /// The source of every random choice but the secrets of a run on real radios.
    pub seed: u64,
    /// The command line's settings, each as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// Those of them that a sweep varies.
    pub variant: Vec<String>,
    /// The interface on which this machine plays the lab's host, if it does.
    pub tun: Option<String>,
}

impl Plan {
    /// Fits a scenario to a lab. Each of `overrides` is `KEY=VALUE`.
    pub fn new(
        mut scenario: Scenario,
        mut lab: Lab,
        overrides: &[String],
        seed: u64,
    ) -> Result<Self, ProfileError> {
        let mut settings = Settings::default();
        for assignment in lab.settings.iter().chain(&scenario.settings) {
            assignment.apply(&mut settings)?;
        }
        let overrides = Vec::from_iter(overrides.iter().map(|text| spelling::option(text)));
        let is_for_radio = |text: &&String| text.trim_start().starts_with("radio.");
        let (for_radios, others): (Vec<_>, Vec<_>) = overrides.iter().partition(is_for_radio);
        lab.adjust_radios(&for_radios)?;
        for text in others {
            Assignment::from_option(text)?.apply(&mut settings)?;
        }
        let number = settings.arfcn.number();
        settings.arfcn = Arfcn::new(number, settings.pcs_1900).ok_or_else(|| {
            let problem = format!("gsm.arfcn {number} is beyond PCS 1900, which ends at 810");
            ProfileError::new(format!("lab {}", lab.name), problem)
        })?;
        scenario.take_spare_cells(&lab);
        lab.admit(&scenario, &settings)?;
        cells::settle(&mut settings, &scenario.cells)
            .map_err(|problem| ProfileError::new(format!("lab {}", lab.name), problem))?;
        if scenario.cells.contains(&CellName::Nr) {
            settings.nr.arfcn = nr::settle(&settings, &lab, &scenario.cells)
                .map_err(|problem| ProfileError::new(format!("lab {}", lab.name), problem))?;
        }
        turns::arrange(&mut scenario, &mut settings)
            .map_err(|problem| ProfileError::new(format!("scenario {}", scenario.name), problem))?;
        let plan = Self {
            radios: RadioPlan::all(&lab.radios, &scenario.cells, &settings)?,
            scenario,
            lab,
            settings,
            seed,
            overrides,
            variant: Vec::new(),
            tun: None,
        };
        plan.admit_3g()?;
        plan.admit_handset()?;
        plan.admit_faults()?;
        let moves = (plan.scenario.steps.iter()).any(|step| step.action == Action::Move);
        if moves && !plan.radios.is_empty() {
            let problem = "a `move` step changes the path loss, which only the virtual air can";
            return Err(ProfileError::new(format!("lab {}", plan.lab.name), problem));
        }
        Ok(plan)
    }

    /// A plan with all of a lab's cells and no steps, to check or to calibrate the bench.
    pub fn for_bench(lab: Lab, overrides: &[String]) -> Result<Self, ProfileError> {
        Self::new(
            Scenario::idle(&lab.idle_cells(overrides)),
            lab,
            overrides,
            1,
        )
    }

    /// Whether the run plays this end of the air.
    pub fn plays(&self, side: Side) -> bool {
        self.lab.plays(side)
    }

    /// A generator for keys, challenges and temporary identities. On real radios the system seeds
    /// it, since whoever knows the run's seed could otherwise foretell them.
    pub fn secret_rng(&self, purpose: &str) -> Rng {
        if self.radios.is_empty() {
            return rng(self.seed, purpose);
        }
        let mut key = [0; 32];
        getrandom::fill(&mut key).expect("the system has random numbers");
        Rng::from_seed(key)
    }

    /// Whether any of its radios has an antenna port.
    pub fn radiates(&self) -> bool {
        let mut devices = self.radios.iter().map(|radio| &radio.config.device);
        !devices.all(|device| zmq::is_named_by(device))
    }

    /// The MCC and the MNC, as an IMSI begins with them.
    pub fn network_digits(&self) -> String {
        self.settings.plmn.to_string().replace('/', "")
    }

    /// The cells of the run that have the radio technology of `first`.
    pub fn cells_like(&self, first: CellName) -> impl Iterator<Item = CellName> {
        let all = CellName::ALL.iter().copied();
        all.filter(move |&cell| cell.first() == first && self.has(cell))
    }

    /// The carrier of each LTE cell, once.
    pub fn lte_carriers(&self) -> Vec<Earfcn> {
        let mut carriers = vec![self.settings.earfcn];
        carriers.extend(
            self.has(CellName::Lte2)
                .then_some(self.settings.lte2.earfcn),
        );
        carriers.dedup();
        carriers
    }

    /// The carrier of each GSM cell.
    pub fn gsm_carriers(&self) -> Vec<Arfcn> {
        let mut carriers = vec![self.settings.arfcn];
        carriers.extend(self.has(CellName::Gsm2).then_some(self.settings.gsm2.arfcn));
        carriers
    }

    /// Whether the run puts this cell on the air.
    pub fn has(&self, cell: CellName) -> bool {
        self.scenario.cells.contains(&cell)
    }
}

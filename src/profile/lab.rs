//! A lab profile: the cells, radios, SIMs and settings of a bench.

use std::time::Duration;

use mayday_codec::identity::{Imei, Imsi};
use mayday_stack::security::Credentials;

use super::document::{Document, Entry};
use super::identity::{self, key};
use super::limits::MOST_SIMS;
use super::radio::{Enclosure, Radio, Side};
use super::settings::{Assignment, Scope};
use super::value::{integer, text};
use super::{CellName, ProfileError, Scenario, Settings, builtin, choice, sim_file, spelling};

pub(super) const KEYS: &[&str] = &[
    "format",
    "name",
    "title",
    "cells",
    "enclosure",
    "radio",
    "sim",
    "sim_file",
];
pub(super) const SIM_KEYS: &[&str] = &["imsi", "imei", "algorithm", "k", "opc", "op", "res_bytes"];
pub(super) const ALGORITHMS: &[&str] = &["milenage", "xor"];
/// The width of a GSM carrier (TS 45.005 §2).
pub(super) const GSM_WIDTH_HZ: f64 = 200e3;
/// A real radio takes about this long to pass samples in and out.
const LEAST_REAL_LEAD: Duration = Duration::from_millis(1);

/// A subscription, and the equipment that holds it.
#[derive(Debug, Clone)]
pub struct Sim {
    /// The subscriber.
    pub imsi: Imsi,
    /// The equipment, where the lab names it.
    pub imei: Option<Imei>,
    /// The keys.
    pub credentials: Credentials,
}

impl Sim {
    /// A lab's own, and then those of its files.
    fn read_all(document: &Document) -> Result<Vec<Self>, ProfileError> {
        let (mut sims, folder) = (Vec::new(), document.folder.clone().unwrap_or_default());
        Self::add(&mut sims, document.root.list("sim"))?;
        for file in document.root.list("sim_file") {
            Self::add(&mut sims, &sim_file::read(&folder.join(file.read(text)?))?)?;
        }
        Ok(sims)
    }

    fn add(sims: &mut Vec<Self>, entries: &[Entry]) -> Result<(), ProfileError> {
        for entry in entries {
            let sim = Self::read(entry)?;
            if sims.len() == MOST_SIMS {
                return Err(entry.error(format!("a lab is limited to {MOST_SIMS} SIMs")));
            } else if sims.iter().any(|other| other.imsi == sim.imsi) {
                return Err(entry.error(format!("IMSI {} is listed twice", sim.imsi)));
            }
            sims.push(sim);
        }
        Ok(())
    }

    fn read(entry: &Entry) -> Result<Self, ProfileError> {
        let algorithm = |word: &str| choice::pick("algorithm", word, ALGORITHMS, |it| it);
        let is_xor = entry.optional("algorithm", algorithm)? == Some("xor");
        let is_foreign = |key: &str| match is_xor {
            true => key.starts_with("op"),
            false => key == "res_bytes",
        };
        entry.allow_only(&Vec::from_iter(
            SIM_KEYS.iter().copied().filter(|key| !is_foreign(key)),
        ))?;
        let k = entry.required("k", key)?;
        let res_octets = entry.optional("res_bytes", |text| integer(text, 4..=16))?;
        let credentials = match (entry.optional("opc", key)?, entry.optional("op", key)?) {
            _ if is_xor => Credentials::Xor {
                k,
                res_octets: res_octets.unwrap_or(16),
            },
            (Some(opc), None) => Credentials::Milenage { k, opc },
            (None, Some(op)) => Credentials::from_op(k, &op),
            _ => return Err(entry.error("this sim needs one of `opc` and `op`")),
        };
        Ok(Self {
            imsi: entry.required("imsi", identity::imsi)?,
            imei: entry.optional("imei", identity::imei)?,
            credentials,
        })
    }
}

/// A bench.
#[derive(Debug, Clone)]
pub struct Lab {
    /// What results call it.
    pub name: String,
    /// What `--lab` calls it.
    pub source: String,
    /// One line on it.
    pub title: String,
    /// The cells that it can put on the air.
    pub cells: Vec<CellName>,
    /// What keeps its signals in.
    pub enclosure: Enclosure,
    /// With none, it is on the virtual air.
    pub radios: Vec<Radio>,
    /// Those that it serves, which go into the emulated UEs in order. With none, each UE gets one that is made from the seed.
    pub sims: Vec<Sim>,
    pub(super) settings: Vec<Assignment>,
}

impl Lab {
    /// The built-in lab of this name, or else the file.
    pub fn find(name: &str) -> Result<Self, ProfileError> {
        let document = builtin::find("lab", builtin::LABS, name, None)?;
        if document.is_scenario() {
            return Err(document.root.error("this is a scenario, not a lab"));
        }
        Self::read(&document)
    }

    pub(super) fn read(document: &Document) -> Result<Self, ProfileError> {
        let root = &document.root;
        let mut tables = root.table()?.iter().flat_map(Entry::elements);
        if let Some(entry) = tables.find_map(|table| table.get("sim_file")) {
            return Err(entry.error("`sim_file` must stand above the lab's first table"));
        }
        let mut lab = Self {
            settings: Assignment::read_all(root, KEYS, Scope::Lab)?,
            name: root
                .optional("name", text)?
                .unwrap_or(document.name.clone()),
            source: document.source(),
            title: root.optional("title", text)?.unwrap_or_default(),
            cells: CellName::listed(root)?,
            enclosure: root
                .optional("enclosure", Enclosure::named)?
                .unwrap_or(Enclosure::None),
            radios: Vec::new(),
            sims: Vec::new(),
        };
        if lab.cells.is_empty() {
            return Err(root.error(
                "a lab needs `cells`, such as [\"lte\", \"gsm\"], and a scenario needs a [[step]]",
            ));
        }
        lab.radios = Radio::read_all(root.list("radio"), &lab.cells)?;
        lab.sims = Sim::read_all(document)?;
        Ok(lab)
    }

    /// Whether it plays this end of the air: both on the virtual air, else those with a radio.
    pub fn plays(&self, side: Side) -> bool {
        self.radios.is_empty() || self.radios.iter().any(|radio| radio.side == side)
    }

    /// The cells that are on the air where no scenario names them. The built-in virtual lab leaves
    /// out the second cells, and NR, which a UE would prefer, unless one of their settings is given.
    pub fn idle_cells(&self, overrides: &[String]) -> Vec<CellName> {
        let is_asked_for = |cell: CellName| {
            let mut groups = overrides.iter().filter_map(|it| it.split_once('.'));
            groups.any(|(group, _)| spelling::key(group) == cell.name())
        };
        let is_usual = |cell| matches!(cell, CellName::Lte | CellName::Gsm);
        let mut cells = self.cells.clone();
        cells.retain(|&cell| is_usual(cell) || is_asked_for(cell) || self.source != "virtual");
        cells
    }

    /// Applies options of the form `radio.KEY=VALUE`.
    pub(super) fn adjust_radios(&mut self, options: &[&String]) -> Result<(), ProfileError> {
        let radios = self.radios.iter();
        let mut entries: Vec<_> = radios.map(|radio| radio.entry.clone()).collect();
        for option in options {
            Radio::set(&mut entries, option)?;
        }
        self.radios = Radio::read_all(&entries, &self.cells)?;
        Ok(())
    }

    /// Says why this bench cannot run a scenario.
    pub(super) fn admit(
        &self,
        scenario: &Scenario,
        settings: &Settings,
    ) -> Result<(), ProfileError> {
        let refuse = |problem| Err(ProfileError::new(format!("lab {}", self.name), problem));
        if let Some(cell) = scenario
            .cells
            .iter()
            .find(|cell| !self.cells.contains(cell))
        {
            let (cell, name) = (cell.name(), &scenario.name);
            return refuse(format!("it has no `{cell}` cell, which {name} needs"));
        }
        if !self.plays(Side::Network) && !scenario.steps.is_empty() {
            return refuse(format!(
                "it plays only the UE, and the checks of {} read the network's trace: \
                 use `mayday serve`",
                scenario.name
            ));
        }
        if !self.radios.is_empty() && settings.transmit_lead < LEAST_REAL_LEAD {
            return refuse("a real radio needs an air.transmit_lead_ms of at least 1".into());
        }
        let (sims, ues) = (self.sims.len(), settings.ue_count);
        if sims > 0 && sims < ues.into() {
            return refuse(format!(
                "ue.count is {ues}, but it has SIMs for only {sims}"
            ));
        }
        let (lte, gsm) = (settings.earfcn, settings.arfcn);
        let clearance_hz = (settings.bandwidth.mhz() * 1e6 + GSM_WIDTH_HZ) / 2.0;
        let overlap = (lte.downlink_hz() - gsm.downlink_hz()).abs() < clearance_hz;
        if overlap
            && [CellName::Lte, CellName::Gsm]
                .iter()
                .all(|cell| scenario.cells.contains(cell))
        {
            let (lte, gsm) = (lte.number(), gsm.number());
            return refuse(format!(
                "gsm.arfcn {gsm} lies inside the carrier at lte.earfcn {lte}"
            ));
        }
        Ok(())
    }
}

//! The start screen: what to run, where, and with which settings.

use std::collections::BTreeMap;
use std::path::Path;

use ratatui::crossterm::event::KeyEvent;

use super::intent::{Cursor, Intent, Typed, Typing};
use super::live::Job;
use crate::profile::builtin::SCENARIOS;
use crate::profile::{Lab, Plan, Profile, Scenario, settings};
use crate::report;

const RESULTS: &str = "results";
/// These come first, in this order. The lab and the seed are no settings, but are edited alike.
const MAIN_KEYS: &[&str] = &[
    "lab",
    "seed",
    "air.snr_db",
    "lte.bandwidth_mhz",
    "security.ciphering",
    "ue.count",
    "network.cs_fallback",
    "gsm.release_to_lte",
];

pub struct Start {
    /// By group. The one without steps is free play.
    pub scenarios: Vec<Scenario>,
    pub scenario_cursor: Cursor,
    pub keys: Vec<&'static str>,
    pub key_cursor: Cursor,
    pub is_in_settings: bool,
    /// What the user has typed, by key.
    pub choices: BTreeMap<&'static str, String>,
    pub typing: Option<Typing>,
    /// The selected scenario with those choices, or why it cannot run.
    pub plan: Result<Plan, String>,
    /// Until the next key.
    pub notice: Option<String>,
}

impl Start {
    pub fn new() -> Self {
        let builtin = SCENARIOS
            .iter()
            .filter_map(|(name, _)| Scenario::find(name).ok());
        let mut scenarios: Vec<Scenario> = (scenarios_here().into_iter())
            .chain(builtin)
            .chain([Scenario::free_play(&[])])
            .collect();
        let groups: Vec<String> = scenarios
            .iter()
            .map(|scenario| scenario.group.clone())
            .collect();
        scenarios.sort_by_key(|scenario| groups.iter().position(|group| *group == scenario.group));
        let others = settings::keys().filter(|key| !MAIN_KEYS.contains(key));
        let mut start = Self {
            scenarios,
            scenario_cursor: Cursor::default(),
            keys: MAIN_KEYS.iter().copied().chain(others).collect(),
            key_cursor: Cursor::default(),
            is_in_settings: false,
            choices: BTreeMap::new(),
            typing: None,
            plan: Err(String::new()),
            notice: None,
        };
        start.plan = start.settle();
        start
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenarios[self.scenario_cursor.place]
    }

    /// The value that each key would have in a run.
    pub fn values(&self) -> BTreeMap<&'static str, String> {
        let mut values = BTreeMap::from([("lab", "virtual".to_owned()), ("seed", "1".to_owned())]);
        values.extend(self.plan.iter().flat_map(Plan::written_settings));
        values.extend(self.choices.clone());
        values
    }

    fn lab(&self) -> Result<Lab, String> {
        let name = self.choices.get("lab").map_or("virtual", String::as_str);
        Lab::find(name).map_err(|error| error.to_string())
    }

    fn settle(&self) -> Result<Plan, String> {
        let lab = self.lab()?;
        let seed = self.choices.get("seed").map_or(Ok(1), |text| text.parse());
        let seed = seed.or(Err("the seed is a whole number"))?;
        let settings = self
            .choices
            .iter()
            .filter(|(key, _)| !["lab", "seed"].contains(key));
        let overrides: Vec<String> = settings
            .map(|(key, value)| format!("{key}={value}"))
            .collect();
        let scenario = match self.scenario().steps.is_empty() {
            true => Scenario::free_play(&lab.idle_cells(&overrides)),
            false => self.scenario().clone(),
        };
        Plan::new(scenario, lab, &overrides, seed).map_err(|error| error.to_string())
    }

    pub fn type_value(&mut self, key: KeyEvent) {
        self.notice = None;
        match self.typing.as_mut().map(|typing| typing.take(key)) {
            Some(Typed::Done) => self.choose(),
            Some(Typed::Dropped) => self.typing = None,
            Some(Typed::More) | None => {}
        }
    }

    /// An empty value undoes the choice. A wrong one stays in the editor.
    fn choose(&mut self) {
        let (key, before) = (self.keys[self.key_cursor.place], self.choices.clone());
        match self.typing.as_ref().map_or("", |typing| typing.0.trim()) {
            "" => self.choices.remove(key),
            value => self.choices.insert(key, value.to_owned()),
        };
        match self.settle() {
            // A lab may lack the cells of this scenario, and have those of another.
            Err(problem) if self.plan.is_ok() && (key != "lab" || self.lab().is_err()) => {
                (self.notice, self.choices) = (Some(problem), before);
            }
            plan => (self.plan, self.typing) = (plan, None),
        }
    }

    /// Gives the run to make, once the user asks for it.
    pub fn act(&mut self, intent: Intent) -> Option<Job> {
        (self.notice, self.typing) = (None, None);
        let (cursor, other, count) = match self.is_in_settings {
            true => (
                &mut self.key_cursor,
                &mut self.scenario_cursor,
                self.keys.len(),
            ),
            false => (
                &mut self.scenario_cursor,
                &mut self.key_cursor,
                self.scenarios.len(),
            ),
        };
        match intent {
            Intent::Move(motion) => cursor.go(motion, count),
            Intent::Row(place) if place != cursor.place => cursor.place = place,
            Intent::OtherRow(place) => {
                (other.place, self.is_in_settings) = (place, !self.is_in_settings)
            }
            Intent::NextView | Intent::PreviousView => self.is_in_settings ^= true,
            Intent::Left | Intent::Back => self.is_in_settings = false,
            Intent::Right => self.is_in_settings = true,
            Intent::Enter | Intent::Row(_) if self.is_in_settings => {
                self.typing = Some(Typing::default())
            }
            Intent::Enter | Intent::Row(_) => {
                return self
                    .job()
                    .map_err(|problem| self.notice = Some(problem))
                    .ok();
            }
            _ => {}
        }
        self.plan = self.settle();
        None
    }

    fn job(&self) -> Result<Job, String> {
        let plan = self.settle()?;
        let name = std::path::PathBuf::from(report::folder::name(&plan.scenario.name, &[]));
        let folder = Path::new(RESULTS).join(&name);
        report::folder::prepare(Path::new(RESULTS), &[name], &[], false)
            .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        Ok(Job {
            plan,
            folder,
            record_iq: false,
            is_armed: false,
        })
    }
}

/// The valid scenario files of the working directory.
fn scenarios_here() -> Vec<Scenario> {
    let entries = std::fs::read_dir(".").into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| std::path::PathBuf::from(entry.file_name()))
        .collect();
    paths.retain(|path| path.is_file() && path.extension().is_some_and(|ending| ending == "toml"));
    paths.sort();
    let read = |path: &std::path::PathBuf| match Profile::load(path) {
        Ok(Profile::Scenario(mut scenario)) => {
            scenario.group = "In this folder".into();
            Some(scenario)
        }
        _ => None,
    };
    paths.iter().filter_map(read).collect()
}

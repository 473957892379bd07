//! A scenario profile: network policy, and steps with their checks.

use std::time::Duration;

use mayday_codec::identity::PhoneNumber;

use super::document::{Document, Entry};
use super::settings::{Assignment, Scope};
use super::value::{parsed, seconds, text};
use super::{CellName, Check, ProfileError, builtin, choice};

const KEYS: &[&str] = &[
    "format", "name", "title", "spec", "extends", "cells", "step",
];
const LONGEST_CHAIN: usize = 8;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// What the lab does to the UEs at the start of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Switches them on.
    PowerOn,
    /// Switches them off, with a detach.
    PowerOff,
    /// Dials.
    Dial,
    /// Ends the call.
    HangUp,
    /// Pings the gateway.
    Ping,
    /// Nothing.
    Wait,
}

impl Action {
    /// Every action.
    pub const ALL: &[Self] = &[
        Self::PowerOn,
        Self::PowerOff,
        Self::Dial,
        Self::HangUp,
        Self::Ping,
        Self::Wait,
    ];

    /// Its name in profiles and in the trace.
    pub fn name(self) -> &'static str {
        match self {
            Self::PowerOn => "power-on",
            Self::PowerOff => "power-off",
            Self::Dial => "dial",
            Self::HangUp => "hang-up",
            Self::Ping => "ping",
            Self::Wait => "wait",
        }
    }
}

/// An action, and what the trace must show before the next one.
#[derive(Debug, Clone)]
pub struct Step {
    /// What starts it.
    pub action: Action,
    /// What to dial, if not the first of the announced emergency numbers.
    pub number: Option<PhoneNumber>,
    /// It lasts at least this long.
    pub duration: Duration,
    /// It then waits at most this long for its checks.
    pub timeout: Duration,
    /// In the order of the call flow.
    pub checks: Vec<Check>,
}

impl Step {
    fn read(entry: &Entry) -> Result<Self, ProfileError> {
        entry.allow_only(&["do", "number", "seconds", "timeout_seconds", "check"])?;
        let action = entry.required("do", |word| {
            choice::pick("action", word, Action::ALL, Action::name)
        })?;
        let number = entry.optional("number", |digits| match action {
            Action::Dial => parsed(&digits.replace([' ', '-'], "")),
            _ => Err("only `dial` takes one".into()),
        })?;
        let timeout = entry.optional("timeout_seconds", seconds)?;
        let checks = entry.list("check").iter().map(Check::read);
        Ok(Self {
            action,
            number,
            duration: entry.optional("seconds", seconds)?.unwrap_or_default(),
            timeout: timeout.unwrap_or(DEFAULT_TIMEOUT),
            checks: checks.collect::<Result<_, _>>()?,
        })
    }
}

/// A test that runs on any lab with its cells.
#[derive(Debug, Clone, Default)]
pub struct Scenario {
    /// What results call it.
    pub name: String,
    /// One line on what it shows.
    pub title: String,
    /// The clauses that it follows.
    pub spec: String,
    /// The cells that it puts on the air.
    pub cells: Vec<CellName>,
    /// Its steps, after those of the scenario that it extends.
    pub steps: Vec<Step>,
    pub(super) settings: Vec<Assignment>,
}

impl Scenario {
    /// The built-in scenario of this name, or else the file.
    pub fn find(name: &str) -> Result<Self, ProfileError> {
        Self::read(
            &builtin::find("scenario", builtin::SCENARIOS, name, None)?,
            0,
        )
    }

    /// One with these cells and no steps.
    pub(super) fn idle(cells: &[CellName]) -> Self {
        Self {
            name: "the bench".into(),
            title: String::new(),
            spec: String::new(),
            cells: cells.to_vec(),
            steps: Vec::new(),
            settings: Vec::new(),
        }
    }

    /// The lab time after which it has ended, whatever happens.
    pub fn longest(&self) -> Duration {
        self.steps
            .iter()
            .map(|step| step.duration + step.timeout)
            .sum()
    }

    /// `depth` counts the scenarios that extend this one.
    pub(super) fn read(document: &Document, depth: usize) -> Result<Self, ProfileError> {
        let root = &document.root;
        if let Some(check) = root.get("check") {
            return Err(check.error("a check belongs to a step: write [[step.check]]"));
        }
        let mut scenario = Self::extended_by(document, depth)?;
        scenario
            .settings
            .extend(Assignment::read_all(root, KEYS, Scope::Any)?);
        scenario.name = root
            .optional("name", text)?
            .unwrap_or(document.name.clone());
        scenario.title = root.optional("title", text)?.unwrap_or_default();
        scenario.spec = root.optional("spec", text)?.unwrap_or_default();
        if root.get("cells").is_some() {
            scenario.cells = CellName::listed(root)?;
        }
        for step in root.list("step") {
            scenario.steps.push(Step::read(step)?);
        }
        if scenario.steps.iter().all(|step| step.checks.is_empty()) {
            return Err(root.error("a scenario needs a [[step]] with a [[step.check]]"));
        }
        if scenario.cells.is_empty() {
            return Err(root.error("a scenario needs `cells`, such as [\"lte\", \"gsm\"]"));
        }
        Ok(scenario)
    }

    fn extended_by(document: &Document, depth: usize) -> Result<Self, ProfileError> {
        let Some(entry) = document.root.get("extends") else {
            return Ok(Self::default());
        };
        if depth == LONGEST_CHAIN {
            let problem = format!("`extends` goes round in a circle, or more than {depth} deep");
            return Err(entry.error(problem));
        }
        let base = entry.read(|name| {
            builtin::find(
                "scenario",
                builtin::SCENARIOS,
                name,
                document.folder.as_deref(),
            )
            .map_err(|error| error.to_string())
        })?;
        Self::read(&base, depth + 1)
    }
}

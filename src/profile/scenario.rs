//! A scenario profile: network policy, and steps with their checks.

use std::time::Duration;

use mayday_codec::identity::PhoneNumber;

use super::document::{Document, Entry};
use super::settings::{Assignment, Change, Scope, loss};
use super::value::{self, flag, parsed, seconds, text};
use super::{CellName, Check, ProfileError, builtin, choice, limits};

pub(super) const KEYS: &[&str] = &[
    "format",
    "name",
    "group",
    "tags",
    "title",
    "spec",
    "extends",
    "until",
    "insert_before",
    "instead_of",
    "cells",
    "optional_cells",
    "fault",
    "step",
];
pub(super) const STEP_KEYS: &[&str] = &[
    "do",
    "number",
    "cell",
    "loss_db",
    "ue",
    "setting",
    "limited_service",
    "in_turns",
    "node",
    "seconds",
    "timeout_seconds",
    "check",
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
    /// Switches flight mode on, with a detach.
    FlightModeOn,
    /// Switches it off.
    FlightModeOff,
    /// Dials.
    Dial,
    /// Ends the call.
    HangUp,
    /// Pings the gateway.
    Ping,
    /// Has the gateway ping them.
    PingUe,
    /// Nothing.
    Wait,
    /// Has the PSAP call them.
    CallBack,
    /// Has the PSAP ask where they are.
    Locate,
    /// Takes the call that rings.
    Answer,
    /// Silences a cell's transmitter.
    CellOff,
    /// Lets it transmit again.
    CellOn,
    /// Changes the path loss to a cell.
    Move,
    /// Changes a setting.
    Set,
    /// Restarts the MSC.
    Restart,
}

impl Action {
    /// Every action.
    pub const ALL: &[Self] = &[
        Self::PowerOn,
        Self::PowerOff,
        Self::FlightModeOn,
        Self::FlightModeOff,
        Self::Dial,
        Self::HangUp,
        Self::Ping,
        Self::PingUe,
        Self::Wait,
        Self::CallBack,
        Self::Locate,
        Self::Answer,
        Self::CellOff,
        Self::CellOn,
        Self::Move,
        Self::Set,
        Self::Restart,
    ];

    /// Its name in profiles and in the trace.
    pub fn name(self) -> &'static str {
        match self {
            Self::PowerOn => "power-on",
            Self::PowerOff => "power-off",
            Self::FlightModeOn => "flight-mode-on",
            Self::FlightModeOff => "flight-mode-off",
            Self::Dial => "dial",
            Self::HangUp => "hang-up",
            Self::Ping => "ping",
            Self::PingUe => "ping-ue",
            Self::Wait => "wait",
            Self::CallBack => "call-back",
            Self::Locate => "locate",
            Self::Answer => "answer",
            Self::CellOff => "cell-off",
            Self::CellOn => "cell-on",
            Self::Move => "move",
            Self::Set => "set",
            Self::Restart => "restart",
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
    /// The cell to switch, or to move from.
    pub cell: Option<CellName>,
    /// The path loss to move to.
    pub loss_db: Option<f64>,
    /// The one UE that moves, if not all.
    pub ue: Option<u8>,
    /// What to set.
    pub change: Option<Change>,
    /// Whether the handset dials with no SIM or in limited service, and so by hand.
    pub is_limited_service: bool,
    /// Whether UEs that outnumber the traffic channels take this call in turns.
    pub is_in_turns: bool,
    /// It lasts at least this long.
    pub duration: Duration,
    /// It then waits at most this long for its checks.
    pub timeout: Duration,
    /// In the order of the call flow.
    pub checks: Vec<Check>,
}

impl Step {
    /// An action alone, which waits for nothing.
    pub fn of(action: Action) -> Self {
        Self {
            action,
            number: None,
            is_limited_service: false,
            is_in_turns: false,
            cell: None,
            loss_db: None,
            ue: None,
            change: None,
            duration: Duration::ZERO,
            timeout: Duration::ZERO,
            checks: Vec::new(),
        }
    }

    fn read(entry: &Entry) -> Result<Self, ProfileError> {
        entry.allow_only(STEP_KEYS)?;
        let action = entry.required("do", |word| {
            choice::pick("action", word, Action::ALL, Action::name)
        })?;
        let number = entry.optional("number", |digits| match action {
            Action::Dial => parsed(&digits.replace([' ', '-'], "")),
            _ => Err("only `dial` takes one".into()),
        })?;
        let cell = match action {
            Action::CellOff | Action::CellOn | Action::Move => {
                Some(entry.required("cell", CellName::named)?)
            }
            _ => entry.optional("cell", |_| {
                Err("only `cell-off`, `cell-on` and `move` take one".into())
            })?,
        };
        let loss_db = match action {
            Action::Move => Some(entry.required("loss_db", loss)?),
            _ => entry.optional("loss_db", |_| Err("only `move` takes one".into()))?,
        };
        let ue = entry.optional("ue", |text| match action {
            Action::Move => value::integer(text, 1..=32),
            _ => Err("only `move` takes one".into()),
        })?;
        let change = match action {
            Action::Set => Some(entry.required("setting", Change::parse)?),
            _ => entry.optional("setting", |_| Err("only `set` takes one".into()))?,
        };
        let is_limited_service = entry.optional("limited_service", |text| match action {
            Action::Dial => flag(text),
            _ => Err("only `dial` takes it".into()),
        })?;
        let is_in_turns = entry.optional("in_turns", |text| match action {
            Action::Dial => flag(text),
            _ => Err("only `dial` takes it".into()),
        })?;
        match action {
            Action::Restart => entry.required("node", restartable)?,
            _ => _ = entry.optional::<()>("node", |_| Err("only `restart` takes one".into()))?,
        }
        let timeout = entry.optional("timeout_seconds", seconds)?;
        let checks = entry.list("check").iter().map(Check::read);
        Ok(Self {
            action,
            number,
            cell,
            loss_db,
            ue,
            change,
            is_limited_service: is_limited_service.unwrap_or(false),
            is_in_turns: is_in_turns.unwrap_or(false),
            duration: entry.optional("seconds", seconds)?.unwrap_or_default(),
            timeout: timeout.unwrap_or(DEFAULT_TIMEOUT),
            checks: checks.collect::<Result<_, _>>()?,
        })
    }
}

fn restartable(node: &str) -> Result<(), String> {
    match choice::same(node, "MSC") {
        true => Ok(()),
        false => Err("only the `MSC` can be restarted".into()),
    }
}

/// A test that runs on any lab with its cells.
#[derive(Debug, Clone, Default)]
pub struct Scenario {
    /// What results call it.
    pub name: String,
    /// What `mayday run` calls it.
    pub source: String,
    /// Its heading on the start screen.
    pub group: String,
    /// Words by which a suite picks it, besides those of [`Self::all_tags`].
    pub tags: Vec<String>,
    /// One line on what it shows.
    pub title: String,
    /// The clauses that it follows.
    pub spec: String,
    /// The cells that it puts on the air.
    pub cells: Vec<CellName>,
    /// Those that it adds where the lab has them.
    optional_cells: Vec<CellName>,
    /// What the network does wrong.
    pub faults: Vec<super::Fault>,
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
            cells: cells.to_vec(),
            ..Self::default()
        }
    }

    /// One with no steps, whose user takes them from a console.
    pub fn free_play(cells: &[CellName]) -> Self {
        Self {
            name: "free-play".into(),
            group: "Free play".into(),
            title: "A lab with no script. Keys power the UE, place and take calls, switch cells off, move the SNR and change the network's policies.".into(),
            cells: cells.to_vec(),
            ..Self::default()
        }
    }

    /// Its own tags, the first word of its name, and its cells.
    pub fn all_tags(&self) -> Vec<&str> {
        let (family, cells) = (
            self.name.split('-').next(),
            self.cells.iter().map(|cell| cell.name()),
        );
        let mut tags = Vec::new();
        for tag in self
            .tags
            .iter()
            .map(String::as_str)
            .chain(family)
            .chain(cells)
        {
            if !tags.contains(&tag) {
                tags.push(tag);
            }
        }
        tags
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
        limits::admit_size(&scenario, root)?;
        scenario
            .settings
            .extend(Assignment::read_all(root, KEYS, Scope::Any)?);
        scenario.name = root
            .optional("name", text)?
            .unwrap_or(document.name.clone());
        scenario.source = document.source();
        scenario.group = root.optional("group", text)?.unwrap_or_default();
        let tags = root.list("tags").iter().map(|tag| tag.read(text));
        scenario.tags = tags.collect::<Result<_, _>>()?;
        scenario.title = root.optional("title", text)?.unwrap_or_default();
        scenario.spec = root.optional("spec", text)?.unwrap_or_default();
        if root.get("cells").is_some() {
            scenario.cells = CellName::listed(root)?;
        }
        for cell in root.list("optional_cells") {
            scenario.optional_cells.push(cell.read(CellName::named)?);
        }
        for fault in root.list("fault") {
            scenario.faults.push(super::Fault::read(fault)?);
        }
        let end = root.optional("until", |word| scenario.first_step(word))?;
        scenario.steps.truncate(end.unwrap_or(usize::MAX));
        let place = root.optional("insert_before", |word| scenario.first_step(word))?;
        let replaced = root.optional("instead_of", |word| scenario.first_step(word))?;
        if place.and(replaced).is_some() {
            return Err(root.error("a scenario has `insert_before` or `instead_of`, and not both"));
        }
        let place = place.or(replaced).unwrap_or(scenario.steps.len());
        let tail = scenario.steps.split_off(place).into_iter();
        let tail = tail.skip(replaced.is_some().into());
        for step in root.list("step") {
            scenario.steps.push(Step::read(step)?);
        }
        scenario.steps.extend(tail);
        limits::admit_time(&scenario, root)?;
        if scenario.steps.iter().all(|step| step.checks.is_empty()) {
            return Err(root.error("a scenario needs a [[step]] with a [[step.check]]"));
        }
        if scenario.cells.is_empty() {
            return Err(root.error("a scenario needs `cells`, such as [\"lte\", \"gsm\"]"));
        }
        let mut switched = scenario.steps.iter().filter_map(|step| step.cell);
        if let Some(cell) = switched.find(|cell| !scenario.cells.contains(cell)) {
            return Err(root.error(format!(
                "a step names `{}`, which is not in `cells`",
                cell.name()
            )));
        }
        Ok(scenario)
    }

    /// Takes the optional cells that the lab has. The checks that name a node of the others could
    /// not fail, and so are left out.
    pub(super) fn take_spare_cells(&mut self, lab: &super::Lab) {
        for cell in std::mem::take(&mut self.optional_cells) {
            if self.cells.contains(&cell) {
                continue;
            }
            if lab.cells.contains(&cell) && lab.radios.is_empty() {
                self.cells.push(cell);
                continue;
            }
            for step in &mut self.steps {
                step.checks.retain(|check| {
                    let mut parties = check.pattern.from.iter().chain(&check.pattern.to);
                    parties.all(|party| party.second_cell() != Some(cell))
                });
            }
        }
    }

    /// The place of the first step with this action.
    fn first_step(&self, action: &str) -> Result<usize, String> {
        let action = choice::pick("action", action, Action::ALL, Action::name)?;
        let place = self.steps.iter().position(|step| step.action == action);
        place.ok_or_else(|| format!("the scenario that this extends has no `{}`", action.name()))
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

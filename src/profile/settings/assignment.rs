//! A value for one setting: from a file, from `--set`, or from a step while the lab runs.

use super::table::{SETTINGS, Scope, Setting};
use super::{Settings, keys};
use crate::profile::document::{Entry, Value};
use crate::profile::{ProfileError, choice, unit, value};

/// Whether a setting can have this value.
pub(in crate::profile) fn takes(key: &str, text: &str) -> bool {
    Assignment::new(key, text, String::new()).is_ok()
}

/// A value for one setting, and where it was written.
#[derive(Debug, Clone)]
pub(in crate::profile) struct Assignment {
    setting: &'static Setting,
    entry: Entry,
}

impl Assignment {
    /// Reads `KEY=VALUE`.
    pub fn from_option(option: &str) -> Result<Self, ProfileError> {
        let place = format!("--set {option:.80}");
        let Some((key, text)) = option.split_once('=') else {
            let problem = "expected KEY=VALUE, such as air.snr_db=10";
            return Err(ProfileError::new(place, problem));
        };
        Self::new(key.trim(), text.trim().trim_matches(['"', '\'']), place)
    }

    /// Reads the top-level entries that are not among a profile's `own_keys`.
    pub fn read_all(
        root: &Entry,
        own_keys: &[&str],
        file: Scope,
    ) -> Result<Vec<Self>, ProfileError> {
        let mut assignments = Vec::new();
        for entry in root.table()? {
            let is_group = |key: &str| key.split('.').next() == Some(&entry.key);
            if own_keys.contains(&entry.key.as_str()) {
                continue;
            } else if keys().any(|key| key == entry.key) {
                assignments.push(Self::read(&entry.key, entry, file)?);
            } else if keys().any(is_group) {
                for member in entry.table()? {
                    let key = format!("{}.{}", entry.key, member.key);
                    assignments.push(Self::read(&key, member, file)?);
                }
            } else {
                let groups = keys().filter_map(|key| key.split('.').next());
                let valid = own_keys
                    .iter()
                    .copied()
                    .chain(groups)
                    .chain(keys().map(|key| key as _));
                return Err(entry.error(choice::unknown("key", &entry.key, valid)));
            }
        }
        Ok(assignments)
    }

    fn read(key: &str, entry: &Entry, file: Scope) -> Result<Self, ProfileError> {
        let elements = entry.elements().iter();
        let texts = elements.map(|element| element.read(value::text));
        let text = texts.collect::<Result<Vec<_>, _>>()?.join(",");
        let assignment = Self::new(key, &text, entry.place.clone())?;
        if assignment.setting.scope == Scope::Lab && file != Scope::Lab {
            let problem = format!("`{key}` describes the bench: put it in a lab, or use --set");
            return Err(entry.error(problem));
        }
        Ok(assignment)
    }

    fn new(key: &str, text: &str, place: String) -> Result<Self, ProfileError> {
        let Some(setting) = SETTINGS.iter().find(|setting| setting.key == key) else {
            let problem = choice::unknown("setting", key, keys());
            return Err(ProfileError::new(place, problem));
        };
        let entry = Entry {
            key: key.to_owned(),
            place,
            value: Value::Text(text.to_owned()),
        };
        let assignment = Self { setting, entry };
        assignment.apply(&mut Settings::default())?;
        Ok(assignment)
    }

    /// Its text, if it is for this setting.
    pub fn value_of(&self, key: &str) -> Option<&str> {
        match &self.entry.value {
            Value::Text(text) if self.setting.key == key => Some(text),
            _ => None,
        }
    }

    pub fn apply(&self, settings: &mut Settings) -> Result<(), ProfileError> {
        self.entry.read(|text| (self.setting.set)(settings, text))
    }
}

/// The settings that a step may change while the lab runs.
pub const LIVE_KEYS: &[&str] = &[
    "air.snr_db",
    "network.cs_fallback",
    "gsm.release_to_lte",
    "msc.backlog",
    "proposal.msc_pending_emergency_call",
    "emergency.regulation",
    "hss.zones",
    "hss.eutran_allowed",
    "hss.fault",
];

/// A new value for one of the [`LIVE_KEYS`].
#[derive(Debug, Clone)]
pub struct Change {
    setting: &'static Setting,
    value: String,
}

impl Change {
    /// Reads `KEY=VALUE`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, value) = text
            .split_once('=')
            .ok_or("expected KEY=VALUE, such as air.snr_db=10")?;
        let key = choice::pick("live setting", key.trim(), LIVE_KEYS, |key| key)?;
        let setting = SETTINGS.iter().find(|setting| setting.key == key);
        let (setting, value) = (
            setting.expect("a live setting is one"),
            unit::converted(key, value.trim()),
        );
        (setting.set)(&mut Settings::default(), &value)?;
        Ok(Self { setting, value })
    }

    /// Makes the change.
    pub fn apply(&self, settings: &mut Settings) {
        (self.setting.set)(settings, &self.value).expect("it was tried when it was read");
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}={}", self.setting.key, self.value)
    }
}

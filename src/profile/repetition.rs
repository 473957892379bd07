//! How to make a run again.

use super::builtin::{self, LABS};
use super::settings::{self, Assignment};
use super::{Lab, Plan};

/// These name an unlisted device, whose identity is in no output.
const WITHHELD_KEYS: &[&str] = &["ue.imsi", "ue.imei"];
const WITHHELD: &str = "(withheld)";

impl Plan {
    /// Each setting as it was last written. The virtual lab's profile spells out the defaults.
    pub fn written_settings(&self) -> Vec<(&'static str, String)> {
        let defaults = builtin::find("lab", LABS, "virtual", None).and_then(|lab| Lab::read(&lab));
        let defaults = defaults.expect("it is built in").settings;
        let options = self
            .overrides
            .iter()
            .flat_map(|text| Assignment::from_option(text));
        let options: Vec<_> = options.collect();
        let all = [
            &defaults,
            &self.lab.settings,
            &self.scenario.settings,
            &options,
        ];
        let last = |key| {
            all.into_iter()
                .flatten()
                .rev()
                .find_map(|assignment| assignment.value_of(key))
        };
        settings::keys()
            .filter_map(|key| Some((key, shown(key, last(key)?).to_owned())))
            .collect()
    }

    /// For a shell in the same folder. Arming is left to the operator.
    pub fn command(&self) -> String {
        if self.scenario.steps.is_empty() {
            return "mayday".into();
        }
        let seed = self.seed.to_string();
        let mut words = vec![
            "mayday",
            "run",
            &self.scenario.source,
            "--lab",
            &self.lab.source,
            "--seed",
            &seed,
        ];
        let pairs = self
            .overrides
            .iter()
            .filter_map(|text| text.split_once('='));
        let options: Vec<_> = pairs
            .map(|(key, value)| format!("{key}={}", shown(key, value)))
            .collect();
        words.extend(options.iter().flat_map(|text| ["--set", text]));
        words.into_iter().map(quoted).collect::<Vec<_>>().join(" ")
    }
}

fn shown<'a>(key: &str, value: &'a str) -> &'a str {
    match WITHHELD_KEYS.contains(&key.trim()) && !value.is_empty() {
        true => WITHHELD,
        false => value,
    }
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=,+".contains(c);
    match word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

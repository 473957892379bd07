//! How to make a run again.

use super::builtin::{self, LABS};
use super::settings::{self, Assignment};
use super::{Lab, Plan};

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
            .filter_map(|key| Some((key, last(key)?.to_owned())))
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
        words.extend(self.overrides.iter().flat_map(|text| ["--set", text]));
        words.into_iter().map(quoted).collect::<Vec<_>>().join(" ")
    }
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=,+".contains(c);
    match word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

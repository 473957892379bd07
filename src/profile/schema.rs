//! The JSON Schema of profiles, made from the lists that the parser reads them by.
//!
//! It knows the usual spelling of each key and name. The parser takes more, and checks the ranges.

use mayday_codec::{FieldKind, Layer, Values};
use mayday_hardware::radio::soapy::Reference;
use serde_json::{Map, Value, json};

use super::builtin::SCENARIOS;
use super::limits::{MOST_CHECKS, MOST_FAULTS, MOST_SIMS, MOST_STEPS};
use super::settings::{self, Scope};
use super::{
    Action, CellName, Enclosure, FORMAT, Side, When, check, fault, lab, message_kinds, radio,
    scenario,
};

/// It has a row for each setting, which gives an editor its words.
const MANUAL: &str = include_str!("../../docs/profiles.md");

/// A kind of profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// What to do and to check
    Scenario,
    /// The bench
    Lab,
}

/// For one kind of profile, or for both.
pub fn schema(kind: Option<Kind>) -> Value {
    let (title, keys, file) = match kind {
        Some(Kind::Scenario) => ("scenario", scenario::KEYS.to_vec(), Scope::Any),
        Some(Kind::Lab) => ("lab", lab::KEYS.to_vec(), Scope::Lab),
        None => ("profile", [scenario::KEYS, lab::KEYS].concat(), Scope::Lab),
    };
    let mut root = table(&keys);
    for (group, name) in settings::keys_in(file).filter_map(|key| key.split_once('.')) {
        let members = &mut root["properties"][group];
        if members.is_null() {
            *members = table(&[]);
        }
        members["properties"][name] = setting(&format!("{group}.{name}"));
    }
    root["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    root["title"] = json!(format!("A Mayday {title}"));
    root
}

fn table(keys: &[&str]) -> Value {
    let members: Map<_, _> = keys
        .iter()
        .map(|&key| (key.to_owned(), member(key)))
        .collect();
    json!({ "type": "object", "properties": members, "additionalProperties": false })
}

/// But for a fault's `do`, a key means the same in every table that has it.
/// One that is not named here takes any value.
fn member(key: &str) -> Value {
    let cells = || among(CellName::ALL.iter().map(|cell| cell.name()));
    let messages = || among(message_kinds(Layer::ALL).map(|(_, kind)| kind.name));
    let tables = |keys, most| json!({ "type": "array", "items": table(keys), "maxItems": most });
    match key {
        "format" => json!({ "type": "integer", "minimum": 1, "maximum": FORMAT }),
        "step" => tables(scenario::STEP_KEYS, MOST_STEPS),
        "check" => tables(check::KEYS, MOST_CHECKS),
        "sim" => tables(lab::SIM_KEYS, MOST_SIMS),
        "fault" => {
            let mut faults = tables(fault::KEYS, MOST_FAULTS);
            faults["items"]["properties"]["do"] = among(fault::ACTIONS.iter().copied());
            faults
        }
        "radio" => json!({ "type": "array", "items": table(radio::KEYS) }),
        "extends" => suggesting(SCENARIOS.iter().map(|(name, _)| *name)),
        "cell" => cells(),
        "cells" | "optional_cells" => one_or_more(cells()),
        "do" | "until" | "insert_before" | "instead_of" => {
            among(Action::ALL.iter().map(|it| it.name()))
        }
        "message" => messages(),
        "required_after" | "unless" => one_or_more(messages()),
        "layer" => among(Layer::ALL.iter().flat_map(|it| [it.protocol(), it.name()])),
        "from" | "to" => suggesting(mayday_stack::trace::Role::ALL.iter().map(|it| it.name())),
        "when" => among(When::ALL.iter().map(|it| it.name())),
        "fields" => fields(),
        "algorithm" => among(lab::ALGORITHMS.iter().copied()),
        "enclosure" => among(Enclosure::ALL.iter().map(|it| it.name())),
        "role" => among(Side::ALL.iter().map(|it| it.name())),
        "reference" => among(Reference::ALL.iter().map(|it| it.name())),
        _ => json!({}),
    }
}

/// Those of all messages together.
fn fields() -> Value {
    let all: Vec<_> = message_kinds(Layer::ALL)
        .flat_map(|(_, kind)| kind.fields)
        .collect();
    let mut fields = table(&[]);
    for FieldKind(key, _) in &all {
        let namesakes = all.iter().filter(|field| field.0 == *key);
        let words = namesakes.flat_map(|field| match field.1 {
            Values::OneOf(words) => words,
            _ => &[],
        });
        fields["properties"][*key] = suggesting(words.copied().chain(["present", "absent"]));
    }
    fields
}

/// Its description, with those words of it that the setting takes.
fn setting(key: &str) -> Value {
    let start = format!("| `{key}` |");
    let row = MANUAL.lines().find_map(|line| line.strip_prefix(&start));
    let row = row.unwrap_or_default().trim_end_matches('|');
    let is_taken = |word: &&str| settings::takes(key, word) && !settings::takes(key, "?");
    let words = row.split('`').skip(1).step_by(2).chain(["true", "false"]);
    let words: Vec<_> = words
        .filter(|word| !word.starts_with('['))
        .filter(is_taken)
        .collect();
    let mut setting = suggesting(words);
    if let Some((default, meaning)) = row.split_once('|') {
        setting["description"] = json!(match default.trim() {
            "" => meaning.trim().to_owned(),
            default => format!("{}. Default: {default}", meaning.trim()),
        });
    }
    setting
}

fn among<'a>(words: impl IntoIterator<Item = &'a str>) -> Value {
    let mut values = Vec::new();
    for word in words {
        let value = word.parse().map_or(json!(word), Value::Bool);
        if !values.contains(&value) {
            values.push(value);
        }
    }
    json!({ "enum": values })
}

/// Any value but a table, with these to choose from.
fn suggesting<'a>(words: impl IntoIterator<Item = &'a str>) -> Value {
    let any = json!({ "type": ["string", "number", "boolean", "array"] });
    match among(words) {
        words if words["enum"] == json!([]) => any,
        words => json!({ "anyOf": [words, any] }),
    }
}

fn one_or_more(item: Value) -> Value {
    json!({ "anyOf": [{ "type": "array", "items": item }, item] })
}

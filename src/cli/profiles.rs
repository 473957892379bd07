//! `mayday list`, `show` and `check`.

use std::path::PathBuf;

use mayday_codec::{FieldKind, Layer, Values};
use mayday_stack::ue::Fault;
use serde_json::{Map, Value, json};

use super::{Status, Stop, complain};
use crate::profile::builtin::{LABS, SCENARIOS};
use crate::profile::{CellName, Lab, Plan, Profile, ProfileError, Scenario, choice, message_kinds};
use crate::report::printable;

pub fn list(as_json: bool, messages: bool) -> Status {
    let listing = if messages {
        message_listing()
    } else {
        profile_listing()
    };
    if as_json {
        say!("{listing:#}");
    } else if messages {
        print_messages(&listing);
    } else {
        print_profiles(&listing);
    }
    Status::Pass
}

fn profile_listing() -> Value {
    let names = |cells: &[CellName]| cells.iter().map(|cell| cell.name()).collect::<Vec<_>>();
    let scenarios = SCENARIOS.iter().map(|(name, _)| {
        let scenario = Scenario::find(name).expect("it is built in");
        let Scenario { title, spec, cells, .. } = &scenario;
        json!({ "name": name, "title": title, "spec": spec, "cells": names(cells), "tags": scenario.all_tags() })
    });
    let labs = LABS.iter().map(|(name, _)| {
        let Lab { title, cells, .. } = Lab::find(name).expect("it is built in");
        json!({ "name": name, "title": title, "cells": names(&cells) })
    });
    let faults = Fault::ALL
        .iter()
        .map(|it| json!({ "name": it.name(), "title": it.effect() }));
    json!({ "scenarios": scenarios.collect::<Value>(), "labs": labs.collect::<Value>(), "faults": faults.collect::<Value>() })
}

fn message_listing() -> Value {
    let field = |&FieldKind(key, values): &FieldKind| {
        let values = match values {
            Values::OneOf(words) => json!(words),
            Values::Flag => json!(["true", "false"]),
            Values::Presence => json!(["present", "absent"]),
            Values::Number => json!("a number"),
            Values::Text => json!("text"),
        };
        (key.to_owned(), values)
    };
    let messages = message_kinds(Layer::ALL).map(|(layer, kind)| {
        let fields: Map<_, _> = kind.fields.iter().map(field).collect();
        json!({ "layer": layer.name(), "message": kind.name, "spec": kind.clause, "fields": fields })
    });
    json!({ "messages": messages.collect::<Value>() })
}

fn text(value: &Value) -> String {
    match value {
        Value::Array(words) => words.iter().map(text).collect::<Vec<_>>().join(", "),
        _ => value.as_str().unwrap_or_default().to_owned(),
    }
}

fn print_profiles(listing: &Value) {
    for (heading, key) in [
        ("Scenarios", "scenarios"),
        ("\nLabs", "labs"),
        ("\nFaults of the emulated UE, for ue.fault", "faults"),
    ] {
        say!("{heading}");
        for row in listing[key].as_array().into_iter().flatten() {
            say!("  {:<28} {}", text(&row["name"]), text(&row["title"]));
        }
    }
}

fn print_messages(listing: &Value) {
    for row in listing["messages"].as_array().into_iter().flatten() {
        say!("{:<20} {}", text(&row["layer"]), text(&row["message"]));
        for (key, values) in row["fields"].as_object().into_iter().flatten() {
            say!("{:<24} {key}: {}", "", text(values));
        }
    }
}

pub fn show(name: &str) -> Result<Status, Stop> {
    let builtins = [SCENARIOS, LABS].concat();
    let (_, text) =
        choice::pick("profile", name, &builtins, |(name, _)| name).map_err(Stop::usage)?;
    say!("{}", text.trim_end());
    Ok(Status::Pass)
}

/// A lab's own carriers and levels must suit its radios.
fn fit_radios(profile: Profile) -> Result<Profile, ProfileError> {
    if let Profile::Lab(lab) = &profile
        && !lab.radios.is_empty()
    {
        Plan::for_bench(lab.clone(), &[])?;
    }
    Ok(profile)
}

pub fn check(files: &[PathBuf]) -> Status {
    let mut status = Status::Pass;
    for file in files {
        let contents = match Profile::load(file).and_then(fit_radios) {
            Ok(Profile::Scenario(Scenario { steps, .. })) => {
                let checks: usize = steps.iter().map(|step| step.checks.len()).sum();
                format!("scenario (steps: {}, checks: {checks})", steps.len())
            }
            Ok(Profile::Lab(Lab { cells, sims, .. })) => {
                format!("lab (cells: {}, SIMs: {})", cells.len(), sims.len())
            }
            Err(error) => {
                status = complain(error.into());
                continue;
            }
        };
        say!("{}: a valid {contents}", printable(&file.to_string_lossy()));
    }
    status
}

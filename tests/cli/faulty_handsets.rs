//! Each fault of the emulated UE is caught by the check that the manual names for it.

use crate::binary::{Desk, Run};

const PAGE: &str = include_str!("../../docs/scenarios.md");

/// The fault, the scenario and the check.
fn rows() -> Vec<[&'static str; 3]> {
    let (_, table) = PAGE.split_once("## Faulty handsets").unwrap();
    let rows = table.lines().filter(|line| line.starts_with("| `"));
    let cells = |row: &'static str| {
        Vec::from_iter(row.split('|').map(|cell| cell.trim_matches([' ', '`'])))
    };
    rows.map(|row| cells(row)[1..4].try_into().unwrap())
        .collect()
}

fn assert_caught(is_wanted: impl Fn(&str) -> bool) {
    let missed = rows()
        .into_iter()
        .filter(|row| is_wanted(row[1]))
        .filter_map(|[fault, scenario, check]| {
            let run = Run::with(scenario, &[&format!("ue.fault={fault}")]);
            let line = run
                .reply
                .out
                .lines()
                .find(|line| line.starts_with("  FAIL  "))
                .unwrap_or_default();
            let has_all = line.starts_with(&format!("  FAIL  {check} ["))
                && (line.contains(" [TS ") || line.contains(" [RFC "))
                && line.contains("frame ");
            (run.reply.status != 1 || !has_all).then(|| format!("{fault} in {scenario}: {line:?}"))
        });
    let missed = Vec::from_iter(missed);
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn those_of_a_cs_fallback_are_caught() {
    assert_caught(|scenario| scenario.starts_with("csfb"));
}

#[test]
fn the_others_are_caught() {
    assert_caught(|scenario| !scenario.starts_with("csfb"));
}

#[test]
fn every_listed_fault_has_a_row() {
    let desk = Desk::new();
    let (listing, text) = (desk.enter("list --json").json(), desk.enter("list").out);
    let faults = listing["faults"].as_array().unwrap();
    assert!(faults.len() >= 15);
    for name in faults.iter().map(|fault| fault["name"].as_str().unwrap()) {
        assert!(
            text.contains(name) && rows().iter().any(|row| row[0] == name),
            "{name}"
        );
    }
    desk.enter("run lte-attach --set ue.fault=mutte")
        .exits(2)
        .complains(&["mute"]);
}

#[test]
fn a_missing_message_is_named_with_its_way_and_with_what_came_instead() {
    for (fault, detail) in [
        ("ordinary-setup", "no Emergency Setup came, only Setup and "),
        ("mute", "no Speech came to PSAP"),
    ] {
        let run = Run::with("csfb-emergency", &[&format!("ue.fault={fault}")]).exits(1);
        let cause = run.result()["cause"].as_str().unwrap().to_owned();
        assert!(cause.contains(detail), "{cause}");
    }
}

//! Many runs in one command, and what a CI system reads of them.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::json;

use crate::binary::{Desk, Reply};

/// The shortest run that has a message of the UE's.
pub const BRIEF: &str = r#"
tags = ["brief"]
cells = ["lte"]
lte.bandwidth_mhz = 1.4
[[step]]
do = "power-on"
timeout_seconds = 1
check = [{ message = "Attach Request" }]
"#;

fn listed(desk: &Desk, options: &str) -> Vec<String> {
    let reply = desk.enter(&format!("run --list {options}")).exits(0);
    reply.out.lines().map(String::from).collect()
}

#[test]
fn the_shards_of_a_suite_add_up_to_exactly_that_suite() {
    let (desk, suite) = (Desk::new(), "--all --repeat 2 --sweep air.snr_db=10,20,30");
    let mut whole = listed(&desk, suite);
    whole.sort();
    assert_eq!(whole.len(), listed(&desk, "--all").len() * 6);
    assert_eq!(BTreeSet::from_iter(&whole).len(), whole.len());
    for count in [1, 2, 7] {
        let shards = Vec::from_iter(
            (1..=count).map(|index| listed(&desk, &format!("{suite} --shard {index}/{count}"))),
        );
        assert!(
            shards
                .iter()
                .all(|it| it.len().abs_diff(whole.len() / count) <= 1)
        );
        let mut sum = shards.concat();
        sum.sort();
        assert_eq!(sum, whole);
    }
    assert!(!desk.path("results").exists());
}

#[test]
fn a_shard_with_no_run_passes_and_leaves_its_files() {
    let desk = Desk::new();
    desk.enter("run lte-attach --shard 2/2").exits(0);
    assert_eq!(desk.json("results/suite.json")["runs"], json!([]));
}

#[test]
fn tags_pick_and_leave_out() {
    let desk = Desk::new();
    desk.write("mine/a.toml", BRIEF)
        .write("mine/b.toml", BRIEF.replace("brief", "other"));
    assert_eq!(listed(&desk, "mine --tag Brief"), ["a"]);
    assert_eq!(listed(&desk, "mine --tag lte --skip-tag brief"), ["b"]);
    assert_eq!(
        listed(&desk, "--tag ecall --skip-tag proposal"),
        ["ecall-legacy"]
    );
    assert!(listed(&desk, "--tag smoke").contains(&"csfb-emergency".into()));
    desk.enter("run --tag smoek")
        .exits(2)
        .complains(&["smoek", "smoke"]);
}

#[test]
fn a_wrong_suite_is_refused_before_any_run() {
    let desk = Desk::new();
    for (options, cause) in [
        ("--shard 3/2", "I from 1 to N"),
        ("--shard 0/2", "I from 1 to N"),
        ("--repeat 0", "--repeat"),
        ("--sweep air.snr_db", "KEY=A,B,C"),
        ("--sweep air.snr_db=10,loud --shard 1/2", "loud"),
        ("--sweep air.snr=10", "air.snr_db"),
        ("--repeat 10000 --sweep air.snr_db=1,2", "at most 10000"),
    ] {
        desk.enter(&format!("run lte-attach {options}"))
            .exits(2)
            .complains(&[cause]);
    }
    assert!(!desk.path("results").exists());
}

#[test]
fn repeats_and_sweeps_give_rates_whatever_the_jobs() {
    let desk = Desk::new();
    desk.write("brief.toml", BRIEF);
    let suite = "run brief.toml --seed 5 --repeat 2 --sweep air.snr_db=20,-30";
    let reply = desk.enter(&format!("{suite} --jobs 3")).exits(1);
    for line in [
        "brief air.snr_db=20: 2 of 2 passed (100%)",
        "brief air.snr_db=-30: 0 of 2 passed (0%)",
        "2 of 4 runs passed",
    ] {
        assert!(reply.out.contains(line), "{}", reply.out);
    }
    let (listing, index) = (
        desk.json("results/suite.json"),
        desk.read("results/index.html"),
    );
    assert_eq!(listing["statistics"][1]["failed"], 2);
    let seeds = listing["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| run["seed"].as_u64().unwrap());
    assert!(seeds.eq([5, 6, 5, 6]));
    let links = Vec::from_iter(
        index
            .split("href=\"")
            .skip(1)
            .filter_map(|rest| rest.split('"').next()),
    );
    let reports = BTreeSet::from_iter(
        links
            .into_iter()
            .filter(|link| link.ends_with("report.html")),
    );
    assert_eq!(reports.len(), 4);
    for link in reports {
        assert!(
            desk.path("results")
                .join(link.replace("%3D", "="))
                .is_file(),
            "{link}"
        );
    }
    desk.enter("run brief.toml --seed 6 --out alone").exits(0);
    let capture = |folder: &str| std::fs::read(desk.path(folder).join("trace.pcapng")).unwrap();
    assert!(capture("alone/brief") == capture("results/brief/air.snr_db=20/seed-6"));
}

#[test]
fn a_timing_budget_is_a_check() {
    let desk = Desk::new();
    desk.write("hasty.toml", BRIEF.replace(" }]", ", within_ms = 5 }]"));
    let reply = desk.enter("run hasty.toml").exits(1);
    assert!(
        reply.out.lines().last().unwrap().contains("5 ms"),
        "{}",
        reply.out
    );
}

/// The elements and attributes are those that `junit-10.xsd` of Jenkins's xUnit plugin allows.
#[test]
fn junit_tells_the_handsets_fault_from_the_benchs() {
    const READER: &str = "import sys, xml.etree.ElementTree as tree
for it in tree.parse(sys.argv[1]).iter():
    counts = [f'{key}={value}' if value.isdigit() else key for key, value in sorted(it.items())]
    print(it.tag, *counts)";
    let desk = Desk::new();
    desk.write("lab.toml", "cells = ['lte']\nair.transmit_lead_ms = 2");
    desk.write("mine/good.toml", BRIEF).write(
        "mine/bad.toml",
        BRIEF.replace("Attach Request", "Attach Reject"),
    );
    let run = "run mine --lab lab.toml --sweep air.transmit_lead_ms=2,4 --quiet";
    desk.enter(run).exits(1);
    let Some(python) = mayday_testkit::program("python3") else {
        return;
    };
    let read = Command::new(python)
        .args(["-c", READER])
        .arg(desk.path("results/junit.xml"))
        .output();
    let expected = "\
        testsuites errors=2 failures=1 name tests=4\n\
        testsuite errors=2 failures=1 name skipped=0 tests=4 time\n\
        testcase classname name time\nfailure message\nsystem-out\n\
        testcase classname name time\nerror message\nsystem-out\n\
        testcase classname name time\nsystem-out\n\
        testcase classname name time\nerror message\nsystem-out\n";
    assert_eq!(Reply::of(read.unwrap()).exits(0).out, expected);
}

#[test]
fn all_skips_what_the_lab_has_no_cell_for() {
    let desk = Desk::new();
    desk.write("lab.toml", "cells = ['lte']");
    let reply = desk
        .enter("run --all --lab lab.toml --skip-tag ims,emergency,handover")
        .exits(0);
    assert!(reply.out.contains("SKIP csfb-emergency: "), "{}", reply.out);
    assert!(desk.read("results/junit.xml").contains("<skipped"));
    desk.enter("run csfb-emergency --lab lab.toml").exits(2);
}

#[test]
fn the_example_jobs_are_commands_that_mayday_takes() {
    let page = include_str!("../../docs/suites.md");
    let commands = page
        .lines()
        .filter_map(|line| line.split_once("mayday run "))
        .map(|(_, rest)| rest);
    let commands = Vec::from_iter(commands.filter(|rest| rest.contains("--shard")));
    assert!(commands.len() >= 2);
    for command in commands {
        let command = command
            .replace("$CI_NODE_INDEX", "1")
            .replace("$CI_NODE_TOTAL", "4")
            .replace("$SHARD", "1");
        assert!(!listed(&Desk::new(), &command.replace(['"', '\''], "")).is_empty());
    }
}

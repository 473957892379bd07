//! `mayday compare`.

use serde_json::{Value, json};

use crate::binary::{Desk, MAIN_JOB};
use crate::suites::BRIEF;

fn main_job() -> String {
    MAIN_JOB.path("").to_str().unwrap().to_owned()
}

fn changes(desk: &Desk, old: &str, options: &str) -> Value {
    desk.enter(&format!("run csfb-emergency --overwrite {options}"));
    let reply = desk.mayday(&["compare", old, "results", "--json"]);
    let changes = reply.json()["changes"].clone();
    reply.exits(i32::from(changes != json!([])));
    changes
}

#[test]
fn another_seed_is_no_change() {
    assert_eq!(changes(&Desk::new(), &main_job(), "--seed 4"), json!([]));
}

#[test]
fn a_changed_element_is_named_though_both_runs_pass() {
    let changes = changes(&Desk::new(), &main_job(), "--set security.ciphering=zuc");
    let flow = &changes[0]["flow"];
    assert_eq!(changes[0]["new"]["pass"], 1);
    assert_eq!(flow["new"]["message"], "Security Mode Command", "{flow}");
    assert!(
        flow["element"].as_str().unwrap().contains("cipher"),
        "{flow}"
    );
}

#[test]
fn a_changed_verdict_comes_with_its_check_and_the_message_where_the_flows_part() {
    let desk = Desk::new();
    let changes = changes(&desk, &main_job(), "--set lte.fallback_target=none");
    assert_eq!(changes[0]["checks"][0]["new"], "fail", "{changes}");
    assert!(changes[0]["flow"].is_object());
    let reply = desk.mayday(&["compare", &main_job(), "results"]).exits(1);
    for phrase in [
        "csfb-emergency: PASS -> FAIL",
        "The flows part on",
        "1 of 1 changed",
    ] {
        assert!(reply.out.contains(phrase), "{}", reply.out);
    }
}

#[test]
fn a_shift_counts_only_beyond_the_spread_of_the_runs() {
    let desk = Desk::new();
    let capture = MAIN_JOB.read("trace.pcapng");
    for (side, times) in [
        ("old", [100, 120, 140]),
        ("same", [110, 130, 150]),
        ("slow", [200, 220, 240]),
    ] {
        for time in times {
            let mut result = MAIN_JOB.result();
            (result["seed"], result["timings_ms"]["dial_to_release"]) = (time.into(), time.into());
            desk.write(&format!("{side}/{time}/result.json"), result.to_string());
            desk.write(&format!("{side}/{time}/trace.pcapng"), &capture);
        }
    }
    desk.enter("compare old same").exits(0);
    let reply = desk.enter("compare old slow").exits(1);
    let line = "dial_to_release: 120 -> 220 ms (+100, against a noise of 49)";
    assert!(reply.out.contains(line), "{}", reply.out);
}

#[test]
fn a_scenario_that_is_gone_is_a_change_and_an_empty_folder_an_error() {
    let desk = Desk::new();
    desk.write("brief.toml", BRIEF)
        .enter("run brief.toml")
        .exits(0);
    let reply = desk.mayday(&["compare", &main_job(), "results"]).exits(1);
    assert!(
        reply.out.contains("csfb-emergency: PASS -> no result"),
        "{}",
        reply.out
    );
    desk.write("empty/notes.txt", "")
        .enter("compare results empty")
        .exits(2)
        .complains(&["no finished run"]);
}

//! Runs on the virtual air, and their verdicts.

use crate::binary::{CATALOGUE, Desk, MAIN_JOB, Run};

#[test]
fn every_built_in_scenario_passes() {
    let (count, reply) = (mayday::profile::builtin::SCENARIOS.len(), &CATALOGUE.reply);
    let score = format!("{count} of {count} scenarios passed\n");
    assert!(
        reply.status == 0 && reply.out.ends_with(&score),
        "{}{}",
        reply.out,
        reply.err
    );
}

#[test]
fn one_seed_gives_one_capture() {
    let again = Run::passing("csfb-emergency", &[]);
    for file in ["trace.pcapng", "psap.wav"] {
        assert!(again.read(file) == MAIN_JOB.read(file), "{file} differs");
    }
    let other = Run::new(Desk::new(), "csfb-emergency", &["--seed", "3"]).exits(0);
    assert!(other.read("trace.pcapng") != MAIN_JOB.read("trace.pcapng"));
}

#[test]
fn the_call_survives_noise_offset_and_delay() {
    Run::passing(
        "csfb-emergency",
        &["air.snr_db=10", "air.cfo_hz=2000", "air.delay_us=20"],
    );
}

#[test]
fn every_bandwidth_attaches() {
    for mhz in ["1.4", "3", "10", "15", "20"] {
        Run::passing("lte-attach", &[&format!("lte.bandwidth_mhz={mhz}")]);
    }
}

#[test]
fn several_ues_fall_back_at_once() {
    Run::passing("csfb-emergency", &["ue.count=3"]);
}

#[test]
fn in_deep_noise_the_run_ends_and_names_what_was_missing() {
    let run = Run::with("csfb-emergency", &["air.snr_db=-25"]).exits(1);
    let result = run.result();
    assert_eq!(result["verdict"], "fail");
    let cause = result["cause"].as_str().unwrap();
    assert!(cause.ends_with("no Random Access Preamble came"), "{cause}");
    assert!(run.reply.out.lines().last().unwrap().contains(cause));
}

#[test]
fn a_lead_that_the_stations_cannot_keep_is_the_benchs_fault() {
    let run = Run::with("lte-attach", &["air.transmit_lead_ms=4"]).exits(3);
    assert!(
        run.result()["cause"]
            .as_str()
            .unwrap()
            .contains("missed the transmit lead")
    );
}

#[test]
fn a_users_scenario_can_fail() {
    let desk = Desk::new();
    desk.write(
        "ordinary.toml",
        r#"
        extends = "lte-attach"
        cells = ["lte", "gsm"]

        [[step]]
        do = "dial"
        number = "555 0199"

        [[step.check]]
        message = "Extended Service Request"
        fields = { service_type = "mo-cs-fallback-emergency" }

        [[step.check]]
        message = "Channel Request"
        "#,
    );
    let run = Run::new(desk, "ordinary.toml", &[]).exits(1);
    let expected = "service_type is mo-cs-fallback, not mo-cs-fallback-emergency";
    assert!(run.result()["cause"].as_str().unwrap().ends_with(expected));
}

#[test]
fn a_ue_calls_twice_and_attaches_again() {
    let desk = Desk::new();
    let shown = desk.mayday(&["show", "csfb-emergency"]).out;
    let call = &shown[shown.find("[[step]]").unwrap()..];
    let shown_attach = desk.mayday(&["show", "lte-attach"]).out;
    let ping = &shown_attach[shown_attach.find("[[step]]\ndo = \"ping\"").unwrap()..];
    let cycle = r#"
        [[step]]
        do = "power-off"
        seconds = 1
        check = [{ message = "Detach Request", fields.switch_off = true }]

        [[step]]
        do = "power-on"
        check = [{ message = "Attach Complete" }]
    "#;
    desk.write("again.toml", [&shown, ping, call, cycle, ping].join("\n"));
    Run::new(desk, "again.toml", &[]).exits(0);
}

#[test]
fn a_fixed_load_fills_every_subframe_each_way() {
    Run::passing("csfb-emergency", &["lte.fixed_load_prb=13"]);

    let desk = Desk::new();
    desk.write(
        "held.toml",
        "cells = [\"lte\"]\n[lte]\nfixed_load_prb = 3\nbandwidth_mhz = 1.4\ninactivity_seconds = 60\n\
         [[step]]\ndo = \"power-on\"\nseconds = 10.1\n[[step.check]]\nmessage = \"Attach Complete\"\n",
    );
    let out = Run::new(desk, "held.toml", &[]).exits(0).reply.out;
    let (_, remark) = out.split_once("in 10000 subframes, ").unwrap();
    let words = remark.lines().next().unwrap().split(' ');
    let counts: Vec<u32> = words.filter_map(|word| word.parse().ok()).collect();
    assert!(
        matches!(counts[..], [8000..=10_000, 8000..=10_000]),
        "{counts:?}"
    );
}

/// `lte-attach`, and then these steps.
fn after_attach(steps: &str) -> Run {
    let desk = Desk::new();
    let head = "extends = 'lte-attach'\ncells = ['lte', 'gsm']";
    desk.write("steps.toml", format!("{head}\nstep = [{steps}]"));
    Run::new(desk, "steps.toml", &[])
}

#[test]
fn a_connected_ue_is_notified_of_a_call_and_is_then_busy() {
    let steps = r#"
        { do = "ping", check = [{ message = "Echo Reply" }] },
        { do = "call-back", check = [
            { message = "CS Service Notification" },
            { message = "Service Request", layer = "sgsap", fields.emm_mode = "connected" },
            { message = "UE Context Modification Request" },
            { message = "Paging Response", fields.csmt = true }] },
        { do = "call-back", check = [{ message = "Release", to = "PSAP", fields.cause = "user-busy" }] },
    "#;
    after_attach(steps).exits(0);
}

#[test]
fn a_ue_that_is_off_cannot_be_called() {
    let steps = r#"
        { do = "power-off", check = [{ message = "IMSI Detach Ack" }] },
        { do = "call-back", check = [{ message = "Release", fields.cause = "subscriber-absent" }] },
    "#;
    after_attach(steps).exits(0);
}

#[test]
fn a_policy_changes_while_the_lab_runs() {
    let steps = r#"
        { do = "set", setting = "network.cs_fallback=false" },
        { do = "dial", check = [
            { message = "Service Reject", fields.cause = "cs-domain-not-available" },
            { message = "Channel Request", fields.cause = "emergency" }] },
    "#;
    after_attach(steps).exits(0);
}

#[test]
fn a_silent_cell_or_deep_noise_holds_a_ping_back() {
    let unanswered = "seconds = 0.5, check = [{ message = 'Echo Request', when = 'never' }]";
    let answered = "timeout_seconds = 20, check = [{ message = 'Echo Reply' }]";
    for (off, on) in [
        (
            "do = 'cell-off', cell = 'lte'",
            "do = 'cell-on', cell = 'lte'",
        ),
        (
            "do = 'set', setting = 'air.snr_db=-30'",
            "do = 'set', setting = 'air.snr_db=20'",
        ),
    ] {
        let steps = format!(
            "{{ {off}, seconds = 1 }}, {{ do = 'ping', {unanswered} }}, {{ {on}, {answered} }}"
        );
        after_attach(&steps).exits(0);
    }
}

#[test]
fn a_step_changes_only_what_can_change() {
    let run = after_attach("{ do = 'set', setting = 'lte.pci=2' }").exits(2);
    run.reply.complains(&["lte.pci", "air.snr_db"]);
}

#[test]
fn a_call_that_is_dialled_as_the_cell_releases_the_ue_still_asks_for_its_fallback() {
    for (cells, release, request) in [
        (
            "'lte', 'gsm'",
            "RRC Connection Release",
            "Extended Service Request",
        ),
        ("'nr', 'lte'", "RRC Release", "Service Request"),
    ] {
        let desk = Desk::new();
        let scenario = format!(
            "cells = [{cells}]\nstep = [
                {{ do = 'power-on', check = [{{ message = '{release}' }}] }},
                {{ do = 'wait', seconds = 0.03 }},
                {{ do = 'dial', timeout_seconds = 0.5, check = [{{ message = '{request}' }}] }}]"
        );
        desk.write("crossing.toml", scenario);
        Run::new(desk, "crossing.toml", &[]).exits(0);
    }
}

/// The call's speech fills the memory, so the clearing and the return are put aside.
#[test]
fn a_check_looks_back_into_the_steps_that_a_long_run_has_put_aside() {
    let desk = Desk::new();
    desk.write(
        "long.toml",
        r#"
        extends = "ims-emergency"
        insert_before = "hang-up"
        step = [
            { do = "wait", seconds = 8 },
            { do = "wait", check = [{ message = "BYE", when = "never" }] },
        ]
        "#,
    );
    desk.write(
        "back.toml",
        r#"
        extends = "long.toml"
        step = [
            { do = "ping", check = [{ message = "Echo Reply" }] },
            { do = "ping", timeout_seconds = 0.5, check = [
                { message = "BYE", when = "in-run", count = 2 },
                { message = "BYE", when = "in-run", as_in = { call_id = "BYE" } },
                { message = "Attach Reject", unless = "Echo Reply" },
                { message = "Attach Reject", required_after = "BYE" },
            ] },
        ]
        "#,
    );
    let reply = desk.enter("run back.toml").exits(1);
    let judged = desk.enter("judge results/back --scenario back.toml --json");
    let result = std::fs::read(desk.path("results/back/result.json")).unwrap();
    let result: serde_json::Value = serde_json::from_slice(&result).unwrap();
    let verdicts = |result: &serde_json::Value| {
        let checks = result["checks"].as_array().unwrap().iter();
        Vec::from_iter(checks.map(|it| it["verdict"].as_str().unwrap().to_owned()))
    };
    let verdicts_of_run = verdicts(&result);
    let (earlier, last) = verdicts_of_run.split_at(verdicts_of_run.len() - 4);
    assert!(earlier.iter().all(|it| it == "pass"), "{}", reply.out);
    assert_eq!(last, ["pass", "pass", "not-applicable", "fail"]);
    assert_eq!(verdicts_of_run, verdicts(&judged.json()));
}

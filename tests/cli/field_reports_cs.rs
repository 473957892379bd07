//! What goes wrong with circuit-switched calls in real labs, and what handsets do on GSM.

use crate::binary::{Desk, Run};
use crate::habits::after;

/// The narrowest LTE cell is the quickest to run.
const BOTH_CELLS: &str = "cells = ['lte', 'gsm']\nlte.bandwidth_mhz = 1.4";

fn alone(settings: &str, steps: &str) -> Run {
    let desk = Desk::new();
    desk.write("steps.toml", format!("{settings}\nstep = [{steps}]"));
    Run::new(desk, "steps.toml", &[])
}

#[track_caller]
fn assert_says(run: &Run, key: &str, words: &str) {
    let text = run.result()[key].to_string();
    assert!(text.contains(words), "no {words:?} in {text}");
}

#[test]
fn sixteen_callers_contend_queue_and_each_talk_for_three_seconds() {
    let run = Run::passing("csfb-emergency", &["ue.count=16", "lte.bandwidth_mhz=1.4"]);
    let flow = &run.reply.out;
    assert!(flow.contains("Immediate Assignment Reject") && flow.contains("Queuing Indication"));
    assert_eq!(flow.matches("Initial Address").count(), 16);
    assert!(run.read("psap.wav").len() >= 16 * 3 * 8000 * 2);
}

#[test]
fn of_two_ues_on_one_immediate_assignment_the_weaker_tries_again() {
    let settings =
        format!("{BOTH_CELLS}\nair.snr_db = 30\nue = {{ count = 2, first_channel_request = 5 }}");
    let steps = r#"
        { do = "move", cell = "gsm", loss_db = 15, ue = 2 },
        { do = "dial", check = [{ message = "Connect Acknowledge" }] },
    "#;
    let flow = after("lte-attach", &settings, steps).exits(0).reply.out;
    let (first, later) = flow.split_once("no link on SDCCH").unwrap();
    assert_eq!(first.matches("Immediate Assignment").count(), 1);
    assert!(later.contains("Channel Request"));
}

#[test]
fn a_ciphered_call_back_reaches_a_ue_that_volunteers_nothing() {
    let settings = [
        "lte.bandwidth_mhz=1.4",
        "gsm.ciphering=A5-3",
        "gsm.tmsi_reallocation=true",
        "ue.classmark_change=false",
        "ue.gprs_suspension=false",
    ];
    let run = Run::passing("csfb-call-back", &settings);
    let came = |name| run.reply.out.contains(name);
    assert!(came("Ciphering Mode Complete") && came("TMSI Reallocation Command"));
    assert!(!came("Classmark Change") && !came("GPRS Suspension Request from"));
}

#[test]
fn a_failed_terminating_call_names_the_first_missing_message() {
    let steps = r#"
        { do = "cell-off", cell = "lte" },
        { do = "call-back", timeout_seconds = 1, check = [
            { message = "Paging Request" },
            { message = "Extended Service Request" },
            { message = "Paging Response" }] },
    "#;
    let run = after("lte-attach", BOTH_CELLS, steps).exits(1);
    assert_says(&run, "cause", "no Extended Service Request came");
}

#[test]
fn an_msc_restart_ends_the_call_and_the_return_restores_sgs() {
    let steps = r#"
        { do = "dial", check = [{ message = "Connect Acknowledge" }] },
        { do = "restart", node = "MSC", check = [
            { message = "Release", to = "PSAP", when = "in-step" },
            { message = "Reset Acknowledge", from = "BSS", when = "in-step" },
            { message = "Reset Indication" },
            { message = "Reset Ack" },
            { message = "Channel Release" },
            { message = "Update Location" },
            { message = "Tracking Area Update Complete" }] },
        { do = "wait", seconds = 1 },
        { do = "call-back", check = [{ message = "Address Complete", to = "PSAP" }] },
    "#;
    after("lte-attach", BOTH_CELLS, steps).exits(0);
    let run = after("lte-attach", "", "{ do = 'restart', node = 'MME' }").exits(2);
    run.reply.complains(&["only the `MSC`"]);
}

#[test]
fn after_an_msc_restart_an_idle_ue_is_registered_again_by_its_periodic_update() {
    let steps = r#"
        { do = "restart", node = "MSC", timeout_seconds = 65, check = [
            { message = "Reset Ack" },
            { message = "Tracking Area Update Request", fields.update_type = "periodic" },
            { message = "Location Update Accept" },
            { message = "TMSI Reallocation Complete" }] },
        { do = "call-back", check = [{ message = "Extended Service Request" }] },
    "#;
    after(
        "lte-attach",
        "lte.bandwidth_mhz = 1.4\nnetwork.update_minutes = 1",
        steps,
    )
    .exits(0);
}

const EPS_ONLY: &str = r#"
    { do = "power-on", check = [
        { message = "Attach Accept", fields = { attach_result = "eps-only", cause = "cs-domain-not-available" } },
        { message = "Attach Complete" }] },
"#;

#[test]
fn without_the_cs_domain_the_attach_succeeds_for_eps_with_a_cause() {
    let steps = format!("{EPS_ONLY} {{ do = 'ping', check = [{{ message = 'Echo Reply' }}] }}");
    alone("cells = ['lte']\nnetwork.sgs = false", &steps).exits(0);
}

#[test]
fn a_voice_centric_ue_that_leaves_after_an_eps_only_accept_is_explained() {
    let leaves = r#"
        { do = "flight-mode-on", check = [{ message = "Detach Request" }] },
        { do = "ping", timeout_seconds = 0.2, check = [{ message = "Echo Reply" }] },
    "#;
    let run = alone(
        "cells = ['lte']\nnetwork.sgs = false",
        &format!("{EPS_ONLY}{leaves}"),
    )
    .exits(1);
    assert_says(&run, "advice", "voice-centric, and detached");
    assert_says(&run, "advice", "cs-domain-not-available");
    assert!(after("lte-attach", "", leaves).exits(1).result()["advice"].is_null());
}

#[test]
fn dialling_with_no_fallback_target_is_rejected_and_named() {
    let steps = r#"
        { do = "power-on", seconds = 1.5, check = [{ message = "Attach Complete" }] },
        { do = "dial", timeout_seconds = 1, check = [
            { message = "Service Reject", fields.cause = "cs-domain-not-available" },
            { message = "Emergency Setup" }] },
    "#;
    let run = alone("cells = ['lte']\nlte.fallback_target = 'none'", steps).exits(1);
    assert_says(&run, "cause", "no Emergency Setup came");
    assert_says(&run, "advice", "the eNB knows no GSM carrier");
    assert_says(
        &alone("cells = ['lte']", steps).exits(1),
        "advice",
        "no GSM cell is on the air",
    );
}

#[test]
fn as_security_precedes_the_redirect_whatever_the_network_policy_says() {
    for forbids in [false, true] {
        let steps = format!(
            r#"
            {{ do = "power-on", seconds = 1.5, check = [
                {{ message = "Attach Accept", fields.unsecured_redirect_forbidden = {forbids} }}] }},
            {{ do = "dial", check = [
                {{ message = "RRC Connection Request" }},
                {{ message = "Security Mode Complete", layer = "lte-rrc" }},
                {{ message = "RRC Connection Release", fields.geran = "present" }}] }},
            "#
        );
        let settings = format!("cells = ['lte']\nnetwork.forbid_unsecured_redirect = {forbids}");
        alone(&settings, &steps).exits(0);
    }
}

#[test]
fn the_carrier_of_csfb_no_target_is_silent() {
    let run = Run::passing("csfb-no-target", &["lte.bandwidth_mhz=1.4"]);
    assert!(run.reply.out.contains("no cell on ARFCN 861"));
}

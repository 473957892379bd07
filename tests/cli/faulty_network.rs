//! Network faults as scenario data.

use crate::binary::{Desk, Reply, Run};
use crate::capture::assert_flow;

#[test]
fn the_manuals_example_runs_from_a_folder_outside_the_checkout() {
    let (_, rest) = include_str!("../../docs/scenarios.md")
        .split_once("```toml\n")
        .unwrap();
    let desk = Desk::outside();
    desk.write("refused.toml", rest.split_once("```").unwrap().0);
    desk.enter("check refused.toml").exits(0);
    let run = Run::new(desk, "refused.toml", &[]).exits(0);
    assert!(
        run.reply
            .out
            .contains("fault 1 rejects the Extended Service Request")
    );
    assert_flow(
        &run,
        "nas_eps.nas_msg_emm_type=0x4e nas_eps.emm.cause=39\ngsm_a.dtap.msg_cc_type=0x0e",
    );
}

/// A scenario with this head and one fault, whose last step has these checks. Lists are as in TOML.
fn run(head: &str, fault: &str, action: &str, checks: &str) -> Reply {
    let desk = Desk::new();
    let step = format!("[[step]]\ndo = '{action}'\ntimeout_seconds = 30\ncheck = [{checks}]");
    desk.write(
        "it.toml",
        format!("{head}\nfault = [{{ {fault} }}]\n{step}"),
    );
    desk.enter("run it.toml")
}

const LTE: &str = "cells = ['lte']\nlte.bandwidth_mhz = 1.4";
const GSM: &str = "extends = 'lte-attach'\ncells = ['lte', 'gsm']\nlte.bandwidth_mhz = 1.4";
const IMS: &str = "extends = 'ims-emergency'\nuntil = 'dial'";
const NR: &str = "cells = ['nr']";

/// The lab time of the first line of the flow with this text.
fn time_of(reply: &Reply, text: &str) -> f64 {
    let line = reply.out.lines().find(|line| line.contains(text)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn a_dropped_message_is_sent_again() {
    for (head, action, message, end) in [
        (LTE, "power-on", "RRC Connection Request", "Attach Complete"),
        (LTE, "power-on", "RRC Connection Setup", "Attach Complete"),
        (LTE, "power-on", "Attach Request", "Attach Complete"),
        (LTE, "power-on", "Authentication Request", "Attach Complete"),
        (NR, "power-on", "RRC Setup Request", "Registration Complete"),
        (
            NR,
            "power-on",
            "Authentication Response",
            "Registration Complete",
        ),
        (IMS, "dial", "INVITE", "ACK"),
    ] {
        let checks = format!("{{ message = '{message}', count = 2 }}, {{ message = '{end}' }}");
        run(
            head,
            &format!("do = 'drop', message = '{message}', nth = 1"),
            action,
            &checks,
        )
        .exits(0);
    }
}

#[test]
fn a_delay_is_as_long_as_was_asked() {
    for (head, action, message, next) in [
        (LTE, "power-on", "Attach Request", "Authentication Response"),
        (
            LTE,
            "power-on",
            "Authentication Request",
            "Authentication Response",
        ),
        (LTE, "power-on", "Create Session Response", "Attach Accept"),
        (GSM, "dial", "Emergency Setup", "Call Proceeding"),
        (IMS, "dial", "REGISTER", "401 Unauthorized"),
    ] {
        let fault = format!("do = 'delay', message = '{message}', nth = 1, delay_ms = 300");
        let reply = run(
            head,
            &fault,
            action,
            &format!("{{ message = '{message}' }}, {{ message = '{next}' }}"),
        )
        .exits(0);
        let struck = time_of(&reply, "fault 1 delays");
        let (_, after) = reply.out.split_once("fault 1 delays").unwrap();
        let later = Reply {
            out: after.into(),
            ..reply
        };
        let delay = time_of(&later, next) - struck;
        assert!((0.299..0.9).contains(&delay), "{message}: {delay}");
    }
}

#[test]
fn a_request_is_rejected_with_the_chosen_cause() {
    for (head, action, request, cause, refusal) in [
        (
            LTE,
            "power-on",
            "RRC Connection Request",
            "",
            "message = 'RRC Connection Reject'",
        ),
        (
            LTE,
            "power-on",
            "Attach Request",
            ", cause = '#17'",
            "message = 'Attach Reject', fields.cause = 'network-failure'",
        ),
        (
            NR,
            "power-on",
            "RRC Setup Request",
            "",
            "message = 'RRC Reject'",
        ),
        (
            NR,
            "power-on",
            "Registration Request",
            ", cause = 'Congestion'",
            "message = 'Registration Reject', fields.cause = 'congestion'",
        ),
        (
            GSM,
            "dial",
            "CM Service Request",
            ", cause = 22",
            "message = 'CM Service Reject', fields.cause = 'congestion'",
        ),
        (
            GSM,
            "dial",
            "Emergency Setup",
            ", cause = 17",
            "message = 'Release Complete', to = 'UE', fields.cause = 'user-busy'",
        ),
        (
            IMS,
            "dial",
            "INVITE",
            ", cause = 503",
            "message = '503 Service Unavailable', to = 'UE'",
        ),
        (
            IMS,
            "dial",
            "PDN Connectivity Request",
            ", cause = 31",
            "message = 'PDN Connectivity Reject', fields.cause = 'request-rejected'",
        ),
    ] {
        run(
            head,
            &format!("do = 'reject', message = '{request}'{cause}"),
            action,
            &format!("{{ {refusal} }}"),
        )
        .exits(0);
    }
}

#[test]
fn a_pass_whose_fault_never_struck_is_inconclusive() {
    let fault = "do = 'drop', message = 'Attach Request', nth = [2, 3]";
    let reply = run(LTE, fault, "power-on", "{ message = 'Attach Complete' }").exits(3);
    assert!(
        reply
            .out
            .contains("fault 1 never struck: its Attach Request came 1 times"),
        "{}",
        reply.out
    );
}

#[test]
fn a_fault_that_cannot_be_had_is_refused() {
    for (fault, cause) in [
        ("do = 'loose', message = 'Paging'", "drop"),
        (
            "do = 'drop', message = 'Master Information Block'",
            "out of reach",
        ),
        ("do = 'drop', message = 'Channel Release'", "out of reach"),
        (
            "do = 'delay', message = 'RRC Connection Release', delay_ms = 5",
            "keeps its own time",
        ),
        (
            "do = 'delay', message = 'Attach Request'",
            "needs `delay_ms`",
        ),
        (
            "do = 'drop', message = 'Attach Request', cause = 3",
            "goes with",
        ),
        (
            "do = 'reject', message = 'Attach Accept', cause = 3",
            "a UE's request",
        ),
        (
            "do = 'reject', message = 'INVITE', from = 'P-CSCF', cause = 503",
            "a UE's request",
        ),
        ("do = 'reject', message = 'Attach Request'", "needs `cause`"),
        (
            "do = 'reject', message = 'Attach Request', cause = 'congstion'",
            "congestion",
        ),
        (
            "do = 'reject', message = 'Attach Request', cause = 256",
            "255",
        ),
        ("do = 'drop', message = 'Attach Request', nth = 0", "nth"),
    ] {
        run(LTE, fault, "power-on", "{ message = 'Attach Request' }")
            .exits(2)
            .complains(&["it.toml", cause]);
    }
}

/// Safety: the run is refused before any radio is sought.
#[test]
fn on_real_radios_no_fault_can_harm_or_hide_an_unlisted_device() {
    for (fault, cause) in [
        ("nth = 1, cause = 3", "could harm"),
        ("nth = 1, cause = 15", "could harm"),
        ("cause = 17", "needs `nth`"),
    ] {
        let desk = Desk::new();
        desk.write("it.toml", format!("extends = 'lte-attach'\nfault = [{{ do = 'reject', message = 'Attach Request', {fault} }}]"));
        desk.enter("run it.toml --lab b210 --list")
            .exits(2)
            .complains(&[cause]);
    }
}

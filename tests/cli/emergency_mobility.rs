//! Emergency attach and tracking area update from end to end, with Wireshark as the judge.

use mayday::report::record;
use mayday::verdict::Frame;

use crate::binary::{Desk, Run};
use crate::capture::{assert_flow, tshark};

const NEW_SGW: &str = "
    sip.Method=INVITE
    rtp.version=2
    lte-rrc.rrcConnectionReestablishmentReject_element=1
    nas_eps.nas_msg_emm_type=0x48 nas_eps.emm.active_flg=1
    gtpv2.message_type=130
    gtpv2.message_type=131 gtpv2.apn=sos gtpv2.bearer_qos_label_qci=1 gtpv2.f_teid_interface_type=11
    gtpv2.message_type=132 gtpv2.sgwci=1
    gtpv2.message_type=32 gtpv2.apn=sos gtpv2.oi=1
    diameter.cmd.code=316 diameter.3gpp.ulr_flags_bit5=0
    diameter.cmd.code=317 diameter.Cancellation-Type=0
    nas_eps.nas_msg_emm_type=0x49 nas_eps.emm.ebi8=1
    rtp.version=2
    gtpv2.message_type=36
    sip.Method=BYE
";

const RESTRICTED: &str = "
    gtpv2.message_type=132
    gtpv2.message_type=34 gtpv2.f_teid_interface_type=10
    diameter.cmd.code=316 diameter.Regional-Subscription-Zone-Code=0001
    gtpv2.message_type=36 gtpv2.ebi=5
    gtpv2.message_type=36 gtpv2.ebi=6
    nas_eps.nas_msg_emm_type=0x49 nas_eps.emm.ebi5=0 nas_eps.emm.ebi6=0 nas_eps.emm.ebi7=1 nas_eps.emm.ebi8=1
";

const NO_SIM: &str = "
    lte-rrc.ims_EmergencySupport_r9=0
    nas_eps.emm.eps_att_type=6 nas_eps.emm.type_of_id=3
    nas_eps.nas_msg_emm_type=0x5d nas_eps.emm.toi=0 nas_eps.emm.toc=0
    gtpv2.message_type=32 gtpv2.apn=sos gtpv2.mei=0010000000000101
    s1ap.integrityProtectionAlgorithms=0000
    lte-rrc.integrityProtAlgorithm=0
    sip.Method=INVITE
";

const AUTH_FAILS: &str = "
    gtpv2.message_type=131 gtpv2.uimsi=1 gtpv2.apn=sos
    nas_eps.nas_msg_emm_type=0x5c nas_eps.emm.cause=20
    nas_eps.nas_msg_emm_type=0x49
";

/// The UE leaves the first cell for the second, at once.
const MOVE: &str = "
    [[step]]\ndo = 'move'\ncell = 'lte2'\nloss_db = 0
    [[step]]\ndo = 'move'\ncell = 'lte'\nloss_db = 60\n";

fn frames(run: &Run) -> Vec<Frame> {
    record::read(&run.path("")).unwrap().1
}

/// A scenario that has the steps of `base` up to `until`, then these.
#[track_caller]
fn variant(base: &str, until: &str, steps: &[&str], settings: &[&str]) -> Run {
    let head = format!(
        "extends = '{base}'\nuntil = '{until}'\ncells = ['lte', 'lte2']\nlte2.loss_db = 60\n"
    );
    let desk = Desk::new();
    desk.write("variant.toml", head + &steps.concat());
    let options = Vec::from_iter(settings.iter().flat_map(|setting| ["--set", setting]));
    Run::new(desk, "variant.toml", &options).exits(0)
}

fn set(setting: &str) -> String {
    format!("[[step]]\ndo = 'set'\nsetting = '{setting}'\n")
}

fn check(message: &str, more: &str) -> String {
    format!("[[step.check]]\nmessage = '{message}'\n{more}\n")
}

fn speech_resumes() -> String {
    let speech = check(
        "Speech",
        "to = 'PSAP'\ncount = 20\nas_in = { ssrc = 'Speech' }",
    );
    check("Tracking Area Update Accept", "") + &speech
}

#[test]
fn wireshark_shows_one_dialog_and_one_address_through_a_change_of_sgw() {
    let run = Run::passing("emergency-tau-new-sgw", &["security.ciphering=aes"]);
    assert_flow(&run, NEW_SGW);
    let distinct = |filter: &str, field: &str| {
        let options = [
            "-Y",
            filter,
            "-T",
            "fields",
            "-E",
            "occurrence=l",
            "-e",
            field,
        ];
        let values = tshark(&run.path("trace.pcapng"), &options)?;
        Some(std::collections::BTreeSet::from_iter(values.lines()).len())
    };
    let Some(dialogs) = distinct("sip.Method == INVITE || sip.Method == BYE", "sip.Call-ID") else {
        return;
    };
    assert_eq!(dialogs, 1);
    let to_psap = "gtp && ip.dst == 10.0.10.1";
    assert_eq!(distinct(to_psap, "ip.src"), Some(1));
    // Two eNBs and two S-GWs have carried it.
    assert_eq!(distinct(to_psap, "exported_pdu.ipv4_src"), Some(4));
}

#[test]
fn the_gap_is_the_longest_silence_at_the_psap() {
    let run = Run::passing("emergency-tau-same-sgw", &[]);
    let frames = frames(&run);
    let is_creation =
        |it: &Frame| it.name() == "Create Session Request" && it.event.from.number == 2;
    assert!(!frames.iter().any(is_creation));
    let update = frames
        .iter()
        .position(|it| it.name() == "Context Request")
        .unwrap();
    let is_heard = |it: &&Frame| it.name() == "Speech" && it.event.to.to_string() == "PSAP";
    let before = frames[..update].iter().rfind(is_heard).unwrap();
    let after = frames[update..].iter().find(is_heard).unwrap();
    let gap = (after.event.time - before.event.time).as_millis() as f64;
    assert_eq!(run.result()["timings_ms"]["speech_gap"].as_f64(), Some(gap));
    let report = String::from_utf8(run.read("report.html")).unwrap();
    assert!(report.contains("longest gap in the caller"));
}

#[test]
fn wireshark_shows_what_is_overlooked() {
    assert_flow(&Run::passing("emergency-tau-restricted", &[]), RESTRICTED);
    assert_flow(&Run::passing("emergency-attach-no-sim", &[]), NO_SIM);
    assert_flow(
        &Run::passing("emergency-tau-auth-fails", &["lte2.own_sgw=true"]),
        AUTH_FAILS,
    );
}

#[test]
fn a_call_that_ends_has_no_gap() {
    let run = Run::passing("emergency-tau-refused", &[]);
    assert_flow(&run, "nas_eps.nas_msg_emm_type=0x4b nas_eps.emm.cause=12");
    assert!(run.result()["timings_ms"].get("speech_gap").is_none());
}

#[test]
fn the_same_moves_without_an_emergency_call_are_refused() {
    let lenient = [
        "emergency.support=all",
        "emergency.skip_checks=true",
        "emergency.reauthenticate=true",
    ];
    let rejected = |cause| {
        check(
            "Tracking Area Update Reject",
            &format!("fields.cause = '{cause}'"),
        )
    };
    for (obstacle, refusal) in [
        ("hss.zones=1", rejected("tracking-area-not-allowed")),
        ("hss.eutran_allowed=false", rejected("no-suitable-cells")),
        ("hss.fault=refusing", rejected("network-failure")),
        ("hss.fault=bad-vectors", check("Authentication Reject", "")),
    ] {
        let never = check("Tracking Area Update Accept", "when = 'never'");
        variant(
            "ims-emergency",
            "dial",
            &[&set(obstacle), MOVE, &refusal, &never],
            &lenient,
        );
    }
}

#[test]
fn a_call_outlives_an_access_restriction_a_silent_hss_and_a_failed_challenge() {
    let released = check("Delete Session Request", "from = 'MME 2'\ncount = 2");
    for (obstacle, setting) in [
        ("hss.eutran_allowed=false", "lte2.own_sgw=true"),
        ("hss.fault=silent", "lte2.own_sgw=false"),
        ("hss.fault=bad-vectors", "emergency.reauthenticate=true"),
    ] {
        let steps = [&set(obstacle), MOVE, &released, &speech_resumes()];
        variant(
            "ims-emergency",
            "hang-up",
            &steps,
            &["emergency.support=imsi", setting],
        );
    }
}

#[test]
fn a_ue_with_no_sim_moves_only_where_the_regulation_allows() {
    let context = check(
        "Context Response",
        "fields = { imsi = 'absent', apn = 'sos' }",
    );
    variant(
        "emergency-attach-no-sim",
        "hang-up",
        &[MOVE, &context, &speech_resumes()],
        &[],
    );
    let refusal = check(
        "Context Acknowledge",
        "fields.cause = 'user-authentication-failed'",
    ) + &check("Tracking Area Update Reject", "when = 'in-step'");
    variant(
        "emergency-attach-no-sim",
        "hang-up",
        &[MOVE, &refusal],
        &["emergency.regulation=false"],
    );
}

#[test]
fn the_old_mme_holds_the_voice_bearer_only_for_a_while() {
    let hole = "[[step]]\ndo = 'move'\ncell = 'lte'\nloss_db = 60\n".to_owned()
        + &check(
            "UE Context Release Request",
            "fields.cause = 'radio-connection-with-ue-lost'",
        )
        + "[[step]]\ndo = 'wait'\nseconds = 0.5
           [[step]]\ndo = 'move'\ncell = 'lte2'\nloss_db = 0\n";
    for (seconds, is_held) in [("5", true), ("0.2", false)] {
        let hold = format!("emergency.voice_hold_seconds={seconds}");
        let run = variant(
            "emergency-attach-limited",
            "hang-up",
            &[&hole, &speech_resumes()],
            &[&hold],
        );
        let frames = frames(&run);
        let named = |name| frames.iter().find(|frame| frame.name() == name);
        assert_eq!(named("Delete Bearer Command").is_none(), is_held);
        let classes = named("Context Response").unwrap().field("qci");
        assert_eq!(classes.contains(&"1".to_owned()), is_held);
        assert_flow(&run, "gtpv2.message_type=131");
    }
}

#[test]
fn with_the_policy_off_an_emergency_attach_is_not_tried_or_else_rejected() {
    let rejects = |settings| {
        let run = Run::with("emergency-attach-no-sim", settings).exits(1);
        let frames = frames(&run);
        assert!(frames.iter().all(|frame| frame.name() != "Attach Accept"));
        let rejects = frames
            .iter()
            .filter(|frame| frame.name() == "Attach Reject");
        Vec::from_iter(rejects.flat_map(|frame| frame.field("cause")))
    };
    assert!(rejects(&["emergency.support=valid"]).is_empty());
    assert_eq!(
        rejects(&["emergency.support=valid", "emergency.broadcast=true"]),
        ["no-suitable-cells"]
    );
}

#[test]
fn an_unlisted_imei_is_masked_and_ends_the_run() {
    let run = Run::with("emergency-attach-no-sim", &["ue.imei=356938035643809"]).exits(3);
    let frames = frames(&run);
    let reject = frames.iter().find(|frame| frame.name() == "Attach Reject");
    assert_eq!(reject.unwrap().field("cause"), ["no-suitable-cells"]);
    // Digits travel in pairs, the later one first.
    assert!(!hex::encode(run.read("trace.pcapng")).contains("653908534683"));
    assert!(frames.iter().all(|frame| frame.field("imei").is_empty()));
}

#[test]
fn a_check_fails_on_a_value_that_is_new() {
    let desk = Desk::new();
    let again = "extends = 'emergency-attach-no-sim'
        [[step]]\ndo = 'wait'\nseconds = 0.5
        [[step]]\ndo = 'dial'\nnumber = '112'\ntimeout_seconds = 1\n";
    desk.write(
        "again.toml",
        again.to_owned() + &check("INVITE", "as_in.call_id = 'INVITE'"),
    );
    let run = Run::new(desk, "again.toml", &[]).exits(1);
    assert!(
        run.result()["cause"]
            .as_str()
            .unwrap()
            .contains("call_id is")
    );
}

#[test]
fn second_cells_are_placed_clear_of_the_first_or_refused() {
    let refusal = |options: &[&str], phrase| {
        let run = Run::new(Desk::new(), "emergency-tau-same-sgw", options).exits(2);
        run.reply.complains(&[phrase]);
    };
    refusal(&["--lab", "b210"], "no `lte2` cell");
    refusal(
        &["--set", "lte2.earfcn=1600"],
        "lte2.earfcn overlaps the carrier at lte.earfcn",
    );
    refusal(&["--set", "lte2.pci=1"], "both 1");

    let desk = Desk::new();
    let second = "extends = 'csfb-emergency'\ncells = ['lte', 'lte2', 'gsm', 'gsm2']
        lte.loss_db = 60\ngsm.loss_db = 60\ngsm2.lac = 1\n[[step]]\ndo = 'wait'\n";
    let checks = check("Emergency Setup", "to = 'BSS 2'\nwhen = 'in-run'")
        + &check("Attach Complete", "to = 'MME 2'\nwhen = 'in-run'");
    desk.write("second.toml", second.to_owned() + &checks);
    Run::new(desk, "second.toml", &[]).exits(0);
}

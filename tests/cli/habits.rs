//! What real handsets do and a real channel does, each as a setting, against the whole lab.

use crate::binary::{Desk, Run};

/// Runs these steps after those of a built-in scenario.
pub fn after(base: &str, settings: &str, steps: &str) -> Run {
    let desk = Desk::new();
    let scenario = format!("extends = '{base}'\n{settings}\nstep = [{steps}]");
    desk.write("steps.toml", scenario);
    Run::new(desk, "steps.toml", &[])
}

#[test]
fn the_call_survives_fading_drift_and_a_cheap_receiver() {
    let air = "fading=eva snr_db=15 reference_ppm=2 dc_offset_db=-25 iq_gain_db=0.5 \
        iq_phase_degrees=3 adc_bits=12";
    let settings: Vec<String> = air.split(' ').map(|it| format!("air.{it}")).collect();
    Run::passing(
        "csfb-emergency",
        &Vec::from_iter(settings.iter().map(String::as_str)),
    );
}

#[test]
fn ues_that_send_the_same_preamble_all_attach() {
    let heard_at_first = |preamble: &str| {
        let setting = format!("ue.first_preamble={preamble}");
        let flow = Run::passing("lte-attach", &["ue.count=3", "air.delay_us=3", &setting])
            .reply
            .out;
        let (first, _) = flow.split_once("Random Access Response").unwrap();
        first.matches("Random Access Preamble").count()
    };
    assert_eq!((heard_at_first("none"), heard_at_first("7")), (3, 1));
}

#[test]
fn capabilities_of_eight_kilobytes_reach_the_mme() {
    let run = Run::passing(
        "csfb-emergency",
        &["ue.capability_octets=8000", "lte.bandwidth_mhz=1.4"],
    );
    let plain = Run::passing("lte-attach", &[]).read("trace.pcapng").len();
    // In RRC, to the MME, and back in each later context.
    assert!(run.read("trace.pcapng").len() > plain + 4 * 8000);
}

const OUTAGE: &str = r#"
    { do = "ping", check = [{ message = "Echo Reply" }] },
    { do = "move", cell = "lte", loss_db = 60, seconds = 0.1 },
    { do = "wait", seconds = 0.3 },
    { do = "ping" },
    { do = "move", cell = "lte", loss_db = 0 },
"#;

#[test]
fn a_connection_is_reestablished_after_the_link_has_failed() {
    let steps = r#"
        { do = "wait", check = [
            { message = "RRC Connection Reestablishment Request" },
            { message = "RRC Connection Reestablishment Complete" },
            { message = "RRC Connection Reconfiguration Complete" },
            { message = "Echo Reply" }] },
        { do = "ping", check = [{ message = "Service Request", when = "never" }, { message = "Echo Reply" }] },
        { do = "ping-ue", check = [{ message = "Echo Reply", from = "P-GW" }] },
        { do = "power-off", check = [{ message = "Detach Request" }] },
    "#;
    let settings = "lte.inactivity_seconds = 5\nsecurity.ciphering = 'zuc'";
    after("lte-attach", settings, &format!("{OUTAGE}{steps}")).exits(0);
}

#[test]
fn a_connection_that_the_cell_has_given_up_is_refused_and_the_ue_starts_again() {
    let steps = r#"
        { do = "wait", seconds = 0.3, check = [{ message = "RRC Connection Reestablishment Reject" }] },
        { do = "ping", check = [{ message = "RRC Connection Request" }, { message = "Echo Reply" }] },
    "#;
    after(
        "lte-attach",
        "lte.inactivity_seconds = 0.2",
        &format!("{OUTAGE}{steps}"),
    )
    .exits(0);
}

#[test]
fn power_control_makes_up_for_a_weak_uplink() {
    let level = |obeys: bool| {
        let settings = format!(
            "ue.power_control = {obeys}\nair.snr_db = 8\nlte.fixed_load_prb = 2\n\
             lte.bandwidth_mhz = 1.4\nrecord = {{ from_seconds = 0.7, seconds = 0.05 }}"
        );
        let desk = Desk::new();
        let step = "{ do = 'power-on', seconds = 0.8, check = [{ message = 'Attach Complete' }] }";
        desk.write(
            "power.toml",
            format!("cells = ['lte']\n{settings}\nstep = [{step}]"),
        );
        let recording = Run::new(desk, "power.toml", &["--record-iq"])
            .exits(0)
            .read("lte-ul.sigmf-data");
        let parts = recording
            .as_chunks()
            .0
            .iter()
            .map(|part| f64::from(i16::from_le_bytes(*part)));
        10.0 * parts.map(|part| part * part).sum::<f64>().log10()
    };
    let raised = level(true) - level(false);
    assert!((8.0..15.0).contains(&raised), "{raised} dB");
}

#[test]
fn the_mme_copes_with_every_habit_of_a_handset_at_once() {
    let desk = Desk::new();
    let scenario = r#"
        cells = ["lte"]
        [ue]
        foreign_guti = true
        esm_information = true
        dual_stack = true
        always_ims = true
        unsupported_message = true
        sqn = "0xffffffff0000"
        [[step]]
        do = "power-on"
        check = [
            { message = "Identity Response" },
            { message = "Authentication Failure", fields.cause = "synch-failure" },
            { message = "Authentication Response" },
            { message = "ESM Information Response" },
            { message = "Create Session Request", fields.apn = "private.example" },
            { message = "Attach Complete" },
            { message = "EMM Status", fields.cause = "message-type-not-implemented" },
            { message = "Activate Default EPS Bearer Context Request", fields.apn = "ims" },
            { message = "Activate Default EPS Bearer Context Accept" }]
        [[step]]
        do = "ping"
        check = [{ message = "Echo Reply" }]
    "#;
    desk.write("habits.toml", scenario);
    let run = Run::new(desk, "habits.toml", &[]).exits(0);
    assert_eq!(run.reply.out.matches("Authentication Request").count(), 2);
}

#[test]
fn the_amf_copes_with_every_habit_of_a_handset_at_once() {
    let desk = Desk::new();
    let scenario = r#"
        cells = ["nr"]
        [ue]
        foreign_guti = true
        dual_stack = true
        unsupported_message = true
        sqn = "0xffffffff0000"
        [[step]]
        do = "power-on"
        check = [
            { message = "Identity Response" },
            { message = "Authentication Failure", fields.cause = "synch-failure" },
            { message = "Authentication Response" },
            { message = "Registration Complete" },
            { message = "5GMM Status", fields.cause = "message-type-not-implemented" },
            { message = "PDU Session Establishment Accept", fields.cause = "present" },
            { message = "PDU Session Establishment Accept", fields.dnn = "ims" }]
        [[step]]
        do = "ping"
        check = [{ message = "Echo Reply" }]
    "#;
    desk.write("habits.toml", scenario);
    let run = Run::new(desk, "habits.toml", &[]).exits(0);
    assert_eq!(run.reply.out.matches("Authentication Request").count(), 2);
}

#[test]
fn one_resynchronisation_reaches_any_sequence_number() {
    for sqn in [
        "0x100000",
        "0x100000000",
        "0x800000000000",
        "0xffffffffff00",
    ] {
        let run = Run::passing("lte-attach", &[&format!("ue.sqn={sqn}")]);
        assert_eq!(run.reply.out.matches("Authentication Failure").count(), 1);
    }
}

#[test]
fn a_core_that_offers_no_voice_on_nr_is_warned_of_before_the_run() {
    let warning = "a voice-centric phone will leave it";
    let run = Run::with("nr-register", &["network.ims_voice=false"]);
    assert!(run.reply.out.split("== ").next().unwrap().contains(warning));
}

#[test]
fn a_ue_that_has_kept_a_guti_need_not_give_its_suci_at_once() {
    Run::passing("nr-register", &["ue.foreign_guti=true"]);
}

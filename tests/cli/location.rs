//! Emergency calls with no location update, the two remedies, and the PSAP's location request.

use crate::binary::{Desk, Run};
use crate::capture::{assert_flow, tshark};

const METRES_PER_US: f64 = 299.792_458;
/// Half of a GSM symbol's 48/13 µs.
const STEP_M: f64 = METRES_PER_US * 24.0 / 13.0;

#[test]
fn wireshark_shows_the_request_going_to_the_wrong_msc() {
    let flow = "
        gsm_a.dtap.msg_mm_type=0x24 gsm_a.dtap.service_type=2 e212.imsi=001010000000001
        isup.message_type=1 isup.generic_number=001010000000001
        gsm_old.localValue=85 e212.imsi=001010000000001
        gsm_old.localValue=85 e164.msisdn=5552000
        gsm_old.localValue=83 gsm_map.lcs.lcsClientType=0 gsm_map.lcs.locationEstimateType=0
        sgsap.msg_type=0x01 sgsap.lcs_indicator=1
        gsm_old.localValue=27
    ";
    assert_flow(&Run::passing("csfb-lauless-stale-hlr", &[]), flow);
}

#[test]
fn the_position_follows_the_delay() {
    for delay_us in [0.0, 7.0, 45.0] {
        let delay = format!("air.delay_us={delay_us}");
        let site = ["gsm.latitude=-33.5", "gsm.longitude=-70.25", &delay];
        let run = Run::passing("csfb-lauless-msc-update", &site);
        let (_, told) = run.reply.out.split_once("the caller is ").unwrap();
        let words = Vec::from_iter(told.lines().next().unwrap().split(' '));
        let [inner, outer] = [words[0], words[2]].map(|word| word.parse::<f64>().unwrap());
        let distance = delay_us * METRES_PER_US;
        assert!((inner..=outer).contains(&distance), "{distance}: {words:?}");
        assert!(outer - inner < 2.0 * STEP_M, "{words:?}");
        assert!(
            ((inner + outer) / 2.0 - distance).abs() < STEP_M,
            "{words:?}"
        );
        assert_eq!(words[5..], ["-33.5000,", "-70.2500)"]);

        let filter = ["-V", "-Y", "gsm_a.bssmap.msgtype == 0x2d"];
        if let Some(tree) = tshark(&run.path("trace.pcapng"), &filter) {
            let radius = format!("Inner radius: {}", inner / 5.0);
            for phrase in ["Ellipsoid Arc", "-33.50000", "-70.2500", &radius] {
                assert!(tree.contains(phrase), "no {phrase} in {tree}");
            }
        }
    }
}

#[test]
fn each_remedy_is_needed() {
    let without = |scenario, setting| Run::with(scenario, &[setting]).first_failure();
    assert_eq!(
        without("csfb-lauless-msc-update", "lauless.msc_update=false"),
        "The second MSC updates the HLR on the UE's behalf"
    );
    assert_eq!(
        without("csfb-lauless-sgs-null", "lauless.sgs_null=false"),
        "The MME has no association, so it updates the VLR"
    );
}

#[test]
fn todays_ue_needs_no_help_from_the_mme() {
    let settings = ["lauless.sgs_null=false", "ue.imsi_attach_on_return=true"];
    Run::passing("csfb-lauless-sgs-null", &settings);
}

#[test]
fn as_published_the_msc_authenticates_first_and_the_mme_waits_for_the_enb() {
    let run = Run::passing("csfb-lauless-sgs-null", &["lauless.form=published"]);
    let (_, call) = run.reply.out.split_once("== dial").unwrap();
    let order = [
        "UE Context Release Request",
        "SGs-NULL",
        "Authentication Response",
        "Update Location",
    ];
    assert!(
        order.map(|it| call.find(it).expect(it)).is_sorted(),
        "{call}"
    );
}

#[test]
fn a_ue_that_is_refused_or_prefers_to_updates_its_location_and_is_found() {
    for setting in ["lauless.served=false", "ue.update_before_emergency=true"] {
        let desk = Desk::new();
        let scenario = "extends = 'lte-attach'\ncells = ['lte', 'gsm']\ngsm.msc = 2\nstep = [
            { do = 'dial', check = [
                { message = 'Location Updating Accept' }, { message = 'Connect' }] },
            { do = 'locate', check = [
                { message = 'Emergency Location Answer', fields.result = 'ok' }] }]";
        desk.write("updated.toml", scenario);
        let run = Run::new(desk, "updated.toml", &["--set", setting]).exits(0);
        let was_refused = run
            .reply
            .out
            .contains("CM Service Reject: imsi-unknown-in-vlr");
        assert_eq!(was_refused, setting.starts_with("lauless"));
    }
}

#[test]
fn a_handset_that_updates_its_location_is_outside_the_row() {
    let run = Run::passing(
        "csfb-lauless-stale-hlr",
        &["ue.update_before_emergency=true"],
    );
    let result = run.result();
    let mut checks = result["checks"].as_array().unwrap().iter();
    let check = checks.find(|check| check["name"] == "The PSAP gets no position");
    assert_eq!(check.unwrap()["verdict"], "not-applicable");
}

#[test]
fn a_caller_who_is_back_on_lte_is_paged_and_found() {
    let desk = Desk::new();
    let scenario = "extends = 'csfb-emergency'\nstep = [{ do = 'locate', check = [
        { message = 'Paging Response' },
        { message = 'Emergency Location Answer', fields.result = 'ok' },
        { message = 'Tracking Area Update Accept' }] }]";
    desk.write("later.toml", scenario);
    Run::new(desk, "later.toml", &[]).exits(0);
}

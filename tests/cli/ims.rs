//! The emergency call over the IMS, from I/Q to the PSAP.

use std::sync::LazyLock;

use mayday_stack::speech;
use mayday_testkit::audio::correlation;

use crate::binary::Run;
use crate::capture::{assert_flow, tshark};
use crate::outputs::audio;

static CALL: LazyLock<Run> = LazyLock::new(|| Run::passing("ims-emergency", &[]));

const REGISTRATION: &str = "
    sip.Method=REGISTER sip.sec_mechanism.alg=hmac-sha-1-96
    diameter.cmd.code=303
    sip.Status-Code=401 sip.sec_mechanism.ealg=EALG
    ip.proto=50
    sip.Method=REGISTER sip.Via.transport=TRANSPORT
    diameter.cmd.code=301
    sip.Status-Code=200";
const EMERGENCY_CALL: &str = "
    sip.r-uri=urn:service:sos sip.Via.transport=TRANSPORT sip.P-Access-Network-Info.access-type=3GPP-E-UTRAN-FDD
    sip.Status-Code=183 sip.RSeq=1
    diameter.cmd.code=265
    nas_eps.nas_msg_esm_type=0xc5 nas_eps.esm.qci=1
    sip.Method=PRACK
    sip.Method=UPDATE
    sip.Status-Code=180
    sip.Status-Code=200 sip.CSeq.method=INVITE
    sip.Method=ACK
    gtp.message=0xff rtp.p_type=0
    sip.Method=BYE
    diameter.cmd.code=275
    nas_eps.nas_msg_esm_type=0xcd";

fn assert_registered_call(run: &Run, transport: &str, encryption: &str) {
    let flow = [
        REGISTRATION,
        "\nsip.Method=NOTIFY",
        REGISTRATION,
        EMERGENCY_CALL,
    ]
    .concat();
    assert_flow(
        run,
        &flow
            .replace("TRANSPORT", transport)
            .replace("EALG", encryption),
    );
}

#[test]
fn wireshark_shows_both_registrations_and_the_call() {
    assert_registered_call(&CALL, "UDP", "null");
}

#[test]
fn it_shows_them_in_clear_over_tcp_in_encrypted_esp() {
    let run = Run::passing(
        "ims-emergency",
        &["ims.transport=tcp", "ims.encryption=aes-cbc"],
    );
    assert_registered_call(&run, "TCP", "aes-cbc");
}

#[test]
fn a_refused_registration_is_followed_by_an_anonymous_call() {
    let run = Run::passing(
        "ims-emergency",
        &["ims.transport=tcp", "ims.emergency_registration=false"],
    );
    let refusal = "sip.Status-Code=403\ntcp.dstport=5060 sip.from.host=anonymous.invalid";
    assert_flow(
        &run,
        &[refusal, &EMERGENCY_CALL.replace("TRANSPORT", "TCP")].concat(),
    );
}

#[test]
fn each_end_hears_three_seconds_of_the_other() {
    for (file, spoken) in [("psap.wav", speech::caller()), ("ue.wav", speech::prompt())] {
        let likeness = correlation(&spoken, &audio(&CALL, file));
        assert!(likeness > 0.99, "{file}: {likeness}");
    }
}

#[test]
fn one_seed_gives_one_capture() {
    let again = Run::passing("ims-emergency", &[]);
    assert!(again.read("trace.pcapng") == CALL.read("trace.pcapng"));
}

#[test]
fn each_of_several_ues_has_its_own_call() {
    let flow = Run::passing("ims-emergency", &["ue.count=2", "ims.codec=gsm"])
        .reply
        .out;
    for line in [
        "UE -> P-CSCF  sip",
        "UE2 -> P-CSCF sip",
        "UE -> PSAP    rtp",
        "PSAP -> UE2   rtp",
    ] {
        assert!(flow.contains(line), "no {line} in {flow}");
    }
}

#[test]
fn packets_do_not_flood_the_flow() {
    let lines = CALL.reply.out.lines();
    let is_traffic = |line: &&str| {
        [" rtp ", " gtp ", " ip "]
            .iter()
            .any(|layer| line.contains(layer))
    };
    assert!((2..=10).contains(&lines.filter(is_traffic).count()));
}

#[test]
fn the_report_shows_neither_ck_nor_ik() {
    let options = [
        "-Y",
        "diameter.Integrity-Key",
        "-Tfields",
        "-ediameter.Confidentiality-Key",
        "-ediameter.Integrity-Key",
    ];
    let Some(keys) = tshark(&CALL.path("trace.pcapng"), &options) else {
        return;
    };
    let report = String::from_utf8(CALL.read("report.html")).unwrap();
    let spaced =
        |octets: &[u8]| String::from_iter(octets.iter().map(|octet| format!(" {octet:02x}")));
    let shows = |octets: &[u8]| octets.windows(8).any(|run| report.contains(&spaced(run)));
    assert!(shows(b"algorithm=AKAv1-MD5") && keys.split_whitespace().count() == 4);
    for key in keys.split_whitespace() {
        assert!(
            !report.contains(key) && !shows(key.as_bytes()) && !shows(&hex::decode(key).unwrap())
        );
    }
}

//! `nr-register`, with Wireshark as the judge.

use crate::binary::{Desk, Run};
use crate::capture::{assert_flow, tshark};

/// The frames that must come in this order, each by the fields that Wireshark finds in it.
const CALL_FLOW: &str = "
    ngap.procedureCode=21
    nr-rrc.controlResourceSetZero=0..16 nr-rrc.cellBarred=1
    nr-rrc.freqBandIndicatorNR=BAND nr-rrc.carrierBandwidth=PRB
    nr-rrc.establishmentCause=3
    nr-rrc.srb_Identity=1
    nr-rrc.selectedPLMN_Identity=1 nas_5gs.mm.message_type=0x41
    ngap.procedureCode=15 nas_5gs.mm.type_id=1
    nas_5gs.mm.message_type=0x56
    nas_5gs.mm.message_type=0x57
    nas_5gs.mm.message_type=0x5d
    ngap.procedureCode=14
    nr-rrc.cipheringAlgorithm=CIPHER nr-rrc.integrityProtAlgorithm=2
    nr-rrc.accessStratumRelease=0 nr-rrc.bandNR=BAND
    nas_5gs.mm.message_type=0x43
    nr-rrc.drb_Identity=1 nas_5gs.sm.message_type=0xc2
    gtp.ext_hdr.pdu_ses_con.pdu_type=1 icmp.type=8
    gtp.ext_hdr.pdu_ses_con.pdu_type=0 icmp.type=0
    ngap.procedureCode=41
    ngap.procedureCode=24
    nr-rrc.pagingRecordList=1
    nr-rrc.establishmentCause=2
    nas_5gs.mm.message_type=0x4c
    gtp.ext_hdr.pdu_ses_con.pdu_type=1 icmp.type=0
";

fn registers(band: &str, mhz: u8, prb: &str, (cipher, identity): (&str, &str)) -> Run {
    let settings = [
        format!("nr.band={band}"),
        format!("nr.bandwidth_mhz={mhz}"),
        format!("security.ciphering={cipher}"),
    ];
    let run = Run::passing("nr-register", &settings.each_ref().map(String::as_str));
    let flow = CALL_FLOW.replace("BAND", band).replace("PRB", prb);
    assert_flow(&run, &flow.replace("CIPHER", identity));
    run
}

#[test]
fn in_fdd_at_each_bandwidth() {
    registers("3", 5, "25", ("null", "0"));
    registers("3", 10, "52", ("snow3g", "1"));
    registers("3", 15, "79", ("aes", "2"));
    registers("3", 20, "106", ("zuc", "3"));
}

#[test]
fn in_tdd_at_each_bandwidth() {
    registers("78", 10, "24", ("null", "0"));
    registers("78", 15, "38", ("null", "0"));
    registers("78", 20, "51", ("aes", "2"));
}

#[test]
fn the_response_is_read_once_its_heuristic_is_enabled() {
    let run = Run::passing(
        "nr-register",
        &["nr.bandwidth_mhz=5", "air.delay_us=13", "ue.count=2"],
    );
    let fields = "--enable-heuristic mac_nr_udp -Y mac-nr.rar.ta -T fields -e mac-nr.rar.ta \
                  -e mac-nr.rar.grant.fra -e mac-nr.rar.temp_crnti";
    let options: Vec<_> = fields.split_whitespace().collect();
    if let Some(table) = tshark(&run.path("trace.pcapng"), &options) {
        // 26 µs in steps of 0.52, and three blocks from the fourth of 25.
        assert_eq!(table.lines().next(), Some("50\t53\t0x4601"));
    }
}

#[test]
fn a_recording_of_a_tdd_cell_has_each_direction_alone() {
    let options = [
        "--record-iq",
        "--set",
        "nr.band=78",
        "--set",
        "record.seconds=0.15",
    ];
    let run = Run::new(Desk::new(), "nr-register", &options).exits(0);
    let scan = |name| {
        let file = run.path(&format!("nr-{name}.sigmf-meta"));
        run.desk
            .mayday(&["scan", file.to_str().unwrap(), "--rat", "nr", "--json"])
    };
    let cell = &scan("dl").exits(0).json()["cells"][0];
    assert_eq!([&cell["pci"], &cell["prb"], &cell["tac"]], [500, 24, 2]);
    scan("ul").exits(1);
    assert!(run.read("nr-ul.sigmf-data").iter().any(|&octet| octet != 0));
}

#[test]
fn a_carrier_that_cannot_be_is_refused_with_one_that_can() {
    for (settings, reason) in [
        (
            &["nr.arfcn=368500"][..],
            "overlaps the carrier at lte.earfcn: try 3",
        ),
        (&["nr.arfcn=361100"], "too near the edge of n3"),
        (&["nr.arfcn=368510"], "channel raster"),
        (&["nr.arfcn=364000", "nr.band=n78"], "is not in nr.band 78"),
        (
            &["nr.band=78", "nr.bandwidth_mhz=5"],
            "n78 has no nr.bandwidth_mhz of 5",
        ),
        (&["nr.bandwidth_mhz=40"], "5, 10, 15, 20"),
        (&["nr.band=41"], "n78"),
    ] {
        Run::with("nr-register", settings)
            .exits(2)
            .reply
            .complains(&[reason]);
    }
}

#[test]
fn the_fallback_starts_from_tdd_too() {
    Run::passing("esfb-redirect", &["nr.band=78"]);
}

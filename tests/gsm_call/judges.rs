//! What gr-gsm and Wireshark make of a call.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gsm::{A5, export};
use mayday_phy::gsm::SAMPLE_RATE_HZ;
use mayday_stack::runtime::block_on;
use mayday_stack::trace::{Medium, Role};
use mayday_testkit::{shared, skip, tshark};

use crate::bench::{Bench, Setup, emergency_call};
use crate::security::ciphered;

fn recorded_call(setup: Setup) -> Bench {
    block_on(async {
        let mut bench = Bench::new(setup);
        bench.record_downlink();
        // Time for a decoder to synchronise, and for the BCCH to go round.
        bench.run_for(Duration::from_secs(1)).await;
        bench.dial(0, emergency_call(0));
        bench.talk(Duration::from_millis(600)).await;
        bench
    })
}

/// The frame number and the block of everything that gr-gsm decodes on timeslot 0.
fn gr_gsm(bench: &Bench, name: &str) -> Option<Vec<(u32, Vec<u8>)>> {
    let tool = shared("tools/gsm-downlink")?;
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("gsm-{name}.cf32"));
    let parts = bench
        .downlink
        .iter()
        .flat_map(|sample| [sample.re, sample.im]);
    std::fs::write(&file, parts.flat_map(f32::to_le_bytes).collect::<Vec<u8>>()).unwrap();
    let output = Command::new(tool)
        .arg(&file)
        .arg(SAMPLE_RATE_HZ.to_string())
        .output()
        .unwrap();
    std::fs::remove_file(file).unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    if complaints.contains("ModuleNotFoundError") {
        return skip("gr-gsm");
    }
    assert!(output.status.success(), "{complaints}");
    let parse = |line: &str| {
        let (frame, block) = line.split_once(" 0 ")?;
        Some((frame.parse().ok()?, hex::decode(block).ok()?))
    };
    Some(
        String::from_utf8_lossy(&output.stdout)
            .lines()
            .filter_map(parse)
            .collect(),
    )
}

/// The dissector for the block that begins in `frame` (TS 45.002 clause 7, table 3), and its part.
fn for_wireshark((frame, block): &(u32, Vec<u8>)) -> (&'static str, Vec<u8>) {
    match frame % 51 {
        ..22 => ("gsm_a_ccch", block.clone()),
        22..42 => ("lapdm", block.clone()),
        // After its layer 1 header, address and control, a SACCH block is laid out like the BCCH's.
        42.. => ("gsm_a_ccch", block[4..].to_vec()),
    }
}

#[test]
fn gr_gsm_decodes_the_broadcast_the_assignment_and_the_signalling() {
    let bench = recorded_call(Setup::default());
    let Some(blocks) = gr_gsm(&bench, "clear") else {
        return;
    };
    for (event, message) in bench.messages() {
        if let Medium::Gsm { timeslot: 0, .. } = message.medium
            && event.to.role == Role::Ue
        {
            let carries = |block: &[u8]| {
                block
                    .windows(message.bytes.len())
                    .any(|part| part == message.bytes)
            };
            assert!(
                blocks.iter().any(|(_, block)| carries(block)),
                "gr-gsm lacks {event:?}"
            );
        }
    }
    let Some(trees) = tshark::dissect(&blocks.iter().map(for_wireshark).collect::<Vec<_>>()) else {
        return;
    };
    let text = trees.concat();
    let types = ["1", "2", "2quater", "3", "4", "5", "6"];
    let broadcast = types.map(|name| format!("System Information Type {name}\n"));
    let signalling = [
        "Immediate Assignment",
        "func=UA",
        "CM Service Accept",
        "Call Proceeding",
        "Assignment Command",
        "EARFCN: 1575",
    ];
    for words in broadcast.iter().map(String::as_str).chain(signalling) {
        assert!(text.contains(words), "Wireshark does not find {words}");
    }
}

#[test]
fn without_the_key_gr_gsm_reads_up_to_the_ciphering_mode_command() {
    let bench = recorded_call(ciphered(A5::One));
    let Some(blocks) = gr_gsm(&bench, "ciphered") else {
        return;
    };
    let Some(trees) = tshark::dissect(&blocks.iter().map(for_wireshark).collect::<Vec<_>>()) else {
        return;
    };
    let text = trees.concat();
    assert!(text.contains("Ciphering Mode Command"));
    assert!(!text.contains("Call Proceeding") && !text.contains("Assignment Command"));
}

#[test]
fn wireshark_reads_every_message_of_a_call() {
    let bench = recorded_call(ciphered(A5::Three));
    let exported = bench.messages().map(|(_, message)| match message.layer {
        Layer::Map => ("sccp", message.bytes.clone()),
        layer => export(layer, &message.bytes, 0).unwrap(),
    });
    let Some(trees) = tshark::dissect(&exported.collect::<Vec<_>>()) else {
        return;
    };
    let suspension = trees
        .iter()
        .find(|tree| tree.contains("GPRS Suspension Request"))
        .unwrap();
    assert!(suspension.contains("0x815a4567"), "{suspension}");
}

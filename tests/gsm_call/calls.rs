//! Calls that succeed.

use std::time::Duration;

use mayday_hardware::radio::air::Site;
use mayday_stack::policy::Policy;
use mayday_stack::runtime::block_on;
use mayday_stack::speech::{self, Recordings};
use mayday_testkit::audio::correlation;

use crate::bench::{Bench, Setup, emergency_call, lte_carrier};

/// A little longer than the three seconds that each party has to say.
const TALK: Duration = Duration::from_millis(3200);

/// Each call in `heard` is what the codec alone makes of `said`.
fn assert_heard(said: &[i16], heard: &Recordings, calls: usize) {
    let reference = speech::through_codec(said);
    assert_eq!(reference.len(), 3 * speech::SAMPLE_RATE_HZ as usize);
    assert_eq!(heard.calls().len(), calls);
    for call in heard.calls() {
        let likeness = correlation(&reference, &call);
        println!("correlation {likeness:.4}");
        assert!(likeness >= 0.95, "correlation {likeness}");
    }
}

pub async fn converse(setup: Setup) -> Bench {
    let mut bench = Bench::new(setup);
    for ue in 0..bench.ues.len() {
        bench.dial(ue, emergency_call(ue));
    }
    bench.talk(TALK).await;
    println!("{}", bench.log());
    assert_heard(&speech::caller(), &bench.psap_heard, bench.ues.len());
    for ue in &bench.ues {
        assert_heard(&speech::prompt(), &ue.heard, 1);
        assert_eq!(ue.finished, Some((None, vec![lte_carrier()])));
    }
    bench
}

#[test]
fn the_two_parties_can_be_told_apart() {
    let [caller, prompt] = [speech::caller(), speech::prompt()];
    assert!(correlation(&caller, &speech::through_codec(&caller)) > 0.9);
    assert!(correlation(&caller, &prompt) < 0.3);
}

#[test]
fn an_emergency_call_carries_speech_both_ways() {
    let bench = block_on(converse(Setup::default()));
    bench.assert_flow(&[
        "BSS>UE System Information Type 3",
        "UE>BSS Channel Request",
        "BSS>UE Immediate Assignment",
        "UE>BSS CM Service Request",
        "BSS>MSC Complete Layer 3 Information",
        "UE>BSS Classmark Change",
        "UE>BSS GPRS Suspension Request",
        "UE>BSS Emergency Setup",
        "MSC>BSS Assignment Request",
        "BSS>UE Call Proceeding",
        "BSS>UE Assignment Command",
        "UE>BSS Assignment Complete",
        "MSC>PSAP Initial Address",
        "BSS>UE Alerting",
        "PSAP>MSC Answer",
        "BSS>UE Connect",
        "UE>BSS Connect Acknowledge",
        "MSC>PSAP Speech",
        "UE>BSS Measurement Report",
        "UE>BSS Disconnect",
        "MSC>PSAP Release",
        "BSS>UE Release",
        "UE>BSS Release Complete",
        "MSC>BSS Clear Command",
        "BSS>MSC SCCP Release Complete",
        "BSS>UE Channel Release",
    ]);
    assert_eq!(
        bench.fields("UE>BSS Channel Request")[0]["cause"],
        "emergency"
    );
}

#[test]
fn so_does_one_at_10_db_with_2_khz_and_20_us() {
    let site = Site {
        delay: Duration::from_micros(20),
        cfo_hz: 2000.0,
        ..Site::CELLS
    };
    let bench = block_on(converse(Setup {
        snr_db: 10.0,
        sites: vec![site],
        ..Setup::default()
    }));
    // 40 µs there and back are 10.8 symbols.
    let assignment = bench.fields("BSS>UE Immediate Assignment")[0].to_string();
    assert!(
        assignment.contains(r#""timing_advance":11"#),
        "{assignment}"
    );
}

#[test]
fn six_mobiles_share_four_sdcchs_and_talk_at_once() {
    let site = |index: u8| Site {
        delay: Duration::from_micros(3 * u64::from(index)),
        cfo_hz: 500.0 * f64::from(index) - 1200.0,
        ..Site::CELLS
    };
    let bench = block_on(converse(Setup {
        sites: (0..6).map(site).collect(),
        ..Setup::default()
    }));
    bench.assert_flow(&["BSS>UE Immediate Assignment Reject"]);
}

#[test]
fn the_psap_hangs_up_and_the_broadcast_names_the_way_back() {
    block_on(async {
        let mut bench = Bench::new(Setup {
            psap_hangs_up_after: Some(Duration::from_millis(500)),
            policy: Policy {
                release_to_lte: false,
                ..Policy::default()
            },
            ..Setup::default()
        });
        bench.dial(0, emergency_call(0));
        bench.finish().await;
        bench.assert_flow(&[
            "PSAP>MSC Release",
            "MSC>PSAP Release Complete",
            "BSS>UE Disconnect",
            "UE>BSS Release",
            "BSS>UE Release Complete",
            "BSS>UE Channel Release",
        ]);
        assert!(
            !bench.fields("BSS>UE Channel Release")[0]
                .to_string()
                .contains("1575")
        );
        assert_eq!(bench.ues[0].finished, Some((None, vec![lte_carrier()])));
    });
}

#[test]
fn one_seed_gives_one_trace() {
    let run = || {
        block_on(async {
            let mut bench = Bench::new(Setup::default());
            bench.dial(0, emergency_call(0));
            bench.talk(Duration::from_millis(200)).await;
            bench.events
        })
    };
    assert!(run() == run());
}

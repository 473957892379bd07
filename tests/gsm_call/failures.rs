//! Calls that go wrong: each end must come to rest.

use std::time::Duration;

use mayday_hardware::radio::air::Site;
use mayday_stack::runtime::block_on;
use mayday_stack::ue::access::geran::{Call, Request};

use crate::bench::{Bench, Setup, Ue, arfcn, emergency_call};

async fn in_a_call() -> Bench {
    let mut bench = Bench::new(Setup::default());
    bench.dial(0, emergency_call(0));
    bench.run_until(|bench| bench.ues[0].is_answered).await;
    bench
}

#[test]
fn a_redirect_to_a_silent_carrier_ends_on_the_ues_own_list() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        bench.dial(
            0,
            Call {
                carriers: vec![arfcn(600)],
                ..emergency_call(0)
            },
        );
        bench.talk(Duration::ZERO).await;
        assert!(bench.log().contains("no cell on ARFCN 600"));
    });
}

#[test]
fn the_ue_gives_up_on_a_cell_that_goes_off_the_air() {
    block_on(async {
        let mut bench = in_a_call().await;
        bench.cell_is_on = false;
        bench.finish().await;
        assert!(bench.log().contains("the radio link failed"));
        bench.dial(0, emergency_call(0));
        bench.finish().await;
        assert!(bench.log().contains("no carrier has a suitable cell"));
    });
}

#[test]
fn the_network_clears_the_call_of_a_ue_that_is_switched_off() {
    block_on(async {
        let mut bench = in_a_call().await;
        bench.ues[0].geran.send(Request::Deactivate);
        bench.run_for(Duration::from_secs(9)).await;
        bench.assert_flow(&[
            "BSS>MSC Clear Request",
            "MSC>PSAP Release",
            "BSS>MSC Clear Complete",
        ]);
        bench.dial(0, emergency_call(0));
        bench.talk(Duration::ZERO).await;
    });
}

#[test]
fn hanging_up_before_the_setup_calls_nobody() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        bench.dial(0, emergency_call(0));
        bench
            .run_until(|bench| !bench.fields("BSS>UE CM Service Accept").is_empty())
            .await;
        bench.ues[0].geran.send(Request::HangUp);
        bench.finish().await;
        bench.run_for(Duration::from_secs(13)).await;
        bench.assert_flow(&["MSC>BSS Clear Command", "BSS>MSC SCCP Release Complete"]);
        assert!(bench.psap_heard.calls().is_empty());
    });
}

#[test]
fn the_eighth_caller_finds_no_traffic_channel() {
    block_on(async {
        let mut bench = Bench::new(Setup {
            sites: vec![Site::CELLS; 8],
            ..Setup::default()
        });
        (0..8).for_each(|ue| bench.dial(ue, emergency_call(ue)));
        let is_settled = |ue: &Ue| ue.is_answered || ue.finished.is_some();
        bench
            .run_until(|bench| bench.ues.iter().all(is_settled))
            .await;
        assert_eq!(
            bench.ues.iter().filter(|ue| ue.is_answered).count(),
            7,
            "{}",
            bench.log()
        );
        bench.assert_flow(&[
            "BSS>MSC Assignment Failure",
            "BSS>UE Disconnect",
            "BSS>UE Channel Release",
        ]);
    });
}

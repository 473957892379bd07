//! Calls that go wrong: each end must come to rest.

use std::time::Duration;

use mayday_hardware::radio::air::Site;
use mayday_stack::runtime::block_on;
use mayday_stack::ue::access::geran::{Call, Destination, Request};

use crate::bench::{Bench, Setup, emergency_call, redirect_to};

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
                redirection: redirect_to(600),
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
fn an_emergency_call_overtakes_an_ordinary_one_in_the_queue_and_t11_ends_the_wait() {
    block_on(async {
        let mut bench = Bench::new(Setup {
            sites: vec![Site::CELLS; 9],
            ..Setup::default()
        });
        let queued = |bench: &Bench| bench.fields("BSS>MSC Queuing Indication").len();
        (0..7).for_each(|ue| bench.dial(ue, emergency_call(ue)));
        bench
            .run_until(|bench| bench.ues[..7].iter().all(|ue| ue.is_answered))
            .await;
        let destination = Destination::Number("5550123".parse().unwrap());
        bench.dial(
            7,
            Call {
                destination,
                ..emergency_call(7)
            },
        );
        bench.run_for(Duration::from_secs(4)).await;
        assert_eq!(queued(&bench), 1);
        bench.dial(8, emergency_call(8));
        bench.run_for(Duration::from_secs(3)).await;
        assert_eq!(queued(&bench), 2);
        bench.ues[0].geran.send(Request::HangUp);
        bench
            .run_until(|bench| bench.ues[7].finished.is_some())
            .await;
        assert!(bench.ues[8].is_answered && !bench.ues[7].is_answered);
        assert!(bench.log().contains("T11 expired"));
        bench.assert_flow(&[
            "BSS>MSC Assignment Failure",
            "BSS>UE Disconnect",
            "BSS>UE Channel Release",
        ]);
    });
}

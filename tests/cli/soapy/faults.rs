//! What a failing radio does to the verdict.

use super::rig::Rig;
use crate::binary::Desk;

#[test]
fn a_missing_radio_is_named_in_two_lines() {
    // A test must not meet a radio that is really there.
    let absent = "radio.device=driver=uhd,type=b200,serial=absent";
    let run = ["run", "csfb-emergency", "--lab", "b210", "--set", absent];
    let reply = Desk::new().mayday(&run).exits(3);
    reply.complains(&["no radio answers to", "apt install soapysdr-module-uhd"]);
    assert_eq!(reply.err.lines().count(), 2);
}

/// Field report 15.
#[test]
fn lates_and_gaps_below_the_limit_pass_and_are_counted() {
    for lab in ["b210", "limesdr"] {
        let rig = Rig::new(lab, "late=400+1,underflow=500+1,gap=600+0.5");
        let reply = rig
            .run("lte-attach --set bench.loss_limit_percent=1")
            .exits(0);
        let counts = "underflows, 1 ms lost in 1 overflows";
        assert!(reply.out.contains(counts), "{}", reply.out);
        let radio = &rig.result("lte-attach")["radios"][0];
        assert!(
            (1..=5).contains(&radio["late_ms"].as_u64().unwrap()),
            "{radio}"
        );
        assert!(radio["underflows"].as_u64().unwrap() >= 1, "{radio}");
    }
}

#[test]
fn lates_or_gaps_above_the_limit_are_inconclusive() {
    for (lab, fault) in [("b210", "late=400+30"), ("limesdr", "gap=400+30")] {
        let rig = Rig::new(lab, fault);
        rig.run("lte-attach").exits(3);
        let result = rig.result("lte-attach");
        let cause = result["cause"].as_str().unwrap();
        assert!(cause.contains("bench.loss_limit_percent is 0.5"), "{cause}");
        // Frame time was kept, so the attach itself went through.
        let mut checks = result["checks"].as_array().unwrap().iter();
        assert!(checks.all(|check| check["verdict"] == "pass"), "{result}");
    }
}

#[test]
fn an_unplugged_radio_leaves_every_output() {
    let rig = Rig::new("b210", "unplug=500");
    rig.run("csfb-emergency").exits(3);
    let result = rig.result("csfb-emergency");
    assert_eq!(result["verdict"], "inconclusive");
    let cause = result["cause"].as_str().unwrap();
    assert!(
        cause.starts_with("radio 1 (network lte+gsm): it failed"),
        "{cause}"
    );
    assert_eq!(result["checks"][0]["verdict"], "pass");
    for file in ["trace.pcapng", "psap.wav", "../junit.xml"] {
        let path = rig.desk.path("results/csfb-emergency").join(file);
        assert!(std::fs::metadata(path).unwrap().len() > 0);
    }
    assert!(rig.log("ue").contains("tx off"));
}

#[test]
fn the_watchdog_ends_a_run_whose_radio_stops_the_clock() {
    let rig = Rig::new("limesdr", "stall=100");
    let reply = rig
        .run("lte-attach --set bench.watchdog_seconds=1")
        .exits(3);
    assert!(reply.out.contains("it has sent no samples for 1 s"));
}

/// Field report 14.
#[test]
fn no_lock_no_run() {
    let rig = Rig::new("b210-pair", "unlock=0");
    let reply = rig.run("csfb-emergency").exits(3);
    reply.complains(&["radio 1", "not locked to the external reference"]);
    assert!(!rig.log("network").contains("tx"));
}

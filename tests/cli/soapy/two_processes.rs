//! Two programs on one machine: they may share the air and an AT port, and never a radio.

use super::rig::{Background, Rig};

#[test]
fn the_call_passes_with_the_ue_driven_over_at() {
    let rig = Rig::new("limesdr", "");
    rig.write_lab("lab.toml", &[("network", "")]);
    rig.write_lab("ue.toml", &[("ue", "")]);
    let mut serve = rig.command("serve --lab ue.toml --arm --set ue.at_port=modem");
    let _ue = Background::spawn(&mut serve);
    rig.await_streams("ue");
    rig.run("csfb-emergency --set handset.driver=at --set handset.port=modem")
        .exits(0);
    let result = rig.result("csfb-emergency");
    assert_eq!(result["handset"]["driver"], "at");
    assert_eq!(result["radios"].as_array().unwrap().len(), 1);
    assert!(result["timings_ms"]["clearing_to_tau_accept"].is_u64());
}

#[test]
fn a_radio_is_not_opened_by_a_second_run_until_the_first_has_ended() {
    let rig = Rig::new("limesdr", "");
    let first =
        Background::spawn(&mut rig.command("run idle.toml --lab lab.toml --arm --out first"));
    rig.await_streams("ue");
    rig.run("lte-attach")
        .exits(3)
        .complains(&["is in use by another run"]);
    assert_eq!(rig.log("network").matches("rx on").count(), 1);
    let patient = "run lte-attach --lab lab.toml --arm --set bench.wait_for_radio_seconds=100";
    let mut second = Background::spawn(&mut rig.command(patient));
    drop(first);
    super::rig::eventually("the second run's start", || {
        rig.log("network").matches("rx on").count() == 2
    });
    second.0.kill().unwrap();
}

//! The network and the UE as two programs, which share only the air and an AT port.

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

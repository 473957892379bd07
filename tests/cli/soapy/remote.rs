//! A radio behind Debian's SoapyRemote server.
//!
//! The server announces itself by SSDP and mDNS whatever it is bound to. So it runs, with its
//! client, in a network namespace that has only a loopback interface. It exits unless it has a
//! system bus on which to wait for Avahi, so it gets an empty one of its own.

use mayday_testkit::{program, skip};

use super::rig::Rig;
use crate::binary::Reply;

const ADDRESS: &str = "127.0.0.1:55132";
const NAMESPACE: [&str; 2] = ["--map-root-user", "--net"];
const SCRIPT: &str = r#"
    ip link set lo up || exit
    export DBUS_SYSTEM_BUS_ADDRESS="$DBUS_SESSION_BUS_ADDRESS"
    SoapySDRServer --bind="$1" >server.log 2>&1 &
    server=$!
    until [ -n "$(ss -Hltn)" ]; do kill -0 $server && sleep 0.05 || exit; done
    "$2" run csfb-emergency --lab lab.toml --arm
    status=$?
    kill $server
    exit $status
"#;

#[test]
fn the_networks_radio_is_on_another_machine() {
    let needed = ["SoapySDRServer", "dbus-run-session", "unshare", "ip", "ss"];
    if needed.into_iter().any(|name| program(name).is_none()) {
        return;
    }
    let rig = Rig::new("b210", "");
    let probe = rig.program("unshare").args(NAMESPACE).arg("true").status();
    if !probe.unwrap().success() {
        return skip("the right to make a network namespace").unwrap_or_default();
    }
    // Over UDP, a busy machine would drop datagrams.
    let remote = format!(
        "driver=remote,remote={ADDRESS},remote:prot=tcp,remote:timeout=60000000,remote:driver"
    );
    let text = std::fs::read_to_string(rig.desk.path("lab.toml")).unwrap();
    let text = text.replacen(",driver", &format!(",{remote}"), 1);
    rig.desk
        .write("lab.toml", text.replace("spp=960", "remote:mtu=16384"));

    let mut command = rig.program("unshare");
    command
        .args(NAMESPACE)
        .args(["dbus-run-session", "sh", "-c", SCRIPT, "sh", ADDRESS]);
    Reply::of(command.arg(env!("CARGO_BIN_EXE_mayday")).output().unwrap()).exits(0);
    let server = std::fs::read_to_string(rig.desk.path("server.log")).unwrap();
    assert!(server.contains("SoapyServerListener::accept"), "{server}");
}

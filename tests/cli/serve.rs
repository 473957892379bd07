//! `mayday serve`, its interface, and the ZeroMQ radio.

use std::net::TcpListener;

use crate::binary::Desk;
use crate::live::Live;
use crate::namespace::Namespace;

/// Device arguments for the two ends of a link, on free ports of this machine.
pub fn link() -> [String; 2] {
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let [cell, ue] = listeners.map(|listener| listener.local_addr().unwrap());
    [(cell, ue), (ue, cell)].map(|(tx, rx)| format!("tx_port=tcp://{tx},rx_port=tcp://{rx}"))
}

#[test]
fn the_capture_is_written_when_serving_is_interrupted() {
    let desk = Desk::new();
    let mut lab = Live::mayday(&desk, "serve");
    lab.expect("Attach Complete").interrupt();
    lab.exits(0);
    let capture = std::fs::metadata(desk.path("results/serve/trace.pcapng"));
    assert!(capture.unwrap().len() > 5000);
}

#[test]
fn serving_can_be_interrupted_while_no_peer_has_come() {
    let (desk, [ports, _]) = (Desk::new(), link());
    let arguments = format!("serve --lab srsue-lte --set radio.device=driver=zmq,{ports}");
    let mut lab = Live::mayday(&desk, &arguments);
    lab.expect("Serving").interrupt();
    lab.exits(0);
}

#[test]
fn the_bench_tools_do_not_wait_for_a_peer() {
    for tool in ["doctor", "calibrate"] {
        let said = Live::mayday(&Desk::new(), &format!("{tool} --lab srsue-lte")).exits(2);
        assert!(said.contains("ZeroMQ"), "{said}");
    }
}

#[test]
fn this_machine_pings_an_idle_ue_through_the_interface() {
    let Some(host) = Namespace::new("tun") else {
        return;
    };
    let desk = Desk::new();
    let mut lab = host.mayday(&desk, "serve --tun");
    lab.expect("UE Context Release Complete");
    host.ping("-c 2 -i 0.2 -s 1300 10.45.0.2");
    lab.expect("Paging").expect("Echo Reply");

    // What the machine would forward from elsewhere does not get through.
    assert!(host.succeeds("ip address add 192.0.2.1/32 dev lo"));
    assert!(!host.succeeds("ping -c 1 -W 0.5 -I 192.0.2.1 10.45.0.2"));
    let second = host.mayday(&desk, "serve --tun --out second").exits(2);
    assert!(second.contains("\"mayday0\" cannot be created"), "{second}");
    lab.interrupt();
    assert!(!lab.exits(0).contains("192.0.2.1"));
    assert!(!host.succeeds("ip link show mayday0"));
}

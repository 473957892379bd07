//! `mayday serve`, the ZeroMQ radio, and srsUE.

use std::io::Write;
use std::net::TcpListener;
use std::process::Command;

use crate::binary::Desk;
use crate::live::Live;

/// A peer's network namespace, which keeps its tun device from this machine's routes.
struct Namespace(String);

impl Namespace {
    fn new(purpose: &str) -> Self {
        let name = format!("mayday-{purpose}-{}", std::process::id());
        let added = Command::new("ip").args(["netns", "add", &name]).status();
        assert!(added.unwrap().success(), "srsUE needs root");
        Self(name)
    }

    fn ping(&self, options: &str) {
        let mut ping = Command::new("ip");
        ping.args(["netns", "exec", &self.0, "ping", "-w", "120"]);
        ping.args(options.split(' ')).arg("10.45.0.1");
        Live::start(ping).exits(0);
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        let _ = Command::new("ip").args(["netns", "del", &self.0]).status();
    }
}

/// Device arguments for the two ends of a link, on free ports of this machine.
fn link() -> [String; 2] {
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

/// The test's name, and the program that `SRSUE` names. CI has none.
fn srsue() -> Option<(String, std::ffi::OsString)> {
    let name = std::thread::current().name().unwrap().replace("::", "-");
    let program = std::env::var_os("SRSUE");
    if program.is_none() {
        let _ = writeln!(std::io::stderr(), "skipped: {name} needs SRSUE");
    }
    Some((name, program?))
}

/// One of the manual's files for srsUE, counted from 1.
fn configuration(number: usize) -> &'static str {
    let from = include_str!("../../docs/srsue.md")
        .split("```ini\n")
        .nth(number);
    from.unwrap().split("```").next().unwrap()
}

#[test]
fn srsue_registers_on_nr_and_pings() {
    let Some((name, program)) = srsue() else {
        return;
    };
    let (desk, [cell_ports, ue_ports]) = (Desk::new(), link());
    let namespace = Namespace::new(&name);
    let arguments = format!("serve --lab srsue-nr --set radio.device=driver=zmq,{cell_ports}");
    let mut lab = Live::mayday(&desk, &arguments);
    desk.write("ue.conf", configuration(2));
    let mut command = Command::new(program);
    command.current_dir(desk.path("")).args([
        "ue.conf",
        &format!("--rf.device_args={ue_ports},base_srate=15.36e6"),
        &format!("--gw.netns={}", namespace.0),
    ]);
    let mut ue = Live::start(command);
    ue.expect("PDU Session Establishment successful");
    lab.expect("PDU Session Resource Setup Response");
    namespace.ping("-c 3 -i 0.2");
    namespace.ping("-c 3 -i 0.2 -s 1300");
    lab.interrupt();
    lab.exits(0);
}

fn srsue_attaches_and_pings(lab: &str, settings: &str, usim: &str) {
    let Some((name, program)) = srsue() else {
        return;
    };
    let (desk, [cell_ports, ue_ports]) = (Desk::new(), link());
    let namespace = Namespace::new(&name);
    let shown = desk.mayday(&["show", "srsue-lte"]).out;
    desk.write(
        "xor.toml",
        shown.replace("opc =", "algorithm = 'xor'\nres_bytes = 8\n#"),
    );
    let device = format!("--set radio.device=driver=zmq,{cell_ports}");
    let mut lab = Live::mayday(&desk, &format!("serve --lab {lab} {device} {settings}"));

    desk.write("ue.conf", configuration(1));
    let mut command = Command::new(program);
    command.current_dir(desk.path("")).args([
        "ue.conf",
        &format!("--rf.device_args={ue_ports},base_srate=7.68e6"),
        &format!("--gw.netns={}", namespace.0),
        &format!("--usim.algo={usim}"),
    ]);
    let mut ue = Live::start(command);
    ue.expect("Network attach successful");
    lab.expect("Attach Complete");
    namespace.ping("-c 3 -i 0.2");
    lab.expect("UE Context Release Complete");
    namespace.ping("-c 3 -i 0.2 -s 1300");
    lab.expect("Service Request").interrupt();
    lab.exits(0);
    assert!(desk.path("results/serve/trace.pcapng").exists());
}

#[test]
fn srsue_attaches_pings_and_returns_from_idle() {
    srsue_attaches_and_pings("srsue-lte", "--set lte.inactivity_seconds=1", "milenage");
}

#[test]
fn srsue_does_so_with_an_xor_sim_and_ciphering() {
    let settings = "--set lte.inactivity_seconds=1 --set security.ciphering=aes";
    srsue_attaches_and_pings("xor.toml", settings, "xor");
}

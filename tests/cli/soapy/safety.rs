//! The rules on transmission, as the radio itself logs it.

use std::io::Write;

use nix::sys::signal::{Signal, kill};
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::Pid;

use super::rig::{Background, Rig};

const IDLE_RUN: &str = "run idle.toml --lab lab.toml --arm";

#[track_caller]
pub fn assert_switched_off(rig: &Rig) {
    for role in ["network", "ue"] {
        let log = rig.log(role);
        let last: Vec<_> = log.lines().rev().take(2).collect();
        assert_eq!(last[0], "tx gain 0.000000", "{log}");
        assert!(last[1].starts_with("tx off") && last[1].ends_with("burst=ended"));
    }
}

#[test]
fn unarmed_it_transmits_nothing() {
    let rig = Rig::new("b210", "");
    for command in ["run csfb-emergency", "calibrate"] {
        let reply = rig.mayday(&format!("{command} --lab lab.toml")).exits(2);
        reply.complains(&["not armed", "--arm"]);
    }
    assert_eq!(rig.log("network") + &rig.log("ue"), "");
}

#[test]
fn with_no_enclosure_it_transmits_nothing() {
    for declaration in ["enclosure = \"none\"", ""] {
        let rig = Rig::new("b210", "");
        rig.edit("enclosure = \"cabled\"", declaration);
        let reply = rig.run("csfb-emergency").exits(2);
        reply.complains(&["declares no enclosure"]);
        assert_eq!(rig.log("network") + &rig.log("ue"), "");
    }
}

#[test]
fn the_level_sets_the_gain_and_exit_switches_it_off() {
    let rig = Rig::new("b210", "");
    rig.run("lte-attach --set radio.1.level_dbm=-62").exits(0);
    // -62 dBm + 50 dB of cable + 15 dB of back-off + 71.8, down to the next step.
    assert!(rig.log("network").contains("tx gain 74.750000\n"));
    assert_switched_off(&rig);
}

#[test]
fn a_signal_stops_transmission() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let rig = Rig::new("b210", "");
        let mut run = Background::spawn(&mut rig.command(IDLE_RUN));
        rig.await_streams("ue");
        kill(Pid::from_raw(run.0.id() as i32), signal).unwrap();
        assert_eq!(run.status(), Some(3));
        assert_switched_off(&rig);
        let cause = format!("the run was stopped by {signal}");
        assert_eq!(rig.result("idle")["cause"], cause);
    }
}

#[test]
fn one_key_stops_transmission() {
    let rig = Rig::new("b210", "");
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut command = rig.command(IDLE_RUN);
    let mut run = Background::spawn(command.stdin(terminal.slave.try_clone().unwrap()));
    rig.await_streams("ue");
    let mut keyboard = std::fs::File::from(terminal.master);
    keyboard.write_all(b" ").unwrap();
    assert_eq!(run.status(), Some(3));
    assert_switched_off(&rig);
    assert_eq!(rig.result("idle")["cause"], "the run was stopped by a key");
    let flags = tcgetattr(&terminal.slave).unwrap().local_flags;
    assert!(flags.contains(LocalFlags::ICANON | LocalFlags::ECHO));
}

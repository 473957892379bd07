//! The terminal UI on real radios.

use super::rig::Rig;
use super::safety::assert_switched_off;
use crate::terminal::{SMALL, Terminal};

fn start(rig: &Rig) -> Terminal {
    let mut command = rig.command("run idle.toml --lab lab.toml --tui");
    let mut terminal = Terminal::spawn(&mut command, SMALL);
    terminal.sees("THIS RUN TRANSMITS");
    terminal
}

#[test]
fn any_key_but_one_leaves_the_radios_unarmed() {
    let rig = Rig::new("b210", "");
    start(&rig).press("\r").exits(2).sees("not armed");
    assert_eq!(rig.log("network") + &rig.log("ue"), "");
}

#[test]
fn one_key_stops_transmission_whatever_has_the_keyboard() {
    let rig = Rig::new("b210", "");
    let mut terminal = start(&rig);
    terminal.press("y").sees("● ON AIR ●");
    rig.await_streams("ue");
    terminal
        .press("/x")
        .sees("/x")
        .press(" ")
        .sees("INCONCLUSIVE");
    assert!(!terminal.shows("ON AIR"));
    assert_switched_off(&rig);
    assert_eq!(rig.result("idle")["cause"], "the run was stopped by a key");
}

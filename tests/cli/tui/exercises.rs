//! The exercises of `docs/teaching.md`, key by key.

use crate::binary::Desk;
use crate::terminal::{SMALL, Terminal};

const TEACHING: &str = include_str!("../../../docs/teaching.md");

/// Types a command of the page, and lets the run go flat out.
fn start(desk: &Desk, command: &str) -> Terminal {
    assert!(
        TEACHING.contains(&format!("    mayday {command}\n")),
        "{command}"
    );
    let mut terminal = desk.on_terminal(SMALL, &command.split(' ').collect::<Vec<_>>());
    terminal.sees("Flow").press("++");
    terminal
}

/// Both the screen and the page's answer have this value.
#[track_caller]
fn reads(terminal: &mut Terminal, field: &str, value: &str) {
    assert!(TEACHING.contains(&format!("`{value}`")), "{value}");
    terminal.sees(&format!("{field}: {value}"));
}

#[test]
fn where_the_network_learns_of_the_emergency() {
    let desk = Desk::new();
    let mut terminal = start(&desk, "run csfb-emergency --tui");
    terminal.sees("PASS").press("g/emergency\r\r");
    for (field, value) in [
        ("teleservices", "telephony, emergency-calls"),
        ("establishment_cause", "emergency"),
        ("rrc_establishment_cause", "emergency"),
        ("service_type", "mo-cs-fallback-emergency"),
        ("cause", "emergency"),
        ("service_type", "emergency-call"),
        ("category", "7"),
    ] {
        reads(&mut terminal, field, value);
        terminal.press("n");
    }
}

#[test]
fn how_far_away_the_ue_is() {
    let desk = Desk::new();
    let mut terminal = start(&desk, "run csfb-emergency --tui --set air.delay_us=25");
    terminal.sees("PASS").press("g/random access response\r\r");
    reads(&mut terminal, "timing_advance", "96");
    terminal.press("/immediate assignment\rG");
    reads(&mut terminal, "timing_advance", "13");
}

#[test]
fn finding_the_fault() {
    let desk = Desk::new();
    let (_, rest) = TEACHING.split_once("```toml\n").unwrap();
    desk.write("fault.toml", rest.split_once("```").unwrap().0);
    let mut terminal = start(&desk, "run fault.toml --tui");
    terminal
        .sees("FAIL")
        .press("2")
        .sees("✗ The MME orders a high-priority fallback");
    terminal
        .press("\r")
        .sees("╭ Extended Service Request")
        .press("l");
    reads(&mut terminal, "cause", "cs-domain-not-available");
    terminal
        .press("/emergency setup\r")
        .sees("╭ Emergency Setup")
        .press("qq")
        .exits(1);
}

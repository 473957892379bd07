//! Snapshots of each view at both sizes. `INSTA_UPDATE=always` renews them.

use super::SAVED_RUN;
use crate::binary::Desk;
use crate::terminal::{ENTER, LARGE, SMALL, Size, Terminal};

fn snapshot(view: &str, (columns, lines): Size, screen: String) {
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(format!("{view}-{columns}x{lines}"), screen);
    });
}

/// Keeps the boxes and the words of a screen whose plots and figures are measured.
fn without_measurements(screen: &str) -> String {
    let is_measured = |c| matches!(c, '0'..='9' | '.' | '+' | '-' | '%' | '/' | '┈' | '┊' | '▀'..='█' | '⠀'..='⣿');
    let blanked = screen.replace(is_measured, " ");
    blanked
        .lines()
        .map(|line| format!("{}\n", line.trim_end()))
        .collect()
}

fn count(terminal: &Terminal, glyphs: std::ops::RangeInclusive<char>) -> usize {
    terminal
        .text()
        .chars()
        .filter(|c| glyphs.contains(c))
        .count()
}

#[test]
fn the_start_screen() {
    for size in [SMALL, LARGE] {
        let desk = Desk::new();
        let mut terminal = desk.on_terminal(size, &[]);
        terminal
            .click("csfb-emergency")
            .sees("Emergency CS fallback from LTE to GSM");
        snapshot(
            "start",
            size,
            terminal
                .settled()
                .replace(env!("CARGO_PKG_VERSION"), "X.Y.Z"),
        );
    }
}

#[test]
fn the_views_of_a_saved_run() {
    for size in [SMALL, LARGE] {
        let desk = Desk::new();
        let mut terminal = desk.on_terminal(size, &["open", SAVED_RUN]);
        terminal.sees("S1 Setup Request");
        for (view, keys, sign) in [
            ("flow", "/extended service\r", "falling back"),
            ("message", ENTER, "Esc close"),
            ("filter", "\rf", "only this"),
            ("help", "q?", "dial an emergency call"),
            ("checks", "q2", "go to its frame"),
            ("failed-frame", ENTER, "gprs_resumed"),
            ("saved-radio", "3", "holds messages and no samples"),
        ] {
            snapshot(view, size, terminal.press(keys).sees(sign).settled());
        }
        terminal.press("q").exits(0);
    }
}

#[test]
fn the_radio_view_shows_both_cells() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(SMALL, &["run", "csfb-call-back", "--tui"]);
    terminal
        .sees("Flow")
        .press("++")
        .sees("PASS")
        .press("3")
        .sees("LTE downlink");
    snapshot("radio", SMALL, without_measurements(&terminal.settled()));
    assert!(
        count(&terminal, '⠁'..='⣿') >= 4,
        "a constellation has four points at least"
    );
    assert!(count(&terminal, '▁'..='█') > 100);
    terminal.press("l").sees("GSM downlink").sees("51 frames");
    terminal.resize(LARGE).sees("LTE uplink");
    snapshot("radio", LARGE, without_measurements(&terminal.settled()));
}

#[test]
fn free_play_and_its_switches() {
    for size in [SMALL, LARGE] {
        let desk = Desk::new();
        let mut terminal = desk.on_terminal(size, &[]);
        terminal
            .sees("Scenarios")
            .press("G\r.")
            .sees("PAUSED")
            .sees("S1 Setup");
        terminal.press("o").sees("The MME grants CS fallback");
        let screen = terminal.settled();
        // How far the lab came before the key is a matter of chance, so only the menu is kept.
        let top = screen
            .lines()
            .position(|line| line.contains("╭ Network"))
            .unwrap();
        let left = usize::from(size.0 - 44) / 2;
        let menu = screen.lines().skip(top).take(8);
        let menu =
            menu.map(|line| String::from_iter(line.chars().skip(left).take(44).chain(['\n'])));
        let hints = screen
            .lines()
            .skip(usize::from(size.1) - 2)
            .map(|line| format!("{line}\n"));
        snapshot("free-play", size, menu.chain(hints).collect());
    }
}

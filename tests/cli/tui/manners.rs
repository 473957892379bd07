//! How the UI treats its terminal.

use std::process::Command;

use nix::sys::signal::Signal;

use super::SAVED_RUN;
use crate::binary::Desk;
use crate::terminal::{LARGE, SMALL, Terminal};

#[test]
fn a_signal_restores_the_terminal_and_leaves_the_outputs() {
    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let desk = Desk::new();
        let mut terminal = desk.on_terminal(SMALL, &[]);
        terminal.sees("Scenarios").press("G\r ").sees("PAUSED");
        terminal
            .signal(signal)
            .exits(3)
            .sees(&format!("stopped by {signal}"));
        assert!(desk.path("results/free-play/report.html").exists());
    }
}

/// Runs itself again on a terminal, where it takes that over and panics.
#[test]
fn a_panic_restores_the_terminal_and_can_be_read() {
    const IS_INSIDE: &str = "MAYDAY_TEST_PANICS";
    if std::env::var_os(IS_INSIDE).is_some() {
        let _terminal = mayday::tui::Terminal::enter(&std::sync::mpsc::channel().0).unwrap();
        panic!("a fault of the UI");
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args(["--nocapture", "a_panic_restores_the_terminal"])
        .env(IS_INSIDE, "1")
        .env("RUST_BACKTRACE", "0");
    let mut terminal = Terminal::spawn(&mut command, LARGE);
    terminal.exits(101).sees("a fault of the UI");
    assert!(
        terminal.bytes().contains("\x1b[?1049h"),
        "it never had the screen"
    );
}

#[test]
fn every_view_survives_every_size() {
    use mayday::tui::{App, Event, Opening};
    use ratatui::crossterm::event::{Event::Key, KeyCode};

    let (record, frames) = mayday::report::record::read(SAVED_RUN.as_ref()).unwrap();
    for opening in [Opening::Start, Opening::Saved(Box::new(record), frames)] {
        let mut app = App::new(opening, std::sync::mpsc::channel().0, false);
        for key in "j?qG23f f1"
            .chars()
            .map(KeyCode::Char)
            .chain([KeyCode::Tab, KeyCode::Enter])
        {
            app.handle(Event::Input(Key(key.into())));
            for (width, height) in [
                (0, 0),
                (1, 1),
                (59, 40),
                (60, 16),
                (61, 17),
                (139, 16),
                (140, 16),
                (140, 48),
                (400, 120),
            ] {
                let mut buffer =
                    ratatui::buffer::Buffer::empty(ratatui::layout::Rect::new(0, 0, width, height));
                app.draw(&mut buffer);
                let has_text = buffer.content.iter().any(|cell| cell.symbol() != " ");
                assert_eq!(has_text, width > 0);
            }
        }
    }
}

#[test]
fn a_running_lab_survives_resizing() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(SMALL, &[]);
    terminal
        .sees("Scenarios")
        .press("G\rp3")
        .sees("LTE downlink");
    terminal
        .resize((20, 5))
        .sees("needs a terminal of 60 by 16");
    terminal.resize((60, 16)).sees("LTE downlink");
    terminal.resize(LARGE).sees("GSM downlink");
}

#[test]
fn no_color_leaves_no_colour_and_marks_the_selection() {
    let desk = Desk::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
    let mut terminal = Terminal::spawn(
        command.current_dir(desk.path("")).env("NO_COLOR", "1"),
        SMALL,
    );
    terminal.sees("› lte-attach");
    assert!(terminal.screen().cell(3, 5).unwrap().inverse());
    terminal.press("\r3").sees("PASS").sees("S PSS/SSS");
    assert!(!terminal.bytes().contains("8;5;"));
}

#[test]
fn text_from_the_air_cannot_command_the_terminal() {
    let desk = Desk::new();
    let saved = |name| std::fs::read(format!("{SAVED_RUN}/{name}")).unwrap();
    // The access point name, which a UE may choose, becomes an order to retitle the window.
    let mut capture = saved("trace.pcapng");
    while let Some(at) = capture.windows(8).position(|window| window == b"internet") {
        capture[at..at + 8].copy_from_slice(b"\x1b]0;bad\x07");
    }
    let result = String::from_utf8(saved("result.json")).unwrap();
    desk.write("run/trace.pcapng", capture);
    desk.write(
        "run/result.json",
        result.replace("csfb-emergency", r"\u001b]0;bad\u0007"),
    );
    let mut terminal = desk.on_terminal(LARGE, &["open", "run"]);
    terminal
        .sees("FAIL")
        .press("/create session\r")
        .sees(r"apn: \u{1b}]0;bad\u{7}");
    assert!(!terminal.bytes().contains("\x1b]"));
}

#[test]
fn plain_run_shows_progress_on_a_terminal_and_none_in_a_pipe() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(LARGE, &["run", "lte-attach"]);
    terminal.exits(0).sees("PASS lte-attach");
    assert!(terminal.bytes().contains("step 1 of 4: power-on") && !terminal.shows("step 4 of 4"));
    let piped = &crate::binary::MAIN_JOB.reply;
    assert!(piped.err.is_empty() && !piped.out.contains(['\x1b', '\r']));
    assert!(desk.mayday(&[]).exits(0).out.contains("Usage:"));
    desk.mayday(&["run", "lte-attach", "--tui"])
        .exits(2)
        .complains(&["needs a terminal"]);
}

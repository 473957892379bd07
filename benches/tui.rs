//! The terminal UI with 100,000 messages in its trace: the time to draw, and its load while idle.

use std::fs::File;
use std::io::{Read, Write, sink};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use mayday::explain::{Kind, Story};
use mayday::report::{capture, record};
use mayday::tui::{App, Event, Opening};
use mayday::verdict::Frame;
use nix::pty::{Winsize, openpty};
use nix::sys::time::TimeSpec;
use nix::time::ClockId;
use nix::unistd::Pid;
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{Event::Key, KeyCode};
use ratatui::layout::Rect;
use ratatui::{Terminal, TerminalOptions, Viewport};

const MESSAGES: usize = 100_000;
const MOST_MILLISECONDS: f64 = 16.0;
const MOST_IDLE_PERCENT: f64 = 2.0;
const DRAWS: usize = 300;
const IDLE_TIME: Duration = Duration::from_secs(5);
const SIZE: (u16, u16) = (200, 60);

/// Replaces a run's capture with its signalling, over and over, so that the ladder hides little.
fn lengthen(folder: &Path) {
    let (_, frames) = record::read(folder).unwrap();
    let mut story = Story::new(1);
    frames.into_iter().for_each(|frame| _ = story.push(frame));
    let period = story.frames.last().unwrap().event.time;
    let pairs = story.frames.iter().zip(&story.lines);
    let round: Vec<_> = pairs
        .filter(|(_, line)| line.kind == Kind::Message)
        .collect();
    let copy = |index: usize| {
        let mut frame = round[index % round.len()].0.clone();
        frame.event.time += period * (index / round.len()) as u32;
        Frame {
            number: index + 1,
            ..frame
        }
    };
    let mut bytes = Vec::new();
    capture::write(&mut bytes, &Vec::from_iter((0..MESSAGES).map(copy))).unwrap();
    std::fs::write(folder.join("trace.pcapng"), bytes).unwrap();
}

/// The median and the longest processor time in each view, from a key to the terminal's bytes.
fn draw_times(folder: &Path) -> Vec<(&'static str, f64, f64)> {
    let (record, frames) = record::read(folder).unwrap();
    let mut app = App::new(
        Opening::Saved(Box::new(record), frames),
        std::sync::mpsc::channel().0,
        false,
    );
    let viewport = Viewport::Fixed(Rect::new(0, 0, SIZE.0, SIZE.1));
    let mut terminal =
        Terminal::with_options(CrosstermBackend::new(sink()), TerminalOptions { viewport })
            .unwrap();
    let mut time = |key: KeyCode| {
        let began = ClockId::CLOCK_THREAD_CPUTIME_ID.now().unwrap();
        app.handle(Event::Input(Key(key.into())));
        terminal.draw(|frame| app.draw(frame.buffer_mut())).unwrap();
        Duration::from(ClockId::CLOCK_THREAD_CPUTIME_ID.now().unwrap() - began).as_secs_f64() * 1e3
    };
    let views = [
        ("flow, by lines", 'G', KeyCode::Up),
        ("flow, by pages", 'G', KeyCode::PageUp),
        ("checks", '2', KeyCode::Down),
    ];
    let measure = |(view, opener, key)| {
        time(KeyCode::Char(opener));
        let mut times: Vec<f64> = (0..DRAWS).map(|_| time(key)).collect();
        times.sort_by(f64::total_cmp);
        (view, times[DRAWS / 2], times[DRAWS - 1])
    };
    views.into_iter().map(measure).collect()
}

/// The share of a core that the binary takes once it has drawn `sign` after `keys`.
fn idle_percent(folder: &Path, arguments: &[&str], keys: &str, sign: &str) -> f64 {
    let size = Winsize {
        ws_col: SIZE.0,
        ws_row: SIZE.1,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    let pty = openpty(&size, None).unwrap();
    let mut command = Command::new("setsid");
    command
        .args(["--ctty", env!("CARGO_BIN_EXE_mayday")])
        .args(arguments)
        .current_dir(folder);
    command
        .env("TERM", "xterm-256color")
        .stdin(pty.slave.try_clone().unwrap())
        .stdout(pty.slave);
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut screen = File::from(pty.master);
    for (keys, sign) in [("", "help"), (keys, sign)] {
        screen.write_all(keys.as_bytes()).unwrap();
        let (mut seen, mut bytes) = (String::new(), [0; 4096]);
        while !seen.contains(sign) {
            let count = screen.read(&mut bytes).unwrap();
            seen += &String::from_utf8_lossy(&bytes[..count]);
        }
    }
    std::thread::spawn(move || std::io::copy(&mut screen, &mut sink()));
    let clock = nix::time::clock_getcpuclockid(Pid::from_raw(child.id() as i32)).unwrap();
    let before: TimeSpec = clock.now().unwrap();
    std::thread::sleep(IDLE_TIME);
    let used = Duration::from(clock.now().unwrap() - before);
    child.kill().unwrap();
    child.wait().unwrap();
    100.0 * used.div_duration_f64(IDLE_TIME)
}

fn main() -> ExitCode {
    let desk = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
    command
        .args(["run", "csfb-emergency"])
        .current_dir(&desk)
        .stdout(Stdio::null());
    assert!(command.status().unwrap().success(), "the run did not pass");
    let folder = desk.path().join("results/csfb-emergency");
    lengthen(&folder);

    let mut is_within = true;
    for (view, median, slow) in draw_times(&folder) {
        println!("{view:<22} {median:5.2} ms, and {slow:5.2} at most (limit {MOST_MILLISECONDS})");
        is_within &= slow < MOST_MILLISECONDS;
    }
    for (screen, arguments, keys, sign) in [
        ("idle, a saved run", &["open", "results"][..], "?", "Keys"),
        ("idle, a paused lab", &[], "G\r ", "PAUSED"),
    ] {
        let percent = idle_percent(desk.path(), arguments, keys, sign);
        println!("{screen:<22} {percent:5.2}% of a core (limit {MOST_IDLE_PERCENT})");
        is_within &= percent < MOST_IDLE_PERCENT;
    }
    if is_within {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

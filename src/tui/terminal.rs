//! The terminal while the UI has it. It is given back on exit, on a panic and on a signal.

use std::io::{self, BufWriter, Stdout, stdout};
use std::mem::ManuallyDrop;
use std::sync::mpsc::Sender;
use std::sync::{Mutex, Once, PoisonError};
use std::thread::{self, ThreadId};

use ratatui::backend::CrosstermBackend;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{self, DisableMouseCapture, KeyCode};
use ratatui::crossterm::style::Print;
use ratatui::crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::crossterm::{cursor, execute};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::iterator::{Handle, Signals};
use signal_hook::low_level::signal_name;

use super::Event;
use crate::lab::Controls;

/// Clicks and the wheel, in SGR form. Crossterm's own command also asks for every movement.
const REPORT_CLICKS: &str = "\x1b[?1000h\x1b[?1006h";

/// The thread that has the terminal, and how to wake it.
static OWNER: Mutex<Option<(ThreadId, Sender<Event>)>> = Mutex::new(None);

/// The latest run, if it transmits. It is stopped from here, since the UI's own thread may be
/// waiting for a terminal that takes no output.
static TRANSMITTER: Mutex<Option<Controls>> = Mutex::new(None);

pub const STOPPED_BY_KEY: &str = "the run was stopped by a key";

/// Has the stop key, any signal and any panic stop this run at once.
pub fn watch_over(transmitter: Option<Controls>) {
    *TRANSMITTER.lock().unwrap_or_else(PoisonError::into_inner) = transmitter;
}

fn stop_transmitter(reason: &str) {
    if let Some(controls) = &*TRANSMITTER.lock().unwrap_or_else(PoisonError::into_inner) {
        controls.stop(reason);
    }
}

/// The alternate screen, in raw mode.
pub struct Terminal {
    /// Its own `drop` prints, and so panics once the terminal has hung up.
    screen: ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    signals: Handle,
}

impl Terminal {
    /// Sends keys, signals and other threads' panics to `events`.
    pub fn enter(events: &Sender<Event>) -> io::Result<Self> {
        let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP])?;
        let screen = ratatui::Terminal::new(CrosstermBackend::new(BufWriter::new(stdout())))?;
        let terminal = Self {
            screen: ManuallyDrop::new(screen),
            signals: signals.handle(),
        };
        if let Ok(mut owner) = OWNER.lock() {
            *owner = Some((thread::current().id(), events.clone()));
        }
        terminal::enable_raw_mode()?;
        execute!(
            stdout(),
            EnterAlternateScreen,
            terminal::Clear(terminal::ClearType::All),
            Print(REPORT_CLICKS)
        )?;
        thread::spawn(move || {
            for signal in signals.forever() {
                let name = signal_name(signal).unwrap_or("a signal");
                tell_owner(Event::Interrupted(format!("stopped by {name}")));
            }
        });
        static FOR_THE_PROCESS: Once = Once::new();
        FOR_THE_PROCESS.call_once(|| {
            watch_for_panics();
            thread::spawn(read_input);
        });
        Ok(terminal)
    }

    /// Shows what `draw` leaves in an empty buffer of the terminal's size.
    pub fn draw(&mut self, draw: impl FnOnce(&mut Buffer)) -> io::Result<()> {
        self.screen.draw(|frame| draw(frame.buffer_mut())).map(drop)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.signals.close();
        restore();
    }
}

fn owner() -> Option<(ThreadId, Sender<Event>)> {
    OWNER.lock().ok()?.clone()
}

fn tell_owner(event: Event) {
    match &event {
        Event::Interrupted(why) => stop_transmitter(why),
        Event::Input(event::Event::Key(key)) if key.code == KeyCode::Char(' ') => {
            stop_transmitter(STOPPED_BY_KEY)
        }
        _ => {}
    }
    if let Some((_, events)) = owner() {
        let _ = events.send(event);
    }
}

/// A terminal that has gone needs no restoring, so errors are dropped.
fn restore() {
    if OWNER.lock().is_ok_and(|mut owner| owner.take().is_some()) {
        let _ = execute!(
            stdout(),
            DisableMouseCapture,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = terminal::disable_raw_mode();
    }
}

fn read_input() {
    while let Ok(input) = event::read() {
        tell_owner(Event::Input(input));
    }
    tell_owner(Event::Interrupted("the terminal has gone".into()));
}

/// A message on the alternate screen would be lost with it.
fn watch_for_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match owner() {
        Some((owner, _)) if owner != thread::current().id() => {
            tell_owner(Event::Interrupted(panic.to_string()));
        }
        _ => {
            stop_transmitter("Mayday panicked");
            restore();
            report(panic);
        }
    }));
}

//! The terminal UI: a view of the trace, and a sender of the steps that scenarios use.
//!
//! The lab runs on a thread of its own. Its frames, the keys and the signals reach the [`App`] as
//! [`Event`]s. The modules here hold state, and those of `view` draw it.

mod app;
mod checklist;
mod intent;
mod ladder;
mod live;
mod menu;
mod monitor;
mod nr_chart;
mod session;
mod start;
mod terminal;
mod view;

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use ratatui::crossterm::event as input;

use crate::report::record::Record;
use crate::verdict::Frame;
pub use app::App;
pub use live::{Ending, Job};
pub use terminal::Terminal;

/// How long the events of one burst are gathered before they are drawn.
const FRAME_TIME: Duration = Duration::from_millis(25);

/// What the UI opens with.
pub enum Opening {
    /// The start screen.
    Start,
    /// A run.
    Run(Box<Job>),
    /// A finished one.
    Saved(Box<Record>, Vec<Frame>),
}

/// What wakes the UI.
pub enum Event {
    /// A key, the mouse or a new size.
    Input(input::Event),
    /// The lab's next frame.
    Frame(Box<Frame>),
    /// The lab has written its outputs.
    Ended,
    /// The process must end: after a signal, or another thread's panic.
    Interrupted(String),
}

/// How the UI was left.
pub struct Exit {
    /// The run that was on the screen.
    pub ending: Option<Ending>,
    /// Whether the user wants no further run.
    pub has_quit: bool,
    /// What ended it, if the user did not.
    pub interruption: Option<String>,
}

/// Takes over the terminal until the user leaves.
pub fn run(opening: Opening) -> io::Result<Exit> {
    let (sender, events): (Sender<Event>, _) = mpsc::channel();
    let mut terminal = Terminal::enter(&sender)?;
    let is_mono = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let mut app = App::new(opening, sender, is_mono);
    while app.is_open() {
        app.refresh();
        if let Err(error) = terminal.draw(|buffer| app.draw(buffer)) {
            app.handle(Event::Interrupted(format!("the terminal failed: {error}")));
        } else {
            gather(&mut app, &events);
        }
    }
    Ok(app.close())
}

/// Sleeps until there is something new to draw.
fn gather(app: &mut App, events: &Receiver<Event>) {
    let mut deadline = app.refresh_period().map(|period| Instant::now() + period);
    while app.is_open() {
        let event = match deadline.map(|at| at.checked_duration_since(Instant::now())) {
            None => events.recv().map_err(RecvTimeoutError::from),
            Some(Some(rest)) => events.recv_timeout(rest),
            Some(None) => return,
        };
        let Ok(event) = event else { return };
        let delay = if matches!(event, Event::Input(_)) {
            FRAME_TIME / 5
        } else {
            FRAME_TIME
        };
        app.handle(event);
        let due = Instant::now() + delay;
        deadline = Some(deadline.map_or(due, |earlier| earlier.min(due)));
    }
}

//! The link between a lab's thread and a user interface: commands in, and the radio's state out.
//!
//! The lab waits only where it is told to, which a user interface does on the virtual air alone.

mod scope;

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::bench::Bench;
use super::steps;
use crate::profile::{CellName, Plan, Step};
use crate::verdict::{Frame, Log};
pub use scope::{Grid, GsmTap, Panel, Quality, Scope, Snapshot, Tally};

/// A lab that has fallen further behind its pace than this does not catch up.
const LONGEST_DEBT: Duration = Duration::from_millis(50);

/// What a user interface asks of a lab.
#[derive(Debug)]
pub enum Command {
    /// Takes a step, in free play.
    Take(Box<Step>),
    /// Sets the seconds of lab time in a second. None is flat out, or the radio's own pace.
    Speed(Option<f64>),
    /// Stands still after so many more frames. None runs on.
    PauseAfter(Option<usize>),
    /// Lets go of the lab for good, so that it can notice that it was stopped.
    Close,
}

/// The user interface's end.
pub struct Remote {
    commands: Sender<Command>,
    clock: Arc<AtomicU64>,
    /// One for each cell.
    pub scopes: Vec<(CellName, Scope)>,
}

impl Remote {
    /// Never waits. A command for a lab that has ended is dropped.
    pub fn send(&self, command: Command) {
        let _ = self.commands.send(command);
    }

    /// Lab time.
    pub fn now(&self) -> Duration {
        Duration::from_millis(self.clock.load(Ordering::Relaxed))
    }
}

/// The lab's end.
pub struct Console {
    commands: Receiver<Command>,
    clock: Arc<AtomicU64>,
    scopes: Vec<(CellName, Scope)>,
    steps: RefCell<Vec<Step>>,
    speed: Cell<Option<f64>>,
    frames_left: Cell<Option<usize>>,
    is_closed: Cell<bool>,
    /// When the latest millisecond of lab time was due to end.
    due: Cell<Instant>,
}

impl Console {
    /// Both ends, for a lab with these cells.
    pub fn new(cells: &[CellName]) -> (Self, Remote) {
        let (sender, commands) = mpsc::channel();
        let remote = Remote {
            commands: sender,
            clock: Arc::default(),
            scopes: cells.iter().map(|&cell| (cell, Scope::default())).collect(),
        };
        let console = Self {
            commands,
            clock: remote.clock.clone(),
            scopes: remote.scopes.clone(),
            steps: RefCell::default(),
            speed: Cell::new(None),
            frames_left: Cell::new(None),
            is_closed: Cell::new(false),
            due: Cell::new(Instant::now()),
        };
        (console, remote)
    }

    pub(super) fn scope(&self, cell: CellName) -> Option<Scope> {
        let found = self.scopes.iter().find(|(name, _)| *name == cell);
        found.map(|(_, scope)| scope.clone())
    }

    /// Ends a millisecond of lab time.
    pub(super) fn tick(&self, now: Duration) {
        self.clock.store(now.as_millis() as u64, Ordering::Relaxed);
        let length = self.speed.get().map_or(0.0, |speed| 1e-3 / speed);
        let earliest = Instant::now().checked_sub(LONGEST_DEBT);
        let due = self.due.get().max(earliest.unwrap_or(self.due.get()));
        self.due.set(due + Duration::from_secs_f64(length));
        self.obey();
    }

    /// Follows the showing of a frame.
    pub(super) fn count_frame(&self) {
        if let Some(left) = self.frames_left.get() {
            self.frames_left.set(Some(left.saturating_sub(1)));
            self.obey();
        }
    }

    /// Takes commands until the lab is due to go on.
    fn obey(&self) {
        while !self.is_closed.get() {
            let command = match self.frames_left.get() {
                Some(0) => self.commands.recv().map_err(RecvTimeoutError::from),
                _ => {
                    let rest = self.due.get().saturating_duration_since(Instant::now());
                    self.commands.recv_timeout(rest)
                }
            };
            match command {
                Ok(Command::Take(step)) => self.steps.borrow_mut().push(*step),
                Ok(Command::Speed(speed)) => self.speed.set(speed),
                Ok(Command::PauseAfter(frames)) => self.frames_left.set(frames),
                Ok(Command::Close) | Err(RecvTimeoutError::Disconnected) => {
                    self.is_closed.set(true)
                }
                Err(RecvTimeoutError::Timeout) => return,
            }
        }
    }

    /// Takes the user's steps as they come, until the run is stopped.
    pub(super) async fn play(
        &self,
        plan: &Plan,
        bench: &mut Bench,
        log: &mut Log,
        watch: &mut dyn FnMut(&Frame),
    ) {
        while !bench.is_over() {
            for step in self.steps.take() {
                steps::act(plan, &step, bench, log);
            }
            steps::tick(bench, log, watch).await;
        }
    }
}

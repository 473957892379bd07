//! A lab that runs on its own thread, and the keys that steer it.

use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::intent::Play;
use super::{Event, terminal};
use crate::lab::console::{Command, Console, Remote};
use crate::lab::{self, Controls, Run};
use crate::profile::settings::Change;
use crate::profile::{Action, CellName, Plan, Settings, Step};
use crate::report::journal::Journal;
use crate::report::{self, Outcome};
use crate::verdict::Frame;

/// Seconds of lab time in a second. None is flat out.
const SPEEDS: &[Option<f64>] = &[
    Some(0.01),
    Some(0.03),
    Some(0.1),
    Some(0.3),
    Some(1.0),
    Some(3.0),
    None,
];
const REAL_TIME: usize = 4;
/// Made up, like the emergency number.
const ORDINARY_NUMBER: &str = "5550199";

/// A run to make.
pub struct Job {
    /// What to run.
    pub plan: Plan,
    /// Where its outputs go.
    pub folder: PathBuf,
    /// Whether they include I/Q recordings.
    pub record_iq: bool,
    /// Whether the operator has already armed it.
    pub is_armed: bool,
}

/// What came of a [`Job`].
pub enum Ending {
    /// The bench would not start.
    Refused(lab::Refusal),
    /// It ran.
    Ran {
        /// What it left.
        run: Box<Run>,
        /// How long it took on this machine.
        wall_time: Duration,
        /// Whether its outputs are written.
        saved: Result<(), report::WriteError>,
    },
}

impl Job {
    fn work(&self, controls: &Controls, console: Console, events: &Sender<Event>) -> Ending {
        let began = Instant::now();
        let iq_folder = self.record_iq.then_some(&*self.folder);
        let journal = Journal::start(&self.folder, controls);
        let watch = &mut |frame: &Frame| {
            journal.add(frame);
            let _ = events.send(Event::Frame(Box::new(frame.clone())));
        };
        let run = lab::run_with(&self.plan, iq_folder, controls, watch, Some(console));
        drop(journal);
        match run {
            Err(refusal) => Ending::Refused(refusal),
            Ok(run) => {
                let wall_time = began.elapsed();
                let saved = report::save(
                    &self.folder,
                    &Outcome::of(&self.plan, &run, wall_time),
                    &run,
                );
                Ending::Ran {
                    run: Box::new(run),
                    wall_time,
                    saved,
                }
            }
        }
    }
}

/// Dropping it stops the lab, and waits until its radios are off.
pub struct Live {
    pub plan: Plan,
    pub folder: PathBuf,
    pub remote: Remote,
    pub controls: Controls,
    /// As free play has left them.
    pub settings: Settings,
    pub silent_cells: Vec<CellName>,
    pub is_powered: bool,
    pub is_paused: bool,
    /// Paused, but for the frames up to the next that is shown.
    pub is_advancing: bool,
    speed: usize,
    thread: Option<JoinHandle<Ending>>,
}

impl Live {
    pub fn start(job: Job, events: Sender<Event>) -> Self {
        let (console, remote) = Console::new(&job.plan.scenario.cells);
        let mut live = Self {
            plan: job.plan.clone(),
            folder: job.folder.clone(),
            remote,
            controls: Controls::default(),
            settings: job.plan.settings.clone(),
            silent_cells: Vec::new(),
            is_powered: false,
            is_paused: false,
            is_advancing: false,
            speed: REAL_TIME,
            thread: None,
        };
        live.change_speed(0);
        if job.is_armed {
            live.controls.arm();
        }
        terminal::watch_over(live.plan.radiates().then(|| live.controls.clone()));
        let controls = live.controls.clone();
        live.thread = Some(std::thread::spawn(move || {
            let ending = job.work(&controls, console, &events);
            let _ = events.send(Event::Ended);
            ending
        }));
        live
    }

    /// Only the virtual air can wait.
    pub fn is_virtual(&self) -> bool {
        self.plan.radios.is_empty()
    }

    pub fn is_free_play(&self) -> bool {
        self.plan.scenario.steps.is_empty()
    }

    pub fn speed(&self) -> Option<f64> {
        SPEEDS[self.speed]
    }

    pub fn change_speed(&mut self, notches: isize) {
        self.speed = self
            .speed
            .saturating_add_signed(notches)
            .min(SPEEDS.len() - 1);
        self.pace(Command::Speed(self.speed()));
    }

    pub fn toggle_pause(&mut self) {
        (self.is_paused, self.is_advancing) = (self.is_virtual() && !self.is_paused, false);
        self.pace(Command::PauseAfter(self.is_paused.then_some(0)));
    }

    /// Lets one more frame happen.
    pub fn advance(&mut self) {
        (self.is_paused, self.is_advancing) = (self.is_virtual(), self.is_virtual());
        self.pace(Command::PauseAfter(Some(1)));
    }

    fn pace(&self, command: Command) {
        if self.is_virtual() {
            self.remote.send(command);
        }
    }

    /// An error says why the step was not taken.
    pub fn play(&mut self, play: Play) -> Result<(), String> {
        let mut step = Step::of(match play {
            Play::Power if self.is_powered => Action::PowerOff,
            Play::Power => Action::PowerOn,
            Play::DialEmergency | Play::DialOrdinary => Action::Dial,
            Play::CallBack => Action::CallBack,
            Play::Answer => Action::Answer,
            Play::HangUp => Action::HangUp,
            Play::Ping => Action::Ping,
            Play::Snr(db) if self.is_virtual() => {
                self.set("air.snr_db", self.settings.snr_db + f64::from(db));
                return Ok(());
            }
            Play::Snr(_) => return Err("Only the virtual air has an SNR to set".into()),
            Play::Operate => return Ok(()),
        });
        self.is_powered ^= play == Play::Power;
        step.number = ORDINARY_NUMBER
            .parse()
            .ok()
            .filter(|_| play == Play::DialOrdinary);
        let guarded = step.number.as_ref().filter(|_| self.plan.guards_dialling());
        if let Some(refusal) = guarded.and_then(|number| self.plan.refusal_to_dial(number)) {
            return Err(format!("Nothing was dialled: {refusal}"));
        }
        self.take(step);
        Ok(())
    }

    pub fn switch(&mut self, cell: CellName) {
        let was_silent = self.silent_cells.contains(&cell);
        self.silent_cells.retain(|silent| *silent != cell);
        self.silent_cells.extend((!was_silent).then_some(cell));
        let action = if was_silent {
            Action::CellOn
        } else {
            Action::CellOff
        };
        self.take(Step {
            cell: Some(cell),
            ..Step::of(action)
        });
    }

    /// A value out of range changes nothing.
    pub fn set(&mut self, key: &str, value: impl std::fmt::Display) {
        if let Ok(change) = Change::parse(&format!("{key}={value}")) {
            change.apply(&mut self.settings);
            self.take(Step {
                change: Some(change),
                ..Step::of(Action::Set)
            });
        }
    }

    fn take(&self, step: Step) {
        self.remote.send(Command::Take(Box::new(step)));
    }

    /// Has the lab end its run, which it reports with [`Event::Ended`].
    pub fn stop(&self, reason: &str) {
        self.controls.stop(reason);
        self.remote.send(Command::Close);
    }

    /// Waits for the lab's thread. None if that panicked.
    pub fn join(&mut self) -> Option<Ending> {
        self.thread.take()?.join().ok()
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.stop("the terminal UI ended");
        self.join();
    }
}

//! A line at the foot of a terminal that says how far a run has come. A pipe gets none.

use std::io::IsTerminal;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::profile::Scenario;
use crate::verdict::Frame;

const TEMPLATE: &str = "{spinner} [{bar:24}] step {pos} of {len}: {prefix}, {msg}";

/// It is wiped when it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// Before the first step.
    pub fn new(scenario: &Scenario) -> Self {
        let target = match std::io::stdout().is_terminal() {
            true => ProgressDrawTarget::stdout(),
            false => ProgressDrawTarget::hidden(),
        };
        let style = ProgressStyle::with_template(TEMPLATE).expect("it is built in");
        let bar = ProgressBar::with_draw_target(Some(scenario.steps.len() as u64), target);
        Self(bar.with_style(style.progress_chars("━╸ ")))
    }

    /// Takes the next frame.
    pub fn advance(&self, frame: &Frame) {
        if self.0.is_hidden() {
            return;
        }
        if let Some(action) = frame.step() {
            self.0.set_prefix(action.to_owned());
            self.0.inc(1);
        }
        self.0.set_message(format!(
            "{:.1} s of lab time",
            frame.event.time.as_secs_f64()
        ));
    }

    /// Lets `print` write above the line.
    pub fn above(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

//! Stops transmission on a signal, a panic or a key.

use std::io::IsTerminal;

use nix::sys::termios::{LocalFlags, SetArg, Termios, tcgetattr, tcsetattr};
use nix::unistd::{getpgrp, tcgetpgrp};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::iterator::Signals;
use signal_hook::low_level::{emulate_default_handler, signal_name};

use super::{Status, Stop, attendant};
use crate::lab::Controls;

/// How the reason begins when the operator has stopped a run.
pub const STOPPED_BY: &str = "the run was stopped by";

/// While it lives, the terminal passes keys on at once.
pub struct Guard {
    terminal: Option<Termios>,
}

impl Guard {
    /// Watches for the rest of the process. Keys and Ctrl-Z count only if a radio will transmit.
    pub fn new(controls: &Controls, will_transmit: bool) -> Result<Self, Stop> {
        watch_for_panics(controls.clone());
        let terminal = will_transmit.then(|| watch_keys(controls.clone()));
        let guard = Self {
            terminal: terminal.flatten(),
        };
        let mut signals = vec![SIGINT, SIGTERM, SIGHUP];
        signals.extend([SIGQUIT, SIGTSTP].iter().filter(|_| will_transmit));
        let signals = Signals::new(signals).map_err(|error| {
            Stop(
                Status::Inconclusive,
                format!("cannot catch signals: {error}"),
            )
        })?;
        watch_signals(signals, controls.clone(), guard.terminal.clone());
        Ok(guard)
    }

    /// Whether a key will stop the run.
    pub fn hears_keys(&self) -> bool {
        self.terminal.is_some()
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        restore(self.terminal.as_ref());
    }
}

fn restore(terminal: Option<&Termios>) {
    if let Some(settings) = terminal {
        // A terminal that has gone needs no restoring.
        let _ = tcsetattr(std::io::stdin(), SetArg::TCSANOW, settings);
    }
}

/// A procedure's panic does not unwind the lab's thread, so dropping the radios is not enough.
fn watch_for_panics(controls: Controls) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        controls.stop("Mayday panicked");
        report(panic);
    }));
}

/// The first signal ends the run with its outputs. A second ends the process.
fn watch_signals(mut signals: Signals, controls: Controls, terminal: Option<Termios>) {
    std::thread::spawn(move || {
        for (count, signal) in signals.forever().enumerate() {
            let name = signal_name(signal).unwrap_or("a signal");
            controls.stop(&format!("{STOPPED_BY} {name}"));
            if count > 0 {
                restore(terminal.as_ref());
                let _ = emulate_default_handler(signal);
            }
        }
    });
}

/// Returns the terminal's settings as they were, if this process has the keyboard.
fn watch_keys(controls: Controls) -> Option<Termios> {
    let input = std::io::stdin();
    if !input.is_terminal() || tcgetpgrp(&input).is_ok_and(|group| group != getpgrp()) {
        return None;
    }
    let before = tcgetattr(&input).ok()?;
    let mut settings = before.clone();
    settings.local_flags -= LocalFlags::ICANON | LocalFlags::ECHO;
    tcsetattr(&input, SetArg::TCSAFLUSH, &settings).ok()?;
    std::thread::spawn(move || {
        let stop = || controls.stop(&format!("{STOPPED_BY} a key"));
        attendant::listen(&controls.operator(), stop);
    });
    Some(before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_any_thread_stops_transmission() {
        let controls = Controls::default();
        watch_for_panics(controls.clone());
        assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
        assert_eq!(controls.stop_reason(), Some("Mayday panicked"));
    }
}

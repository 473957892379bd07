//! `mayday` alone, `mayday open` and `mayday run --tui`.

use std::io::{IsTerminal, stdin, stdout};
use std::path::Path;

use super::{Status, Stop};
use crate::report::record;
use crate::tui::{self, Exit, Opening};

/// Whether there is a terminal that can hold the UI.
pub fn is_there() -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|kind| kind == "dumb");
    stdin().is_terminal() && stdout().is_terminal() && !is_dumb
}

pub fn require(command: &str) -> Result<(), Stop> {
    match is_there() {
        true => Ok(()),
        false => Err(Stop::usage(format!(
            "{command} needs a terminal. Without one, read a run's report.html"
        ))),
    }
}

pub fn show(opening: Opening) -> Result<Exit, Stop> {
    tui::run(opening).map_err(|error| Stop::usage(format!("cannot use this terminal: {error}")))
}

/// Shows the UI until it is left.
pub fn browse(opening: Opening) -> Result<Status, Stop> {
    match show(opening)?.interruption {
        Some(why) => Err(Stop(Status::Inconclusive, why)),
        None => Ok(Status::Pass),
    }
}

pub fn open(path: &Path) -> Result<Status, Stop> {
    let (record, frames) = record::read(path).map_err(Stop::usage)?;
    require("open")?;
    browse(Opening::Saved(Box::new(record), frames))
}

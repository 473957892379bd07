//! `mayday schema`, `completions` and `man`: what editors, shells and `man` need to know of Mayday.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Arguments, Status, Stop};
use crate::profile::schema::{self, Kind};

pub fn schema(kind: Option<Kind>) -> Status {
    say!("{:#}", schema::schema(kind));
    Status::Pass
}

pub fn completions(shell: Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "mayday", &mut script);
    say!("{}", String::from_utf8_lossy(&script).trim_end());
    Status::Pass
}

pub fn man(folder: &Path) -> Result<Status, Stop> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Arguments::command(), folder))
        .map_err(|error| Stop::usage(format!("{}: {error}", folder.display())))?;
    Ok(Status::Pass)
}

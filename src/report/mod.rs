//! Views of a run: files for scripts and for Wireshark, and text for people.

pub mod capabilities;
pub mod capture;
pub mod capture_reader;
pub mod flow;
pub mod health;
pub mod junit;
pub mod progress;
pub mod record;
pub mod summary;

mod audio;
mod clear_copy;
mod html;
mod result;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::lab::Run;
use crate::profile::Plan;
use crate::verdict::{Judgement, Verdict};

const LONGEST_FOLDER_NAME: usize = 60;

/// A file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    /// Which.
    pub path: PathBuf,
    /// Why.
    pub cause: io::Error,
}

/// A run, judged.
#[derive(Debug)]
pub struct Outcome<'a> {
    /// What was asked.
    pub plan: &'a Plan,
    /// What came of it.
    pub judgement: Judgement,
    /// How long it took on the air.
    pub lab_time: Duration,
    /// How long it took on this machine.
    pub wall_time: Duration,
}

impl<'a> Outcome<'a> {
    /// Judges a run that took `wall_time`.
    pub fn of(plan: &'a Plan, run: &Run, wall_time: Duration) -> Self {
        let mut judgement = run.judge(plan);
        if let Some(error) = &run.recording_error {
            judgement.verdict = judgement.verdict.max(Verdict::Inconclusive);
            judgement
                .cause
                .get_or_insert(format!("the recording is incomplete: {error}"));
        }
        Self {
            plan,
            judgement,
            lab_time: run.lab_time,
            wall_time,
        }
    }
}

/// A name that stays inside the output folder, and is free even where case is not told apart.
pub fn folder_name(scenario: &str, taken: &[String]) -> String {
    let safe = |c: char| {
        if c.is_alphanumeric() || "-_.+ ".contains(c) {
            c
        } else {
            '_'
        }
    };
    let name: String = scenario
        .chars()
        .take(LONGEST_FOLDER_NAME)
        .map(safe)
        .collect();
    let name = match name.trim_matches(['.', ' ']) {
        "" => "scenario",
        name => name,
    };
    let numbered = (2..).map(|number| format!("{name}-{number}"));
    let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
    candidates
        .find(|name| !taken.contains(&name.to_lowercase()))
        .expect("numbers never run out")
}

/// Writes the files of one run.
pub fn save(folder: &Path, outcome: &Outcome, run: &Run) -> Result<(), WriteError> {
    save_recordings(folder, run)?;
    write(&folder.join("report.html"), |out| {
        html::write(out, outcome, run)
    })?;
    write(&folder.join("result.json"), |out| {
        result::write(out, outcome, run)
    })
}

/// Writes the files that need no verdict.
pub fn save_recordings(folder: &Path, run: &Run) -> Result<(), WriteError> {
    let file = |name| folder.join(name);
    write(&file("trace.pcapng"), |out| {
        run.archive.write_capture(out, &run.frames)
    })?;
    write(&file("psap.wav"), |out| {
        audio::write(out, run.psap_audio.stretches())
    })?;
    for extension in mayday_codec::amr::EXTENSIONS {
        let path = file("psap").with_extension(extension);
        match run.psap_files.get(extension) {
            Some(bytes) => write(&path, |out| out.write_all(bytes))?,
            // An earlier run may have left one.
            None => _ = std::fs::remove_file(path),
        }
    }
    write(&file("ue.wav"), |out| {
        audio::write(out, run.ue_audio.stretches())
    })
}

/// Creates a file and fills it.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), WriteError> {
    let written = File::create(path).map(BufWriter::new).and_then(|mut out| {
        fill(&mut out)?;
        out.flush()
    });
    written.map_err(|cause| WriteError {
        path: path.to_owned(),
        cause,
    })
}

/// Text with its control characters spelt out, so that it cannot command a terminal.
pub fn printable(text: &str) -> String {
    let spell = |c: char| match c.is_control() {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

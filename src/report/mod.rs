//! Views of a run: files for scripts and for Wireshark, and text for people.

pub mod capabilities;
pub mod capture;
pub mod capture_reader;
pub mod flow;
pub mod folder;
pub mod foreign;
pub mod health;
pub mod journal;
pub mod junit;
pub mod overview;
pub mod progress;
pub mod record;
pub mod summary;

mod audio;
mod clear_copy;
pub mod html;
mod result;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::lab::Run;
use crate::profile::Plan;
use crate::verdict::{Judgement, Verdict};

/// A run's capture.
pub const CAPTURE_FILE: &str = "trace.pcapng";
/// Its verdict, which is written last.
pub const RESULT_FILE: &str = "result.json";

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

/// Writes the files of one run.
pub fn save(folder: &Path, outcome: &Outcome, run: &Run) -> Result<(), WriteError> {
    save_recordings(folder, run)?;
    write(&folder.join("report.html"), |out| {
        html::write(out, outcome, run)
    })?;
    write(&folder.join(RESULT_FILE), |out| {
        result::write(out, outcome, run)
    })
}

/// Writes the files that need no verdict.
pub fn save_recordings(folder: &Path, run: &Run) -> Result<(), WriteError> {
    let file = |name| folder.join(name);
    write(&file(CAPTURE_FILE), |out| {
        run.archive.write_capture(out, &run.frames)
    })?;
    write(&file("psap.wav"), |out| {
        audio::write(out, run.psap_audio.stretches())
    })?;
    for (extension, bytes) in &run.psap_files {
        write(&file("psap").with_extension(extension), |out| {
            out.write_all(bytes)
        })?;
    }
    write(&file("ue.wav"), |out| {
        audio::write(out, run.ue_audio.stretches())
    })
}

/// Writes a file whole or not at all. A pipe or a device is written as it comes.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), WriteError> {
    let create = |path: &Path| {
        let mut out = BufWriter::new(File::create(path)?);
        fill(&mut out)?;
        out.flush()
    };
    let written = match path.symlink_metadata() {
        Ok(existing) if !existing.is_file() => create(path),
        _ => {
            let mut draft = path.as_os_str().to_owned();
            draft.push(".part");
            let renamed = create(draft.as_ref()).and_then(|()| std::fs::rename(&draft, path));
            renamed.inspect_err(|_| _ = std::fs::remove_file(&draft))
        }
    };
    written.map_err(|cause| WriteError {
        path: path.to_owned(),
        cause,
    })
}

/// Text with its control characters spelt out, so that it cannot command a terminal.
pub fn printable(text: &str) -> String {
    let mut spelt = String::with_capacity(text.len());
    for c in text.chars() {
        match c.is_control() {
            true => spelt.extend(c.escape_default()),
            false => spelt.push(c),
        }
    }
    spelt
}

//! I/Q recordings on disk: bare samples, or SigMF.

mod format;
mod reader;
mod sigmf;
mod writer;

use std::path::{Path, PathBuf};

pub use format::SampleFormat;
pub use reader::{Recording, Source};
pub use writer::SigmfWriter;

/// Why a recording cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct RecordingError {
    path: PathBuf,
    problem: String,
}

impl RecordingError {
    fn new(path: &Path, problem: impl ToString) -> Self {
        Self {
            path: path.to_owned(),
            problem: problem.to_string(),
        }
    }
}

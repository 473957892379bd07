//! The output folder: names in it, and room for new results without the loss of old ones.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::{CAPTURE_FILE, RESULT_FILE};

/// Where results go that new ones would replace.
pub const EARLIER: &str = "earlier";
const LONGEST_NAME: usize = 60;
/// How the names of a run's files end.
const OUTPUTS: &[&str] = &[
    CAPTURE_FILE,
    RESULT_FILE,
    "report.html",
    "psap.wav",
    "psap.amr",
    "psap.awb",
    "ue.wav",
    ".sigmf-data",
    ".sigmf-meta",
];

/// A name that stays inside the output folder, and is free even where case is not told apart.
pub fn name(scenario: &str, taken: &[String]) -> String {
    let safe = |c: char| match c.is_alphanumeric() || "-_.+=, ".contains(c) {
        true => c,
        false => '_',
    };
    let name: String = scenario.chars().take(LONGEST_NAME).map(safe).collect();
    let name = match name.trim_matches(['.', ' ']) {
        "" => "scenario",
        name => name,
    };
    let numbered = (2..).map(|number| format!("{name}-{number}"));
    let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
    let is_free = |name: &str| name != EARLIER && !taken.iter().any(|other| other == name);
    candidates
        .find(|name| is_free(&name.to_lowercase()))
        .expect("numbers never run out")
}

/// Keeps other runs out of `out` until it is dropped.
pub fn claim(out: &Path) -> io::Result<File> {
    let folder = File::open(out)?;
    match folder.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other(
            "another run is writing there: give each its own",
        )),
        // A file system with no locks is no reason to refuse.
        _ => Ok(folder),
    }
}

/// Makes these run `folders` in `out`, and clears them and those `files` of earlier results. Unless
/// they are to be deleted, they go to a new folder, which is returned. Any other file stays.
pub fn prepare(
    out: &Path,
    folders: &[PathBuf],
    files: &[&str],
    deletes: bool,
) -> io::Result<Option<PathBuf>> {
    let mut earlier = Vec::from_iter(files.iter().map(PathBuf::from));
    earlier.retain(|file| out.join(file).is_file());
    for folder in folders {
        fs::create_dir_all(out.join(folder))?;
        for entry in fs::read_dir(out.join(folder))? {
            let (name, path) = entry.map(|entry| (entry.file_name(), entry.path()))?;
            let is_output = |name: &str| {
                OUTPUTS
                    .iter()
                    .any(|end| name == *end || end.starts_with('.') && name.ends_with(end))
            };
            if name.to_str().is_some_and(is_output) && path.is_file() {
                earlier.push(folder.join(name));
            }
        }
    }
    // A verdict goes before its evidence, so that it is never left alone.
    earlier.sort_by_key(|file| !file.ends_with(RESULT_FILE));
    if deletes || earlier.is_empty() {
        return earlier
            .iter()
            .try_for_each(|file| fs::remove_file(out.join(file)))
            .map(|()| None);
    }
    let shelf = new_shelf(&out.join(EARLIER))?;
    for file in earlier {
        fs::create_dir_all(shelf.join(file.parent().unwrap_or(Path::new(""))))?;
        fs::rename(out.join(&file), shelf.join(&file))?;
    }
    Ok(Some(shelf))
}

/// The highest number is the latest.
fn new_shelf(earlier: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(earlier)?;
    let names = fs::read_dir(earlier)?
        .flatten()
        .map(|entry| entry.file_name());
    let last = names
        .filter_map(|name| name.to_str()?.parse::<u32>().ok())
        .max();
    let shelf = earlier.join((u64::from(last.unwrap_or(0)) + 1).to_string());
    fs::create_dir(&shelf).map(|()| shelf)
}

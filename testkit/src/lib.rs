//! Finds the reference data and the outside programs that judge the tests.
//!
//! A test that lacks one says that it is skipped. Where `CI` is set, it fails instead.

pub mod audio;
pub mod recordings;
pub mod soapy;
pub mod sox;
pub mod tshark;

use std::io::Write;
use std::path::{Path, PathBuf};

/// A file in the `shared` folder beside the checkout, or in the folder that `MAYDAY_SHARED` names.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let folder = std::env::var_os("MAYDAY_SHARED").map_or(beside, PathBuf::from);
    let path = folder.join(relative);
    if path.exists() {
        return Some(path);
    }
    skip(&format!("shared/{relative}"))
}

/// A program on the `PATH`.
pub fn program(name: &str) -> Option<PathBuf> {
    let search = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&search)
        .map(|folder| folder.join(name))
        .find(|path| path.is_file())
        .or_else(|| skip(name))
}

/// A Python that has this module: the checkout's `.venv`, or the one on the `PATH`.
pub fn python_with(module: &str) -> Option<PathBuf> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("../.venv/bin/python");
    let has_module = |python: &PathBuf| {
        let output = std::process::Command::new(python)
            .args(["-c", &format!("import {module}")])
            .output();
        output.is_ok_and(|output| output.status.success())
    };
    [own, "python3".into()]
        .into_iter()
        .find(has_module)
        .or_else(|| skip(module))
}

/// Reports that the running test lacks `what`, and returns `None`.
pub fn skip<T>(what: &str) -> Option<T> {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    assert!(
        std::env::var_os("CI").is_none(),
        "{test} needs {what}, and CI may not skip it"
    );
    // Not `eprintln!`: the test harness hides that for a test that passes.
    let _ = writeln!(std::io::stderr(), "skipped: {test} needs {what}");
    None
}

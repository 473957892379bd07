//! The files that users give: captures, profiles and SigMF metadata.
#![no_main]

use std::sync::LazyLock;

use mayday::profile::Profile;
use mayday::report::capture_reader;
use mayday_hardware::recording::{Recording, Source};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = capture_reader::read(input);
    let path = FOLDER.path().join("input.sigmf-meta");
    std::fs::write(&path, input).unwrap();
    let _ = Profile::load(&path);
    let _ = Recording::open(Source {
        path,
        ..Source::default()
    });
});

//! Builds the SoapySDR test module, whose source is in `hardware/soapy-test-module`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// The module, built beside the running test unless one from the same source is there.
pub fn module() -> &'static Path {
    static MODULE: LazyLock<PathBuf> = LazyLock::new(build);
    &MODULE
}

fn build() -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../hardware/soapy-test-module");
    let entries = std::fs::read_dir(&source).expect("the module's source");
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut hasher = DefaultHasher::new();
    for file in files {
        std::fs::read(file).unwrap().hash(&mut hasher);
    }
    let name = format!("soapy-test-module-{:016x}.so", hasher.finish());
    let module = std::env::current_exe().unwrap().with_file_name(name);
    if !module.exists() {
        let unfinished = module.with_extension(std::process::id().to_string());
        let status = Command::new(source.join("build")).arg(&unfinished).status();
        assert!(status.unwrap().success(), "the test module did not build");
        std::fs::rename(unfinished, &module).unwrap();
    }
    module
}

//! Each SIM's sequence number, kept from run to run (TS 33.102 §C.1).
//!
//! A run reserves a block of numbers before it uses any, so one that is killed has nothing left to
//! write, and two that start together get different blocks.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use mayday_codec::identity::Imsi;
use mayday_stack::security::Sqn;
use serde::{Deserialize, Serialize};

const FILE_NAME: &str = "sims.json";
const FORMAT: u32 = 1;
/// 1024 authentications, each a step of 32. A USIM accepts a jump of 2^28 steps (§C.3).
const BLOCK: u64 = 1024 * 32;
const SQN_LIMIT: u64 = 1 << 48;

#[derive(Debug, Serialize, Deserialize)]
struct Stored {
    format: u32,
    /// By IMSI, the highest number that a run may have used.
    #[serde(default)]
    sqn: BTreeMap<String, u64>,
}

/// The numbers that one run has reserved.
#[derive(Debug, Default)]
pub struct Lease {
    /// Each SIM's numbers come after this one.
    pub starts: BTreeMap<Imsi, Sqn>,
    /// Takes each number as it is used, and never waits for the disk.
    pub ledger: Option<mpsc::Sender<(Imsi, Sqn)>>,
}

impl Lease {
    /// Reserves a block for each SIM.
    pub fn take(folder: &Path, imsis: &[Imsi]) -> Result<Self, String> {
        let path = folder.join(FILE_NAME);
        let reserve_all = |stored: &mut Stored| {
            let start = |imsi: &Imsi| (imsi.clone(), reserve(stored, imsi, Sqn::default()));
            imsis.iter().map(start).collect::<BTreeMap<_, _>>()
        };
        let starts = update(&path, reserve_all).map_err(|error| {
            format!(
                "cannot keep the SIMs' state in {}: {error}. Remove that file, which costs each \
                 SIM one resynchronisation, or set network.store_sqn=false",
                path.display()
            )
        })?;
        let (ledger, used) = mpsc::channel();
        let reserved = starts.clone();
        std::thread::spawn(move || renew(path, reserved, used));
        Ok(Self {
            starts,
            ledger: Some(ledger),
        })
    }
}

/// Reserves again when a SIM has used half of its block, or has resynchronised beyond it.
fn renew(path: PathBuf, mut starts: BTreeMap<Imsi, Sqn>, used: mpsc::Receiver<(Imsi, Sqn)>) {
    for (imsi, sqn) in used {
        let start = starts.entry(imsi.clone()).or_default();
        // After a failure, the next number tries again.
        if sqn.0 > start.0 + BLOCK / 2 && update(&path, |it| reserve(it, &imsi, sqn)).is_ok() {
            *start = sqn;
        }
    }
}

/// Returns the start of a block that lies beyond `used` and every earlier block.
fn reserve(stored: &mut Stored, imsi: &Imsi, used: Sqn) -> Sqn {
    let highest = stored.sqn.entry(imsi.to_string()).or_default();
    let start = used.0.max(*highest % SQN_LIMIT);
    *highest = (start + BLOCK) % SQN_LIMIT;
    Sqn(start)
}

/// Changes the file under a lock, which ends with its process, and replaces it in one step.
fn update<T>(path: &Path, change: impl FnOnce(&mut Stored) -> T) -> io::Result<T> {
    let folder = path.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let lock = File::create(path.with_extension("lock"))?;
    lock.lock()?;
    let mut stored = read(path)?;
    let outcome = change(&mut stored);
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    writeln!(file, "{}", serde_json::to_string_pretty(&stored)?)?;
    file.sync_all()?;
    std::fs::rename(draft, path)?;
    File::open(folder)?.sync_all()?;
    Ok(outcome)
}

fn read(path: &Path) -> io::Result<Stored> {
    let stored = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Stored {
            format: FORMAT,
            sqn: BTreeMap::new(),
        },
        bytes => serde_json::from_slice(&bytes?)?,
    };
    if stored.format > FORMAT {
        let problem = format!("format {} needs a newer Mayday", stored.format);
        return Err(io::Error::other(problem));
    }
    Ok(stored)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn imsi() -> Imsi {
        "001010000000001".parse().unwrap()
    }

    fn start_in(folder: &Path) -> Result<u64, String> {
        Lease::take(folder, &[imsi()]).map(|lease| lease.starts[&imsi()].0)
    }

    #[test]
    fn runs_that_start_together_get_different_blocks() {
        let folder = tempfile::tempdir().unwrap();
        let mut starts: Vec<u64> = std::thread::scope(|scope| {
            let runs = [(); 8].map(|()| scope.spawn(|| start_in(folder.path()).unwrap()));
            runs.map(|run| run.join().unwrap()).into()
        });
        starts.sort();
        assert_eq!(starts, (0..8).map(|run| run * BLOCK).collect::<Vec<_>>());
    }

    #[test]
    fn a_resynchronisation_is_remembered() {
        let folder = tempfile::tempdir().unwrap();
        let (ledger, used) = mpsc::channel();
        ledger.send((imsi(), Sqn(1 << 30))).unwrap();
        drop(ledger);
        renew(folder.path().join(FILE_NAME), BTreeMap::new(), used);
        assert!(start_in(folder.path()).unwrap() > 1 << 30);
    }

    #[test]
    fn format_1_is_read_and_what_cannot_be_read_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(FILE_NAME);
        std::fs::write(path.with_extension("new"), "half a dra").unwrap();
        std::fs::write(&path, r#"{"format":1,"sqn":{"001010000000001":64}}"#).unwrap();
        assert_eq!(start_in(folder.path()), Ok(64));
        for text in [r#"{"format":2}"#, "{"] {
            std::fs::write(&path, text).unwrap();
            assert!(start_in(folder.path()).unwrap_err().contains(FILE_NAME));
            assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
        }
    }
}

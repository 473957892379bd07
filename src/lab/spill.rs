//! What a long run has put aside on the disk, so that its memory stays flat.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

/// Speech that stays in memory, for the report: two minutes.
pub const SAMPLES_IN_MEMORY: usize = 120 * mayday_stack::speech::SAMPLE_RATE_HZ as usize;

/// Pieces in a temporary file. It has no name, so no end of the process leaves it behind.
#[derive(Debug, Default)]
pub struct Spill {
    file: Option<File>,
    /// Where each piece ends.
    ends: Vec<u64>,
}

impl Spill {
    /// Adds a piece, whole or not at all.
    pub fn push(&mut self, piece: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            empty => empty.insert(tempfile::tempfile()?),
        };
        let start = self.ends.last().copied().unwrap_or(0);
        file.write_all_at(piece, start)?;
        self.ends.push(start + piece.len() as u64);
        Ok(())
    }

    /// Reads them back, one at a time.
    pub fn pieces(&self) -> impl Iterator<Item = io::Result<Vec<u8>>> {
        let starts = std::iter::once(&0).chain(&self.ends);
        let spans = self.file.iter().cycle().zip(starts.zip(&self.ends));
        spans.map(|(file, (&start, &end))| {
            let mut piece = vec![0; (end - start) as usize];
            file.read_exact_at(&mut piece, start).map(|()| piece)
        })
    }
}

/// What one party heard, one call after another.
#[derive(Debug, Default)]
pub struct Track {
    /// Its first calls.
    pub beginning: Vec<i16>,
    middle: Spill,
    /// What the disk did not take, and all that came after.
    end: Vec<i16>,
}

impl Track {
    /// Adds calls.
    pub fn extend(&mut self, calls: Vec<Vec<i16>>) {
        for call in calls {
            let octets = || Vec::from_iter(call.iter().flat_map(|sample| sample.to_le_bytes()));
            if self.beginning.len() <= SAMPLES_IN_MEMORY {
                self.beginning.extend(call);
            } else if !self.end.is_empty() || self.middle.push(&octets()).is_err() {
                self.end.extend(call);
            }
        }
    }

    /// All of it, in stretches.
    pub fn stretches(&self) -> impl Iterator<Item = io::Result<Vec<i16>>> {
        let samples = |octets: Vec<u8>| {
            Vec::from_iter(octets.as_chunks().0.iter().copied().map(i16::from_le_bytes))
        };
        std::iter::once(Ok(self.beginning.clone()))
            .chain(self.middle.pieces().map(move |piece| piece.map(samples)))
            .chain([Ok(self.end.clone())])
    }
}

#[test]
fn a_long_track_is_whole_and_mostly_not_in_memory() {
    let calls: Vec<Vec<i16>> = (-4..4)
        .map(|level| vec![level; SAMPLES_IN_MEMORY / 2])
        .collect();
    let mut track = Track::default();
    track.extend(calls.clone());
    assert_eq!(
        track.beginning.len() + track.end.len(),
        3 * SAMPLES_IN_MEMORY / 2
    );
    assert!(
        track
            .stretches()
            .flat_map(Result::unwrap)
            .eq(calls.concat())
    );
}

//! Writes a SigMF recording as `ci16_le`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::RecordingError;
use super::sigmf::{Capture, DATA_EXTENSION, Global, META_EXTENSION, Metadata};

/// The integer that stands for an amplitude of 1. It leaves 18 dB for the peaks of OFDM.
const UNIT: f32 = 4096.0;

/// A recording in progress. Its metadata is written first, so a run cut short leaves a valid one.
#[derive(Debug)]
pub struct SigmfWriter {
    path: PathBuf,
    data: BufWriter<File>,
    bytes: Vec<u8>,
}

impl SigmfWriter {
    /// Bytes that one sample takes.
    pub const SAMPLE_SIZE: u64 = 4;

    /// Creates the pair of files called `name` in `folder`.
    pub fn create(
        folder: &Path,
        name: &str,
        rate_hz: f64,
        frequency_hz: f64,
        description: String,
    ) -> Result<Self, RecordingError> {
        let metadata = Metadata {
            global: Global {
                datatype: "ci16_le".into(),
                sample_rate: Some(rate_hz),
                version: Some("1.0.0".into()),
                description: Some(description),
                channels: None,
            },
            captures: vec![Capture {
                sample_start: 0,
                frequency: Some(frequency_hz),
            }],
            annotations: Vec::new(),
        };
        let meta_path = folder.join(format!("{name}.{META_EXTENSION}"));
        File::create(&meta_path)
            .and_then(|file| Ok(serde_json::to_writer_pretty(file, &metadata)?))
            .map_err(|error| RecordingError::new(&meta_path, error))?;
        let path = meta_path.with_extension(DATA_EXTENSION);
        let file = File::create(&path).map_err(|error| RecordingError::new(&path, error))?;
        Ok(Self {
            path,
            data: BufWriter::with_capacity(1 << 18, file),
            bytes: Vec::new(),
        })
    }

    /// Appends samples, clipping any beyond full scale.
    pub fn write(&mut self, samples: &[Complex32]) -> Result<(), RecordingError> {
        let components: &[f32] = bytemuck::cast_slice(samples);
        let quantise = |value: &f32| ((value * UNIT).round() as i16).to_le_bytes();
        self.bytes.clear();
        self.bytes.extend(components.iter().flat_map(quantise));
        self.data
            .write_all(&self.bytes)
            .map_err(|error| RecordingError::new(&self.path, error))
    }

    /// Removes both files.
    pub fn discard(self) -> Result<(), RecordingError> {
        let remove = |path: PathBuf| {
            std::fs::remove_file(&path).map_err(|error| RecordingError::new(&path, error))
        };
        remove(self.path.clone()).and(remove(self.path.with_extension(META_EXTENSION)))
    }

    /// Writes out what is buffered.
    pub fn finish(mut self) -> Result<(), RecordingError> {
        self.data
            .flush()
            .map_err(|error| RecordingError::new(&self.path, error))
    }
}

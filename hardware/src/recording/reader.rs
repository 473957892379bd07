//! Reads a recording, a stretch at a time.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::sigmf::{DATA_EXTENSION, META_EXTENSION, Metadata};
use super::{RecordingError, SampleFormat};

const MAX_METADATA_BYTES: u64 = 64 << 20;

/// A file, and what the user said of it. That goes before SigMF metadata and the file's ending.
#[derive(Debug, Clone, Default)]
pub struct Source {
    /// Bare samples, or either file of a SigMF pair, or their common stem.
    pub path: PathBuf,
    /// How the samples are stored.
    pub format: Option<SampleFormat>,
    /// Samples per second.
    pub rate_hz: Option<f64>,
    /// The centre frequency.
    pub frequency_hz: Option<f64>,
}

/// An open recording.
#[derive(Debug)]
pub struct Recording {
    path: PathBuf,
    file: File,
    format: SampleFormat,
    /// Samples per second.
    pub rate_hz: f64,
    /// The centre frequency, where it is known.
    pub frequency_hz: Option<f64>,
}

impl Recording {
    /// Opens the samples and settles their format and rate.
    pub fn open(source: Source) -> Result<Self, RecordingError> {
        let source = source.with_metadata()?;
        let path = source.path;
        let fail = |problem: &str| RecordingError::new(&path, problem);
        let file = File::open(&path).map_err(|error| fail(&error.to_string()))?;
        let by_ending = || SampleFormat::named(path.extension()?.to_str()?);
        let format = source.format.or_else(by_ending).ok_or_else(|| {
            fail("its sample format is unknown: give --format cf32, cs16, cs8 or cu8")
        })?;
        let rate_hz = source
            .rate_hz
            .ok_or_else(|| fail("its sample rate is unknown: give --rate HZ"))?;
        Ok(Self {
            path,
            file,
            format,
            rate_hz,
            frequency_hz: source.frequency_hz,
        })
    }

    /// Whether `path` names these samples or their metadata.
    pub fn is_at(&self, path: &Path) -> bool {
        let own = [self.path.clone(), self.path.with_extension(META_EXTENSION)];
        let mut own = own.into_iter().flat_map(|path| path.canonicalize());
        path.canonicalize()
            .is_ok_and(|path| own.any(|own| own == path))
    }

    /// The next `count` samples, or fewer at the end. A last, partial sample is left out.
    pub fn read(&mut self, count: usize) -> Result<Vec<Complex32>, RecordingError> {
        let mut bytes = Vec::new();
        (&mut self.file)
            .take((count * self.format.size()) as u64)
            .read_to_end(&mut bytes)
            .map_err(|error| RecordingError::new(&self.path, error))?;
        let samples = bytes.chunks_exact(self.format.size());
        Ok(samples.map(|sample| self.format.decode(sample)).collect())
    }
}

impl Source {
    fn with_metadata(self) -> Result<Self, RecordingError> {
        let Some(meta_path) = metadata_beside(&self.path) else {
            return Ok(self);
        };
        let fail = |problem: String| RecordingError::new(&meta_path, problem);
        let mut text = String::new();
        File::open(&meta_path)
            .and_then(|file| file.take(MAX_METADATA_BYTES).read_to_string(&mut text))
            .map_err(|error| fail(error.to_string()))?;
        let Metadata {
            global, captures, ..
        } = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| fail(format!("this is not SigMF metadata: {error}")))?;
        if global.channels.is_some_and(|channels| channels != 1) {
            return Err(fail(
                "it has several channels, and only one can be read".into(),
            ));
        }
        let format = self
            .format
            .or(SampleFormat::named(&global.datatype))
            .ok_or_else(|| {
                fail(format!(
                    "its datatype is {:?}; cf32_le, ci16_le, ci8 and cu8 can be read",
                    global.datatype
                ))
            })?;
        Ok(Self {
            path: meta_path.with_extension(DATA_EXTENSION),
            format: Some(format),
            rate_hz: self.rate_hz.or(global.sample_rate),
            frequency_hz: self
                .frequency_hz
                .or(captures.first().and_then(|c| c.frequency)),
        })
    }
}

fn metadata_beside(path: &Path) -> Option<PathBuf> {
    let meta_path = match path.extension().and_then(|ending| ending.to_str()) {
        Some(DATA_EXTENSION | META_EXTENSION) => path.with_extension(META_EXTENSION),
        _ if path.exists() => return None,
        _ => {
            let mut name = path.as_os_str().to_owned();
            name.push(format!(".{META_EXTENSION}"));
            name.into()
        }
    };
    meta_path.exists().then_some(meta_path)
}

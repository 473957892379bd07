//! Speech as a WAV file.

use std::io::{self, Seek, Write};

use hound::{SampleFormat, WavSpec, WavWriter};
use mayday_stack::speech::SAMPLE_RATE_HZ;

pub fn write(
    out: impl Write + Seek,
    stretches: impl IntoIterator<Item = io::Result<Vec<i16>>>,
) -> io::Result<()> {
    let spec = WavSpec {
        channels: 1,
        sample_rate: SAMPLE_RATE_HZ,
        bits_per_sample: 16,
        sample_format: SampleFormat::Int,
    };
    let written = WavWriter::new(out, spec).and_then(|mut writer| {
        for stretch in stretches {
            (stretch?.into_iter()).try_for_each(|sample| writer.write_sample(sample))?;
        }
        writer.finalize()
    });
    written.map_err(|error| match error {
        hound::Error::IoError(cause) => cause,
        other => io::Error::other(other),
    })
}

//! SoX as the judge of speech codecs and audio files.

use std::io::Write;
use std::process::{Command, Stdio};

const LINEAR: [&str; 7] = ["-t", "s16", "-L", "-r", "8000", "-c", "1"];

/// Codes samples at 8 kHz in the format that these options name, such as `-t ul`.
pub fn encode(samples: &[i16], format: &[&str]) -> Option<Vec<u8>> {
    let bytes = samples.iter().flat_map(|sample| sample.to_le_bytes());
    convert(bytes.collect(), &LINEAR, format)
}

/// The inverse of [`encode`].
pub fn decode(file: &[u8], format: &[&str]) -> Option<Vec<i16>> {
    let bytes = convert(file.to_vec(), format, &LINEAR)?;
    Some(
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(i16::from_le_bytes)
            .collect(),
    )
}

fn convert(input: Vec<u8>, from: &[&str], to: &[&str]) -> Option<Vec<u8>> {
    let mut child = Command::new(crate::program("sox")?)
        .args([&["--no-dither", "-V1"], from, &["-"], to, &["-"]].concat())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("sox starts");
    let mut pipe = child.stdin.take().expect("stdin is piped");
    let feeder = std::thread::spawn(move || pipe.write_all(&input));
    let output = child.wait_with_output().expect("sox ends");
    feeder.join().unwrap().expect("sox reads its input");
    assert!(output.status.success(), "sox failed");
    Some(output.stdout)
}

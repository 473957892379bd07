//! Reads the reference recordings.

use num_complex::Complex32;
use std::path::Path;

/// The samples of a file, whose extension tells their format.
pub fn samples(relative: &str) -> Option<Vec<Complex32>> {
    let bytes = std::fs::read(crate::shared(&format!("data/{relative}"))?).unwrap();
    let parts: Vec<f32> = match Path::new(relative).extension()?.to_str()? {
        "cu8" => bytes
            .iter()
            .map(|&byte| (f32::from(byte) - 127.5) / 128.0)
            .collect(),
        "cf32" => bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect(),
        _ => bytes
            .as_chunks()
            .0
            .iter()
            .map(|&part| f32::from(i16::from_le_bytes(part)) / 32768.0)
            .collect(),
    };
    Some(
        parts
            .as_chunks()
            .0
            .iter()
            .map(|&[re, im]| Complex32::new(re, im))
            .collect(),
    )
}

/// The fields of each row of a table, below its heading.
pub fn rows(relative: &str) -> Option<Vec<Vec<String>>> {
    let text = std::fs::read_to_string(crate::shared(&format!("data/{relative}"))?).unwrap();
    let fields = |row: &str| row.split('\t').map(String::from).collect();
    Some(text.lines().skip(1).map(fields).collect())
}

//! AMR and AMR-WB frames: out of RTP (RFC 4867 §4.3, §4.4) and into a file (clause 5).

use crate::DecodeError;

/// The bits in each mode, then in comfort noise (TS 26.101 table 1a, TS 26.201 table 2).
const NARROW_BITS: &[usize] = &[95, 103, 118, 134, 148, 159, 204, 244, 39];
const WIDE_BITS: &[usize] = &[132, 177, 253, 285, 317, 365, 397, 461, 477, 40];
const SPEECH_LOST: u8 = 14;
const NO_DATA: u8 = 15;

/// What the name of a file ends with, for AMR and for AMR-WB.
pub const EXTENSIONS: [&str; 2] = ["amr", "awb"];
/// A stored frame that stands for 20 ms in which nothing came.
pub const EMPTY_FRAME: u8 = NO_DATA << 3 | 0b100;

/// How a session packs its frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packing {
    /// AMR-WB, or else AMR.
    pub is_wideband: bool,
    /// Octet-aligned, or else bandwidth-efficient.
    pub is_octet_aligned: bool,
}

impl Packing {
    /// What a file starts with.
    pub fn magic(self) -> &'static [u8] {
        if self.is_wideband {
            b"#!AMR-WB\n"
        } else {
            b"#!AMR\n"
        }
    }

    /// What a file's name ends with.
    pub fn extension(self) -> &'static str {
        EXTENSIONS[usize::from(self.is_wideband)]
    }

    /// The frames of one payload, each as a file stores it.
    pub fn unpack(self, payload: &[u8]) -> Result<Vec<Vec<u8>>, DecodeError> {
        let mut position = 0;
        let mut take = |count: usize| {
            let mut octets = vec![0u8; count.div_ceil(8)];
            for (index, at) in (position..position + count).enumerate() {
                let octet = payload
                    .get(at / 8)
                    .ok_or(DecodeError::Truncated("speech frame"))?;
                octets[index / 8] |= (octet << (at % 8) & 0x80) >> (index % 8);
            }
            position += if self.is_octet_aligned {
                8 * octets.len()
            } else {
                count
            };
            Ok::<_, DecodeError>(octets)
        };
        let _mode_request = take(4)?;
        // Each entry: whether another follows, the frame's type, and whether it is sound.
        let mut contents = take(6)?;
        while contents.last().is_some_and(|entry| entry & 0x80 != 0) {
            contents.extend(take(6)?);
        }
        let frame =
            |entry: u8| Ok([vec![entry & 0x7f], take(self.bits(entry >> 3 & 0x0f)?)?].concat());
        contents.into_iter().map(frame).collect()
    }

    fn bits(self, frame_type: u8) -> Result<usize, DecodeError> {
        let sizes = if self.is_wideband {
            WIDE_BITS
        } else {
            NARROW_BITS
        };
        match sizes.get(usize::from(frame_type)) {
            Some(&bits) => Ok(bits),
            None if frame_type == NO_DATA || (self.is_wideband && frame_type == SPEECH_LOST) => {
                Ok(0)
            }
            None => Err(DecodeError::Invalid("frame type")),
        }
    }
}

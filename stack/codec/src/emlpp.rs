//! The priority of a call in the CS domain (TS 22.067 §4), as each protocol writes it.

use serde::Serialize;

/// An eMLPP level, the highest first. A and B are for use within one MSC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs, reason = "named as in the specification")]
pub enum Priority {
    LevelA,
    LevelB,
    #[serde(rename = "level-0")]
    Level0,
    #[serde(rename = "level-1")]
    Level1,
    #[serde(rename = "level-2")]
    Level2,
    #[serde(rename = "level-3")]
    Level3,
    #[serde(rename = "level-4")]
    Level4,
}

impl Priority {
    const ALL: [Self; 7] = [
        Self::LevelA,
        Self::LevelB,
        Self::Level0,
        Self::Level1,
        Self::Level2,
        Self::Level3,
        Self::Level4,
    ];
    pub(crate) const NAMES: &[&str] = &[
        "level-a", "level-b", "level-0", "level-1", "level-2", "level-3", "level-4",
    ];

    /// Its place among the levels, from 1.
    pub fn rank(self) -> u8 {
        self as u8 + 1
    }

    /// From an MLPP precedence level: 0 is flash override, and 4 routine (ITU-T Q.763 §3.34).
    pub fn of_precedence(level: u8) -> Option<Self> {
        Self::ALL[Self::Level0 as usize..]
            .get(usize::from(level))
            .copied()
    }

    pub(crate) fn precedence(self) -> u8 {
        (self as u8).saturating_sub(Self::Level0 as u8)
    }

    /// From the call priority of TS 48.008 §3.2.2.56, where 0 is none.
    pub(crate) fn of_code(octet: u8) -> Option<Self> {
        Self::ALL.get(usize::from(7 - (octet & 7))).copied()
    }

    pub(crate) fn code(self) -> u8 {
        7 - self as u8
    }
}

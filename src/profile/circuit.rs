//! The settings of the CS domain: its MSCs, and where its cells stand.

use mayday_codec::gad::Point;
use mayday_stack::policy;

use super::{Settings, choice};

/// The service categories of an eCall (TS 24.008 §10.5.4.33).
const ECALLS: &[(&str, Option<u8>)] = &[
    ("off", None),
    ("manual", Some(0x20)),
    ("automatic", Some(0x40)),
];
const LAST_LAC: u32 = 0xfffd;

/// The settings `msc.*`, `lauless.*` and their like.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CircuitSettings {
    /// What the nodes decide by.
    pub policy: policy::Circuit,
    /// Whether the first GSM cell belongs to the second MSC, which has no SGs.
    pub has_second_msc: bool,
    /// The location area that was asked for on SGs, if any.
    pub(super) sgs_lac: Option<u16>,
    /// Where the cells stand.
    pub site: Point,
}

impl Settings {
    /// The location area of the first MSC that every tracking area maps to.
    pub fn sgs_lac(&self) -> u16 {
        self.circuit
            .sgs_lac
            .unwrap_or(match self.circuit.has_second_msc {
                true => another_lac(self.lac),
                false => self.lac,
            })
    }
}

/// A hundred on.
pub(super) fn another_lac(lac: u16) -> u16 {
    ((u32::from(lac) + 99) % LAST_LAC + 1) as u16
}

pub(super) fn ecall(text: &str) -> Result<Option<u8>, String> {
    choice::pick("value", text, ECALLS, |(name, _)| name).map(|(_, category)| category)
}

/// Whether `text` is the second of two words.
pub(super) fn second_of(text: &str, words: [&'static str; 2]) -> Result<bool, String> {
    choice::pick("value", text, &words, |word| word).map(|word| word == words[1])
}

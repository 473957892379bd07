//! How a GSM cell points to LTE: in its broadcast, and when it releases a channel.

use serde::Serialize;

use super::csn1::{Bits, Writer};
use crate::DecodeError;

/// THRESH_Priority_Search: always look for other layers (TS 45.008 §6.6.6).
const ALWAYS_SEARCH: u16 = 15;
/// THRESH_E-UTRAN_high, in steps of 2 dB above the least level.
const RESELECTION_THRESHOLD: u16 = 4;
const E_UTRAN_DESCRIPTION: u16 = 0b011;

/// System Information Type 2quater (TS 44.018 §10.5.2.33b), as far as it concerns LTE.
///
/// We send one instance, which has room for three carriers.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Si2quater {
    /// The reselection priority of GSM, from 0 to 7.
    pub geran_priority: Option<u8>,
    /// The LTE carriers.
    pub lte_neighbours: Vec<LteNeighbour>,
}

/// An LTE carrier that a mobile may reselect to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct LteNeighbour {
    /// Its channel number.
    pub earfcn: u16,
    /// Its reselection priority, from 0 to 7.
    pub priority: Option<u8>,
}

impl Si2quater {
    /// The most carriers that are encoded.
    pub const MAX_NEIGHBOURS: usize = 3;

    pub(super) fn rest_octets(&self) -> Vec<u8> {
        let mut bits = Writer::default();
        bits.put(0, 3).put(0, 4).put(0, 4); // The change marks; instance 0 of 0.
        bits.put(0, 10); // Nothing of Release 99.
        bits.high(true).put(0, 2); // Release 5.
        bits.high(true).put(0, 1); // Release 6.
        bits.high(true).put(0, 2); // Release 7.
        bits.high(true).flag(true); // Release 8, with priorities.
        bits.optional(self.geran_priority, 3);
        if self.geran_priority.is_some() {
            // No THRESH_GSM_low, no hysteresis, and the shortest T_Reselection.
            bits.put(ALWAYS_SEARCH, 4).put(0, 4).put(0, 2).put(0, 2);
        }
        bits.flag(false).flag(true); // No UTRAN, but E-UTRAN.
        bits.put(0b011, 3).put(0, 2); // It starts and stops here, and asks for no measurements.
        for neighbour in self.lte_neighbours.iter().take(Self::MAX_NEIGHBOURS) {
            bits.flag(true);
            bits.flag(true)
                .put(neighbour.earfcn, 16)
                .flag(false)
                .flag(false);
            bits.optional(neighbour.priority, 3);
            bits.put(RESELECTION_THRESHOLD, 5).put(0, 2);
        }
        bits.put(0, 3); // The end of the carriers; no barred cells; no tracking area map.
        bits.put(0, 2); // No closed subscriber groups.
        bits.padded()
    }

    /// Refuses an instance that has UTRAN or GPRS parts, or E-UTRAN measurement parameters.
    pub(super) fn from_rest_octets(octets: &[u8]) -> Result<Self, DecodeError> {
        let mut bits = Bits::new(octets);
        if !skip_to_priorities(&mut bits)? {
            return Ok(Self::default());
        }
        let geran_priority = bits.optional(15)?.map(|serving| (serving >> 12) as u8);
        expect_absent(&mut bits, 1)?;
        let lte_neighbours = match bits.flag()? {
            true => read_neighbours(&mut bits)?,
            false => Vec::new(),
        };
        Ok(Self {
            geran_priority,
            lte_neighbours,
        })
    }
}

/// Skips the parts from before Release 8. Returns whether priorities follow.
fn skip_to_priorities(bits: &mut Bits) -> Result<bool, DecodeError> {
    bits.take(11)?;
    bits.skip_optional(&[3])?;
    expect_absent(bits, 9)?;
    if !bits.high() {
        return Ok(false);
    }
    bits.skip_optional(&[7])?;
    expect_absent(bits, 1)?;
    if bits.if_high(1).is_none() || !bits.high() {
        return Ok(false);
    }
    bits.skip_optional(&[6, 6])?;
    Ok(bits.high() && bits.flag()?)
}

fn read_neighbours(bits: &mut Bits) -> Result<Vec<LteNeighbour>, DecodeError> {
    bits.take(3)?;
    expect_absent(bits, 2)?;
    let mut neighbours = Vec::new();
    while bits.flag()? {
        let mut earfcns = Vec::new();
        while let Some(earfcn) = bits.optional(16)? {
            earfcns.push(earfcn);
            bits.skip_optional(&[3])?;
        }
        let priority = bits.optional(3)?.map(|priority| priority as u8);
        bits.take(5)?;
        bits.skip_optional(&[5, 5])?;
        neighbours.extend(
            earfcns
                .into_iter()
                .map(|earfcn| LteNeighbour { earfcn, priority }),
        );
    }
    Ok(neighbours)
}

fn expect_absent(bits: &mut Bits, parts: u32) -> Result<(), DecodeError> {
    match bits.take(parts)? {
        0 => Ok(()),
        _ => Err(DecodeError::Unsupported(
            "an SI 2quater with UTRAN or measurement parameters".to_owned(),
        )),
    }
}

/// The Cell selection indicator after release of all TCH and SDCCH (§10.5.2.1e).
pub(super) fn encode_cell_selection(earfcns: &[u16]) -> Vec<u8> {
    let mut bits = Writer::default();
    bits.put(E_UTRAN_DESCRIPTION, 3);
    for &earfcn in earfcns {
        // No measurement bandwidth, barred cells or target cell.
        bits.flag(true).put(earfcn, 16).put(0, 3);
    }
    bits.flag(false).zero_padded()
}

/// The LTE carriers in that element: none, if it names another technology.
pub(super) fn decode_cell_selection(value: &[u8]) -> Result<Vec<u16>, DecodeError> {
    let mut bits = Bits::new(value);
    let mut earfcns = Vec::new();
    if bits.take(3)? == E_UTRAN_DESCRIPTION {
        while let Some(earfcn) = bits.optional(16)? {
            earfcns.push(earfcn);
            bits.skip_optional(&[3])?;
            if bits.flag()? {
                skip_cell_group(&mut bits)?;
            }
            bits.skip_optional(&[9])?;
        }
    }
    Ok(earfcns)
}

/// PCID Group (TS 44.060 §12.57).
fn skip_cell_group(bits: &mut Bits) -> Result<(), DecodeError> {
    while bits.optional(9)?.is_some() {}
    bits.skip_optional(&[6])?;
    while let Some(length) = bits.optional(3)? {
        bits.take(u32::from(length) + 2)?;
    }
    Ok(())
}

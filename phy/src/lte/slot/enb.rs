//! The eNB's side of the slot interface.

use super::{Pdcch, PhichIndex, PuschFormat, Rnti, Tti, Uci};
use crate::Db;

/// All that a cell sends in one subframe, besides its reference and synchronisation signals.
#[derive(Debug, Clone, Default)]
pub struct DownlinkSubframe {
    /// When it is on the air.
    pub tti: Tti,
    /// Control format indicator, 1 to 3.
    pub cfi: u8,
    /// The encoded MIB of this frame; read in subframe 0.
    pub mib: [u8; 3],
    /// Control messages, with the transport block of each downlink assignment (empty for an uplink
    /// grant). The block's length is its size, so a retransmission may use I_MCS 29 to 31.
    pub pdcch: Vec<(Pdcch, Vec<u8>)>,
    /// HARQ indicators: true acknowledges.
    pub phich: Vec<(PhichIndex, bool)>,
}

/// What the cell expects in one uplink subframe. Preambles are sought at every PRACH occasion.
#[derive(Debug, Clone, Default)]
pub struct UplinkRequest {
    /// When it is on the air.
    pub tti: Tti,
    /// Shared channel transmissions.
    pub pusch: Vec<PuschRequest>,
    /// Control channel resources.
    pub pucch: Vec<PucchRequest>,
}

/// An expected PUSCH.
#[derive(Debug, Clone, Copy)]
pub struct PuschRequest {
    /// How it is sent.
    pub format: PuschFormat,
    /// Empties the soft buffer first. The PHY keeps one per RNTI and TTI modulo 8.
    pub new_data: bool,
    /// Whether a HARQ-ACK bit is multiplexed.
    pub ack: bool,
    /// Whether a wideband CQI is multiplexed.
    pub cqi: bool,
}

/// A PUCCH format with its resource index (TS 36.211 §5.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PucchResource {
    /// A scheduling request.
    Format1(u16),
    /// HARQ-ACK, on its own resource or on that of a positive scheduling request.
    Format1a(u16),
    /// CQI.
    Format2(u16),
    /// CQI and HARQ-ACK.
    Format2a(u16),
}

/// A PUCCH resource to listen on.
#[derive(Debug, Clone, Copy)]
pub struct PucchRequest {
    /// Whose it is.
    pub rnti: Rnti,
    /// Format and index.
    pub resource: PucchResource,
}

/// What one uplink subframe held. Results are in the order of the requests.
#[derive(Debug, Clone, Default)]
pub struct UplinkReport {
    /// When it was on the air.
    pub tti: Tti,
    /// Detected preambles.
    pub preambles: Vec<Preamble>,
    /// One for each PUSCH request.
    pub pusch: Vec<PuschResult>,
    /// One for each PUCCH request.
    pub pucch: Vec<PucchResult>,
}

/// A detected random access preamble.
#[derive(Debug, Clone, Copy)]
pub struct Preamble {
    /// 0 to 63.
    pub index: u8,
    /// Its delay in units of 16 Ts, as the random access response carries it.
    pub timing_advance: u16,
    /// Its correlation peak over the noise.
    pub snr: Db,
}

/// The outcome of a PUSCH request.
#[derive(Debug, Clone)]
pub struct PuschResult {
    /// The transport block, if its CRC held.
    pub block: Option<Vec<u8>>,
    /// The control information that was asked for and found.
    pub uci: Uci,
    /// Per resource element.
    pub snr: Db,
    /// How late it arrived, in units of 16 Ts.
    pub timing_error: f32,
}

/// The outcome of a PUCCH request.
#[derive(Debug, Clone, Copy)]
pub struct PucchResult {
    /// Whether anything was sent on the resource.
    pub detected: bool,
    /// What it carried.
    pub uci: Uci,
    /// Per resource element.
    pub snr: Db,
}

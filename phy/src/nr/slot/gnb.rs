//! The gNB's side of the slot interface. Which slots go which way is the MAC's business.

use super::{CsiRs, Pdcch, Pucch, PucchContent, Pusch, Slot, Uci};
use crate::Db;

/// All that a cell sends in one slot, besides the SS/PBCH block.
#[derive(Debug, Clone, Default)]
pub struct DownlinkSlot {
    /// When it is on the air.
    pub slot: Slot,
    /// Control messages, each with the block that it assigns (empty for a grant).
    pub pdcch: Vec<(Pdcch, Vec<u8>)>,
    /// Reference signals.
    pub csi_rs: Vec<CsiRs>,
}

/// What the cell expects in one uplink slot. Preambles are sought at every occasion.
#[derive(Debug, Clone, Default)]
pub struct UplinkRequest {
    /// When it is on the air.
    pub slot: Slot,
    /// Shared channel transmissions.
    pub pusch: Vec<PuschRequest>,
    /// Control channel resources.
    pub pucch: Vec<Pucch>,
}

/// An expected PUSCH.
#[derive(Debug, Clone, Copy)]
pub struct PuschRequest {
    /// How it is sent.
    pub pusch: Pusch,
    /// The PHY keeps a soft buffer for each RNTI and HARQ process.
    pub process: u8,
    /// Empties that buffer first.
    pub new_data: bool,
}

/// What one uplink slot held. Results are in the order of the requests.
#[derive(Debug, Clone, Default)]
pub struct UplinkReport {
    /// Detected preambles.
    pub preambles: Vec<Preamble>,
    /// One for each PUSCH request.
    pub pusch: Vec<PuschResult>,
    /// One for each PUCCH request: none where nothing was sent.
    pub pucch: Vec<Option<PucchContent>>,
}

/// A detected random access preamble.
#[derive(Debug, Clone, Copy)]
pub struct Preamble {
    /// 0 to 63.
    pub index: u8,
    /// Its delay, in the steps of a timing advance command: 16 × 64 T_c / 2^μ.
    pub timing_advance: u16,
}

/// The outcome of a PUSCH request.
#[derive(Debug, Clone, Default)]
pub struct PuschResult {
    /// The transport block, if its CRC held.
    pub block: Option<Vec<u8>>,
    /// The control information that was asked for and found.
    pub uci: Uci,
    /// Per resource element.
    pub snr: Db,
    /// How late it arrived, in the steps of a timing advance command.
    pub timing_error: f32,
}

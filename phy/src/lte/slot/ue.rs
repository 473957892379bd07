//! The UE's side of the slot interface.

use super::{Cell, Pdcch, PhichIndex, PucchResource, PuschFormat, Rnti, Tti, Uci};
use crate::Db;

/// What the UE looks for in one downlink subframe.
#[derive(Debug, Clone, Copy, Default)]
pub struct Monitor {
    /// Assignments to the SI-RNTI.
    pub system_information: bool,
    /// Assignments to the P-RNTI.
    pub paging: bool,
    /// Assignments to this RA-RNTI.
    pub random_access: Option<Rnti>,
    /// Assignments and grants to this C-RNTI or temporary C-RNTI, in both search spaces.
    pub dedicated: Option<Rnti>,
    /// The HARQ indicator for an earlier PUSCH.
    pub phich: Option<PhichIndex>,
}

/// The outcome of one downlink assignment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reception {
    /// The CRC held.
    Decoded(Vec<u8>),
    /// A retransmission of a block that this HARQ process already delivered.
    Duplicate,
    /// The CRC failed. The soft bits of a dedicated block are kept for combining.
    Failed,
}

/// What one downlink subframe held.
#[derive(Debug, Clone, Default)]
pub struct DownlinkReport {
    /// When it was on the air.
    pub tti: Tti,
    /// Control messages, with the outcome of each downlink assignment.
    pub pdcch: Vec<(Pdcch, Option<Reception>)>,
    /// The monitored HARQ indicator: true acknowledges.
    pub phich: Option<bool>,
    /// Per resource element, from the reference signals, smoothed over recent subframes.
    pub snr: Db,
}

/// What the UE's receiver has reached in its sample stream.
#[derive(Debug, Clone, PartialEq)]
pub enum SyncEvent {
    /// A cell was found and its MIB read. Subframes follow.
    Acquired {
        /// The cell.
        cell: Cell,
        /// Its encoded MIB.
        mib: [u8; 3],
        /// Its carrier's offset from the receiver's.
        cfo_hz: f32,
    },
    /// This subframe is complete, and ready to be received and answered.
    Subframe(Tti),
    /// The cell has faded, and the search has begun again.
    Lost,
}

/// What the UE sends in one uplink subframe.
#[derive(Debug, Clone)]
pub enum UplinkTransmission {
    /// A random access preamble, 0 to 63, sent with no timing advance.
    Preamble(u8),
    /// Control information alone.
    Pucch {
        /// Scrambles format 2.
        rnti: Rnti,
        /// Format and index.
        resource: PucchResource,
        /// What it carries.
        uci: Uci,
    },
    /// A transport block, with any control information.
    Pusch {
        /// How it is sent.
        format: PuschFormat,
        /// The block.
        block: Vec<u8>,
        /// What it carries besides.
        uci: Uci,
    },
}

/// How well the UE hears its own cell (TS 36.214 §5.1).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ServingLevels {
    /// RSRP, against a resource element of unit energy.
    pub power: Db,
    /// RSRQ.
    pub quality: Db,
    /// The carrier's offset from the receiver's.
    pub cfo_hz: f64,
}

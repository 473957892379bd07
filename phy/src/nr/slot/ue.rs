//! The UE's side of the slot interface.

use super::{
    Addressee, Cell, CsiRs, Pdcch, Pucch, PucchContent, Pusch, Reception, SearchSpace, Slot, Uci,
};
use crate::Db;

/// What the UE looks for in one downlink slot.
#[derive(Debug, Clone, Default)]
pub struct Monitor {
    /// Where, and for whom. With none, the slot costs nothing.
    pub searches: Vec<(SearchSpace, Addressee)>,
    /// What a PDSCH to the UE flows around.
    pub csi_rs: Vec<CsiRs>,
}

/// What one downlink slot held.
#[derive(Debug, Clone, Default)]
pub struct DownlinkReport {
    /// When it was on the air.
    pub slot: Slot,
    /// Control messages, with the outcome of each downlink assignment.
    pub pdcch: Vec<(Pdcch, Option<Reception>)>,
    /// Per resource element, from recent SS/PBCH blocks.
    pub snr: Db,
}

/// What the UE's receiver has reached in its sample stream.
#[derive(Debug, Clone, PartialEq)]
pub enum SyncEvent {
    /// A cell was found and its MIB read. Slots follow.
    Acquired {
        /// As much as the MIB tells, which is enough to read SIB1.
        cell: Cell,
        /// Its carrier's offset from where the receiver takes it to be.
        cfo_hz: f32,
    },
    /// This slot is complete, and ready to be received.
    Slot(Slot),
    /// The cell has faded, and the search has begun again.
    Lost,
}

/// What the UE sends in one uplink slot.
#[derive(Debug, Clone)]
pub enum UplinkTransmission {
    /// A random access preamble, 0 to 63, sent with no timing advance.
    Preamble(u8),
    /// Control information alone.
    Pucch(Pucch, PucchContent),
    /// A transport block, with any control information.
    Pusch(Pusch, Vec<u8>, Uci),
}

//! Where the scheduler puts what recurs, which RRC must announce to match.
//!
//! ```text
//! downlink slot of a frame   0 SS/PBCH   1 SIB1   3, 4 tracking signal   5 paging
//! uplink block               0 common ACK   1 ACK   2 SR   3.. PRACH, PUSCH ..   ACK   common ACK
//! ```

use mayday_phy::nr::slot::{Carrier, CsiRs, PrbRange, Slot, Spacing};

/// The aggregation level of every control message.
pub const LEVEL: u8 = 4;
/// The slot of every other frame that has SIB1: the second of search space zero, as the first has
/// the SS/PBCH block.
pub const SIB1_SLOT: u16 = 1;
/// The slot of a paging frame in which UEs are paged.
pub const PAGING_SLOT: u16 = 5;
/// The first of the two slots of the tracking reference signal.
pub const TRACKING_SLOT: u16 = 3;
/// Its symbols in each (TS 38.214 §5.1.6.1.1).
pub const TRACKING_SYMBOLS: [u8; 2] = [4, 8];
/// `pucch-ResourceCommon`: format 1 in the outermost blocks (TS 38.213 table 9.2.1-1).
pub const COMMON_PUCCH: u16 = 11;
/// The block of scheduling requests.
pub const REQUEST_PRB: u8 = 2;

/// The slots in a period of the tracking reference signal: 40 ms.
pub fn tracking_period(spacing: Spacing) -> u16 {
    4 * spacing.slots_per_frame()
}

/// What a slot has of that signal.
pub fn tracking_signals(slot: Slot, scrambling: u16) -> impl Iterator<Item = CsiRs> {
    let place = slot.index() % tracking_period(slot.spacing());
    let is_due = (TRACKING_SLOT..TRACKING_SLOT + 2).contains(&place);
    let symbols = TRACKING_SYMBOLS.into_iter().filter(move |_| is_due);
    symbols.map(move |symbol| CsiRs {
        symbol,
        subcarrier: 0,
        is_dense: true,
        scrambling,
    })
}

/// The blocks of the PUCCH resources for acknowledgements, which all UEs share.
pub fn ack_prbs(carrier: &Carrier) -> [u8; 2] {
    [1, carrier.prb - 2]
}

/// The blocks between those of the PUCCH. The PRACH takes the lowest.
pub fn shared_prbs(carrier: &Carrier) -> PrbRange {
    PrbRange {
        first: REQUEST_PRB + 1,
        count: carrier.prb - (REQUEST_PRB + 3),
    }
}

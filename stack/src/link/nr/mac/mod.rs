//! Medium access control (TS 38.321).

pub mod gnb;
pub mod pdu;
pub mod ue;

mod tables;

use mayday_phy::nr::slot::{Slot, Spacing};

/// The slots from one that is received to the first that can answer it: that slot, and the 3 ms of
/// the transmit lead and the wait for a turn. The cell uses it as K1 and K2 too.
pub fn answer_delay(spacing: Spacing) -> u8 {
    1 + (3 << spacing.mu())
}

/// Timers count milliseconds, so they run in these slots.
fn begins_subframe(slot: Slot) -> bool {
    slot.index().is_multiple_of(1 << slot.spacing().mu())
}

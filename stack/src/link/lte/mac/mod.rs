//! Medium access control (TS 36.321).

pub mod enb;
pub mod pdu;
pub mod ue;

mod adaptation;
mod power;
pub(super) mod tables;
#[cfg(test)]
mod tests;

use mayday_phy::lte::slot::{Bandwidth, PrbRange, Tti};

/// Subframes from a grant to its PUSCH, and from any block to its acknowledgement.
pub const FEEDBACK_DELAY: i32 = 4;
/// Subframes from a random access response to message 3 (TS 36.213 §6.1.1).
const MESSAGE_3_DELAY: i32 = 6;
const HARQ_PROCESSES: usize = 8;

/// The uplink HARQ process of a subframe. The scheduler numbers its downlink ones likewise.
fn process_of(tti: Tti) -> usize {
    usize::from(tti.index()) % HARQ_PROCESSES
}

/// The redundancy version that follows `rv`: 0, 2, 3, 1 (§5.4.2.2).
fn next_version(rv: u8) -> u8 {
    [2, 0, 3, 1][usize::from(rv % 4)]
}

/// The resource indication value of TS 36.213 §8.1.1.
fn to_riv(prbs: PrbRange, bandwidth: Bandwidth) -> u16 {
    let [width, first, extra] = [bandwidth.prb(), prbs.first, prbs.count - 1].map(u16::from);
    if extra <= width / 2 {
        width * extra + first
    } else {
        width * (width - extra) + width - 1 - first
    }
}

/// The blocks that a random access response grants, without hopping (TS 36.213 §6.2).
fn from_riv(field: u16, bandwidth: Bandwidth) -> Option<PrbRange> {
    let width = u16::from(bandwidth.prb());
    let values = width * (width + 1) / 2;
    let riv = field % values.next_power_of_two();
    let (count, first) = match (riv / width + 1, riv % width) {
        (count, first) if count + first <= width => (count, first),
        (count, first) => (width + 2 - count, width - 1 - first),
    };
    (riv < values).then_some(PrbRange {
        first: first as u8,
        count: count as u8,
    })
}

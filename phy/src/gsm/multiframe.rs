//! Which logical channel has which burst (TS 45.002 clause 7, tables 1, 3 and 5).

use super::slot::{Channel, FrameNumber, Logical};

/// Bursts from the start of one block to the start of the next.
pub const BLOCK_BURSTS: usize = 4;

/// What one slot is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The FCCH.
    FrequencyCorrection,
    /// The SCH.
    Synchronisation,
    /// The RACH.
    RandomAccess,
    /// This burst, from 0 to 3, of a block.
    Block(Logical, usize),
    /// Nothing.
    Idle,
}

pub fn downlink(frame: FrameNumber, timeslot: u8) -> Purpose {
    if timeslot != 0 {
        return traffic(frame, timeslot);
    }
    let position = frame.get() % 51;
    let block = |logical, first| Purpose::Block(logical, (position - first) as usize);
    match position {
        0 | 10 | 20 | 30 | 40 => Purpose::FrequencyCorrection,
        1 | 11 | 21 | 31 | 41 => Purpose::Synchronisation,
        2..=5 => block(Logical::Bcch, 2),
        6..=9 => block(Logical::Ccch, 6),
        12..=15 => block(Logical::Ccch, 12),
        16..=19 => block(Logical::Ccch, 16),
        _ => sdcch(frame).unwrap_or(Purpose::Idle),
    }
}

pub fn uplink(frame: FrameNumber, timeslot: u8) -> Purpose {
    if timeslot != 0 {
        return traffic(frame, timeslot);
    }
    // Each uplink block comes 15 frames after its downlink twin. The RACH has all the rest.
    sdcch(frame.offset(-15)).unwrap_or(Purpose::RandomAccess)
}

/// The downlink's SDCCH/4 and SACCH/C4. The SACCHs take turns, two to a multiframe.
fn sdcch(frame: FrameNumber) -> Option<Purpose> {
    let position = frame.get() % 51;
    let turn = 2 * (frame.get() / 51 % 2) as u8;
    let (logical, first) = match position {
        22..=25 => (Logical::Main(Channel::Sdcch(0)), 22),
        26..=29 => (Logical::Main(Channel::Sdcch(1)), 26),
        32..=35 => (Logical::Main(Channel::Sdcch(2)), 32),
        36..=39 => (Logical::Main(Channel::Sdcch(3)), 36),
        42..=45 => (Logical::Sacch(Channel::Sdcch(turn)), 42),
        46..=49 => (Logical::Sacch(Channel::Sdcch(turn + 1)), 46),
        _ => return None,
    };
    Some(Purpose::Block(logical, (position - first) as usize))
}

/// TCH/F and SACCH/TF, which are the same both ways.
fn traffic(frame: FrameNumber, timeslot: u8) -> Purpose {
    let channel = Channel::Traffic(timeslot);
    let position = frame.get() as usize % 13;
    if position < 12 {
        return Purpose::Block(Logical::Main(channel), position % BLOCK_BURSTS);
    }
    let sacch_start = 12 + 13 * i64::from(timeslot);
    match frame.offset(-sacch_start).get() as usize % 104 {
        since if since.is_multiple_of(26) => Purpose::Block(Logical::Sacch(channel), since / 26),
        _ => Purpose::Idle,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frames among the first `period` in which blocks of `logical` begin.
    fn starts(map: fn(FrameNumber, u8) -> Purpose, logical: Logical, period: u32) -> Vec<u32> {
        let timeslot = match logical {
            Logical::Main(channel) | Logical::Sacch(channel) => channel.timeslot(),
            _ => 0,
        };
        (0..period)
            .filter(|&n| map(FrameNumber::new(n), timeslot) == Purpose::Block(logical, 0))
            .collect()
    }

    // The figures in these tests are those of OsmoBTS's scheduler.
    #[test]
    fn the_uplink_of_timeslot_0_is_laid_out_as_in_other_cells() {
        let main = [[37, 88], [41, 92], [47, 98], [0, 51]];
        for (subchannel, sacch) in (0..).zip([57, 61, 6, 10]) {
            let channel = Channel::Sdcch(subchannel);
            let expected = main[usize::from(subchannel)];
            assert_eq!(starts(uplink, Logical::Main(channel), 102), expected);
            assert_eq!(starts(uplink, Logical::Sacch(channel), 102), [sacch]);
        }
        let rach = (0..51).filter(|&n| uplink(FrameNumber::new(n), 0) == Purpose::RandomAccess);
        assert!(rach.eq((4..=5).chain(14..=36).chain(45..=46)));
    }

    #[test]
    fn each_timeslot_has_its_own_sacch_phase() {
        for (timeslot, first) in (1..).zip([25, 38, 51, 64, 77, 90, 103]) {
            let channel = Channel::Traffic(timeslot);
            assert_eq!(starts(downlink, Logical::Sacch(channel), 104), [first]);
            let speech = starts(uplink, Logical::Main(channel), 26);
            assert_eq!(speech, [0, 4, 8, 13, 17, 21]);
        }
    }
}

//! The UE's synchronous uplink HARQ (TS 36.321 §5.4.2).

use mayday_phy::lte::slot::*;

use crate::link::lte::mac::{HARQ_PROCESSES, next_version, process_of};

/// The I_MCS before those that ask for redundancy versions 1 to 3.
const LAST_MCS: u8 = 28;

struct Buffer {
    block: Vec<u8>,
    format: PuschFormat,
    /// None for message 3, which no PDCCH granted.
    ndi: Option<bool>,
    retransmissions_left: i32,
    /// An acknowledged block is kept, in case a grant asks for it after all.
    acknowledged: bool,
    /// Its last turn fell in a measurement gap, so no indicator comes.
    was_held: bool,
}

#[derive(Default)]
pub struct Harq([Option<Buffer>; HARQ_PROCESSES]);

impl Harq {
    /// The indicator that decides on a retransmission in `due`.
    pub fn phich(&self, due: Tti) -> Option<PhichIndex> {
        let buffer = self.0[process_of(due)].as_ref()?;
        (!buffer.acknowledged && !buffer.was_held).then_some(PhichIndex {
            lowest_prb: buffer.format.prbs.first,
            dmrs_shift: buffer.format.dmrs_shift,
        })
    }

    /// Whether a grant to the C-RNTI asks for a new block.
    pub fn is_new(&self, due: Tti, grant: &UplinkGrant) -> bool {
        let buffer = self.0[process_of(due)].as_ref();
        buffer.is_none_or(|buffer| buffer.ndi != Some(grant.ndi))
    }

    /// Keeps a block that is sent for the first time.
    pub fn start(
        &mut self,
        due: Tti,
        (format, block): (PuschFormat, Vec<u8>),
        ndi: Option<bool>,
        transmissions: i32,
    ) {
        self.0[process_of(due)] = (transmissions > 1).then_some(Buffer {
            block,
            format,
            ndi,
            retransmissions_left: transmissions - 1,
            acknowledged: false,
            was_held: false,
        });
    }

    /// An indicator that falls in a measurement gap counts as an acknowledgement (§5.4.2.2).
    pub fn miss_indicator(&mut self, due: Tti) {
        if let Some(buffer) = &mut self.0[process_of(due)] {
            buffer.acknowledged |= !buffer.was_held;
        }
    }

    /// A turn that falls in a measurement gap is used up, though nothing is sent.
    pub fn miss_turn(&mut self, due: Tti, indicator: Option<bool>) {
        self.0[process_of(due)].take_if(|buffer| {
            buffer.acknowledged |= indicator == Some(true);
            buffer.was_held = true;
            buffer.retransmissions_left -= 1;
            buffer.retransmissions_left == 0
        });
    }

    /// The retransmission that a grant, or else the indicator, asks for.
    pub fn repeat(
        &mut self,
        due: Tti,
        grant: Option<&UplinkGrant>,
        indicator: Option<bool>,
    ) -> Option<(PuschFormat, Vec<u8>)> {
        let process = &mut self.0[process_of(due)];
        let buffer = process.as_mut()?;
        buffer.acknowledged = grant.is_none() && (buffer.acknowledged || indicator == Some(true));
        buffer.was_held = false;
        let format = &mut buffer.format;
        match grant {
            Some(grant) => {
                format.prbs = grant.prbs;
                format.dmrs_shift = grant.dmrs_shift;
                format.rv = grant.mcs.saturating_sub(LAST_MCS);
            }
            None => format.rv = next_version(format.rv),
        }
        let transmission = (!buffer.acknowledged).then(|| (*format, buffer.block.clone()));
        buffer.retransmissions_left -= 1;
        process.take_if(|buffer| buffer.retransmissions_left == 0);
        transmission
    }
}

#[test]
fn a_gap_delays_a_retransmission_or_stands_for_an_acknowledgement() {
    let format = PuschFormat {
        rnti: Rnti(70),
        prbs: PrbRange { first: 2, count: 3 },
        mcs: 0,
        initial_prb: 3,
        rv: 0,
        dmrs_shift: 0,
        uci_offsets: UciOffsets { ack: 10, cqi: 8 },
    };
    let turn = |count: u64| Tti::new(8 * count);
    let mut harq = Harq::default();
    harq.start(turn(0), (format, vec![1]), Some(true), 3);
    harq.miss_turn(turn(1), Some(false));
    assert!(harq.phich(turn(2)).is_none());
    harq.miss_indicator(turn(2));
    assert_eq!(harq.repeat(turn(2), None, None).unwrap().0.rv, 2);
    assert!(harq.repeat(turn(3), None, Some(false)).is_none());

    harq.start(turn(0), (format, vec![1]), Some(true), 3);
    harq.miss_indicator(turn(1));
    assert!(harq.repeat(turn(1), None, None).is_none());
}

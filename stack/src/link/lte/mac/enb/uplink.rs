//! One UE's uplink: grants, HARQ, buffer status and timing advance (TS 36.321 §5.2 and §5.4).

use mayday_phy::Db;
use mayday_phy::lte::slot::*;

use super::Indication;
use super::grid::{DownlinkGrid, UplinkGrid};
use super::ue::{Stage, Ue};
use crate::link::lte::Lcid;
use crate::link::lte::mac::adaptation::{Efficiency, Format, Margin};
use crate::link::lte::mac::pdu::{Control, MacPdu};
use crate::link::lte::mac::tables::BUFFER_SIZES;
use crate::link::lte::mac::{FEEDBACK_DELAY, HARQ_PROCESSES, next_version, power, process_of};

/// What a UE of any category can send in one subframe (TS 36.306 table 4.1-2).
const LARGEST_BLOCK: usize = 5160 / 8;
/// Granted to a UE whose backlog is unknown: enough for most signalling.
const BLIND_GRANT: usize = 100;
/// Octets of a block that go to headers and a buffer status report.
const OVERHEAD: usize = 8;
const ELEMENTS_PER_PRB: usize = 12 * 12;
/// What a UE is granted even if it lacks the power for it.
const NARROWEST_LIMIT: f32 = 3.0;
/// The weight of the latest block in a running average.
const SMOOTHING: f32 = 0.25;
/// Blocks that are averaged for one timing advance command.
const TIMING_SAMPLES: u8 = 8;

/// A granted block that has not come yet.
#[derive(Clone, Copy)]
pub struct Expected {
    due: Tti,
    pub format: PuschFormat,
    pub is_new: bool,
    transmissions_left: i32,
    bytes: usize,
}

#[derive(Default)]
pub struct Uplink {
    expected: [Option<Expected>; HARQ_PROCESSES],
    ndi: [bool; HARQ_PROCESSES],
    /// Octets that the UE is thought to hold, beyond what has been granted.
    backlog: usize,
    snr: Option<f32>,
    margin: Margin,
    power: power::Loop,
    /// How many resource blocks the UE has the power for, by its last report.
    widest: Option<f32>,
    timing_errors: (u8, f32),
}

impl Uplink {
    pub fn is_idle(&self) -> bool {
        self.expected.iter().all(Option::is_none)
    }

    pub fn due(&self, tti: Tti) -> Option<Expected> {
        self.expected[process_of(tti)].filter(|expected| expected.due == tti)
    }

    /// Notes that the UE wants a grant.
    pub fn request(&mut self) {
        self.backlog = self.backlog.max(BLIND_GRANT);
    }

    fn report(&mut self, octets: usize) {
        let granted = self.expected.iter().flatten().filter(|block| block.is_new);
        let granted = granted.map(|block| block.bytes.saturating_sub(OVERHEAD));
        self.backlog = octets.saturating_sub(granted.sum());
    }

    /// Averages a block's timing error, and now and then gives a correction.
    fn track_timing(&mut self, error: f32) -> Option<Control> {
        let (count, sum) = &mut self.timing_errors;
        (*count, *sum) = (*count + 1, *sum + error);
        if *count < TIMING_SAMPLES {
            return None;
        }
        let mean = std::mem::take(&mut self.timing_errors).1 / f32::from(TIMING_SAMPLES);
        (mean.abs() >= 1.0).then(|| Control::TimingAdvance(mean.round().clamp(-31.0, 32.0) as i8))
    }
}

impl Ue {
    pub(super) fn expect_message_3(
        &mut self,
        due: Tti,
        (prbs, mcs): (PrbRange, u8),
        transmissions: i32,
    ) {
        self.expect(due, prbs, mcs, transmissions);
    }

    fn expect(&mut self, due: Tti, prbs: PrbRange, mcs: u8, transmissions_left: i32) {
        self.uplink.expected[process_of(due)] = Some(Expected {
            due,
            format: PuschFormat {
                rnti: self.rnti,
                prbs,
                mcs,
                initial_prb: prbs.count,
                rv: 0,
                dmrs_shift: 0,
                uci_offsets: self.link.uci_offsets,
            },
            is_new: true,
            transmissions_left,
            bytes: uplink_block_bytes(mcs, prbs.count).unwrap_or(0),
        });
    }

    /// Grants a new block, and tells whether it did.
    pub(super) fn schedule_uplink(
        &mut self,
        grid: &mut DownlinkGrid,
        uplink_grid: &mut UplinkGrid,
        fixed_width: Option<u8>,
    ) -> bool {
        let due = grid.tti.plus(FEEDBACK_DELAY);
        // The grant, the block and its HARQ indicator must all miss the gaps.
        let gaps = self.link.gaps;
        if gaps.deafen(grid.tti) || gaps.silence(due) || gaps.deafen(due.plus(FEEDBACK_DELAY)) {
            return false;
        }
        let index = process_of(due);
        // Until the UE has confirmed its configuration, a block may or may not carry a CQI.
        let is_ambiguous = self.stage != Stage::Connected && self.link.cqi_at(due).is_some();
        let is_wanted = self.uplink.backlog > 0 || fixed_width.is_some();
        if !is_wanted || self.uplink.expected[index].is_some() || is_ambiguous {
            return false;
        }
        let free = uplink_grid.widest(due, None);
        let cces = grid.find_pdcch(self.rnti, self.pdcch_levels());
        let (Some(cces), Some(format)) = (cces, self.choose_grant(free.count, fixed_width)) else {
            return false;
        };
        let prbs = PrbRange {
            count: format.prb,
            ..free
        };
        self.uplink.ndi[index] ^= true;
        let has_headroom = (self.uplink.widest).is_none_or(|widest| widest > NARROWEST_LIMIT);
        let dci = Dci::Uplink(UplinkGrant {
            prbs,
            mcs: format.mcs,
            ndi: self.uplink.ndi[index],
            tpc: self.uplink.power.command(has_headroom),
            dmrs_shift: 0,
            cqi_request: false,
        });
        let rnti = self.rnti;
        grid.add(Pdcch { rnti, cces, dci }, Vec::new());
        uplink_grid.take(due, prbs);
        self.expect(due, prbs, format.mcs, self.link.max_harq_tx);
        let payload = format.bytes.saturating_sub(OVERHEAD).max(1);
        self.uplink.backlog = self.uplink.backlog.saturating_sub(payload);
        true
    }

    fn choose_grant(&self, free_prb: u8, fixed_width: Option<u8>) -> Option<Format> {
        let powered = (self.uplink.widest).map_or(u8::MAX, |prb| prb.max(NARROWEST_LIMIT) as u8);
        let widths = (1..=free_prb.min(powered)).filter(|&prb| is_pusch_size(prb));
        // Not every width is a PUSCH's: the next one up serves, or else the widest that is free.
        let fixed_width = fixed_width.and_then(|least| {
            let wide_enough = widths.clone().find(|&prb| prb >= least);
            wide_enough.or(widths.clone().next_back())
        });
        let widths = widths.filter(|&prb| fixed_width.is_none_or(|fixed| prb == fixed));
        // I_MCS above 20 would mean 64QAM to a UE that has it.
        let formats = widths.flat_map(|prb| {
            (0..=20).filter_map(move |mcs| {
                Some(Format {
                    prb,
                    mcs,
                    bytes: uplink_block_bytes(mcs, prb).filter(|&n| n <= LARGEST_BLOCK)?,
                    elements: ELEMENTS_PER_PRB * usize::from(prb),
                    bits_per_symbol: uplink_bits_per_symbol(mcs),
                })
            })
        });
        let wanted = match fixed_width {
            Some(_) => LARGEST_BLOCK,
            None => (self.uplink.backlog + OVERHEAD).min(LARGEST_BLOCK),
        };
        let efficiency = Efficiency::at(Db(self.uplink.snr.unwrap_or(0.0)));
        efficiency.less(self.uplink.margin).choose(wanted, formats)
    }

    /// Ends or repeats the HARQ process of a PUSCH, and tells whether it will be sent again.
    pub(super) fn conclude_pusch(&mut self, tti: Tti, result: &PuschResult) -> bool {
        let (is_unheard, uplink) = (self.is_unheard(), &mut self.uplink);
        let Some(mut expected) = uplink.expected[process_of(tti)].take() else {
            return false;
        };
        if expected.is_new {
            uplink.margin.note(result.block.is_some());
        }
        if result.block.is_some() {
            uplink.power.measure(result.snr);
            let snr = uplink.snr.get_or_insert(result.snr.0);
            *snr += SMOOTHING * (result.snr.0 - *snr);
            (self.downlink.controls).extend(uplink.track_timing(result.timing_error));
            return false;
        }
        expected.transmissions_left -= 1;
        // A UE takes an indicator that it cannot hear for an acknowledgement (§5.4.2.2).
        if expected.transmissions_left == 0 || self.link.gaps.deafen(tti.plus(FEEDBACK_DELAY)) {
            // The UE may have missed the grant, and would not ask again for a long while.
            if !is_unheard {
                uplink.request();
            }
            return false;
        }
        expected.due = tti.plus(HARQ_PROCESSES as i32);
        expected.is_new = false;
        expected.format.rv = next_version(expected.format.rv);
        uplink.expected[process_of(tti)] = Some(expected);
        true
    }

    /// A retransmission that falls in a gap counts, but is sent at its next turn (§5.4.2.2).
    /// Gives the resource blocks to keep for it.
    pub(super) fn postpone_pusch(&mut self, tti: Tti) -> Option<PrbRange> {
        let mut expected = (self.uplink.due(tti)).filter(|_| self.link.gaps.silence(tti))?;
        expected.transmissions_left -= 1;
        expected.due = tti.plus(HARQ_PROCESSES as i32);
        let repeated = (expected.transmissions_left > 0).then_some(expected);
        self.uplink.expected[process_of(tti)] = repeated;
        if repeated.is_none() {
            self.uplink.request();
        }
        repeated.map(|expected| expected.format.prbs)
    }

    /// Acts on a block from this UE, of `size` octets on `prb` resource blocks.
    pub(super) fn take_block(
        &mut self,
        pdu: &MacPdu,
        (size, prb): (usize, u8),
        mut indicate: impl FnMut(Indication),
    ) {
        match (self.stage, pdu.sdus.first()) {
            (Stage::Temporary, Some((Lcid::CCCH, request))) => {
                if let Some(&identity) = request.first_chunk() {
                    self.stage = Stage::Admitted;
                    (self.downlink.controls).push(Control::ContentionResolution(identity));
                    indicate(Indication::Received(Lcid::CCCH, request.clone()));
                }
                return;
            }
            (Stage::Temporary, _) => return,
            (Stage::Admitted | Stage::Awaited(_), _) => self.stage = Stage::Connected,
            _ => {}
        }
        for control in &pdu.controls {
            match *control {
                Control::PowerHeadroom(report) => {
                    self.uplink.widest = Some(power::widest(report, prb))
                }
                Control::CRnti(_) => indicate(Indication::Resynchronised),
                _ => {}
            }
        }
        let size_of = |&index: &u8| BUFFER_SIZES[usize::from(index)];
        let reported = pdu.controls.iter().find_map(|control| match control {
            Control::ShortBsr { index, .. } => Some(size_of(index)),
            Control::LongBsr(indices) => Some(indices.iter().map(size_of).sum()),
            _ => None,
        });
        match reported {
            Some(octets) => self.uplink.report(octets),
            // New data in a buffer that was not empty triggers no report, but fills the block.
            None if pdu.spare(size) == 0 && self.uplink.is_idle() => self.uplink.request(),
            None => {}
        }
        (self.link).receive(pdu, |lcid, sdu| indicate(Indication::Received(lcid, sdu)));
    }
}

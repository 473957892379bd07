//! The UE's MAC from its first preamble until it is reset.

use mayday_codec::lte_rrc::RadioResourceConfigDedicated;
use mayday_codec::mac_lte::Answer;
use mayday_phy::Db;
use mayday_phy::lte::slot::*;

use super::Indication;
use super::buffer_status::BufferStatus;
use super::harq::Harq;
use super::random_access::RandomAccess;
use super::survey::Survey;
use crate::link::lte::dedicated::Dedicated;
use crate::link::lte::mac::adaptation::Efficiency;
use crate::link::lte::mac::pdu::{Control, MacPdu};
use crate::link::lte::mac::{FEEDBACK_DELAY, MESSAGE_3_DELAY, from_riv, power};
use crate::link::lte::{CellConfig, Direction, Gaps, Lcid};
use crate::runtime::Rng;
use crate::sap::SapSender;
use crate::ue::Habits;

/// Subframes from a timing advance command to its effect (TS 36.213 §4.2.3).
const TIMING_ADVANCE_DELAY: i32 = 6;
const LARGEST_TIMING_ADVANCE: u16 = 1282;
/// A buffer status report goes first (TS 36.321 §5.4.3.1).
const LEAST_BLOCK_WITH_HEADROOM: usize = 6;

pub struct Session {
    cell: Cell,
    config: CellConfig,
    rrc: SapSender<Indication>,
    habits: Habits,
    rng: Rng,
    /// The message that opens the connection.
    ccch: Vec<u8>,
    rnti: Option<Rnti>,
    access: Option<RandomAccess>,
    /// From a handover until its random access has succeeded.
    is_arriving: bool,
    message_3_grant: Option<(Tti, PuschFormat)>,
    link: Dedicated,
    harq: Harq,
    buffers: BufferStatus,
    power: Option<power::Transmitter>,
    timing_advance: u16,
    timing_changes: Vec<(Tti, i8)>,
    has_failed: bool,
    pub survey: Survey,
}

impl Session {
    pub fn new(
        cell: Cell,
        config: CellConfig,
        ccch: Vec<u8>,
        rrc: SapSender<Indication>,
        habits: Habits,
        rng: Rng,
    ) -> Self {
        Self {
            cell,
            config,
            rrc,
            habits,
            rng,
            ccch,
            rnti: None,
            access: Some(RandomAccess::new(habits.first_preamble)),
            is_arriving: false,
            message_3_grant: None,
            link: Dedicated::new(Direction::Uplink),
            harq: Harq::default(),
            buffers: BufferStatus::new(),
            power: habits.power_control.then(power::Transmitter::default),
            timing_advance: 0,
            timing_changes: Vec::new(),
            has_failed: false,
            survey: Survey::default(),
        }
    }

    /// Makes it the session of a UE that a handover has given its identity.
    pub fn handed_over(mut self, rnti: Rnti, preamble: Option<u8>) -> Self {
        (self.rnti, self.is_arriving) = (Some(rnti), true);
        (self.access.iter_mut()).for_each(|access| access.dedicated = preamble);
        self
    }

    pub fn configure(&mut self, config: &RadioResourceConfigDedicated) {
        self.link.apply(config);
    }

    pub fn set_gaps(&mut self, gaps: Gaps) {
        self.link.gaps = gaps;
    }

    /// Random access goes before them (TS 36.321 annex A).
    pub fn gaps(&self) -> Gaps {
        Gaps(self.link.gaps.0.filter(|_| self.access.is_none()))
    }

    pub fn send(&mut self, lcid: Lcid, pdu: Vec<u8>) {
        if let Some(rlc) = self.link.rlc(lcid) {
            rlc.send(pdu);
        }
    }

    pub fn timing_advance(&self) -> u16 {
        self.timing_advance
    }

    pub fn level(&self, transmission: &UplinkTransmission) -> Db {
        match (&self.power, transmission) {
            (Some(power), UplinkTransmission::Pusch { format, .. }) => {
                power.pusch(format.prbs.count)
            }
            (Some(power), UplinkTransmission::Pucch { .. }) => power.pucch(),
            _ => Db(0.0),
        }
    }

    fn temporary_rnti(&self) -> Option<Rnti> {
        self.access.as_ref()?.temporary_rnti()
    }

    pub fn monitor(&self, tti: Tti) -> Monitor {
        Monitor {
            random_access: self.access.as_ref().and_then(|access| access.ra_rnti(tti)),
            dedicated: self.rnti.or(self.temporary_rnti()),
            phich: self.harq.phich(tti.plus(FEEDBACK_DELAY)),
            ..Monitor::default()
        }
    }

    pub fn answer(&mut self, report: &DownlinkReport) -> Option<UplinkTransmission> {
        let due = report.tti.plus(FEEDBACK_DELAY);
        let (mut ack, mut grant) = (None, None);
        for (pdcch, reception) in &report.pdcch {
            match (pdcch.dci, reception) {
                _ if pdcch.rnti == Rnti::SI => {}
                (_, Some(Reception::Decoded(block))) if pdcch.rnti.is_common() => {
                    self.take_response(report.tti, block);
                }
                _ if pdcch.rnti.is_common() => {}
                (Dci::Uplink(granted), _) => {
                    grant = Some(granted);
                    self.power
                        .iter_mut()
                        .for_each(|power| power.obey_grant(granted.tpc));
                }
                (Dci::Downlink(assigned), Some(reception)) => {
                    self.power
                        .iter_mut()
                        .for_each(|power| power.obey_assignment(assigned.tpc));
                    let resource =
                        self.config.uplink.pucch_ack_offset + u16::from(pdcch.cces.first);
                    ack = (self.take_block(report.tti, reception)).map(|ack| (resource, ack));
                }
                (Dci::Downlink(_), None) => {}
            }
        }
        self.run_timers(due);

        let access = self.access.as_mut();
        if let Some(preamble) = access.and_then(|a| a.tick(due, &self.config, &mut self.rng)) {
            self.harq = Harq::default();
            return Some(UplinkTransmission::Preamble(preamble));
        }
        if self.gaps().deafen(report.tti) {
            self.harq.miss_indicator(due);
        }
        if self.gaps().silence(due) {
            self.harq.miss_turn(due, report.phich);
            return None;
        }
        let uci = Uci {
            ack: ack.map(|(_, ack)| ack),
            cqi: (self.link.cqi_at(due)).map(|_| Efficiency::at(report.snr).cqi()),
        };
        match self.pusch(due, grant, report.phich) {
            // Until the cell knows that the UE is there, it expects no control information.
            sent if self.is_arriving => sent.map(|(format, block)| UplinkTransmission::Pusch {
                format,
                block,
                uci: Uci::default(),
            }),
            Some((format, block)) => Some(UplinkTransmission::Pusch { format, block, uci }),
            None => self.pucch(due, ack.map(|(resource, _)| resource), uci),
        }
    }

    fn run_timers(&mut self, due: Tti) {
        (self.link).tick(|lcid, sdu| self.rrc.send(Indication::Received(lcid, sdu)));
        for (_, change) in self.timing_changes.extract_if(.., |(tti, _)| *tti == due) {
            let advance = self.timing_advance.saturating_add_signed(change.into());
            self.timing_advance = advance.min(LARGEST_TIMING_ADVANCE);
        }
        self.buffers.tick(&self.link);
        self.power.iter_mut().for_each(power::Transmitter::tick);
        // With no scheduling request left to send, a grant must be won by random access (§5.4.4).
        if let Some(sent) = self.buffers.requests
            && (sent > self.link.max_scheduling_requests || !self.link.can_request_scheduling())
            && self.access.is_none()
        {
            self.link.release_pucch();
            self.access = Some(RandomAccess::new(self.habits.first_preamble));
        }
        let access = self.access.as_ref();
        let is_shut_out = access.is_some_and(|access| access.has_failed(&self.config));
        if (is_shut_out || self.link.has_failed()) && !self.has_failed {
            self.has_failed = true;
            self.rrc.send(Indication::LinkFailure);
        }
    }

    fn take_response(&mut self, tti: Tti, block: &[u8]) {
        let access = self.access.as_mut();
        if let Some(answer) = access.and_then(|access| access.take_response(block, &self.config)) {
            self.timing_advance = answer.timing_advance.min(LARGEST_TIMING_ADVANCE);
            let due = tti.plus(MESSAGE_3_DELAY + i32::from(answer.delay));
            let mut format = self.message_3_format(&answer);
            // A preamble of the UE's own leaves no contention to resolve (§5.1.4).
            if let Some(rnti) = self.rnti.filter(|_| {
                self.access
                    .as_ref()
                    .is_some_and(|it| it.dedicated.is_some())
            }) {
                format = format.map(|format| PuschFormat { rnti, ..format });
                self.end_access();
            }
            self.message_3_grant = format.map(|format| (due, format));
        }
    }

    fn message_3_format(&self, answer: &Answer) -> Option<PuschFormat> {
        let prbs = from_riv(answer.allocation, self.cell.bandwidth).filter(|_| !answer.hopping)?;
        Some(self.format(Rnti(answer.temporary_c_rnti), prbs, answer.mcs, 0))
    }

    fn format(&self, rnti: Rnti, prbs: PrbRange, mcs: u8, dmrs_shift: u8) -> PuschFormat {
        PuschFormat {
            rnti,
            prbs,
            mcs,
            initial_prb: prbs.count,
            rv: 0,
            dmrs_shift,
            uci_offsets: self.link.uci_offsets,
        }
    }

    /// Takes a dedicated block, and gives its HARQ feedback. Only the winner of the contention
    /// gives any (§5.3.2.2).
    fn take_block(&mut self, tti: Tti, reception: &Reception) -> Option<bool> {
        if let Reception::Decoded(block) = reception
            && let Ok(pdu) = MacPdu::decode(block, Direction::Downlink)
        {
            for &control in &pdu.controls {
                self.take_control(tti, control);
            }
            self.rnti?;
            if let Some((Lcid::CCCH, message)) = pdu.sdus.first() {
                (self.rrc).send(Indication::Received(Lcid::CCCH, message.clone()));
            }
            (self.link).receive(&pdu, |lcid, sdu| {
                self.rrc.send(Indication::Received(lcid, sdu))
            });
        }
        self.rnti.map(|_| *reception != Reception::Failed)
    }

    fn take_control(&mut self, tti: Tti, control: Control) {
        match (control, &mut self.access) {
            (Control::ContentionResolution(winner), Some(access)) if self.rnti.is_none() => {
                if self.ccch.starts_with(&winner) {
                    self.rnti = access.temporary_rnti();
                    (self.rnti.iter())
                        .for_each(|rnti| self.rrc.send(Indication::Identified(*rnti)));
                    self.end_access();
                } else {
                    access.retry(&mut self.rng);
                    self.harq = Harq::default();
                }
            }
            (Control::TimingAdvance(change), _) => {
                (self.timing_changes).push((tti.plus(TIMING_ADVANCE_DELAY), change));
            }
            _ => {}
        }
    }

    fn end_access(&mut self) {
        if let Some(rnti) = self.rnti.filter(|_| std::mem::take(&mut self.is_arriving)) {
            self.rrc.send(Indication::Identified(rnti));
        }
        (self.access, self.message_3_grant) = (None, None);
        self.harq = Harq::default();
    }

    fn pusch(
        &mut self,
        due: Tti,
        grant: Option<UplinkGrant>,
        indicator: Option<bool>,
    ) -> Option<(PuschFormat, Vec<u8>)> {
        if let Some((_, format)) = self.message_3_grant.take_if(|(tti, _)| *tti == due) {
            return match self.access {
                Some(_) => self.message_3(due, format),
                None => self.new_block(due, format, None),
            };
        }
        let Some((rnti, new)) = (self.rnti.zip(grant)).filter(|(_, g)| self.harq.is_new(due, g))
        else {
            let again = self.harq.repeat(due, grant.as_ref(), indicator)?;
            if let Some(access) = self
                .access
                .as_mut()
                .filter(|_| Some(again.0.rnti) != self.rnti)
            {
                access.await_resolution(&self.config);
            }
            return Some(again);
        };
        if self.access.is_some() {
            self.end_access();
        }
        let format = self.format(rnti, new.prbs, new.mcs, new.dmrs_shift);
        self.new_block(due, format, Some(new.ndi))
    }

    fn new_block(
        &mut self,
        due: Tti,
        format: PuschFormat,
        ndi: Option<bool>,
    ) -> Option<(PuschFormat, Vec<u8>)> {
        let size = uplink_block_bytes(format.mcs, format.prbs.count)?;
        let mut pdu = MacPdu::default();
        if let Some((power, period)) = self.power.as_mut().zip(self.link.phr_timer)
            && size >= LEAST_BLOCK_WITH_HEADROOM
        {
            pdu.controls.extend(power.report(format.prbs.count, period));
        }
        let sent = (format, (self.buffers).assemble(&mut self.link, pdu, size));
        (self.harq).start(due, sent.clone(), ndi, self.link.max_harq_tx);
        Some(sent)
    }

    fn message_3(&mut self, due: Tti, format: PuschFormat) -> Option<(PuschFormat, Vec<u8>)> {
        let size = uplink_block_bytes(format.mcs, format.prbs.count)?;
        let access = self.access.as_mut().filter(|_| size > self.ccch.len())?;
        access.message_3.take_if(|block| block.len() != size);
        let block = access.message_3.get_or_insert_with(|| {
            let mut pdu = MacPdu::default();
            match self.rnti {
                Some(rnti) => pdu.controls.push(Control::CRnti(rnti)),
                None => pdu.sdus.push((Lcid::CCCH, self.ccch.clone())),
            }
            self.buffers.assemble(&mut self.link, pdu, size)
        });
        let sent = (format, block.clone());
        access.await_resolution(&self.config);
        let transmissions = self.config.rach.max_harq_msg3_tx.into();
        self.harq.start(due, sent.clone(), None, transmissions);
        Some(sent)
    }

    /// Picks the format and resource for what there is to say (TS 36.213 §7.2.2 and §10.1).
    fn pucch(&mut self, due: Tti, ack: Option<u16>, mut uci: Uci) -> Option<UplinkTransmission> {
        let request = self
            .buffers
            .requests
            .as_mut()
            .zip(self.link.scheduling_request_at(due));
        let request = request.map(|(sent, resource)| {
            *sent += 1;
            resource
        });
        let may_report = request.is_none() && (ack.is_none() || self.link.cqi_with_ack);
        let cqi = self.link.cqi_at(due).filter(|_| may_report);
        uci.cqi = cqi.and(uci.cqi);
        let resource = match (ack, cqi) {
            (Some(_), Some(cqi)) => PucchResource::Format2a(cqi),
            (None, Some(cqi)) => PucchResource::Format2(cqi),
            (Some(ack), None) => PucchResource::Format1a(request.unwrap_or(ack)),
            (None, None) => PucchResource::Format1(request?),
        };
        Some(UplinkTransmission::Pucch {
            rnti: self.rnti?,
            resource,
            uci,
        })
    }
}

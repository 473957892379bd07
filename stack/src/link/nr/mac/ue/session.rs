//! The UE's MAC from its first preamble until it is reset.

use mayday_codec::nr_rrc::CellGroupConfig;
use mayday_phy::nr::slot::*;

use super::Indication;
use super::buffer_status::BufferStatus;
use super::random_access::RandomAccess;
use crate::link::nr::dedicated::Dedicated;
use crate::link::nr::mac::pdu::{CCCH, Control, MacPdu};
use crate::link::nr::mac::{answer_delay, begins_subframe};
use crate::link::nr::{CellConfig, Direction, RadioBearer, SRB0};
use crate::runtime::Rng;
use crate::sap::SapSender;

/// TS 38.213 §4.2.
const LARGEST_TIMING_ADVANCE: u16 = 3846;
const HARQ_PROCESSES: usize = 16;

pub struct Session {
    config: CellConfig,
    rrc: SapSender<Indication>,
    rng: Rng,
    /// The message that opens the connection.
    ccch: Vec<u8>,
    rnti: Option<Rnti>,
    access: Option<RandomAccess>,
    link: Dedicated,
    buffers: BufferStatus,
    /// The latest block of each uplink process, with its new data indicator (TS 38.321 §5.4.2).
    harq: [Option<(bool, Vec<u8>)>; HARQ_PROCESSES],
    /// What is to be sent in later slots.
    grants: Vec<(Slot, Rnti, UplinkGrant)>,
    acks: Vec<(Slot, PucchResource, bool)>,
    pub timing_advance: u16,
    has_failed: bool,
}

impl Session {
    pub fn new(config: CellConfig, ccch: Vec<u8>, rrc: SapSender<Indication>, rng: Rng) -> Self {
        Self {
            config,
            rrc,
            rng,
            ccch,
            rnti: None,
            access: Some(RandomAccess::new()),
            link: Dedicated::new(Direction::Uplink),
            buffers: BufferStatus::new(),
            harq: Default::default(),
            grants: Vec::new(),
            acks: Vec::new(),
            timing_advance: 0,
            has_failed: false,
        }
    }

    pub fn configure(&mut self, config: &CellGroupConfig) {
        self.link.apply(config, &self.config.cell);
    }

    pub fn send(&mut self, bearer: RadioBearer, pdu: Vec<u8>) {
        if let Some(rlc) = self.link.rlc(bearer) {
            rlc.send(pdu);
        }
    }

    pub fn monitor(&self, slot: Slot, searches: &mut Vec<(SearchSpace, Addressee)>) {
        if !self.config.duplex.is_downlink(slot) {
            return;
        }
        let common = self.config.access.at(slot);
        searches.extend(common.zip(self.access.as_ref().and_then(RandomAccess::addressee)));
        let dedicated = self
            .link
            .search_spaces
            .iter()
            .filter_map(|space| space.at(slot));
        for space in common.into_iter().chain(dedicated) {
            let search = self.rnti.map(|rnti| (space, Addressee::Ue(rnti)));
            searches.extend(search.filter(|search| !searches.contains(search)));
        }
    }

    /// Takes what a downlink slot held.
    pub fn receive(&mut self, report: &DownlinkReport) {
        let slot = report.slot;
        for (pdcch, reception) in &report.pdcch {
            match (pdcch.addressee, pdcch.dci, reception) {
                (Addressee::RandomAccess(_), _, Some(Reception::Decoded(block))) => {
                    self.take_response(slot, block);
                }
                (Addressee::Ue(rnti), Dci::Uplink(grant), _) => self.take_grant(slot, rnti, grant),
                (Addressee::Ue(rnti), Dci::Downlink(assignment), Some(reception)) => {
                    if let Reception::Decoded(block) = reception {
                        self.take_block(rnti, block);
                    }
                    self.acknowledge(slot, pdcch, &assignment, *reception != Reception::Failed);
                }
                _ => {}
            }
        }
        if begins_subframe(slot) {
            self.run_timers();
        }
    }

    fn run_timers(&mut self) {
        self.link.tick();
        self.buffers.tick(&self.link);
        // With no scheduling request left to send, a grant must be won by random access (§5.4.4).
        if let Some(sent) = self.buffers.requests
            && (sent > self.link.max_scheduling_requests || self.link.scheduling_request.is_none())
            && self.access.is_none()
        {
            self.link.scheduling_request = None;
            self.access = Some(RandomAccess::new());
        }
        let is_shut_out = self
            .access
            .as_ref()
            .is_some_and(|it| it.has_failed(&self.config));
        if (is_shut_out || self.link.has_failed()) && !std::mem::replace(&mut self.has_failed, true)
        {
            self.rrc.send(Indication::LinkFailure);
        }
    }

    fn take_response(&mut self, slot: Slot, block: &[u8]) -> Option<()> {
        let answer = self
            .access
            .as_mut()?
            .take_response(slot, block, &self.config)?;
        self.timing_advance = answer.timing_advance.min(LARGEST_TIMING_ADVANCE);
        let prbs = from_riv(answer.allocation, self.config.cell.carrier.prb.into());
        let grant = UplinkGrant {
            prbs: prbs.filter(|_| !answer.hopping)?,
            time: answer.time,
            mcs: answer.mcs,
            ndi: false,
            rv: 0,
            process: 0,
            tpc: answer.tpc,
        };
        let slot = slot.plus(self.config.message_3_delay().into());
        self.take_grant(slot, Rnti(answer.temporary_c_rnti), grant);
        Some(())
    }

    fn take_grant(&mut self, slot: Slot, rnti: Rnti, grant: UplinkGrant) {
        if let Some(time) = self.config.cell.pusch_times.get(usize::from(grant.time)) {
            self.grants
                .push((slot.plus(time.delay.into()), rnti, grant));
        }
    }

    fn take_block(&mut self, rnti: Rnti, block: &[u8]) -> Option<()> {
        let pdu = MacPdu::decode(block, Direction::Downlink).ok()?;
        for control in &pdu.controls {
            match (control, &mut self.access) {
                (Control::ContentionResolution(winner), Some(access)) if self.rnti.is_none() => {
                    match self.ccch.starts_with(winner) {
                        true => (self.rnti, self.access) = (Some(rnti), None),
                        false => access.retry(&mut self.rng),
                    }
                }
                (&Control::TimingAdvance(change), _) if self.rnti == Some(rnti) => {
                    let advance = self.timing_advance.saturating_add_signed(change.into());
                    self.timing_advance = advance.min(LARGEST_TIMING_ADVANCE);
                }
                _ => {}
            }
        }
        self.rnti.filter(|&own| own == rnti)?;
        if let Some((CCCH, message)) = pdu.sdus.first() {
            self.rrc.send(Indication::Received(SRB0, message.clone()));
        }
        (self.link).receive(&pdu, |bearer, sdu| {
            self.rrc.send(Indication::Received(bearer, sdu))
        });
        Some(())
    }

    /// Plans a block's HARQ feedback. Only the winner of the contention gives any (§5.3.2.2).
    fn acknowledge(
        &mut self,
        slot: Slot,
        pdcch: &Pdcch,
        assignment: &DownlinkAssignment,
        ack: bool,
    ) {
        let (config, indicator) = (&self.config, assignment.pucch_resource);
        let resource = match &self.link.ack_resources[..] {
            [] => config
                .cell
                .common_pucch(config.common_pucch, pdcch, indicator),
            dedicated => dedicated.get(usize::from(indicator)).copied(),
        };
        if let Some(resource) = resource.filter(|_| self.rnti == Some(pdcch.addressee.rnti())) {
            self.acks
                .push((slot.plus(i32::from(assignment.feedback) + 1), resource, ack));
        }
    }

    /// What to send in a slot. Whatever was due earlier came too soon for the radio, and is dropped.
    pub fn transmit(&mut self, due: Slot) -> Option<UplinkTransmission> {
        let has_come = |slot: Slot| due.since(slot) <= answer_delay(due.spacing()).into();
        let grant = self
            .grants
            .extract_if(.., |it| has_come(it.0))
            .filter(|it| it.0 == due)
            .last();
        let ack = self
            .acks
            .extract_if(.., |it| has_come(it.0))
            .filter(|it| it.0 == due)
            .last();
        let access = self.access.as_mut();
        if let Some(preamble) = access.and_then(|it| it.tick(due, &self.config, &mut self.rng)) {
            return Some(UplinkTransmission::Preamble(preamble));
        }
        let pusch =
            grant.and_then(|(_, rnti, grant)| self.pusch(due, rnti, &grant, ack.map(|it| it.2)));
        pusch.or_else(|| self.pucch(due, ack.map(|(_, resource, ack)| (resource, ack))))
    }

    fn pusch(
        &mut self,
        due: Slot,
        rnti: Rnti,
        grant: &UplinkGrant,
        ack: Option<bool>,
    ) -> Option<UplinkTransmission> {
        let shared = self.config.cell.pusch(rnti, grant)?;
        let block = match self.rnti == Some(rnti) {
            true => self.block(grant, shared.block_bytes),
            false => self.message_3(due, shared.block_bytes)?,
        };
        let pusch = Pusch {
            shared,
            uci: self.link.uci_format(ack.is_some()),
        };
        let uci = Uci {
            ack: ack.map(u16::from),
            csi: None,
        };
        Some(UplinkTransmission::Pusch(pusch, block, uci))
    }

    /// The block that a grant to the C-RNTI asks for. A new one ends any random access (§5.1.5).
    fn block(&mut self, grant: &UplinkGrant, size: usize) -> Vec<u8> {
        let process = &mut self.harq[usize::from(grant.process) % HARQ_PROCESSES];
        process.take_if(|(ndi, block)| *ndi != grant.ndi || block.len() != size);
        let (_, block) = process.get_or_insert_with(|| {
            self.access = None;
            (
                grant.ndi,
                self.buffers
                    .assemble(&mut self.link, MacPdu::default(), size),
            )
        });
        block.clone()
    }

    fn message_3(&mut self, due: Slot, size: usize) -> Option<Vec<u8>> {
        let access = self.access.as_mut().filter(|_| size > self.ccch.len())?;
        access.await_resolution(due, &self.config);
        access.message_3.take_if(|block| block.len() != size);
        let block = access.message_3.get_or_insert_with(|| {
            let mut pdu = MacPdu::default();
            match self.rnti {
                Some(rnti) => pdu.controls.push(Control::CRnti(rnti)),
                None => pdu.sdus.push((CCCH, self.ccch.clone())),
            }
            self.buffers.assemble(&mut self.link, pdu, size)
        });
        Some(block.clone())
    }

    /// With a scheduling request, an acknowledgement moves to its resource (TS 38.213 §9.2.5.1).
    fn pucch(
        &mut self,
        due: Slot,
        ack: Option<(PucchResource, bool)>,
    ) -> Option<UplinkTransmission> {
        let request = self
            .buffers
            .requests
            .as_mut()
            .zip(self.link.scheduling_request_at(due));
        let request = request.map(|(sent, resource)| {
            *sent += 1;
            resource
        });
        let pucch = Pucch {
            rnti: self.rnti?,
            resource: request.or(ack.map(|(resource, _)| resource))?,
            bits: ack.is_some().into(),
            may_request: false,
        };
        let bits = ack.is_some_and(|(_, ack)| ack).into();
        Some(UplinkTransmission::Pucch(
            pucch,
            PucchContent {
                bits,
                request: false,
            },
        ))
    }
}

//! One UE's dedicated configuration, as both ends of the link apply it (TS 36.331 §5.3.10).

use mayday_codec::lte_rrc::*;
use mayday_phy::lte::slot::{Tti, UciOffsets};

use super::mac::pdu::MacPdu;
use super::mac::tables::{CQI_PERIODS, SR_PERIODS};
use super::rlc::Rlc;
use super::{Direction, Gaps, Lcid};

/// The default RLC configuration of a signalling bearer (TS 36.331 §9.2.1).
pub fn signalling_rlc() -> AmConfig {
    AmConfig {
        t_poll_retransmit: TPollRetransmit::of(45),
        poll_pdu: PollPdu::of(INFINITY),
        poll_byte: PollByte::of(INFINITY),
        max_retx_threshold: MaxRetxThreshold::of(4),
        t_reordering: TReordering::of(35),
        t_status_prohibit: TStatusProhibit::of(0),
    }
}

/// A PUCCH resource that recurs (TS 36.213 §7.2.2 and §10.1.5).
#[derive(Debug, Clone, Copy)]
pub struct Periodic {
    resource: u16,
    period: u16,
    offset: u16,
}

impl Periodic {
    fn new(resource: u16, index: u16, periods: &[(u16, u16)]) -> Option<Self> {
        let holds = |&&(first, period): &&(u16, u16)| (first..first + period).contains(&index);
        periods.iter().find(holds).map(|&(first, period)| Self {
            resource,
            period,
            offset: index - first,
        })
    }

    fn at(self, tti: Tti) -> Option<u16> {
        (tti.index() % self.period == self.offset).then_some(self.resource)
    }
}

/// A logical channel.
#[derive(Debug)]
pub struct Channel {
    pub lcid: Lcid,
    /// The identity of a data radio bearer.
    drb: Option<u8>,
    /// 1 is the most urgent.
    pub priority: u8,
    /// Its group in buffer status reports.
    pub group: u8,
    pub rlc: Rlc,
}

#[derive(Debug)]
pub struct Dedicated {
    sends: Direction,
    /// The most urgent first.
    pub channels: Vec<Channel>,
    scheduling_request: Option<Periodic>,
    cqi: Option<Periodic>,
    pub gaps: Gaps,
    pub cqi_with_ack: bool,
    pub max_scheduling_requests: i32,
    pub uci_offsets: UciOffsets,
    pub max_harq_tx: i32,
    pub periodic_bsr_timer: i32,
    pub retx_bsr_timer: i32,
    /// The period of power headroom reports, if they are wanted.
    pub phr_timer: Option<i32>,
}

impl Dedicated {
    /// The defaults of TS 36.331 §9.2.2 and §9.2.4.
    pub fn new(sends: Direction) -> Self {
        Self {
            sends,
            channels: Vec::new(),
            scheduling_request: None,
            cqi: None,
            gaps: Gaps::default(),
            cqi_with_ack: false,
            max_scheduling_requests: 0,
            uci_offsets: UciOffsets { ack: 10, cqi: 15 },
            max_harq_tx: 5,
            periodic_bsr_timer: INFINITY,
            retx_bsr_timer: 2560,
            phr_timer: None,
        }
    }

    /// Releases and adds bearers, and changes what the message names.
    pub fn apply(&mut self, config: &RadioResourceConfigDedicated) {
        for released in config.drb_to_release_list.iter().flatten() {
            self.channels
                .retain(|channel| channel.drb != Some(released.0));
        }
        for srb in config.srb_to_add_mod_list.iter().flatten() {
            let rlc = match &srb.rlc_config {
                Some(OrDefault::ExplicitValue(rlc)) => rlc.clone(),
                _ => RlcConfig::Am(signalling_rlc()),
            };
            self.add(
                Lcid(srb.srb_identity),
                None,
                &rlc,
                2 * srb.srb_identity - 1,
                0,
            );
        }
        for drb in config.drb_to_add_mod_list.iter().flatten() {
            let channel = drb.logical_channel_config.as_ref();
            let uplink = channel.and_then(|channel| channel.ul_specific_parameters.as_ref());
            let priority = uplink.map_or(16, |uplink| uplink.priority);
            let group = uplink.and_then(|uplink| uplink.logical_channel_group);
            if let (Some(lcid), Some(rlc)) = (drb.logical_channel_identity, &drb.rlc_config) {
                self.add(
                    Lcid(lcid),
                    Some(drb.drb_identity.0),
                    rlc,
                    priority,
                    group.unwrap_or(3),
                );
            }
        }
        if let Some(OrDefault::ExplicitValue(mac)) = &config.mac_main_config
            && let Some(uplink) = &mac.ul_sch_config
        {
            self.max_harq_tx = uplink.max_harq_tx.map_or(self.max_harq_tx, MaxHarqTx::get);
            self.periodic_bsr_timer =
                (uplink.periodic_bsr_timer).map_or(self.periodic_bsr_timer, PeriodicBsrTimer::get);
            self.retx_bsr_timer = uplink.retx_bsr_timer.get();
        }
        if let Some(OrDefault::ExplicitValue(mac)) = &config.mac_main_config {
            self.phr_timer = match &mac.phr_config {
                Some(SetupRelease::Setup(phr)) => Some(phr.periodic_phr_timer.get()),
                Some(SetupRelease::Release) => None,
                None => self.phr_timer,
            };
        }
        if let Some(physical) = &config.physical_config_dedicated {
            self.apply_physical(physical);
        }
    }

    fn add(&mut self, lcid: Lcid, drb: Option<u8>, config: &RlcConfig, priority: u8, group: u8) {
        if let (None, Some(rlc)) = (self.rlc(lcid).map(drop), Rlc::new(config, self.sends)) {
            self.channels.push(Channel {
                lcid,
                drb,
                priority,
                group,
                rlc,
            });
            self.channels.sort_by_key(|channel| channel.priority);
        }
    }

    fn apply_physical(&mut self, physical: &PhysicalConfigDedicated) {
        if let Some(pusch) = &physical.pusch_config_dedicated {
            self.uci_offsets = UciOffsets {
                ack: pusch.beta_offset_ack_index,
                cqi: pusch.beta_offset_cqi_index,
            };
        }
        match &physical.scheduling_request_config {
            Some(SetupRelease::Setup(sr)) => {
                let index = sr.sr_config_index.into();
                self.scheduling_request =
                    Periodic::new(sr.sr_pucch_resource_index, index, SR_PERIODS);
                self.max_scheduling_requests = sr.dsr_trans_max.get();
            }
            Some(SetupRelease::Release) => self.scheduling_request = None,
            None => {}
        }
        let reporting = physical.cqi_report_config.as_ref();
        match reporting.and_then(|cqi| cqi.cqi_report_periodic.as_ref()) {
            Some(SetupRelease::Setup(cqi)) => {
                let index = cqi.cqi_pmi_config_index;
                self.cqi = Periodic::new(cqi.cqi_pucch_resource_index, index, CQI_PERIODS);
                self.cqi_with_ack = cqi.simultaneous_ack_nack_and_cqi;
            }
            Some(SetupRelease::Release) => self.cqi = None,
            None => {}
        }
    }

    /// Gives up the PUCCH resources (TS 36.331 §5.3.13).
    pub fn release_pucch(&mut self) {
        (self.scheduling_request, self.cqi) = (None, None);
    }

    pub fn can_request_scheduling(&self) -> bool {
        self.scheduling_request.is_some()
    }

    /// The resource for a scheduling request in this subframe.
    pub fn scheduling_request_at(&self, tti: Tti) -> Option<u16> {
        self.scheduling_request?.at(tti)
    }

    /// The resource for a CQI report in this subframe.
    pub fn cqi_at(&self, tti: Tti) -> Option<u16> {
        self.cqi?.at(tti)
    }

    pub fn rlc(&mut self, lcid: Lcid) -> Option<&mut Rlc> {
        let mut channels = self.channels.iter_mut();
        Some(&mut channels.find(|channel| channel.lcid == lcid)?.rlc)
    }

    /// Fills a block of `size` by strict priority (TS 36.321 §5.4.3.1).
    pub fn fill(&mut self, pdu: &mut MacPdu, size: usize) {
        for channel in &mut self.channels {
            while let Some(sdu) = channel.rlc.pull(pdu.room(size)) {
                pdu.sdus.push((channel.lcid, sdu));
            }
        }
    }

    /// Passes a block's SDUs to their bearers, which drop what is malformed (TS 36.322 §5.5).
    pub fn receive(&mut self, pdu: &MacPdu, mut deliver: impl FnMut(Lcid, Vec<u8>)) {
        for (lcid, bytes) in &pdu.sdus {
            if let Some(rlc) = self.rlc(*lcid) {
                let _ = rlc.receive(&crate::damage::apply(&bytes[..]), &mut |sdu| {
                    deliver(*lcid, sdu)
                });
            }
        }
    }

    /// Runs the bearers' timers for one subframe.
    pub fn tick(&mut self, mut deliver: impl FnMut(Lcid, Vec<u8>)) {
        for Channel { lcid, rlc, .. } in &mut self.channels {
            rlc.tick(&mut |sdu| deliver(*lcid, sdu));
        }
    }

    pub fn has_failed(&self) -> bool {
        self.channels.iter().any(|channel| channel.rlc.has_failed())
    }
}

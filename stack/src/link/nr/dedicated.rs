//! One UE's dedicated configuration, as both ends of the link apply it (TS 38.331 §5.3.5.5).

use mayday_codec::nr_rrc::{self as rrc, CellGroupConfig, SetupRelease};
use mayday_phy::nr::slot::{Cell, PucchFormat, PucchResource, Slot, UciFormat};

use super::cell_config::Monitored;
use super::mac::pdu::MacPdu;
use super::rlc::Rlc;
use super::{Direction, RadioBearer};

/// `betaOffsetACK-Index1`, where none is given.
const DEFAULT_ACK_OFFSET: u8 = 11;

/// A logical channel.
#[derive(Debug)]
pub struct Channel {
    lcid: u8,
    bearer: RadioBearer,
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
    pub search_spaces: Vec<Monitored>,
    /// PUCCH resource set 0, which carries up to two acknowledgements.
    pub ack_resources: Vec<PucchResource>,
    /// With its period and offset.
    pub scheduling_request: Option<(PucchResource, (u16, u16))>,
    pub max_scheduling_requests: i32,
    pub periodic_bsr_timer: i32,
    pub retx_bsr_timer: i32,
    ack_offset: u8,
}

impl Dedicated {
    /// The defaults of TS 38.331 §9.2.2.
    pub fn new(sends: Direction) -> Self {
        Self {
            sends,
            channels: Vec::new(),
            search_spaces: Vec::new(),
            ack_resources: Vec::new(),
            scheduling_request: None,
            max_scheduling_requests: 0,
            periodic_bsr_timer: 10,
            retx_bsr_timer: 80,
            ack_offset: DEFAULT_ACK_OFFSET,
        }
    }

    /// Adds and removes bearers, and changes what the message names.
    pub fn apply(&mut self, config: &CellGroupConfig, cell: &Cell) {
        for lcid in config.rlc_bearer_to_release_list.iter().flatten() {
            self.channels.retain(|channel| channel.lcid != lcid.0);
        }
        for bearer in config.rlc_bearer_to_add_mod_list.iter().flatten() {
            self.add(bearer);
        }
        if let Some(mac) = &config.mac_cell_group_config {
            self.apply_mac(mac);
        }
        if let Some(serving) = config.serving_cell() {
            self.apply_downlink(serving, cell);
            self.apply_uplink(serving);
        }
    }

    fn add(&mut self, config: &rrc::RlcBearerConfig) -> Option<()> {
        let (lcid, bearer) = (
            config.logical_channel_identity.0,
            config.served_radio_bearer?,
        );
        if self.rlc(bearer).is_some() {
            return None;
        }
        let channel = config.mac_logical_channel_config.as_ref();
        let uplink = channel.and_then(|channel| channel.ul_specific_parameters.as_ref());
        let rlc = config
            .rlc_config
            .clone()
            .unwrap_or_else(Rlc::signalling_config);
        self.channels.push(Channel {
            lcid,
            bearer,
            priority: uplink.map_or(2 * lcid - 1, |uplink| uplink.priority),
            group: uplink
                .and_then(|uplink| uplink.logical_channel_group)
                .unwrap_or(0),
            rlc: Rlc::new(&rlc, self.sends)?,
        });
        self.channels.sort_by_key(|channel| channel.priority);
        Some(())
    }

    fn apply_mac(&mut self, mac: &rrc::MacCellGroupConfig) {
        let requests = mac.scheduling_request_config.iter();
        for request in
            requests.flat_map(|it| it.scheduling_request_to_add_mod_list.iter().flatten())
        {
            self.max_scheduling_requests = request.sr_trans_max.get();
        }
        if let Some(bsr) = &mac.bsr_config {
            self.periodic_bsr_timer = bsr.periodic_bsr_timer.get();
            self.retx_bsr_timer = bsr.retx_bsr_timer.get();
        }
    }

    fn apply_downlink(&mut self, serving: &rrc::ServingCellConfig, cell: &Cell) -> Option<()> {
        let pdcch = SetupRelease::of(&serving.initial_downlink_bwp.as_ref()?.pdcch_config)?;
        let added = pdcch.search_spaces_to_add_mod_list.iter().flatten();
        (self.search_spaces).extend(added.filter_map(|space| Monitored::new(space, cell)));
        Some(())
    }

    fn apply_uplink(&mut self, serving: &rrc::ServingCellConfig) -> Option<()> {
        let bwp = serving
            .uplink_config
            .as_ref()?
            .initial_uplink_bwp
            .as_ref()?;
        let pucch = SetupRelease::of(&bwp.pucch_config)?;
        let resource = |id: &rrc::PucchResourceId| {
            let mut listed = pucch.resource_to_add_mod_list.iter().flatten();
            pucch_resource(listed.find(|listed| listed.pucch_resource_id == *id)?)
        };
        let first_set = pucch.resource_set_to_add_mod_list.as_ref()?.first()?;
        self.ack_resources = first_set.resource_list.iter().map_while(resource).collect();
        let request = pucch
            .scheduling_request_resource_to_add_mod_list
            .as_ref()?
            .first()?;
        let slots = request.periodicity_and_offset.as_ref()?.get();
        self.scheduling_request = Some((resource(&request.resource?)?, slots));

        let uci = SetupRelease::of(&SetupRelease::of(&bwp.pusch_config)?.uci_on_pusch)?;
        if let Some(rrc::BetaOffsetsKind::SemiStatic(offsets)) = &uci.beta_offsets {
            self.ack_offset = offsets.ack_index1?.0 as u8;
        }
        Some(())
    }

    /// The resource for a scheduling request in this slot.
    pub fn scheduling_request_at(&self, slot: Slot) -> Option<PucchResource> {
        let (resource, (period, offset)) = self.scheduling_request?;
        (slot.index() % period == offset).then_some(resource)
    }

    /// What a PUSCH has room for, with an acknowledgement or without.
    pub fn uci_format(&self, has_ack: bool) -> UciFormat {
        UciFormat {
            ack_bits: has_ack.into(),
            ack_offset: self.ack_offset,
            ..UciFormat::default()
        }
    }

    pub fn rlc(&mut self, bearer: RadioBearer) -> Option<&mut Rlc> {
        let mut channels = self.channels.iter_mut();
        Some(&mut channels.find(|channel| channel.bearer == bearer)?.rlc)
    }

    /// Fills a block of `size` by strict priority (TS 38.321 §5.4.3.1).
    pub fn fill(&mut self, pdu: &mut MacPdu, size: usize) {
        for channel in &mut self.channels {
            while let Some(sdu) = channel.rlc.pull(pdu.room(size)) {
                pdu.sdus.push((channel.lcid, sdu));
            }
        }
    }

    /// Passes a block's SDUs to their bearers, which drop what is malformed (TS 38.322 §5.6).
    pub fn receive(&mut self, pdu: &MacPdu, mut deliver: impl FnMut(RadioBearer, Vec<u8>)) {
        for (lcid, bytes) in &pdu.sdus {
            if let Some(channel) = self.channels.iter_mut().find(|it| it.lcid == *lcid)
                && let Ok(Some(sdu)) = channel.rlc.receive(&crate::damage::apply(&bytes[..]))
            {
                deliver(channel.bearer, sdu);
            }
        }
    }

    /// Runs the bearers' timers for a millisecond.
    pub fn tick(&mut self) {
        self.channels
            .iter_mut()
            .for_each(|channel| channel.rlc.tick());
    }

    pub fn has_failed(&self) -> bool {
        self.channels.iter().any(|channel| channel.rlc.has_failed())
    }
}

/// Format 1 alone is used.
fn pucch_resource(config: &rrc::PucchResource) -> Option<PucchResource> {
    let rrc::PucchFormat::Format1(format) = &config.format else {
        return None;
    };
    let second_hop = config
        .intra_slot_frequency_hopping
        .and(config.second_hop_prb);
    Some(PucchResource {
        format: PucchFormat::One {
            shift: format.initial_cyclic_shift.0 as u8,
            cover: format.time_domain_occ.0 as u8,
        },
        prb: config.starting_prb.0.try_into().ok()?,
        second_hop: second_hop.and_then(|prb| prb.0.try_into().ok()),
        first_symbol: format.starting_symbol_index.0 as u8,
        symbols: format.nrof_symbols,
    })
}

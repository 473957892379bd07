//! The dedicated configuration that the cell gives a UE.

use mayday_codec::lte_rrc::*;
use mayday_codec::qos::Qos;

/// PUCCH format 1 resources kept for scheduling requests.
pub const SR_RESOURCES: u16 = 4;
const SR_PERIOD: u16 = 10;
/// `sr-ConfigIndex` for that period and offset 0.
const FIRST_SR_INDEX: u16 = 5;
/// UEs that can be connected at once. Each has a place of its own on the PUCCH.
pub const PLACES: u16 = SR_RESOURCES * SR_PERIOD;
/// `cqi-pmi-ConfigIndex` for a period of that many subframes and offset 0.
const FIRST_CQI_INDEX: u16 = 37;

/// The logical channels that data bearers can have.
pub const DATA_CHANNELS: std::ops::RangeInclusive<u8> = 3..=10;

/// A data radio bearer.
#[derive(Debug, Clone, Copy)]
pub struct DataBearer {
    pub identity: u8,
    pub lcid: u8,
    pub eps_bearer: u8,
    pub qci: u8,
}

pub fn signalling_bearer(srb_identity: u8) -> Option<Vec<Extensible<SrbToAddMod>>> {
    let bearer = SrbToAddMod {
        srb_identity,
        rlc_config: Some(OrDefault::DefaultValue),
        logical_channel_config: Some(OrDefault::DefaultValue),
    };
    Some(vec![bearer.into()])
}

/// SRB1, the MAC and the PHY, for the UE in this `place`.
pub fn first(place: u16) -> RadioResourceConfigDedicated {
    let mac = MacMainConfig {
        ul_sch_config: Some(UlSchConfig {
            max_harq_tx: Some(MaxHarqTx::of(4)),
            periodic_bsr_timer: Some(PeriodicBsrTimer::of(20)),
            retx_bsr_timer: RetxBsrTimer::of(320),
            tti_bundling: false,
        }),
        drx_config: None,
        time_alignment_timer_dedicated: TimeAlignmentTimer::of(INFINITY),
        phr_config: Some(SetupRelease::Setup(PhrConfig {
            periodic_phr_timer: PeriodicPhrTimer::of(100),
            prohibit_phr_timer: ProhibitPhrTimer::of(100),
            dl_pathloss_change: PathlossChange::of(3),
        })),
    };
    RadioResourceConfigDedicated {
        srb_to_add_mod_list: signalling_bearer(1),
        mac_main_config: Some(OrDefault::ExplicitValue(mac.into())),
        physical_config_dedicated: Some(physical(place).into()),
        ..Default::default()
    }
}

/// Gaps that hide none of the UE's scheduling requests and channel reports.
pub fn gap_offset(place: u16) -> GapOffset {
    GapOffset::Gp0(((place + 4) % PLACES) as u8)
}

pub fn physical(place: u16) -> PhysicalConfigDedicated {
    // The first places keep clear of the PRACH in subframe 1, and no UE's request meets its CQI.
    let (sr_offset, cqi_offset) = ((place + 2) % SR_PERIOD, (place + 3) % PLACES);
    PhysicalConfigDedicated {
        p_a: Some(PdschPowerOffset::of(0)),
        pusch_config_dedicated: Some(PuschConfigDedicated {
            beta_offset_ack_index: 10,
            beta_offset_ri_index: 6,
            beta_offset_cqi_index: 8,
        }),
        cqi_report_config: Some(CqiReportConfig {
            cqi_report_mode_aperiodic: None,
            nom_pdsch_rs_epre_offset: 0,
            cqi_report_periodic: Some(SetupRelease::Setup(CqiReportPeriodic {
                cqi_pucch_resource_index: 0,
                cqi_pmi_config_index: FIRST_CQI_INDEX + cqi_offset,
                cqi_format_indicator_periodic: CqiFormat::Wideband,
                ri_config_index: None,
                simultaneous_ack_nack_and_cqi: true,
            })),
        }),
        antenna_info: Some(OrDefault::DefaultValue),
        scheduling_request_config: Some(SetupRelease::Setup(SchedulingRequestConfig {
            sr_pucch_resource_index: place / SR_PERIOD,
            sr_config_index: (FIRST_SR_INDEX + sr_offset) as u8,
            dsr_trans_max: DsrTransMax::of(64),
        })),
        ..Default::default()
    }
}

/// These data bearers, and SRB2 if they are the first.
pub fn bearers(added: &[DataBearer], are_first: bool) -> RadioResourceConfigDedicated {
    RadioResourceConfigDedicated {
        srb_to_add_mod_list: signalling_bearer(2).filter(|_| are_first),
        drb_to_add_mod_list: Some(added.iter().map(|it| data_bearer(it).into()).collect()),
        ..Default::default()
    }
}

/// Everything at once, as a handover gives it.
pub fn full(place: u16, data: &[DataBearer]) -> RadioResourceConfigDedicated {
    let signalling = [1, 2].into_iter().filter_map(signalling_bearer).flatten();
    RadioResourceConfigDedicated {
        srb_to_add_mod_list: Some(signalling.collect()),
        drb_to_add_mod_list: bearers(data, true)
            .drb_to_add_mod_list
            .filter(|it| !it.is_empty()),
        ..first(place)
    }
}

fn data_bearer(bearer: &DataBearer) -> DrbToAddMod {
    let is_voice = bearer.qci == Qos::VOICE;
    let pdcp = PdcpConfig {
        discard_timer: Some(DiscardTimer::of(INFINITY)),
        status_report_required: (!is_voice).then_some(false),
        pdcp_sn_size: is_voice.then(|| PdcpSnSize::of(12)),
        header_compression: SetupRelease::Release,
    };
    DrbToAddMod {
        eps_bearer_identity: Some(bearer.eps_bearer),
        pdcp_config: Some(pdcp.into()),
        ..rlc_bearer(bearer.identity, bearer.lcid, bearer.qci)
    }
}

/// A data bearer from RLC down, for a QCI or the 5QI of the same number. Speech is not worth
/// repeating late, so it goes unacknowledged, and ahead of other data.
pub fn rlc_bearer(identity: u8, lcid: u8, qci: u8) -> DrbToAddMod {
    let rlc = match qci == Qos::VOICE {
        true => RlcConfig::UmBiDirectional(UmConfig {
            ul_sn_field_length: RlcSnLength::of(10),
            dl_sn_field_length: RlcSnLength::of(10),
            t_reordering: TReordering::of(35),
        }),
        false => RlcConfig::Am(AmConfig {
            t_poll_retransmit: TPollRetransmit::of(80),
            poll_pdu: PollPdu::of(32),
            poll_byte: PollByte::of(125),
            max_retx_threshold: MaxRetxThreshold::of(16),
            t_reordering: TReordering::of(35),
            t_status_prohibit: TStatusProhibit::of(20),
        }),
    };
    let (priority, group) = match qci {
        Qos::IMS_SIGNALLING => (4, 2),
        Qos::VOICE => (5, 1),
        _ => (11, 3),
    };
    let channel = LogicalChannelConfig {
        ul_specific_parameters: Some(UlSpecificParameters {
            priority,
            prioritised_bit_rate: PrioritisedBitRate::Infinity,
            bucket_size_duration: BucketSizeDuration::of(100),
            logical_channel_group: Some(group),
        }),
    };
    DrbToAddMod {
        eps_bearer_identity: None,
        drb_identity: DrbIdentity(identity),
        pdcp_config: None,
        rlc_config: Some(rlc),
        logical_channel_identity: Some(lcid),
        logical_channel_config: Some(channel.into()),
    }
}

/// SRB2, and a best-effort bearer for EPS bearer 5.
#[cfg(test)]
pub fn first_bearers() -> RadioResourceConfigDedicated {
    let bearer = DataBearer {
        identity: 1,
        lcid: 3,
        eps_bearer: 5,
        qci: 9,
    };
    bearers(&[bearer], true)
}

//! The dedicated configuration that the cell gives a UE.

use mayday_codec::lte_rrc::*;

/// PUCCH format 1 resources kept for scheduling requests.
pub const SR_RESOURCES: u16 = 4;
const SR_PERIOD: u16 = 10;
/// `sr-ConfigIndex` for that period and offset 0.
const FIRST_SR_INDEX: u16 = 5;
/// UEs that can be connected at once. Each has a place of its own on the PUCCH.
pub const PLACES: u16 = SR_RESOURCES * SR_PERIOD;
/// `cqi-pmi-ConfigIndex` for a period of that many subframes and offset 0.
const FIRST_CQI_INDEX: u16 = 37;
/// Logical channels 3 to 10.
pub const MAX_DATA_BEARERS: usize = 8;

fn signalling_bearer(srb_identity: u8) -> Option<Vec<Extensible<SrbToAddMod>>> {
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
        phr_config: None,
    };
    RadioResourceConfigDedicated {
        srb_to_add_mod_list: signalling_bearer(1),
        mac_main_config: Some(OrDefault::ExplicitValue(mac.into())),
        physical_config_dedicated: Some(physical(place).into()),
        ..Default::default()
    }
}

fn physical(place: u16) -> PhysicalConfigDedicated {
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

/// SRB2, and a data bearer for each of these EPS bearers.
pub fn bearers(eps_bearers: &[u8]) -> RadioResourceConfigDedicated {
    let bearers = (1..)
        .zip(eps_bearers)
        .map(|(drb, &eps)| data_bearer(drb, eps).into());
    RadioResourceConfigDedicated {
        srb_to_add_mod_list: signalling_bearer(2),
        drb_to_add_mod_list: Some(bearers.collect()),
        ..Default::default()
    }
}

fn data_bearer(drb: u8, eps_bearer: u8) -> DrbToAddMod {
    let pdcp = PdcpConfig {
        discard_timer: Some(DiscardTimer::of(INFINITY)),
        status_report_required: Some(false),
        pdcp_sn_size: None,
        header_compression: SetupRelease::Release,
    };
    let rlc = AmConfig {
        t_poll_retransmit: TPollRetransmit::of(80),
        poll_pdu: PollPdu::of(32),
        poll_byte: PollByte::of(125),
        max_retx_threshold: MaxRetxThreshold::of(16),
        t_reordering: TReordering::of(35),
        t_status_prohibit: TStatusProhibit::of(20),
    };
    let channel = LogicalChannelConfig {
        ul_specific_parameters: Some(UlSpecificParameters {
            priority: 11,
            prioritised_bit_rate: PrioritisedBitRate::Infinity,
            bucket_size_duration: BucketSizeDuration::of(100),
            logical_channel_group: Some(3),
        }),
    };
    DrbToAddMod {
        eps_bearer_identity: Some(eps_bearer),
        drb_identity: DrbIdentity(drb),
        pdcp_config: Some(pdcp.into()),
        rlc_config: Some(RlcConfig::Am(rlc)),
        logical_channel_identity: Some(drb + 2),
        logical_channel_config: Some(channel.into()),
    }
}

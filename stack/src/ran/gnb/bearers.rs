//! The configuration of radio bearers: one for each QoS flow (TS 38.331 §5.3.5.5.4 and §5.3.5.6).

use mayday_codec::nr_rrc::*;

use crate::link::nr::rlc::Rlc;
use crate::link::nr::sdap::Flow;

/// The logical channels up to this are those of signalling bearers.
const LAST_SIGNALLING_CHANNEL: u8 = 3;
/// The highest identity that leaves a data bearer a logical channel.
pub const LAST_DRB: u8 = 32 - LAST_SIGNALLING_CHANNEL;
/// Conversational voice (TS 23.501 table 5.7.4-1), for which a late packet is of no use.
const VOICE: u8 = 1;

/// What one message changes of a UE's bearers, above RLC and from RLC down.
#[derive(Debug, Default, PartialEq)]
pub struct Change {
    pub bearers: RadioBearerConfig,
    pub cell_group: CellGroupConfig,
}

fn push<T>(list: &mut Option<Vec<T>>, item: impl Into<T>) {
    list.get_or_insert_default().push(item.into());
}

impl Change {
    /// Adds SRB1 or SRB2, with the defaults of §9.2.1.
    pub fn add_signalling(&mut self, identity: u8) {
        let srb = SrbToAddMod {
            srb_identity: identity,
            ..Default::default()
        };
        push(&mut self.bearers.srb_to_add_mod_list, srb);
        let rlc = Rlc::signalling_config();
        self.add_channel(
            RadioBearer::Srb(identity),
            identity,
            rlc,
            (2 * identity - 1, 0),
        );
    }

    /// Adds the bearer of a flow with this 5QI.
    pub fn add_data(&mut self, identity: u8, flow: Flow, five_qi: u8, is_default: bool) {
        let is_voice = five_qi == VOICE;
        let sdap = SdapConfig {
            pdu_session: flow.session,
            sdap_header_dl: SdapHeader::Absent,
            // A default bearer may carry any flow, so it must name each packet's.
            sdap_header_ul: if is_default {
                SdapHeader::Present
            } else {
                SdapHeader::Absent
            },
            default_drb: is_default,
            mapped_qos_flows_to_add: Some(vec![Below(flow.qfi.into())]),
            mapped_qos_flows_to_release: None,
        };
        let pdcp = PdcpConfig {
            drb: Some(PdcpDrb {
                discard_timer: Some(DiscardTimer::of(INFINITY)),
                pdcp_sn_size_ul: Some(SnSize::of(18)),
                pdcp_sn_size_dl: Some(SnSize::of(18)),
                header_compression: HeaderCompression::NotUsed,
                integrity_protection: None,
                status_report_required: None,
                out_of_order_delivery: None,
            }),
            more_than_one_rlc: None,
            t_reordering: Some(TReordering::of(if is_voice { 40 } else { 500 })),
        };
        let drb = DrbToAddMod {
            cn_association: Some(CnAssociation::SdapConfig(sdap.into())),
            drb_identity: Identity(identity),
            reestablish_pdcp: None,
            recover_pdcp: None,
            pdcp_config: Some(pdcp.into()),
        };
        push(&mut self.bearers.drb_to_add_mod_list, drb);
        let (rlc, rank) = match is_voice {
            true => (unacknowledged(), (4, 1)),
            false => (Rlc::acknowledged_config(18, 16), (8, 2)),
        };
        self.add_channel(
            RadioBearer::Drb(identity),
            identity + LAST_SIGNALLING_CHANNEL,
            rlc,
            rank,
        );
    }

    pub fn release_data(&mut self, identity: u8) {
        push(&mut self.bearers.drb_to_release_list, Identity(identity));
        let channel = Identity(identity + LAST_SIGNALLING_CHANNEL);
        push(&mut self.cell_group.rlc_bearer_to_release_list, channel);
    }

    fn add_channel(
        &mut self,
        bearer: RadioBearer,
        lcid: u8,
        rlc: RlcConfig,
        (priority, group): (u8, u8),
    ) {
        let uplink = UlSpecificParameters {
            priority,
            prioritised_bit_rate: PrioritisedBitRate::of(INFINITY),
            logical_channel_group: Some(group),
            scheduling_request_id: Some(Below(0)),
            ..Default::default()
        };
        let channel = LogicalChannelConfig {
            ul_specific_parameters: Some(uplink.into()),
        };
        let config = RlcBearerConfig {
            logical_channel_identity: Identity(lcid),
            served_radio_bearer: Some(bearer),
            reestablish_rlc: None,
            rlc_config: Some(rlc),
            mac_logical_channel_config: Some(channel.into()),
        };
        push(&mut self.cell_group.rlc_bearer_to_add_mod_list, config);
    }
}

fn unacknowledged() -> RlcConfig {
    let sn_field_length = Some(UmSnSize::of(12));
    RlcConfig::UmBiDirectional(UmConfig {
        ul_um_rlc: UlUmRlc { sn_field_length },
        dl_um_rlc: DlUmRlc {
            sn_field_length,
            t_reassembly: TReassembly::of(35),
        },
    })
}

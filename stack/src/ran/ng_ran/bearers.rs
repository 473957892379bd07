//! Radio bearers above RLC: one for each QoS flow (TS 38.331 §5.3.5.6).

use std::collections::BTreeMap;

use mayday_codec::nr_rrc::*;
use mayday_codec::qos::Qos;

use crate::link::nr::sdap::Flow;

/// The highest identity that leaves a data bearer a logical channel on NR.
pub const LAST_DRB: u8 = 29;

/// What one message changes of a UE's bearers.
#[derive(Debug, Default, PartialEq)]
pub struct Change {
    pub bearers: RadioBearerConfig,
    /// The 5QI of each data bearer that is added.
    pub added: BTreeMap<u8, u8>,
}

pub fn push<T>(list: &mut Option<Vec<T>>, item: impl Into<T>) {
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
    }

    /// Adds the bearer of a flow with this 5QI.
    pub fn add_data(&mut self, identity: u8, flow: Flow, five_qi: u8, is_default: bool) {
        let is_voice = five_qi == Qos::VOICE;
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
        self.added.insert(identity, five_qi);
    }

    pub fn release_data(&mut self, identity: u8) {
        push(&mut self.bearers.drb_to_release_list, Identity(identity));
    }

    /// The identities of the signalling bearers that are added.
    pub fn signalling(&self) -> impl Iterator<Item = u8> {
        let added = self.bearers.srb_to_add_mod_list.iter().flatten();
        added.map(|it| it.srb_identity)
    }

    /// Those of the data bearers that are released.
    pub fn released(&self) -> impl Iterator<Item = u8> {
        self.bearers
            .drb_to_release_list
            .iter()
            .flatten()
            .map(|it| it.0)
    }
}

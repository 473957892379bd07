//! Radio bearers from RLC down (TS 38.331 §5.3.5.5.4).

use mayday_codec::nr_rrc::*;
use mayday_codec::qos::Qos;

use crate::link::nr::rlc::Rlc;
use crate::ran::ng_ran::bearers::{Change, push};

/// The logical channels up to this are those of signalling bearers.
const LAST_SIGNALLING_CHANNEL: u8 = 3;

/// Adds the logical channels of a change to a cell group.
pub fn cell_group(change: &Change, mut group: CellGroupConfig) -> CellGroupConfig {
    let added = &mut group.rlc_bearer_to_add_mod_list;
    for identity in change.signalling() {
        let (rlc, rank) = (Rlc::signalling_config(), (2 * identity - 1, 0));
        push(
            added,
            channel(RadioBearer::Srb(identity), identity, rlc, rank),
        );
    }
    for (&identity, &five_qi) in &change.added {
        // A late packet of speech is of no use.
        let (rlc, rank) = match five_qi {
            Qos::VOICE => (unacknowledged(), (4, 1)),
            _ => (Rlc::acknowledged_config(18, 16), (8, 2)),
        };
        let lcid = identity + LAST_SIGNALLING_CHANNEL;
        push(added, channel(RadioBearer::Drb(identity), lcid, rlc, rank));
    }
    for identity in change.released() {
        let lcid = Identity(identity + LAST_SIGNALLING_CHANNEL);
        push(&mut group.rlc_bearer_to_release_list, lcid);
    }
    group
}

fn channel(
    bearer: RadioBearer,
    lcid: u8,
    rlc: RlcConfig,
    (priority, group): (u8, u8),
) -> RlcBearerConfig {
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
    RlcBearerConfig {
        logical_channel_identity: Identity(lcid),
        served_radio_bearer: Some(bearer),
        reestablish_rlc: None,
        rlc_config: Some(rlc),
        mac_logical_channel_config: Some(channel.into()),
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

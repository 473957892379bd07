//! Between the slot interface's channels and RR's Channel Description (TS 44.018 §10.5.2.5).

use mayday_codec::gsm::rr::{ChannelDescription, ChannelKind};
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::{Bsic, Channel};

/// How a cell names one of its channels.
pub fn describe(channel: Channel, arfcn: Arfcn, bsic: Bsic) -> ChannelDescription {
    let (kind, subchannel) = match channel {
        Channel::Sdcch(subchannel) => (ChannelKind::Sdcch4, subchannel),
        Channel::Traffic(_) => (ChannelKind::FullRate, 0),
    };
    ChannelDescription {
        kind,
        subchannel,
        timeslot: channel.timeslot(),
        training_sequence: bsic.training_sequence(),
        arfcn: arfcn.number(),
    }
}

/// The channel that a description names, if our PHY has it on the carrier `arfcn`.
pub fn channel_of(description: ChannelDescription, arfcn: Arfcn) -> Option<Channel> {
    match (description.kind, description.timeslot) {
        _ if description.arfcn != arfcn.number() => None,
        (ChannelKind::Sdcch4, 0) => Some(Channel::Sdcch(description.subchannel)),
        (ChannelKind::FullRate, timeslot @ 1..) => Some(Channel::Traffic(timeslot)),
        _ => None,
    }
}

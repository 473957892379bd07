//! Assignment of a traffic channel (TS 48.008 §3.1.1, TS 44.018 §3.4.3).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::bssap::{Bssmap, Cause};
use mayday_codec::gsm::rr::{self, ChannelMode};
use mayday_phy::gsm::slot::Channel;
use tokio::time::timeout;

use super::connection::{Connection, Ending, SpeechPath};
use super::resources::Input;
use super::system_information::POWER_LEVEL;
use crate::backhaul::port;
use crate::link::gsm::ChannelEvent;
use crate::speech::{RtpReceiver, RtpSender};

/// From the Assignment Command to the mobile's answer, on either channel.
const T3107: Duration = Duration::from_secs(8);

/// `msc_speech` is where the MSC wants the call's RTP.
pub async fn assign(connection: &mut Connection, msc_speech: SocketAddrV4) -> Result<(), Ending> {
    let candidates = (1..8).map(Channel::Traffic);
    let Some(target) =
        connection
            .bss
            .lease(candidates, connection.advance, &connection.inbox.sender)
    else {
        connection.send_to_msc(Bssmap::AssignmentFailure {
            cause: Cause::NoRadioResource,
        });
        return Ok(());
    };
    let command = rr::Message::AssignmentCommand {
        channel: target.description(),
        power_level: POWER_LEVEL,
        mode: Some(ChannelMode::SpeechVersion1),
    };
    connection.send_to_mobile(command.encode());
    match timeout(T3107, mobile_arrives(connection, target.channel)).await {
        Ok(true) => {
            connection.lease = target;
            let rtp = open_speech_path(connection, msc_speech);
            connection.send_to_msc(Bssmap::AssignmentComplete { rtp });
        }
        Ok(false) => {
            connection.send_to_msc(Bssmap::AssignmentFailure {
                cause: Cause::ReversionToOldChannel,
            });
        }
        Err(_) => return Err(Ending::Lost(Cause::RadioMessageFailure)),
    }
    Ok(())
}

/// Meanwhile the MSC's messages wait, since nobody knows which channel the mobile will hear.
async fn mobile_arrives(connection: &mut Connection, target: Channel) -> bool {
    loop {
        match connection.inbox.recv().await {
            Input::Radio(channel, ChannelEvent::Message(layer_3)) => match connection
                .take_uplink(layer_3)
            {
                Some(rr::Message::AssignmentComplete { .. }) if channel == target => return true,
                Some(rr::Message::AssignmentFailure { .. }) => return false,
                _ => {}
            },
            Input::Radio(..) | Input::Confirmed(_) => {}
            input @ Input::Network(_) => connection.inbox.defer(input),
        }
    }
}

fn open_speech_path(connection: &mut Connection, msc_speech: SocketAddrV4) -> SocketAddrV4 {
    let port = port::access_speech(connection.lease.channel.timeslot().into());
    let socket = connection
        .bss
        .backhaul
        .bind(connection.bss.config.node, port, Layer::Rtp);
    let address = socket.sender().address();
    connection.speech = Some(SpeechPath {
        uplink: RtpSender::new(socket.sender(), msc_speech),
        downlink: RtpReceiver::default(),
        socket,
    });
    address
}

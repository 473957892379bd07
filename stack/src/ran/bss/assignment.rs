//! Assignment of a traffic channel (TS 48.008 §3.1.1, §3.1.17; TS 44.018 §3.4.3).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::bssap::{Bssmap, Cause};
use mayday_codec::gsm::rr::{self, ChannelMode};
use mayday_phy::gsm::slot::Channel;
use tokio::time::{Instant, timeout};

use super::TRAFFIC_CHANNELS;
use super::connection::{Connection, Ending, SpeechPath};
use super::queue::Place;
use super::resources::{Input, Lease};
use super::system_information::POWER_LEVEL;
use crate::backhaul::port;
use crate::link::gsm::ChannelEvent;
use crate::speech::{RtpReceiver, RtpSender};

/// From the Assignment Command to the mobile's answer, on either channel.
const T3107: Duration = Duration::from_secs(8);

/// The longest wait in the queue. A caller gives up after 30 s (T310 of TS 24.008).
const T11: Duration = Duration::from_secs(20);
/// For a request that names none.
const LOWEST_PRIORITY: u8 = 14;

/// An Assignment Request that has no channel yet.
pub struct Waiting {
    place: Place,
    /// Where the MSC wants the call's RTP.
    msc_speech: SocketAddrV4,
    pub t11: Instant,
}

/// Takes an Assignment Request.
pub async fn request(
    connection: &mut Connection,
    priority: Option<u8>,
    may_queue: bool,
    msc_speech: SocketAddrV4,
) -> Result<(), Ending> {
    let priority = priority.unwrap_or(LOWEST_PRIORITY);
    connection.waiting = Some(Waiting {
        place: connection
            .bss
            .queue
            .join(priority, &connection.inbox.sender),
        msc_speech,
        t11: Instant::now() + T11,
    });
    take_turn(connection).await?;
    match connection.waiting {
        None => {}
        Some(_) if may_queue => connection.send_to_msc(Bssmap::QueuingIndication {}),
        Some(_) => refuse(connection),
    }
    Ok(())
}

/// Assigns a channel if the call is first in the queue and one is free.
pub async fn take_turn(connection: &mut Connection) -> Result<(), Ending> {
    let first = connection.waiting.as_ref().filter(|it| it.place.is_first());
    let Some(&Waiting { msc_speech, .. }) = first else {
        return Ok(());
    };
    let candidates = (1..=TRAFFIC_CHANNELS).map(Channel::Traffic);
    let cipher = connection.ciphering.clone().map(|(_, cipher)| cipher);
    let holder = &connection.inbox.sender;
    let Some(target) = connection
        .bss
        .lease(candidates, connection.advance, cipher, holder)
    else {
        return Ok(());
    };
    connection.waiting = None;
    assign(connection, target, msc_speech).await
}

/// Takes the call out of the queue, with no channel.
pub fn refuse(connection: &mut Connection) {
    connection.waiting = None;
    connection.send_to_msc(Bssmap::AssignmentFailure {
        cause: Cause::NoRadioResource,
    });
}

async fn assign(
    connection: &mut Connection,
    target: Lease,
    msc_speech: SocketAddrV4,
) -> Result<(), Ending> {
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
            Input::Radio(..) | Input::Confirmed(_) | Input::Vacancy => {}
            input @ (Input::Network(_) | Input::Advance(_)) => connection.inbox.defer(input),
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

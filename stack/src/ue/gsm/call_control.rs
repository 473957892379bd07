//! A call that the mobile originates (TS 24.008 §5.2.1), and its clearing (§5.4).

use std::time::Duration;

use mayday_codec::gsm::Message;
use mayday_codec::gsm::cc::{self, Body, Cause};
use tokio::time::{sleep, timeout};

use super::connection::Connection;
use super::{Failure, Hook};
use crate::speech::Talker;
use crate::ue::access::geran::{Destination, Indication};

/// T303, T310, T305 and T308 are all this long (table 11.3).
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(30);
/// The mobile has one call at a time.
const TRANSACTION: u8 = 0;

/// What ends a call.
enum Clearing {
    Ours(Cause),
    /// The network's Disconnect, Release or Release Complete.
    Theirs(Body),
}

pub async fn originate(
    connection: &mut Connection<'_>,
    destination: &Destination,
    hook: &mut Hook,
) -> Result<(), Failure> {
    send(
        connection,
        match destination.clone() {
            Destination::Emergency { category } => Body::EmergencySetup { category },
            Destination::Number(called_number) => Body::Setup { called_number },
        },
    );
    let clearing = match await_answer(connection, hook).await? {
        Some(clearing) => clearing,
        None => talk(connection, hook).await?,
    };
    let cleared = timeout(RESPONSE_TIMEOUT, clear(connection, clearing)).await;
    cleared.map_err(|_| Failure::Expired("T305 or T308"))?
}

/// None if the call is answered.
async fn await_answer(
    connection: &mut Connection<'_>,
    hook: &mut Hook,
) -> Result<Option<Clearing>, Failure> {
    let mut is_ringing = false;
    loop {
        tokio::select! {
            biased;
            () = hook.hung_up() => return Ok(Some(Clearing::Ours(Cause::NormalClearing))),
            body = recv(connection) => match body? {
                Body::Alerting {} => is_ringing = true,
                Body::Connect {} => return Ok(None),
                body if body.clears() => return Ok(Some(Clearing::Theirs(body))),
                _ => {}
            },
            () = sleep(RESPONSE_TIMEOUT), if !is_ringing => {
                return Ok(Some(Clearing::Ours(Cause::TimerExpiry)));
            }
        }
    }
}

/// The active state, with the user attached to the traffic channel (§5.2.1.6).
async fn talk(connection: &mut Connection<'_>, hook: &mut Hook) -> Result<Clearing, Failure> {
    send(connection, Body::ConnectAcknowledge {});
    connection.station.top.send(Indication::Answered);
    connection.listener = Some(connection.station.heard.listen());
    let mut talker = Talker::new(connection.station.config.voice.clone());
    let clearing = loop {
        tokio::select! {
            biased;
            () = hook.hung_up() => break Clearing::Ours(Cause::NormalClearing),
            body = recv(connection) => match body? {
                body if body.clears() => break Clearing::Theirs(body),
                _ => {}
            },
            frame = talker.next_frame() => connection.send_speech(frame),
        }
    };
    connection.listener = None;
    Ok(clearing)
}

/// §5.4.3, §5.4.4, and §5.4.5 where the two ends clear at once.
async fn clear(connection: &mut Connection<'_>, clearing: Clearing) -> Result<(), Failure> {
    let mut has_sent_release = false;
    let mut body = match clearing {
        Clearing::Ours(cause) => {
            send(connection, Body::Disconnect { cause });
            recv(connection).await?
        }
        Clearing::Theirs(body) => body,
    };
    loop {
        match body {
            Body::Disconnect { .. } if !has_sent_release => {
                has_sent_release = true;
                send(connection, Body::Release { cause: None });
            }
            Body::Release { .. } if !has_sent_release => {
                send(connection, Body::ReleaseComplete { cause: None });
                return Ok(());
            }
            Body::Release { .. } | Body::ReleaseComplete { .. } => return Ok(()),
            _ => {}
        }
        body = recv(connection).await?;
    }
}

fn send(connection: &mut Connection<'_>, body: Body) {
    connection.send(Message::Cc(cc::Message {
        transaction: TRANSACTION,
        from_originator: true,
        body,
    }));
}

/// Cancel safe.
async fn recv(connection: &mut Connection<'_>) -> Result<Body, Failure> {
    loop {
        if let Message::Cc(message) = connection.recv().await?
            && message.transaction == TRANSACTION
            && !message.from_originator
        {
            return Ok(message.body);
        }
    }
}

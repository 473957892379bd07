//! A call that the mobile originates (TS 24.008 §5.2.1) or takes (§5.2.2), and its clearing (§5.4).

use std::time::Duration;

use mayday_codec::gsm::Message;
use mayday_codec::gsm::cc::{self, Body, Cause};
use tokio::time::{sleep, timeout};

use super::connection::Connection;
use super::{Failure, Hook};
use crate::speech::Talker;
use crate::ue::Fault;
use crate::ue::access::geran::{Destination, Indication};

/// T303, T310, T313, T305 and T308 are all this long (table 11.3).
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(30);

/// What ends a call.
enum Clearing {
    Ours(Cause),
    /// The network's Disconnect, Release or Release Complete.
    Theirs(Body),
}

/// The mobile's one call.
struct Call<'a, 'b> {
    connection: &'a mut Connection<'b>,
    transaction: u8,
    is_originator: bool,
}

pub async fn run(
    connection: &mut Connection<'_>,
    destination: &Destination,
    hook: &mut Hook,
) -> Result<(), Failure> {
    let mut call = Call {
        connection,
        transaction: 0,
        is_originator: *destination != Destination::Caller,
    };
    let dialled = call
        .connection
        .call
        .dialled
        .clone()
        .filter(|_| call.has(Fault::OrdinarySetup));
    let unanswered = match dialled.map_or(destination.clone(), Destination::Number) {
        Destination::Emergency { category } => {
            call.originate(Body::EmergencySetup { category }, hook)
                .await?
        }
        Destination::Number(called_number) => {
            call.originate(Body::Setup { called_number }, hook).await?
        }
        Destination::Caller => call.answer(hook).await?,
    };
    let clearing = match unanswered {
        Some(clearing) => clearing,
        None => call.talk(hook).await?,
    };
    let cleared = timeout(RESPONSE_TIMEOUT, call.clear(clearing)).await;
    cleared.map_err(|_| Failure::Expired("T305 or T308"))?
}

impl Call<'_, '_> {
    /// None if the call is answered.
    async fn originate(
        &mut self,
        setup: Body,
        hook: &mut Hook,
    ) -> Result<Option<Clearing>, Failure> {
        self.send(setup);
        let mut is_ringing = false;
        loop {
            tokio::select! {
                biased;
                () = hook.hung_up() => return Ok(Some(Clearing::Ours(Cause::NormalClearing))),
                body = self.recv() => match body? {
                    Body::Alerting {} => is_ringing = true,
                    Body::Connect {} => break,
                    body if body.clears() => return Ok(Some(Clearing::Theirs(body))),
                    _ => {}
                },
                () = sleep(RESPONSE_TIMEOUT), if !is_ringing => {
                    return Ok(Some(Clearing::Ours(Cause::TimerExpiry)));
                }
            }
        }
        if !self.has(Fault::NoConnectAcknowledge) {
            self.send(Body::ConnectAcknowledge {});
        }
        Ok(None)
    }

    /// None if the call is connected.
    async fn answer(&mut self, hook: &mut Hook) -> Result<Option<Clearing>, Failure> {
        let setup = timeout(RESPONSE_TIMEOUT, hook.guard(self.await_setup())).await;
        self.transaction = setup.map_err(|_| Failure::Expired("the wait for a Setup"))??;
        self.send(Body::CallConfirmed {});
        self.send(Body::Alerting {});
        let (mut is_ringing, mut user) = (true, hook.clone());
        loop {
            tokio::select! {
                biased;
                () = hook.hung_up() => return Ok(Some(Clearing::Ours(Cause::UserBusy))),
                body = self.recv() => match body? {
                    Body::ConnectAcknowledge {} => return Ok(None),
                    body if body.clears() => return Ok(Some(Clearing::Theirs(body))),
                    _ => {}
                },
                () = user.answered(), if is_ringing => {
                    is_ringing = false;
                    self.send(Body::Connect {});
                }
                () = sleep(RESPONSE_TIMEOUT) => return Ok(Some(Clearing::Ours(Cause::TimerExpiry))),
            }
        }
    }

    /// Gives the transaction that the network chose.
    async fn await_setup(&mut self) -> Result<u8, Failure> {
        loop {
            if let Message::Cc(message) = self.connection.recv().await?
                && let Body::IncomingSetup { .. } = message.body
            {
                return Ok(message.transaction);
            }
        }
    }

    /// The active state, with the user attached to the traffic channel (§5.2.1.6).
    async fn talk(&mut self, hook: &mut Hook) -> Result<Clearing, Failure> {
        if self.connection.station.config.habits.unsupported_message {
            self.connection.send_unsupported();
        }
        let station = &self.connection.station;
        station.top.send(Indication::Answered);
        let mut talker = Talker::new(station.config.voice.clone());
        self.connection.listener = Some(station.heard.listen());
        let speaks = !self.has(Fault::Mute);
        let clearing = loop {
            tokio::select! {
                biased;
                () = hook.hung_up() => break Clearing::Ours(Cause::NormalClearing),
                body = self.recv() => match body? {
                    body if body.clears() => break Clearing::Theirs(body),
                    _ => {}
                },
                frame = talker.next_frame(), if speaks => self.connection.send_speech(frame),
            }
        };
        self.connection.listener = None;
        Ok(clearing)
    }

    /// §5.4.3, §5.4.4, and §5.4.5 where the two ends clear at once.
    async fn clear(&mut self, clearing: Clearing) -> Result<(), Failure> {
        let mut has_sent_release = false;
        let mut body = match clearing {
            Clearing::Ours(cause) => {
                self.send(Body::Disconnect { cause });
                self.recv().await?
            }
            Clearing::Theirs(body) => body,
        };
        loop {
            match body {
                Body::Disconnect { .. } if !has_sent_release => {
                    has_sent_release = true;
                    self.send(Body::Release { cause: None });
                }
                Body::Release { .. }
                    if !has_sent_release && !self.has(Fault::NoReleaseComplete) =>
                {
                    self.send(Body::ReleaseComplete { cause: None });
                    return Ok(());
                }
                Body::Release { .. } | Body::ReleaseComplete { .. } => return Ok(()),
                _ => {}
            }
            body = self.recv().await?;
        }
    }

    fn has(&self, fault: Fault) -> bool {
        self.connection.station.config.habits.has(fault)
    }

    fn send(&mut self, body: Body) {
        self.connection.send(Message::Cc(cc::Message {
            transaction: self.transaction,
            from_originator: self.is_originator,
            body,
        }));
    }

    /// Cancel safe.
    async fn recv(&mut self) -> Result<Body, Failure> {
        loop {
            if let Message::Cc(message) = self.connection.recv().await?
                && message.transaction == self.transaction
                && message.from_originator != self.is_originator
            {
                return Ok(message.body);
            }
        }
    }
}

//! A call from a mobile (TS 24.008 §5.2.1), with early assignment, and its clearing (§5.4).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::bssap::Bssmap;
use mayday_codec::gsm::Message;
use mayday_codec::gsm::cc::{self, Body, Cause};
use mayday_codec::identity::PhoneNumber;
use mayday_codec::isup;
use tokio::time::timeout;

use super::connection::{Abort, Connection, Input};
use super::service_request::Caller;
use super::trunk::Circuit;

/// An Emergency Setup has no digits. The trunk needs some.
const EMERGENCY_NUMBER: &str = "112";
const HIGHEST_PRIORITY: u8 = 1;
/// From the Assignment Request to its outcome: longer than the BSS's T3107.
const ASSIGNMENT_TIMEOUT: Duration = Duration::from_secs(12);
/// T305 and T308.
const CLEARING_TIMEOUT: Duration = Duration::from_secs(30);

/// What ends a call.
enum Clearing {
    Ours(Cause),
    /// The mobile's Disconnect, Release or Release Complete.
    Theirs(Body),
}

struct Call<'a> {
    connection: &'a mut Connection,
    transaction: u8,
    /// None for an emergency call.
    called_number: Option<PhoneNumber>,
}

pub async fn originate(connection: &mut Connection, caller: Caller) -> Result<(), Abort> {
    let mut call = await_setup(connection).await?;
    if caller.is_emergency_only && call.called_number.is_some() {
        call.send(Body::ReleaseComplete {
            cause: Some(Cause::ServiceNotAvailable),
        });
        return Ok(());
    }
    call.send(Body::CallProceeding {});
    let clearing = match Circuit::reserve(&call.connection.msc) {
        Some(circuit) => call.connect(circuit, caller).await?,
        None => Clearing::Ours(Cause::NoCircuitAvailable),
    };
    let cleared = timeout(CLEARING_TIMEOUT, call.clear(clearing)).await;
    cleared.map_err(|_| Abort::Missing("end to the clearing"))?
}

async fn await_setup(connection: &mut Connection) -> Result<Call<'_>, Abort> {
    let setup = |message| match message {
        Message::Cc(cc::Message {
            transaction, body, ..
        }) => match body {
            Body::Setup { called_number } => Some((transaction, Some(called_number))),
            Body::EmergencySetup { .. } => Some((transaction, None)),
            _ => None,
        },
        _ => None,
    };
    let (transaction, called_number) = connection.expect("Setup", setup).await?;
    Ok(Call {
        connection,
        transaction,
        called_number,
    })
}

impl Call<'_> {
    /// From the assignment until either party ends the call.
    async fn connect(&mut self, mut circuit: Circuit, caller: Caller) -> Result<Clearing, Abort> {
        let assignment = timeout(ASSIGNMENT_TIMEOUT, self.assign(&circuit)).await;
        let bss_speech = match assignment.map_err(|_| Abort::Missing("Assignment Complete"))?? {
            Ok(address) => address,
            Err(clearing) => return Ok(clearing),
        };
        circuit.seize(self.initial_address(caller), bss_speech);
        let clearing = self.supervise(&mut circuit).await?;
        circuit.release(match clearing {
            Clearing::Theirs(Body::Disconnect { cause }) => cause,
            _ => Cause::NormalClearing,
        });
        Ok(clearing)
    }

    /// Returns where the BSS takes the speech (TS 48.008 §3.1.1).
    async fn assign(&mut self, circuit: &Circuit) -> Result<Result<SocketAddrV4, Clearing>, Abort> {
        self.connection.send_to_bss(Bssmap::AssignmentRequest {
            priority: self.called_number.is_none().then_some(HIGHEST_PRIORITY),
            rtp: circuit.access_address(),
            call_id: circuit.code.into(),
        });
        loop {
            match self.connection.recv().await? {
                Input::Bss(Bssmap::AssignmentComplete { rtp }) => return Ok(Ok(rtp)),
                Input::Bss(Bssmap::AssignmentFailure { .. }) => {
                    return Ok(Err(Clearing::Ours(Cause::NoCircuitAvailable)));
                }
                other => {
                    if let Some(body) = self.clearing_message(other) {
                        return Ok(Err(Clearing::Theirs(body)));
                    }
                }
            }
        }
    }

    fn initial_address(&self, caller: Caller) -> isup::Body {
        let emergency = || EMERGENCY_NUMBER.parse().expect("digits");
        isup::Body::InitialAddress {
            called_number: self.called_number.clone().unwrap_or_else(emergency),
            calling_number: caller.number,
            priority: self.called_number.is_none(),
        }
    }

    /// Tells the mobile what the far end does (TS 23.108 §7.3.2).
    async fn supervise(&mut self, circuit: &mut Circuit) -> Result<Clearing, Abort> {
        loop {
            tokio::select! {
                biased;
                input = self.connection.recv() => {
                    if let Some(body) = self.clearing_message(input?) {
                        return Ok(Clearing::Theirs(body));
                    }
                }
                body = circuit.recv() => match body {
                    isup::Body::AddressComplete {} => self.send(Body::Alerting {}),
                    isup::Body::Answer {} => self.send(Body::Connect {}),
                    isup::Body::Release { cause } => return Ok(Clearing::Ours(cause)),
                    isup::Body::InitialAddress { .. } | isup::Body::ReleaseComplete {} => {}
                },
            }
        }
    }

    /// §5.4.3, §5.4.4, and §5.4.5 where the two ends clear at once.
    async fn clear(&mut self, clearing: Clearing) -> Result<(), Abort> {
        let mut has_sent_release = false;
        let mut received = match clearing {
            Clearing::Ours(cause) => {
                self.send(Body::Disconnect { cause });
                None
            }
            Clearing::Theirs(body) => Some(body),
        };
        loop {
            match received {
                Some(Body::Disconnect { .. }) if !has_sent_release => {
                    has_sent_release = true;
                    self.send(Body::Release { cause: None });
                }
                Some(Body::Release { .. }) if !has_sent_release => {
                    self.send(Body::ReleaseComplete { cause: None });
                    return Ok(());
                }
                Some(Body::Release { .. } | Body::ReleaseComplete { .. }) => return Ok(()),
                _ => {}
            }
            let input = self.connection.recv().await?;
            received = self.clearing_message(input);
        }
    }

    fn clearing_message(&self, input: Input) -> Option<Body> {
        let Input::Mobile(Message::Cc(message)) = input else {
            return None;
        };
        let is_ours = message.transaction == self.transaction && message.from_originator;
        (is_ours && message.body.clears()).then_some(message.body)
    }

    fn send(&self, body: Body) {
        self.connection.send_to_mobile(Message::Cc(cc::Message {
            transaction: self.transaction,
            from_originator: false,
            body,
        }));
    }
}

//! A call from a mobile (TS 24.008 §5.2.1) or to one (§5.2.2), with early assignment, and its
//! clearing (§5.4).

use std::time::Duration;

use mayday_codec::bssap::Bssmap;
use mayday_codec::gsm::Message;
use mayday_codec::gsm::cc::{self, Body, Cause};
use mayday_codec::identity::PhoneNumber;
use mayday_codec::isup;
use tokio::time::{Instant, timeout, timeout_at};

use super::connection::{Abort, Connection, Input};
use super::paging::WaitingCall;
use super::service_request::Caller;
use super::trunk::Circuit;

/// An Emergency Setup has no digits. The trunk needs some.
const EMERGENCY_NUMBER: &str = "112";
const HIGHEST_PRIORITY: u8 = 1;
const ORDINARY_PRIORITY: u8 = 8;
/// From the Assignment Request to its outcome: longer than the BSS's T3107.
const ASSIGNMENT_TIMEOUT: Duration = Duration::from_secs(12);
/// From a Queuing Indication to the outcome: longer than the BSS's T11 and T3107 together.
const QUEUING_TIMEOUT: Duration = Duration::from_secs(32);
/// T305 and T308.
const CLEARING_TIMEOUT: Duration = Duration::from_secs(30);

/// What ends a call.
enum Clearing {
    Ours(Cause),
    /// The mobile's Disconnect, Release or Release Complete.
    Theirs(Body),
}

impl Clearing {
    /// What the far end is told.
    fn cause(&self) -> Cause {
        match *self {
            Self::Ours(cause)
            | Self::Theirs(
                Body::Disconnect { cause } | Body::ReleaseComplete { cause: Some(cause) },
            ) => cause,
            Self::Theirs(_) => Cause::NormalClearing,
        }
    }
}

struct Call<'a> {
    connection: &'a mut Connection,
    transaction: u8,
    is_to_mobile: bool,
    /// What the mobile dialled. None for an emergency call.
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
    call.end(clearing).await
}

pub async fn terminate(connection: &mut Connection, waiting: WaitingCall) -> Result<(), Abort> {
    let WaitingCall {
        circuit,
        calling_number,
        party: _busy,
    } = waiting;
    let mut call = Call {
        connection,
        transaction: 0,
        is_to_mobile: true,
        called_number: None,
    };
    call.send(Body::IncomingSetup { calling_number });
    let clearing = call.offer(circuit).await?;
    call.end(clearing).await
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
        is_to_mobile: false,
        called_number,
    })
}

impl Call<'_> {
    /// From the assignment until either party ends the call.
    async fn connect(&mut self, mut circuit: Circuit, caller: Caller) -> Result<Clearing, Abort> {
        let clearing = match self.assign(&mut circuit).await? {
            Some(clearing) => clearing,
            None => {
                circuit.seize(self.initial_address(caller));
                self.supervise(&mut circuit).await?
            }
        };
        circuit.release(clearing.cause());
        Ok(clearing)
    }

    /// From the network's Setup until either party ends the call.
    async fn offer(&mut self, mut circuit: Circuit) -> Result<Clearing, Abort> {
        let answer = self
            .connection
            .expect("Call Confirmed", |message| match message {
                Message::Cc(message) if !message.from_originator => Some(message.body),
                _ => None,
            });
        let clearing = match answer.await? {
            body if body.clears() => Clearing::Theirs(body),
            _ => match self.assign(&mut circuit).await? {
                Some(clearing) => clearing,
                None => self.supervise(&mut circuit).await?,
            },
        };
        circuit.release(clearing.cause());
        Ok(clearing)
    }

    async fn end(mut self, clearing: Clearing) -> Result<(), Abort> {
        let cleared = timeout(CLEARING_TIMEOUT, self.clear(clearing)).await;
        cleared.map_err(|_| Abort::Missing("end to the clearing"))?
    }

    /// Gives the call a traffic channel (TS 48.008 §3.1.1), or else says what has ended it.
    async fn assign(&mut self, circuit: &mut Circuit) -> Result<Option<Clearing>, Abort> {
        let is_emergency = !self.is_to_mobile && self.called_number.is_none();
        self.connection.send_to_bss(Bssmap::AssignmentRequest {
            priority: Some(if is_emergency {
                HIGHEST_PRIORITY
            } else {
                ORDINARY_PRIORITY
            }),
            may_queue: true,
            rtp: circuit.access_address(),
            call_id: circuit.code.into(),
        });
        let mut deadline = Instant::now() + ASSIGNMENT_TIMEOUT;
        loop {
            let input = timeout_at(deadline, self.connection.recv()).await;
            match input.map_err(|_| Abort::Missing("Assignment Complete"))?? {
                Input::Bss(Bssmap::QueuingIndication {}) => {
                    deadline = Instant::now() + QUEUING_TIMEOUT
                }
                Input::Bss(Bssmap::AssignmentComplete { rtp }) => {
                    circuit.connect(rtp);
                    return Ok(None);
                }
                Input::Bss(Bssmap::AssignmentFailure { .. }) => {
                    return Ok(Some(Clearing::Ours(Cause::NoCircuitAvailable)));
                }
                other => {
                    if let Some(clearing) = self.relay(other, circuit) {
                        return Ok(Some(clearing));
                    }
                }
            }
        }
    }

    /// Tells the far end what a called mobile does (TS 23.108 §7.3.3), unless it clears the call.
    fn relay(&self, input: Input, circuit: &Circuit) -> Option<Clearing> {
        match self.message(input)? {
            body if body.clears() => return Some(Clearing::Theirs(body)),
            Body::Alerting {} if self.is_to_mobile => circuit.send(isup::Body::AddressComplete {}),
            Body::Connect {} if self.is_to_mobile => {
                self.send(Body::ConnectAcknowledge {});
                circuit.send(isup::Body::Answer {});
            }
            _ => {}
        }
        None
    }

    fn initial_address(&self, caller: Caller) -> isup::Body {
        let emergency = || EMERGENCY_NUMBER.parse().expect("digits");
        let register = self.connection.msc.register.borrow();
        let visitor = caller
            .imsi
            .as_ref()
            .and_then(|imsi| register.visitors.get(imsi));
        let calling_number = visitor.and_then(|visitor| visitor.msisdn.clone());
        isup::Body::InitialAddress {
            called_number: self.called_number.clone().unwrap_or_else(emergency),
            calling_imsi: caller.imsi.filter(|_| calling_number.is_none()),
            calling_number,
            priority: self.called_number.is_none(),
            precedence: None,
        }
    }

    /// Tells the mobile what the far end does (TS 23.108 §7.3.2).
    async fn supervise(&mut self, circuit: &mut Circuit) -> Result<Clearing, Abort> {
        loop {
            tokio::select! {
                biased;
                input = self.connection.recv() => {
                    if let Some(clearing) = self.relay(input?, circuit) {
                        return Ok(clearing);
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
            received = self.message(input);
        }
    }

    fn message(&self, input: Input) -> Option<Body> {
        let Input::Mobile(Message::Cc(message)) = input else {
            return None;
        };
        let is_ours =
            message.transaction == self.transaction && message.from_originator != self.is_to_mobile;
        is_ours.then_some(message.body)
    }

    fn send(&self, body: Body) {
        self.connection.send_to_mobile(Message::Cc(cc::Message {
            transaction: self.transaction,
            from_originator: self.is_to_mobile,
            body,
        }));
    }
}

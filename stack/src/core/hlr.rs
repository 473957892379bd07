//! The home location register: which VLR serves each subscriber, and the vectors by which it
//! authenticates them (TS 29.002 §13A.1, §19.1, §25.5).

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::Layer;
use mayday_codec::diameter::Resynchronization;
use mayday_codec::identity::{Imsi, Party, PhoneNumber};
use mayday_codec::map::{MapError, Message, Operation, Quintuplet, Teleservice, Transaction};

use super::hss::Subscribers;
use crate::backhaul::{Backhaul, Socket, port};
use crate::security::Purpose;
use crate::trace::Node;

/// Each of our dialogues has one invocation of ours. It differs from the VLR's for a reader's sake.
const INVOKE_ID: u8 = 2;

/// What an HLR is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its E.164 number.
    pub number: PhoneNumber,
    /// Its subscribers, whom it shares with the HSS.
    pub subscribers: Subscribers,
}

/// Starts an HLR on [`port::MAP`].
pub fn spawn(config: Config, backhaul: &Backhaul) {
    let mut hlr = Hlr {
        socket: backhaul.bind(config.node, port::MAP, Layer::Map),
        config,
        locations: BTreeMap::new(),
        updates: BTreeMap::new(),
        last_transaction: 0,
    };
    let trace = backhaul.trace().clone();
    tokio::task::spawn_local(async move {
        loop {
            let datagram = hlr.socket.recv().await;
            match Message::decode(&datagram.bytes) {
                Ok(message) => hlr.handle(datagram.from, message),
                Err(error) => trace.remark(hlr.config.node, format!("dropped MAP: {error}")),
            }
        }
    });
}

struct Hlr {
    config: Config,
    socket: Socket,
    /// Each subscriber's VLR, and the number of its MSC.
    locations: BTreeMap<Imsi, (SocketAddrV4, PhoneNumber)>,
    /// The invocation of each Update Location that waits for its subscriber data to be taken.
    updates: BTreeMap<u32, u8>,
    last_transaction: u32,
}

impl Hlr {
    fn handle(&mut self, vlr: SocketAddrV4, message: Message) {
        match (message.transaction, message.operation) {
            (
                Transaction::Begin { origin },
                Operation::UpdateLocation {
                    imsi, msc_number, ..
                },
            ) => {
                self.update_location((vlr, msc_number), origin, message.invoke_id, imsi);
            }
            (Transaction::Begin { origin }, Operation::SendRoutingInfoForLcs { target, .. }) => {
                let end = Transaction::End {
                    destination: origin,
                };
                self.send(vlr, end, message.invoke_id, self.routing_info(&target));
            }
            (
                Transaction::Continue {
                    origin,
                    destination,
                },
                Operation::InsertSubscriberDataResult {},
            ) => {
                if let Some(invoke_id) = self.updates.remove(&destination) {
                    let hlr_number = self.config.number.clone();
                    let end = Transaction::End {
                        destination: origin,
                    };
                    self.send(
                        vlr,
                        end,
                        invoke_id,
                        Operation::UpdateLocationResult { hlr_number },
                    );
                }
            }
            (
                Transaction::Begin { origin },
                Operation::SendAuthenticationInfo {
                    imsi,
                    resynchronization,
                },
            ) => {
                let vector = self.quintuplet(&imsi, resynchronization);
                let end = Transaction::End {
                    destination: origin,
                };
                let result = Operation::SendAuthenticationInfoResult { vector };
                self.send(vlr, end, message.invoke_id, result);
            }
            _ => {}
        }
    }

    fn update_location(
        &mut self,
        (vlr, msc_number): (SocketAddrV4, PhoneNumber),
        destination: u32,
        invoke_id: u8,
        imsi: Imsi,
    ) {
        let Some(subscription) = self.config.subscribers.subscription(&imsi) else {
            let error = MapError::UnknownSubscriber;
            return self.send(
                vlr,
                Transaction::End { destination },
                invoke_id,
                Operation::Error { error },
            );
        };
        let previous = self.locations.insert(imsi.clone(), (vlr, msc_number));
        if let Some((previous, _)) = previous.filter(|(previous, _)| *previous != vlr) {
            let origin = self.open_transaction();
            self.send(
                previous,
                Transaction::Begin { origin },
                INVOKE_ID,
                Operation::CancelLocation { imsi },
            );
        }
        let origin = self.open_transaction();
        self.updates.insert(origin, invoke_id);
        let data = Operation::InsertSubscriberData {
            msisdn: Some(subscription.msisdn),
            teleservices: vec![Teleservice::Telephony, Teleservice::EmergencyCalls],
        };
        self.send(
            vlr,
            Transaction::Continue {
                origin,
                destination,
            },
            INVOKE_ID,
            data,
        );
    }

    /// Names the MSC that last registered the subscriber, whether or not it still serves it.
    fn routing_info(&self, asked: &Party) -> Operation {
        let number_of = |imsi| Some(self.config.subscribers.subscription(imsi)?.msisdn);
        let found = self.locations.iter().find_map(|(imsi, (_, msc_number))| {
            let identities = [Party::Imsi(imsi.clone()), Party::Msisdn(number_of(imsi)?)];
            let is_asked = identities.contains(asked);
            let target = identities
                .into_iter()
                .find(|other| is_asked && other != asked)?;
            let msc_number = msc_number.clone();
            Some(Operation::SendRoutingInfoForLcsResult { target, msc_number })
        });
        let error = MapError::AbsentSubscriber;
        found.unwrap_or(Operation::RoutingError { error })
    }

    fn quintuplet(&self, imsi: &Imsi, token: Option<Resynchronization>) -> Option<Quintuplet> {
        let vector = self
            .config
            .subscribers
            .vector(imsi, Purpose::Legacy, token)
            .ok()?;
        Some(Quintuplet {
            rand: vector.challenge.rand,
            xres: vector.xres,
            ck: vector.keys.ck,
            ik: vector.keys.ik,
            autn: vector.challenge.autn,
        })
    }

    fn open_transaction(&mut self) -> u32 {
        self.last_transaction = self.last_transaction.wrapping_add(1);
        self.last_transaction
    }

    fn send(
        &self,
        to: SocketAddrV4,
        transaction: Transaction,
        invoke_id: u8,
        operation: Operation,
    ) {
        let message = Message {
            transaction,
            invoke_id,
            operation,
        };
        self.socket.send(to, message.encode());
    }
}

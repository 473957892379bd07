//! The home subscriber server: authentication vectors and subscriptions (TS 29.272 §5.2).

use std::collections::BTreeMap;
use std::sync::mpsc;

use mayday_codec::Layer;
use mayday_codec::diameter::{self, Body, Message, Outcome, Resynchronization, Subscription};
use mayday_codec::identity::{Imsi, Plmn};
use rand::RngExt;

use crate::backhaul::{Backhaul, port};
use crate::runtime::Rng;
use crate::security::{Credentials, Sqn};
use crate::trace::{Node, Trace};

/// What an HSS is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// The home network.
    pub plmn: Plmn,
    /// Whom it knows.
    pub subscribers: BTreeMap<Imsi, Subscriber>,
    /// Told of each sequence number that it uses, where those are stored.
    pub ledger: Option<mpsc::Sender<(Imsi, Sqn)>>,
}

/// What an HSS knows of one USIM.
#[derive(Debug, Clone)]
pub struct Subscriber {
    /// Its secrets.
    pub credentials: Credentials,
    /// The last sequence number used. A USIM that is ahead resynchronises once.
    pub sqn: Sqn,
    /// What it may use.
    pub subscription: Subscription,
}

/// Starts an HSS on [`port::DIAMETER`].
pub fn spawn(config: Config, backhaul: &Backhaul, rng: Rng) {
    let mut socket = backhaul.bind(config.node, port::DIAMETER, Layer::Diameter);
    let mut hss = Hss {
        config,
        trace: backhaul.trace().clone(),
        rng,
    };
    tokio::task::spawn_local(async move {
        loop {
            let datagram = socket.recv().await;
            match Message::decode(&datagram.bytes).map(|request| hss.answer(request)) {
                Ok(Some(answer)) => socket.send(datagram.from, answer.encode()),
                Ok(None) => {}
                Err(error) => hss.remark(format!("dropped Diameter: {error}")),
            }
        }
    });
}

struct Hss {
    config: Config,
    trace: Trace,
    rng: Rng,
}

impl Hss {
    fn answer(&mut self, request: Message) -> Option<Message> {
        let body = match request.body {
            Body::AuthenticationInformationRequest {
                imsi,
                visited_plmn,
                resynchronization,
            } => {
                let outcome = self.vector(imsi, visited_plmn, resynchronization);
                let result = *outcome.as_ref().err().unwrap_or(&Outcome::Success);
                Body::AuthenticationInformationAnswer {
                    result,
                    vector: outcome.ok(),
                }
            }
            Body::UpdateLocationRequest { imsi, .. } => {
                let known = self.config.subscribers.get(&imsi);
                Body::UpdateLocationAnswer {
                    result: known.map_or(Outcome::UserUnknown, |_| Outcome::Success),
                    subscription: known.map(|known| known.subscription.clone()),
                }
            }
            _ => return None,
        };
        let realm = diameter::realm(self.config.plmn);
        Some(Message {
            origin_host: format!("hss.{realm}"),
            realm,
            body,
            ..request
        })
    }

    fn vector(
        &mut self,
        imsi: Imsi,
        serving: Plmn,
        resynchronization: Option<Resynchronization>,
    ) -> Result<diameter::Vector, Outcome> {
        let subscriber = self.config.subscribers.get_mut(&imsi);
        let Subscriber {
            credentials, sqn, ..
        } = subscriber.ok_or(Outcome::UserUnknown)?;
        if let Some(Resynchronization { rand, auts }) = resynchronization {
            let Some(highest) = credentials.open_auts(&rand, &auts) else {
                self.remark("the USIM's resynchronisation token (AUTS) is not genuine");
                return Err(Outcome::AuthenticationDataUnavailable);
            };
            *sqn = highest;
        }
        *sqn = sqn.next();
        if let Some(ledger) = &self.config.ledger {
            // A number that is not stored costs one resynchronisation.
            let _ = ledger.send((imsi, *sqn));
        }
        let vector = credentials.vector(self.rng.random(), *sqn, serving);
        Ok(diameter::Vector {
            rand: vector.challenge.rand,
            xres: vector.xres,
            autn: vector.challenge.autn,
            kasme: vector.kasme.0,
        })
    }

    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}

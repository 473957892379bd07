//! The home subscriber server: authentication vectors and subscriptions (TS 29.272 §5.2).

mod cx;
mod subscribers;

use mayday_codec::Layer;
use mayday_codec::diameter::{self, Body, Message, Outcome, Resynchronization};
use mayday_codec::identity::{Imsi, Plmn};

pub use self::subscribers::{NoVector, Subscriber, Subscribers};
use crate::backhaul::{Backhaul, port};
use crate::security::Purpose;
use crate::trace::{Node, Trace};

/// What an HSS is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// The home network.
    pub plmn: Plmn,
    /// Whom it knows.
    pub subscribers: Subscribers,
}

/// Starts an HSS on [`port::DIAMETER`].
pub fn spawn(config: Config, backhaul: &Backhaul) {
    let mut socket = backhaul.bind(config.node, port::DIAMETER, Layer::Diameter);
    let hss = Hss {
        config,
        trace: backhaul.trace().clone(),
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
}

impl Hss {
    fn answer(&self, request: Message) -> Option<Message> {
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
                let subscription = self.config.subscribers.subscription(&imsi);
                Body::UpdateLocationAnswer {
                    result: subscription
                        .as_ref()
                        .map_or(Outcome::UserUnknown, |_| Outcome::Success),
                    subscription,
                }
            }
            Body::MultimediaAuthRequest {
                registrant,
                resynchronization,
            } => self.multimedia_auth(&registrant, resynchronization),
            Body::ServerAssignmentRequest {
                registrant,
                assignment,
            } => self.server_assignment(registrant, assignment),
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
        &self,
        imsi: Imsi,
        serving: Plmn,
        resynchronization: Option<Resynchronization>,
    ) -> Result<diameter::Vector, Outcome> {
        let subscribers = &self.config.subscribers;
        let vector = subscribers.vector(&imsi, Purpose::Evolved, resynchronization);
        let vector = vector.map_err(|why| self.explain(why))?;
        Ok(diameter::Vector {
            rand: vector.challenge.rand,
            xres: vector.xres,
            autn: vector.challenge.autn,
            kasme: vector.keys.kasme(serving).0,
        })
    }

    fn explain(&self, why: NoVector) -> Outcome {
        match why {
            NoVector::Unknown => Outcome::UserUnknown,
            NoVector::BadAuts => {
                self.remark(why.to_string());
                Outcome::AuthenticationDataUnavailable
            }
        }
    }

    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}

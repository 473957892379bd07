//! The home subscriber server: authentication vectors and subscriptions (TS 29.272 §5.2).

mod cx;
mod location;
mod subscribers;

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::Layer;
use mayday_codec::diameter::{self, Body, Message, Outcome, Resynchronization};
use mayday_codec::identity::{Imsi, Plmn};

pub use self::subscribers::{Fault, NoVector, Obstacles, Subscriber, Subscribers};
use crate::backhaul::{Backhaul, Sender, port};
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
    let mut hss = Hss {
        config,
        socket: socket.sender(),
        serving: BTreeMap::new(),
        last_request: 0,
        trace: backhaul.trace().clone(),
    };
    tokio::task::spawn_local(async move {
        loop {
            let datagram = socket.recv().await;
            match Message::decode(&datagram.bytes).map(|request| hss.answer(request, datagram.from))
            {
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
    socket: Sender,
    serving: BTreeMap<Imsi, location::Mme>,
    last_request: u32,
}

impl Hss {
    fn answer(&mut self, request: Message, from: SocketAddrV4) -> Option<Message> {
        let is_silent = self.config.subscribers.obstacles().fault == Some(Fault::Silent);
        let body = match request.body {
            Body::AuthenticationInformationRequest { .. } | Body::UpdateLocationRequest { .. }
                if is_silent =>
            {
                return None;
            }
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
                self.update_location(imsi, (request.origin_host, from))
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
        let (origin_host, realm) = self.identity();
        Some(Message {
            origin_host,
            realm,
            body,
            ..request
        })
    }

    /// Its host name and its realm.
    fn identity(&self) -> (String, String) {
        let realm = diameter::realm(self.config.plmn);
        (format!("hss.{realm}"), realm)
    }

    fn vector(
        &self,
        imsi: Imsi,
        serving: Plmn,
        resynchronization: Option<Resynchronization>,
    ) -> Result<diameter::Vector, Outcome> {
        let subscribers = &self.config.subscribers;
        let fault = subscribers.obstacles().fault;
        if fault == Some(Fault::Refusing) {
            return Err(Outcome::UnableToComply);
        }
        let vector = subscribers.vector(&imsi, Purpose::Evolved, resynchronization);
        let mut vector = vector.map_err(|why| self.explain(why))?;
        if fault == Some(Fault::BadVectors) {
            // The token ends in its MAC.
            vector.challenge.autn[15] ^= 1;
        }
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

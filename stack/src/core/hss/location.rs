//! Which MME serves each subscriber (TS 29.272 §5.2.1.1, §5.2.1.2).

use std::net::SocketAddrV4;

use mayday_codec::diameter::{Body, Message, Outcome, Subscription};
use mayday_codec::identity::Imsi;

use super::{Fault, Hss};

/// An MME's Diameter identity and its address.
pub type Mme = (String, SocketAddrV4);

impl Hss {
    pub(super) fn update_location(&mut self, imsi: Imsi, mme: Mme) -> Body {
        let outcome = self.admit(&imsi);
        if outcome.is_ok()
            && let Some(old) = self.serving.insert(imsi.clone(), mme.clone())
            && old != mme
        {
            self.cancel_location(imsi, old);
        }
        Body::UpdateLocationAnswer {
            result: *outcome.as_ref().err().unwrap_or(&Outcome::Success),
            subscription: outcome.ok(),
        }
    }

    fn admit(&self, imsi: &Imsi) -> Result<Subscription, Outcome> {
        let subscribers = &self.config.subscribers;
        let obstacles = subscribers.obstacles();
        match subscribers.subscription(imsi) {
            _ if obstacles.fault == Some(Fault::Refusing) => Err(Outcome::UnableToComply),
            None => Err(Outcome::UserUnknown),
            Some(_) if obstacles.bars_eutran => Err(Outcome::RatNotAllowed),
            Some(subscription) => Ok(Subscription {
                zones: obstacles.zones,
                ..subscription
            }),
        }
    }

    /// The update does not depend on the old MME's answer.
    fn cancel_location(&mut self, imsi: Imsi, (destination_host, address): Mme) {
        self.last_request = self.last_request.wrapping_add(1);
        let (id, (origin_host, realm)) = (self.last_request, self.identity());
        let request = Message {
            id,
            session: format!("{origin_host};1;{id}"),
            origin_host,
            realm,
            body: Body::CancelLocationRequest {
                imsi,
                destination_host,
            },
        };
        self.socket.send(address, request.encode());
    }
}

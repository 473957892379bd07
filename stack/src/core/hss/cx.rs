//! The HSS as the IMS sees it (TS 29.228 §6.1.2, §6.3). Each subscriber has the identities that a
//! USIM derives from its IMSI, and its number.

use mayday_codec::diameter::{
    Assignment, Body, ImsVector, Outcome, Profile, Registrant, Resynchronization,
};
use mayday_codec::identity::Imsi;
use mayday_codec::sip::identity::{home_domain, imsi_in};

use super::{Hss, NoVector};
use crate::security::Purpose;

impl Hss {
    pub(super) fn multimedia_auth(
        &self,
        registrant: &Registrant,
        resynchronization: Option<Resynchronization>,
    ) -> Body {
        let subscribers = &self.config.subscribers;
        let imsi = imsi_of(registrant).ok_or(NoVector::Unknown);
        match imsi.and_then(|imsi| subscribers.vector(&imsi, Purpose::Legacy, resynchronization)) {
            Ok(vector) => Body::MultimediaAuthAnswer {
                result: Outcome::Success,
                vector: Some(ImsVector {
                    rand: vector.challenge.rand,
                    autn: vector.challenge.autn,
                    xres: vector.xres,
                    ck: vector.keys.ck,
                    ik: vector.keys.ik,
                }),
            },
            Err(why) => Body::MultimediaAuthAnswer {
                result: self.explain(why),
                vector: None,
            },
        }
    }

    pub(super) fn server_assignment(&self, registrant: Registrant, assignment: Assignment) -> Body {
        let subscription =
            imsi_of(&registrant).and_then(|imsi| self.config.subscribers.subscription(&imsi));
        let Some(subscription) = subscription else {
            return Body::ServerAssignmentAnswer {
                result: Outcome::UserUnknown,
                profile: None,
            };
        };
        let (number, domain) = (subscription.msisdn, home_domain(self.config.plmn));
        let profile = Profile {
            private_identity: registrant.private_identity,
            public_identities: vec![format!("sip:+{number}@{domain}"), format!("tel:+{number}")],
        };
        Body::ServerAssignmentAnswer {
            result: Outcome::Success,
            profile: (assignment != Assignment::UserDeregistration).then_some(profile),
        }
    }
}

fn imsi_of(registrant: &Registrant) -> Option<Imsi> {
    imsi_in(&registrant.private_identity)?.parse().ok()
}

//! Registration with IMS AKA (TS 24.229 §5.4.1.2, TS 33.203 §6.1).

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use mayday_codec::diameter::{Assignment, Body, ImsVector, Registrant, Resynchronization};
use mayday_codec::sip::{Message, field};
use tokio::time::Instant;

use super::{Binding, NODE, Scscf, User};
use crate::ims::sip::{address, digest, route};
use crate::security::Challenge;

const LONGEST_SECONDS: u32 = 3600;

/// A response's status, and the reason for it.
struct Refusal(u16, &'static str);

const UNKNOWN: Refusal = Refusal(403, "the HSS does not vouch for the subscriber");
const NO_HSS: Refusal = Refusal(504, "the HSS does not answer");

impl Scscf {
    pub(super) async fn register(&mut self, request: Message) {
        match self.authenticate(&request).await {
            Ok(response) => self.endpoint.respond(response),
            Err(Refusal(status, reason)) => {
                self.trace
                    .remark(NODE, format!("refused a registration: {reason}"));
                self.endpoint.reply(&request, status);
            }
        }
    }

    async fn authenticate(&mut self, request: &Message) -> Result<Message, Refusal> {
        let credential = |name| request.digest("Authorization", name);
        let user = User {
            private_identity: request.private_identity().to_owned(),
            is_emergency: request.has_sos_contact(),
        };
        let asked = self
            .challenges
            .remove(&user)
            .filter(|vector| credential("nonce") == Some(&nonce(vector)));
        // "no" means that IPsec was agreed, or could have been, and the request came without it.
        let protection = credential("integrity-protected");
        match (asked, credential("auts")) {
            (Some(vector), Some(auts)) => {
                let auts = BASE64_STANDARD
                    .decode(auts)
                    .ok()
                    .and_then(|auts| auts.try_into().ok());
                let auts = auts.ok_or(Refusal(403, "its AUTS cannot be read"))?;
                let resynchronization = Resynchronization {
                    rand: vector.rand,
                    auts,
                };
                self.challenge(request, user, Some(resynchronization)).await
            }
            (Some(vector), None) => {
                let is_right =
                    credential("response") == Some(&digest::response(request, &vector.xres));
                if !is_right || protection == Some("no") {
                    return Err(Refusal(403, "the answer to the challenge is wrong"));
                }
                self.bind(request, user).await
            }
            (None, _) if protection == Some("yes") && self.is_bound(&user) => {
                self.bind(request, user).await
            }
            (None, _) => self.challenge(request, user, None).await,
        }
    }

    /// §5.4.1.2.1A.
    async fn challenge(
        &mut self,
        request: &Message,
        user: User,
        resynchronization: Option<Resynchronization>,
    ) -> Result<Message, Refusal> {
        let question = Body::MultimediaAuthRequest {
            registrant: registrant(request),
            resynchronization,
        };
        let Body::MultimediaAuthAnswer {
            vector: Some(vector),
            ..
        } = self.ask_hss(question).await?
        else {
            return Err(UNKNOWN);
        };
        let realm = user.private_identity.rsplit('@').next().unwrap_or_default();
        let challenge = format!(
            "Digest realm=\"{realm}\",nonce=\"{}\",algorithm={},qop=\"auth\",ck=\"{}\",ik=\"{}\"",
            nonce(&vector),
            digest::AKA,
            hex::encode(vector.ck.0),
            hex::encode(vector.ik.0),
        );
        self.challenges.insert(user, vector);
        Ok(self
            .endpoint
            .tagged(request, 401)
            .with("WWW-Authenticate", challenge))
    }

    /// §5.4.1.2.2, §5.4.1.4.
    async fn bind(&mut self, request: &Message, user: User) -> Result<Message, Refusal> {
        let contact = request
            .list("Contact")
            .next()
            .ok_or(Refusal(403, "it has no Contact"))?;
        let seconds = request
            .expires()
            .unwrap_or(LONGEST_SECONDS)
            .min(LONGEST_SECONDS);
        let assignment = match (seconds, self.is_bound(&user)) {
            (0, _) => Assignment::UserDeregistration,
            (_, true) => Assignment::ReRegistration,
            (_, false) => Assignment::Registration,
        };
        let question = Body::ServerAssignmentRequest {
            registrant: registrant(request),
            assignment,
        };
        let answer = self.ask_hss(question).await?;
        let response = self.endpoint.tagged(request, 200);
        let response = response.with(
            "Contact",
            format!("{};expires={seconds}", field::without(contact, "expires")),
        );
        if seconds == 0 {
            self.bindings.remove(&user);
            return Ok(response);
        }
        let Body::ServerAssignmentAnswer {
            profile: Some(profile),
            ..
        } = answer
        else {
            return Err(UNKNOWN);
        };
        let identities: Vec<_> = profile
            .public_identities
            .iter()
            .map(|uri| format!("<{uri}>"))
            .collect();
        let response = response
            .with_copies(request, &["Path"])
            .with("P-Associated-URI", identities.join(", "));
        // An emergency call never comes this way.
        let response = match user.is_emergency {
            true => response,
            false => response.with("Service-Route", route(address(NODE))),
        };
        let binding = Binding {
            contact: field::uri(contact).to_owned(),
            public_identities: profile.public_identities,
            expiry: Instant::now() + Duration::from_secs(seconds.into()),
        };
        self.bindings.insert(user, binding);
        Ok(response)
    }

    fn is_bound(&self, user: &User) -> bool {
        self.bindings
            .get(user)
            .is_some_and(|binding| binding.expiry > Instant::now())
    }

    async fn ask_hss(&mut self, question: Body) -> Result<Body, Refusal> {
        let session = self.hss.new_session();
        self.hss.ask(&session, question).await.ok_or(NO_HSS)
    }
}

fn registrant(request: &Message) -> Registrant {
    Registrant {
        private_identity: request.private_identity().to_owned(),
        public_identity: field::uri(request.get("To").unwrap_or_default()).to_owned(),
        server_name: format!("sip:{}", address(NODE)),
    }
}

fn nonce(vector: &ImsVector) -> String {
    digest::nonce(&Challenge {
        rand: vector.rand,
        autn: vector.autn,
    })
}

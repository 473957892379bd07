//! Registration with IMS AKA and IPsec (TS 24.229 §5.1.1, §5.1.6.2; TS 33.203 §6.1, §7.2).

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use mayday_codec::sip::identity::home_domain;
use mayday_codec::sip::security::{Encryption, Integrity, Mechanism, Ports};
use mayday_codec::sip::{Message, field};
use rand::RngExt;
use tokio::time::timeout;

use super::agent::Agent;
use crate::ims::host::Association;
use crate::ims::sip::digest;
use crate::sap::SapSender;
use crate::security::{AgreedKeys, Purpose};
use crate::ue::Fault;
use crate::ue::access::ims::Indication;
use crate::ue::usim::Refusal;

/// What a UE asks for (§5.1.1.2.1).
const EXPIRES_SECONDS: u32 = 600_000;
/// Two that fail (§5.1.1.5.12), and one that does not.
const MOST_CHALLENGES: usize = 3;
const RETRY_AFTER: Duration = Duration::from_secs(60);

/// Makes the ordinary registration, and keeps it fresh.
pub async fn maintain(mut agent: Agent, top: SapSender<Indication>) {
    let mut registration = Registration::new(&mut agent, false);
    loop {
        let is_first = agent.identity.is_none();
        let pause = match registration.run(&mut agent).await {
            Ok(success) => {
                if is_first {
                    subscribe(&mut agent, &success).await;
                    top.send(Indication::Registered);
                }
                refresh_after(success.expires().unwrap_or(EXPIRES_SECONDS))
            }
            Err(failure) => {
                agent.remark(format!("IMS registration failed: {failure}"));
                agent.unregister();
                RETRY_AFTER
            }
        };
        let _ = timeout(pause, agent.idle()).await;
    }
}

/// §5.1.1.4.1.
fn refresh_after(seconds: u32) -> Duration {
    Duration::from_secs((seconds / 2).max(seconds.saturating_sub(600)).max(1).into())
}

/// §5.1.1.3.
async fn subscribe(agent: &mut Agent, success: &Message) {
    let identity = agent.identity.clone().unwrap_or_default();
    let request = agent.first_request("SUBSCRIBE", &identity, &format!("<{identity}>"));
    let request = success
        .list("Service-Route")
        .fold(request, |it, route| it.with("Route", route));
    agent
        .ask(
            request
                .with("Event", "reg")
                .with("Expires", EXPIRES_SECONDS),
        )
        .await;
}

/// Why a UE is not registered.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("the network answered {0}")]
    Refused(u16),
    #[error("the challenge cannot be used")]
    BadChallenge,
}

/// What the REGISTER requests for one contact share.
pub struct Registration {
    is_emergency: bool,
    domain: String,
    call_id: String,
    tag: String,
    sequence: u32,
    /// The latest Authorization, without its scheme, user and URI.
    credentials: String,
    /// What we offer for the next association.
    ports: Ports,
}

impl Registration {
    pub fn new(agent: &mut Agent, is_emergency: bool) -> Self {
        Self {
            is_emergency,
            domain: home_domain(agent.config.home),
            call_id: agent.endpoint.token(),
            tag: agent.endpoint.token(),
            sequence: 0,
            credentials: String::new(),
            ports: Ports {
                port_c: agent.rng.random_range(40_000..45_000),
                port_s: agent.rng.random_range(6000..7000),
                spi_c: agent.rng.random_range(1 << 16..1 << 30),
                spi_s: agent.rng.random_range(1 << 30..1 << 31),
            },
        }
    }

    /// Registers or refreshes, and gives the 200.
    pub async fn run(&mut self, agent: &mut Agent) -> Result<Message, Failure> {
        if agent.identity.is_none() {
            self.credentials = format!("realm=\"{}\",nonce=\"\",response=\"\"", self.domain);
        }
        let mut request = self.request(agent);
        for _ in 0..=MOST_CHALLENGES {
            let response = agent.ask(request).await;
            request = match response.status().unwrap_or_default() {
                401 => self.answer(agent, &response).ok_or(Failure::BadChallenge)?,
                200..300 => {
                    let default = response
                        .list("P-Associated-URI")
                        .chain(response.get("To"))
                        .next();
                    agent.identity = default.map(|identity| field::uri(identity).to_owned());
                    return Ok(response);
                }
                status => return Err(Failure::Refused(status)),
            };
        }
        Err(Failure::BadChallenge)
    }

    /// §5.1.1.5.1, §5.1.1.5.3.
    fn answer(&mut self, agent: &mut Agent, challenge: &Message) -> Option<Message> {
        let get = |name| challenge.digest("WWW-Authenticate", name);
        let (realm, nonce) = (get("realm")?, get("nonce")?);
        self.credentials = format!(
            "realm=\"{realm}\",nonce=\"{nonce}\",algorithm={}",
            digest::AKA
        );
        if get("qop").is_some() {
            self.credentials += &format!(
                ",qop=auth,nc=00000001,cnonce=\"{}\"",
                agent.endpoint.token()
            );
        }
        let outcome = agent
            .config
            .usim
            .authenticate(&digest::challenge(nonce)?, Purpose::Legacy);
        match &outcome {
            Ok(response) if agent.config.options.ipsec => {
                self.protect(agent, challenge, &response.keys)?
            }
            _ => self.take_new_ports(),
        }
        let is_genuine = outcome.is_ok();
        let mut request = self.request(agent);
        let proof = match outcome {
            Ok(response) => digest::response(&request, &response.res),
            Err(Refusal::Stale(auts)) => {
                request.set_digest("Authorization", "auts", Some(&BASE64_STANDARD.encode(auts)));
                digest::response(&request, &[])
            }
            Err(_) => {
                agent.remark("the IMS has not proved that it knows this SIM");
                String::new()
            }
        };
        request.set_digest("Authorization", "response", Some(&proof));
        self.credentials += &format!(",response=\"{proof}\"");
        if is_genuine {
            self.take_new_ports();
        }
        Some(request)
    }

    /// No two associations share a client port or an index (TS 33.203 §7.4).
    fn take_new_ports(&mut self) {
        self.ports.port_c = self.ports.port_c.wrapping_add(1);
        self.ports.spi_c += 1;
        self.ports.spi_s += 1;
    }

    fn protect(&self, agent: &mut Agent, challenge: &Message, keys: &AgreedKeys) -> Option<()> {
        let chosen = *challenge.mechanisms("Security-Server").first()?;
        let association = Association {
            peer: *agent.path.peer.ip(),
            ours: self.ports,
            theirs: chosen.ports,
            integrity: chosen.integrity,
            encryption: chosen.encryption,
            ck: keys.ck.clone(),
            ik: keys.ik.clone(),
        };
        agent.path = association.path(agent.path.transport);
        agent.agreed = Some(
            challenge
                .all("Security-Server")
                .collect::<Vec<_>>()
                .join(", "),
        );
        agent.host().protect(association);
        agent.endpoint.access().listen(self.ports.port_c);
        agent.endpoint.access().listen(self.ports.port_s);
        Some(())
    }

    fn request(&mut self, agent: &Agent) -> Message {
        self.sequence += 1;
        let (uri, user) = (
            format!("sip:{}", self.domain),
            format!("{}@{}", agent.config.imsi, self.domain),
        );
        let request = Message::request("REGISTER", &uri)
            .with("From", format!("<sip:{user}>;tag={}", self.tag))
            .with("To", format!("<sip:{user}>"))
            .with("Call-ID", &self.call_id)
            .with("CSeq", format!("{} REGISTER", self.sequence))
            .with(
                "Contact",
                agent.contact(
                    if self.is_emergency && !agent.has(Fault::OrdinaryRegistration) {
                        ";sos"
                    } else {
                        ""
                    },
                ),
            )
            .with("Expires", EXPIRES_SECONDS)
            .with("Supported", "path")
            .with(
                "Authorization",
                format!(
                    "Digest username=\"{user}\",uri=\"{uri}\",{}",
                    self.credentials
                ),
            );
        match agent.config.options.ipsec {
            true => request.with("Security-Client", self.offer()),
            false => request,
        }
    }

    fn offer(&self) -> String {
        let with = |integrity| {
            Encryption::ALL.map(|encryption| {
                Mechanism {
                    integrity,
                    encryption,
                    ports: self.ports,
                }
                .to_string()
            })
        };
        Integrity::ALL.map(with).concat().join(", ")
    }
}

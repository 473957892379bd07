//! The P-CSCF, a UE's only door to the IMS (TS 24.229 §5.2).
//!
//! It never follows a URI or a Route that a UE gives. A registration goes to the S-CSCF, an
//! emergency call to the E-CSCF, and what follows in a dialog goes where its first request went.

mod bearer;
mod registration;
mod routing;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use mayday_codec::sip::Message;
use mayday_codec::xml::DECLARATION;
use rand::SeedableRng;

use self::registration::Contact;
use self::routing::Session;
use super::host::{Host, Path};
use super::sip::{Access, Endpoint, Hop, Tap};
use super::{Config, diameter};
use crate::backhaul::Backhaul;
use crate::runtime::Rng;
use crate::trace::{Node, Role, Trace};

const NODE: Node = Role::Pcscf.node();

pub fn spawn(config: Config, backhaul: &Backhaul, mut rng: Rng) {
    let trace = backhaul.trace().clone();
    let host = Host::on_sgi(NODE, config.gateway, backhaul, Rng::from_rng(&mut rng));
    let access = Access::new(host, Some(Tap::new(trace.clone(), config.handsets.clone())));
    let mut pcscf = Pcscf {
        endpoint: Endpoint::of_node(NODE, backhaul, Some(access), rng),
        gateway: diameter::Client::new(NODE, config.gateway, config.plmn, backhaul),
        config,
        trace,
        contacts: BTreeMap::new(),
        registering: BTreeMap::new(),
        sessions: BTreeMap::new(),
        associations: 0,
    };
    tokio::task::spawn_local(async move {
        loop {
            let (message, from) = pcscf.endpoint.recv().await;
            match (message.status(), from) {
                (Some(status), _) if message.method() == "REGISTER" => {
                    pcscf.conclude(message, status)
                }
                (Some(status), _) => pcscf.pass_back(message, status).await,
                (None, Hop::Access(path)) => pcscf.admit(message, path).await,
                (None, Hop::Core(_)) => pcscf.pass_to_ue(message).await,
            }
        }
    });
}

struct Pcscf {
    config: Config,
    endpoint: Endpoint,
    gateway: diameter::Client,
    trace: Trace,
    /// By the UE's address, of which it has another for an emergency.
    contacts: BTreeMap<Ipv4Addr, Contact>,
    /// Each REGISTER that is with the S-CSCF, as it came, by its Call-ID.
    registering: BTreeMap<String, (Message, Path)>,
    /// By Call-ID.
    sessions: BTreeMap<String, Session>,
    /// Counts those ever made.
    associations: u32,
}

impl Pcscf {
    async fn admit(&mut self, mut request: Message, path: Path) {
        let guests = &self.config.guests;
        let is_listed = request.imsis().iter().all(|imsi| guests.has_sim(imsi))
            && request
                .imei()
                .is_none_or(|imei| guests.may_hold_sim(Some(&imei)));
        if !is_listed {
            return self.refuse(&request, "the device is not listed");
        }
        // Only the network asserts an identity (RFC 3325 clause 5).
        request.remove("P-Asserted-Identity");
        match request.method() {
            "REGISTER" => self.register(request, path),
            _ => self.originate(request, path).await,
        }
    }

    fn refuse(&mut self, request: &Message, reason: &str) {
        self.trace
            .remark(NODE, format!("refused a request: {reason}"));
        self.endpoint.reply(request, 403);
    }

    /// Refuses a request, and tells the UE how it may reach a PSAP instead (§5.2.10.5, §7.6).
    fn refuse_with_advice(&mut self, request: &Message, reason: &str, action: Option<&str>) {
        let action = action.map(|action| format!("<action>{action}</action>"));
        let advice = format!(
            "{DECLARATION}<ims-3gpp version=\"1\"><alternative-service><type>emergency</type>\
             <reason>{reason}</reason>{}</alternative-service></ims-3gpp>",
            action.unwrap_or_default()
        );
        self.trace
            .remark(NODE, format!("refused a request: {reason}"));
        let response = (self.endpoint.tagged(request, 403))
            .with(
                "P-Asserted-Identity",
                format!("<sip:{}>", super::sip::address(NODE)),
            )
            .with_body("application/3gpp-ims+xml", advice);
        self.endpoint.respond(response);
    }
}

/// Takes off what concerns only the hop from the UE (RFC 3329 §2.3.1).
fn strip_agreement(request: &mut Message) {
    request.remove("Security-Client");
    request.remove("Security-Verify");
    for name in ["Require", "Proxy-Require"] {
        let others: Vec<_> = request
            .list(name)
            .filter(|tag| *tag != "sec-agree")
            .collect();
        let others = others.join(", ");
        request.remove(name);
        if !others.is_empty() {
            request.set(name, others);
        }
    }
}

//! The S-CSCF, as a registrar only (TS 24.229 §5.4.1, §5.4.2). It routes no calls.

mod notification;
mod registration;

use std::collections::BTreeMap;

use mayday_codec::diameter::ImsVector;
use tokio::time::Instant;

use super::sip::{Dialog, Endpoint};
use super::{Config, diameter};
use crate::backhaul::Backhaul;
use crate::runtime::Rng;
use crate::trace::{Node, Role, Trace};

const NODE: Node = Role::Scscf.node();

pub fn spawn(config: &Config, backhaul: &Backhaul, rng: Rng) {
    let mut scscf = Scscf {
        endpoint: Endpoint::of_node(NODE, backhaul, None, rng),
        hss: diameter::Client::new(NODE, config.hss, config.plmn, backhaul),
        trace: backhaul.trace().clone(),
        challenges: BTreeMap::new(),
        bindings: BTreeMap::new(),
        subscriptions: BTreeMap::new(),
    };
    tokio::task::spawn_local(async move {
        loop {
            let (message, _) = scscf.endpoint.recv().await;
            match message.method() {
                _ if message.status().is_some() => {}
                "REGISTER" => scscf.register(message).await,
                "SUBSCRIBE" => scscf.subscribe(&message),
                _ => scscf.endpoint.reply(&message, 403),
            }
        }
    });
}

struct Scscf {
    endpoint: Endpoint,
    hss: diameter::Client,
    trace: Trace,
    /// Each is good for one answer.
    challenges: BTreeMap<User, ImsVector>,
    bindings: BTreeMap<User, Binding>,
    /// Each subscriber's watch on its own registration, by its private identity.
    subscriptions: BTreeMap<String, Subscription>,
}

/// An emergency registration stands beside the ordinary one (§5.4.8.2).
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct User {
    private_identity: String,
    is_emergency: bool,
}

struct Binding {
    contact: String,
    public_identities: Vec<String>,
    expiry: Instant,
}

struct Subscription {
    dialog: Dialog,
    /// Counts its notifications.
    version: u32,
}

//! The PSAP's side on SIP: a task for each call, and its speech on SGi.

mod call;

use std::collections::BTreeMap;

use mayday_codec::sip::Message;
use rand::SeedableRng;
use tokio::sync::mpsc;
use tokio::task::spawn_local;

use self::call::Seat;
use super::host::Host;
use super::sip::{Endpoint, Hop};
use super::{Config, SOME_UE, sender};
use crate::backhaul::Backhaul;
use crate::runtime::Rng;
use crate::speech::Recordings;
use crate::trace::Role;

const MEDIA_PORTS: std::ops::Range<u16> = 20_000..30_000;

pub fn spawn(config: Config, heard: Recordings, backhaul: &Backhaul, mut rng: Rng) {
    let (node, trace) = (config.psap.node, backhaul.trace().clone());
    let host = Host::on_sgi(node, config.gateway, backhaul, Rng::from_rng(&mut rng));
    let mut endpoint = Endpoint::of_node(node, backhaul, None, rng);
    let (outbox, mut outgoing) = mpsc::unbounded_channel::<Message>();
    let mut calls: BTreeMap<String, mpsc::UnboundedSender<Message>> = BTreeMap::new();
    let mut ports = MEDIA_PORTS.step_by(2).cycle();
    spawn_local(async move {
        loop {
            let message = tokio::select! {
                biased;
                Some(message) = outgoing.recv() => {
                    match message.status() {
                        Some(_) => endpoint.respond(message),
                        None => endpoint.request(message, Hop::Core(Role::Ecscf.node())),
                    }
                    continue;
                }
                (message, _) = endpoint.recv() => message,
            };
            calls.retain(|_, call| !call.is_closed());
            match calls.get(message.call_id()) {
                _ if message.status().is_some() => {}
                Some(call) => _ = call.send(message),
                None if message.method() == "INVITE" && message.tag("To").is_none() => {
                    let (call, inbox) = mpsc::unbounded_channel();
                    calls.insert(message.call_id().to_owned(), call);
                    let seat = Seat {
                        config: config.psap.clone(),
                        ue: sender(&config.handsets, &message).unwrap_or(SOME_UE),
                        tag: endpoint.token(),
                        host: host.clone(),
                        port: ports.next().expect("it goes round"),
                        heard: heard.clone(),
                        trace: trace.clone(),
                        inbox,
                        outbox: outbox.clone(),
                    };
                    spawn_local(call::take(seat, message));
                }
                None => endpoint.reply(&message, 481),
            }
        }
    });
}

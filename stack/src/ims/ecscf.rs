//! The E-CSCF, which hands each emergency call to the PSAP (TS 24.229 §5.11.2). A lab has one
//! PSAP, so the caller's cell decides nothing here, and travels on in the INVITE.

use mayday_codec::sip::identity::is_sos;

use super::sip::{Endpoint, Hop, address, route};
use crate::backhaul::Backhaul;
use crate::runtime::Rng;
use crate::trace::{Node, Role};

pub fn spawn(psap: Node, backhaul: &Backhaul, rng: Rng) {
    let node = Role::Ecscf.node();
    let mut endpoint = Endpoint::of_node(node, backhaul, None, rng);
    tokio::task::spawn_local(async move {
        loop {
            let (mut message, from) = endpoint.recv().await;
            let Some(is_emergency) = message.uri().map(is_sos) else {
                endpoint.relay(message);
                continue;
            };
            message.pop("Route");
            if message.tag("To").is_none() {
                if !is_emergency {
                    endpoint.reply(&message, 403);
                    continue;
                }
                message.push("Record-Route", route(address(node)));
                message.push("Route", route(address(psap)));
            }
            let next = if from == Hop::Core(psap) {
                Role::Pcscf.node()
            } else {
                psap
            };
            endpoint.forward(message, Hop::Core(next));
        }
    });
}

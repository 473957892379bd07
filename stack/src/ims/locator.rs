//! The PSAP as a client of the location service (TS 23.271 §9.1.1A, steps 1 and 9).

use std::cell::RefCell;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::identity::Party;
use mayday_codec::{Layer, mlp};

use crate::backhaul::{Backhaul, port};
use crate::sap::{self, SapSender};
use crate::trace::Node;

/// Who is calling on the trunk, or last did.
pub type Callers = Rc<RefCell<Vec<Party>>>;

/// Has the PSAP ask where its callers are.
#[derive(Debug, Clone, Copy)]
pub struct Locate;

/// Starts the client on [`port::MLP`].
pub fn spawn(psap: Node, callers: Callers, gmlc: Node, backhaul: &Backhaul) -> SapSender<Locate> {
    let (desk, mut orders) = sap::pair::<Locate, ()>();
    let mut le = backhaul.bind(psap, port::MLP, Layer::Mlp);
    let (gmlc, trace) = (
        SocketAddrV4::new(gmlc.address(), port::MLP),
        backhaul.trace().clone(),
    );
    tokio::task::spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                Locate = orders.recv() => {
                    if callers.borrow().is_empty() {
                        trace.remark(psap, "nobody has called on the trunk with an identity");
                    }
                    for target in callers.borrow().iter().cloned() {
                        le.send(gmlc, mlp::Message::Request { target }.encode());
                    }
                }
                answer = le.recv() => {
                    if let Ok(answer) = mlp::Message::decode(&answer.bytes) {
                        trace.remark(psap, in_words(&answer));
                    }
                }
            }
        }
    });
    desk.sender()
}

fn in_words(answer: &mlp::Message) -> String {
    match answer {
        mlp::Message::Answer {
            position: Some(ring),
            ..
        } => format!("the caller is {ring}"),
        _ => "the caller's position is not known".into(),
    }
}

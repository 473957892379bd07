//! A serving GPRS support node, as far as a CS fallback to 3G needs one (TS 23.060, TS 23.401).
//!
//! ```text
//! RNC --RANAP-- SGSN --GTPv2 (S3)-- MME
//! ```
//!
//! It has no S4, and so carries no packets. Each subscriber has a task, from its handover until it
//! is no longer registered here.

mod context;
mod isr;
mod relocation;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::gsm::{self, MobileIdentity, gmm};
use mayday_codec::gtpv2::{self, Kind};
use mayday_codec::identity::Imsi;
use mayday_codec::ranap::{Ranap, Sccp};
use mayday_codec::{DecodeError, Layer};
use tokio::task::spawn_local;

use self::context::{Input, Ue};
use crate::backhaul::{Backhaul, Datagram, Sender, port};
use crate::sap::{self, SapSender};
use crate::trace::{Node, Trace};

/// What an SGSN is given.
#[derive(Debug, Clone, Copy)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its one RNC.
    pub rnc: Node,
    /// Its one routing area.
    pub area: gmm::Rai,
}

struct Sgsn {
    config: Config,
    trace: Trace,
    iu: Sender,
    s3: Sender,
    /// By the number that is also the context's TEID and its SCCP reference.
    contexts: RefCell<BTreeMap<u32, (Imsi, SapSender<Input>)>>,
    last_number: Cell<u32>,
}

/// Starts an SGSN on [`port::RANAP`] and [`port::GTP_C`].
pub fn spawn(config: Config, backhaul: &Backhaul) {
    let mut iu = backhaul.bind(config.node, port::RANAP, Layer::Ranap);
    let mut s3 = backhaul.bind(config.node, port::GTP_C, Layer::Gtpv2);
    let sgsn = Rc::new(Sgsn {
        config,
        trace: backhaul.trace().clone(),
        iu: iu.sender(),
        s3: s3.sender(),
        contexts: RefCell::default(),
        last_number: Cell::new(0),
    });
    spawn_local(async move {
        loop {
            let outcome = tokio::select! {
                biased;
                datagram = s3.recv() => from_mme(&sgsn, datagram),
                datagram = iu.recv() => Sccp::decode(&datagram.bytes).map(|it| from_rnc(&sgsn, it)),
            };
            if let Err(error) = outcome {
                sgsn.remark(format!("dropped a message: {error}"));
            }
        }
    });
}

fn from_mme(sgsn: &Rc<Sgsn>, datagram: Datagram) -> Result<(), DecodeError> {
    let message = gtpv2::Message::decode(&datagram.bytes)?;
    if message.kind != Kind::ForwardRelocationRequest {
        sgsn.deliver(message.teid.0, Input::Mme(Box::new(message)));
        return Ok(());
    }
    let (Some(imsi), Some(mme)) = (message.elements.imsi.clone(), message.elements.sender) else {
        return Err(DecodeError::Missing("IMSI or sender"));
    };
    let (number, (ours, inbox)) = (sgsn.next_number(), sap::pair());
    let mut contexts = sgsn.contexts.borrow_mut();
    for (_, earlier) in contexts.values().filter(|(other, _)| *other == imsi) {
        earlier.send(Input::Superseded);
    }
    contexts.insert(number, (imsi.clone(), ours.sender()));
    let mut ue = Ue::new(Rc::clone(sgsn), number, imsi, mme.endpoint, inbox);
    spawn_local(async move {
        if relocation::run(&mut ue, &message).await == Some(true) {
            isr::keep(&mut ue).await;
        }
        ue.sgsn.contexts.borrow_mut().remove(&number);
    });
    Ok(())
}

fn from_rnc(sgsn: &Sgsn, message: Sccp) {
    match message {
        Sccp::ConnectionRequest {
            source,
            data: Ranap::InitialUeMessage { nas, .. },
        } => {
            if let Ok(gsm::Message::Gmm(gmm::Message::ServiceRequest {
                p_tmsi: MobileIdentity::Tmsi(p_tmsi),
            })) = gsm::Message::decode(&nas)
            {
                sgsn.deliver(context::number_of(p_tmsi), Input::Connected(source));
            }
        }
        Sccp::ConnectionConfirm {
            destination,
            source,
        } => sgsn.deliver(destination.get(), Input::Confirmed(source)),
        Sccp::Data { destination, data } => sgsn.deliver(destination.get(), Input::Rnc(data)),
        _ => {}
    }
}

impl Sgsn {
    fn deliver(&self, number: u32, input: Input) {
        if let Some((_, context)) = self.contexts.borrow().get(&number) {
            context.send(input);
        }
    }

    /// For contexts and requests alike: 16 bits, and never 0.
    fn next_number(&self) -> u32 {
        self.last_number.update(|last| last % 0xffff + 1);
        self.last_number.get()
    }

    fn send_to_rnc(&self, message: Sccp) {
        let rnc = SocketAddrV4::new(self.config.rnc.address(), port::RANAP);
        self.iu.send(rnc, message.encode());
    }

    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}

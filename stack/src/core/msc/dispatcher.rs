//! Hands each message that reaches the MSC to its procedure.

use std::cell::RefCell;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::bssap::{Bssap, Bssmap, Sccp};
use mayday_codec::map::{Operation, Transaction};
use mayday_codec::{DecodeError, Layer, isup, map, ranap, sgsap};
use tokio::task::spawn_local;

use super::exchange::{Msc, Routes};
use super::queue::Queue;
use super::register::Register;
use super::trunk::Circuit;
use super::{Config, Restart, connection, iu, location, paging, restart, sgs};
use crate::backhaul::{Backhaul, Datagram, port};
use crate::runtime::rng;
use crate::sap::{self, SapSender};

pub fn spawn(config: Config, backhaul: &Backhaul) -> SapSender<Restart> {
    let (switch, mut restarts) = sap::pair::<Restart, ()>();
    let mut a_interface = backhaul.bind(config.node, port::BSSAP, Layer::Bssap);
    let mut iu = backhaul.bind(config.node, port::RANAP, Layer::Ranap);
    let mut sgs = backhaul.bind(config.node, port::SGSAP, Layer::Sgsap);
    let mut map = backhaul.bind(config.node, port::MAP, Layer::Map);
    let mut isup = backhaul.bind(config.node, port::ISUP, Layer::Isup);
    let msc = Rc::new(Msc {
        register: RefCell::new(Register::new(rng(config.seed, &config.node.to_string()))),
        queue: Queue::spawn(config.policy.clone()),
        enquiries: Routes::new(),
        config,
        backhaul: backhaul.clone(),
        a_interface: a_interface.sender(),
        iu: iu.sender(),
        sgs: sgs.sender(),
        map: map.sender(),
        isup: isup.sender(),
        connections: Routes::new(),
        dialogues: Routes::new(),
        circuits: Routes::new(),
        parties: Routes::new(),
        resets: Routes::new(),
        base_stations: RefCell::default(),
        mmes: RefCell::default(),
        tasks: RefCell::default(),
    });
    spawn_local(async move {
        loop {
            let outcome = tokio::select! {
                biased;
                datagram = a_interface.recv() => Sccp::decode(&datagram.bytes).map(|it| from_bss(&msc, datagram.from, it)),
                datagram = iu.recv() => from_rnc(&msc, datagram),
                datagram = sgs.recv() => from_mme(&msc, datagram),
                datagram = map.recv() => from_map(&msc, datagram),
                datagram = isup.recv() => from_trunk(&msc, datagram),
                Restart = restarts.recv() => {
                    restart::run(&msc).await;
                    Ok(())
                }
            };
            if let Err(error) = outcome {
                msc.remark(format!("dropped a message: {error}"));
            }
        }
    });
    switch.sender()
}

fn from_rnc(msc: &Rc<Msc>, Datagram { from, bytes }: Datagram) -> Result<(), DecodeError> {
    if let Some(message) = ranap::Sccp::decode(&bytes)?.translate(iu::from_rnc) {
        from_bss(msc, from, message);
    }
    Ok(())
}

fn from_bss(msc: &Rc<Msc>, from: SocketAddrV4, message: Sccp) {
    match message {
        Sccp::ConnectionRequest {
            source,
            data: Bssap::Management(Bssmap::CompleteLayer3Information { lai, layer_3, .. }),
        } => msc.spawn(connection::serve(
            Rc::clone(msc),
            from,
            source,
            lai,
            layer_3,
        )),
        Sccp::Data { destination, data } => msc.connections.deliver(destination, data),
        Sccp::Unitdata {
            data: Bssap::Management(Bssmap::Reset { .. }),
        } => {
            msc.base_stations.borrow_mut().insert(from);
            let data = Bssap::Management(Bssmap::ResetAcknowledge {});
            msc.a_interface.send(from, Sccp::Unitdata { data }.encode());
        }
        _ => {}
    }
}

fn from_mme(msc: &Rc<Msc>, Datagram { from, bytes }: Datagram) -> Result<(), DecodeError> {
    msc.mmes.borrow_mut().insert(from);
    match sgsap::Pdu::decode(&bytes)? {
        sgsap::Pdu::Subscriber(message) => msc.spawn(sgs::answer(Rc::clone(msc), from, message)),
        sgsap::Pdu::ResetAck { .. } => msc.resets.deliver(from, ()),
        sgsap::Pdu::ResetIndication { .. } => {}
    }
    Ok(())
}

fn from_map(msc: &Rc<Msc>, Datagram { from, bytes }: Datagram) -> Result<(), DecodeError> {
    let message = map::Message::decode(&bytes)?;
    match (message.transaction, &message.operation) {
        (Transaction::Begin { origin }, Operation::CancelLocation { imsi }) => {
            msc.register.borrow_mut().visitors.remove(imsi);
            let result = map::Message {
                transaction: Transaction::End {
                    destination: origin,
                },
                invoke_id: message.invoke_id,
                operation: Operation::CancelLocationResult {},
            };
            msc.map.send(from, result.encode());
        }
        (Transaction::Begin { origin }, Operation::ProvideSubscriberLocation { imsi, .. }) => {
            let invocation = (origin, message.invoke_id);
            msc.spawn(location::provide(
                Rc::clone(msc),
                from,
                invocation,
                imsi.clone(),
            ));
        }
        (Transaction::Continue { destination, .. } | Transaction::End { destination }, _) => {
            msc.dialogues.deliver(destination, message);
        }
        (Transaction::Begin { .. }, _) => {}
    }
    Ok(())
}

fn from_trunk(msc: &Rc<Msc>, Datagram { from, bytes }: Datagram) -> Result<(), DecodeError> {
    let isup::Message { circuit, body } = isup::Message::decode(&bytes)?;
    if let isup::Body::Release { .. } = body {
        let body = isup::Body::ReleaseComplete {};
        msc.isup
            .send(from, isup::Message { circuit, body }.encode());
    }
    match body {
        isup::Body::InitialAddress {
            called_number,
            calling_number,
            precedence,
            ..
        } => {
            if let Some(circuit) = Circuit::accept(msc, circuit) {
                msc.spawn(paging::run(
                    Rc::clone(msc),
                    circuit,
                    called_number,
                    calling_number,
                    precedence,
                ));
            }
        }
        body => msc.circuits.deliver(circuit, body),
    }
    Ok(())
}

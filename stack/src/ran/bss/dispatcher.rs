//! Hands what comes from the cell and from the MSC to the connection that it is for.

use std::rc::Rc;

use mayday_codec::bssap::{Bssap, Bssmap, Cause, Sccp};
use mayday_codec::gsm::rr::RequestReference;

use super::connection;
use super::resources::{Bss, Input};
use crate::backhaul::Socket;
use crate::link::gsm::cell::{Controller, Indication};

pub async fn run(bss: Rc<Bss>, mut cell: Controller, mut a_interface: Socket) {
    let reset = Bssmap::Reset {
        cause: Cause::Maintenance,
    };
    bss.send_to_msc(Sccp::Unitdata {
        data: Bssap::Management(reset),
    });
    loop {
        tokio::select! {
            biased;
            indication = cell.recv() => from_cell(&bss, indication),
            datagram = a_interface.recv() => match Sccp::decode(&datagram.bytes) {
                Ok(message) => from_msc(&bss, message),
                Err(error) => bss.remark(format!("dropped BSSAP: {error}")),
            },
        }
    }
}

fn from_cell(bss: &Rc<Bss>, indication: Indication) {
    match indication {
        Indication::ChannelRequest {
            octet,
            frame,
            advance,
        } => {
            let request = RequestReference::new(octet, frame.get());
            tokio::task::spawn_local(connection::serve(Rc::clone(bss), request, advance));
        }
        Indication::Advance(channel, advance) => {
            if let Some(holder) = bss.channels.borrow().get(&channel) {
                let _ = holder.send(Input::Advance(advance));
            }
        }
        Indication::Channel(channel, event) => {
            if let Some(holder) = bss.channels.borrow().get(&channel) {
                let _ = holder.send(Input::Radio(channel, event));
            }
        }
    }
}

fn from_msc(bss: &Bss, message: Sccp) {
    let (reference, input) = match message {
        Sccp::ConnectionConfirm {
            destination,
            source,
        } => (destination, Input::Confirmed(source)),
        Sccp::Data { destination, data } => (destination, Input::Network(data)),
        Sccp::Released {
            destination,
            source,
        } => {
            return bss.send_to_msc(Sccp::ReleaseComplete {
                destination: source,
                source: destination,
            });
        }
        Sccp::Unitdata {
            data: reset @ Bssap::Management(Bssmap::Reset { .. }),
        } => {
            for holder in bss.connections.take().into_values() {
                let _ = holder.send(Input::Network(reset.clone()));
            }
            let data = Bssap::Management(Bssmap::ResetAcknowledge {});
            return bss.send_to_msc(Sccp::Unitdata { data });
        }
        _ => return,
    };
    if let Some(holder) = bss.connections.borrow().get(&reference) {
        let _ = holder.send(input);
    }
}

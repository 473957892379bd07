//! One circuit to the PSAP (ITU-T Q.764 clause 2), and the speech that is switched to it.

use std::net::SocketAddrV4;
use std::ops::RangeInclusive;
use std::rc::Rc;

use mayday_codec::Layer;
use mayday_codec::gsm::cc::Cause;
use mayday_codec::isup::{Body, Message};

use super::exchange::{Inbox, Msc};
use crate::backhaul::{Socket, port};

/// Each MSC has its own circuits, since the PSAP numbers its speech ports by them.
const CIRCUITS_OF_AN_MSC: u16 = 0x400;

/// A reserved circuit. Dropping it releases any call that is still on it.
pub struct Circuit {
    msc: Rc<Msc>,
    pub code: u16,
    inbox: Inbox<Body>,
    is_seized: bool,
    access: Socket,
    trunk: Socket,
    /// Where the BSS takes the call's speech, once that is switched through.
    bss_speech: Option<SocketAddrV4>,
}

impl Circuit {
    pub fn reserve(msc: &Rc<Msc>) -> Option<Self> {
        let last = u16::from(msc.config.node.number) * CIRCUITS_OF_AN_MSC - 1;
        Self::open(msc, last + 2 - CIRCUITS_OF_AN_MSC..=last)
    }

    /// Takes the circuit that the PSAP has seized. None if it is in use.
    pub fn accept(msc: &Rc<Msc>, code: u16) -> Option<Self> {
        let mut circuit = Self::open(msc, code..=code)?;
        circuit.is_seized = true;
        Some(circuit)
    }

    fn open(msc: &Rc<Msc>, codes: RangeInclusive<u16>) -> Option<Self> {
        let (code, inbox) = msc.circuits.open(codes)?;
        let bind = |port| msc.backhaul.bind(msc.config.node, port, Layer::Rtp);
        Some(Self {
            msc: Rc::clone(msc),
            code,
            inbox,
            is_seized: false,
            access: bind(port::access_speech(code)),
            trunk: bind(port::trunk_speech(code)),
            bss_speech: None,
        })
    }

    /// Where the BSS is to send the call's speech.
    pub fn access_address(&self) -> SocketAddrV4 {
        self.access.sender().address()
    }

    /// Sends the Initial Address message.
    pub fn seize(&mut self, initial_address: Body) {
        self.send(initial_address);
        self.is_seized = true;
    }

    /// Switches the speech through.
    pub fn connect(&mut self, bss_speech: SocketAddrV4) {
        self.bss_speech = Some(bss_speech);
    }

    pub fn release(&mut self, cause: Cause) {
        if std::mem::take(&mut self.is_seized) {
            self.send(Body::Release { cause });
        }
    }

    /// Carries speech both ways until the PSAP signals. Cancel safe.
    pub async fn recv(&mut self) -> Body {
        let psap_speech = self.psap(port::trunk_speech(self.code));
        loop {
            tokio::select! {
                biased;
                body = self.inbox.recv() => {
                    self.is_seized &= !matches!(body, Body::Release { .. });
                    return body;
                }
                packet = self.access.recv() => self.trunk.send(psap_speech, packet.bytes),
                packet = self.trunk.recv() => {
                    if let Some(bss_speech) = self.bss_speech {
                        self.access.send(bss_speech, packet.bytes);
                    }
                }
            }
        }
    }

    pub fn send(&self, body: Body) {
        let message = Message {
            circuit: self.code,
            body,
        };
        self.msc.isup.send(self.psap(port::ISUP), message.encode());
    }

    fn psap(&self, port: u16) -> SocketAddrV4 {
        SocketAddrV4::new(self.msc.config.psap.address(), port)
    }
}

impl Drop for Circuit {
    fn drop(&mut self) {
        self.release(Cause::TemporaryFailure);
    }
}

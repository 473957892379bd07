//! One subscriber at the SGSN, as its procedures see it: messages in and out.

use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::gsm::{self, gmm};
use mayday_codec::gtpu::Endpoint;
use mayday_codec::gtpv2::{self, Elements, Kind};
use mayday_codec::identity::{Imsi, Tmsi};
use mayday_codec::ranap::{Cause, Ranap, Sccp};
use mayday_codec::sccp::Reference;
use tokio::time::timeout;

use super::Sgsn;
use crate::backhaul::port;
use crate::sap::Sap;

/// How long a peer has to answer: T3350 and T3322 (TS 24.008 §11.2.2).
pub const ANSWER_TIME: Duration = Duration::from_secs(6);
/// An SGSN's TMSIs have their top two bits set (TS 23.003 §2.4).
const P_TMSI: u32 = 0xc000_0000;

pub enum Input {
    Mme(Box<gtpv2::Message>),
    /// The RNC has accepted our connection, or has opened one for a UE that answers paging.
    Confirmed(Reference),
    Connected(Reference),
    Rnc(Ranap),
    /// The subscriber is handed over again, into a new context.
    Superseded,
}

pub struct Ue {
    pub sgsn: Rc<Sgsn>,
    pub number: u32,
    pub imsi: Imsi,
    mme: Endpoint,
    inbox: Sap<(), Input>,
    /// The RNC's name for the Iu connection, while there is one.
    iu: Option<Reference>,
    is_superseded: bool,
}

/// The context that holds a P-TMSI.
pub fn number_of(p_tmsi: Tmsi) -> u32 {
    p_tmsi.0 & !P_TMSI
}

/// The GMM message in an input, if there is one.
pub fn gmm(input: Input) -> Option<gmm::Message> {
    let Input::Rnc(Ranap::DirectTransfer { nas }) = input else {
        return None;
    };
    match gsm::Message::decode(&nas) {
        Ok(gsm::Message::Gmm(message)) => Some(message),
        _ => None,
    }
}

impl Ue {
    pub fn new(
        sgsn: Rc<Sgsn>,
        number: u32,
        imsi: Imsi,
        mme: Endpoint,
        inbox: Sap<(), Input>,
    ) -> Self {
        Self {
            sgsn,
            number,
            imsi,
            mme,
            inbox,
            iu: None,
            is_superseded: false,
        }
    }

    pub fn p_tmsi(&self) -> Tmsi {
        Tmsi(P_TMSI | self.number)
    }

    pub fn reference(&self) -> Reference {
        Reference::new(self.number)
    }

    pub fn tell_rnc(&self, data: Ranap) {
        if let Some(destination) = self.iu {
            self.sgsn.send_to_rnc(Sccp::Data { destination, data });
        }
    }

    pub fn tell_ue(&self, message: gmm::Message) {
        let nas = message.encode();
        self.tell_rnc(Ranap::DirectTransfer { nas });
    }

    pub fn tell_mme(&self, kind: Kind, elements: Elements) {
        let (teid, sequence) = (self.mme.teid, self.sgsn.next_number());
        self.send_to_mme(&gtpv2::Message {
            kind,
            teid,
            sequence,
            elements,
        });
    }

    pub fn answer_mme(&self, request: &gtpv2::Message, elements: Elements) {
        if let Some(response) = request.response(self.mme.teid, elements) {
            self.send_to_mme(&response);
        }
    }

    fn send_to_mme(&self, message: &gtpv2::Message) {
        let mme = SocketAddrV4::new(self.mme.address, port::GTP_C);
        self.sgsn.s3.send(mme, message.encode());
    }

    /// The next input, once the Iu connection has been seen to. None if the context is superseded.
    pub async fn next(&mut self) -> Option<Input> {
        if self.is_superseded {
            return None;
        }
        let input = self.inbox.recv().await;
        match input {
            Input::Superseded => self.is_superseded = true,
            Input::Confirmed(rnc) => self.iu = Some(rnc),
            Input::Connected(destination) => {
                self.iu = Some(destination);
                let source = self.reference();
                self.sgsn.send_to_rnc(Sccp::ConnectionConfirm {
                    destination,
                    source,
                });
            }
            Input::Rnc(Ranap::IuReleaseRequest { cause }) => self.command_release(cause),
            Input::Rnc(Ranap::IuReleaseComplete {} | Ranap::RelocationFailure { .. }) => {
                if let Some(destination) = self.iu.take() {
                    let source = self.reference();
                    self.sgsn.send_to_rnc(Sccp::Released {
                        destination,
                        source,
                    });
                }
            }
            _ => {}
        }
        Some(input)
    }

    /// Waits for the input that `pick` takes.
    pub async fn expect<T>(
        &mut self,
        limit: Duration,
        pick: impl Fn(Input) -> Option<T>,
    ) -> Option<T> {
        let wait = async {
            loop {
                if let Some(picked) = pick(self.next().await?) {
                    return Some(picked);
                }
            }
        };
        timeout(limit, wait).await.ok()?
    }

    pub fn command_release(&self, cause: Cause) {
        let end_of_csfb = false;
        self.tell_rnc(Ranap::IuReleaseCommand { cause, end_of_csfb });
    }

    /// Until the Iu connection is gone.
    pub async fn await_idle(&mut self) -> Option<()> {
        while self.iu.is_some() {
            self.next().await?;
        }
        Some(())
    }
}

//! One UE at the RNC: the relay between its link and its two Iu connections (TS 25.413 §8.2, §8.4,
//! §8.5, §8.22, §8.23).

use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::identity::Imsi;
use mayday_codec::ranap::{Cause, End, Rab, Ranap, Sccp};
use mayday_codec::sccp::Reference;
use tokio::time::timeout;

use super::{Rnc, admission};
use crate::backhaul::{Socket, port};
use crate::link::ideal::{Access, Domain, Down, Purpose, Up};
use crate::sap::{self, Sap};
use crate::speech::{RtpReceiver, RtpSender};
use crate::trace::Medium;

const DOMAINS: [Domain; 2] = [Domain::Circuit, Domain::Packet];
/// How long a core node has to answer a release request.
const COMMAND_TIME: Duration = Duration::from_secs(5);
/// Keeps its speech ports apart from the ones that an MSC gives.
const FIRST_CALL: u16 = 0x800;

pub enum Input {
    /// The UE of a handover.
    Arrived(Access),
    Confirmed(Domain, Reference),
    Core(Domain, Ranap),
    Paging(Imsi),
}

pub struct Connection {
    pub rnc: Rc<Rnc>,
    pub s_rnti: u16,
    pub inbox: Sap<(), Input>,
    /// What each domain calls its Iu connection, while there is one.
    peers: [Option<Reference>; 2],
    speech: Option<(Socket, RtpSender, RtpReceiver)>,
}

/// The UE and the domain of one of our references.
pub fn owner(reference: Reference) -> (u16, Domain) {
    (
        (reference.get() >> 1) as u16,
        DOMAINS[reference.get() as usize & 1],
    )
}

/// The life of a UE that comes with no handover.
pub async fn serve(ue: Connection, access: Access) {
    match admission::admit(&ue.rnc, access.purpose == Purpose::Emergency) {
        Some(_place) => ue.relay(access).await,
        None => access.link.send(Down::Released(Vec::new())),
    }
}

impl Connection {
    pub fn open(rnc: &Rc<Rnc>) -> Self {
        let (s_rnti, (ours, inbox)) = (rnc.next_name(), sap::pair());
        rnc.ues.borrow_mut().insert(s_rnti, ours.sender());
        Self {
            rnc: Rc::clone(rnc),
            s_rnti,
            inbox,
            peers: [None; 2],
            speech: None,
        }
    }

    /// Accepts the SGSN's connection.
    pub fn confirm(&mut self, destination: Reference) {
        self.peers[Domain::Packet as usize] = Some(destination);
        let source = self.reference(Domain::Packet);
        (self.rnc).send(
            Domain::Packet,
            Sccp::ConnectionConfirm {
                destination,
                source,
            },
        );
    }

    pub fn tell(&self, domain: Domain, data: Ranap) {
        if let Some(destination) = self.peers[domain as usize] {
            self.rnc.send(domain, Sccp::Data { destination, data });
        }
    }

    /// Answers an Iu Release Command.
    pub fn close(&mut self, domain: Domain) {
        self.tell(domain, Ranap::IuReleaseComplete {});
        self.peers[domain as usize] = None;
    }

    /// The UE has come for a call, so its connection ends with the one to the MSC.
    pub async fn relay(mut self, mut access: Access) {
        access.link.send(Down::Connected);
        let cause = loop {
            tokio::select! {
                biased;
                input = self.inbox.recv() => {
                    if let Some(end_of_csfb) = self.take_core(input, &access) {
                        let lte = self.rnc.config.lte_neighbours.iter().filter(|_| end_of_csfb);
                        access.link.send(Down::Released(lte.copied().collect()));
                        break Cause::NormalRelease;
                    }
                }
                up = access.link.recv() => match (up, &mut self.speech) {
                    (Up::Nas(domain, nas), _) => self.take_nas(domain, nas, &access),
                    (Up::Speech(frame), Some((_, uplink, _))) => uplink.send(Some(frame)),
                    (Up::Speech(_), None) => {}
                    (Up::Gone, _) => break Cause::RadioConnectionLost,
                },
                Some(frames) = async {
                    let (socket, _, downlink) = self.speech.as_mut()?;
                    Some(downlink.receive(&socket.recv().await.bytes))
                } => frames.for_each(|frame| access.link.send(Down::Speech(frame))),
            }
        };
        let _ = timeout(COMMAND_TIME, self.release(cause)).await;
    }

    /// Once the MSC has released the UE, tells whether that ends a CS fallback.
    fn take_core(&mut self, input: Input, access: &Access) -> Option<bool> {
        match input {
            Input::Confirmed(domain, peer) => self.peers[domain as usize] = Some(peer),
            Input::Paging(imsi) => access.link.send(Down::Paging(imsi)),
            Input::Core(domain, Ranap::DirectTransfer { nas }) => {
                let trace = self.rnc.backhaul.trace();
                trace.message(
                    self.rnc.config.node,
                    access.ue,
                    Layer::GsmDtap,
                    &nas,
                    Medium::Ideal,
                );
                access.link.send(Down::Nas(domain, nas));
            }
            Input::Core(Domain::Circuit, Ranap::RabAssignmentRequest { rab }) => self.assign(rab),
            Input::Core(domain, Ranap::IuReleaseCommand { end_of_csfb, .. }) => {
                self.close(domain);
                return (domain == Domain::Circuit).then_some(end_of_csfb);
            }
            Input::Core(..) | Input::Arrived(_) => {}
        }
        None
    }

    fn take_nas(&self, domain: Domain, nas: Vec<u8>, access: &Access) {
        let (config, trace) = (&self.rnc.config, self.rnc.backhaul.trace());
        trace.message(access.ue, config.node, Layer::GsmDtap, &nas, Medium::Ideal);
        if self.peers[domain as usize].is_some() {
            return self.tell(domain, Ranap::DirectTransfer { nas });
        }
        let source = self.reference(domain);
        let data = Ranap::InitialUeMessage {
            lai: config.area.lai,
            rac: (domain == Domain::Packet).then_some(config.area.rac),
            rnc_id: config.node.number.into(),
            connection: source.get(),
            nas,
        };
        self.rnc
            .send(domain, Sccp::ConnectionRequest { source, data });
    }

    fn assign(&mut self, request: Rab) {
        let End::Rtp(msc) = request.end else { return };
        let port = port::access_speech(FIRST_CALL + self.s_rnti);
        let socket = self
            .rnc
            .backhaul
            .bind(self.rnc.config.node, port, Layer::Rtp);
        let rab = Rab {
            end: End::Rtp(socket.sender().address()),
            priority: None,
            ..request
        };
        let uplink = RtpSender::new(socket.sender(), msc);
        self.speech = Some((socket, uplink, RtpReceiver::default()));
        self.tell(Domain::Circuit, Ranap::RabAssignmentResponse { rab });
    }

    async fn release(&mut self, cause: Cause) {
        for domain in DOMAINS {
            self.tell(domain, Ranap::IuReleaseRequest { cause });
        }
        while self.peers != [None; 2] {
            if let Input::Core(domain, Ranap::IuReleaseCommand { .. }) = self.inbox.recv().await {
                self.close(domain);
            }
        }
    }

    fn reference(&self, domain: Domain) -> Reference {
        Reference::new(u32::from(self.s_rnti) << 1 | domain as u32)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.rnc.ues.borrow_mut().remove(&self.s_rnti);
    }
}

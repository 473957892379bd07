//! A call on 3G, over the ideal link, and what GMM does meanwhile (TS 23.272 §6.2, §6.3;
//! TS 24.008 §4.7.4.2, §4.7.5, §4.7.13).

use std::time::Duration;

use mayday_codec::gsm::gmm::{self, DetachType, Rai};
use mayday_codec::gsm::{Classmark2, Message, MobileIdentity};
use mayday_codec::identity::{Gummei, Guti, Lai, Tmsi};
use mayday_codec::ranap::HandoverToUtran;
use mayday_phy::carrier::Earfcn;
use mayday_phy::gsm::slot::SpeechFrame;
use tokio::time::timeout;

use super::connection::{Arrival, Bearer, Connection};
use super::mobility::Opening;
use super::{CONNECTIONS_FOR_A_CALL, Failure, Hook, MobileStation};
use crate::link::ideal::{Cell, Domain, Down, Link, Purpose, Up};
use crate::ue::access::geran::{Call, Destination, PacketState, ToUtran, Visit};

/// How long the UE looks for the cell: T312 (TS 25.331 §13.1).
const SEARCH_TIME: Duration = Duration::from_secs(1);
const POWER_CLASS: u8 = 1;
/// The bits that a P-TMSI and an M-TMSI share (TS 23.003 §2.8.2).
const SHARED_BITS: u32 = 0x3f00_ffff;
const TOP_BITS: u32 = 0xc000_0000;

pub struct Utran<'a> {
    link: Link,
    /// The LTE carriers that the release names.
    return_to: &'a mut Vec<Earfcn>,
}

/// None if the UE does not get into the cell.
pub async fn place_call(
    station: &mut MobileStation,
    call: &mut Call,
    way: ToUtran,
    hook: &mut Hook,
) -> Option<Visit> {
    let (cell, link) = hook.guard(arrive(station, call, way)).await.ok()?;
    let (area, classmark) = (cell.area.lai, Classmark2::basic(POWER_CLASS));
    let mut opening = Opening::first(&station.config.habits, area, call);
    let (mut link, mut return_to) = (Some(link), Vec::new());
    for _ in 0..CONNECTIONS_FOR_A_CALL {
        let link = link
            .take()
            .unwrap_or_else(|| cell.access(station.config.node, purpose(call)));
        let (_, first) = opening.message(&station.config.habits, area, call, classmark);
        let utran = Utran {
            link,
            return_to: &mut return_to,
        };
        utran.send(first.encode());
        let connection = Connection::new(
            station,
            call,
            Bearer::Utran(utran),
            (area, classmark),
            &first,
        );
        let Err(failure) = connection.run(opening, hook).await else {
            break;
        };
        station.remark(format!("a 3G connection ends early: {failure}"));
        match opening.after(&failure, call) {
            Some(next) => opening = next,
            None => break,
        }
    }
    Some(Visit {
        area: Some(area),
        was_on_3g: true,
        return_to,
        ..Visit::default()
    })
}

/// After a handover, the UE also asks for a routing area update.
async fn arrive(
    station: &MobileStation,
    call: &Call,
    way: ToUtran,
) -> Result<(Cell, Link), Failure> {
    let (uarfcn, purpose) = match way {
        ToUtran::Redirect(uarfcn) => (uarfcn, purpose(call)),
        ToUtran::Handover(command) => {
            let command = HandoverToUtran::decode(&command).or(Err(Failure::NoCell))?;
            (command.uarfcn, Purpose::Handover(command.s_rnti))
        }
    };
    let access = async {
        let Some(cell) = station
            .config
            .utran
            .clone()
            .filter(|cell| cell.uarfcn == uarfcn)
        else {
            return std::future::pending().await;
        };
        let mut link = cell.access(station.config.node, purpose);
        matches!(link.0.recv().await, Down::Connected).then_some((cell, link))
    };
    let Ok(Some((cell, link))) = timeout(SEARCH_TIME, access).await else {
        station.remark("3G cannot be reached, so the CS fallback has failed: looking for GSM");
        return Err(Failure::NoCell);
    };
    if let (Purpose::Handover(_), Some(guti)) = (purpose, call.suspend) {
        let (old_area, p_tmsi) = mapped_identity(guti);
        let p_tmsi = MobileIdentity::Tmsi(p_tmsi);
        tell_sgsn(
            &link,
            gmm::Message::RoutingAreaUpdateRequest { old_area, p_tmsi },
        );
    }
    Ok((cell, link))
}

fn purpose(call: &Call) -> Purpose {
    match call.destination {
        Destination::Emergency { .. } => Purpose::Emergency,
        _ => Purpose::Ordinary,
    }
}

fn tell_sgsn(link: &Link, message: gmm::Message) {
    link.0.send(Up::Nas(Domain::Packet, message.encode()));
}

impl Utran<'_> {
    pub fn send(&self, nas: Vec<u8>) {
        self.link.0.send(Up::Nas(Domain::Circuit, nas));
    }

    pub fn send_speech(&self, frame: SpeechFrame) {
        self.link.0.send(Up::Speech(frame));
    }

    /// Cancel safe.
    pub async fn recv(&mut self, call: &mut Call) -> Result<Arrival, Failure> {
        loop {
            match (self.link.0.recv().await, call.packet) {
                (Down::Nas(Domain::Circuit, bytes), _) => return Ok(Arrival::Message(bytes)),
                (Down::Speech(frame), _) => return Ok(Arrival::Speech(frame)),
                (Down::Released(carriers), _) => {
                    *self.return_to = carriers;
                    return Err(Failure::Released);
                }
                (Down::Nas(Domain::Packet, bytes), _) => self.take_gmm(&bytes, &mut call.packet),
                (Down::Paging(imsi), PacketState::Isr(p_tmsi)) if imsi == call.imsi => {
                    let p_tmsi = MobileIdentity::Tmsi(p_tmsi);
                    tell_sgsn(&self.link, gmm::Message::ServiceRequest { p_tmsi });
                }
                (Down::Paging(_) | Down::Connected, _) => {}
            }
        }
    }

    fn take_gmm(&self, bytes: &[u8], state: &mut PacketState) {
        let Ok(Message::Gmm(message)) = Message::decode(bytes) else {
            return;
        };
        let answer = match message {
            gmm::Message::RoutingAreaUpdateAccept {
                area,
                p_tmsi: MobileIdentity::Tmsi(p_tmsi),
                isr_activated,
            } => {
                *state = match isr_activated {
                    true => PacketState::Isr(p_tmsi),
                    false => PacketState::Moved(mapped_guti(area, p_tmsi)),
                };
                gmm::Message::RoutingAreaUpdateComplete {}
            }
            gmm::Message::DetachRequest {
                detach_type: DetachType::Imsi,
            } => {
                *state = PacketState::ImsiDetached;
                gmm::Message::DetachAccept {}
            }
            _ => return,
        };
        tell_sgsn(&self.link, answer);
    }
}

/// The routing area and the P-TMSI that a GUTI maps to (TS 23.003 §2.8.2.1.2).
pub fn mapped_identity(Guti { gummei, m_tmsi }: Guti) -> (Rai, Tmsi) {
    let lai = Lai {
        plmn: gummei.plmn,
        lac: gummei.mme_group,
    };
    let p_tmsi = TOP_BITS | m_tmsi & SHARED_BITS | u32::from(gummei.mme_code) << 16;
    (
        Rai {
            lai,
            rac: gummei.mme_code,
        },
        Tmsi(p_tmsi),
    )
}

/// The other way (§2.8.2.2.2).
fn mapped_guti(Rai { lai, rac }: Rai, Tmsi(p_tmsi): Tmsi) -> Guti {
    Guti {
        gummei: Gummei {
            plmn: lai.plmn,
            mme_group: lai.lac,
            mme_code: (p_tmsi >> 16) as u8,
        },
        m_tmsi: TOP_BITS | p_tmsi & SHARED_BITS | u32::from(rac) << 16,
    }
}

//! Combined attach at the UE (TS 24.301 §5.5.1.3).

use mayday_codec::nas::{AttachRequest, AttachType, EpsIdentity, Message};

use super::connection::{Event, Timer};
use super::{Emm, Failure, Registration, capabilities};
use crate::ue::access::eutra::EstablishmentCause;
use crate::ue::esm::{self, Session};

const T3410: Timer = Timer("T3410", 15);

pub async fn run(emm: &mut Emm) -> Result<(), Failure> {
    emm.request(EstablishmentCause::MoSignalling, &request(emm));
    let answer = emm.await_outcome(T3410, |event| match event {
        Event::Nas(message) => match &**message {
            Message::AttachAccept { accept, esm, .. } => {
                Some((accept.clone(), Session::activate(esm)))
            }
            _ => None,
        },
        _ => None,
    });
    let (accept, activation) = answer.await?;
    let (session, esm) = activation.ok_or(Failure::NoBearer)?;
    emm.remark(format!("attached, with the address {}", session.address));
    emm.registration = Some(Registration {
        session,
        tracking_areas: Vec::new(),
        t3412: None,
        required_update: None,
        cs_failures: 0,
        cs_retry: None,
    });
    emm.take_accept(&accept);
    emm.take_cs_accept(&accept);
    emm.send(&Message::AttachComplete { esm });
    Ok(())
}

fn request(emm: &Emm) -> Message {
    let imsi = || EpsIdentity::Imsi(emm.config.imsi.clone());
    Message::AttachRequest(AttachRequest {
        attach_type: AttachType::Combined,
        ksi: emm.security.ksi(),
        identity: emm.guti.map_or_else(imsi, EpsIdentity::Guti),
        capabilities: capabilities(),
        esm: esm::connectivity_request(),
        circuit: emm.circuit_info(),
    })
}

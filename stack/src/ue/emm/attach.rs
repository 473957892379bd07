//! Attach at the UE: combined, or for emergency bearer services (TS 24.301 §5.5.1).

use mayday_codec::nas::{AttachRequest, AttachType, CircuitInfo, EpsIdentity, Message};

use super::connection::{Event, Timer};
use super::{Emm, Failure, Registration, capabilities};
use crate::ue::Fault;
use crate::ue::access::eutra::EstablishmentCause;
use crate::ue::host::Purpose;

const T3410: Timer = Timer("T3410", 15);
/// An Uplink NAS Transport that holds a CP-ACK (§8.2.30).
const SMS_ACKNOWLEDGEMENT: [u8; 5] = [0x07, 0x63, 0x02, 0x09, 0x04];

/// Attaches with a connection for this purpose.
pub async fn run(emm: &mut Emm, purpose: Purpose) -> Result<(), Failure> {
    let request = request(emm, purpose);
    emm.request(
        emm.cause_or_emergency(EstablishmentCause::MoSignalling),
        &request,
    );
    let answer = emm.await_outcome(T3410, |event| match event {
        Event::Nas(message) => match &**message {
            Message::AttachAccept { accept, esm, .. } => Some((accept.clone(), esm.clone())),
            _ => None,
        },
        _ => None,
    });
    let (accept, activation) = answer.await?;
    let esm = emm.obey(&activation).ok_or(Failure::NoBearer)?;
    let pdn = emm.sessions.pdns.first().ok_or(Failure::NoBearer)?;
    let address = pdn.connection.address;
    emm.remark(format!("attached, with the address {address}"));
    emm.registration = Some(Registration::default());
    emm.take_accept(&accept);
    emm.take_cs_accept(&accept);
    emm.send(&Message::AttachComplete { esm });
    if emm.config.habits.unsupported_message {
        emm.send_encoded(&SMS_ACKNOWLEDGEMENT);
    }
    Ok(())
}

fn request(emm: &mut Emm, purpose: Purpose) -> Message {
    let esm = emm
        .sessions
        .connectivity_request(purpose, &emm.config.habits);
    let identity = match (emm.valid_imsi(), emm.guti) {
        (Some(_), Some(guti)) => EpsIdentity::Guti(guti),
        (Some(imsi), None) => EpsIdentity::Imsi(imsi),
        (None, _) => EpsIdentity::Imei(emm.config.sent_imei()),
    };
    let (attach_type, circuit) = match purpose {
        Purpose::Emergency => (AttachType::Emergency, CircuitInfo::default()),
        _ if emm.config.habits.has(Fault::EpsOnlyAttach) => {
            (AttachType::Eps, CircuitInfo::default())
        }
        _ => (AttachType::Combined, emm.circuit_info()),
    };
    Message::AttachRequest(AttachRequest {
        attach_type,
        ksi: emm.security.ksi(),
        identity,
        capabilities: capabilities(),
        esm,
        circuit,
    })
}

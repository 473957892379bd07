//! A call from LTE: what was dialled, and in which domain to try it
//! (TS 23.167 annex H, TS 24.301 §5.3.7).

pub mod ecall;

mod circuit;
mod packet;

use mayday_codec::nas::EmergencyNumber;

use super::access::geran::{Destination, Geran};
use super::emm::Emm;
use super::handset::SwitchedOff;
use super::user::User;

/// Emergency numbers on any network (TS 22.101 §10.1.1).
const ALWAYS_EMERGENCY: [&str; 2] = ["112", "911"];

pub async fn run(emm: &mut Emm, geran: &mut Geran) -> Result<(), SwitchedOff> {
    let destination = destination(&emm.user, &emm.emergency_numbers);
    if let Destination::Emergency { category } = destination
        && tries_ims_first(emm)
        && packet::run(emm, category).await? == packet::Outcome::Over
    {
        return Ok(());
    }
    circuit::run(emm, geran, destination).await
}

/// Table H.1: rows A and E, and row B, where the UE may choose. The second attempt is in CS.
fn tries_ims_first(emm: &Emm) -> bool {
    let registration = emm.cell.and(emm.registration.as_ref());
    registration.is_some_and(|offer| {
        offer.emergency_bearers && (offer.ims_voice || emm.cs_registration.is_none())
    })
}

/// Whom the call is with, given the numbers that the network has `announced`.
pub fn destination(user: &User, announced: &[EmergencyNumber]) -> Destination {
    let Some(number) = user.dialled() else {
        return Destination::Caller;
    };
    match announced.iter().find(|entry| entry.number == number) {
        Some(entry) => Destination::Emergency {
            category: (entry.category != 0).then_some(entry.category),
        },
        None if ALWAYS_EMERGENCY.contains(&number.digits()) => {
            Destination::Emergency { category: None }
        }
        None => Destination::Number(number),
    }
}

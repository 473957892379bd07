//! A call: what was dialled, and in which domain to try it
//! (TS 23.167 annex H, TS 24.301 §5.3.7).

pub mod ecall;
pub mod in_5gs;

mod cell_change;
mod circuit;
mod packet;

use mayday_codec::nas::EmergencyNumber;

use super::access::geran::{Destination, Geran};
use super::emm::Emm;
use super::handset::SwitchedOff;
use super::user::User;

/// Emergency numbers on any network (TS 22.101 §10.1.1).
const ALWAYS_EMERGENCY: [&str; 2] = ["112", "911"];

/// What came of an attempt over the IMS.
#[derive(PartialEq, Eq)]
pub enum Outcome {
    /// The call was answered, or the user gave it up.
    Over,
    /// The user still waits for help.
    Failed,
}

pub async fn run(emm: &mut Emm, geran: &mut Geran) -> Result<(), SwitchedOff> {
    let destination = destination(&emm.user, &emm.emergency_numbers);
    if let Destination::Emergency { category } = destination
        && tries_ims_first(emm)
        && packet::run(emm, category).await? == Outcome::Over
    {
        return Ok(());
    }
    if emm.config.habits.lacks_sim {
        emm.remark("with no SIM, this UE calls over the IMS or not at all");
        emm.user.end_call(false);
        return Ok(());
    }
    circuit::run(emm, geran, destination).await
}

/// Table H.1: rows A and E, and row B, where the UE may choose. The second attempt is in CS.
/// In limited service, the broadcast decides (TS 23.401 §4.3.12.1).
fn tries_ims_first(emm: &Emm) -> bool {
    if emm.is_limited() {
        return emm.cell.is_some() && emm.cell_offers_emergency;
    }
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

/// Has the IMS client call on the emergency connection, unless the attempt has ended already.
fn start(user: &User, category: Option<u8>, may_register: bool) -> Result<(), Outcome> {
    if !user.wants_call() {
        return Err(Outcome::Over);
    }
    (user.host.call(category, may_register).then_some(())).ok_or(Outcome::Failed)
}

/// Once the IMS client has finished.
fn finish(user: &User) -> Outcome {
    let call = user.host.ims_call();
    if !call.was_answered && !call.has_hung_up {
        return Outcome::Failed;
    }
    user.end_call(call.has_hung_up);
    Outcome::Over
}

//! A call from LTE in the CS domain: to GSM by CS fallback or by the UE's own choice, and back
//! (TS 23.272 §6.3 to §6.5, §7.2, §7.4; TS 24.301 §5.6.1).

use mayday_codec::nas::UpdateType;
use tokio::time::{Instant, sleep_until};

use super::cell_change;
use crate::ue::Fault;
use crate::ue::access::geran::{
    Call, Destination, Geran, Indication, PacketState, Redirection, Request, Visit,
};
use crate::ue::emm::{Emm, Failure, service_request};
use crate::ue::handset::SwitchedOff;

pub async fn run(
    emm: &mut Emm,
    geran: &mut Geran,
    destination: Destination,
) -> Result<(), SwitchedOff> {
    let Some(redirection) = leave_lte(emm, &destination).await? else {
        emm.user.end_call(false);
        return Ok(());
    };
    let mut visit = Visit {
        registration: emm.cs_registration,
        packet: emm.packet,
        ..Visit::default()
    };
    // The user may have hung up meanwhile.
    if emm.user.wants_call() {
        visit = talk(emm, geran, destination, redirection).await?;
    }
    if let Some(update_type) = update_after(emm, &visit) {
        emm.require_update(update_type);
    }
    emm.take_packet_state(visit.packet);
    emm.cs_registration = visit.registration;
    if !emm.config.habits.has(Fault::NoReturn) {
        emm.select_cell(visit.return_to);
    }
    Ok(())
}

/// The suspension calls for an update. A location update, or a call in another location area with
/// none, calls for an IMSI attach with it (TS 24.301 §5.5.3.3.2 c, d, t). ISR spares the UE the
/// update that a stay on 3G would bring.
fn update_after(emm: &Emm, visit: &Visit) -> Option<UpdateType> {
    let [before, now] = [emm.cs_registration, visit.registration].map(|it| it.map(|it| it.lai));
    let has_strayed = visit.area.is_some_and(|area| Some(area) != now);
    let is_detached = now != before || visit.packet == PacketState::ImsiDetached;
    match visit.packet {
        _ if is_detached || (has_strayed && !emm.config.habits.skips_imsi_attach) => {
            Some(UpdateType::CombinedWithImsiAttach)
        }
        PacketState::Isr(_) if visit.was_on_3g => None,
        _ => Some(UpdateType::Combined),
    }
}

/// Gives where the network says to go. Without its help, the UE finds GSM by itself.
/// None if it must stay (TS 24.301 §5.6.1.6 a).
async fn leave_lte(
    emm: &mut Emm,
    destination: &Destination,
) -> Result<Option<Redirection>, SwitchedOff> {
    let redirection = match service_request::fall_back(emm, destination).await {
        Ok(_) if emm.config.habits.has(Fault::IgnoreRedirect) => return Ok(None),
        Ok(redirection) => redirection,
        Err(Failure::SwitchedOff) => return Err(SwitchedOff),
        Err(failure @ Failure::CsFallbackBarred) => {
            emm.remark(format!("no call: {failure}"));
            return Ok(None);
        }
        Err(failure) => {
            emm.remark(format!(
                "no CS fallback ({failure}): looking for GSM unaided"
            ));
            emm.take_refusal(failure);
            Redirection::default()
        }
    };
    if redirection.t304.is_none() {
        emm.deactivate();
    }
    Ok(Some(redirection))
}

pub async fn talk(
    emm: &mut Emm,
    geran: &mut Geran,
    destination: Destination,
    redirection: Redirection,
) -> Result<Visit, SwitchedOff> {
    // A call that ended with the power may have left its last word.
    while geran.try_recv().is_some() {}
    let call = Call {
        redirection,
        destination,
        dialled: emm.user.dialled(),
        imsi: emm.config.imsi.clone(),
        imei: emm.config.sent_imei(),
        registration: emm.cs_registration,
        packet: emm.packet,
        suspend: emm.registration.as_ref().and(emm.guti),
    };
    cell_change::start_call(emm, geran, call).await?;
    let mut has_hung_up = false;
    let mut talks_until = None;
    loop {
        if emm.user.take_answer() {
            geran.send(Request::Answer);
        }
        tokio::select! {
            biased;
            outcome = emm.user.next() => {
                outcome.inspect_err(|_| geran.send(Request::Deactivate))?;
                if !has_hung_up && !emm.user.wants_call() {
                    has_hung_up = true;
                    geran.send(Request::HangUp);
                }
            }
            () = sleep_until(talks_until.unwrap_or_else(Instant::now)), if talks_until.is_some() => {
                talks_until = None;
                geran.send(Request::HangUp);
            }
            indication = geran.recv() => match indication {
                Indication::CellChanged => {}
                Indication::Answered => {
                    emm.remark("the call is answered");
                    talks_until = emm.config.habits.talk_time.map(|time| Instant::now() + time);
                }
                Indication::Finished(visit) => {
                    emm.user.end_call(has_hung_up);
                    return Ok(visit);
                }
            },
        }
    }
}

//! Idle mode, and paging for downlink data (TS 23.401 §5.3.4.3, TS 24.301 §5.6.2.2.1).

use std::time::Duration;

use mayday_codec::emlpp::Priority;
use mayday_codec::gtpv2::{Cause, Kind};
use mayday_codec::s1ap::{Message, PagingIdentity};
use tokio::time::{Instant, sleep_until};

use super::connection::{Abort, Input, Ue};
use super::registration::Registration;
use super::session::Sessions;
use super::{bearer_activation, bearer_deactivation, cs_paging, departure, voice_hold};

/// Longer than the longest paging cycle, 2.56 s.
const T3413: Duration = Duration::from_secs(4);
const ATTEMPTS: u32 = 3;

/// Waits for the UE's next connection, or for the end of its context. A voice bearer is given up
/// at `hold_until`.
pub async fn idle(
    ue: &mut Ue,
    registration: &mut Registration,
    mut hold_until: Option<Instant>,
) -> Abort {
    let (mut attempts, mut next_attempt) = (0, Instant::now());
    loop {
        while let Some(request) = ue.peer_requests.pop_front() {
            if let Err(moved) = departure::serve(ue, Some(registration), &request) {
                return moved;
            }
        }
        sort_gateway_requests(ue, &mut registration.sessions);
        tokio::select! {
            biased;
            input = ue.inbox.recv() => match input {
                Input::Connected(s1, nas) => return Abort::Reconnected(s1, nas),
                Input::Superseded => return Abort::Superseded,
                Input::Peer(request) => ue.peer_requests.push_back(request),
                Input::DownlinkData => ue.has_downlink_data = true,
                Input::Gateway(request) => ue.gateway_requests.push_back(request),
                Input::Call(priority) => cs_paging::page(ue, registration, priority),
                Input::S1(_) => {}
            },
            () = sleep_until(hold_until.unwrap_or(next_attempt)), if hold_until.is_some() => {
                hold_until = None;
                voice_hold::give_up(&ue.mme, &registration.sessions);
            }
            () = sleep_until(next_attempt), if ue.has_downlink_data => {
                if attempts < ATTEMPTS {
                    page(ue, registration, false);
                    (attempts, next_attempt) = (attempts + 1, Instant::now() + T3413);
                } else {
                    give_up(ue, &registration.sessions);
                    (attempts, ue.has_downlink_data) = (0, false);
                }
            }
        }
    }
}

/// A new bearer is worth paging for, and the end of one is not (TS 23.401 §5.4.1, §5.4.4.1).
fn sort_gateway_requests(ue: &mut Ue, sessions: &mut Sessions) {
    ue.gateway_requests.retain(|request| {
        let is_deletion = request.kind == Kind::DeleteBearerRequest;
        if is_deletion {
            bearer_deactivation::delete_locally(&ue.mme, sessions, request);
        }
        !is_deletion
    });
    ue.has_downlink_data |= !ue.gateway_requests.is_empty();
}

fn give_up(ue: &mut Ue, sessions: &Sessions) {
    sessions.report_absence(&ue.mme);
    for request in ue.gateway_requests.drain(..) {
        bearer_activation::refuse(&ue.mme, sessions, &request, Cause::UeNotResponding);
    }
}

pub fn page(ue: &Ue, registration: &Registration, circuit_switched: bool) {
    // A UE with no IMSI has the index 0 (TS 36.304 §7.1).
    let digits = registration
        .imsi
        .iter()
        .flat_map(|imsi| imsi.digits().bytes());
    let is_urgent = circuit_switched && ue.mme.config.policy.get().paging_priority;
    let priority = ue.call_priority.filter(|_| is_urgent);
    let paging = Message::Paging {
        ue_index: digits.fold(0, |rest, digit| {
            (10 * rest + u16::from(digit - b'0')) % 1024
        }),
        identity: PagingIdentity::STmsi(registration.guti.s_tmsi()),
        circuit_switched,
        tracking_areas: vec![registration.tracking_area],
        priority: priority.map(Priority::rank),
    };
    for (enb, areas) in &ue.mme.directory.borrow().enbs {
        if areas.contains(&registration.tracking_area) {
            ue.mme.tell_enb(*enb, &paging);
        }
    }
}

//! Immediate assignment at the mobile (TS 44.018 §3.3.1.1).

use std::time::Duration;

use mayday_codec::gsm::Message;
use mayday_codec::gsm::rr::{
    ChannelDescription, ChannelRequest, CommonControl, EstablishmentCause, RequestReference,
};
use mayday_phy::gsm::slot::TimingAdvance;
use rand::RngExt;
use tokio::time::{Instant, sleep, sleep_until};

use super::cell_selection::{Cell, note_neighbours};
use super::{Failure, MobileStation};
use crate::link::gsm::mobile::{Assignment, Indication, Request};
use crate::link::gsm::{self, ChannelEvent};

/// How often the whole procedure is tried, after a reject or a lost contention.
const ATTEMPTS: usize = 5;
/// An emergency caller keeps trying while a full cell tells it to wait: for about a minute.
const EMERGENCY_ATTEMPTS: usize = 30;
/// A combined CCCH has 27 RACH slots in its multiframe of 235 ms.
const MEAN_RACH_PERIOD: Duration = Duration::from_micros(8718);
/// A mobile recognises the answers to so many of its latest requests.
const REMEMBERED_REQUESTS: usize = 3;

enum Answer {
    Assigned(ChannelDescription, TimingAdvance),
    Wait(Duration),
}

/// Gets a dedicated channel, with `message` as the first on it.
pub async fn establish(
    station: &mut MobileStation,
    cell: &mut Cell,
    cause: EstablishmentCause,
    message: &Message,
) -> Result<Assignment, Failure> {
    let attempts = match cause {
        EstablishmentCause::Emergency => EMERGENCY_ATTEMPTS,
        _ => ATTEMPTS,
    };
    let mut reference = station.config.habits.first_channel_request;
    for _ in 0..attempts {
        match request_channel(station, cell, cause, reference.take())
            .await
            .ok_or(Failure::NoChannel)?
        {
            Answer::Assigned(description, advance) => {
                let assignment = Assignment {
                    channel: gsm::channel_of(description, cell.arfcn).ok_or(Failure::NoChannel)?,
                    training_sequence: description.training_sequence,
                    power_level: cell.si3.selection.max_power_level,
                };
                if contend(station, cell, assignment, advance, message).await {
                    return Ok(assignment);
                }
                station.remark(format!("no link on {}", assignment.channel));
                station.link.send(Request::Idle);
            }
            Answer::Wait(t3122) => {
                station.link.send(Request::Idle);
                sleep(t3122).await;
            }
        }
    }
    Err(Failure::NoChannel)
}

/// Sends Channel Requests until one is answered (§3.3.1.1.2). None if T3126 expires.
async fn request_channel(
    station: &mut MobileStation,
    cell: &mut Cell,
    cause: EstablishmentCause,
    first_reference: Option<u8>,
) -> Option<Answer> {
    let rach = cell.si3.rach;
    let spread = u16::from(rach.spread_slots);
    let spacing = spacing(rach.spread_slots);
    let mut sent = Vec::new();
    let mut t3126 = None;
    let first_wait = first_reference.map_or(0..spread.max(8), |_| 0..1);
    let mut octet = send_request(station, cause, first_reference, first_wait);
    loop {
        let indication = tokio::select! {
            biased;
            indication = station.link.recv() => indication,
            () = sleep_until(t3126.unwrap_or_else(Instant::now)), if t3126.is_some() => return None,
        };
        match indication {
            Indication::AccessSent(frame) => {
                sent.push(RequestReference::new(octet, frame.get()));
                if sent.len() <= rach.max_retransmissions.into() {
                    octet = send_request(station, cause, None, spacing..spacing + spread);
                } else {
                    t3126 = Some(Instant::now() + MEAN_RACH_PERIOD * (spread + 2 * spacing).into());
                }
            }
            Indication::Common(block) => {
                let Ok(message) = CommonControl::decode(&block) else {
                    continue;
                };
                note_neighbours(&message, &mut cell.lte_carriers);
                let latest = &sent[sent.len().saturating_sub(REMEMBERED_REQUESTS)..];
                if let Some(answer) = answer_to(latest, message) {
                    return Some(answer);
                }
            }
            Indication::Synchronised(_) | Indication::Channel(_) => {}
        }
    }
}

fn send_request(
    station: &mut MobileStation,
    cause: EstablishmentCause,
    reference: Option<u8>,
    wait: std::ops::Range<u16>,
) -> u8 {
    let octet = ChannelRequest {
        cause,
        random_reference: reference.unwrap_or_else(|| station.rng.random()),
    }
    .to_octet();
    let wait_slots = station.rng.random_range(wait);
    station.link.send(Request::Access { octet, wait_slots });
    octet
}

/// S, for a combined CCCH (table 3.3.1.1.2.1).
fn spacing(spread_slots: u8) -> u16 {
    match spread_slots {
        3 | 8 | 14 | 50 => 41,
        4 | 9 | 16 => 52,
        5 | 10 | 20 => 58,
        6 | 11 | 25 => 86,
        _ => 115,
    }
}

fn answer_to(requests: &[RequestReference], message: CommonControl) -> Option<Answer> {
    match message {
        CommonControl::ImmediateAssignment {
            channel,
            request,
            timing_advance,
        } if requests.contains(&request) => Some(Answer::Assigned(
            channel,
            TimingAdvance::nearest(timing_advance.into()),
        )),
        CommonControl::ImmediateAssignmentReject {
            request,
            wait_seconds,
        } if requests.contains(&request) => {
            Some(Answer::Wait(Duration::from_secs(wait_seconds.into())))
        }
        _ => None,
    }
}

/// Whether the cell's UA repeats our message (§3.3.1.1.4).
async fn contend(
    station: &mut MobileStation,
    cell: &Cell,
    assignment: Assignment,
    advance: TimingAdvance,
    message: &Message,
) -> bool {
    station.link.send(Request::Establish {
        assignment,
        advance,
        radio_link_timeout: cell.si3.options.radio_link_timeout,
        message: message.encode(),
    });
    loop {
        match station.link.recv().await {
            Indication::Channel(ChannelEvent::Established(_)) => return true,
            Indication::Channel(ChannelEvent::Failed | ChannelEvent::Released) => return false,
            _ => {}
        }
    }
}

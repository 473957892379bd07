//! The phases of the first fallback in a trace, and the gap that a move leaves in a call.

use std::collections::BTreeMap;
use std::time::Duration;

use mayday_stack::trace::Role;

use super::Frame;
use crate::profile::Action;

/// A phase of a fallback.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    /// Its key in `result.json`.
    pub key: &'static str,
    /// Its name for people.
    pub label: &'static str,
}

/// The phases that were completed, in order.
pub(super) fn measure(frames: &[Frame]) -> Vec<(Timing, Duration)> {
    let next = |after: Option<&Frame>, is_it: &dyn Fn(&Frame) -> bool| {
        let after = after?.number;
        frames
            .iter()
            .find(|frame| frame.number > after && is_it(frame))
    };
    let dial = frames
        .iter()
        .find(|frame| frame.step() == Some(Action::Dial.name()));
    let release = next(dial, &|frame| {
        let is_command = frame.name().starts_with("Mobility From ");
        is_command || !frame.field("redirected_carrier_info").is_empty()
    });
    let target = match release.map(|frame| frame.event.from.role) {
        Some(Role::Gnb) => &[Role::Enb, Role::NgEnb][..],
        Some(Role::NgEnb) => &[Role::Enb],
        _ => &[Role::Bss],
    };
    let access = next(release, &|frame| {
        frame.event.from.role == Role::Ue && target.contains(&frame.event.to.role)
    });
    let answer = next(access.or(dial), &|frame| {
        let is_answer = frame.name() == "200 OK" && frame.field("method") == ["INVITE"];
        frame.event.to.role == Role::Ue && (is_answer || frame.name() == "Connect")
    });
    let clearing = next(answer, &|frame| {
        ["Disconnect", "BYE"].contains(&frame.name())
    });
    let update = next(clearing, &|frame| {
        frame.name() == "Tracking Area Update Accept"
    });
    let registration = next(clearing, &|frame| frame.name() == "Registration Accept");
    let phases = [
        ("dial_to_release", "dial to release", dial, release),
        (
            "release_to_target",
            "release to first message on the target",
            release,
            access,
        ),
        ("target_to_answer", "that message to answer", access, answer),
        ("dial_to_answer", "dial to answer", dial, answer),
        (
            "clearing_to_tau_accept",
            "clearing to TAU Accept",
            clearing,
            update,
        ),
        (
            "clearing_to_registration_accept",
            "clearing to Registration Accept",
            clearing,
            registration,
        ),
    ];
    let measured = phases.into_iter().filter_map(|(key, label, from, to)| {
        Some((Timing { key, label }, to?.event.time - from?.event.time))
    });
    let gap = Timing {
        key: "speech_gap",
        label: "longest gap in the caller's speech",
    };
    let gap = speech_gap(frames).map(|time| (gap, time));
    measured
        .chain(location_updates(frames))
        .chain(gap)
        .collect()
}

/// How long the MSC took over the first location update. Where two had the proposed Pending
/// Emergency Call bit, also how much sooner the first was answered than the last.
fn location_updates(frames: &[Frame]) -> Vec<(Timing, Duration)> {
    let wait = |at: usize| {
        let answer = (frames[at..].iter()).find(|it| it.name() == "Location Updating Accept")?;
        Some(answer.event.time - frames[at].event.time)
    };
    let requests = (0..frames.len()).filter(|&at| frames[at].name() == "Location Updating Request");
    let is_urgent = |at: &usize| frames[*at].field("proposed_pending_emergency_call") == ["true"];
    let urgent = Vec::from_iter(requests.clone().filter(is_urgent).filter_map(wait));
    let saved = match urgent[..] {
        [first, .., last] => Some(last.saturating_sub(first)),
        _ => None,
    };
    let first = requests.take(1).find_map(wait);
    let phases = [
        ("location_update", "location update", first),
        (
            "saved_by_pending_call",
            "saved by the Pending Emergency Call bit (proposal)",
            saved,
        ),
    ];
    let timed = |(key, label, time): (_, _, Option<_>)| Some((Timing { key, label }, time?));
    phases.into_iter().filter_map(timed).collect()
}

/// The longest wait of the PSAP for the next packet of a stream, from the first move on. A
/// call that does not outlive the UE's arrival in another cell has no gap, but an end.
fn speech_gap(frames: &[Frame]) -> Option<Duration> {
    let mut steps = frames
        .iter()
        .filter(|frame| frame.step() == Some(Action::Move.name()));
    let moved = steps.next()?.number;
    let mut last_heard = BTreeMap::new();
    let heard = frames
        .iter()
        .filter(|it| it.name() == "Speech" && it.event.to.role == Role::Psap);
    let arrival = (frames.iter()).find(|it| {
        it.number > moved && ["Initial UE Message", "Handover Notify"].contains(&it.name())
    });
    if heard.clone().next_back()?.number < arrival.map_or(moved, |it| it.number) {
        return None;
    }
    let gaps = heard.filter_map(|frame| {
        let before =
            last_heard.insert((frame.event.from, frame.field("ssrc")), frame.event.time)?;
        (frame.number > moved).then(|| frame.event.time - before)
    });
    gaps.max()
}

//! The phases of the first fallback in a trace.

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
        !frame.field("redirected_carrier_info").is_empty()
    });
    let target = match release.map(|frame| frame.event.from.role) {
        Some(Role::Gnb) => Role::Enb,
        _ => Role::Bss,
    };
    let access = next(release, &|frame| {
        (frame.event.from.role, frame.event.to.role) == (Role::Ue, target)
    });
    let answer = next(access, &|frame| {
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
    measured.collect()
}

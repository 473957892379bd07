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
    let next = |after: Option<&Frame>, is_it: fn(&Frame) -> bool| {
        frames[after?.number..].iter().find(|frame| is_it(frame))
    };
    let dial = frames
        .iter()
        .find(|frame| frame.step() == Some(Action::Dial.name()));
    let release = next(dial, |frame| {
        !frame.field("redirected_carrier_info").is_empty()
    });
    let access = next(release, |frame| {
        (frame.event.from.role, frame.event.to.role) == (Role::Ue, Role::Bss)
    });
    let answer = next(access, |frame| frame.name() == "Connect");
    let clearing = next(answer, |frame| frame.name() == "Disconnect");
    let update = next(clearing, |frame| {
        frame.name() == "Tracking Area Update Accept"
    });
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
    ];
    let measured = phases.into_iter().filter_map(|(key, label, from, to)| {
        Some((Timing { key, label }, to?.event.time - from?.event.time))
    });
    measured.collect()
}

//! Whether the trace shows the handset on the lab's cell. One that has left it would take an
//! emergency call to a public network.

use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::identity::PhoneNumber;
use mayday_stack::trace::Role;

use crate::profile::Action;
use crate::verdict::Frame;

const ACCEPTS: &[&str] = &[
    "Attach Accept",
    "Tracking Area Update Accept",
    "Registration Accept",
];
const ARRIVALS: &[&str] = &[
    "Attach Complete",
    "Tracking Area Update Accept",
    "Service Request",
    "Registration Complete",
];
const DEPARTURES: &[&str] = &[
    "Attach Request",
    "Detach Request",
    "Extended Service Request",
    "Deregistration Request",
    "Registration Request",
    "Registration Reject",
    "Attach Reject",
    "Authentication Reject",
    "Service Reject",
    "Tracking Area Update Reject",
];
const PARTING_STEPS: &[Action] = &[Action::PowerOff, Action::FlightModeOn, Action::CellOff];

/// Says why `number` may not be dialled, if the handset must have been heard since `heard_since`.
pub fn doubt(
    frames: &[Frame],
    number: &PhoneNumber,
    heard_since: Duration,
) -> Option<&'static str> {
    let is_nas = |frame: &Frame, names: &[&str]| {
        matches!(frame.layer(), Some(Layer::NasEps | Layer::Nas5gs))
            && names.contains(&frame.name())
    };
    let is_departure = |frame: &Frame| {
        let mut steps = PARTING_STEPS.iter().map(|action| Some(action.name()));
        let falls_back = frame.field("service_type") == ["emergency-services-fallback"];
        is_nas(frame, DEPARTURES) || falls_back || steps.any(|step| step == frame.step())
    };
    let arrival = frames.iter().rposition(|frame| is_nas(frame, ARRIVALS));
    if arrival <= frames.iter().rposition(is_departure) {
        return Some("the trace does not show the handset registered on the lab's cell");
    }
    let accept = frames.iter().rfind(|frame| is_nas(frame, ACCEPTS));
    if !accept.is_some_and(|accept| {
        accept
            .field("emergency_numbers")
            .contains(&number.to_string())
    }) {
        return Some("the handset was not told that this is an emergency number");
    }
    let mut recent = frames
        .iter()
        .rev()
        .take_while(|it| it.event.time >= heard_since);
    let is_heard = |frame: &Frame| {
        frame.event.from.role == Role::Ue
            && frame
                .layer()
                .is_some_and(|it| it.name().ends_with("rrc.ul.dcch"))
    };
    (!recent.any(is_heard))
        .then_some("the handset has been silent for longer than handset.heard_within_seconds")
}

#[test]
fn a_handset_on_nr_may_dial_until_it_falls_back_or_leaves() {
    use mayday_codec::Description;
    use mayday_stack::trace::{Body, Event, Note};
    use serde_json::json;

    let frame = |layer: &str, name: &str, fields| Frame {
        number: 1,
        event: Event {
            time: Duration::ZERO,
            from: Role::Ue.node(),
            to: Role::Amf.node(),
            body: Body::Note(Note::Late { bursts: 0 }),
        },
        message: (Layer::ALL.iter().find(|it| it.name() == layer))
            .map(|layer| (*layer, Description::new(name, &fields))),
    };
    let nas = |name, fields| frame("nas-5gs", name, fields);
    let registered = [
        nas("Registration Request", json!({})),
        nas(
            "Registration Accept",
            json!({ "emergency_numbers": ["5550100"] }),
        ),
        nas("Registration Complete", json!({})),
        frame("nr-rrc.ul.dcch", "UL Information Transfer", json!({})),
    ];
    let may_dial = |frames: &[Frame], number: &str| {
        doubt(frames, &number.parse().unwrap(), Duration::ZERO).is_none()
    };
    assert!(may_dial(&registered, "5550100") && !may_dial(&registered, "5550101"));
    assert!(!may_dial(&registered[..3], "5550100"));
    for (name, service_type, stays) in [
        ("Service Request", "data", true),
        ("Service Request", "emergency-services-fallback", false),
        ("Deregistration Request", "", false),
        ("Registration Reject", "", false),
    ] {
        let last = nas(name, json!({ "service_type": service_type }));
        assert_eq!(
            may_dial(&[&registered[..], &[last]].concat(), "5550100"),
            stays,
            "{name}"
        );
    }
}

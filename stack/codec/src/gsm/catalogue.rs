//! The messages of the GSM air that a scenario may name.

use super::rr::{
    ChannelKind, ChannelMode, ChannelRequest, CommonControl, EstablishmentCause, RrCause,
    SuspensionCause,
};
use super::{A5, Message, cc, gmm, mm};
use crate::Values::{Flag, Number, OneOf, Text};
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind};

const AREA: &[FieldKind] = &[FieldKind("plmn", Text), FieldKind("lac", Number)];
const CHANNEL_KIND: FieldKind = FieldKind("kind", OneOf(ChannelKind::NAMES));
const RR_CAUSE: FieldKind = FieldKind("cause", OneOf(RrCause::NAMES));
const REJECT_CAUSE: &[FieldKind] = &[FieldKind("cause", OneOf(mm::RejectCause::NAMES))];
const CALL_CAUSE: &[FieldKind] = &[FieldKind("cause", OneOf(cc::Cause::NAMES))];

pub const RACH: Dissector = Dissector {
    describe: |bytes| {
        Ok(Description::new(
            "Channel Request",
            &ChannelRequest::decode(bytes)?,
        ))
    },
    messages: &[MessageKind::new(
        "Channel Request",
        "TS 44.018 §9.1.8",
        &[FieldKind("cause", OneOf(EstablishmentCause::NAMES))],
    )],
};

pub const CCCH: Dissector = Dissector {
    describe: |bytes| {
        let message = CommonControl::decode(bytes)?;
        Ok(Description::new(message.name(), &message))
    },
    messages: &[
        MessageKind::new(
            "System Information Type 1",
            "TS 44.018 §9.1.31",
            &[FieldKind("arfcn", Number)],
        ),
        MessageKind::new("System Information Type 2", "TS 44.018 §9.1.32", &[]),
        MessageKind::new(
            "System Information Type 2quater",
            "TS 44.018 §9.1.34a",
            &[
                FieldKind("earfcn", Number),
                FieldKind("priority", Number),
                FieldKind("geran_priority", Number),
            ],
        ),
        MessageKind::new("System Information Type 3", "TS 44.018 §9.1.35", AREA),
        MessageKind::new("System Information Type 4", "TS 44.018 §9.1.36", AREA),
        MessageKind::new("Paging Request Type 1", "TS 44.018 §9.1.22", &[]),
        MessageKind::new(
            "Immediate Assignment",
            "TS 44.018 §9.1.18",
            &[CHANNEL_KIND, FieldKind("timing_advance", Number)],
        ),
        MessageKind::new("Immediate Assignment Reject", "TS 44.018 §9.1.20", &[]),
    ],
};

pub const SACCH: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new("System Information Type 5", "TS 44.018 §9.1.37", &[]),
        MessageKind::new("System Information Type 6", "TS 44.018 §9.1.40", AREA),
        MessageKind::new(
            "Measurement Report",
            "TS 44.018 §9.1.21",
            &[FieldKind("level", Number), FieldKind("quality", Number)],
        ),
    ],
};

pub const DTAP: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new(
            "Assignment Command",
            "TS 44.018 §9.1.2",
            &[CHANNEL_KIND, FieldKind("mode", OneOf(ChannelMode::NAMES))],
        ),
        MessageKind::new("Assignment Complete", "TS 44.018 §9.1.3", &[RR_CAUSE]),
        MessageKind::new("Assignment Failure", "TS 44.018 §9.1.4", &[RR_CAUSE]),
        MessageKind::new(
            "Channel Release",
            "TS 44.018 §9.1.7",
            &[
                RR_CAUSE,
                FieldKind("earfcn", Number),
                FieldKind("gprs_resumed", Flag),
            ],
        ),
        MessageKind::new(
            "Paging Response",
            "TS 44.018 §9.1.25",
            &[FieldKind("csmt", Flag)],
        ),
        MessageKind::new(
            "Ciphering Mode Command",
            "TS 44.018 §9.1.9",
            &[FieldKind("algorithm", OneOf(A5::NAMES))],
        ),
        MessageKind::new("Ciphering Mode Complete", "TS 44.018 §9.1.10", &[]),
        MessageKind::new("RR Status", "TS 44.018 §9.1.29", &[RR_CAUSE]),
        MessageKind::new("Classmark Change", "TS 44.018 §9.1.11", &[]),
        MessageKind::new(
            "GPRS Suspension Request",
            "TS 44.018 §9.1.13b",
            &[FieldKind("cause", OneOf(SuspensionCause::NAMES))],
        ),
        MessageKind::new(
            "Location Updating Request",
            "TS 24.008 §9.2.15",
            &[
                FieldKind("update_type", OneOf(mm::UpdateType::NAMES)),
                FieldKind("follow_on", Flag),
                FieldKind("proposed_pending_emergency_call", Flag),
                FieldKind("csmo", Flag),
            ],
        ),
        MessageKind::new(
            "Location Updating Accept",
            "TS 24.008 §9.2.13",
            &[FieldKind("lac", Number), FieldKind("follow_on", Flag)],
        ),
        MessageKind::new(
            "Location Updating Reject",
            "TS 24.008 §9.2.14",
            REJECT_CAUSE,
        ),
        MessageKind::new(
            "Identity Request",
            "TS 24.008 §9.2.10",
            &[FieldKind("identity_type", OneOf(mm::IdentityType::NAMES))],
        ),
        MessageKind::new("Identity Response", "TS 24.008 §9.2.11", &[]),
        MessageKind::new("Authentication Request", "TS 24.008 §9.2.2", &[]),
        MessageKind::new("Authentication Response", "TS 24.008 §9.2.3", &[]),
        MessageKind::new("Authentication Failure", "TS 24.008 §9.2.3a", REJECT_CAUSE),
        MessageKind::new("Authentication Reject", "TS 24.008 §9.2.1", &[]),
        MessageKind::new("MM Status", "TS 24.008 §9.2.16", REJECT_CAUSE),
        MessageKind::new("TMSI Reallocation Command", "TS 24.008 §9.2.17", &[]),
        MessageKind::new("TMSI Reallocation Complete", "TS 24.008 §9.2.18", &[]),
        MessageKind::new(
            "CM Service Request",
            "TS 24.008 §9.2.9",
            &[
                FieldKind("service_type", OneOf(mm::ServiceType::NAMES)),
                FieldKind("imsi", Text),
                FieldKind("csmo", Flag),
            ],
        ),
        MessageKind::new("CM Service Accept", "TS 24.008 §9.2.5", &[]),
        MessageKind::new("CM Service Reject", "TS 24.008 §9.2.6", REJECT_CAUSE),
        MessageKind::new(
            "Setup",
            "TS 24.008 §9.3.23",
            &[
                FieldKind("called_number", Text),
                FieldKind("calling_number", Text),
            ],
        ),
        MessageKind::new(
            "Emergency Setup",
            "TS 24.008 §9.3.8",
            &[FieldKind("category", Number)],
        ),
        MessageKind::new("Routing Area Update Request", "TS 24.008 §9.4.14", &[]),
        MessageKind::new(
            "Routing Area Update Accept",
            "TS 24.008 §9.4.15",
            &[FieldKind("isr_activated", Flag)],
        ),
        MessageKind::new("Routing Area Update Complete", "TS 24.008 §9.4.16", &[]),
        MessageKind::new("GMM Service Request", "TS 24.008 §9.4.20", &[]),
        MessageKind::new(
            "GMM Detach Request",
            "TS 24.008 §9.4.5.1",
            &[FieldKind("detach_type", OneOf(gmm::DetachType::NAMES))],
        ),
        MessageKind::new("GMM Detach Accept", "TS 24.008 §9.4.6.1", &[]),
        MessageKind::new("Call Confirmed", "TS 24.008 §9.3.2", &[]),
        MessageKind::new("Call Proceeding", "TS 24.008 §9.3.3", &[]),
        MessageKind::new("Alerting", "TS 24.008 §9.3.1", &[]),
        MessageKind::new("Connect", "TS 24.008 §9.3.5", &[]),
        MessageKind::new("Connect Acknowledge", "TS 24.008 §9.3.6", &[]),
        MessageKind::new("Disconnect", "TS 24.008 §9.3.7", CALL_CAUSE),
        MessageKind::new("Release", "TS 24.008 §9.3.18", CALL_CAUSE),
        MessageKind::new("Release Complete", "TS 24.008 §9.3.19", CALL_CAUSE),
        MessageKind::new("Status Enquiry", "TS 24.008 §9.3.28", &[]),
        MessageKind::new(
            "Status",
            "TS 24.008 §9.3.27",
            &[
                FieldKind("cause", OneOf(cc::Cause::NAMES)),
                FieldKind("call_state", Number),
            ],
        ),
    ],
};

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    let message = Message::decode(bytes)?;
    Ok(Description::new(message.name(), &message))
}

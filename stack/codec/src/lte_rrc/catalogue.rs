//! The RRC messages and fields that a scenario may name.

use serde::Serialize;
use serde_json::Value;

use super::*;
use crate::Values::{Flag, Number, OneOf, Presence};
use crate::{Description, Dissector, FieldKind, MessageKind};

const fn message(name: &'static str, fields: &'static [FieldKind]) -> MessageKind {
    MessageKind::new(name, "TS 36.331 §6.2.2", fields)
}

/// Describes an alternative of a channel's choice, which is serialised under its name.
pub fn alternative(message: impl Serialize) -> Description {
    let mut description = Description::new("", &message);
    if let Value::Object(choice) = description.fields.take() {
        (description.name, description.fields) = choice.into_iter().next().unwrap_or_default();
    }
    description
}

pub const BCCH_BCH: Dissector = Dissector {
    describe: |bytes| {
        Mib::decode(bytes).map(|mib| Description::new("Master Information Block", &mib))
    },
    messages: &[message(
        "Master Information Block",
        &[FieldKind("dl_bandwidth", Number)],
    )],
};

pub const BCCH_DL_SCH: Dissector = Dissector {
    describe: |bytes| BcchDlSch::decode(bytes).map(alternative),
    messages: &[
        message(
            "System Information Block Type 1",
            &[
                FieldKind("tracking_area_code", Number),
                FieldKind("ims_emergency_support", Presence),
                FieldKind("tracking_area_code_5gc", Number),
                FieldKind("cell_barred", OneOf(&["barred", "not-barred"])),
            ],
        ),
        message(
            "System Information",
            &[
                FieldKind("sib2", Presence),
                FieldKind("sib3", Presence),
                FieldKind("sib7", Presence),
                FieldKind("ac_barring_for_emergency", Flag),
                FieldKind("ac_barring_for_mo_data", Presence),
                FieldKind("ac_barring_for_csfb", Presence),
                FieldKind("ac_barring_factor", Number),
            ],
        ),
    ],
};

pub const PCCH: Dissector = Dissector {
    describe: |bytes| Paging::decode(bytes).map(|paging| Description::new("Paging", &paging)),
    messages: &[message(
        "Paging",
        &[FieldKind("cn_domain", OneOf(&["ps", "cs"]))],
    )],
};

pub const DL_CCCH: Dissector = Dissector {
    describe: |bytes| DlCcch::decode(bytes).map(alternative),
    messages: &[
        message("RRC Connection Setup", &[]),
        message("RRC Connection Reject", &[FieldKind("wait_time", Number)]),
        message("RRC Connection Reestablishment", &[]),
        message("RRC Connection Reestablishment Reject", &[]),
    ],
};

const ESTABLISHMENT_CAUSES: &[&str] = &[
    "emergency",
    "high-priority-access",
    "mt-access",
    "mo-signalling",
    "mo-data",
    "delay-tolerant-access",
    "mo-voice-call",
];

pub const UL_CCCH: Dissector = Dissector {
    describe: |bytes| UlCcch::decode(bytes).map(alternative),
    messages: &[
        message(
            "RRC Connection Request",
            &[
                FieldKind("establishment_cause", OneOf(ESTABLISHMENT_CAUSES)),
                FieldKind("s_tmsi", Presence),
                FieldKind("ue_identity_5gc", Presence),
            ],
        ),
        message(
            "RRC Connection Reestablishment Request",
            &[FieldKind(
                "reestablishment_cause",
                OneOf(&[
                    "reconfiguration-failure",
                    "handover-failure",
                    "other-failure",
                ]),
            )],
        ),
    ],
};

const RELEASE_CAUSES: &[&str] = &[
    "load-balancing-tau-required",
    "other",
    "cs-fallback-high-priority",
    "rrc-suspend",
];

pub const DL_DCCH: Dissector = Dissector {
    describe: |bytes| DlDcch::decode(bytes).map(alternative),
    messages: &[
        message("DL Information Transfer", &[]),
        message(
            "Security Mode Command",
            &[
                FieldKind(
                    "ciphering_algorithm",
                    OneOf(&["eea0", "eea1", "eea2", "eea3"]),
                ),
                FieldKind(
                    "integrity_algorithm",
                    OneOf(&["eia0", "eia1", "eia2", "eia3"]),
                ),
            ],
        ),
        message("UE Capability Enquiry", &[]),
        message(
            "RRC Connection Reconfiguration",
            &[
                FieldKind("drb_to_add_mod_list", Presence),
                FieldKind("eps_bearer_identity", Number),
                FieldKind("nr_radio_bearer_config1", Presence),
                FieldKind("pdu_session", Number),
                FieldKind("mobility_control_info", Presence),
                FieldKind("target_phys_cell_id", Number),
                FieldKind("ra_preamble_index", Number),
                FieldKind("next_hop_chaining_count", Number),
                FieldKind("meas_object_eutra", Presence),
                FieldKind("meas_object_geran", Presence),
                FieldKind("meas_gap_config", Presence),
                FieldKind("event_a3", Presence),
                FieldKind("event_b1", Presence),
            ],
        ),
        message(
            "RRC Connection Release",
            &[
                FieldKind("release_cause", OneOf(RELEASE_CAUSES)),
                FieldKind("redirected_carrier_info", Presence),
                FieldKind("geran", Presence),
                FieldKind("starting_arfcn", Number),
                FieldKind("eutra", Presence),
                FieldKind("cn_type", OneOf(&["epc", "5gc"])),
                FieldKind("utra_fdd", Presence),
                FieldKind("cell_info_list", Presence),
                FieldKind("base_station_colour_code", Number),
            ],
        ),
        message(
            "Mobility From EUTRA Command",
            &[
                FieldKind("cs_fallback_indicator", Flag),
                FieldKind("handover", Presence),
                FieldKind("cell_change_order", Presence),
                FieldKind("t304", Number),
                FieldKind("arfcn", Number),
                FieldKind("system_information", Presence),
            ],
        ),
    ],
};

const CAPABILITY_INFORMATION: MessageKind = message(
    "UE Capability Information",
    &[
        FieldKind("ue_category", Number),
        FieldKind("geran", Presence),
    ],
);

pub const UL_DCCH: Dissector = Dissector {
    describe: |bytes| UlDcch::decode(bytes).map(alternative),
    messages: &[
        message(
            "RRC Connection Setup Complete",
            &[
                FieldKind("registered_amf", Presence),
                FieldKind("ng_5g_s_tmsi_bits", Presence),
            ],
        ),
        message("UL Information Transfer", &[]),
        message("Security Mode Complete", &[]),
        message("Security Mode Failure", &[]),
        CAPABILITY_INFORMATION,
        message(
            "Measurement Report",
            &[
                FieldKind("meas_result_list_eutra", Presence),
                FieldKind("meas_result_list_geran", Presence),
                FieldKind("arfcn", Number),
                FieldKind("base_station_colour_code", Number),
            ],
        ),
        message("RRC Connection Reconfiguration Complete", &[]),
        message("RRC Connection Reestablishment Complete", &[]),
    ],
};

pub const CAPABILITY_INFO: Dissector = Dissector {
    describe: |bytes| {
        let information = CapabilityInformation::from_stored(bytes)?;
        Ok(Description::new(CAPABILITY_INFORMATION.name, &information))
    },
    messages: &[],
};

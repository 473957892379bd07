//! The NR RRC messages and fields that a scenario may name.

use super::*;
use crate::Values::{Number, OneOf, Presence};
use crate::lte_rrc::alternative;
use crate::{Description, Dissector, FieldKind, MessageKind};

const fn message(name: &'static str, fields: &'static [FieldKind]) -> MessageKind {
    MessageKind::new(name, "TS 38.331 §6.2.2", fields)
}

pub const BCCH_BCH: Dissector = Dissector {
    describe: |bytes| Mib::decode(bytes).map(|mib| Description::new("MIB", &mib)),
    messages: &[message(
        "MIB",
        &[
            FieldKind("sub_carrier_spacing_common", Number),
            FieldKind("cell_barred", OneOf(&["barred", "not-barred"])),
        ],
    )],
};

pub const BCCH_DL_SCH: Dissector = Dissector {
    describe: |bytes| BcchDlSch::decode(bytes).map(alternative),
    messages: &[message(
        "SIB1",
        &[
            FieldKind("tracking_area_code", Number),
            FieldKind("freq_band_indicator_nr", Number),
            FieldKind("carrier_bandwidth", Number),
            FieldKind("tdd_ul_dl_configuration_common", Presence),
            FieldKind("ims_emergency_support", Presence),
        ],
    )],
};

pub const PCCH: Dissector = Dissector {
    describe: |bytes| Pcch::decode(bytes).map(alternative),
    messages: &[message("Paging", &[FieldKind("s_tmsi", Presence)])],
};

pub const DL_CCCH: Dissector = Dissector {
    describe: |bytes| DlCcch::decode(bytes).map(alternative),
    messages: &[
        message("RRC Setup", &[]),
        message("RRC Reject", &[FieldKind("wait_time", Number)]),
    ],
};

const ESTABLISHMENT_CAUSES: &[&str] = &[
    "emergency",
    "high-priority-access",
    "mt-access",
    "mo-signalling",
    "mo-data",
    "mo-voice-call",
    "mo-video-call",
    "mo-sms",
    "mps-priority-access",
    "mcs-priority-access",
];

pub const UL_CCCH: Dissector = Dissector {
    describe: |bytes| UlCcch::decode(bytes).map(alternative),
    messages: &[
        message(
            "RRC Setup Request",
            &[
                FieldKind("establishment_cause", OneOf(ESTABLISHMENT_CAUSES)),
                FieldKind("s_tmsi_part1", Presence),
            ],
        ),
        message("RRC Reestablishment Request", &[]),
    ],
};

pub const DL_DCCH: Dissector = Dissector {
    describe: |bytes| DlDcch::decode(bytes).map(alternative),
    messages: &[
        message("DL Information Transfer", &[]),
        message(
            "Security Mode Command",
            &[
                FieldKind(
                    "ciphering_algorithm",
                    OneOf(&["nea0", "nea1", "nea2", "nea3"]),
                ),
                FieldKind(
                    "integrity_algorithm",
                    OneOf(&["nia0", "nia1", "nia2", "nia3"]),
                ),
            ],
        ),
        message("UE Capability Enquiry", &[]),
        message(
            "RRC Reconfiguration",
            &[
                FieldKind("drb_to_add_mod_list", Presence),
                FieldKind("drb_to_release_list", Presence),
                FieldKind("pdu_session", Number),
                FieldKind("mapped_qos_flows_to_add", Number),
            ],
        ),
        message(
            "Mobility From NR Command",
            &[
                FieldKind("target_rat_type", OneOf(&["eutra", "utra-fdd"])),
                FieldKind("nas_security_param_from_nr", Presence),
                FieldKind("fivegc_to_epc", Presence),
                FieldKind("target_phys_cell_id", Number),
                FieldKind("ra_preamble_index", Number),
                FieldKind("next_hop_chaining_count", Number),
            ],
        ),
        message(
            "RRC Release",
            &[
                FieldKind("redirected_carrier_info", Presence),
                FieldKind("eutra", Presence),
                FieldKind("eutra_frequency", Number),
                FieldKind("cn_type", OneOf(&["epc", "5gc"])),
            ],
        ),
    ],
};

pub const UL_DCCH: Dissector = Dissector {
    describe: |bytes| UlDcch::decode(bytes).map(alternative),
    messages: &[
        message(
            "RRC Setup Complete",
            &[FieldKind("registered_amf", Presence)],
        ),
        message("UL Information Transfer", &[]),
        message("Security Mode Complete", &[]),
        message("Security Mode Failure", &[]),
        message("UE Capability Information", &[]),
        message("RRC Reconfiguration Complete", &[]),
    ],
};

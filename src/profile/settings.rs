//! The settings that a lab, a scenario and `--set` share, with their defaults and limits.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use mayday_codec::algorithm::{self, Ciphering, Integrity};
use mayday_codec::gsm::A5;
use mayday_codec::identity::{Imei, Imsi, PhoneNumber, Plmn};
use mayday_codec::sip::security as esp;
use mayday_hardware::radio::air::Profile;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::slot::Bsic;
use mayday_phy::lte::slot::{Bandwidth, Pci};
use mayday_stack::core::hss::Obstacles;
use mayday_stack::ims::{self, host::Transport};
use mayday_stack::policy::EmergencyPolicy;
use mayday_stack::security::suci;
use mayday_stack::speech::Codec;
use mayday_stack::ue;
use mayday_stack::ue::Habits;

use super::cells::{GsmCell, Losses, LteCell};
use super::circuit::{self, CircuitSettings};
use super::document::{Entry, Value};
use super::eutra_5gc::{self, Eutra5gc};
use super::fallback::{FallbackSettings, Uptake, Wish};
use super::handover::HandoverSettings;
use super::nr::{self, NrSettings};
use super::priority::{self, PrioritySettings};
use super::umts::{self, UmtsSettings};
use super::value::{flag, integer, list, number, number_or_random, parsed, seconds};
use super::{
    CellName, DriverName, FallbackTarget, ProfileError, choice, emergency, identity, unit,
};

/// Every setting of a run. `docs/profiles.md` describes each.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// Per resource element, or per GSM symbol.
    pub snr_db: f64,
    /// The UEs' frequency offset. None draws one for each from the seed.
    pub cfo_hz: Option<f64>,
    /// The one-way delay. None draws one for each UE from the seed.
    pub delay_us: Option<f64>,
    /// The delay profile of the LTE and NR paths, if they fade.
    pub fading: Option<Profile>,
    /// Their greatest Doppler shift.
    pub doppler_hz: f64,
    /// The error of the UEs' reference.
    pub reference_ppm: f64,
    /// The receivers' DC offset.
    pub dc_offset_db: Option<f64>,
    /// Their I/Q gain imbalance.
    pub iq_gain_db: f64,
    /// Their I/Q phase imbalance.
    pub iq_phase_degrees: f64,
    /// Their converters' resolution.
    pub adc_bits: Option<u8>,
    /// How far ahead a radio needs its samples.
    pub transmit_lead: Duration,
    /// The share of subframes that a real radio may spoil in a conclusive run.
    pub loss_limit_percent: f64,
    /// A real radio that sends nothing for this long has failed.
    pub watchdog: Duration,
    /// How long a run waits for a radio that another has.
    pub wait_for_radio: Duration,
    /// Whether real radios are served with real-time scheduling, where that is allowed.
    pub realtime_priority: bool,
    /// The LTE carrier.
    pub earfcn: Earfcn,
    /// Its width.
    pub bandwidth: Bandwidth,
    /// The LTE cell's physical identity.
    pub pci: Pci,
    /// Its tracking area.
    pub tac: u16,
    /// How long it keeps a silent UE connected.
    pub inactivity: Duration,
    /// The width of the padded blocks that load it, or zero.
    pub fixed_load_prb: u8,
    /// The second LTE cell. A plan that has it settles its carrier.
    pub lte2: LteCell,
    pub(super) asked_earfcn2: Option<Earfcn>,
    /// The second GSM cell, likewise.
    pub gsm2: GsmCell,
    pub(super) asked_arfcn2: Option<Arfcn>,
    pub(super) loss_db: Losses,
    /// The NR cell.
    pub nr: NrSettings,
    /// The first LTE cell's way to the 5GC.
    pub eutra_5gc: Eutra5gc,
    /// Handovers to the LTE cells.
    pub handover: HandoverSettings,
    /// The GSM carrier.
    pub arfcn: Arfcn,
    /// Whether channels from 512 are those of PCS 1900. A plan applies it to the carrier.
    pub(super) pcs_1900: bool,
    /// The GSM cell's identity code.
    pub bsic: Bsic,
    /// Its location area.
    pub lac: u16,
    /// Whether the Channel Release after a fallback names the LTE carrier.
    pub release_to_lte: bool,
    /// Whether the MSC authenticates even where it does not cipher.
    pub gsm_authentication: bool,
    /// The strongest algorithm that it permits.
    pub gsm_ciphering: A5,
    /// Whether it gives a new TMSI in every call.
    pub tmsi_reallocation: bool,
    /// The 3G neighbour.
    pub umts: UmtsSettings,
    /// The CS domain.
    pub circuit: CircuitSettings,
    /// Where the eNB sends a CS fallback.
    pub fallback_target: FallbackTarget,
    /// How it treats each kind of call.
    pub fallback: FallbackSettings,
    /// Who goes first.
    pub priority: PrioritySettings,
    /// Whether the MME tells UEs to ignore a redirect to GERAN before AS security.
    pub forbid_unsecured_redirect: bool,
    /// The network.
    pub plmn: Plmn,
    /// What the network announces as emergency numbers. Never empty.
    pub emergency_numbers: Vec<PhoneNumber>,
    /// Whether the MME grants a CS fallback.
    pub cs_fallback: bool,
    /// Whether IMS voice is announced. With None the AMF does, and the MME with emergency bearers.
    pub ims_voice: Option<bool>,
    /// Whether the MME announces and grants emergency bearer services.
    pub emergency_bearers: bool,
    /// Whom it grants them to, and what it overlooks for them.
    pub emergency: EmergencyPolicy,
    pub(super) emergency_broadcast: Option<bool>,
    /// What the HSS restricts, and how it fails.
    pub hss: Obstacles,
    /// Whether the second MME has an S-GW of its own.
    pub second_sgw: bool,
    /// The period of updates.
    pub update_minutes: u8,
    /// Whether the AMF offers emergency services fallback.
    pub emergency_fallback: bool,
    /// Whether the MME can fetch a UE's context from the AMF.
    pub n26: bool,
    /// Whether the MME has an MSC, and so can register a UE in the CS domain.
    pub sgs: bool,
    /// For NAS and AS.
    pub ciphering: Ciphering,
    /// For NAS and AS.
    pub integrity: Integrity,
    /// What the IMS accepts and picks.
    pub ims: ims::Options,
    /// What the emulated UEs offer it.
    pub ims_client: ue::ims::Options,
    /// How many UEs take each step together.
    pub ue_count: u8,
    /// How they conceal their IMSIs on NR.
    pub suci: suci::Scheme,
    /// How the emulated UEs behave.
    pub habits: Habits,
    /// Where to put a link to the first emulated UE's AT port.
    pub at_port: Option<String>,
    /// What that UE gives in place of its listed IMSI.
    pub ue_imsi: Option<Imsi>,
    /// And in place of its IMEI.
    pub ue_imei: Option<Imei>,
    /// Whether sequence numbers are kept between runs. None leaves that to the kind of lab.
    pub store_sqn: Option<bool>,
    /// What works the handset. None leaves that to the kind of lab.
    pub driver: Option<DriverName>,
    /// A modem's serial port.
    pub handset_port: Option<String>,
    /// Its speed.
    pub handset_baud: u32,
    /// An Android handset's serial number.
    pub handset_serial: Option<String>,
    /// The equipment that is served, besides that which the SIMs name.
    pub imeis: Vec<Imei>,
    /// What a real handset gets on top of each step's timeout.
    pub handset_patience: Duration,
    /// A handset that has been silent for longer is not made to dial.
    pub heard_within: Duration,
    /// The cells that `--record-iq` records.
    pub record_cells: Vec<CellName>,
    /// When it starts.
    pub record_from: Duration,
    /// How long it goes on at most.
    pub record_for: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            snr_db: 20.0,
            cfo_hz: None,
            delay_us: None,
            fading: None,
            doppler_hz: 5.0,
            reference_ppm: 0.0,
            dc_offset_db: None,
            iq_gain_db: 0.0,
            iq_phase_degrees: 0.0,
            adc_bits: None,
            transmit_lead: Duration::from_millis(2),
            loss_limit_percent: 0.5,
            watchdog: Duration::from_secs(2),
            wait_for_radio: Duration::ZERO,
            realtime_priority: true,
            earfcn: Earfcn::new(1575).expect("in band 3"),
            bandwidth: Bandwidth::Prb25,
            pci: Pci(1),
            tac: 1,
            inactivity: Duration::from_millis(500),
            fixed_load_prb: 0,
            lte2: LteCell::second(),
            asked_earfcn2: None,
            gsm2: GsmCell::second(),
            asked_arfcn2: None,
            loss_db: Losses::default(),
            nr: NrSettings::default(),
            eutra_5gc: Eutra5gc::default(),
            handover: HandoverSettings::default(),
            arfcn: Arfcn::new(871, false).expect("in DCS 1800"),
            pcs_1900: false,
            bsic: Bsic::new(63).expect("six bits"),
            lac: 1,
            release_to_lte: true,
            gsm_authentication: false,
            gsm_ciphering: A5::Off,
            tmsi_reallocation: false,
            umts: UmtsSettings::default(),
            circuit: CircuitSettings::default(),
            fallback_target: FallbackTarget::Gsm,
            fallback: FallbackSettings::default(),
            priority: PrioritySettings::default(),
            forbid_unsecured_redirect: false,
            plmn: Plmn::TEST,
            emergency_numbers: vec!["5550100".parse().expect("digits")],
            cs_fallback: true,
            ims_voice: None,
            emergency_bearers: false,
            emergency: EmergencyPolicy::default(),
            emergency_broadcast: None,
            hss: Obstacles::default(),
            second_sgw: false,
            update_minutes: 54,
            emergency_fallback: true,
            n26: true,
            sgs: true,
            ciphering: Ciphering::Null,
            integrity: Integrity::Aes,
            ims: ims::Options::default(),
            ims_client: ue::ims::Options::default(),
            ue_count: 1,
            suci: suci::Scheme::Null,
            habits: Habits::default(),
            at_port: None,
            ue_imsi: None,
            ue_imei: None,
            store_sqn: None,
            driver: None,
            handset_port: None,
            handset_baud: 115_200,
            handset_serial: None,
            imeis: Vec::new(),
            handset_patience: Duration::from_secs(60),
            heard_within: Duration::from_secs(30),
            record_cells: CellName::ALL.to_vec(),
            record_from: Duration::ZERO,
            record_for: Duration::from_secs(20),
        }
    }
}

/// Which files may hold a setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// It describes the bench, so a scenario may not change it.
    Lab,
    /// Labs and scenarios.
    Any,
}

#[derive(Debug)]
struct Setting {
    key: &'static str,
    scope: Scope,
    set: fn(&mut Settings, &str) -> Result<(), String>,
}

macro_rules! settings {
    ($($key:literal, $scope:ident: $($field:ident).+ = $parse:expr;)*) => {
        const SETTINGS: &[Setting] = &[$(Setting {
            key: $key,
            scope: Scope::$scope,
            set: |settings, text| {
                let parse: fn(&str) -> Result<_, String> = $parse;
                parse(text).map(|value| settings.$($field).+ = value)
            },
        }),*];
    };
}

settings! {
    "air.snr_db", Any: snr_db = |text| number(text, -60.0..=100.0);
    "air.cfo_hz", Any: cfo_hz = |text| number_or_random(text, -50e3..=50e3);
    "air.delay_us", Any: delay_us = |text| number_or_random(text, 0.0..=500.0);
    "air.fading", Any: fading = fading;
    "air.doppler_hz", Any: doppler_hz = |text| number(text, 0.0..=1000.0);
    "air.reference_ppm", Any: reference_ppm = |text| number(text, -20.0..=20.0);
    "air.dc_offset_db", Any: dc_offset_db = |text| or_none(text, |text| number(text, -100.0..=20.0));
    "air.iq_gain_db", Any: iq_gain_db = |text| number(text, -6.0..=6.0);
    "air.iq_phase_degrees", Any: iq_phase_degrees = |text| number(text, -45.0..=45.0);
    "air.adc_bits", Any: adc_bits = |text| or_none(text, |text| integer(text, 2..=16));
    "air.transmit_lead_ms", Lab: transmit_lead = milliseconds;
    "bench.loss_limit_percent", Lab: loss_limit_percent = |text| number(text, 0.0..=100.0);
    "bench.watchdog_seconds", Lab: watchdog = |text| {
        number(text, 0.1..=600.0).map(Duration::from_secs_f64)
    };
    "bench.wait_for_radio_seconds", Lab: wait_for_radio = seconds;
    "bench.realtime_priority", Lab: realtime_priority = flag;
    "lte.earfcn", Lab: earfcn = earfcn;
    "lte.bandwidth_mhz", Any: bandwidth = bandwidth;
    "lte.pci", Any: pci = |text| integer(text, 0..=503).map(Pci);
    "lte.tac", Any: tac = area_code;
    "lte.core", Any: eutra_5gc.core = eutra_5gc::core;
    "lte.emergency_services", Any: eutra_5gc.emergency_services = switch;
    "lte.inactivity_seconds", Any: inactivity = inactivity;
    "lte.fixed_load_prb", Any: fixed_load_prb = |text| integer(text, 0..=100);
    "lte.fallback_target", Any: fallback_target = FallbackTarget::named;
    "lte.loss_db", Any: loss_db.lte = loss;
    "lte2.earfcn", Lab: asked_earfcn2 = |text| or_auto(text, earfcn);
    "lte2.pci", Any: lte2.pci = |text| integer(text, 0..=503).map(Pci);
    "lte2.tac", Any: lte2.tac = area_code;
    "lte2.loss_db", Any: loss_db.lte2 = loss;
    "lte2.own_sgw", Any: second_sgw = switch;
    "handover.between_lte_cells", Any: handover.between_lte_cells = switch;
    "handover.offset_db", Any: handover.offset_db = |text| integer(text, 0..=15);
    "handover.admit", Any: handover.admit = switch;
    "handover.dedicated_preamble", Any: handover.dedicated_preamble = switch;
    "nr.loss_db", Any: loss_db.nr = loss;
    "nr.band", Any: nr.band = nr::band;
    "nr.arfcn", Lab: nr.asked_arfcn = nr::arfcn;
    "nr.bandwidth_mhz", Any: nr.bandwidth_mhz = nr::bandwidth;
    "nr.pci", Any: nr.pci = |text| integer(text, 0..=1007).map(mayday_phy::nr::slot::Pci);
    "nr.tac", Any: nr.tac = |text| integer(text, 1..=0xff_fffd);
    "nr.inactivity_seconds", Any: nr.inactivity = inactivity;
    "nr.fallback", Any: nr.hands_over = nr::fallback;
    "nr.redirect_before_security", Any: nr.redirect_before_security = switch;
    "nr.emergency_services", Any: nr.emergency_services = switch;
    "gsm.arfcn", Lab: arfcn = arfcn;
    "gsm.pcs_1900", Lab: pcs_1900 = flag;
    "gsm.bsic", Any: bsic = bsic;
    "gsm.lac", Any: lac = area_code;
    "gsm.release_to_lte", Any: release_to_lte = switch;
    "gsm.authentication", Any: gsm_authentication = switch;
    "gsm.ciphering", Any: gsm_ciphering = a5;
    "gsm.tmsi_reallocation", Any: tmsi_reallocation = switch;
    "gsm.msc", Any: circuit.has_second_msc = |text| integer(text, 1..=2).map(|number: u8| number == 2);
    "gsm.latitude", Any: circuit.site.latitude = |text| number(text, -90.0..=90.0);
    "gsm.longitude", Any: circuit.site.longitude = |text| number(text, -180.0..=180.0);
    "gsm.loss_db", Any: loss_db.gsm = loss;
    "gsm2.arfcn", Lab: asked_arfcn2 = |text| or_auto(text, arfcn);
    "gsm2.bsic", Any: gsm2.bsic = bsic;
    "gsm2.lac", Any: gsm2.lac = area_code;
    "gsm2.loss_db", Any: loss_db.gsm2 = loss;
    "fallback.measurement", Any: fallback.measurement = switch;
    "fallback.system_information", Any: fallback.system_information = switch;
    "fallback.cell_change_order", Any: fallback.cell_change_order = switch;
    "fallback.ordinary_target", Any: fallback.ordinary_target = Wish::named;
    "fallback.priority_target", Any: fallback.priority_target = Wish::named;
    "fallback.emergency_target", Any: fallback.emergency_target = Wish::named;
    "fallback.additional_indicator", Any: fallback.ignores_additional_indicator = |text| flag(text).map(|yes| !yes);
    "fallback.emergency_indicator_proposal", Any: fallback.emergency_indicator = Uptake::named;
    "priority.mps", Any: priority.mps = switch;
    "priority.access_class", Any: priority.access_class = |text| or_none(text, |text| integer(text, 11..=15));
    "priority.users", Any: priority.users = priority::users;
    "priority.barring", Any: priority.cell.barred = priority::barred;
    "priority.admitted_percent", Any: priority.cell.admitted_percent = priority::admitted_percent;
    "priority.call_back_level", Any: priority.call_back_level = |text| or_none(text, priority::level);
    "priority.paging", Any: priority.paging = switch;
    "priority.paging_capacity", Any: priority.cell.paging_capacity = |text| or_none(text, priority::paging_capacity);
    "priority.paging_load", Any: priority.paging_load = |text| integer(text, 0..=200);
    "network.plmn", Lab: plmn = test_plmn;
    "network.emergency_numbers", Any: emergency_numbers = emergency_numbers;
    "network.cs_fallback", Any: cs_fallback = switch;
    "network.ims_voice", Any: ims_voice = flag_or_auto;
    "network.emergency_bearers", Any: emergency_bearers = switch;
    "network.emergency_fallback", Any: emergency_fallback = switch;
    "network.fallback_core", Any: eutra_5gc.is_fallback_target = eutra_5gc::fallback_core;
    "network.n26", Any: n26 = switch;
    "network.sgs", Any: sgs = switch;
    "network.forbid_unsecured_redirect", Any: forbid_unsecured_redirect = switch;
    "network.update_minutes", Any: update_minutes = |text| integer(text, 1..=186);
    "network.store_sqn", Lab: store_sqn = flag_or_auto;
    "network.sgs_lac", Any: circuit.sgs_lac = |text| or_auto(text, area_code);
    "network.sgs_updates", Any: circuit.policy.always_updates_vlr = |text| circuit::second_of(text, ["when-needed", "always"]);
    "network.isr", Any: circuit.policy.isr = flag;
    "network.lipa", Any: circuit.policy.lipa = flag;
    "umts.cell", Any: umts.is_present = flag;
    "umts.reachable", Any: umts.is_reachable = flag;
    "umts.uarfcn", Any: umts.uarfcn = |text| integer(text, 0..=16_383);
    "umts.msc", Any: umts.msc = |text| integer(text, 1..=2);
    "umts.channels", Any: umts.channels = |text| integer(text, 1..=255);
    "umts.load", Any: umts.load = |text| integer(text, 0..=255);
    "umts.handover", Any: umts.ps_handover = umts::ps_handover;
    "umts.lipa_redirect", Any: umts.overlooks_local_access = |text| flag(text).map(|yes| !yes);
    "msc.request_ms", Any: circuit.policy.request_time = |text| integer(text, 0..=5000).map(Duration::from_millis);
    "msc.backlog", Any: circuit.policy.backlog = |text| integer(text, 0..=255);
    "msc.queue_places", Any: circuit.policy.queue_places = |text| integer(text, 1..=255);
    "lauless.served", Any: circuit.policy.serves_lauless = flag;
    "lauless.msc_update", Any: circuit.policy.msc_update = flag;
    "lauless.sgs_null", Any: circuit.policy.sgs_null = flag;
    "lauless.form", Any: circuit.policy.is_published = |text| circuit::second_of(text, ["change-request", "published"]);
    "proposal.rnc_emergency_indicator", Any: umts.knows_emergency_information = flag;
    "proposal.ue_pending_emergency_call", Any: habits.announces_pending_call = flag;
    "proposal.msc_pending_emergency_call", Any: circuit.policy.knows_pending_call = flag;
    "emergency.support", Any: emergency.support = emergency::support;
    "emergency.broadcast", Any: emergency_broadcast = flag_or_auto;
    "emergency.regulation", Any: emergency.regulation = switch;
    "emergency.skip_checks", Any: emergency.skip_checks = switch;
    "emergency.reauthenticate", Any: emergency.reauthenticate = switch;
    "emergency.voice_hold_seconds", Any: emergency.voice_hold = seconds;
    "hss.zones", Any: hss.zones = emergency::zones;
    "hss.eutran_allowed", Any: hss.bars_eutran = |text| switch(text).map(|yes| !yes);
    "hss.fault", Any: hss.fault = emergency::fault;
    "security.ciphering", Any: ciphering = |text| named_algorithm(text, &Ciphering::ALL, 0);
    "security.integrity", Any: integrity = |text| named_algorithm(text, &Integrity::ALL, 1);
    "ims.emergency_registration", Any: ims.emergency_registration = switch;
    "ims.unregistered_calls", Any: ims.unregistered_calls = switch;
    "ims.integrity", Any: ims.integrity = |text| {
        choice::pick("algorithm", text, &esp::Integrity::ALL, esp::Integrity::name)
    };
    "ims.encryption", Any: ims.encryption = |text| {
        choice::pick("algorithm", text, &esp::Encryption::ALL, esp::Encryption::name)
    };
    "ims.ipsec", Any: ims_client.ipsec = switch;
    "ims.transport", Any: ims_client.transport = |text| {
        choice::pick("transport", text, &Transport::ALL, Transport::name)
    };
    "ims.codec", Any: ims_client.codec = |text| choice::pick("codec", text, &Codec::ALL, Codec::name);
    "ims.preconditions", Any: ims_client.preconditions = switch;
    "ue.count", Any: ue_count = |text| integer(text, 1..=32);
    "ue.sim", Any: habits.lacks_sim = |text| flag(text).map(|yes| !yes);
    "ue.suci", Any: suci = |text| choice::pick("scheme", text, &suci::Scheme::ALL, suci::Scheme::name);
    "ue.foreign_guti", Any: habits.foreign_guti = flag;
    "ue.esm_information", Any: habits.esm_information = flag;
    "ue.dual_stack", Any: habits.dual_stack = flag;
    "ue.always_ims", Any: habits.always_ims = flag;
    "ue.unsupported_message", Any: habits.unsupported_message = flag;
    "ue.sqn", Any: habits.sqn = |text| integer(text, 0..=(1 << 48) - 1);
    "ue.power_control", Any: habits.power_control = flag;
    "ue.first_preamble", Any: habits.first_preamble = |text| or_none(text, |text| integer(text, 0..=63));
    "ue.capability_octets", Any: habits.capability_octets = |text| integer(text, 0..=8000);
    "ue.reestablishment", Any: habits.skips_reestablishment = |text| flag(text).map(|yes| !yes);
    "ue.classmark_change", Any: habits.skips_classmark_change = |text| flag(text).map(|yes| !yes);
    "ue.gprs_suspension", Any: habits.skips_suspension = |text| flag(text).map(|yes| !yes);
    "ue.a5_3", Any: habits.lacks_a5_3 = |text| flag(text).map(|yes| !yes);
    "ue.first_channel_request", Any: habits.first_channel_request = |text| or_none(text, |text| integer(text, 0..=31));
    "ue.update_before_emergency", Any: habits.updates_before_emergency = flag;
    "ue.follow_on", Any: habits.skips_follow_on = |text| flag(text).map(|yes| !yes);
    "ue.imsi_attach_on_return", Any: habits.skips_imsi_attach = |text| flag(text).map(|yes| !yes);
    "ue.ecall_only", Any: habits.ecall_category = circuit::ecall;
    "ue.at_port", Lab: at_port = unless_empty;
    "ue.imsi", Lab: ue_imsi = |text| (!text.is_empty()).then(|| identity::imsi(text)).transpose();
    "ue.imei", Lab: ue_imei = |text| (!text.is_empty()).then(|| identity::imei(text)).transpose();
    "handset.driver", Lab: driver = DriverName::named;
    "handset.port", Lab: handset_port = unless_empty;
    "handset.baud", Lab: handset_baud = |text| integer(text, 300..=4_000_000);
    "handset.serial", Lab: handset_serial = unless_empty;
    "handset.imeis", Lab: imeis = |text| list(text, identity::imei);
    "handset.patience_seconds", Lab: handset_patience = seconds;
    "handset.heard_within_seconds", Lab: heard_within = |text| {
        number(text, 1.0..=120.0).map(Duration::from_secs_f64)
    };
    "record.cells", Any: record_cells = |text| list(text, CellName::named);
    "record.from_seconds", Any: record_from = seconds;
    "record.seconds", Any: record_for = seconds;
}

/// The name of every setting.
pub fn keys() -> impl Iterator<Item = &'static str> {
    SETTINGS.iter().map(|setting| setting.key)
}

/// Those that such a file may hold.
pub(super) fn keys_in(file: Scope) -> impl Iterator<Item = &'static str> {
    let held = SETTINGS
        .iter()
        .filter(move |it| file == Scope::Lab || it.scope == file);
    held.map(|setting| setting.key)
}

/// Whether a setting can have this value.
pub(super) fn takes(key: &str, text: &str) -> bool {
    Assignment::new(key, text, String::new()).is_ok()
}

fn switch(text: &str) -> Result<bool, String> {
    choice::pick("value", text, &["true", "false"], |word| word).map(|word| word == "true")
}

fn flag_or_auto(text: &str) -> Result<Option<bool>, String> {
    or_auto(text, flag)
}

fn or_auto<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    match text.eq_ignore_ascii_case("auto") {
        true => Ok(None),
        false => parse(text).map(Some),
    }
}

/// A path loss.
pub(super) fn loss(text: &str) -> Result<f64, String> {
    number(text, -30.0..=200.0)
}

fn bsic(text: &str) -> Result<Bsic, String> {
    Ok(Bsic::new(integer(text, 0..=63)?).expect("six bits"))
}

fn or_none<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    match text.eq_ignore_ascii_case("none") {
        true => Ok(None),
        false => parse(text).map(Some).map_err(|why| why + ", or `none`"),
    }
}

fn fading(text: &str) -> Result<Option<Profile>, String> {
    const CHOICES: &[(&str, Option<Profile>)] = &[
        ("none", None),
        ("epa", Some(Profile::Epa)),
        ("eva", Some(Profile::Eva)),
        ("etu", Some(Profile::Etu)),
    ];
    choice::pick("profile", text, CHOICES, |(name, _)| name).map(|(_, profile)| profile)
}

fn a5(text: &str) -> Result<A5, String> {
    let choices = [A5::Off, A5::One, A5::Three];
    match text
        .to_lowercase()
        .replace(['/', '-', '_', ' '], "")
        .as_str()
    {
        "a50" | "none" | "null" | "false" => Ok(A5::Off),
        "a51" => Ok(A5::One),
        "a53" => Ok(A5::Three),
        _ => choice::pick("algorithm", text, &[0, 1, 2], |at| A5::NAMES[at]).map(|at| choices[at]),
    }
}

fn unless_empty<T: FromStr<Err: Display>>(text: &str) -> Result<Option<T>, String> {
    (!text.is_empty()).then(|| parsed(text)).transpose()
}

fn inactivity(text: &str) -> Result<Duration, String> {
    number(text, 0.2..=3600.0).map(Duration::from_secs_f64)
}

fn milliseconds(text: &str) -> Result<Duration, String> {
    number(text, 0.0..=10.0).map(|count| Duration::from_secs_f64(count / 1e3))
}

/// Without 0, 0xFFFE and 0xFFFF, which are reserved or special (TS 23.003 §4.1, §19.4.2.3).
fn area_code(text: &str) -> Result<u16, String> {
    integer(text, 1..=0xfffd)
}

fn earfcn(text: &str) -> Result<Earfcn, String> {
    Earfcn::new(integer(text, 0..=65535)?)
        .ok_or_else(|| format!("{text} is no downlink channel of the FDD bands 1 to 31"))
}

fn arfcn(text: &str) -> Result<Arfcn, String> {
    Arfcn::new(integer(text, 0..=1023)?, false)
        .ok_or_else(|| format!("{text} is no channel of GSM 850, GSM 900, DCS 1800 or PCS 1900"))
}

fn bandwidth(text: &str) -> Result<Bandwidth, String> {
    const CHOICES: &str = "The choices are 1.4, 3, 5, 10, 15, 20.";
    let mhz = number(text, 0.0..=f64::MAX).or(Err(format!("`{text}` is no number. {CHOICES}")))?;
    let distance = |bandwidth: &Bandwidth| (bandwidth.mhz() - mhz).abs();
    let all = Bandwidth::ALL.into_iter();
    let nearest = all.min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nearest = nearest.expect("there are six");
    if distance(&nearest) > 1e-6 {
        let nearest = nearest.mhz();
        return Err(format!(
            "LTE has no `{text}`; did you mean `{nearest}`? {CHOICES}"
        ));
    }
    Ok(nearest)
}

fn test_plmn(text: &str) -> Result<Plmn, String> {
    let plmn = identity::plmn(text)?;
    match (plmn.mcc(), plmn.mnc()) {
        ([0, 0, 1] | [9, 9, 9], _) | ([9, 0, 1], [7, 0]) => Ok(plmn),
        _ => Err(format!(
            "{plmn} is no test network; only MCC 001, MCC 999 and 901/70 go on the air"
        )),
    }
}

/// Four numbers of 15 digits fit the 48 octets of TS 24.008 §10.5.3.13.
fn emergency_numbers(text: &str) -> Result<Vec<PhoneNumber>, String> {
    let numbers = list(text, parsed)?;
    match numbers.len() {
        1..=4 => Ok(numbers),
        _ => Err("expected one to four numbers".into()),
    }
}

/// Null integrity is for unauthenticated emergency calls alone (TS 33.401 §5.1.4.2).
fn named_algorithm<T: Copy>(text: &str, all: &[T], first: usize) -> Result<T, String> {
    let identities: Vec<usize> = (first..all.len()).collect();
    choice::pick("algorithm", text, &identities, |at| algorithm::NAMES[at]).map(|at| all[at])
}

/// A value for one setting, and where it was written.
#[derive(Debug, Clone)]
pub(super) struct Assignment {
    setting: &'static Setting,
    entry: Entry,
}

impl Assignment {
    /// Reads `KEY=VALUE`.
    pub fn from_option(option: &str) -> Result<Self, ProfileError> {
        let place = format!("--set {option:.80}");
        let Some((key, text)) = option.split_once('=') else {
            let problem = "expected KEY=VALUE, such as air.snr_db=10";
            return Err(ProfileError::new(place, problem));
        };
        Self::new(key.trim(), text.trim().trim_matches(['"', '\'']), place)
    }

    /// Reads the top-level entries that are not among a profile's `own_keys`.
    pub fn read_all(
        root: &Entry,
        own_keys: &[&str],
        file: Scope,
    ) -> Result<Vec<Self>, ProfileError> {
        let mut assignments = Vec::new();
        for entry in root.table()? {
            let is_group = |key: &str| key.split('.').next() == Some(&entry.key);
            if own_keys.contains(&entry.key.as_str()) {
                continue;
            } else if keys().any(|key| key == entry.key) {
                assignments.push(Self::read(&entry.key, entry, file)?);
            } else if keys().any(is_group) {
                for member in entry.table()? {
                    let key = format!("{}.{}", entry.key, member.key);
                    assignments.push(Self::read(&key, member, file)?);
                }
            } else {
                let groups = keys().filter_map(|key| key.split('.').next());
                let valid = own_keys
                    .iter()
                    .copied()
                    .chain(groups)
                    .chain(keys().map(|key| key as _));
                return Err(entry.error(choice::unknown("key", &entry.key, valid)));
            }
        }
        Ok(assignments)
    }

    fn read(key: &str, entry: &Entry, file: Scope) -> Result<Self, ProfileError> {
        let elements = entry.elements().iter();
        let texts = elements.map(|element| element.read(super::value::text));
        let text = texts.collect::<Result<Vec<_>, _>>()?.join(",");
        let assignment = Self::new(key, &text, entry.place.clone())?;
        if assignment.setting.scope == Scope::Lab && file != Scope::Lab {
            let problem = format!("`{key}` describes the bench: put it in a lab, or use --set");
            return Err(entry.error(problem));
        }
        Ok(assignment)
    }

    fn new(key: &str, text: &str, place: String) -> Result<Self, ProfileError> {
        let Some(setting) = SETTINGS.iter().find(|setting| setting.key == key) else {
            let problem = choice::unknown("setting", key, keys());
            return Err(ProfileError::new(place, problem));
        };
        let entry = Entry {
            key: key.to_owned(),
            place,
            value: Value::Text(text.to_owned()),
        };
        let assignment = Self { setting, entry };
        assignment.apply(&mut Settings::default())?;
        Ok(assignment)
    }

    /// Its text, if it is for this setting.
    pub fn value_of(&self, key: &str) -> Option<&str> {
        match &self.entry.value {
            Value::Text(text) if self.setting.key == key => Some(text),
            _ => None,
        }
    }

    pub fn apply(&self, settings: &mut Settings) -> Result<(), ProfileError> {
        self.entry.read(|text| (self.setting.set)(settings, text))
    }
}

/// The settings that a step may change while the lab runs.
pub const LIVE_KEYS: &[&str] = &[
    "air.snr_db",
    "network.cs_fallback",
    "gsm.release_to_lte",
    "msc.backlog",
    "proposal.msc_pending_emergency_call",
    "emergency.regulation",
    "hss.zones",
    "hss.eutran_allowed",
    "hss.fault",
];

/// A new value for one of the [`LIVE_KEYS`].
#[derive(Debug, Clone)]
pub struct Change {
    setting: &'static Setting,
    value: String,
}

impl Change {
    /// Reads `KEY=VALUE`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, value) = text
            .split_once('=')
            .ok_or("expected KEY=VALUE, such as air.snr_db=10")?;
        let key = choice::pick("live setting", key.trim(), LIVE_KEYS, |key| key)?;
        let setting = SETTINGS.iter().find(|setting| setting.key == key);
        let (setting, value) = (
            setting.expect("a live setting is one"),
            unit::converted(key, value.trim()),
        );
        (setting.set)(&mut Settings::default(), &value)?;
        Ok(Self { setting, value })
    }

    /// Makes the change.
    pub fn apply(&self, settings: &mut Settings) {
        (self.setting.set)(settings, &self.value).expect("it was tried when it was read");
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}={}", self.setting.key, self.value)
    }
}

//! Each setting's key, where it may stand, the field that it sets, and its limits.

use std::time::Duration;

use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::sip::security as esp;
use mayday_phy::lte::slot::Pci;
use mayday_stack::ims::host::Transport;
use mayday_stack::security::suci;
use mayday_stack::speech::Codec;
use mayday_stack::ue::Fault;

use super::Settings;
use super::parse::*;
use crate::profile::fallback::{Uptake, Wish};
use crate::profile::value::{flag, integer, list, number, number_or_random, seconds};
use crate::profile::{
    CellName, DriverName, FallbackTarget, choice, circuit, emergency, eutra_5gc, identity, nr,
    priority, umts,
};

/// Which files may hold a setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::profile) enum Scope {
    /// It describes the bench, so a scenario may not change it.
    Lab,
    /// Labs and scenarios.
    Any,
}

#[derive(Debug)]
pub(super) struct Setting {
    pub key: &'static str,
    pub scope: Scope,
    pub set: fn(&mut Settings, &str) -> Result<(), String>,
}

macro_rules! settings {
    ($($key:literal, $scope:ident: $($field:ident).+ = $parse:expr;)*) => {
        pub(super) const SETTINGS: &[Setting] = &[$(Setting {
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
    "proposal.emergency_indicator", Any: fallback.emergency_indicator = Uptake::named;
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
    "ue.fault", Any: habits.fault = |text| or_none(text, |text| choice::pick("fault", text, Fault::ALL, Fault::name));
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
pub(in crate::profile) fn keys_in(file: Scope) -> impl Iterator<Item = &'static str> {
    let held = SETTINGS
        .iter()
        .filter(move |it| file == Scope::Lab || it.scope == file);
    held.map(|setting| setting.key)
}

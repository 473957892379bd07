//! The settings that a lab, a scenario and `--set` share, with their defaults.

mod assignment;
mod parse;
mod table;

use std::time::Duration;

use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::gsm::A5;
use mayday_codec::identity::{Imei, Imsi, PhoneNumber, Plmn};
use mayday_hardware::radio::air::Profile;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::slot::Bsic;
use mayday_phy::lte::slot::{Bandwidth, Pci};
use mayday_stack::core::hss::Obstacles;
use mayday_stack::policy::EmergencyPolicy;
use mayday_stack::security::suci;
use mayday_stack::ue::Habits;
use mayday_stack::{ims, ue};

use super::cells::{GsmCell, Losses, LteCell};
use super::circuit::CircuitSettings;
use super::eutra_5gc::Eutra5gc;
use super::fallback::FallbackSettings;
use super::handover::HandoverSettings;
use super::nr::NrSettings;
use super::priority::PrioritySettings;
use super::umts::UmtsSettings;
use super::{CellName, DriverName, FallbackTarget};
pub(super) use assignment::{Assignment, takes};
pub use assignment::{Change, LIVE_KEYS};
pub(super) use parse::loss;
pub use table::keys;
pub(super) use table::{Scope, keys_in};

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

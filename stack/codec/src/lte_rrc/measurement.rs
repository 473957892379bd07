//! What a UE is to measure, and when it is to report (TS 36.331 §6.3.5).
//!
//! A field with a default is an `Option` here, and None stands for the default.

use rasn::{AsnType, Decode, Decoder, Encode};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In dB.
    QOffset("0..=30") = [
        -24, -22, -20, -18, -16, -14, -12, -10, -8, -6, -5, -4, -3, -2, -1,
        0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24,
    ];
    /// In milliseconds.
    TimeToTrigger("0..=15") =
        [0, 40, 64, 80, 100, 128, 160, 256, 320, 480, 512, 640, 1024, 1280, 2560, 5120];
    /// In milliseconds.
    ReportInterval("0..=15") = [
        120, 240, 480, 640, 1024, 2048, 5120, 10_240,
        60_000, 360_000, 720_000, 1_800_000, 3_600_000,
    ];
    ReportAmount("0..=7") = [1, 2, 4, 8, 16, 32, 64, INFINITY];
    PhysCellIdCount("0..=15") = [4, 8, 12, 16, 24, 32, 48, 64, 84, 96, 128, 168, 252, 504];
}

enumerations! {
    pub enum TriggerQuantity { Rsrp, Rsrq }
    pub enum ReportQuantity { SameAsTriggerQuantity, Both }
    pub enum PurposeEutra { ReportStrongestCells, ReportCgi }
    pub enum PurposeInterRat { ReportStrongestCells, ReportStrongestCellsForSon, ReportCgi }
}

/// A `MeasId`, `MeasObjectId`, `ReportConfigId` or `CellIndex`.
#[derive(
    AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize,
)]
#[rasn(delegate, value("1..=32"))]
pub struct MeasIndex(pub u8);

sequences! {
    #[derive(Default)]
    pub struct MeasConfig {
        #[rasn(size("1..=32"))]
        pub meas_object_to_remove_list: Option<Vec<MeasIndex>>,
        #[rasn(size("1..=32"))]
        pub meas_object_to_add_mod_list: Option<Vec<MeasObjectToAddMod>>,
        #[rasn(size("1..=32"))]
        pub report_config_to_remove_list: Option<Vec<MeasIndex>>,
        #[rasn(size("1..=32"))]
        pub report_config_to_add_mod_list: Option<Vec<ReportConfigToAddMod>>,
        #[rasn(size("1..=32"))]
        pub meas_id_to_remove_list: Option<Vec<MeasIndex>>,
        #[rasn(size("1..=32"))]
        pub meas_id_to_add_mod_list: Option<Vec<MeasIdToAddMod>>,
        pub quantity_config: Option<Extensible<QuantityConfig>>,
        pub meas_gap_config: Option<SetupRelease<GapOffset>>,
        #[rasn(value("0..=97"))]
        pub s_measure: Option<u8>,
        pub pre_registration_info_hrpd: Option<Unsupported>,
        pub speed_state_pars: Option<Unsupported>,
    }

    pub struct MeasObjectToAddMod {
        pub meas_object_id: MeasIndex,
        pub meas_object: MeasObject,
    }

    pub struct ReportConfigToAddMod {
        pub report_config_id: MeasIndex,
        pub report_config: ReportConfig,
    }

    pub struct MeasIdToAddMod {
        pub meas_id: MeasIndex,
        pub meas_object_id: MeasIndex,
        pub report_config_id: MeasIndex,
    }

    #[derive(Default)]
    pub struct MeasObjectEutra {
        #[rasn(value("0..=65535"))]
        pub carrier_freq: u16,
        pub allowed_meas_bandwidth: Bandwidth,
        pub presence_antenna_port1: bool,
        #[rasn(value("0..=3"))]
        pub neigh_cell_config: u8,
        /// 0 dB by default.
        pub offset_freq: Option<QOffset>,
        #[rasn(size("1..=32"))]
        pub cells_to_remove_list: Option<Vec<MeasIndex>>,
        #[rasn(size("1..=32"))]
        pub cells_to_add_mod_list: Option<Vec<CellToAddMod>>,
        #[rasn(size("1..=32"))]
        pub excluded_cells_to_remove_list: Option<Vec<MeasIndex>>,
        #[rasn(size("1..=32"))]
        pub excluded_cells_to_add_mod_list: Option<Vec<ExcludedCells>>,
        #[rasn(value("0..=503"))]
        pub cell_for_which_to_report_cgi: Option<u16>,
    }

    pub struct CellToAddMod {
        pub cell_index: MeasIndex,
        #[rasn(value("0..=503"))]
        pub phys_cell_id: u16,
        pub cell_individual_offset: QOffset,
    }

    pub struct ExcludedCells {
        pub cell_index: MeasIndex,
        #[rasn(value("0..=503"))]
        pub start: u16,
        pub range: Option<PhysCellIdCount>,
    }

    pub struct MeasObjectGeran {
        pub carrier_freqs: CarrierFreqsGeran,
        /// In dB, 0 by default.
        #[rasn(value("-15..=15"))]
        pub offset_freq: Option<i8>,
        /// The highest bit is for colour 0. All by default.
        #[rasn(value("0..=255"))]
        pub ncc_permitted: Option<u8>,
        pub cell_for_which_to_report_cgi: Option<PhysCellIdGeran>,
    }

    pub struct ReportConfigEutra {
        pub trigger_type: TriggerEutra,
        pub trigger_quantity: TriggerQuantity,
        pub report_quantity: ReportQuantity,
        #[rasn(value("1..=8"))]
        pub max_report_cells: u8,
        pub report_interval: ReportInterval,
        pub report_amount: ReportAmount,
    }

    pub struct ReportConfigInterRat {
        pub trigger_type: TriggerInterRat,
        #[rasn(value("1..=8"))]
        pub max_report_cells: u8,
        pub report_interval: ReportInterval,
        pub report_amount: ReportAmount,
    }

    pub struct EventTrigger<T> {
        pub event_id: T,
        /// In half dB.
        #[rasn(value("0..=30"))]
        pub hysteresis: u8,
        pub time_to_trigger: TimeToTrigger,
    }

    pub struct EventA3 {
        /// In half dB.
        #[rasn(value("-30..=30"))]
        pub a3_offset: i8,
        pub report_on_leave: bool,
    }

    /// For the serving cell to fall below, and for the neighbour to exceed.
    pub struct Thresholds<T> {
        pub threshold1: ThresholdEutra,
        pub threshold2: T,
    }

    #[derive(Default)]
    pub struct QuantityConfig {
        pub quantity_config_eutra: Option<QuantityConfigEutra>,
        pub quantity_config_utra: Option<Unsupported>,
        pub quantity_config_geran: Option<QuantityConfigGeran>,
        pub quantity_config_cdma2000: Option<Unsupported>,
    }

    /// Both are 4 by default.
    #[derive(Default)]
    pub struct QuantityConfigEutra {
        pub filter_coefficient_rsrp: Option<Extensible<FilterCoefficient>>,
        pub filter_coefficient_rsrq: Option<Extensible<FilterCoefficient>>,
    }

    /// The one quantity, RSSI, takes no bits.
    #[derive(Default)]
    pub struct QuantityConfigGeran {
        /// 2 by default.
        pub filter_coefficient: Option<Extensible<FilterCoefficient>>,
    }
}

choices! {
    #[non_exhaustive]
    pub enum MeasObject {
        MeasObjectEutra(Extensible<MeasObjectEutra>),
        MeasObjectUtra(Unsupported),
        MeasObjectGeran(Extensible<MeasObjectGeran>),
        MeasObjectCdma2000(Unsupported),
    }

    pub enum ReportConfig {
        ReportConfigEutra(Extensible<ReportConfigEutra>),
        ReportConfigInterRat(Extensible<ReportConfigInterRat>),
    }

    pub enum TriggerEutra {
        Event(EventTrigger<EventEutra>),
        Periodical(PurposeEutra),
    }

    pub enum TriggerInterRat {
        Event(EventTrigger<EventInterRat>),
        Periodical(PurposeInterRat),
    }

    #[non_exhaustive]
    pub enum EventEutra {
        EventA1(ThresholdEutra),
        EventA2(ThresholdEutra),
        EventA3(EventA3),
        EventA4(ThresholdEutra),
        EventA5(Thresholds<ThresholdEutra>),
    }

    #[non_exhaustive]
    pub enum EventInterRat {
        EventB1(ThresholdInterRat),
        EventB2(Thresholds<ThresholdInterRat>),
    }

    /// On the scales of a report.
    pub enum ThresholdEutra {
        #[rasn(value("0..=97"))]
        ThresholdRsrp(u8),
        #[rasn(value("0..=34"))]
        ThresholdRsrq(u8),
    }

    pub enum ThresholdInterRat {
        ThresholdUtra(Unsupported),
        #[rasn(value("0..=63"))]
        ThresholdGeran(u8),
        ThresholdCdma2000(Unsupported),
    }

    /// The subframe in which a gap of 6 ms starts, within 40 or 80 ms (§5.5.2.9).
    #[non_exhaustive]
    #[derive(Copy, Eq)]
    pub enum GapOffset {
        #[rasn(value("0..=39"))]
        Gp0(u8),
        #[rasn(value("0..=79"))]
        Gp1(u8),
    }
}

impl MeasConfig {
    /// Adds one measurement, whose object and reporting configuration have its own number.
    pub fn single(id: MeasIndex, meas_object: MeasObject, report_config: ReportConfig) -> Self {
        Self {
            meas_object_to_add_mod_list: Some(vec![MeasObjectToAddMod {
                meas_object_id: id,
                meas_object,
            }]),
            report_config_to_add_mod_list: Some(vec![ReportConfigToAddMod {
                report_config_id: id,
                report_config,
            }]),
            meas_id_to_add_mod_list: Some(vec![MeasIdToAddMod {
                meas_id: id,
                meas_object_id: id,
                report_config_id: id,
            }]),
            ..Self::default()
        }
    }
}

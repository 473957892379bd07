//! What a UE has measured (TS 36.331 §6.2.2, §6.3.5).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, sequences};

sequences! {
    pub struct MeasurementReport {
        pub meas_results: Extensible<MeasResults>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct MeasResults {
        pub meas_id: MeasIndex,
        pub meas_result_pcell: MeasResultPCell,
        /// The strongest first.
        pub meas_result_neigh_cells: Option<NeighbourResults>,
    }

    pub struct MeasResultPCell {
        /// Whole dB above -141 dBm (TS 36.133 §9.1.4).
        #[rasn(value("0..=97"))]
        pub rsrp_result: u8,
        /// Half dB above -20 dB (TS 36.133 §9.1.7).
        #[rasn(value("0..=34"))]
        pub rsrq_result: u8,
    }

    pub struct MeasResultEutra {
        #[rasn(value("0..=503"))]
        pub phys_cell_id: u16,
        pub cgi_info: Option<CgiInfoEutra>,
        pub meas_result: Extensible<LevelsEutra>,
    }

    pub struct LevelsEutra {
        #[rasn(value("0..=97"))]
        pub rsrp_result: Option<u8>,
        #[rasn(value("0..=34"))]
        pub rsrq_result: Option<u8>,
    }

    pub struct CgiInfoEutra {
        pub plmn_identity: PlmnIdentity,
        #[rasn(value("0..=268435455"))]
        pub cell_identity: u32,
        #[rasn(value("0..=65535"))]
        pub tracking_area_code: u16,
        #[rasn(size("1..=5"))]
        pub plmn_identity_list: Option<Vec<PlmnIdentity>>,
    }

    pub struct MeasResultGeran {
        pub carrier_freq: CarrierFreqGeran,
        pub phys_cell_id: PhysCellIdGeran,
        pub cgi_info: Option<CgiInfoGeran>,
        pub meas_result: Extensible<LevelGeran>,
    }

    pub struct LevelGeran {
        /// RXLEV: whole dB above -111 dBm (TS 45.008 §8.1.4).
        #[rasn(value("0..=63"))]
        pub rssi: u8,
    }

    pub struct CgiInfoGeran {
        pub plmn_identity: PlmnIdentity,
        #[rasn(value("0..=65535"))]
        pub location_area_code: u16,
        #[rasn(value("0..=65535"))]
        pub cell_identity: u16,
        #[rasn(value("0..=255"))]
        pub routing_area_code: Option<u8>,
    }
}

choices! {
    /// A UE reports only on what it was asked to measure, and Mayday asks for E-UTRA or GERAN.
    #[non_exhaustive]
    pub enum NeighbourResults {
        #[rasn(size("1..=8"))]
        MeasResultListEutra(Vec<MeasResultEutra>),
        MeasResultListUtra(Unsupported),
        #[rasn(size("1..=8"))]
        MeasResultListGeran(Vec<MeasResultGeran>),
        MeasResultsCdma2000(Unsupported),
        #[rasn(extension_addition)]
        MeasResultListNr(Present),
    }
}

impl From<MeasResults> for UlDcch {
    fn from(results: MeasResults) -> Self {
        let report = MeasurementReport {
            meas_results: results.into(),
            non_critical_extension: None,
        };
        Self::MeasurementReport(report.into())
    }
}

//! SIB3, SIB7 and the carriers that a release may name (TS 36.331 §6.3.1 and §6.3.4).

use rasn::{AsnType, Decode, Decoder, Encode};

use super::*;
use crate::per::{Below, Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In dB.
    QHyst("0..=15") = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24];
    /// In dB.
    QHystScale("0..=3") = [-6, -4, -2, 0];
    /// In seconds.
    MobilityTime("0..=7") = [30, 60, 120, 180, 240];
    /// In minutes.
    T320("0..=7") = [5, 10, 20, 30, 60, 120, 180];
    /// In per cent.
    TimeScale("0..=3") = [25, 50, 75, 100];
}

enumerations! {
    pub enum BandIndicatorGeran { Dcs1800, Pcs1900 }
}

#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[rasn(delegate, value("0..=1023"))]
pub struct ArfcnValue(pub u16);

#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[rasn(delegate, value("0..=65535"))]
pub struct EutraCarrier(pub u16);

sequences! {
    pub struct Sib3 {
        pub cell_reselection_info_common: ReselectionInfoCommon,
        pub cell_reselection_serving_freq_info: ServingFreqInfo,
        pub intra_freq_cell_reselection_info: IntraFreqInfo,
    }

    pub struct ReselectionInfoCommon {
        pub q_hyst: QHyst,
        pub speed_state_reselection_pars: Option<SpeedStateParameters>,
    }

    pub struct SpeedStateParameters {
        pub t_evaluation: MobilityTime,
        pub t_hyst_normal: MobilityTime,
        #[rasn(value("1..=16"))]
        pub n_cell_change_medium: u8,
        #[rasn(value("1..=16"))]
        pub n_cell_change_high: u8,
        pub sf_medium: QHystScale,
        pub sf_high: QHystScale,
    }

    pub struct ServingFreqInfo {
        #[rasn(value("0..=31"))]
        pub s_non_intra_search: Option<u8>,
        #[rasn(value("0..=31"))]
        pub thresh_serving_low: u8,
        #[rasn(value("0..=7"))]
        pub cell_reselection_priority: u8,
    }

    pub struct IntraFreqInfo {
        #[rasn(value("-70..=-22"))]
        pub q_rx_lev_min: i8,
        #[rasn(value("-30..=33"))]
        pub p_max: Option<i8>,
        #[rasn(value("0..=31"))]
        pub s_intra_search: Option<u8>,
        pub allowed_meas_bandwidth: Option<Bandwidth>,
        pub presence_antenna_port1: bool,
        #[rasn(value("0..=3"))]
        pub neigh_cell_config: u8,
        #[rasn(value("0..=7"))]
        pub t_reselection_eutra: u8,
        pub t_reselection_eutra_sf: Option<SpeedStateScaleFactors>,
    }

    pub struct SpeedStateScaleFactors {
        pub sf_medium: TimeScale,
        pub sf_high: TimeScale,
    }

    pub struct Sib7 {
        #[rasn(value("0..=7"))]
        pub t_reselection_geran: u8,
        pub t_reselection_geran_sf: Option<SpeedStateScaleFactors>,
        #[rasn(size("1..=16"))]
        pub carrier_freqs_info_list: Option<Vec<Extensible<CarrierFreqsInfoGeran>>>,
    }

    pub struct CarrierFreqsInfoGeran {
        pub carrier_freqs: CarrierFreqsGeran,
        pub common_info: CommonInfoGeran,
    }

    pub struct CommonInfoGeran {
        #[rasn(value("0..=7"))]
        pub cell_reselection_priority: Option<u8>,
        #[rasn(value("0..=255"))]
        pub ncc_permitted: u8,
        #[rasn(value("0..=45"))]
        pub q_rx_lev_min: u8,
        #[rasn(value("0..=39"))]
        pub p_max_geran: Option<u8>,
        #[rasn(value("0..=31"))]
        pub thresh_x_high: u8,
        #[rasn(value("0..=31"))]
        pub thresh_x_low: u8,
    }

    pub struct CarrierFreqsGeran {
        pub starting_arfcn: ArfcnValue,
        pub band_indicator: BandIndicatorGeran,
        pub following_arfcns: FollowingArfcns,
    }

    /// `IdleModeMobilityControlInfo`, which Mayday reads only to reach what follows it.
    pub struct IdleModePriorities {
        #[rasn(size("1..=8"))]
        pub eutra: Option<Vec<Prioritised<EutraCarrier>>>,
        #[rasn(size("1..=16"))]
        pub gsm: Option<Vec<Prioritised<CarrierFreqsGeran>>>,
        #[rasn(size("1..=16"))]
        pub fdd: Option<Vec<Prioritised<Below<16384>>>>,
        #[rasn(size("1..=16"))]
        pub tdd: Option<Vec<Prioritised<Below<16384>>>>,
        #[rasn(size("1..=32"))]
        pub hrpd: Option<Vec<Prioritised<Extensible<Below<32>>>>>,
        #[rasn(size("1..=32"))]
        pub one_x: Option<Vec<Prioritised<Extensible<Below<32>>>>>,
        pub t320: Option<T320>,
    }

    pub struct Prioritised<T> {
        pub carrier: T,
        pub cell_reselection_priority: Below<8>,
    }

    pub struct EquallySpacedArfcns {
        #[rasn(value("1..=8"))]
        pub arfcn_spacing: u16,
        #[rasn(value("0..=31"))]
        pub number_of_following_arfcns: u16,
    }
}

choices! {
    pub enum FollowingArfcns {
        #[rasn(size("0..=31"))]
        ExplicitList(Vec<ArfcnValue>),
        EquallySpaced(EquallySpacedArfcns),
        #[rasn(size("1..=16"))]
        VariableBitMap(Octets),
    }

    #[non_exhaustive]
    pub enum RedirectedCarrier {
        #[rasn(value("0..=65535"))]
        Eutra(u16),
        Geran(CarrierFreqsGeran),
        #[rasn(value("0..=16383"))]
        UtraFdd(u16),
        #[rasn(value("0..=16383"))]
        UtraTdd(u16),
        Cdma2000Hrpd(Unsupported),
        Cdma2000OneX(Unsupported),
        #[rasn(extension_addition)]
        UtraTddList(Present),
        #[rasn(extension_addition)]
        Nr(Present),
    }
}

impl CarrierFreqsGeran {
    /// Every carrier in the set, the starting one first.
    pub fn arfcns(&self) -> Vec<u16> {
        let start = self.starting_arfcn.0;
        let after = |steps: u16| (start + steps) % 1024;
        let following: Vec<u16> = match &self.following_arfcns {
            FollowingArfcns::ExplicitList(list) => list.iter().map(|arfcn| arfcn.0).collect(),
            FollowingArfcns::EquallySpaced(set) => (1..=set.number_of_following_arfcns)
                .map(|n| after(n * set.arfcn_spacing))
                .collect(),
            FollowingArfcns::VariableBitMap(map) => (0..map.len() * 8)
                .filter(|bit| map[bit / 8] & 0x80 >> (bit % 8) != 0)
                .map(|bit| after(bit as u16 + 1))
                .collect(),
        };
        [vec![start], following].concat()
    }
}

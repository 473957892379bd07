//! The MIB, SIB1, system information messages and paging (TS 36.331 §6.2.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::DecodeError;
use crate::identity::{Imsi, Plmn};
use crate::per::{self, Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In resource blocks.
    Bandwidth("0..=5") = [6, 15, 25, 50, 75, 100];
    /// In radio frames.
    SiPeriodicity("0..=6") = [8, 16, 32, 64, 128, 256, 512];
    /// In milliseconds.
    SiWindowLength("0..=6") = [1, 2, 5, 10, 15, 20, 40];
}

enumerations! {
    pub enum PhichDuration { Normal, Extended }
    pub enum PhichResource { OneSixth, Half, One, Two }
    pub enum CellBarred { Barred, NotBarred }
    pub enum IntraFreqReselection { Allowed, NotAllowed }
    pub enum Reservation { Reserved, NotReserved }
    pub enum CnDomain { Ps, Cs }

    #[non_exhaustive]
    pub enum SibType {
        Sib3, Sib4, Sib5, Sib6, Sib7, Sib8, Sib9, Sib10,
        Sib11, Sib12, Sib13, Sib14, Sib15, Sib16, Sib17, Sib18,
        #[rasn(extension_addition)] Sib19,
        #[rasn(extension_addition)] Sib20,
        #[rasn(extension_addition)] Sib21,
        #[rasn(extension_addition)] Sib24,
        #[rasn(extension_addition)] Sib25,
        #[rasn(extension_addition)] Sib26,
        #[rasn(extension_addition)] Sib26a,
        #[rasn(extension_addition)] Sib27,
        #[rasn(extension_addition)] Sib28,
        #[rasn(extension_addition)] Sib29,
    }
}

sequences! {
    pub struct Mib {
        pub dl_bandwidth: Bandwidth,
        pub phich_duration: PhichDuration,
        pub phich_resource: PhichResource,
        /// The upper eight bits of the ten.
        #[rasn(value("0..=255"))]
        pub system_frame_number: u8,
        #[rasn(value("0..=1023"))]
        pub spare: u16,
    }

    pub struct Sib1 {
        pub cell_access_related_info: CellAccessRelatedInfo,
        pub cell_selection_info: CellSelectionInfo,
        #[rasn(value("-30..=33"))]
        pub p_max: Option<i8>,
        #[rasn(value("1..=64"))]
        pub freq_band_indicator: u8,
        #[rasn(size("1..=32"))]
        pub scheduling_info_list: Vec<SchedulingInfo>,
        pub tdd_config: Option<TddConfig>,
        pub si_window_length: SiWindowLength,
        #[rasn(value("0..=31"))]
        pub system_info_value_tag: u8,
        pub non_critical_extension: Option<Sib1V890>,
    }

    pub struct CellAccessRelatedInfo {
        #[rasn(size("1..=6"))]
        pub plmn_identity_list: Vec<PlmnIdentityInfo>,
        #[rasn(value("0..=65535"))]
        pub tracking_area_code: u16,
        #[rasn(value("0..=268435455"))]
        pub cell_identity: u32,
        pub cell_barred: CellBarred,
        pub intra_freq_reselection: IntraFreqReselection,
        pub csg_indication: bool,
        #[rasn(value("0..=134217727"))]
        pub csg_identity: Option<u32>,
    }

    pub struct PlmnIdentityInfo {
        pub plmn_identity: PlmnIdentity,
        pub cell_reserved_for_operator_use: Reservation,
    }

    pub struct CellSelectionInfo {
        #[rasn(value("-70..=-22"))]
        pub q_rx_lev_min: i8,
        #[rasn(value("1..=8"))]
        pub q_rx_lev_min_offset: Option<u8>,
    }

    pub struct SchedulingInfo {
        pub si_periodicity: SiPeriodicity,
        #[rasn(size("0..=31"))]
        pub sib_mapping_info: Vec<SibType>,
    }

    pub struct TddConfig {
        #[rasn(value("0..=6"))]
        pub subframe_assignment: u8,
        #[rasn(value("0..=8"))]
        pub special_subframe_patterns: u8,
    }

    pub struct SystemInformation {
        #[rasn(size("1..=32"))]
        pub sib_type_and_info: Vec<Sib>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct Paging {
        #[rasn(size("1..=16"))]
        pub paging_record_list: Option<Vec<Extensible<PagingRecord>>>,
        pub system_info_modification: Option<Present>,
        pub etws_indication: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct PagingRecord {
        pub ue_identity: PagingIdentity,
        pub cn_domain: CnDomain,
    }
}

choices! {
    #[non_exhaustive]
    pub enum Sib {
        Sib2(Box<ExtendedSib2>),
        Sib3(Extensible<Sib3>),
        Sib4(Unsupported),
        Sib5(Unsupported),
        Sib6(Unsupported),
        Sib7(Extensible<Sib7>),
        Sib8(Unsupported),
        Sib9(Unsupported),
        Sib10(Unsupported),
        Sib11(Unsupported),
    }

    #[non_exhaustive]
    pub enum PagingIdentity {
        STmsi(ShortTmsi),
        #[rasn(size("6..=21"))]
        Imsi(Vec<Digit>),
        #[rasn(extension_addition, value("0..=281474976710655"))]
        #[serde(rename = "ng_5g_s_tmsi")]
        Ng5gSTmsi(u64),
        #[rasn(extension_addition)]
        FullIRnti(Present),
    }
}

impl Mib {
    pub fn encode(&self) -> [u8; 3] {
        per::encode(self).try_into().expect("a MIB has 24 bits")
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        per::decode(bytes)
    }
}

impl Sib1 {
    /// The networks that share the cell.
    pub fn plmns(&self) -> Vec<Plmn> {
        let list = &self.cell_access_related_info.plmn_identity_list;
        let resolved = list.iter().scan(None, |previous, info| {
            *previous = info.plmn_identity.resolve(*previous);
            *previous
        });
        resolved.collect()
    }
}

impl From<&Imsi> for PagingIdentity {
    fn from(imsi: &Imsi) -> Self {
        Self::Imsi(
            imsi.digits()
                .bytes()
                .map(|digit| Digit(digit - b'0'))
                .collect(),
        )
    }
}

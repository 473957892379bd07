//! The MIB, SIB1 and paging (TS 38.331 §6.2.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::identity::Plmn;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In kHz, as it is read in FR1.
    CommonSpacing("0..=1") = [15, 30];
    DmrsTypeAPosition("0..=1") = [2, 3];
    /// T300, T301 or T319, in ms.
    SetupTimer("0..=7") = [100, 200, 300, 400, 600, 1000, 1500, 2000];
    /// In ms.
    T310("0..=6") = [0, 50, 100, 200, 500, 1000, 2000];
    N310("0..=7") = [1, 2, 3, 4, 6, 8, 10, 20];
    /// In ms.
    T311("0..=6") = [1000, 3000, 5000, 10000, 15000, 20000, 30000];
    N311("0..=7") = [1, 2, 3, 4, 5, 6, 8, 10];
    ConnEstFailCount("0..=3") = [1, 2, 3, 4];
    /// In seconds.
    ConnEstFailOffsetValidity("0..=7") = [30, 60, 120, 240, 300, 420, 600, 900];
    /// In slots.
    SiWindowLength("0..=10") = [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120];
    /// In frames.
    SiPeriodicity("0..=6") = [8, 16, 32, 64, 128, 256, 512];
    SibType("0..=15") = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14];
}

enumerations! {
    pub enum IntraFreqReselection { Allowed, NotAllowed }
    pub enum Reservation { Reserved, NotReserved }
    pub enum SiBroadcastStatus { Broadcasting, NotBroadcasting }
}

sequences! {
    pub struct Mib {
        /// Its six highest bits.
        pub system_frame_number: Below<64>,
        pub sub_carrier_spacing_common: CommonSpacing,
        pub ssb_subcarrier_offset: Below<16>,
        pub dmrs_type_a_position: DmrsTypeAPosition,
        pub control_resource_set_zero: Below<16>,
        pub search_space_zero: Below<16>,
        pub cell_barred: CellBarred,
        pub intra_freq_reselection: IntraFreqReselection,
        #[serde(skip)]
        pub spare: bool,
    }

    #[derive(Default)]
    pub struct Sib1 {
        pub cell_selection_info: Option<CellSelectionInfo>,
        pub cell_access_related_info: Extensible<CellAccessRelatedInfo>,
        pub conn_est_failure_control: Option<ConnEstFailureControl>,
        pub si_scheduling_info: Option<Extensible<SiSchedulingInfo>>,
        pub serving_cell_config_common: Option<Extensible<ServingCellConfigCommon>>,
        pub ims_emergency_support: Option<Present>,
        pub ecall_over_ims_support: Option<Present>,
        pub ue_timers_and_constants: Option<Extensible<UeTimersAndConstants>>,
        pub uac_barring_info: Option<Present>,
        pub use_full_resume_id: Option<Present>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    #[derive(Default)]
    pub struct CellSelectionInfo {
        /// In units of 2 dBm.
        #[rasn(value("-70..=-22"))]
        pub q_rx_lev_min: i8,
        #[rasn(value("1..=8"))]
        pub q_rx_lev_min_offset: Option<u8>,
        #[rasn(value("-70..=-22"))]
        pub q_rx_lev_min_sul: Option<i8>,
        #[rasn(value("-43..=-12"))]
        pub q_qual_min: Option<i8>,
        #[rasn(value("1..=8"))]
        pub q_qual_min_offset: Option<u8>,
    }

    #[derive(Default)]
    pub struct CellAccessRelatedInfo {
        #[rasn(size("1..=12"))]
        pub plmn_identity_info_list: Vec<Extensible<PlmnIdentityInfo>>,
        pub cell_reserved_for_other_use: Option<Present>,
    }

    pub struct PlmnIdentityInfo {
        #[rasn(size("1..=12"))]
        pub plmn_identity_list: Vec<PlmnIdentity>,
        #[rasn(value("0..=16777215"))]
        pub tracking_area_code: Option<u32>,
        pub ranac: Option<Below<256>>,
        #[rasn(value("0..=68719476735"))]
        pub cell_identity: u64,
        pub cell_reserved_for_operator_use: Reservation,
    }

    pub struct ConnEstFailureControl {
        pub conn_est_fail_count: ConnEstFailCount,
        pub conn_est_fail_offset_validity: ConnEstFailOffsetValidity,
        pub conn_est_fail_offset: Option<Below<16>>,
    }

    pub struct SiSchedulingInfo {
        #[rasn(size("1..=32"))]
        pub scheduling_info_list: Vec<SchedulingInfo>,
        pub si_window_length: SiWindowLength,
        pub si_request_config: Option<Unsupported>,
        pub si_request_config_sul: Option<Unsupported>,
        #[rasn(value("0..=16777215"))]
        pub system_information_area_id: Option<u32>,
    }

    pub struct SchedulingInfo {
        pub si_broadcast_status: SiBroadcastStatus,
        pub si_periodicity: SiPeriodicity,
        #[rasn(size("1..=32"))]
        pub sib_mapping_info: Vec<SibTypeInfo>,
    }

    pub struct SibTypeInfo {
        pub sib_type: Extensible<SibType>,
        pub value_tag: Option<Below<32>>,
        pub area_scope: Option<Present>,
    }

    pub struct UeTimersAndConstants {
        pub t300: SetupTimer,
        pub t301: SetupTimer,
        pub t310: T310,
        pub n310: N310,
        pub t311: T311,
        pub n311: N311,
        pub t319: SetupTimer,
    }

    #[derive(Default)]
    pub struct Paging {
        #[rasn(size("1..=32"))]
        pub paging_record_list: Option<Vec<Extensible<PagingRecord>>>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct PagingRecord {
        pub ue_identity: PagingIdentity,
        pub access_type: Option<Present>,
    }
}

choices! {
    #[non_exhaustive]
    pub enum PagingIdentity {
        #[rasn(value("0..=281474976710655"))]
        STmsi(u64),
        #[rasn(value("0..=1099511627775"))]
        FullIRnti(u64),
    }
}

impl Sib1 {
    /// The cell's networks in the order of their index, each with what is said of it.
    pub fn networks(&self) -> Vec<(Plmn, &PlmnIdentityInfo)> {
        let mut networks: Vec<(Plmn, _)> = Vec::new();
        for info in &self.cell_access_related_info.plmn_identity_info_list {
            for identity in &info.plmn_identity_list {
                let plmn = identity.resolve(networks.last().map(|network| network.0));
                networks.extend(plmn.map(|plmn| (plmn, &**info)));
            }
        }
        networks
    }
}

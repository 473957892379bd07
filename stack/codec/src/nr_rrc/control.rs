//! Control resource sets and search spaces (TS 38.331 §6.3.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

pub type SearchSpaceId = Below<40>;
pub type CoresetId = Below<12>;

quantities! {
    Candidates("0..=7") = [0, 1, 2, 3, 4, 5, 6, 8];
    InterleaverSize("0..=2") = [2, 3, 6];
}

enumerations! {
    pub enum PrecoderGranularity { SameAsRegBundle, AllContiguousRbs }
    pub enum DciFormats { Fallback, NonFallback }
}

sequences! {
    #[derive(Default)]
    pub struct PdcchConfigCommon {
        pub control_resource_set_zero: Option<Below<16>>,
        pub common_control_resource_set: Option<Extensible<ControlResourceSet>>,
        pub search_space_zero: Option<Below<16>>,
        #[rasn(size("1..=4"))]
        pub common_search_space_list: Option<Vec<SearchSpace>>,
        pub search_space_sib1: Option<SearchSpaceId>,
        pub search_space_other_system_information: Option<SearchSpaceId>,
        pub paging_search_space: Option<SearchSpaceId>,
        pub ra_search_space: Option<SearchSpaceId>,
    }

    #[derive(Default)]
    pub struct PdcchConfig {
        #[rasn(size("1..=3"))]
        pub control_resource_set_to_add_mod_list: Option<Vec<Extensible<ControlResourceSet>>>,
        #[rasn(size("1..=3"))]
        pub control_resource_set_to_release_list: Option<Vec<CoresetId>>,
        #[rasn(size("1..=10"))]
        pub search_spaces_to_add_mod_list: Option<Vec<SearchSpace>>,
        #[rasn(size("1..=10"))]
        pub search_spaces_to_release_list: Option<Vec<SearchSpaceId>>,
        pub downlink_preemption: Option<Unsupported>,
        pub tpc_pusch: Option<Unsupported>,
        pub tpc_pucch: Option<Unsupported>,
        pub tpc_srs: Option<Unsupported>,
    }

    pub struct ControlResourceSet {
        pub control_resource_set_id: CoresetId,
        #[rasn(value("0..=35184372088831"))]
        pub frequency_domain_resources: u64,
        #[rasn(value("1..=3"))]
        pub duration: u8,
        pub cce_reg_mapping_type: CceRegMapping,
        pub precoder_granularity: PrecoderGranularity,
        #[rasn(size("1..=64"))]
        pub tci_states_pdcch_to_add_list: Option<Vec<Below<128>>>,
        #[rasn(size("1..=64"))]
        pub tci_states_pdcch_to_release_list: Option<Vec<Below<128>>>,
        pub tci_present_in_dci: Option<Present>,
        #[rasn(value("0..=65535"))]
        pub pdcch_dmrs_scrambling_id: Option<u16>,
    }

    pub struct Interleaved {
        pub reg_bundle_size: InterleaverSize,
        pub interleaver_size: InterleaverSize,
        pub shift_index: Option<Below<275>>,
    }

    pub struct SearchSpace {
        pub search_space_id: SearchSpaceId,
        pub control_resource_set_id: Option<CoresetId>,
        pub monitoring_slot_periodicity_and_offset: Option<MonitoringSlots>,
        #[rasn(value("2..=2559"))]
        pub duration: Option<u16>,
        /// Symbol 0 is the highest of 14 bits.
        pub monitoring_symbols_within_slot: Option<Below<16384>>,
        /// At aggregation levels 1, 2, 4, 8 and 16.
        #[rasn(size(5))]
        pub nrof_candidates: Option<Vec<Candidates>>,
        pub search_space_type: Option<SearchSpaceType>,
    }

    #[derive(Default)]
    pub struct CommonFormats {
        pub dci_format_0_0_and_1_0: Option<Extensible<Present>>,
        pub dci_format_2_0: Option<Unsupported>,
        pub dci_format_2_1: Option<Extensible<Present>>,
        pub dci_format_2_2: Option<Extensible<Present>>,
        pub dci_format_2_3: Option<Unsupported>,
    }
}

choices! {
    pub enum CceRegMapping {
        Interleaved(Interleaved),
        NonInterleaved,
    }

    pub enum SearchSpaceType {
        Common(CommonFormats),
        UeSpecific(Extensible<DciFormats>),
    }
}

/// Declares a `CHOICE` of periods in slots, each with its offset.
macro_rules! periods {
    ($name:ident { $($plain:ident = $slots:literal,)* ; $($variant:ident = $period:literal,)+ }) => {
        choices! {
            pub enum $name {
                $($plain,)*
                $($variant(Below<$period>),)+
            }
        }

        impl $name {
            /// The period and the offset, in slots.
            pub fn get(&self) -> (u16, u16) {
                match self {
                    $(Self::$plain => ($slots, 0),)*
                    $(Self::$variant(offset) => ($period, offset.0),)+
                }
            }

            /// The alternative for a period of more than one slot, if there is one.
            pub fn of(period: u16, offset: u16) -> Option<Self> {
                match period {
                    $($period => Some(Self::$variant(Below(offset % period))),)+
                    _ => None,
                }
            }
        }
    };
}

periods!(MonitoringSlots {
    Sl1 = 1,;
    Sl2 = 2, Sl4 = 4, Sl5 = 5, Sl8 = 8, Sl10 = 10, Sl16 = 16, Sl20 = 20, Sl40 = 40, Sl80 = 80,
    Sl160 = 160, Sl320 = 320, Sl640 = 640, Sl1280 = 1280, Sl2560 = 2560,
});

periods!(RequestSlots {
    Sym2 = 1, Sym6or7 = 1, Sl1 = 1,;
    Sl2 = 2, Sl4 = 4, Sl5 = 5, Sl8 = 8, Sl10 = 10, Sl16 = 16, Sl20 = 20, Sl40 = 40, Sl80 = 80,
    Sl160 = 160, Sl320 = 320, Sl640 = 640,
});

periods!(CsiSlots {
    ;
    Slots4 = 4, Slots5 = 5, Slots8 = 8, Slots10 = 10, Slots16 = 16, Slots20 = 20, Slots32 = 32,
    Slots40 = 40, Slots64 = 64, Slots80 = 80, Slots160 = 160, Slots320 = 320, Slots640 = 640,
});

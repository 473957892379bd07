//! Radio bearers: SDAP, PDCP, RLC and logical channels (TS 38.331 §6.3.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

/// Of a data radio bearer or a logical channel.
#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[rasn(delegate, value("1..=32"))]
pub struct Identity(pub u8);

quantities! {
    /// In ms.
    TPollRetransmit("0..=63") = [
        5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110,
        115, 120, 125, 130, 135, 140, 145, 150, 155, 160, 165, 170, 175, 180, 185, 190, 195, 200,
        205, 210, 215, 220, 225, 230, 235, 240, 245, 250, 300, 350, 400, 450, 500, 800, 1000, 2000,
        4000, 1, 2, 3, 4,
    ];
    PollPdu("0..=31") = [
        4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 6144, 8192, 12288, 16384, 20480, 24576,
        28672, 32768, 40960, 49152, 57344, 65536, INFINITY,
    ];
    /// In kB.
    PollByte("0..=63") = [
        1, 2, 5, 8, 10, 15, 25, 50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 3000,
        4000, 4500, 5000, 5500, 6000, 6500, 7000, 7500, 8000, 9000, 10000, 11000, 12000, 13000,
        14000, 15000, 16000, 17000, 18000, 20000, 25000, 30000, 40000, INFINITY,
    ];
    /// In ms.
    TReassembly("0..=31") = [
        0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 110, 120,
        130, 140, 150, 160, 170, 180, 190, 200,
    ];
    /// In ms.
    TStatusProhibit("0..=63") = [
        0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110,
        115, 120, 125, 130, 135, 140, 145, 150, 155, 160, 165, 170, 175, 180, 185, 190, 195, 200,
        205, 210, 215, 220, 225, 230, 235, 240, 245, 250, 300, 350, 400, 450, 500, 800, 1000, 1200,
        1600, 2000, 2400,
    ];
    /// In ms.
    TReordering("0..=63") = [
        0, 1, 2, 4, 5, 8, 10, 15, 20, 30, 40, 50, 60, 80, 100, 120, 140, 160, 180, 200, 220, 240,
        260, 280, 300, 500, 750, 1000, 1250, 1500, 1750, 2000, 2250, 2500, 2750, 3000,
    ];
    /// In ms.
    DiscardTimer("0..=15") = [
        10, 20, 30, 40, 50, 60, 75, 100, 150, 200, 250, 300, 500, 750, 1500, INFINITY,
    ];
    /// In kB/s.
    PrioritisedBitRate("0..=15") = [
        0, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, INFINITY,
    ];
    /// In ms.
    BucketSizeDuration("0..=15") = [5, 10, 20, 50, 100, 150, 300, 500, 1000];
    /// Of PDCP and of acknowledged mode, in bits.
    SnSize("0..=1") = [12, 18];
    /// In bits.
    UmSnSize("0..=1") = [6, 12];
}

enumerations! {
    pub enum SdapHeader { Present, Absent }
    pub enum KeyToUse { Master, Secondary }
}

sequences! {
    #[derive(Default)]
    pub struct RadioBearerConfig {
        #[rasn(size("1..=2"))]
        pub srb_to_add_mod_list: Option<Vec<Extensible<SrbToAddMod>>>,
        pub srb3_to_release: Option<Present>,
        #[rasn(size("1..=29"))]
        pub drb_to_add_mod_list: Option<Vec<Extensible<DrbToAddMod>>>,
        #[rasn(size("1..=29"))]
        pub drb_to_release_list: Option<Vec<Identity>>,
        pub security_config: Option<Extensible<SecurityConfig>>,
    }

    pub struct SecurityConfig {
        pub security_algorithm_config: Option<Extensible<SecurityAlgorithmConfig>>,
        pub key_to_use: Option<KeyToUse>,
    }

    #[derive(Default)]
    pub struct SrbToAddMod {
        #[rasn(value("1..=3"))]
        pub srb_identity: u8,
        pub reestablish_pdcp: Option<Present>,
        pub discard_on_pdcp: Option<Present>,
        pub pdcp_config: Option<Extensible<PdcpConfig>>,
    }

    pub struct DrbToAddMod {
        pub cn_association: Option<CnAssociation>,
        pub drb_identity: Identity,
        pub reestablish_pdcp: Option<Present>,
        pub recover_pdcp: Option<Present>,
        pub pdcp_config: Option<Extensible<PdcpConfig>>,
    }

    pub struct SdapConfig {
        #[rasn(value("0..=255"))]
        pub pdu_session: u8,
        pub sdap_header_dl: SdapHeader,
        pub sdap_header_ul: SdapHeader,
        pub default_drb: bool,
        #[rasn(size("1..=64"))]
        pub mapped_qos_flows_to_add: Option<Vec<Below<64>>>,
        #[rasn(size("1..=64"))]
        pub mapped_qos_flows_to_release: Option<Vec<Below<64>>>,
    }

    pub struct PdcpConfig {
        pub drb: Option<PdcpDrb>,
        pub more_than_one_rlc: Option<Unsupported>,
        pub t_reordering: Option<TReordering>,
    }

    pub struct PdcpDrb {
        pub discard_timer: Option<DiscardTimer>,
        pub pdcp_sn_size_ul: Option<SnSize>,
        pub pdcp_sn_size_dl: Option<SnSize>,
        pub header_compression: HeaderCompression,
        pub integrity_protection: Option<Present>,
        pub status_report_required: Option<Present>,
        pub out_of_order_delivery: Option<Present>,
    }

    pub struct RlcBearerConfig {
        pub logical_channel_identity: Identity,
        pub served_radio_bearer: Option<RadioBearer>,
        pub reestablish_rlc: Option<Present>,
        pub rlc_config: Option<RlcConfig>,
        pub mac_logical_channel_config: Option<Extensible<LogicalChannelConfig>>,
    }

    pub struct AmConfig {
        pub ul_am_rlc: UlAmRlc,
        pub dl_am_rlc: DlAmRlc,
    }

    pub struct UlAmRlc {
        pub sn_field_length: Option<SnSize>,
        pub t_poll_retransmit: TPollRetransmit,
        pub poll_pdu: PollPdu,
        pub poll_byte: PollByte,
        pub max_retx_threshold: MaxRetxThreshold,
    }

    pub struct DlAmRlc {
        pub sn_field_length: Option<SnSize>,
        pub t_reassembly: TReassembly,
        pub t_status_prohibit: TStatusProhibit,
    }

    pub struct UmConfig {
        pub ul_um_rlc: UlUmRlc,
        pub dl_um_rlc: DlUmRlc,
    }

    pub struct UlUmRlc {
        pub sn_field_length: Option<UmSnSize>,
    }

    pub struct DlUmRlc {
        pub sn_field_length: Option<UmSnSize>,
        pub t_reassembly: TReassembly,
    }

    pub struct LogicalChannelConfig {
        pub ul_specific_parameters: Option<Extensible<UlSpecificParameters>>,
    }

    #[derive(Default)]
    pub struct UlSpecificParameters {
        #[rasn(value("1..=16"))]
        pub priority: u8,
        pub prioritised_bit_rate: PrioritisedBitRate,
        pub bucket_size_duration: BucketSizeDuration,
        pub allowed_serving_cells: Option<Unsupported>,
        pub allowed_scs_list: Option<Unsupported>,
        pub max_pusch_duration: Option<Unsupported>,
        pub configured_grant_type1_allowed: Option<Present>,
        #[rasn(value("0..=7"))]
        pub logical_channel_group: Option<u8>,
        pub scheduling_request_id: Option<Below<8>>,
        pub logical_channel_sr_mask: bool,
        pub logical_channel_sr_delay_timer_applied: bool,
    }
}

choices! {
    pub enum CnAssociation {
        #[rasn(value("0..=15"))]
        EpsBearerIdentity(u8),
        SdapConfig(Extensible<SdapConfig>),
    }

    #[non_exhaustive]
    pub enum HeaderCompression {
        NotUsed,
        Rohc(Unsupported),
        UplinkOnlyRohc(Unsupported),
    }

    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub enum RadioBearer {
        #[rasn(value("1..=3"))]
        Srb(u8),
        #[rasn(value("1..=32"))]
        Drb(u8),
    }

    #[non_exhaustive]
    pub enum RlcConfig {
        Am(AmConfig),
        UmBiDirectional(UmConfig),
        UmUniDirectionalUl(UlUmRlc),
        UmUniDirectionalDl(DlUmRlc),
    }
}

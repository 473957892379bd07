//! What connection control adds for a UE of the 5GC (TS 36.331 §6.2.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::nr_rrc::{CnType, RegisteredAmf};
use crate::per::{Unsupported, chain, choices, enumerations, follow, sequences};

/// The low bits of a 5G-S-TMSI, which a connection request has room for.
pub const S_TMSI_PART_1_BITS: u32 = 40;

enumerations! {
    pub enum EstablishmentCause5gc {
        Emergency, HighPriorityAccess, MtAccess, MoSignalling, MoData, MoVoiceCall, Spare2, Spare1,
    }
}

choices! {
    /// Its form says which core the UE wants.
    #[serde(untagged)]
    pub enum CoreRequest {
        Epc(ConnectionRequest),
        FiveGc(ConnectionRequest5gc),
    }

    pub enum InitialUeIdentity5gc {
        #[rasn(value("0..=1099511627775"))]
        #[serde(rename = "ng_5g_s_tmsi_part1")]
        STmsiPart1(u64),
        #[rasn(value("0..=1099511627775"))]
        RandomValue(u64),
    }

    pub enum STmsiBits {
        #[rasn(value("0..=281474976710655"))]
        #[serde(rename = "ng_5g_s_tmsi")]
        Whole(u64),
        #[rasn(value("0..=255"))]
        #[serde(rename = "ng_5g_s_tmsi_part2")]
        Part2(u8),
    }

    pub enum SNssai {
        #[rasn(value("0..=255"))]
        Sst(u8),
        #[rasn(value("0..=4294967295"))]
        SstSd(u32),
    }
}

sequences! {
    pub struct ConnectionRequest5gc {
        pub ue_identity_5gc: InitialUeIdentity5gc,
        pub establishment_cause: EstablishmentCause5gc,
        #[serde(skip)]
        pub spare: bool,
    }

    #[derive(Default)]
    pub struct SetupCompleteV8a0 {
        pub late_non_critical_extension: Option<Octets>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1020>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1020 {
        pub gummei_type: Option<Below<2>>,
        pub rlf_info_available: Option<Present>,
        pub log_meas_available: Option<Present>,
        pub rn_subframe_config_req: Option<Below<2>>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1130>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1130 {
        pub conn_est_fail_info_available: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1250>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1250 {
        pub mobility_state: Option<Below<4>>,
        pub mobility_history_avail: Option<Present>,
        pub log_meas_available_mbsfn: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1320>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1320 {
        pub ce_mode_b: Option<Present>,
        pub s_tmsi: Option<ShortTmsi>,
        pub attach_without_pdn_connectivity: Option<Present>,
        pub up_ciot_eps_optimisation: Option<Present>,
        pub cp_ciot_eps_optimisation: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1330>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1330 {
        pub ue_ce_need_ul_gaps: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1430>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1430 {
        #[rasn(value("0..=65535"))]
        pub dcn_id: Option<u16>,
        #[serde(flatten)]
        pub non_critical_extension: Option<SetupCompleteV1530>,
    }

    #[derive(Default)]
    pub struct SetupCompleteV1530 {
        pub log_meas_available_bt: Option<Present>,
        pub log_meas_available_wlan: Option<Present>,
        pub idle_meas_available: Option<Present>,
        pub flight_path_info_available: Option<Present>,
        /// Never sent.
        pub connect_to_5gc: Option<Present>,
        pub registered_amf: Option<RegisteredAmf>,
        #[rasn(size("1..=8"))]
        pub s_nssai_list: Option<Vec<SNssai>>,
        pub ng_5g_s_tmsi_bits: Option<STmsiBits>,
        pub non_critical_extension: Option<Present>,
    }

    #[derive(Default)]
    pub struct ReleaseV1020 {
        #[rasn(value("1..=1800"))]
        pub extended_wait_time: Option<u16>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReleaseV1320>,
    }

    #[derive(Default)]
    pub struct ReleaseV1320 {
        pub resume_identity: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReleaseV1530>,
    }

    #[derive(Default)]
    pub struct ReleaseV1530 {
        pub drb_continue_rohc: Option<Present>,
        pub next_hop_chaining_count: Option<Below<8>>,
        pub meas_idle_config: Option<Unsupported>,
        pub rrc_inactive_config: Option<Unsupported>,
        pub cn_type: Option<CnType>,
        pub non_critical_extension: Option<Present>,
    }
}

impl From<SetupCompleteV1530> for IfReadable<Box<SetupCompleteV8a0>> {
    fn from(release_15: SetupCompleteV1530) -> Self {
        Self::from(Box::new(chain!(
            release_15,
            SetupCompleteV1430,
            SetupCompleteV1330,
            SetupCompleteV1320,
            SetupCompleteV1250,
            SetupCompleteV1130,
            SetupCompleteV1020,
            SetupCompleteV8a0
        )))
    }
}

impl SetupComplete {
    /// The 5G-S-TMSI, of which the `request` may have held the first part.
    pub fn five_g_s_tmsi(&self, request: &ConnectionRequest5gc) -> Option<u64> {
        let v8a0 = follow!(self, v8a0)?.0.as_ref()?;
        let v1530 = follow!(v8a0, v1020 v1130 v1250 v1320 v1330 v1430 v1530)?;
        match (v1530.ng_5g_s_tmsi_bits.as_ref()?, &request.ue_identity_5gc) {
            (STmsiBits::Whole(whole), _) => Some(*whole),
            (STmsiBits::Part2(high), InitialUeIdentity5gc::STmsiPart1(low)) => {
                Some(u64::from(*high) << S_TMSI_PART_1_BITS | low)
            }
            _ => None,
        }
    }
}

impl ConnectionRelease {
    /// Sends a UE of the 5GC to an E-UTRA carrier, and perhaps names the core to use there.
    pub fn to_eutra(earfcn: u16, cn_type: Option<CnType>) -> Self {
        let release_15 = ReleaseV1530 {
            cn_type,
            ..Default::default()
        };
        let later = IfReadable::from(chain!(release_15, ReleaseV1320, ReleaseV1020));
        let carrier = RedirectedCarrier::Eutra(earfcn);
        Self {
            non_critical_extension: Some(chain!(later, ReleaseV920, ReleaseV890)),
            ..Self::new(ReleaseCause::Other, Some(carrier), Vec::new())
        }
    }

    pub fn cn_type(&self) -> Option<CnType> {
        let v1020 = follow!(self, v890 v920 v1020)?.0.as_ref()?;
        follow!(v1020, v1320 v1530)?.cn_type
    }
}

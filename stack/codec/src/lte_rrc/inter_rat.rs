//! Sending a UE to another radio technology: by a command, or with a release that carries the
//! target's system information (TS 36.331 §6.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};

use super::*;
use crate::per::{choices, enumerations, quantities, sequences};

quantities! {
    /// T304 of a cell change order, in milliseconds.
    CellChangeT304("0..=7") = [100, 200, 500, 1000, 2000, 4000, 8000, 10_000];
}

enumerations! {
    #[non_exhaustive]
    pub enum TargetRat { Utra, Geran, Cdma2000OneX, Cdma2000Hrpd, Nr, Eutra, Spare2, Spare1 }
}

/// A GSM system information message, from its message type on.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate, size("1..=23"))]
pub struct SystemInfoGeran(rasn::types::OctetString);

sequences! {
    /// In its Release 8 form.
    pub struct MobilityFromEutraCommand {
        pub cs_fallback_indicator: bool,
        pub purpose: MobilityPurpose,
        pub non_critical_extension: Option<Present>,
    }

    pub struct InterRatHandover {
        pub target_rat_type: TargetRat,
        /// The target's own command.
        pub target_rat_message_container: Octets,
        /// For UTRA and GERAN: the low four bits of the NAS downlink COUNT (TS 24.301 §9.9.2.6).
        #[rasn(value("0..=255"))]
        pub nas_security_param_from_eutra: Option<u8>,
        pub system_information: Option<SiOrPsiGeran>,
    }

    pub struct CellChangeOrder {
        pub t304: CellChangeT304,
        pub target_rat_type: CellChangeTarget,
    }

    pub struct CellChangeToGeran {
        pub phys_cell_id: PhysCellIdGeran,
        pub carrier_freq: CarrierFreqGeran,
        #[rasn(value("0..=3"))]
        pub network_control_order: Option<u8>,
        pub system_information: Option<SiOrPsiGeran>,
    }

    /// A BSIC.
    #[derive(Copy, Eq)]
    pub struct PhysCellIdGeran {
        #[rasn(value("0..=7"))]
        pub network_colour_code: u8,
        #[rasn(value("0..=7"))]
        pub base_station_colour_code: u8,
    }

    #[derive(Copy, Eq)]
    pub struct CarrierFreqGeran {
        pub arfcn: ArfcnValue,
        pub band_indicator: BandIndicatorGeran,
    }

    #[derive(Default)]
    pub struct ReleaseV890 {
        pub late_non_critical_extension: Option<Octets>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReleaseV920>,
    }

    #[derive(Default)]
    pub struct ReleaseV920 {
        pub cell_info_list: Option<CellInfoList>,
        #[serde(flatten)]
        pub non_critical_extension: Option<IfReadable<ReleaseV1020>>,
    }

    pub struct CellInfoGeran {
        pub phys_cell_id: PhysCellIdGeran,
        pub carrier_freq: CarrierFreqGeran,
        #[rasn(size("1..=10"))]
        pub system_information: Vec<SystemInfoGeran>,
    }
}

choices! {
    pub enum MobilityPurpose {
        Handover(InterRatHandover),
        CellChangeOrder(CellChangeOrder),
    }

    #[non_exhaustive]
    pub enum CellChangeTarget {
        Geran(CellChangeToGeran),
    }

    pub enum SiOrPsiGeran {
        #[rasn(size("1..=10"))]
        Si(Vec<SystemInfoGeran>),
        #[rasn(size("1..=10"))]
        Psi(Vec<SystemInfoGeran>),
    }

    #[non_exhaustive]
    pub enum CellInfoList {
        #[rasn(size("1..=32"))]
        Geran(Vec<CellInfoGeran>),
        UtraFdd(Present),
        UtraTdd(Present),
        #[rasn(extension_addition)]
        UtraTddList(Present),
    }
}

impl From<&[u8]> for SystemInfoGeran {
    fn from(message: &[u8]) -> Self {
        Self(message.to_vec().into())
    }
}

impl std::ops::Deref for SystemInfoGeran {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl serde::Serialize for SystemInfoGeran {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(&self.0))
    }
}

impl PhysCellIdGeran {
    /// From the six bits of a BSIC.
    pub fn of(bsic: u8) -> Self {
        Self {
            network_colour_code: bsic >> 3 & 7,
            base_station_colour_code: bsic & 7,
        }
    }

    pub fn bsic(self) -> u8 {
        self.network_colour_code << 3 | self.base_station_colour_code
    }
}

impl ConnectionRelease {
    /// With the system information of these GSM `cells`, if there are any.
    pub fn new(
        release_cause: ReleaseCause,
        redirected_carrier_info: Option<RedirectedCarrier>,
        cells: Vec<CellInfoGeran>,
    ) -> Self {
        let extension = |cells| ReleaseV890 {
            late_non_critical_extension: None,
            non_critical_extension: Some(ReleaseV920 {
                cell_info_list: Some(CellInfoList::Geran(cells)),
                non_critical_extension: None,
            }),
        };
        Self {
            release_cause,
            redirected_carrier_info,
            idle_mode_mobility_control_info: None,
            non_critical_extension: (!cells.is_empty()).then(|| extension(cells)),
        }
    }

    /// The GSM cells whose system information it carries.
    pub fn geran_cells(&self) -> &[CellInfoGeran] {
        let release_8 = self.non_critical_extension.as_ref();
        let release_9 = release_8.and_then(|it| it.non_critical_extension.as_ref());
        match release_9.and_then(|it| it.cell_info_list.as_ref()) {
            Some(CellInfoList::Geran(cells)) => cells,
            _ => &[],
        }
    }
}

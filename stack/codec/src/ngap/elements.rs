//! Identities and other shared elements, to their ASN.1 types and back (TS 38.413 §9.3).

use oxirush_ngap::{BitString, Bits, Error, helpers, ngap as asn};

use super::{
    BitRates, Cgi, EmergencyFallback, EstablishmentCause, HandoverType, Location, Target, TargetCn,
};
use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::gtpu::Endpoint;
use crate::identity::{Ecgi, FiveGSTmsi, Guami, Ncgi, NrTai, Plmn, Snssai, Tai};

/// One of our types that has an ASN.1 twin.
pub(super) trait Element: Sized {
    type Asn<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error>;
    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError>;
}

pub(super) fn list_to_asn<T: Element>(
    items: impl IntoIterator<Item = T>,
) -> Result<Vec<T::Asn<'static>>, Error> {
    items.into_iter().map(T::to_asn).collect()
}

pub(super) fn list_from_asn<T: Element>(items: &[T::Asn<'_>]) -> Result<Vec<T>, DecodeError> {
    items.iter().map(T::from_asn).collect()
}

impl Element for Plmn {
    type Asn<'a> = asn::PLMNIdentity;

    fn to_asn(self) -> Result<asn::PLMNIdentity, Error> {
        let text = self.to_string();
        helpers::plmn(&text[..3], &text[4..])
    }

    fn from_asn(value: &asn::PLMNIdentity) -> Result<Self, DecodeError> {
        helpers::plmn_from(value)
            .and_then(|(mcc, mnc)| format!("{mcc}/{mnc}").parse().ok())
            .ok_or(DecodeError::Invalid("PLMN identity"))
    }
}

impl Element for NrTai {
    type Asn<'a> = asn::TAI;

    fn to_asn(self) -> Result<asn::TAI, Error> {
        let [_, tac @ ..] = self.tac.to_be_bytes();
        Ok(helpers::tai(self.plmn.to_asn()?, tac))
    }

    fn from_asn(value: &asn::TAI) -> Result<Self, DecodeError> {
        let [a, b, c] = value.tac.0;
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            tac: u32::from_be_bytes([0, a, b, c]),
        })
    }
}

impl Element for Ncgi {
    type Asn<'a> = asn::NRCGI;

    fn to_asn(self) -> Result<asn::NRCGI, Error> {
        let cell = asn::NRCellIdentity(Bits::new(self.cell_id, 36)?);
        Ok(asn::NRCGI::new(self.plmn.to_asn()?, cell, None))
    }

    fn from_asn(value: &asn::NRCGI) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            cell_id: value.nr_cell_identity.0.value(),
        })
    }
}

impl Element for Ecgi {
    type Asn<'a> = asn::EUTRACGI;

    fn to_asn(self) -> Result<asn::EUTRACGI, Error> {
        let cell = asn::EUTRACellIdentity(Bits::new(self.cell_id.into(), 28)?);
        Ok(asn::EUTRACGI::new(self.plmn.to_asn()?, cell, None))
    }

    fn from_asn(value: &asn::EUTRACGI) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            cell_id: value.eutra_cell_identity.0.value() as u32,
        })
    }
}

impl Element for Location {
    type Asn<'a> = asn::UserLocationInformation<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let tai = self.tai.to_asn()?;
        Ok(match self.cell {
            Cgi::Nr(cell) => asn::UserLocationInformation::userLocationInformationNR(
                asn::UserLocationInformationNR::new(cell.to_asn()?, tai, None, None),
            ),
            Cgi::Eutra(cell) => asn::UserLocationInformation::userLocationInformationEUTRA(
                asn::UserLocationInformationEUTRA::new(cell.to_asn()?, tai, None, None),
            ),
        })
    }

    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let (tai, cell) = match value {
            asn::UserLocationInformation::userLocationInformationNR(it) => {
                (&it.tai, Cgi::Nr(Ncgi::from_asn(&it.nr_cgi)?))
            }
            asn::UserLocationInformation::userLocationInformationEUTRA(it) => {
                (&it.tai, Cgi::Eutra(Ecgi::from_asn(&it.eutra_cgi)?))
            }
            _ => return Err(DecodeError::Unsupported("non-3GPP access".to_owned())),
        };
        let tai = NrTai::from_asn(tai)?;
        Ok(Self { tai, cell })
    }
}

/// The global identity of a macro eNB or ng-eNB.
pub(super) fn macro_node(plmn: Plmn, id: u32) -> Result<asn::GlobalNgENBID, Error> {
    let id = asn::NgENBID::macroNgENB_ID(Bits::new(id.into(), 20)?);
    Ok(asn::GlobalNgENBID::new(plmn.to_asn()?, id, None))
}

impl Element for Guami {
    type Asn<'a> = asn::GUAMI;

    fn to_asn(self) -> Result<asn::GUAMI, Error> {
        let plmn = self.plmn.to_asn()?;
        helpers::guami(plmn, self.amf_region, self.amf_set, self.amf_pointer)
    }

    fn from_asn(value: &asn::GUAMI) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            amf_region: value.amf_region_id.0.value() as u8,
            amf_set: value.amf_set_id.0.value() as u16,
            amf_pointer: value.amf_pointer.0.value() as u8,
        })
    }
}

impl Element for FiveGSTmsi {
    type Asn<'a> = asn::FiveGSTMSI;

    fn to_asn(self) -> Result<asn::FiveGSTMSI, Error> {
        Ok(asn::FiveGSTMSI::new(
            asn::AMFSetID(Bits::new(self.amf_set.into(), 10)?),
            asn::AMFPointer(Bits::new(self.amf_pointer.into(), 6)?),
            asn::FiveGTMSI(self.tmsi.to_be_bytes()),
            None,
        ))
    }

    fn from_asn(value: &asn::FiveGSTMSI) -> Result<Self, DecodeError> {
        Ok(Self {
            amf_set: value.amf_set_id.0.value() as u16,
            amf_pointer: value.amf_pointer.0.value() as u8,
            tmsi: u32::from_be_bytes(value.five_g_tmsi.0),
        })
    }
}

impl Snssai {
    pub(super) fn to_asn(self) -> asn::SNSSAI {
        helpers::s_nssai(self.sst, self.sd)
    }

    pub(super) fn from_asn(value: &asn::SNSSAI) -> Self {
        Self {
            sst: value.sst.0[0],
            sd: value.sd.map(|sd| sd.0),
        }
    }
}

impl Element for Endpoint {
    type Asn<'a> = asn::UPTransportLayerInformation<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let address = asn::TransportLayerAddress(self.address.octets().into());
        let tunnel = asn::GTPTunnel::new(address, asn::GTPTEID(self.teid.0.to_be_bytes()), None);
        Ok(asn::UPTransportLayerInformation::gTPTunnel(tunnel))
    }

    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let asn::UPTransportLayerInformation::gTPTunnel(tunnel) = value else {
            return Err(DecodeError::Invalid("GTP tunnel"));
        };
        let address = tunnel.transport_layer_address.0.as_octets();
        Self::of_transport_layer(address, tunnel.gtp_teid.0)
    }
}

impl Element for BitRates {
    type Asn<'a> = asn::UEAggregateMaximumBitRate;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let (down, up) = (asn::BitRate(self.downlink), asn::BitRate(self.uplink));
        Ok(asn::UEAggregateMaximumBitRate::new(down, up, None))
    }

    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        Ok(Self {
            uplink: value.ue_aggregate_maximum_bit_rate_ul.0,
            downlink: value.ue_aggregate_maximum_bit_rate_dl.0,
        })
    }
}

impl Element for EmergencyFallback {
    type Asn<'a> = asn::EmergencyFallbackIndicator;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let target = self.target.map(|target| match target {
            TargetCn::FiveGc => asn::EmergencyServiceTargetCN::fiveGC,
            TargetCn::Epc => asn::EmergencyServiceTargetCN::epc,
        });
        let requested = asn::EmergencyFallbackRequestIndicator::emergency_fallback_requested;
        Ok(asn::EmergencyFallbackIndicator::new(
            requested, target, None,
        ))
    }

    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let target = value.emergency_service_target_cn.map(|cn| match cn {
            asn::EmergencyServiceTargetCN::fiveGC => TargetCn::FiveGc,
            _ => TargetCn::Epc,
        });
        Ok(Self { target })
    }
}

impl Element for HandoverType {
    type Asn<'a> = asn::HandoverType;

    fn to_asn(self) -> Result<asn::HandoverType, Error> {
        Ok(match self {
            Self::Intra5gs => asn::HandoverType::intra5gs,
            Self::FiveGsToEps => asn::HandoverType::fivegs_to_eps,
        })
    }

    fn from_asn(value: &asn::HandoverType) -> Result<Self, DecodeError> {
        match value {
            asn::HandoverType::intra5gs => Ok(Self::Intra5gs),
            asn::HandoverType::fivegs_to_eps => Ok(Self::FiveGsToEps),
            _ => Err(DecodeError::Unsupported("this type of handover".to_owned())),
        }
    }
}

impl Element for Target {
    type Asn<'a> = asn::TargetID;

    fn to_asn(self) -> Result<asn::TargetID, Error> {
        Ok(match self {
            Self::NgEnb { enb_id, tai } => {
                let node = asn::GlobalRANNodeID::globalNgENB_ID(macro_node(tai.plmn, enb_id)?);
                asn::TargetID::targetRANNodeID(asn::TargetRANNodeID::new(node, tai.to_asn()?, None))
            }
            Self::Enb { enb_id, tai } => {
                let tac = asn::EPSTAC(tai.tac.to_be_bytes());
                let area = asn::EPSTAI::new(tai.plmn.to_asn()?, tac, None);
                asn::TargetID::targeteNB_ID(asn::TargeteNBID::new(
                    macro_node(tai.plmn, enb_id)?,
                    area,
                    None,
                ))
            }
        })
    }

    fn from_asn(value: &asn::TargetID) -> Result<Self, DecodeError> {
        let unsupported = || DecodeError::Unsupported("this kind of target".to_owned());
        let identity = |node: &asn::GlobalNgENBID| match &node.ng_enb_id {
            asn::NgENBID::macroNgENB_ID(id) => Ok(id.value() as u32),
            _ => Err(unsupported()),
        };
        match value {
            asn::TargetID::targetRANNodeID(asn::TargetRANNodeID {
                global_ran_node_id: asn::GlobalRANNodeID::globalNgENB_ID(node),
                selected_tai,
                ..
            }) => Ok(Self::NgEnb {
                enb_id: identity(node)?,
                tai: NrTai::from_asn(selected_tai)?,
            }),
            asn::TargetID::targeteNB_ID(enb) => Ok(Self::Enb {
                enb_id: identity(&enb.global_enb_id)?,
                tai: Tai {
                    plmn: Plmn::from_asn(&enb.selected_eps_tai.plmn_identity)?,
                    tac: u16::from_be_bytes(enb.selected_eps_tai.eps_tac.0),
                },
            }),
            _ => Err(unsupported()),
        }
    }
}

impl EstablishmentCause {
    pub(super) const TWINS: [(Self, asn::RRCEstablishmentCause); 12] = {
        use asn::RRCEstablishmentCause as Asn;
        [
            (Self::Emergency, Asn::emergency),
            (Self::HighPriorityAccess, Asn::highPriorityAccess),
            (Self::MtAccess, Asn::mt_Access),
            (Self::MoSignalling, Asn::mo_Signalling),
            (Self::MoData, Asn::mo_Data),
            (Self::MoVoiceCall, Asn::mo_VoiceCall),
            (Self::MoVideoCall, Asn::mo_VideoCall),
            (Self::MoSms, Asn::mo_SMS),
            (Self::MpsPriorityAccess, Asn::mps_PriorityAccess),
            (Self::McsPriorityAccess, Asn::mcs_PriorityAccess),
            (Self::NotAvailable, Asn::notAvailable),
            (Self::MoExceptionData, Asn::mo_ExceptionData),
        ]
    };
}

/// Those of NR, then those of E-UTRA. The bitmaps start at algorithm 1 (§9.3.1.86).
impl Element for [SecurityCapabilities; 2] {
    type Asn<'a> = asn::UESecurityCapabilities<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let [nr, eutra] = self;
        let bits = |bitmap: u8| BitString::from([bitmap << 1, 0]);
        Ok(asn::UESecurityCapabilities::new(
            asn::NRencryptionAlgorithms(bits(nr.ciphering)),
            asn::NRintegrityProtectionAlgorithms(bits(nr.integrity)),
            asn::EUTRAencryptionAlgorithms(bits(eutra.ciphering)),
            asn::EUTRAintegrityProtectionAlgorithms(bits(eutra.integrity)),
            None,
        ))
    }

    fn from_asn(value: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        Ok([
            SecurityCapabilities::of_bit_strings(
                value.nr_encryption_algorithms.0.as_octets(),
                value.nr_integrity_protection_algorithms.0.as_octets(),
            ),
            SecurityCapabilities::of_bit_strings(
                value.eutra_encryption_algorithms.0.as_octets(),
                value.eutra_integrity_protection_algorithms.0.as_octets(),
            ),
        ])
    }
}

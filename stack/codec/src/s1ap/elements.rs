//! Identities and other shared elements, to their ASN.1 types and back (TS 36.413 §9.2).

use oxirush_s1ap::aper::Bits;
use oxirush_s1ap::{Error, helpers, s1ap as asn};

use super::{EstablishmentCause, HandoverType, Target};
use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::gtpu::Endpoint;
use crate::identity::{Ecgi, Gummei, Lai, Plmn, STmsi, Tai};

/// One of our types that has an ASN.1 twin.
pub(super) trait Element: Sized {
    type Asn;

    fn to_asn(self) -> Result<Self::Asn, Error>;
    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError>;
}

impl Element for Plmn {
    type Asn = asn::PLMNidentity;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        let text = |digits: &[u8]| digits.iter().map(u8::to_string).collect::<String>();
        helpers::plmn(&text(self.mcc()), &text(self.mnc()))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        helpers::plmn_from(value)
            .and_then(|(mcc, mnc)| format!("{mcc}/{mnc}").parse().ok())
            .ok_or(DecodeError::Invalid("PLMN identity"))
    }
}

impl Element for Tai {
    type Asn = asn::TAI;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        Ok(helpers::tai(self.plmn.to_asn()?, self.tac.to_be_bytes()))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            tac: u16::from_be_bytes(value.tac.0),
        })
    }
}

impl Element for Lai {
    type Asn = asn::LAI;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        Ok(asn::LAI::new(
            self.plmn.to_asn()?,
            asn::LAC(self.lac.to_be_bytes()),
            None,
        ))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            lac: u16::from_be_bytes(value.lac.0),
        })
    }
}

impl Element for Ecgi {
    type Asn = asn::EUTRANCGI;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        let cell = asn::CellIdentity(Bits::new(self.cell_id.into(), 28)?);
        Ok(asn::EUTRANCGI::new(self.plmn.to_asn()?, cell, None))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            cell_id: value.cell_id.0.value() as u32,
        })
    }
}

impl Element for Gummei {
    type Asn = asn::GUMMEI;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        Ok(helpers::gummei(
            self.plmn.to_asn()?,
            self.mme_group,
            self.mme_code,
        ))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_asn(&value.plmn_identity)?,
            mme_group: u16::from_be_bytes(value.mme_group_id.0),
            mme_code: value.mme_code.0[0],
        })
    }
}

impl Element for STmsi {
    type Asn = asn::STMSI;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        let m_tmsi = asn::MTMSI(self.m_tmsi.to_be_bytes());
        Ok(asn::STMSI::new(asn::MMECode([self.mme_code]), m_tmsi, None))
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        Ok(Self {
            mme_code: value.mmec.0[0],
            m_tmsi: u32::from_be_bytes(value.m_tmsi.0),
        })
    }
}

impl Element for HandoverType {
    type Asn = asn::HandoverType;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        Ok(match self {
            Self::IntraLte => asn::HandoverType::intralte,
            Self::LteToUtran => asn::HandoverType::ltetoutran,
            Self::FiveGsToEps => asn::HandoverType::fivegs_to_eps,
        })
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        match value {
            asn::HandoverType::intralte => Ok(Self::IntraLte),
            asn::HandoverType::ltetoutran => Ok(Self::LteToUtran),
            asn::HandoverType::fivegs_to_eps => Ok(Self::FiveGsToEps),
            _ => Err(DecodeError::Unsupported("this type of handover".to_owned())),
        }
    }
}

impl Element for Target {
    type Asn = asn::TargetID;

    fn to_asn(self) -> Result<Self::Asn, Error> {
        Ok(match self {
            Self::Enb { enb_id, tai } => {
                let tai = tai.to_asn()?;
                let enb =
                    helpers::global_enb_id(tai.plmn_identity, helpers::EnbKind::Macro, enb_id);
                asn::TargetID::targeteNB_ID(asn::TargeteNBID::new(enb?, tai, None))
            }
            Self::Rnc { lai, rac, rnc_id } => asn::TargetID::targetRNC_ID(asn::TargetRNCID::new(
                lai.to_asn()?,
                Some(asn::RAC([rac])),
                asn::RNCID(rnc_id),
                None,
                None,
            )),
        })
    }

    fn from_asn(value: &Self::Asn) -> Result<Self, DecodeError> {
        let unsupported = || DecodeError::Unsupported("this kind of target".to_owned());
        match value {
            asn::TargetID::targeteNB_ID(enb) => match &enb.global_enb_id.enb_id {
                asn::ENBID::macroENB_ID(id) => Ok(Self::Enb {
                    enb_id: id.value() as u32,
                    tai: Tai::from_asn(&enb.selected_tai)?,
                }),
                _ => Err(unsupported()),
            },
            asn::TargetID::targetRNC_ID(rnc) => Ok(Self::Rnc {
                lai: Lai::from_asn(&rnc.lai)?,
                rac: rnc.rac.as_ref().ok_or(DecodeError::Missing("RAC"))?.0[0],
                rnc_id: rnc.rnc_id.0,
            }),
            _ => Err(unsupported()),
        }
    }
}

impl EstablishmentCause {
    pub(super) const TWINS: [(Self, asn::RRCEstablishmentCause); 8] = {
        use asn::RRCEstablishmentCause as Asn;
        [
            (Self::Emergency, Asn::emergency),
            (Self::HighPriorityAccess, Asn::highPriorityAccess),
            (Self::MtAccess, Asn::mt_Access),
            (Self::MoSignalling, Asn::mo_Signalling),
            (Self::MoData, Asn::mo_Data),
            (Self::DelayTolerantAccess, Asn::delay_TolerantAccess),
            (Self::MoVoiceCall, Asn::mo_VoiceCall),
            (Self::MoExceptionData, Asn::mo_ExceptionData),
        ]
    };
}

/// S1AP leaves out algorithm 0, so that its bitmaps start at algorithm 1 (§9.2.1.40).
impl SecurityCapabilities {
    pub(super) fn to_asn(self) -> asn::UESecurityCapabilities<'static> {
        helpers::ue_security_capabilities(self.ciphering << 1, self.integrity << 1)
    }

    pub(super) fn from_asn(value: &asn::UESecurityCapabilities) -> Self {
        Self::of_bit_strings(
            value.encryption_algorithms.0.as_octets(),
            value.integrity_protection_algorithms.0.as_octets(),
        )
    }
}

impl Endpoint {
    pub(super) fn to_asn(self) -> (asn::TransportLayerAddress<'static>, asn::GTPTEID) {
        let address = asn::TransportLayerAddress(self.address.octets().into());
        (address, asn::GTPTEID(self.teid.0.to_be_bytes()))
    }

    pub(super) fn from_asn(
        address: &asn::TransportLayerAddress,
        teid: &asn::GTPTEID,
    ) -> Result<Self, DecodeError> {
        Self::of_transport_layer(address.0.as_octets(), teid.0)
    }
}

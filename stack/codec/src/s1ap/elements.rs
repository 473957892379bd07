//! Identities and other shared elements, to their ASN.1 types and back (TS 36.413 §9.2).

use oxirush_s1ap::aper::Bits;
use oxirush_s1ap::{Error, helpers, s1ap as asn};

use super::EstablishmentCause;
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

//! RANAP's messages as lists of elements (TS 25.413 §9.1, §9.3.3).

use rasn::types::FixedOctetString;

use super::asn::Criticality::{self, Ignore, Reject};
use super::asn::{self, Body, Field, Pdu, Procedure, encode, find};
use super::{Cause, Ranap, SourceToTarget, bearers};
use crate::DecodeError;
use crate::identity::{Imsi, Lai, from_tbcd, to_tbcd};
use crate::per::{Below, Octets};
use crate::sccp::Payload;

/// Procedure codes (§9.3.6).
mod procedure {
    pub const RAB_ASSIGNMENT: u8 = 0;
    pub const IU_RELEASE: u8 = 1;
    pub const RESOURCE_ALLOCATION: u8 = 3;
    pub const IU_RELEASE_REQUEST: u8 = 11;
    pub const RELOCATION_COMPLETE: u8 = 13;
    pub const PAGING: u8 = 14;
    pub const INITIAL_UE_MESSAGE: u8 = 19;
    pub const DIRECT_TRANSFER: u8 = 20;
}

/// Element identities (§9.3.6).
mod id {
    pub const DOMAIN: u16 = 3;
    pub const CAUSE: u16 = 4;
    pub const LAI: u16 = 15;
    pub const NAS: u16 = 16;
    pub const IMSI: u16 = 23;
    pub const RABS_TO_RELOCATE: u16 = 49;
    pub const RABS_RELOCATED: u16 = 50;
    pub const RABS_ASSIGNED: u16 = 52;
    pub const RABS_TO_ASSIGN: u16 = 54;
    pub const RAC: u16 = 55;
    pub const SAI: u16 = 58;
    pub const SOURCE_TO_TARGET: u16 = 61;
    pub const TARGET_TO_SOURCE: u16 = 63;
    pub const CONNECTION: u16 = 79;
    pub const RNC: u16 = 86;
    pub const END_OF_CSFB: u16 = 252;
}

/// The cell's service area.
const SAC: u16 = 1;

impl Payload for Ranap {
    const SUBSYSTEM: u8 = 142;

    fn encode(&self) -> Vec<u8> {
        let (outcome, code, criticality) = self.procedure();
        let ends_csfb = matches!(
            self,
            Self::IuReleaseCommand {
                end_of_csfb: true,
                ..
            }
        );
        let body = Body {
            fields: self.fields(),
            extensions: ends_csfb.then(|| vec![Field::new(id::END_OF_CSFB, Ignore, vec![0])]),
        };
        let value = encode(&body).into();
        encode(&outcome(Procedure {
            code,
            criticality,
            value,
        }))
    }

    fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        use {Pdu::*, procedure::*};
        let pdu: Pdu = asn::decode(bytes, "RANAP message")?;
        let (InitiatingMessage(it) | SuccessfulOutcome(it) | UnsuccessfulOutcome(it) | Outcome(it)) =
            &pdu;
        let body: Body = asn::decode(&it.value, "list of elements")?;
        let need = |id, what| find(&body.fields, id).ok_or(DecodeError::Missing(what));
        let cause = || read_cause(need(id::CAUSE, "cause")?);
        let imsi = || read_imsi(need(id::IMSI, "IMSI")?);
        let nas = || {
            Ok::<_, DecodeError>(
                asn::decode::<Octets>(need(id::NAS, "NAS PDU")?, "NAS PDU")?.to_vec(),
            )
        };
        let connection = || match *need(id::CONNECTION, "connection")? {
            [high, middle, low] => Ok(u32::from_be_bytes([0, high, middle, low])),
            _ => Err(DecodeError::Invalid("connection")),
        };
        Ok(match (&pdu, it.code) {
            (InitiatingMessage(_), RAB_ASSIGNMENT) => Self::RabAssignmentRequest {
                rab: bearers::decode_to_assign(need(id::RABS_TO_ASSIGN, "RABs")?)?,
            },
            (Outcome(_), RAB_ASSIGNMENT) => Self::RabAssignmentResponse {
                rab: bearers::decode_assigned(need(id::RABS_ASSIGNED, "RABs")?)?,
            },
            (InitiatingMessage(_), IU_RELEASE_REQUEST) => {
                Self::IuReleaseRequest { cause: cause()? }
            }
            (InitiatingMessage(_), IU_RELEASE) => Self::IuReleaseCommand {
                cause: cause()?,
                end_of_csfb: body
                    .extensions
                    .iter()
                    .any(|it| find(it, id::END_OF_CSFB).is_some()),
            },
            (SuccessfulOutcome(_), IU_RELEASE) => Self::IuReleaseComplete {},
            (InitiatingMessage(_), RESOURCE_ALLOCATION) => Self::RelocationRequest {
                imsi: imsi()?,
                cause: cause()?,
                container: SourceToTarget::decode(need(id::SOURCE_TO_TARGET, "container")?)?,
                rabs: bearers::decode_to_relocate(need(id::RABS_TO_RELOCATE, "RABs")?)?,
                connection: connection()?,
            },
            (SuccessfulOutcome(_), RESOURCE_ALLOCATION) => Self::RelocationRequestAcknowledge {
                container: need(id::TARGET_TO_SOURCE, "container")?.to_vec(),
                rabs: bearers::decode_relocated(need(id::RABS_RELOCATED, "RABs")?)?,
            },
            (UnsuccessfulOutcome(_), RESOURCE_ALLOCATION) => {
                Self::RelocationFailure { cause: cause()? }
            }
            (InitiatingMessage(_), RELOCATION_COMPLETE) => Self::RelocationComplete {},
            (InitiatingMessage(_), PAGING) => Self::Paging { imsi: imsi()? },
            (InitiatingMessage(_), INITIAL_UE_MESSAGE) => Self::InitialUeMessage {
                lai: read_lai(need(id::LAI, "LAI")?)?,
                rac: find(&body.fields, id::RAC).and_then(|rac| rac.first().copied()),
                rnc_id: asn::decode::<asn::GlobalRncId>(need(id::RNC, "RNC")?, "RNC")?
                    .rnc_id
                    .0,
                connection: connection()?,
                nas: nas()?,
            },
            (InitiatingMessage(_), DIRECT_TRANSFER) => Self::DirectTransfer { nas: nas()? },
            (_, code) => return Err(DecodeError::Unsupported(format!("RANAP procedure {code}"))),
        })
    }
}

impl Ranap {
    fn procedure(&self) -> (fn(Procedure) -> Pdu, u8, Criticality) {
        use {Pdu::*, Ranap::*, procedure::*};
        match self {
            RabAssignmentRequest { .. } => (InitiatingMessage, RAB_ASSIGNMENT, Reject),
            RabAssignmentResponse { .. } => (Outcome, RAB_ASSIGNMENT, Reject),
            IuReleaseRequest { .. } => (InitiatingMessage, IU_RELEASE_REQUEST, Ignore),
            IuReleaseCommand { .. } => (InitiatingMessage, IU_RELEASE, Reject),
            IuReleaseComplete {} => (SuccessfulOutcome, IU_RELEASE, Reject),
            RelocationRequest { .. } => (InitiatingMessage, RESOURCE_ALLOCATION, Reject),
            RelocationRequestAcknowledge { .. } => (SuccessfulOutcome, RESOURCE_ALLOCATION, Reject),
            RelocationFailure { .. } => (UnsuccessfulOutcome, RESOURCE_ALLOCATION, Reject),
            RelocationComplete {} => (InitiatingMessage, RELOCATION_COMPLETE, Ignore),
            Paging { .. } => (InitiatingMessage, PAGING, Ignore),
            InitialUeMessage { .. } => (InitiatingMessage, INITIAL_UE_MESSAGE, Ignore),
            DirectTransfer { .. } => (InitiatingMessage, DIRECT_TRANSFER, Ignore),
        }
    }

    fn fields(&self) -> Vec<Field> {
        let field = |id, value| Field::new(id, Ignore, value);
        let critical = |id, value| Field::new(id, Reject, value);
        let domain = |is_packet: bool| encode(&is_packet);
        let nas_field = |nas: &[u8]| field(id::NAS, encode(&Octets::from(nas.to_vec())));
        let connection_field =
            |number: &u32| field(id::CONNECTION, number.to_be_bytes()[1..].to_vec());
        match self {
            Self::RabAssignmentRequest { rab } => {
                vec![field(id::RABS_TO_ASSIGN, bearers::encode_to_assign(rab))]
            }
            Self::RabAssignmentResponse { rab } => {
                vec![field(id::RABS_ASSIGNED, bearers::encode_assigned(rab))]
            }
            Self::IuReleaseRequest { cause }
            | Self::IuReleaseCommand { cause, .. }
            | Self::RelocationFailure { cause } => {
                vec![cause_field(*cause)]
            }
            Self::IuReleaseComplete {} | Self::RelocationComplete {} => Vec::new(),
            Self::RelocationRequest {
                imsi,
                cause,
                container,
                rabs,
                connection,
            } => vec![
                imsi_field(imsi),
                cause_field(*cause),
                critical(id::DOMAIN, domain(true)),
                critical(id::SOURCE_TO_TARGET, container.encode()),
                critical(id::RABS_TO_RELOCATE, bearers::encode_to_relocate(rabs)),
                connection_field(connection),
            ],
            Self::RelocationRequestAcknowledge { container, rabs } => vec![
                field(id::TARGET_TO_SOURCE, container.clone()),
                field(id::RABS_RELOCATED, bearers::encode_relocated(rabs)),
            ],
            Self::Paging { imsi } => vec![field(id::DOMAIN, domain(true)), imsi_field(imsi)],
            Self::InitialUeMessage {
                lai,
                rac,
                rnc_id,
                connection,
                nas,
            } => {
                let (plmn, lac) = (FixedOctetString::from(lai.plmn.to_octets()), lai.lac);
                let (sac, extensions, rnc_id) = (SAC, None, Below(rnc_id & 0x0fff));
                let mut fields = vec![
                    field(id::DOMAIN, domain(rac.is_some())),
                    field(
                        id::LAI,
                        encode(&asn::Lai {
                            plmn,
                            lac,
                            extensions,
                        }),
                    ),
                ];
                fields.extend(rac.map(|rac| field(id::RAC, vec![rac])));
                fields.extend([
                    field(
                        id::SAI,
                        encode(&asn::Sai {
                            plmn,
                            lac,
                            sac,
                            extensions,
                        }),
                    ),
                    nas_field(nas),
                    connection_field(connection),
                    field(id::RNC, encode(&asn::GlobalRncId { plmn, rnc_id })),
                ]);
                fields
            }
            Self::DirectTransfer { nas } => vec![nas_field(nas)],
        }
    }
}

fn cause_field(cause: Cause) -> Field {
    let cause = match cause.code() {
        code @ 1..=64 => asn::Cause::RadioNetwork(code),
        code @ 65..=80 => asn::Cause::TransmissionNetwork(code),
        code @ 81..=96 => asn::Cause::Nas(code),
        code @ 97..=112 => asn::Cause::Protocol(code),
        code => asn::Cause::Misc(code.clamp(113, 128)),
    };
    Field::new(id::CAUSE, Ignore, encode(&cause))
}

fn read_cause(bytes: &[u8]) -> Result<Cause, DecodeError> {
    use asn::Cause::*;
    let (RadioNetwork(code) | TransmissionNetwork(code) | Nas(code) | Protocol(code) | Misc(code)) =
        asn::decode(bytes, "cause")?;
    Ok(Cause::from_code(code))
}

fn imsi_field(imsi: &Imsi) -> Field {
    let identity = asn::PermanentId::Imsi(to_tbcd(imsi.digits()).into());
    Field::new(id::IMSI, Ignore, encode(&identity))
}

fn read_imsi(bytes: &[u8]) -> Result<Imsi, DecodeError> {
    let asn::PermanentId::Imsi(octets) = asn::decode(bytes, "IMSI")?;
    from_tbcd(&octets)?
        .parse()
        .or(Err(DecodeError::Invalid("IMSI")))
}

fn read_lai(bytes: &[u8]) -> Result<Lai, DecodeError> {
    let asn::Lai { plmn, lac, .. } = asn::decode(bytes, "LAI")?;
    let plmn = crate::identity::Plmn::from_octets(*plmn)?;
    Ok(Lai { plmn, lac })
}

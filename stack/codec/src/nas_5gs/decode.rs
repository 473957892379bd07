//! Bytes as 5GMM messages. An optional element that is unknown or faulty is skipped (TS 24.501 §7).

use super::elements::{decode_slice, decode_tai_list, decode_timer};
use super::wire::{self, iei};
use super::*;
use crate::nas::optional::{Optional, long_value};
use crate::octets::Reader;
use crate::{DecodeError, labels};

type Result<T> = std::result::Result<T, DecodeError>;

impl Message {
    /// Reads a message without protection.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let reader = &mut Reader::new(bytes);
        let [protocol, header, kind] = reader.array("5GMM header")?;
        if (protocol, header & 0x0f) != (wire::MM, 0) {
            return Err(DecodeError::Invalid("5GMM header"));
        }
        Ok(match kind {
            wire::REGISTRATION_REQUEST => Self::RegistrationRequest(registration_request(reader)?),
            wire::REGISTRATION_ACCEPT => Self::RegistrationAccept(registration_accept(reader)?),
            wire::REGISTRATION_COMPLETE => Self::RegistrationComplete,
            wire::REGISTRATION_REJECT => Self::RegistrationReject {
                cause: cause(reader)?,
            },
            wire::DEREGISTRATION_REQUEST => {
                let types = reader.u8("de-registration type")?;
                Self::DeregistrationRequest {
                    switch_off: types & 8 != 0,
                    ksi: Ksi(types >> 4),
                    identity: identity(reader)?,
                }
            }
            wire::DEREGISTRATION_ACCEPT => Self::DeregistrationAccept,
            wire::SERVICE_REQUEST => Self::ServiceRequest(service_request(reader)?),
            wire::SERVICE_ACCEPT => Self::ServiceAccept {
                session_status: bitmap(&rest(reader), iei::SESSION_STATUS),
                not_reactivated: bitmap(&rest(reader), iei::REACTIVATION_RESULT),
            },
            wire::SERVICE_REJECT => Self::ServiceReject {
                cause: cause(reader)?,
            },
            wire::AUTHENTICATION_REQUEST => authentication_request(reader)?,
            wire::AUTHENTICATION_RESPONSE => Self::AuthenticationResponse {
                res_star: rest(reader).array(iei::RES_STAR),
            },
            wire::AUTHENTICATION_REJECT => Self::AuthenticationReject,
            wire::AUTHENTICATION_FAILURE => Self::AuthenticationFailure {
                cause: cause(reader)?,
                auts: rest(reader).array(iei::AUTS),
            },
            wire::IDENTITY_REQUEST => Self::IdentityRequest {
                identity_type: IdentityType::from_code(reader.u8("identity type")? & 7),
            },
            wire::IDENTITY_RESPONSE => Self::IdentityResponse {
                identity: identity(reader)?,
            },
            wire::SECURITY_MODE_COMMAND => {
                Self::SecurityModeCommand(security_mode_command(reader)?)
            }
            wire::SECURITY_MODE_COMPLETE => Self::SecurityModeComplete {
                imeisv: optional_identity(&rest(reader)),
                container: octets(&rest(reader), iei::CONTAINER),
            },
            wire::SECURITY_MODE_REJECT => Self::SecurityModeReject {
                cause: cause(reader)?,
            },
            wire::STATUS => Self::Status {
                cause: cause(reader)?,
            },
            wire::UL_NAS_TRANSPORT | wire::DL_NAS_TRANSPORT => transport(reader, kind)?,
            other => {
                let what = format!("5GMM message type {other:#04x}");
                return Err(DecodeError::Unsupported(what));
            }
        })
    }
}

fn rest<'a>(reader: &Reader<'a>) -> Optional<'a> {
    Optional::parse(*reader, &[])
}

fn cause(reader: &mut Reader) -> Result<MmCause> {
    reader.u8("5GMM cause").map(MmCause::from_code)
}

fn identity(reader: &mut Reader) -> Result<Identity> {
    Identity::decode(long_value(reader, "5GS mobile identity")?)
}

fn optional_identity(optional: &Optional) -> Option<Identity> {
    Identity::decode(optional.get(iei::IDENTITY)?).ok()
}

fn bitmap(optional: &Optional, iei: u8) -> Option<u16> {
    optional.array(iei).map(u16::from_le_bytes)
}

fn octets(optional: &Optional, iei: u8) -> Option<Vec<u8>> {
    optional.get(iei).map(Vec::from)
}

fn registration_request(reader: &mut Reader) -> Result<RegistrationRequest> {
    let types = reader.u8("registration type")?;
    let identity = identity(reader)?;
    let optional = Optional::parse(*reader, wire::IN_REGISTRATION_REQUEST);
    let low_bit = |iei| optional.octet(iei).map(|octet| octet & 1 == 1);
    Ok(RegistrationRequest {
        registration_type: RegistrationType::from_code(types & 7),
        follow_on: types & 8 != 0,
        ksi: Ksi(types >> 4),
        identity,
        security_capability: octets(&optional, iei::SECURITY_CAPABILITY),
        private: PrivateElements {
            s1_mode: low_bit(iei::MM_CAPABILITY),
            s1_capability: octets(&optional, iei::S1_CAPABILITY),
            uplink_data: bitmap(&optional, iei::UPLINK_DATA),
            session_status: bitmap(&optional, iei::SESSION_STATUS),
            voice_centric: low_bit(iei::USAGE_SETTING).map(|data_centric| !data_centric),
        },
        container: octets(&optional, iei::CONTAINER),
    })
}

fn registration_accept(reader: &mut Reader) -> Result<RegistrationAccept> {
    reader.length_value("registration result")?;
    let optional = rest(reader);
    let value = |iei| optional.get(iei).unwrap_or_default();
    let mut slices = Reader::new(value(iei::ALLOWED_NSSAI));
    Ok(RegistrationAccept {
        guti: optional_identity(&optional).and_then(|identity| identity.guti()),
        tracking_areas: decode_tai_list(value(iei::TAI_LIST)).unwrap_or_default(),
        slices: std::iter::from_fn(|| decode_slice(slices.length_value("S-NSSAI").ok()?)).collect(),
        features: Features::decode(optional.octet(iei::FEATURE_SUPPORT).unwrap_or(0)),
        session_status: bitmap(&optional, iei::SESSION_STATUS),
        not_reactivated: bitmap(&optional, iei::REACTIVATION_RESULT),
        t3512_seconds: optional.octet(iei::T3512).and_then(decode_timer),
        emergency_numbers: EmergencyNumber::decode_list(value(iei::EMERGENCY_NUMBERS)),
    })
}

fn service_request(reader: &mut Reader) -> Result<ServiceRequest> {
    let types = reader.u8("service type")?;
    let Identity::STmsi(s_tmsi) = identity(reader)? else {
        return Err(DecodeError::Invalid("5G-S-TMSI"));
    };
    let optional = rest(reader);
    Ok(ServiceRequest {
        service_type: ServiceType::from_code(types >> 4),
        ksi: Ksi(types & 0x0f),
        s_tmsi,
        uplink_data: bitmap(&optional, iei::UPLINK_DATA),
        session_status: bitmap(&optional, iei::SESSION_STATUS),
        container: octets(&optional, iei::CONTAINER),
    })
}

fn authentication_request(reader: &mut Reader) -> Result<Message> {
    let ksi = Ksi(reader.u8("key set identifier")? & 0x0f);
    let abba = reader.length_value("ABBA")?.to_vec();
    let optional = Optional::parse(*reader, wire::IN_AUTHENTICATION_REQUEST);
    Ok(Message::AuthenticationRequest {
        ksi,
        abba,
        rand: optional
            .array(iei::RAND)
            .ok_or(DecodeError::Missing("RAND"))?,
        autn: optional
            .array(iei::AUTN)
            .ok_or(DecodeError::Missing("AUTN"))?,
    })
}

fn security_mode_command(reader: &mut Reader) -> Result<SecurityModeCommand> {
    let pair = |octet: u8| -> Result<_> {
        Ok((
            Ciphering::from_identity(octet >> 4)?,
            Integrity::from_identity(octet & 0x0f)?,
        ))
    };
    let [algorithms, ksi] = reader.array("selected algorithms")?;
    let (ciphering, integrity) = pair(algorithms)?;
    let replayed_capability = reader.length_value("replayed capability")?.to_vec();
    let optional = Optional::parse(*reader, wire::IN_SECURITY_MODE_COMMAND);
    let information = optional.octet(iei::SECURITY_INFORMATION).unwrap_or(0);
    Ok(SecurityModeCommand {
        ciphering,
        integrity,
        ksi: Ksi(ksi & 0x0f),
        replayed_capability,
        imeisv_request: optional.flag(iei::IMEISV_REQUEST),
        eps_algorithms: optional.octet(iei::EPS_ALGORITHMS).map(pair).transpose()?,
        retransmission_request: information & 2 != 0,
        replayed_s1_capability: octets(&optional, iei::REPLAYED_S1_CAPABILITY),
    })
}

fn transport(reader: &mut Reader, kind: u8) -> Result<Message> {
    let payload_type = PayloadType::from_code(reader.u8("payload container type")? & 0x0f);
    let payload = long_value(reader, "payload container")?.to_vec();
    let optional = Optional::parse(*reader, wire::IN_TRANSPORT);
    let session = optional.octet(iei::SESSION);
    Ok(match kind {
        wire::UL_NAS_TRANSPORT => Message::UlNasTransport(UplinkTransport {
            payload_type,
            payload,
            session,
            request_type: optional
                .octet(iei::REQUEST_TYPE)
                .map(|octet| RequestType::from_code(octet & 7)),
            dnn: optional
                .get(iei::DNN)
                .and_then(|value| labels::decode(value).ok()),
        }),
        _ => Message::DlNasTransport {
            payload_type,
            payload,
            session,
            cause: optional.octet(iei::MM_CAUSE).map(MmCause::from_code),
        },
    })
}

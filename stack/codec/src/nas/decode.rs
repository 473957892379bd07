//! Bytes as EMM messages. An optional element that is unknown or faulty is skipped (TS 24.301 §7).

use super::elements::{decode_tai_list, decode_timer};
use super::optional::{self as iei, Optional, long_value};
use super::*;
use crate::DecodeError;
use crate::octets::Reader;

type Result<T> = std::result::Result<T, DecodeError>;

impl Message {
    /// Reads a message without its security header.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        if reader.u8("protocol discriminator")? != EMM {
            return Esm::decode(bytes).map(Self::Esm);
        }
        let reader = &mut reader;
        Ok(match reader.u8("message type")? {
            kind::ATTACH_REQUEST => Self::AttachRequest(attach_request(reader)?),
            kind::ATTACH_ACCEPT => attach_accept(reader)?,
            kind::ATTACH_COMPLETE => Self::AttachComplete { esm: esm(reader)? },
            kind::ATTACH_REJECT => Self::AttachReject {
                cause: cause(reader)?,
                esm: rest(reader)
                    .get(iei::ESM_CONTAINER)
                    .and_then(|value| Esm::decode(value).ok()),
            },
            kind::DETACH_REQUEST => {
                let (ksi, low) = ksi_and_type(reader)?;
                Self::DetachRequest {
                    detach_type: DetachType::from_code(low & 7),
                    switch_off: low & 8 != 0,
                    ksi,
                    identity: eps_identity(reader)?,
                }
            }
            kind::DETACH_ACCEPT => Self::DetachAccept,
            kind::UPDATE_REQUEST => Self::TrackingAreaUpdateRequest(update_request(reader)?),
            kind::UPDATE_ACCEPT => {
                let update_result = UpdateResult::from_code(reader.u8("update result")? & 7);
                let optional = Optional::parse(*reader, iei::IN_ACCEPT);
                Self::TrackingAreaUpdateAccept {
                    update_result,
                    accept: accept(&optional),
                    active_bearers: optional.array(iei::BEARER_STATUS).map(u16::from_le_bytes),
                }
            }
            kind::UPDATE_COMPLETE => Self::TrackingAreaUpdateComplete,
            kind::UPDATE_REJECT => Self::TrackingAreaUpdateReject {
                cause: cause(reader)?,
            },
            kind::EXTENDED_SERVICE_REQUEST => {
                let (ksi, low) = ksi_and_type(reader)?;
                let MobileIdentity::Tmsi(tmsi) = mobile_identity(reader)? else {
                    return Err(DecodeError::Invalid("M-TMSI"));
                };
                Self::ExtendedServiceRequest {
                    service_type: service_type(low),
                    ksi,
                    m_tmsi: tmsi.0,
                    csfb_accepted: rest(reader)
                        .octet(iei::CSFB_RESPONSE)
                        .map(|octet| octet & 7 == 1),
                }
            }
            kind::CS_SERVICE_NOTIFICATION => Self::CsServiceNotification {
                paged_by_tmsi: reader.u8("paging identity")? & 1 == 1,
            },
            kind::SERVICE_REJECT => Self::ServiceReject {
                cause: cause(reader)?,
            },
            kind::AUTHENTICATION_REQUEST => Self::AuthenticationRequest {
                ksi: Ksi(reader.u8("key set identifier")? & 0x0f),
                rand: reader.array("RAND")?,
                autn: Reader::new(reader.length_value("AUTN")?).array("AUTN")?,
            },
            kind::AUTHENTICATION_RESPONSE => Self::AuthenticationResponse {
                res: reader.length_value("RES")?.to_vec(),
            },
            kind::AUTHENTICATION_REJECT => Self::AuthenticationReject,
            kind::AUTHENTICATION_FAILURE => Self::AuthenticationFailure {
                cause: cause(reader)?,
                auts: rest(reader).array(iei::AUTS),
            },
            kind::IDENTITY_REQUEST => Self::IdentityRequest {
                identity_type: IdentityType::from_code(reader.u8("identity type")? & 7),
            },
            kind::IDENTITY_RESPONSE => Self::IdentityResponse {
                identity: mobile_identity(reader)?,
            },
            kind::SECURITY_MODE_COMMAND => {
                Self::SecurityModeCommand(security_mode_command(reader)?)
            }
            kind::SECURITY_MODE_COMPLETE => {
                let optional = rest(reader);
                Self::SecurityModeComplete {
                    imeisv: ms_identity(&optional),
                    replayed: optional.get(iei::REPLAYED_MESSAGE).map(Vec::from),
                }
            }
            kind::SECURITY_MODE_REJECT => Self::SecurityModeReject {
                cause: cause(reader)?,
            },
            kind::EMM_STATUS => Self::EmmStatus {
                cause: cause(reader)?,
            },
            other => {
                return Err(DecodeError::Unsupported(format!(
                    "EMM message type {other:#04x}"
                )));
            }
        })
    }
}

fn rest<'a>(reader: &Reader<'a>) -> Optional<'a> {
    Optional::parse(*reader, &[])
}

fn cause(reader: &mut Reader) -> Result<EmmCause> {
    reader.u8("EMM cause").map(EmmCause::from_code)
}

fn ksi_and_type(reader: &mut Reader) -> Result<(Ksi, u8)> {
    let octet = reader.u8("key set identifier")?;
    Ok((Ksi(octet >> 4), octet & 0x0f))
}

/// Some unused values stand for others (§9.9.3.27).
fn service_type(code: u8) -> ServiceType {
    match code {
        3 | 4 => ServiceType::MoCsFallback,
        9..=11 => ServiceType::PacketServices,
        _ => ServiceType::from_code(code),
    }
}

fn esm(reader: &mut Reader) -> Result<Esm> {
    Esm::decode(long_value(reader, "ESM message container")?)
}

fn eps_identity(reader: &mut Reader) -> Result<EpsIdentity> {
    EpsIdentity::decode(reader.length_value("EPS mobile identity")?)
}

fn mobile_identity(reader: &mut Reader) -> Result<MobileIdentity> {
    MobileIdentity::decode(reader.length_value("mobile identity")?)
}

fn ms_identity(optional: &Optional) -> Option<MobileIdentity> {
    MobileIdentity::decode(optional.get(iei::MS_IDENTITY)?).ok()
}

fn lai(optional: &Optional) -> Option<Lai> {
    Lai::from_octets(optional.array(iei::LAI)?).ok()
}

fn capabilities(ue_network: &[u8], optional: &Optional) -> Capabilities {
    Capabilities {
        ue_network: ue_network.to_vec(),
        ms_network: optional.get(iei::MS_NETWORK_CAPABILITY).map(Vec::from),
    }
}

fn circuit_info(optional: &Optional) -> CircuitInfo {
    CircuitInfo {
        old_lai: lai(optional),
        no_tmsi: optional
            .octet(iei::TMSI_STATUS)
            .is_some_and(|octet| octet & 1 == 0),
        classmark_2: optional.array(iei::MS_CLASSMARK_2),
        voice_domain: optional.octet(iei::VOICE_DOMAIN),
    }
}

fn attach_request(reader: &mut Reader) -> Result<AttachRequest> {
    let (ksi, low) = ksi_and_type(reader)?;
    let identity = eps_identity(reader)?;
    let ue_network = reader.length_value("UE network capability")?;
    let esm = esm(reader)?;
    let optional = Optional::parse(*reader, iei::IN_REQUEST);
    Ok(AttachRequest {
        attach_type: AttachType::from_code(low & 7),
        ksi,
        identity,
        capabilities: capabilities(ue_network, &optional),
        esm,
        circuit: circuit_info(&optional),
    })
}

fn update_request(reader: &mut Reader) -> Result<UpdateRequest> {
    let (ksi, low) = ksi_and_type(reader)?;
    let old_guti = eps_identity(reader)?
        .guti()
        .ok_or(DecodeError::Invalid("old GUTI"))?;
    let optional = Optional::parse(*reader, iei::IN_REQUEST);
    let ue_network = optional.get(iei::UE_NETWORK_CAPABILITY);
    Ok(UpdateRequest {
        update_type: UpdateType::from_code(low & 7),
        active: low & 8 != 0,
        ksi,
        old_guti,
        capabilities: ue_network.map(|octets| capabilities(octets, &optional)),
        new_radio_capability: optional.flag(iei::RADIO_CAPABILITY_UPDATE),
        active_bearers: optional.array(iei::BEARER_STATUS).map(u16::from_le_bytes),
        registered_in_5gs: optional
            .octet(iei::UE_STATUS)
            .is_some_and(|status| status & N1_MODE_REGISTERED != 0),
        circuit: circuit_info(&optional),
    })
}

fn attach_accept(reader: &mut Reader) -> Result<Message> {
    let attach_result = AttachResult::from_code(reader.u8("attach result")? & 7);
    let t3412_minutes = decode_timer(reader.u8("T3412")?);
    let tracking_areas = decode_tai_list(reader.length_value("TAI list")?)?;
    let esm = esm(reader)?;
    let accept = Accept {
        t3412_minutes,
        tracking_areas,
        ..accept(&Optional::parse(*reader, iei::IN_ACCEPT))
    };
    Ok(Message::AttachAccept {
        attach_result,
        accept,
        esm,
    })
}

fn accept(optional: &Optional) -> Accept {
    let value = |iei| optional.get(iei).unwrap_or_default();
    let features = optional.octet(iei::FEATURE_SUPPORT).unwrap_or(0);
    Accept {
        t3412_minutes: optional.octet(iei::T3412).and_then(decode_timer),
        tracking_areas: decode_tai_list(value(iei::TAI_LIST)).unwrap_or_default(),
        guti: EpsIdentity::decode(value(iei::GUTI))
            .ok()
            .and_then(|identity| identity.guti()),
        lai: lai(optional),
        ms_identity: ms_identity(optional),
        cause: optional.octet(iei::EMM_CAUSE).map(EmmCause::from_code),
        emergency_numbers: EmergencyNumber::decode_list(value(iei::EMERGENCY_NUMBERS)),
        ims_voice: features & 1 != 0,
        emergency_bearers: features & 2 != 0,
        unsecured_redirect_forbidden: optional.flag(iei::NETWORK_POLICY),
    }
}

fn security_mode_command(reader: &mut Reader) -> Result<SecurityModeCommand> {
    let [algorithms, ksi] = reader.array("selected algorithms")?;
    let replayed_capabilities = reader.length_value("replayed capabilities")?.to_vec();
    let optional = Optional::parse(*reader, iei::IN_SECURITY_MODE_COMMAND);
    Ok(SecurityModeCommand {
        ciphering: Ciphering::from_identity(algorithms >> 4 & 7)?,
        integrity: Integrity::from_identity(algorithms & 7)?,
        ksi: Ksi(ksi & 0x0f),
        replayed_capabilities,
        imeisv_request: optional.flag(iei::IMEISV_REQUEST),
        hash_mme: optional.array(iei::HASH_MME),
    })
}

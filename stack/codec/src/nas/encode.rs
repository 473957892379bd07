//! EMM messages as bytes, with the elements in the order of TS 24.301 §8.2.

use super::elements::{encode_tai_list, encode_timer};
use super::optional::{self as iei, Writer};
use super::*;
use crate::identity::Tmsi;

const NATIVE_GUTI: u8 = 0;
const NO_VALID_TMSI: u8 = 0;

impl Message {
    /// Without a security header.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Writer(vec![EMM]);
        match self {
            Self::Esm(esm) => return esm.encode(),
            Self::AttachRequest(request) => attach_request(&mut out, request),
            Self::AttachAccept {
                attach_result,
                accept,
                esm,
            } => {
                out.v([
                    kind::ATTACH_ACCEPT,
                    attach_result.code(),
                    encode_timer(accept.t3412_minutes),
                ])
                .lv(encode_tai_list(&accept.tracking_areas))
                .lv_e(esm.encode())
                .tlv(iei::GUTI, accept.guti.map(encode_guti));
                accept_tail(&mut out, accept)
            }
            Self::AttachComplete { esm } => out.v([kind::ATTACH_COMPLETE]).lv_e(esm.encode()),
            Self::AttachReject { cause, esm } => out
                .v([kind::ATTACH_REJECT, cause.code()])
                .tlv(iei::ESM_CONTAINER, esm.as_ref().map(Esm::encode)),
            Self::DetachRequest {
                detach_type,
                switch_off,
                ksi,
                identity,
            } => {
                let types = ksi.0 << 4 | u8::from(*switch_off) << 3 | detach_type.code();
                out.v([kind::DETACH_REQUEST, types]).lv(identity.encode())
            }
            Self::DetachAccept => out.v([kind::DETACH_ACCEPT]),
            Self::TrackingAreaUpdateRequest(request) => update_request(&mut out, request),
            Self::TrackingAreaUpdateAccept {
                update_result,
                accept,
                active_bearers,
            } => {
                out.v([kind::UPDATE_ACCEPT, update_result.code()])
                    .tv(iei::T3412, Some([encode_timer(accept.t3412_minutes)]))
                    .tlv(iei::GUTI, accept.guti.map(encode_guti))
                    .tlv(
                        iei::TAI_LIST,
                        unless_empty(encode_tai_list(&accept.tracking_areas)),
                    )
                    .tlv(iei::BEARER_STATUS, active_bearers.map(u16::to_le_bytes));
                accept_tail(&mut out, accept)
            }
            Self::TrackingAreaUpdateComplete => out.v([kind::UPDATE_COMPLETE]),
            Self::TrackingAreaUpdateReject { cause } => out.v([kind::UPDATE_REJECT, cause.code()]),
            Self::ExtendedServiceRequest {
                service_type,
                ksi,
                m_tmsi,
                csfb_accepted,
            } => out
                .v([
                    kind::EXTENDED_SERVICE_REQUEST,
                    ksi.0 << 4 | service_type.code(),
                ])
                .lv(MobileIdentity::Tmsi(Tmsi(*m_tmsi)).encode())
                .v(Vec::from_iter(
                    csfb_accepted.map(|yes| iei::CSFB_RESPONSE | u8::from(yes)),
                )),
            Self::CsServiceNotification { paged_by_tmsi } => {
                out.v([kind::CS_SERVICE_NOTIFICATION, u8::from(*paged_by_tmsi)])
            }
            Self::ServiceReject { cause } => out.v([kind::SERVICE_REJECT, cause.code()]),
            Self::AuthenticationRequest { ksi, rand, autn } => out
                .v([kind::AUTHENTICATION_REQUEST, ksi.0])
                .v(rand)
                .lv(autn),
            Self::AuthenticationResponse { res } => out.v([kind::AUTHENTICATION_RESPONSE]).lv(res),
            Self::AuthenticationReject => out.v([kind::AUTHENTICATION_REJECT]),
            Self::AuthenticationFailure { cause, auts } => out
                .v([kind::AUTHENTICATION_FAILURE, cause.code()])
                .tlv(iei::AUTS, *auts),
            Self::IdentityRequest { identity_type } => {
                out.v([kind::IDENTITY_REQUEST, identity_type.code()])
            }
            Self::IdentityResponse { identity } => {
                out.v([kind::IDENTITY_RESPONSE]).lv(identity.encode())
            }
            Self::SecurityModeCommand(command) => {
                let algorithms = (command.ciphering as u8) << 4 | command.integrity as u8;
                out.v([kind::SECURITY_MODE_COMMAND, algorithms, command.ksi.0])
                    .lv(&command.replayed_capabilities)
                    .half(iei::IMEISV_REQUEST, command.imeisv_request.then_some(1))
                    .tlv(iei::HASH_MME, command.hash_mme)
            }
            Self::SecurityModeComplete { imeisv, replayed } => out
                .v([kind::SECURITY_MODE_COMPLETE])
                .tlv(
                    iei::MS_IDENTITY,
                    imeisv.as_ref().map(MobileIdentity::encode),
                )
                .tlv(iei::REPLAYED_MESSAGE, replayed.as_ref()),
            Self::SecurityModeReject { cause } => out.v([kind::SECURITY_MODE_REJECT, cause.code()]),
            Self::EmmStatus { cause } => out.v([kind::EMM_STATUS, cause.code()]),
        };
        out.0
    }
}

fn encode_guti(guti: Guti) -> Vec<u8> {
    EpsIdentity::Guti(guti).encode()
}

fn unless_empty(value: Vec<u8>) -> Option<Vec<u8>> {
    (!value.is_empty()).then_some(value)
}

fn attach_request<'a>(out: &'a mut Writer, request: &AttachRequest) -> &'a mut Writer {
    out.v([
        kind::ATTACH_REQUEST,
        request.ksi.0 << 4 | request.attach_type.code(),
    ])
    .lv(request.identity.encode())
    .lv(&request.capabilities.ue_network)
    .lv_e(request.esm.encode())
    .tlv(
        iei::MS_NETWORK_CAPABILITY,
        request.capabilities.ms_network.as_ref(),
    );
    circuit_info(out, &request.circuit).half(
        iei::OLD_GUTI_TYPE,
        request.identity.guti().map(|_| NATIVE_GUTI),
    )
}

fn update_request<'a>(out: &'a mut Writer, request: &UpdateRequest) -> &'a mut Writer {
    let types = request.ksi.0 << 4 | u8::from(request.active) << 3 | request.update_type.code();
    out.v([kind::UPDATE_REQUEST, types])
        .lv(encode_guti(request.old_guti));
    let capabilities = request.capabilities.as_ref();
    out.tlv(
        iei::UE_NETWORK_CAPABILITY,
        capabilities.map(|given| &given.ue_network),
    )
    .half(
        iei::RADIO_CAPABILITY_UPDATE,
        request.new_radio_capability.then_some(1),
    )
    .tlv(
        iei::BEARER_STATUS,
        request.active_bearers.map(u16::to_le_bytes),
    )
    .tlv(
        iei::MS_NETWORK_CAPABILITY,
        capabilities.and_then(|given| given.ms_network.as_ref()),
    );
    circuit_info(out, &request.circuit)
        .half(iei::OLD_GUTI_TYPE, Some(NATIVE_GUTI))
        .tlv(
            iei::UE_STATUS,
            request.registered_in_5gs.then_some([N1_MODE_REGISTERED]),
        )
}

fn circuit_info<'a>(out: &'a mut Writer, info: &CircuitInfo) -> &'a mut Writer {
    out.tv(iei::LAI, info.old_lai.map(Lai::to_octets))
        .half(iei::TMSI_STATUS, info.no_tmsi.then_some(NO_VALID_TMSI))
        .tlv(iei::MS_CLASSMARK_2, info.classmark_2)
        .tlv(iei::VOICE_DOMAIN, info.voice_domain.map(|octet| [octet]))
}

fn accept_tail<'a>(out: &'a mut Writer, accept: &Accept) -> &'a mut Writer {
    let numbers = accept
        .emergency_numbers
        .iter()
        .flat_map(EmergencyNumber::encode);
    let features = u8::from(accept.emergency_bearers) << 1 | u8::from(accept.ims_voice);
    out.tv(iei::LAI, accept.lai.map(Lai::to_octets))
        .tlv(
            iei::MS_IDENTITY,
            accept.ms_identity.as_ref().map(MobileIdentity::encode),
        )
        .tv(iei::EMM_CAUSE, accept.cause.map(|cause| [cause.code()]))
        .tlv(iei::EMERGENCY_NUMBERS, unless_empty(numbers.collect()))
        .tlv(iei::FEATURE_SUPPORT, Some([features]))
        .half(
            iei::NETWORK_POLICY,
            accept.unsecured_redirect_forbidden.then_some(1),
        )
}

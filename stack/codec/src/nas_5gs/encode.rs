//! 5GMM messages as bytes, with the elements in the order of TS 24.501 §8.2.

use super::elements::{encode_slice, encode_tai_list, encode_timer};
use super::wire::{self, iei};
use super::*;
use crate::labels;
use crate::nas::optional::Writer;

/// In a de-registration type and a registration result (§9.11.3.20, §9.11.3.6).
const ACCESS_3GPP: u8 = 1;

impl Message {
    /// Without protection.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Writer(vec![wire::MM, 0]);
        match self {
            Self::RegistrationRequest(request) => registration_request(&mut out, request),
            Self::RegistrationAccept(accept) => registration_accept(&mut out, accept),
            Self::RegistrationComplete => out.v([wire::REGISTRATION_COMPLETE]),
            Self::RegistrationReject { cause } => out.v([wire::REGISTRATION_REJECT, cause.code()]),
            Self::DeregistrationRequest {
                switch_off,
                ksi,
                identity,
            } => {
                let types = ksi.0 << 4 | u8::from(*switch_off) << 3 | ACCESS_3GPP;
                out.v([wire::DEREGISTRATION_REQUEST, types])
                    .lv_e(identity.encode())
            }
            Self::DeregistrationAccept => out.v([wire::DEREGISTRATION_ACCEPT]),
            Self::ServiceRequest(request) => out
                .v([
                    wire::SERVICE_REQUEST,
                    request.service_type.code() << 4 | request.ksi.0,
                ])
                .lv_e(Identity::STmsi(request.s_tmsi).encode())
                .tlv(iei::UPLINK_DATA, bitmap(request.uplink_data))
                .tlv(iei::SESSION_STATUS, bitmap(request.session_status))
                .tlv(iei::CONTAINER, request.container.as_ref()),
            Self::ServiceAccept {
                session_status,
                not_reactivated,
            } => out
                .v([wire::SERVICE_ACCEPT])
                .tlv(iei::SESSION_STATUS, bitmap(*session_status))
                .tlv(iei::REACTIVATION_RESULT, bitmap(*not_reactivated)),
            Self::ServiceReject { cause } => out.v([wire::SERVICE_REJECT, cause.code()]),
            Self::AuthenticationRequest {
                ksi,
                abba,
                rand,
                autn,
            } => out
                .v([wire::AUTHENTICATION_REQUEST, ksi.0])
                .lv(abba)
                .tv(iei::RAND, Some(rand))
                .tlv(iei::AUTN, Some(autn)),
            Self::AuthenticationResponse { res_star } => out
                .v([wire::AUTHENTICATION_RESPONSE])
                .tlv(iei::RES_STAR, *res_star),
            Self::AuthenticationReject => out.v([wire::AUTHENTICATION_REJECT]),
            Self::AuthenticationFailure { cause, auts } => out
                .v([wire::AUTHENTICATION_FAILURE, cause.code()])
                .tlv(iei::AUTS, *auts),
            Self::IdentityRequest { identity_type } => {
                out.v([wire::IDENTITY_REQUEST, identity_type.code()])
            }
            Self::IdentityResponse { identity } => {
                out.v([wire::IDENTITY_RESPONSE]).lv_e(identity.encode())
            }
            Self::SecurityModeCommand(command) => security_mode_command(&mut out, command),
            Self::SecurityModeComplete { imeisv, container } => out
                .v([wire::SECURITY_MODE_COMPLETE])
                .tlv(iei::IDENTITY, imeisv.as_ref().map(Identity::encode))
                .tlv(iei::CONTAINER, container.as_ref()),
            Self::SecurityModeReject { cause } => out.v([wire::SECURITY_MODE_REJECT, cause.code()]),
            Self::Status { cause } => out.v([wire::STATUS, cause.code()]),
            Self::UlNasTransport(transport) => out
                .v([wire::UL_NAS_TRANSPORT, transport.payload_type.code()])
                .lv_e(&transport.payload)
                .tv(iei::SESSION, transport.session.map(|id| [id]))
                .half(
                    iei::REQUEST_TYPE,
                    transport.request_type.map(RequestType::code),
                )
                .tlv(iei::DNN, transport.dnn.as_deref().map(labels::encode)),
            Self::DlNasTransport {
                payload_type,
                payload,
                session,
                cause,
            } => out
                .v([wire::DL_NAS_TRANSPORT, payload_type.code()])
                .lv_e(payload)
                .tv(iei::SESSION, session.map(|id| [id]))
                .tv(iei::MM_CAUSE, cause.map(|cause| [cause.code()])),
        };
        out.0
    }
}

fn bitmap(sessions: Option<u16>) -> Option<[u8; 2]> {
    sessions.map(u16::to_le_bytes)
}

fn unless_empty(value: Vec<u8>) -> Option<Vec<u8>> {
    (!value.is_empty()).then_some(value)
}

fn guti(guti: Option<FiveGGuti>) -> Option<Vec<u8>> {
    guti.map(|guti| Identity::Guti(guti).encode())
}

fn registration_request<'a>(out: &'a mut Writer, request: &RegistrationRequest) -> &'a mut Writer {
    let types = u8::from(request.follow_on) << 3 | request.registration_type.code();
    let private = &request.private;
    out.v([wire::REGISTRATION_REQUEST, request.ksi.0 << 4 | types])
        .lv_e(request.identity.encode())
        .tlv(iei::MM_CAPABILITY, private.s1_mode.map(|has| [has.into()]))
        .tlv(
            iei::SECURITY_CAPABILITY,
            request.security_capability.as_ref(),
        )
        .tlv(iei::S1_CAPABILITY, private.s1_capability.as_ref())
        .tlv(iei::UPLINK_DATA, bitmap(private.uplink_data))
        .tlv(iei::SESSION_STATUS, bitmap(private.session_status))
        .tlv(
            iei::USAGE_SETTING,
            private.voice_centric.map(|voice| [u8::from(!voice)]),
        )
        .tlv(iei::CONTAINER, request.container.as_ref())
}

fn registration_accept<'a>(out: &'a mut Writer, accept: &RegistrationAccept) -> &'a mut Writer {
    let mut slices = Writer::default();
    for slice in &accept.slices {
        slices.lv(encode_slice(*slice));
    }
    let numbers = accept
        .emergency_numbers
        .iter()
        .flat_map(EmergencyNumber::encode);
    out.v([wire::REGISTRATION_ACCEPT])
        .lv([ACCESS_3GPP])
        .tlv(iei::IDENTITY, guti(accept.guti))
        .tlv(
            iei::TAI_LIST,
            unless_empty(encode_tai_list(&accept.tracking_areas)),
        )
        .tlv(iei::ALLOWED_NSSAI, unless_empty(slices.0))
        .tlv(iei::FEATURE_SUPPORT, Some(accept.features.encode()))
        .tlv(iei::SESSION_STATUS, bitmap(accept.session_status))
        .tlv(iei::REACTIVATION_RESULT, bitmap(accept.not_reactivated))
        .tlv(iei::T3512, Some([encode_timer(accept.t3512_seconds)]))
        .tlv(iei::EMERGENCY_NUMBERS, unless_empty(numbers.collect()))
}

fn security_mode_command<'a>(out: &'a mut Writer, command: &SecurityModeCommand) -> &'a mut Writer {
    let pair =
        |(ciphering, integrity): (Ciphering, Integrity)| [(ciphering as u8) << 4 | integrity as u8];
    out.v([wire::SECURITY_MODE_COMMAND])
        .v(pair((command.ciphering, command.integrity)))
        .v([command.ksi.0])
        .lv(&command.replayed_capability)
        .half(iei::IMEISV_REQUEST, command.imeisv_request.then_some(1))
        .tv(iei::EPS_ALGORITHMS, command.eps_algorithms.map(pair))
        .tlv(
            iei::SECURITY_INFORMATION,
            command.retransmission_request.then_some([2]),
        )
        .tlv(
            iei::REPLAYED_S1_CAPABILITY,
            command.replayed_s1_capability.as_ref(),
        )
}

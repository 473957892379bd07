//! The UE's NAS security, and the common procedures that build it: identification,
//! authentication and security mode control (TS 24.301 §4.4.4.2, §5.4.2 to §5.4.4).

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::nas::{
    EmmCause, IdentityType, Ksi, Message, Pdu, SecurityHeader, SecurityModeCommand,
};

use super::{Emm, capabilities};
use crate::security::{
    Challenge, Direction, Integrity, Kasme, NasSecurity, NasSecurity5gs, Purpose, request_hash,
};
use crate::ue::access::eutra::Request;
use crate::ue::usim::{Refusal, Usim};

pub struct Security {
    pub current: Option<NasSecurity>,
    /// What the UE has brought from N1 mode, until its update is accepted.
    pub from_5gs: Option<NasSecurity5gs>,
    /// Whether secure exchange is established on this connection.
    pub is_secure: bool,
    /// The plain request of the procedure in hand, whose hash the network may return.
    pub request: Vec<u8>,
    /// The latest authentication, until its key is taken into use.
    agreed: Option<Agreement>,
    usim: Usim,
}

struct Agreement {
    ksi: Ksi,
    challenge: Challenge,
    res: Vec<u8>,
    kasme: Kasme,
}

impl Security {
    pub fn new(usim: Usim) -> Self {
        Self {
            current: None,
            from_5gs: None,
            is_secure: false,
            request: Vec::new(),
            agreed: None,
            usim,
        }
    }

    pub fn forget(&mut self) {
        (self.current, self.agreed, self.is_secure) = (None, None, false);
        self.from_5gs = None;
    }

    pub fn ksi(&self) -> Ksi {
        let mapped = self.from_5gs.as_ref().map(NasSecurity5gs::mapped_ksi);
        let current = self.current.as_ref().map(NasSecurity::ksi);
        mapped.or(current).unwrap_or(Ksi::NONE)
    }

    /// A TAU Request is never ciphered (§4.4.5). That of an idle UE from N1 mode is for the AMF to
    /// verify, and the keys for the answer are bound to it (§4.4.2.3).
    pub fn protect_update(&mut self, plain: &[u8]) -> Vec<u8> {
        let Some(native) = self.from_5gs.as_mut().filter(|_| !self.is_secure) else {
            return match &mut self.current {
                Some(context) => context.protect(SecurityHeader::Integrity, plain),
                None => plain.to_vec(),
            };
        };
        let request = native.protect_for_eps(plain);
        self.current = native
            .map_to_eps()
            .map(|mapped| NasSecurity::resume(&mapped, Direction::Uplink));
        request
    }

    /// Nothing is ciphered until the network has shown that it can read it (§4.4.5).
    pub fn protect(&mut self, plain: &[u8]) -> Vec<u8> {
        match &mut self.current {
            Some(context) if self.is_secure => context.protect(SecurityHeader::Ciphered, plain),
            Some(context) => context.protect(SecurityHeader::Integrity, plain),
            None => plain.to_vec(),
        }
    }

    fn open(&mut self, pdu: Pdu) -> Option<Message> {
        if let Pdu::Plain(plain) = pdu {
            return Message::decode(plain)
                .ok()
                .filter(|message| !self.is_secure && may_be_plain(message));
        }
        let plain = self.current.as_mut()?.recover(pdu)?;
        self.is_secure = true;
        Message::decode(&plain).ok()
    }

    /// The context that a command names, if the command is sound (§5.4.3.3).
    fn check(
        &self,
        command: &SecurityModeCommand,
        pdu: Pdu,
        is_emergency: bool,
    ) -> Result<NasSecurity, EmmCause> {
        let SecurityModeCommand {
            ciphering,
            integrity,
            ksi,
            ..
        } = *command;
        let mut context = match (&self.agreed, &self.current) {
            // Only an emergency connection may go without integrity protection.
            _ if integrity == Integrity::Null => {
                let null = NasSecurity::null(Direction::Uplink);
                let is_sound = is_emergency
                    && (ksi, (ciphering, integrity)) == (null.ksi(), null.algorithms());
                is_sound
                    .then_some(null)
                    .ok_or(EmmCause::SecurityModeRejected)?
            }
            (Some(agreed), _) if agreed.ksi == ksi => NasSecurity::new(
                ksi,
                agreed.kasme.clone(),
                ciphering,
                integrity,
                Direction::Uplink,
            ),
            (_, Some(current)) if current.ksi() == ksi && !current.is_null() => {
                current.with_algorithms(ciphering, integrity)
            }
            _ => return Err(EmmCause::SecurityModeRejected),
        };
        if context.recover(pdu).is_none() {
            return Err(EmmCause::SecurityModeRejected);
        }
        if command.replayed_capabilities != capabilities().replay() {
            return Err(EmmCause::SecurityCapabilitiesMismatch);
        }
        Ok(context)
    }
}

fn may_be_plain(message: &Message) -> bool {
    matches!(
        message,
        Message::IdentityRequest {
            identity_type: IdentityType::Imsi
        } | Message::AuthenticationRequest { .. }
            | Message::AuthenticationReject
            | Message::AttachReject { .. }
            | Message::DetachAccept
            | Message::TrackingAreaUpdateReject { .. }
            | Message::ServiceReject { .. }
    )
}

impl Emm {
    /// Answers a common procedure, or gives the message if it is for another.
    pub(super) fn take_nas(&mut self, bytes: &[u8]) -> Option<Message> {
        let pdu = Pdu::decode(bytes).ok()?;
        if let Some(Ok(Message::SecurityModeCommand(command))) = pdu.readable().map(Message::decode)
        {
            self.start_security(&command, pdu);
            return None;
        }
        let answer = match self.security.open(pdu) {
            Some(Message::IdentityRequest { identity_type }) => Message::IdentityResponse {
                identity: self.identity(identity_type),
            },
            Some(Message::AuthenticationRequest { ksi, rand, autn }) => {
                self.authenticate(ksi, Challenge { rand, autn })?
            }
            Some(message) => return Some(message),
            None => {
                self.remark("a NAS message was discarded");
                return None;
            }
        };
        self.send(&answer);
        None
    }

    fn identity(&self, wanted: IdentityType) -> MobileIdentity {
        match wanted {
            IdentityType::Imei => MobileIdentity::Imei(self.config.sent_imei()),
            IdentityType::Imeisv => MobileIdentity::Imeisv(self.config.imeisv()),
            IdentityType::Tmsi => self
                .cs_registration
                .and_then(|cs| cs.tmsi)
                .map_or(MobileIdentity::None, MobileIdentity::Tmsi),
            IdentityType::Imsi | IdentityType::Other(_) => self
                .valid_imsi()
                .map_or(MobileIdentity::None, MobileIdentity::Imsi),
        }
    }

    fn authenticate(&mut self, ksi: Ksi, challenge: Challenge) -> Option<Message> {
        let serving = self.valid_imsi().and(self.cell)?.plmn;
        let outcome = match &self.security.agreed {
            // The USIM would find a repeated challenge stale (§5.4.2.3).
            Some(earlier) if earlier.challenge == challenge => {
                Ok((earlier.res.clone(), earlier.kasme.clone()))
            }
            _ => (self
                .security
                .usim
                .authenticate(&challenge, Purpose::Evolved))
            .map(|response| (response.res, response.keys.kasme(serving))),
        };
        let (cause, auts) = match outcome {
            Ok((res, kasme)) => {
                self.security.agreed = Some(Agreement {
                    ksi,
                    challenge,
                    res: res.clone(),
                    kasme,
                });
                return Some(Message::AuthenticationResponse { res });
            }
            Err(Refusal::Forged) => (EmmCause::MacFailure, None),
            Err(Refusal::NotSeparated) => (EmmCause::NonEpsAuthenticationUnacceptable, None),
            Err(Refusal::Stale(auts)) => (EmmCause::SynchFailure, Some(auts)),
        };
        Some(Message::AuthenticationFailure { cause, auts })
    }

    fn start_security(&mut self, command: &SecurityModeCommand, pdu: Pdu) {
        let is_emergency = self.is_in_emergency && self.sessions.has_or_awaits_emergency();
        let mut context = match self.security.check(command, pdu, is_emergency) {
            Ok(context) => context,
            Err(cause) => return self.send(&Message::SecurityModeReject { cause }),
        };
        let request = &self.security.request;
        let was_changed = command
            .hash_mme
            .is_some_and(|hash| hash != request_hash(request));
        let complete = Message::SecurityModeComplete {
            imeisv: command
                .imeisv_request
                .then(|| self.identity(IdentityType::Imeisv)),
            replayed: was_changed.then(|| request.clone()),
        };
        let nas = context.protect(SecurityHeader::CipheredNewContext, &complete.encode());
        let security = &mut self.security;
        (security.current, security.agreed, security.is_secure) = (Some(context), None, true);
        self.give_kenb();
        self.eutra.send(Request::SendNas(nas));
    }
}

//! The UE's 5G NAS security, and the common procedures that build it: authentication, security
//! mode control and identification (TS 24.501 §4.4.4.2, §4.4.6, §5.4.1.3, §5.4.2, §5.4.3).

use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::nas_5gs::*;
use rand::RngExt;

use super::Fgmm;
use crate::security::{Challenge, Direction, Integrity, Kamf, NasSecurity5gs, Purpose, suci};
use crate::ue::access::nr::Request;
use crate::ue::emm;
use crate::ue::usim::Refusal;

/// Every algorithm, for 5GS and then for EPS (§9.11.3.54).
pub const CAPABILITY: [u8; 4] = {
    let SecurityCapabilities {
        ciphering,
        integrity,
    } = SecurityCapabilities::ALL;
    [ciphering, integrity, ciphering, integrity]
};

#[derive(Default)]
pub struct Security {
    pub current: Option<NasSecurity5gs>,
    /// Whether secure exchange is established on this connection.
    pub is_secure: bool,
    /// The whole of the request in hand, which the network may ask to have again.
    request: Vec<u8>,
    /// The latest authentication, until its key is taken into use.
    agreed: Option<Agreement>,
}

struct Agreement {
    ksi: Ksi,
    challenge: Challenge,
    res_star: [u8; 16],
    kamf: Kamf,
}

impl Security {
    pub fn ksi(&self) -> Ksi {
        self.current.as_ref().map_or(Ksi::NONE, NasSecurity5gs::ksi)
    }

    /// With no key, only the cleartext elements are sent.
    pub fn protect_request(&mut self, request: &Message) -> Vec<u8> {
        self.request = request.encode();
        match &mut self.current {
            None => request.cleartext().encode(),
            Some(context) if !self.is_secure => context.protect_initial(request),
            Some(_) => self.protect(&request.encode()),
        }
    }

    /// Nothing is ciphered until the network has shown that it can read it (§4.4.5).
    pub fn protect(&mut self, plain: &[u8]) -> Vec<u8> {
        let header = match self.is_secure {
            true => SecurityHeader::Ciphered,
            false => SecurityHeader::Integrity,
        };
        match &mut self.current {
            Some(context) => context.protect(header, plain),
            None => plain.to_vec(),
        }
    }

    fn open(&mut self, pdu: Pdu) -> Option<Message> {
        let Pdu::Plain(plain) = pdu else {
            let plain = self.current.as_mut()?.recover(pdu)?;
            self.is_secure = true;
            return Message::decode(&plain).ok();
        };
        let message = Message::decode(plain).ok()?;
        (!self.is_secure && may_be_plain(&message)).then_some(message)
    }

    /// The context that a command names, if the command is sound (§5.4.2.3).
    fn check(&self, command: &SecurityModeCommand, pdu: Pdu) -> Result<NasSecurity5gs, MmCause> {
        let (ksi, algorithms) = (command.ksi, (command.ciphering, command.integrity));
        let agreed = self.agreed.as_ref().filter(|agreed| agreed.ksi == ksi);
        let current = self.current.as_ref().filter(|current| current.ksi() == ksi);
        let mut context = agreed
            .map(|it| NasSecurity5gs::new(ksi, it.kamf.clone(), algorithms, Direction::Uplink))
            .or_else(|| Some(current?.with_algorithms(algorithms)))
            .ok_or(MmCause::SecurityModeRejected)?;
        // Only an emergency registration may go without integrity protection.
        let for_eps = command.eps_algorithms.map(|(_, integrity)| integrity);
        let is_unprotected = [Some(command.integrity), for_eps].contains(&Some(Integrity::Null));
        if is_unprotected || context.recover(pdu).is_none() {
            return Err(MmCause::SecurityModeRejected);
        }
        let for_s1 = command.replayed_s1_capability.as_ref();
        if command.replayed_capability != CAPABILITY
            || for_s1.is_some_and(|it| *it != emm::capabilities().replay())
        {
            return Err(MmCause::SecurityCapabilitiesMismatch);
        }
        context.eps_algorithms = command.eps_algorithms.or(context.eps_algorithms);
        Ok(context)
    }
}

fn may_be_plain(message: &Message) -> bool {
    use Message::*;
    match message {
        IdentityRequest { identity_type } => *identity_type == IdentityType::Suci,
        AuthenticationRequest { .. } | AuthenticationReject | DeregistrationAccept => true,
        RegistrationReject { .. } | ServiceReject { .. } => true,
        _ => false,
    }
}

impl Fgmm {
    /// Answers a common procedure, or gives the message if it is for another.
    pub(super) fn take_nas(&mut self, bytes: &[u8]) -> Option<Message> {
        let pdu = Pdu::decode(bytes).ok()?;
        if let Some(Ok(Message::SecurityModeCommand(command))) = pdu.readable().map(Message::decode)
        {
            match self.security.check(&command, pdu) {
                Ok(context) => self.start_security(context, &command),
                Err(cause) => self.send(&Message::SecurityModeReject { cause }),
            }
            return None;
        }
        let Some(message) = self.security.open(pdu) else {
            self.remark("a 5GS NAS message was discarded");
            return None;
        };
        let answer = match message {
            Message::IdentityRequest { identity_type } => Message::IdentityResponse {
                identity: self.identity(identity_type),
            },
            Message::AuthenticationRequest {
                ksi,
                abba,
                rand,
                autn,
            } => self.authenticate(ksi, &abba, Challenge { rand, autn })?,
            other => return Some(other),
        };
        self.send(&answer);
        None
    }

    pub(super) fn identity(&mut self, wanted: IdentityType) -> Identity {
        let (config, mode) = (&self.config, &mut self.mode);
        match (wanted, self.guti, self.cell) {
            (IdentityType::Imei, ..) => Identity::Imei(config.sent_imei()),
            (IdentityType::Imeisv, ..) => Identity::Imeisv(config.imeisv()),
            (IdentityType::Guti, Some(guti), _) => Identity::Guti(guti),
            (IdentityType::STmsi, Some(guti), _) => Identity::STmsi(guti.s_tmsi()),
            (IdentityType::Suci | IdentityType::Other(_), _, Some(tai)) => Identity::Suci(
                suci::conceal(&config.imsi, tai.plmn, mode.scheme, mode.rng.random()),
            ),
            _ => Identity::None,
        }
    }

    fn authenticate(&mut self, ksi: Ksi, abba: &[u8], challenge: Challenge) -> Option<Message> {
        let serving = self.cell?.plmn;
        // The USIM would find a repeated challenge stale (§5.4.1.3.3).
        let earlier = self.security.agreed.take_if(|it| it.challenge == challenge);
        let agreement = earlier.map_or_else(
            || {
                let response = self
                    .config
                    .usim
                    .authenticate(&challenge, Purpose::Evolved)?;
                Ok(Agreement {
                    ksi,
                    res_star: response
                        .keys
                        .res_star(serving, &challenge.rand, &response.res),
                    kamf: response.keys.kseaf(serving).kamf(&self.config.imsi, abba),
                    challenge,
                })
            },
            Ok,
        );
        let (cause, auts) = match agreement {
            Ok(agreement) => {
                let res_star = Some(self.security.agreed.insert(agreement).res_star);
                return Some(Message::AuthenticationResponse { res_star });
            }
            Err(Refusal::Stale(auts)) => (MmCause::SynchFailure, Some(auts)),
            Err(Refusal::NotSeparated) => (MmCause::Non5gAuthenticationUnacceptable, None),
            Err(Refusal::Forged) => (MmCause::MacFailure, None),
        };
        Some(Message::AuthenticationFailure { cause, auts })
    }

    fn start_security(&mut self, mut context: NasSecurity5gs, command: &SecurityModeCommand) {
        let was_partial = self.security.current.is_none();
        let complete = Message::SecurityModeComplete {
            imeisv: command
                .imeisv_request
                .then(|| self.identity(IdentityType::Imeisv)),
            container: (was_partial || command.retransmission_request)
                .then(|| self.security.request.clone()),
        };
        let nas = context.protect(SecurityHeader::CipheredNewContext, &complete.encode());
        self.security.agreed = None;
        (self.security.current, self.security.is_secure) = (Some(context), true);
        self.give_kgnb();
        self.rrc().send(Request::SendNas(nas));
    }
}

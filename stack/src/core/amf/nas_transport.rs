//! NAS messages to a UE and from it: their protection, and their place in the trace
//! (TS 24.501 §4.4.4.3, §4.4.6, §7).

use mayday_codec::nas_5gs::{Message, MmCause, Pdu, SecurityHeader};
use mayday_codec::ngap::{self, Cause};
use mayday_codec::{DecodeError, Layer};

use super::connection::{Abort, Ue};
use crate::faults::{self, Fate};
use crate::security::Direction;
use crate::trace::{Medium, Node, Role};

impl Ue {
    pub fn send(&mut self, message: &Message) {
        let (ids, nas) = (self.n2.ids, self.protect(message));
        self.tell_gnb(&ngap::Message::DownlinkNasTransport { ids, nas });
    }

    /// Sends a refusal, after which the connection has no purpose.
    pub fn refuse(&mut self, refusal: &Message) -> Abort {
        self.send(refusal);
        Abort::Release(Cause::NormalRelease)
    }

    /// Readies a message for the UE, and traces it.
    pub fn protect(&mut self, message: &Message) -> Vec<u8> {
        let header = match message {
            Message::SecurityModeCommand(_) => Some(SecurityHeader::IntegrityNewContext),
            _ => self.is_secure.then_some(SecurityHeader::Ciphered),
        };
        let plain = message.encode();
        let bytes = match self.security.as_mut().zip(header) {
            Some((security, header)) => security.protect(header, &plain),
            None => plain.clone(),
        };
        let clear = self.tap(Direction::Downlink, &bytes, &plain);
        faults::send_nas(
            self.amf.config.node,
            self.handset(),
            Layer::Nas5gs,
            &clear,
            &bytes,
        );
        bytes
    }

    /// Traces what a UE sent, and reads it if its protection allows.
    pub fn open(&mut self, bytes: &[u8]) -> Option<Message> {
        let pdu = Pdu::decode(bytes).ok();
        let genuine = pdu.and_then(|pdu| self.security.as_mut()?.recover(pdu));
        let is_verified = genuine.is_some();
        let clear = self.tap(Direction::Uplink, bytes, genuine.as_deref().unwrap_or(&[]));
        self.is_secure |= is_verified;
        let plain = genuine.as_deref().unwrap_or(pdu?.payload());
        match Message::decode(plain) {
            Ok(message) if is_verified => return self.admit(unpack(message), &clear),
            Ok(message) if !self.is_secure && may_be_unverified(&message) => {
                return self.admit(message, &clear);
            }
            Err(error) if is_verified || !self.is_secure => self.report(&error, plain),
            _ => self.amf.remark("a NAS message failed its integrity check"),
        }
        None
    }

    /// Unless a fault takes it.
    fn admit(&mut self, message: Message, clear: &[u8]) -> Option<Message> {
        let amf = self.amf.config.node;
        match faults::receive_nas(amf, faults::fate(self.handset(), amf, Layer::Nas5gs, clear)) {
            None => return Some(message),
            Some(Fate::Reject(cause)) => self.send(&faults::refuse_5gs(&message, cause)),
            Some(_) => self.has_lost_request = true,
        }
        None
    }

    /// §7.4 and §7.5.
    fn report(&mut self, error: &DecodeError, plain: &[u8]) {
        self.amf.remark(format!("ignored a NAS message: {error}"));
        let status = self.is_secure.then_some(Message::Status {
            cause: match error {
                DecodeError::Unsupported(_) => MmCause::MessageTypeNotImplemented,
                _ => MmCause::InvalidMandatoryInformation,
            },
        });
        if let Some(answer) = Message::reject_unreadable(plain).or(status) {
            self.send(&answer);
        }
    }

    /// Traces a PDU with `plain` in place of its last octets, and returns that.
    pub fn tap(&self, direction: Direction, bytes: &[u8], plain: &[u8]) -> Vec<u8> {
        let (from, to) = match direction {
            Direction::Uplink => (self.handset(), self.amf.config.node),
            Direction::Downlink => (self.amf.config.node, self.handset()),
        };
        let mut clear = bytes.to_vec();
        clear[bytes.len() - plain.len()..].copy_from_slice(plain);
        let ciphered = (clear != bytes).then(|| bytes.to_vec());
        let medium = Medium::Nas { ciphered };
        (self.amf.trace).message(from, to, Layer::Nas5gs, &clear, medium);
        clear
    }

    pub fn handset(&self) -> Node {
        let handsets = &self.amf.config.handsets;
        let named = self.imsi.as_ref().and_then(|imsi| handsets.get(imsi));
        *named.unwrap_or(&Role::Ue.node())
    }
}

/// The whole of an initial message, if it came in its own container.
fn unpack(mut outer: Message) -> Message {
    let container = outer.container_mut().and_then(Option::take);
    let whole = container.and_then(|bytes| Message::decode(&bytes).ok());
    whole.unwrap_or(outer)
}

/// A UE may protect these with a context that the network has lost (§4.4.4.3).
fn may_be_unverified(message: &Message) -> bool {
    use Message::*;
    matches!(
        message,
        RegistrationRequest(_)
            | IdentityResponse { .. }
            | AuthenticationResponse { .. }
            | AuthenticationFailure { .. }
            | SecurityModeReject { .. }
            | DeregistrationRequest { .. }
            | ServiceRequest(_)
    )
}

//! What an S-CSCF and an HSS tell each other (TS 29.229 §6.3).

use serde::Serialize;

use super::Resynchronization;
use super::avp::*;
use crate::key::Key;
use crate::octets::Reader;
use crate::{DecodeError, xml};

const IMS_AKA: &str = "Digest-AKAv1-MD5";
const NOT_AVAILABLE: u32 = 0;

/// Who registers, and where.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Registrant {
    /// The IMPI.
    pub private_identity: String,
    /// The IMPU.
    pub public_identity: String,
    /// The S-CSCF's URI.
    pub server_name: String,
}

impl Registrant {
    pub(super) fn encode(&self) -> Vec<u8> {
        [
            USER_NAME.octets(&self.private_identity),
            PUBLIC_IDENTITY.octets(&self.public_identity),
            SERVER_NAME.octets(&self.server_name),
        ]
        .concat()
    }

    pub(super) fn decode(request: &Group) -> Result<Self, DecodeError> {
        Ok(Self {
            private_identity: request.text(USER_NAME)?,
            public_identity: request.text(PUBLIC_IDENTITY)?,
            server_name: request.text(SERVER_NAME)?,
        })
    }
}

coded! {
    /// What became of a registration (§6.3.15).
    Assignment {
        Registration = 1 "registration",
        ReRegistration = 2 "re-registration",
        UserDeregistration = 5 "user-deregistration",
    }
}

impl Assignment {
    pub(super) fn encode(self) -> Vec<u8> {
        [
            ASSIGNMENT_TYPE.number(self.code()),
            USER_DATA_AVAILABLE.number(NOT_AVAILABLE),
        ]
        .concat()
    }
}

pub(super) fn ask_for_vector(resynchronization: Option<Resynchronization>) -> Vec<u8> {
    let mut item = vec![AUTH_SCHEME.octets(IMS_AKA)];
    if let Some(Resynchronization { rand, auts }) = resynchronization {
        item.push(SIP_AUTHORIZATION.octets([&rand[..], &auts].concat()));
    }
    [AUTH_ITEMS.number(1u32), AUTH_DATA_ITEM.group(&item)].concat()
}

/// An authentication vector for IMS AKA (§6.3.13).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ImsVector {
    /// The random number.
    #[serde(with = "hex")]
    pub rand: [u8; 16],
    /// The network's proof.
    #[serde(with = "hex")]
    pub autn: [u8; 16],
    /// The answer to expect.
    #[serde(with = "hex")]
    pub xres: Vec<u8>,
    /// The cipher key.
    pub ck: Key<16>,
    /// The integrity key.
    pub ik: Key<16>,
}

impl ImsVector {
    pub(super) fn encode(&self) -> Vec<u8> {
        let item = AUTH_DATA_ITEM.group(&[
            AUTH_SCHEME.octets(IMS_AKA),
            SIP_AUTHENTICATE.octets([self.rand, self.autn].concat()),
            SIP_AUTHORIZATION.octets(&self.xres),
            CONFIDENTIALITY_KEY.octets(self.ck.0),
            INTEGRITY_KEY.octets(self.ik.0),
        ]);
        [AUTH_ITEMS.number(1u32), item].concat()
    }

    pub(super) fn decode(answer: &Group) -> Result<Self, DecodeError> {
        let item = answer.group(AUTH_DATA_ITEM)?;
        let mut challenge = Reader::new(item.octets(SIP_AUTHENTICATE)?);
        Ok(Self {
            rand: challenge.array("RAND")?,
            autn: challenge.array("AUTN")?,
            xres: item.octets(SIP_AUTHORIZATION)?.to_vec(),
            ck: Key(item.array(CONFIDENTIALITY_KEY)?),
            ik: Key(item.array(INTEGRITY_KEY)?),
        })
    }
}

/// The identities in a user profile (TS 29.228 annex E).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Profile {
    /// The IMPI.
    pub private_identity: String,
    /// The IMPUs that are registered together, the default first.
    pub public_identities: Vec<String>,
}

impl Profile {
    pub(super) fn encode(&self) -> Vec<u8> {
        let public = |uri: &String| {
            let uri = xml::escape(uri);
            format!("<PublicIdentity><Identity>{uri}</Identity></PublicIdentity>")
        };
        USER_DATA.octets(format!(
            "{}<IMSSubscription><PrivateID>{}</PrivateID>\
             <ServiceProfile>{}</ServiceProfile></IMSSubscription>",
            xml::DECLARATION,
            xml::escape(&self.private_identity),
            self.public_identities
                .iter()
                .map(public)
                .collect::<String>(),
        ))
    }

    pub(super) fn decode(answer: &Group) -> Result<Self, DecodeError> {
        let document: String = answer.text(USER_DATA)?;
        let private_identity = xml::texts(&document, "PrivateID").pop();
        Ok(Self {
            private_identity: private_identity.ok_or(DecodeError::Missing("PrivateID"))?,
            public_identities: xml::texts(&document, "Identity"),
        })
    }
}

//! Attribute-value pairs (RFC 6733 §4), and those of S6a, Cx and Rx (TS 29.230 §7).

use crate::DecodeError;
use crate::octets::Reader;

pub const VENDOR_3GPP: u32 = 10415;

const VENDOR_SPECIFIC: u8 = 0x80;
const MANDATORY: u8 = 0x40;

/// An attribute.
#[derive(Clone, Copy)]
pub struct Avp {
    name: &'static str,
    code: u32,
    flags: u8,
}

pub const USER_NAME: Avp = ietf("User-Name", 1);
pub const FRAMED_IP_ADDRESS: Avp = ietf("Framed-IP-Address", 8);
pub const AUTH_APPLICATION_ID: Avp = ietf("Auth-Application-Id", 258);
pub const VENDOR_APPLICATION: Avp = ietf("Vendor-Specific-Application-Id", 260);
pub const SESSION_ID: Avp = ietf("Session-Id", 263);
pub const ORIGIN_HOST: Avp = ietf("Origin-Host", 264);
pub const VENDOR_ID: Avp = ietf("Vendor-Id", 266);
pub const RESULT_CODE: Avp = ietf("Result-Code", 268);
pub const AUTH_SESSION_STATE: Avp = ietf("Auth-Session-State", 277);
pub const DESTINATION_HOST: Avp = ietf("Destination-Host", 293);
pub const DESTINATION_REALM: Avp = ietf("Destination-Realm", 283);
pub const TERMINATION_CAUSE: Avp = ietf("Termination-Cause", 295);
pub const ORIGIN_REALM: Avp = ietf("Origin-Realm", 296);
pub const EXPERIMENTAL_RESULT: Avp = ietf("Experimental-Result", 297);
pub const EXPERIMENTAL_RESULT_CODE: Avp = ietf("Experimental-Result-Code", 298);
pub const SERVICE_SELECTION: Avp = ietf("Service-Selection", 493);

pub const FLOW_DESCRIPTION: Avp = tgpp("Flow-Description", 507);
pub const FLOW_NUMBER: Avp = tgpp("Flow-Number", 509);
pub const FLOW_STATUS: Avp = tgpp("Flow-Status", 511);
pub const BANDWIDTH_DL: Avp = tgpp("Max-Requested-Bandwidth-DL", 515);
pub const BANDWIDTH_UL: Avp = tgpp("Max-Requested-Bandwidth-UL", 516);
pub const MEDIA_COMPONENT: Avp = tgpp("Media-Component-Description", 517);
pub const MEDIA_NUMBER: Avp = tgpp("Media-Component-Number", 518);
pub const MEDIA_SUB_COMPONENT: Avp = tgpp("Media-Sub-Component", 519);
pub const MEDIA_TYPE: Avp = tgpp("Media-Type", 520);
pub const SERVICE_URN: Avp = tgpp("Service-URN", 525);
pub const PUBLIC_IDENTITY: Avp = tgpp("Public-Identity", 601);
pub const SERVER_NAME: Avp = tgpp("Server-Name", 602);
pub const USER_DATA: Avp = tgpp("User-Data", 606);
pub const AUTH_ITEMS: Avp = tgpp("SIP-Number-Auth-Items", 607);
pub const AUTH_SCHEME: Avp = tgpp("SIP-Authentication-Scheme", 608);
pub const SIP_AUTHENTICATE: Avp = tgpp("SIP-Authenticate", 609);
pub const SIP_AUTHORIZATION: Avp = tgpp("SIP-Authorization", 610);
pub const AUTH_DATA_ITEM: Avp = tgpp("SIP-Auth-Data-Item", 612);
pub const ASSIGNMENT_TYPE: Avp = tgpp("Server-Assignment-Type", 614);
pub const USER_DATA_AVAILABLE: Avp = tgpp("User-Data-Already-Available", 624);
pub const CONFIDENTIALITY_KEY: Avp = tgpp("Confidentiality-Key", 625);
pub const INTEGRITY_KEY: Avp = tgpp("Integrity-Key", 626);
pub const MSISDN: Avp = tgpp("MSISDN", 701);
pub const QCI: Avp = tgpp("QoS-Class-Identifier", 1028);
pub const RAT_TYPE: Avp = tgpp("RAT-Type", 1032).optional();
pub const ARP: Avp = tgpp("Allocation-Retention-Priority", 1034).optional();
pub const PRIORITY_LEVEL: Avp = tgpp("Priority-Level", 1046).optional();
pub const SUBSCRIPTION_DATA: Avp = tgpp("Subscription-Data", 1400);
pub const ULR_FLAGS: Avp = tgpp("ULR-Flags", 1405);
pub const ULA_FLAGS: Avp = tgpp("ULA-Flags", 1406);
pub const VISITED_PLMN: Avp = tgpp("Visited-PLMN-Id", 1407);
pub const REQUESTED_INFO: Avp = tgpp("Requested-EUTRAN-Authentication-Info", 1408);
pub const REQUESTED_VECTORS: Avp = tgpp("Number-Of-Requested-Vectors", 1410);
pub const RESYNCHRONIZATION: Avp = tgpp("Re-Synchronization-Info", 1411);
pub const AUTHENTICATION_INFO: Avp = tgpp("Authentication-Info", 1413);
pub const EUTRAN_VECTOR: Avp = tgpp("E-UTRAN-Vector", 1414);
pub const NETWORK_ACCESS_MODE: Avp = tgpp("Network-Access-Mode", 1417);
pub const CANCELLATION_TYPE: Avp = tgpp("Cancellation-Type", 1420);
pub const CONTEXT_IDENTIFIER: Avp = tgpp("Context-Identifier", 1423);
pub const SUBSCRIBER_STATUS: Avp = tgpp("Subscriber-Status", 1424);
pub const ALL_APNS_INCLUDED: Avp = tgpp("All-APN-Configurations-Included-Indicator", 1428);
pub const APN_PROFILE: Avp = tgpp("APN-Configuration-Profile", 1429);
pub const APN_CONFIGURATION: Avp = tgpp("APN-Configuration", 1430);
pub const QOS_PROFILE: Avp = tgpp("EPS-Subscribed-QoS-Profile", 1431);
pub const AMBR: Avp = tgpp("AMBR", 1435);
pub const ZONE_CODE: Avp = tgpp("Regional-Subscription-Zone-Code", 1446);
pub const RAND: Avp = tgpp("RAND", 1447);
pub const XRES: Avp = tgpp("XRES", 1448);
pub const AUTN: Avp = tgpp("AUTN", 1449);
pub const KASME: Avp = tgpp("KASME", 1450);
pub const PDN_TYPE: Avp = tgpp("PDN-Type", 1456);
pub const MPS_PRIORITY: Avp = tgpp("MPS-Priority", 1616).optional();

const fn ietf(name: &'static str, code: u32) -> Avp {
    Avp {
        name,
        code,
        flags: MANDATORY,
    }
}

const fn tgpp(name: &'static str, code: u32) -> Avp {
    Avp {
        name,
        code,
        flags: VENDOR_SPECIFIC | MANDATORY,
    }
}

impl Avp {
    const fn optional(mut self) -> Self {
        self.flags &= !MANDATORY;
        self
    }

    pub fn octets(self, data: impl AsRef<[u8]>) -> Vec<u8> {
        let vendor = VENDOR_3GPP.to_be_bytes();
        let vendor = if self.flags & VENDOR_SPECIFIC == 0 {
            &[][..]
        } else {
            &vendor
        };
        let [_, length @ ..] = ((8 + vendor.len() + data.as_ref().len()) as u32).to_be_bytes();
        let mut bytes = [
            &self.code.to_be_bytes()[..],
            &[self.flags],
            &length,
            vendor,
            data.as_ref(),
        ]
        .concat();
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        bytes
    }

    pub fn number(self, value: impl Into<u32>) -> Vec<u8> {
        self.octets(value.into().to_be_bytes())
    }

    pub fn group(self, members: &[Vec<u8>]) -> Vec<u8> {
        self.octets(members.concat())
    }
}

/// The pairs of a message or of a group, each by its code and its vendor.
pub struct Group<'a>(Vec<(u32, Option<u32>, &'a [u8])>);

impl<'a> Group<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let (mut reader, mut members) = (Reader::new(bytes), Vec::new());
        while !reader.is_empty() {
            let code = reader.u32("AVP")?;
            let [flags, a, b, c] = reader.array("AVP")?;
            let length = u32::from_be_bytes([0, a, b, c]) as usize;
            let rest = length
                .checked_sub(8)
                .ok_or(DecodeError::Invalid("AVP length"))?;
            let mut data = Reader::new(reader.take(rest, "AVP")?);
            reader.take(length.next_multiple_of(4) - length, "AVP padding")?;
            let vendor = (flags & VENDOR_SPECIFIC != 0)
                .then(|| data.u32("AVP"))
                .transpose()?;
            members.push((code, vendor, data.rest()));
        }
        Ok(Self(members))
    }

    /// What `decode` makes of these pairs, if `avp` is among them.
    pub fn optional<T>(
        &self,
        avp: Avp,
        decode: impl FnOnce(&Self) -> Result<T, DecodeError>,
    ) -> Result<Option<T>, DecodeError> {
        self.octets(avp).ok().map(|_| decode(self)).transpose()
    }

    /// The value of each pair of this attribute.
    pub fn all(&self, avp: Avp) -> impl Iterator<Item = &'a [u8]> {
        let wanted = (
            avp.code,
            (avp.flags & VENDOR_SPECIFIC != 0).then_some(VENDOR_3GPP),
        );
        let members = self.0.iter();
        members
            .filter_map(move |&(code, vendor, value)| ((code, vendor) == wanted).then_some(value))
    }

    pub fn octets(&self, avp: Avp) -> Result<&'a [u8], DecodeError> {
        self.all(avp).next().ok_or(DecodeError::Missing(avp.name))
    }

    pub fn array<const N: usize>(&self, avp: Avp) -> Result<[u8; N], DecodeError> {
        self.octets(avp)?
            .try_into()
            .or(Err(DecodeError::Invalid(avp.name)))
    }

    pub fn number<T: TryFrom<u32>>(&self, avp: Avp) -> Result<T, DecodeError> {
        u32::from_be_bytes(self.array(avp)?)
            .try_into()
            .or(Err(DecodeError::Invalid(avp.name)))
    }

    pub fn text<T: std::str::FromStr>(&self, avp: Avp) -> Result<T, DecodeError> {
        let text = str::from_utf8(self.octets(avp)?).ok();
        text.and_then(|text| text.parse().ok())
            .ok_or(DecodeError::Invalid(avp.name))
    }

    pub fn group(&self, avp: Avp) -> Result<Self, DecodeError> {
        Self::parse(self.octets(avp)?)
    }
}

//! The information elements of GTPv2-C (TS 29.274 §8).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::list::{List, Tag, element};
use super::{Bearer, Kind, MmContext, PdnConnection, Relocation};
use crate::gtpu::{Endpoint, Teid};
use crate::identity::{Ecgi, Guti, Imsi, Tai, from_tbcd, to_tbcd};
use crate::nas::EpsIdentity;
use crate::octets::Reader;
use crate::s1ap::BitRates;
use crate::{DecodeError, labels};

const IMSI: Tag = (1, 0);
pub(super) const CAUSE: Tag = (2, 0);
pub(super) const APN: Tag = (71, 0);
pub(super) const AMBR: Tag = (72, 0);
pub(super) const BEARER_ID: Tag = (73, 0);
const DEDICATED_BEARER_ID: Tag = (73, 1);
const EQUIPMENT: Tag = (75, 0);
const INDICATION: Tag = (77, 0);
const OPTIONS: Tag = (78, 0);
const ADDRESS: Tag = (79, 0);
const RAT_TYPE: Tag = (82, 0);
const SERVING_NETWORK: Tag = (83, 0);
const LOCATION: Tag = (86, 0);
const SENDER: Tag = (87, 0);
const PGW: Tag = (87, 1);
const OLD_SGW: Tag = (87, 1);
pub(super) const BEARER_CONTEXT: Tag = (93, 0);
const PDN_TYPE: Tag = (99, 0);
const MM_CONTEXT: Tag = (107, 0);
const PDN_CONNECTION: Tag = (109, 0);
const COMPLETE_REQUEST: Tag = (116, 0);
const GUTI: Tag = (117, 0);
const SELECTION_MODE: Tag = (128, 0);

const IPV4: u8 = 1;
const RAT_EUTRAN: u8 = 6;
const SUBSCRIPTION_VERIFIED: u8 = 0;
const TAI_AND_ECGI: u8 = 0x18;
const HAS_IPV4: u8 = 0x80;
const COMPLETE_TAU_REQUEST: u8 = 1;
/// A GUTI is coded as in NAS, without this first octet (§8.47).
const GUTI_IDENTITY: u8 = 0xf6;
/// Flags of the first octet of an indication, and two of the second (§8.12).
const OPERATION_INDICATION: u8 = 0x08;
const ISR_SUPPORTED: u8 = 0x04;
const ISR_ACTIVATED: u8 = 0x02;
const SGW_CHANGE: u8 = 0x01;
const UNAUTHENTICATED_IMSI: u8 = 0x40;
const MS_VALIDATED: u8 = 0x01;

/// The elements that the nodes use.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Elements {
    /// The outcome.
    pub cause: Option<Cause>,
    /// The subscriber.
    pub imsi: Option<Imsi>,
    /// Set if nothing has proved that the UE is that subscriber.
    pub unauthenticated_imsi: bool,
    /// The IMEISV, which names a UE that is not authenticated.
    pub equipment: Option<String>,
    /// Where the UE is.
    pub location: Option<(Tai, Ecgi)>,
    /// The sender's end of the control tunnel.
    pub sender: Option<FTeid>,
    /// The P-GW's end of the control tunnel on S5.
    pub pgw: Option<FTeid>,
    /// The S-GW's end of the control tunnel on S11, as one MME tells it to another.
    pub sgw: Option<FTeid>,
    /// The packet data network.
    pub apn: Option<String>,
    /// The UE's address: unspecified in a request.
    pub address: Option<Ipv4Addr>,
    /// Protocol configuration options, which only the UE and the P-GW read.
    pub options: Option<Vec<u8>>,
    /// The APN-AMBR, in whole kbit/s.
    pub maximum_bit_rate: Option<BitRates>,
    /// The default bearer of the connection that is meant.
    pub bearer_id: Option<u8>,
    /// The dedicated bearers to delete.
    pub dedicated_bearer_ids: Vec<u8>,
    /// Bearers to create or modify, or the outcome of that.
    pub bearers: Vec<Bearer>,
    /// Has the S-GW tell the P-GW: that a connection has ended, or has moved to this S-GW.
    pub operation_indication: bool,
    /// Whose context is wanted.
    pub guti: Option<Guti>,
    /// The TAU Request as it came, for the holder of the context to verify.
    #[serde(serialize_with = "in_hex")]
    pub update_request: Option<Vec<u8>>,
    /// Set if the asker has authenticated the UE itself.
    pub ue_validated: bool,
    /// The UE's keys and capabilities.
    pub mm_context: Option<MmContext>,
    /// What a handover adds to them.
    #[serde(flatten)]
    pub relocation: Relocation,
    /// Its connections.
    pub connections: Vec<PdnConnection>,
    /// Set if the new node has chosen another S-GW.
    pub sgw_changed: bool,
    /// Set if the old node can keep the UE registered beside the new (TS 23.401 §4.3.5.6).
    pub isr_supported: bool,
    /// Set if the new node takes that up.
    pub isr_activated: bool,
}

/// A fully qualified tunnel endpoint identifier (§8.22).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct FTeid {
    /// Whose end of what.
    pub interface: Interface,
    /// Where it is.
    #[serde(flatten)]
    pub endpoint: Endpoint,
}

coded! {
    /// §8.22.
    Interface {
        S1uEnb = 0 "s1-u-enb",
        S1uSgw = 1 "s1-u-sgw",
        S5uSgw = 4 "s5-u-sgw",
        S5uPgw = 5 "s5-u-pgw",
        S5cSgw = 6 "s5-c-sgw",
        S5cPgw = 7 "s5-c-pgw",
        S11Mme = 10 "s11-mme",
        S11Sgw = 11 "s11-sgw",
        S10Mme = 12 "s10-n26-mme",
        S3Mme = 13 "s3-mme",
        S3Sgsn = 14 "s3-sgsn",
        N26Amf = 40 "n26-amf",
    }
}

impl Interface {
    /// This end of a tunnel.
    pub fn at(self, address: Ipv4Addr, teid: Teid) -> FTeid {
        FTeid {
            interface: self,
            endpoint: Endpoint { address, teid },
        }
    }
}

coded! {
    /// §8.4.
    Cause {
        LocalDetach = 2 "local-detach",
        CompleteDetach = 3 "complete-detach",
        ImsiDetachOnly = 7 "imsi-detach-only",
        Accepted = 16 "request-accepted",
        PartlyAccepted = 17 "request-accepted-partially",
        ContextNotFound = 64 "context-not-found",
        MandatoryElementMissing = 70 "mandatory-ie-missing",
        NoResources = 73 "no-resources-available",
        RelocationFailure = 81 "relocation-failure",
        AddressesOccupied = 84 "all-dynamic-addresses-are-occupied",
        UeNotResponding = 87 "ue-not-responding",
        UeRefuses = 88 "ue-refuses",
        UserAuthenticationFailed = 92 "user-authentication-failed",
    }
}

impl From<Cause> for Elements {
    fn from(cause: Cause) -> Self {
        Self {
            cause: Some(cause),
            ..Self::default()
        }
    }
}

impl Elements {
    pub(super) fn encode(&self, kind: Kind) -> Vec<u8> {
        let creating = kind == Kind::CreateSessionRequest;
        let location = |(tai, ecgi): (Tai, Ecgi)| {
            [&[TAI_AND_ECGI][..], &tai.to_octets(), &ecgi.to_octets()].concat()
        };
        let flags = [
            flag(self.operation_indication, OPERATION_INDICATION)
                | flag(self.isr_supported, ISR_SUPPORTED)
                | flag(self.isr_activated, ISR_ACTIVATED)
                | flag(self.sgw_changed, SGW_CHANGE),
            flag(self.ue_validated, MS_VALIDATED)
                | flag(self.unauthenticated_imsi, UNAUTHENTICATED_IMSI),
        ];
        let guti = |guti| EpsIdentity::Guti(guti).encode().split_off(1);
        let update = |request: &Vec<u8>| [&[COMPLETE_TAU_REQUEST], &request[..]].concat();
        // An AMF has no S-GW, and says so with a reserved tunnel (table 7.3.6-1).
        let no_sgw = Interface::S11Sgw.at(Ipv4Addr::UNSPECIFIED, Teid(0));
        let is_from_amf = self
            .sender
            .is_some_and(|it| it.interface == Interface::N26Amf);
        let connections = self.connections.iter().map(|it| it.encode(kind));
        let dedicated = self.dedicated_bearer_ids.iter();
        let contexts = self.bearers.iter().map(|bearer| bearer.encode(kind));
        [
            element(CAUSE, self.cause.map(|cause| [cause.code(), 0])),
            element(IMSI, self.imsi.as_ref().map(|imsi| to_tbcd(imsi.digits()))),
            element(EQUIPMENT, self.equipment.as_deref().map(to_tbcd)),
            element(LOCATION, self.location.map(location)),
            element(
                SERVING_NETWORK,
                self.location.map(|(tai, _)| tai.plmn.to_octets()),
            ),
            element(GUTI, self.guti.map(guti)),
            element(COMPLETE_REQUEST, self.update_request.as_ref().map(update)),
            element(MM_CONTEXT, self.mm_context.as_ref().map(MmContext::encode)),
            connections
                .flat_map(|it| element(PDN_CONNECTION, Some(it)))
                .collect(),
            element(
                RAT_TYPE,
                (creating || kind == Kind::ContextRequest).then_some([RAT_EUTRAN]),
            ),
            element(SENDER, self.sender.map(FTeid::encode)),
            element(PGW, self.pgw.map(FTeid::encode)),
            element(
                OLD_SGW,
                self.sgw
                    .or(is_from_amf.then_some(no_sgw))
                    .map(FTeid::encode),
            ),
            self.relocation.encode(kind),
            element(APN, self.apn.as_deref().map(labels::encode)),
            element(SELECTION_MODE, creating.then_some([SUBSCRIPTION_VERIFIED])),
            element(PDN_TYPE, creating.then_some([IPV4])),
            element(
                ADDRESS,
                self.address
                    .map(|address| [&[IPV4][..], &address.octets()].concat()),
            ),
            element(AMBR, self.maximum_bit_rate.map(encode_rates)),
            element(OPTIONS, self.options.as_ref()),
            element(BEARER_ID, self.bearer_id.map(|id| [id])),
            element(INDICATION, (flags != [0, 0]).then_some(flags)),
            dedicated
                .flat_map(|id| element(DEDICATED_BEARER_ID, Some([*id])))
                .collect(),
            contexts
                .flat_map(|context| element(BEARER_CONTEXT, Some(context)))
                .collect(),
        ]
        .concat()
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let list = List::parse(bytes)?;
        let flags = list
            .read(INDICATION, |value| value.array::<2>("indication"))?
            .unwrap_or_default();
        Ok(Self {
            cause: list.read(CAUSE, cause)?,
            imsi: list.read(IMSI, |value| {
                from_tbcd(value.rest())?
                    .parse()
                    .or(Err(DecodeError::Invalid("IMSI")))
            })?,
            unauthenticated_imsi: flags[1] & UNAUTHENTICATED_IMSI != 0,
            equipment: list.read(EQUIPMENT, |value| from_tbcd(value.rest()))?,
            location: list.read(LOCATION, location)?.flatten(),
            sender: list.read(SENDER, FTeid::decode)?,
            pgw: list
                .read(PGW, FTeid::decode)?
                .filter(|end| end.interface != Interface::S11Sgw),
            sgw: list.read(OLD_SGW, FTeid::decode)?.filter(|end| {
                end.interface == Interface::S11Sgw && !end.endpoint.address.is_unspecified()
            }),
            apn: list.read(APN, |value| labels::decode(value.rest()))?,
            address: list.read(ADDRESS, |value| match *value.rest() {
                [IPV4, a, b, c, d] => Ok(Ipv4Addr::new(a, b, c, d)),
                _ => Err(DecodeError::Unsupported(
                    "a PDN type other than IPv4".to_owned(),
                )),
            })?,
            maximum_bit_rate: list.read(AMBR, decode_rates)?,
            options: list.read(OPTIONS, |value| Ok(value.rest().to_vec()))?,
            bearer_id: list.read(BEARER_ID, bearer_id)?,
            dedicated_bearer_ids: list.read_all(|tag| tag == DEDICATED_BEARER_ID, bearer_id)?,
            bearers: list.read_all(|tag| tag == BEARER_CONTEXT, Bearer::decode)?,
            operation_indication: flags[0] & OPERATION_INDICATION != 0,
            isr_supported: flags[0] & ISR_SUPPORTED != 0,
            isr_activated: flags[0] & ISR_ACTIVATED != 0,
            sgw_changed: flags[0] & SGW_CHANGE != 0,
            ue_validated: flags[1] & MS_VALIDATED != 0,
            guti: list
                .read(GUTI, |value| {
                    EpsIdentity::decode(&[&[GUTI_IDENTITY], value.rest()].concat())
                })?
                .and_then(|identity| identity.guti()),
            update_request: list
                .read(COMPLETE_REQUEST, |value| {
                    let is_update = value.u8("complete request")? == COMPLETE_TAU_REQUEST;
                    Ok(is_update.then(|| value.rest().to_vec()))
                })?
                .flatten(),
            relocation: Relocation::decode(&list)?,
            mm_context: list.read(MM_CONTEXT, MmContext::decode)?,
            connections: list.read_all(|tag| tag == PDN_CONNECTION, PdnConnection::decode)?,
        })
    }
}

impl FTeid {
    pub(super) fn encode(self) -> Vec<u8> {
        let Endpoint { address, teid } = self.endpoint;
        [
            &[HAS_IPV4 | self.interface.code()][..],
            &teid.0.to_be_bytes(),
            &address.octets(),
        ]
        .concat()
    }

    pub(super) fn decode(value: &mut Reader) -> Result<Self, DecodeError> {
        let (flags, teid) = (value.u8("F-TEID")?, Teid(value.u32("F-TEID")?));
        if flags & HAS_IPV4 == 0 {
            return Err(DecodeError::Unsupported("a tunnel without IPv4".to_owned()));
        }
        Ok(Interface::from_code(flags & 0x3f).at(value.u32("F-TEID")?.into(), teid))
    }
}

fn flag(is_set: bool, bit: u8) -> u8 {
    if is_set { bit } else { 0 }
}

pub(super) fn in_hex<S: serde::Serializer>(
    octets: &Option<Vec<u8>>,
    out: S,
) -> Result<S::Ok, S::Error> {
    octets.as_ref().map(hex::encode).serialize(out)
}

pub(super) fn encode_rates(rates: BitRates) -> Vec<u8> {
    [rates.uplink, rates.downlink]
        .map(|rate| ((rate / 1000) as u32).to_be_bytes())
        .concat()
}

pub(super) fn decode_rates(value: &mut Reader) -> Result<BitRates, DecodeError> {
    let mut rate = || value.u32("AMBR").map(|rate| 1000 * u64::from(rate));
    Ok(BitRates {
        uplink: rate()?,
        downlink: rate()?,
    })
}

pub(super) fn cause(value: &mut Reader) -> Result<Cause, DecodeError> {
    value.u8("cause").map(Cause::from_code)
}

pub(super) fn bearer_id(value: &mut Reader) -> Result<u8, DecodeError> {
    value.u8("bearer identity").map(|octet| octet & 0x0f)
}

/// Skips a location that is not one of E-UTRAN alone.
fn location(value: &mut Reader) -> Result<Option<(Tai, Ecgi)>, DecodeError> {
    if value.u8("location")? != TAI_AND_ECGI {
        return Ok(None);
    }
    let tai = Tai::from_octets(value.array("TAI")?)?;
    Ok(Some((tai, Ecgi::from_octets(value.array("ECGI")?)?)))
}

//! What carries a MAP operation: a TCAP message (ITU-T Q.773) in an SCCP unitdata (Q.713 §4.10).

use serde::Serialize;

use super::ber::{self, Elements, element};
use crate::DecodeError;
use crate::octets::Reader;

const UNITDATA: u8 = 0x09;
const PROTOCOL_CLASS_0: u8 = 0x00;
const ROUTE_ON_SUBSYSTEM: u8 = 0x42;

const BEGIN: u8 = 0x62;
const END: u8 = 0x64;
const CONTINUE: u8 = 0x65;
const ORIGINATING_ID: u8 = 0x48;
const DESTINATION_ID: u8 = 0x49;
const DIALOGUE_PORTION: u8 = 0x6b;
const COMPONENT_PORTION: u8 = 0x6c;
const DIALOGUE_REQUEST: u8 = 0x60;
const DIALOGUE_RESPONSE: u8 = 0x61;
/// `dialogue-as-id`: 0.0.17.773.1.1.1.
const DIALOGUE_SYNTAX: [u8; 7] = [0x00, 0x11, 0x86, 0x05, 0x01, 0x01, 0x01];
const PROTOCOL_VERSION_1: [u8; 4] = [0x80, 0x02, 0x07, 0x80];
/// The result `accepted`, with the service user's diagnostic `null`.
const ACCEPTED: [u8; 12] = [0xa2, 3, 2, 1, 0, 0xa3, 5, 0xa1, 3, 2, 1, 0];

/// Where a message stands in its dialogue. Each end picks its own transaction identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Transaction {
    /// Opens a dialogue.
    Begin { origin: u32 },
    /// Keeps it open.
    Continue { origin: u32, destination: u32 },
    /// Closes it.
    End { destination: u32 },
}

/// SCCP subsystem numbers (TS 23.003 §8.1).
#[derive(Clone, Copy)]
pub(super) enum Subsystem {
    Hlr = 6,
    Vlr = 7,
    Msc = 8,
    Gmlc = 145,
}

/// `context` is the application context that a first message proposes or accepts.
pub(super) fn wrap(
    [from, to]: [Subsystem; 2],
    transaction: Transaction,
    context: Option<[u8; 7]>,
    component: &[u8],
) -> Vec<u8> {
    let id = |tag, id: u32| element(tag, &[&id.to_be_bytes()]);
    let (tag, ids) = match transaction {
        Transaction::Begin { origin } => (BEGIN, id(ORIGINATING_ID, origin)),
        Transaction::Continue {
            origin,
            destination,
        } => (
            CONTINUE,
            [id(ORIGINATING_ID, origin), id(DESTINATION_ID, destination)].concat(),
        ),
        Transaction::End { destination } => (END, id(DESTINATION_ID, destination)),
    };
    let dialogue = context.map_or_else(Vec::new, |name| dialogue_portion(tag == BEGIN, &name));
    let tcap = element(
        tag,
        &[&ids, &dialogue, &element(COMPONENT_PORTION, &[component])],
    );

    let [called, calling] = [to, from].map(|party| [2, ROUTE_ON_SUBSYSTEM, party as u8]);
    let header = [UNITDATA, PROTOCOL_CLASS_0, 3, 5, 7];
    [&header[..], &called, &calling, &[tcap.len() as u8], &tcap].concat()
}

fn dialogue_portion(request: bool, context: &[u8]) -> Vec<u8> {
    let name = element(0xa1, &[&element(ber::OBJECT_IDENTIFIER, &[context])]);
    let pdu = match request {
        true => element(DIALOGUE_REQUEST, &[&PROTOCOL_VERSION_1, &name]),
        false => element(DIALOGUE_RESPONSE, &[&PROTOCOL_VERSION_1, &name, &ACCEPTED]),
    };
    let syntax = element(ber::OBJECT_IDENTIFIER, &[&DIALOGUE_SYNTAX]);
    let external = element(ber::EXTERNAL, &[&syntax, &element(0xa0, &[&pdu])]);
    element(DIALOGUE_PORTION, &[&external])
}

/// The sender and the receiver, where the addresses are as [`wrap`] writes them.
pub(super) fn route(bytes: &[u8]) -> Option<[Subsystem; 2]> {
    use Subsystem::*;
    let at = |index: usize| {
        [Hlr, Vlr, Msc, Gmlc]
            .into_iter()
            .find(|&it| bytes.get(index) == Some(&(it as u8)))
    };
    Some([at(10)?, at(7)?])
}

/// The transaction, and the tag and contents of the first component.
pub(super) fn unwrap(bytes: &[u8]) -> Result<(Transaction, u8, &[u8]), DecodeError> {
    let mut sccp = Reader::new(bytes);
    let [UNITDATA, _class, _called, _calling, pointer @ 1..=255] = sccp.array("SCCP header")?
    else {
        return Err(DecodeError::Invalid("SCCP unitdata header"));
    };
    sccp.take(usize::from(pointer) - 1, "SCCP addresses")?;
    let (tag, contents) = first(sccp.length_value("SCCP data")?, "TCAP message")?;
    let portions = Elements::parse(contents)?;
    let id = |tag| {
        let octets = portions.need(tag, "transaction identity")?;
        Ok::<_, DecodeError>(
            octets
                .iter()
                .fold(0, |id, &octet| id << 8 | u32::from(octet)),
        )
    };
    let transaction = match tag {
        BEGIN => Transaction::Begin {
            origin: id(ORIGINATING_ID)?,
        },
        CONTINUE => Transaction::Continue {
            origin: id(ORIGINATING_ID)?,
            destination: id(DESTINATION_ID)?,
        },
        END => Transaction::End {
            destination: id(DESTINATION_ID)?,
        },
        _ => {
            return Err(DecodeError::Unsupported(format!(
                "TCAP message type {tag:#04x}"
            )));
        }
    };
    let (tag, component) = first(portions.need(COMPONENT_PORTION, "component")?, "component")?;
    Ok((transaction, tag, component))
}

fn first<'a>(contents: &'a [u8], what: &'static str) -> Result<(u8, &'a [u8]), DecodeError> {
    let elements = Elements::parse(contents)?;
    elements
        .0
        .first()
        .copied()
        .ok_or(DecodeError::Missing(what))
}

//! A **proposal** that TS 36.413 does not have: a third value of the CS Fallback Indicator, for an
//! emergency call. The ASN.1 module lacks it, so its octets are written and read as they are.

use oxirush_s1ap::s1ap::{Criticality, ProtocolIEField, S1AP_PDU};

use super::CsFallbackIndicator;

/// What descriptions and checks call it.
pub const NAME: &str = "cs-fallback-emergency-call-proposal";
/// The extension marker, and then the second of the added values (ITU-T X.691 §14.3).
const OCTETS: [u8; 1] = [0x81];

pub fn field() -> ProtocolIEField<'static> {
    let octets = OCTETS.to_vec().into();
    ProtocolIEField::new(CsFallbackIndicator::ELEMENT, Criticality::reject, octets)
}

pub fn is_in(pdu: &S1AP_PDU) -> bool {
    let is_it = |field: &ProtocolIEField| {
        field.id.0 == CsFallbackIndicator::ELEMENT && field.value.as_slice() == OCTETS
    };
    (pdu.protocol_ies()).is_ok_and(|fields| fields.0.iter().any(is_it))
}

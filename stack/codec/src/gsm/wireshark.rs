//! How to hand the layers of the circuit-switched side to Wireshark, as exported PDUs.

use super::rr::RequestReference;
use crate::Layer;

/// The name of the dissector that reads a message, and the bytes to give it. None for the layers
/// of other technologies.
///
/// Wireshark 4.0 has no dissector for a bare Channel Request, so it goes inside the Channel
/// Required of Abis (TS 48.058 §8.5.3), with the `frame_number` that it was heard in. The access
/// delay there is always zero: the Immediate Assignment has the measured one.
pub fn export(layer: Layer, bytes: &[u8], frame_number: u32) -> Option<(&'static str, Vec<u8>)> {
    const CHANNEL_REQUIRED_ON_RACH: [u8; 4] = [0x0c, 0x13, 0x01, 0x88];
    const REQUEST_REFERENCE: [u8; 1] = [0x13];
    const ACCESS_DELAY: [u8; 2] = [0x11, 0];
    let dissector = match layer {
        Layer::GsmRach => {
            let request = RequestReference::new(*bytes.first()?, frame_number).to_octets();
            let parts = [
                &CHANNEL_REQUIRED_ON_RACH[..],
                &REQUEST_REFERENCE,
                &request,
                &ACCESS_DELAY,
            ];
            return Some(("gsm_abis_rsl", parts.concat()));
        }
        // Wireshark's own `gsm_a_sacch` reads only messages with the short header.
        Layer::GsmSacch | Layer::GsmDtap => "gsm_a_dtap",
        Layer::Bssap | Layer::Ranap => "sccp",
        Layer::GsmCcch | Layer::Isup | Layer::Rtp => layer.name(),
        _ => return None,
    };
    Some((dissector, bytes.to_vec()))
}

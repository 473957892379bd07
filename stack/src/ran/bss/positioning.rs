//! A position from the cell and the timing advance, by an SMLC inside the BSS
//! (TS 23.271 §9.1.2.2; TS 48.008 §3.2.1.72).

use mayday_codec::bssap::Bssmap;
use mayday_codec::gad::Ring;

use super::connection::Connection;
use crate::link::gsm::cell::TIMING_TOLERANCE;

/// A step is a round trip of one symbol: 48/13 µs.
const METRES_PER_STEP: f64 = 299.792_458 * 48.0 / 13.0 / 2.0;

/// The cell has one omnidirectional antenna, so the mobile is anywhere on a ring around it.
pub fn answer(connection: &Connection) {
    let (steps, tolerance) = (
        f64::from(connection.advance.get()),
        f64::from(TIMING_TOLERANCE),
    );
    let position = Some(Ring {
        centre: connection.bss.config.site,
        inner_radius_m: ((steps - tolerance).max(0.0) * METRES_PER_STEP) as u32,
        outer_radius_m: ((steps + tolerance) * METRES_PER_STEP).ceil() as u32,
    });
    connection.send_to_msc(Bssmap::PerformLocationResponse { position });
}

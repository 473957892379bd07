//! What to try when a handset never got as far as its first message.

use mayday_phy::lte::tables::PRACH_SHIFTS;

use super::Frame;
use crate::profile::PREAMBLE;

/// A step of the timing advance is 16 Ts, and a preamble has 839 chips in 800 µs (TS 36.211 §5.7).
const STEP_US: f64 = 16.0 / 30.72;
const CHIP_US: f64 = 800.0 / 839.0;

const NO_PREAMBLE: &str = "No PRACH was seen: the handset did not choose the cell, or was not \
    heard. Check that it has the band, that its SIM's PLMN is network.plmn (some handsets accept \
    only 001/01), that it is set to LTE with automatic network selection, and the levels.";

/// None unless an LTE cell was on the air and heard no connection request.
pub fn advise(frames: &[Frame]) -> Option<String> {
    let named = |name| frames.iter().filter(move |frame| frame.name() == name);
    let values = |name, key| named(name).flat_map(move |frame| frame.field(key));
    let zone = values("System Information", "zero_correlation_zone_config").next()?;
    let window_us = f64::from(*PRACH_SHIFTS.get(zone.parse::<usize>().ok()?)?) * CHIP_US;
    if named("RRC Connection Request").next().is_some() {
        return None;
    }
    let advances = values(PREAMBLE.name, "timing_advance");
    let mut advances: Vec<u16> = advances.filter_map(|it| it.parse().ok()).collect();
    advances.sort();
    let Some(&median) = advances.get(advances.len() / 2) else {
        return Some(NO_PREAMBLE.into());
    };
    // A preamble outside its window falls into a neighbour's, and the answer names that one.
    let offset_us = f64::from(median) * STEP_US;
    Some(format!(
        "Preambles were seen ({}), {offset_us:.0} µs into a window of {window_us:.0} µs, but no \
         connection request followed. They may lie outside their own window, {:.0} µs early or \
         {:.0} µs late. Run `mayday calibrate`, and check the uplink's level.",
        advances.len(),
        window_us - offset_us,
        window_us + offset_us,
    ))
}

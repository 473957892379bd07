//! What to try when a handset never got as far as its first message, left, or could not fall back.

use mayday_codec::Layer;
use mayday_phy::lte::tables::PRACH_SHIFTS;
use mayday_stack::trace::Role;

use super::Frame;
use crate::profile::PREAMBLE;

/// A step of the timing advance is 16 Ts, and a preamble has 839 chips in 800 µs (TS 36.211 §5.7).
const STEP_US: f64 = 16.0 / 30.72;
const CHIP_US: f64 = 800.0 / 839.0;

const NO_PREAMBLE: &str = "No PRACH was seen: the handset did not choose the cell, or was not \
    heard. Check that it has the band, that its SIM's PLMN is network.plmn (some handsets accept \
    only 001/01), that it is set to LTE with automatic network selection, and the levels.";

const NO_TARGET: &str = "The handset asked for a CS fallback, but there is no fallback target: the \
    eNB knows no GSM carrier, so the MME rejected the request. Check lte.fallback_target.";
const NO_GSM_CELL: &str = "The handset was redirected to GSM, but there is no fallback target: no \
    GSM cell is on the air. Add \"gsm\" to the scenario's cells.";

/// The bit of the voice domain preference that marks a data-centric UE (TS 24.008 §10.5.5.28).
const DATA_CENTRIC: u8 = 0x04;

/// None unless the trace shows one of the usual reasons for a failure.
pub fn advise(frames: &[Frame]) -> Option<String> {
    no_connection(frames)
        .or_else(|| no_voice(frames))
        .or_else(|| no_target(frames).map(str::to_owned))
}

fn is(frame: &Frame, key: &str, value: &str) -> bool {
    frame.field(key).iter().any(|found| found == value)
}

/// A voice-centric UE has detached or fallen silent after an accept that offered it no voice.
fn no_voice(frames: &[Frame]) -> Option<String> {
    let is_accept =
        |frame: &Frame| ["Attach Accept", "Tracking Area Update Accept"].contains(&frame.name());
    let (before, after) = frames.split_at(frames.iter().rposition(is_accept)?);
    let accept = &after[0];
    let usage = before
        .iter()
        .rev()
        .find_map(|frame| frame.field("voice_domain").pop())?;
    let is_voice_centric = usage.parse::<u8>().ok()? & DATA_CENTRIC == 0;
    // Only the accept of a combined request for EPS alone has an EMM cause.
    let cause = accept.field("cause").into_iter().next()?;
    let has_voice = !accept.field("lai").is_empty() || is(accept, "ims_voice", "true");
    let is_its_own =
        |frame: &&Frame| frame.event.from.role == Role::Ue && frame.layer() == Some(Layer::NasEps);
    let last = after.iter().rfind(is_its_own).map_or("", Frame::name);
    let went = match last {
        "Detach Request" => "detached",
        "" | "Attach Complete" | "Tracking Area Update Complete" => "asked for nothing more",
        _ => return None,
    };
    (is_voice_centric && !has_voice).then(|| {
        format!(
            "The handset is voice-centric, and {went} after it was accepted for EPS only ({cause}) \
             with no IMS voice. Such a handset leaves LTE to look for voice (TS 24.301 §4.3.2.4). \
             Check network.sgs and network.ims_voice, or make the handset data-centric."
        )
    })
}

fn no_target(frames: &[Frame]) -> Option<&'static str> {
    let request = frames
        .iter()
        .rposition(|frame| frame.name() == "Extended Service Request")?;
    let came = |name: &str| frames[request..].iter().any(|frame| frame.name() == name);
    let has = |key: &str| frames.iter().any(|frame| !frame.field(key).is_empty());
    let is_on_air = frames
        .iter()
        .any(|frame| frame.layer() == Some(Layer::GsmCcch));
    if came("Service Reject") && !has("sib7") {
        Some(NO_TARGET)
    } else {
        (has("geran") && !is_on_air).then_some(NO_GSM_CELL)
    }
}

/// None unless an LTE cell was on the air and heard no connection request.
fn no_connection(frames: &[Frame]) -> Option<String> {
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

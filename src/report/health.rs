//! What a trace says of its radios.

use mayday_codec::Layer;
use mayday_stack::trace::{Body, Note};

use crate::profile::CellName;
use crate::verdict::{self, Frame};

/// Each a label, a protocol, one of its messages and the field that measures it.
const MEASURES: &[(&str, &str, &str, &str)] = &[
    (
        "NR timing advance, in its steps",
        "mac-nr",
        "Random Access Preamble",
        "timing_advance",
    ),
    (
        "LTE timing advance, in steps of 0.52 µs",
        "mac-lte",
        "Random Access Preamble",
        "timing_advance",
    ),
    (
        "GSM timing advance, in steps of 3.69 µs",
        "gsm",
        "Immediate Assignment",
        "timing_advance",
    ),
    ("GSM downlink RXLEV", "gsm", "Measurement Report", "level"),
    (
        "GSM downlink RXQUAL, where 0 is best",
        "gsm",
        "Measurement Report",
        "quality",
    ),
];

/// The faults that each radio has counted, by its name.
pub fn faults(frames: &[Frame]) -> Vec<(String, String)> {
    let late = frames
        .iter()
        .rev()
        .find_map(|frame| match frame.event.body {
            Body::Note(Note::Late { bursts }) => Some(bursts),
            _ => None,
        });
    let radios = verdict::radio_health(frames).into_iter().map(|health| {
        let counts = health
            .to_string()
            .split_off(health.radio.len() + ": ".len());
        (health.radio, counts)
    });
    radios
        .chain([("Late bursts".into(), late.unwrap_or(0).to_string())])
        .collect()
}

/// The latest timing advance that a cell has given.
pub fn timing_advance(frames: &[Frame], cell: CellName) -> Option<String> {
    let mib = frames
        .iter()
        .find(|frame| frame.layer() == Some(Layer::NrRrcBcchBch));
    let spacing_khz = || {
        mib?.field("sub_carrier_spacing_common")
            .first()?
            .parse::<f64>()
            .ok()
    };
    let (message, step_us) = match cell {
        CellName::Lte | CellName::Lte2 => ("Random Access Response", 16.0 / 30.72),
        CellName::Nr => (
            "Random Access Response",
            16.0 / 30.72 * 15.0 / spacing_khz()?,
        ),
        CellName::Gsm | CellName::Gsm2 => ("Immediate Assignment", 48.0 / 13.0),
    };
    let frame = frames
        .iter()
        .rfind(|it| it.event.from == cell.node() && it.name() == message)?;
    let steps: f64 = frame.field("timing_advance").first()?.parse().ok()?;
    Some(format!("{:.1} µs", steps * step_us))
}

/// The faults, and the range of each measurement.
pub fn facts(frames: &[Frame]) -> Vec<(String, String)> {
    let range = |&(label, protocol, message, field): &(&str, &str, &str, &str)| {
        let is_of = |layer: Layer| layer.name().starts_with(protocol);
        let messages = frames
            .iter()
            .filter(|it| it.name() == message && it.layer().is_some_and(is_of));
        let values: Vec<i64> = messages
            .flat_map(|frame| frame.field(field))
            .flat_map(|text| text.parse())
            .collect();
        let (least, most) = (values.iter().min()?, values.iter().max()?);
        let span = if least == most {
            least.to_string()
        } else {
            format!("{least} to {most}")
        };
        Some((
            label.to_owned(),
            format!("{span} ({} measured)", values.len()),
        ))
    };
    faults(frames)
        .into_iter()
        .chain(MEASURES.iter().filter_map(range))
        .collect()
}

//! What a trace says of its radios.

use mayday_stack::trace::{Body, Note};

use crate::profile::CellName;
use crate::verdict::{self, Frame};

/// Each a label, a message and the field that measures it.
const MEASURES: &[(&str, &str, &str)] = &[
    (
        "LTE timing advance, in steps of 0.52 µs",
        "Random Access Preamble",
        "timing_advance",
    ),
    (
        "GSM timing advance, in steps of 3.69 µs",
        "Immediate Assignment",
        "timing_advance",
    ),
    ("GSM downlink RXLEV", "Measurement Report", "level"),
    (
        "GSM downlink RXQUAL, where 0 is best",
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
    let (message, step_us) = match cell {
        CellName::Lte => ("Random Access Response", 16.0 / 30.72),
        CellName::Gsm => ("Immediate Assignment", 48.0 / 13.0),
    };
    let frame = frames.iter().rfind(|frame| frame.name() == message)?;
    let steps: f64 = frame.field("timing_advance").first()?.parse().ok()?;
    Some(format!("{:.1} µs", steps * step_us))
}

/// The faults, and the range of each measurement.
pub fn facts(frames: &[Frame]) -> Vec<(String, String)> {
    let range = |&(label, message, field): &(&str, &str, &str)| {
        let messages = frames.iter().filter(|frame| frame.name() == message);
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

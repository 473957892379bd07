//! Judges the checks of one step.
//!
//! The trace does not say whose a message is, so with several UEs the n-th message that fits a
//! check must follow the n-th that fitted the check before.

use std::borrow::Cow;
use std::collections::BTreeSet;

use mayday_stack::trace::{Body, Note};

use super::{Finding, Frame, Verdict};
use crate::profile::{Check, Expectation, Need, Pattern, Step, When};

/// The detail of a step that was not taken, and of its checks.
pub const SKIPPED: &str = "skipped: this handset cannot be made to do it";

/// Judges a step that began at `frames[start]` and lasted to the end of `frames`.
pub fn judge_step(step: &Step, frames: &[Frame], start: usize, ue_count: usize) -> Vec<Finding> {
    let mut places = vec![start; ue_count];
    let is_skipped = frames[start..].iter().any(|frame| {
        matches!(&frame.event.body, Body::Note(Note::Step { detail, .. }) if detail == SKIPPED)
    });
    let judge = |check: &Check| {
        let check = &*with_precedents(check, &frames[..start]);
        let awaited_from = match check.when {
            When::InOrder => places[0].saturating_sub(1).max(start),
            _ => start,
        };
        let outcome = match check.when {
            When::InOrder => find_in_time(check, frames, start, &mut places),
            When::InStep => find_in_time(check, frames, start, &mut vec![start; ue_count]),
            When::InRun => find(check, frames, &mut [0]),
            When::Never => forbid(check, &frames[start..]),
        };
        let exemption = (check.unless.iter())
            .find_map(|name| frames.iter().find(|frame| frame.name() == *name));
        let (verdict, (frame, detail)) = match outcome {
            _ if is_skipped => (Verdict::NotApplicable, (None, SKIPPED.into())),
            _ if exemption.is_some() => {
                let sighting = exemption.map(sighting).unwrap_or_default();
                let detail = format!("the {sighting} was the handset's choice");
                (Verdict::NotApplicable, (None, detail))
            }
            Ok(evidence) => (Verdict::Pass, evidence),
            Err((None, detail)) if !is_needed(check, frames) => {
                let detail = format!("{detail}, which is the handset's choice");
                (Verdict::NotApplicable, (None, detail))
            }
            Err(evidence) => (Verdict::Fail, evidence),
        };
        let is_missing = verdict == Verdict::Fail && frame.is_none();
        Finding {
            after_frame: frames
                .get(awaited_from)
                .or(frames.last())
                .filter(|_| is_missing)
                .map(|it| it.number),
            name: check.name.clone(),
            spec: check.spec.clone(),
            verdict,
            frame,
            detail,
        }
    };
    step.checks.iter().map(judge).collect()
}

/// Turns `as_in` into the values that those fields have had.
fn with_precedents<'a>(check: &'a Check, earlier: &[Frame]) -> Cow<'a, Check> {
    let mut settled = Cow::Borrowed(check);
    for &(key, message) in &check.as_in {
        let precedents = earlier.iter().filter(|frame| frame.name() == message);
        let values = BTreeSet::from_iter(precedents.flat_map(|frame| frame.field(key)));
        let expectation = Expectation::Among(Vec::from_iter(values));
        settled.to_mut().pattern.fields.push((key, expectation));
    }
    settled
}

/// A frame's number, and what it shows.
type Evidence = (Option<usize>, String);

fn is_needed(check: &Check, frames: &[Frame]) -> bool {
    match &check.need {
        Need::Always => true,
        Need::Optional => false,
        Need::After(causes) => frames.iter().any(|frame| causes.contains(&frame.name())),
    }
}

/// As [`find`], and holds each UE's message to the check's budget.
fn find_in_time(
    check: &Check,
    frames: &[Frame],
    start: usize,
    places: &mut [usize],
) -> Result<Evidence, Evidence> {
    let before = places.to_vec();
    let (number, detail) = find(check, frames, places)?;
    let Some(budget) = check.budget else {
        return Ok((number, detail));
    };
    let spans = before.iter().zip(&*places).map(|(&before, &after)| {
        let (cause, frame) = (
            &frames[before.saturating_sub(1).max(start)],
            &frames[after - 1],
        );
        (frame.event.time - cause.event.time, cause, frame)
    });
    let (time, cause, frame) = spans.max_by_key(|span| span.0).expect("there is a UE");
    let cause = frame_or_step(cause);
    let (taken, allowed) = (time.as_millis(), budget.as_millis());
    match time <= budget {
        true => Ok((number, format!("{detail}, {taken} ms after the {cause}"))),
        false => Err((
            Some(frame.number),
            format!(
                "the {} came {taken} ms after the {cause}, not within {allowed} ms",
                sighting(frame)
            ),
        )),
    }
}

fn frame_or_step(frame: &Frame) -> &str {
    frame.layer().map_or("start of the step", |_| frame.name())
}

/// Finds the check's messages from each of `places` on. If all are there, moves each past its own.
fn find(check: &Check, frames: &[Frame], places: &mut [usize]) -> Result<Evidence, Evidence> {
    let mut ends: Vec<usize> = Vec::new();
    for &place in places.iter() {
        let from = place.max(ends.last().copied().unwrap_or(0));
        let fitting = frames[from..]
            .iter()
            .filter(|frame| frame.fits(&check.pattern));
        let Some(last) = fitting.clone().nth(check.count - 1) else {
            let found = ends.len() * check.count + fitting.count();
            return Err(explain(
                check,
                frames,
                from,
                found,
                places.len() * check.count,
            ));
        };
        ends.push(frames.partition_point(|frame| frame.number <= last.number));
    }
    places.copy_from_slice(&ends);
    let frame = &frames[ends[0] - 1];
    let fields = check.pattern.fields.iter();
    let fields: String = fields
        .map(|(key, value)| format!(", {key} {value}"))
        .collect();
    Ok((Some(frame.number), format!("{}{fields}", sighting(frame))))
}

fn forbid(check: &Check, frames: &[Frame]) -> Result<Evidence, Evidence> {
    match frames.iter().find(|frame| frame.fits(&check.pattern)) {
        Some(frame) => Err((
            Some(frame.number),
            format!("there was a {}", sighting(frame)),
        )),
        None => Ok((None, format!("no {}", check.pattern.message))),
    }
}

fn explain(check: &Check, frames: &[Frame], from: usize, found: usize, needed: usize) -> Evidence {
    let (pattern, message) = (&check.pattern, check.pattern.message);
    let mut same_kind = frames[from..].iter().filter(|frame| frame.is_kind(pattern));
    if let Some((frame, mismatch)) =
        same_kind.find_map(|frame| Some((frame, frame.mismatch(pattern)?)))
    {
        return (
            Some(frame.number),
            format!("in the {}, {mismatch}", sighting(frame)),
        );
    }
    if found > 0 {
        return (None, format!("{message} came {found} times, not {needed}"));
    }
    let step = frames.iter().rposition(|frame| frame.step().is_some());
    let earlier = frames.get(step.unwrap_or(0)..from).unwrap_or_default();
    if let Some(frame) = earlier.iter().rfind(|frame| frame.fits(&check.pattern)) {
        let previous = frames[from - 1].name();
        let detail = format!(
            "the {} came before the {previous}, and none after",
            sighting(frame)
        );
        return (Some(frame.number), detail);
    }
    (None, absence(pattern, &frames[from..]))
}

/// Says that a message did not come, and which was most like it of those that came on its way.
fn absence(pattern: &Pattern, frames: &[Frame]) -> String {
    let mut text = format!("no {} came", pattern.message);
    for (word, party) in [("from", pattern.from), ("to", pattern.to)] {
        text.extend(party.map(|party| format!(" {word} {party}")));
    }
    let others = frames.iter().filter(|frame| frame.takes_way(pattern));
    let others = BTreeSet::from_iter(others.map(Frame::name));
    let likeness = |name| strsim::sorensen_dice(name, pattern.message);
    let nearest = (others.iter()).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match (nearest, others.len()) {
        (None, _) => text,
        (Some(name), 1) => format!("{text}, only {name}"),
        (Some(name), count) => format!("{text}, only {name} and {} more", count - 1),
    }
}

fn sighting(frame: &Frame) -> String {
    let (name, event) = (frame.name(), &frame.event);
    let seconds = event.time.as_secs_f64();
    format!("{name} from {} at {seconds:.3} s", event.from)
}

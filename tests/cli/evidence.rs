//! No built-in check passes without its evidence.

use mayday::profile::builtin::SCENARIOS;
use mayday::profile::{Check, Expectation, Lab, Need, Party, Pattern, Plan, Scenario, When};
use mayday::report::record::read_capture;
use mayday::verdict::{Frame, Verdict, judge_step};
use mayday_codec::Description;
use mayday_stack::trace::Role;
use serde_json::{Map, Value, json};

use crate::binary::CATALOGUE;

#[test]
fn every_check_fails_when_its_evidence_is_removed_or_its_forbidden_message_added() {
    for (name, _) in SCENARIOS {
        let plan = Plan::new(
            Scenario::find(name).unwrap(),
            Lab::find("virtual").unwrap(),
            &[],
            2,
        )
        .unwrap();
        let mut frames = read_capture(&CATALOGUE.desk.path("results").join(name)).unwrap();
        let mut bounds =
            Vec::from_iter((0..frames.len()).filter(|&at| frames[at].step().is_some()));
        bounds.push(frames.len());
        assert_eq!(bounds.len(), plan.scenario.steps.len() + 1, "{name}");
        for (step, span) in plan.scenario.steps.iter().zip(bounds.windows(2)).rev() {
            frames.truncate(span[1]);
            for (place, check) in step.checks.iter().enumerate() {
                let judge = |frames: &[Frame]| {
                    judge_step(step, frames, span[0], plan.settings.ue_count.into())[place].verdict
                };
                let (label, pattern) = (format!("{name}: {}", check.name), &check.pattern);
                let from = if check.when == When::InRun {
                    0
                } else {
                    span[0]
                };
                assert!(judge(&frames) <= Verdict::Pass, "{label}");
                let verdict = match check.when {
                    When::Never => with_added(&mut frames, pattern, fitting(pattern), judge),
                    // Since the handset may leave it out, it must come with its fields gone.
                    _ if is_a_choice(check) => with_removed(&mut frames, from, pattern, |frames| {
                        with_added(frames, pattern, Map::new(), judge)
                    }),
                    _ => with_removed(&mut frames, from, pattern, |frames| judge(frames)),
                };
                assert_eq!(verdict, Verdict::Fail, "{label}");
            }
        }
    }
}

/// Whether the handset may leave this very message out.
fn is_a_choice(check: &Check) -> bool {
    match &check.need {
        Need::Always => false,
        Need::Optional => true,
        Need::After(causes) => causes.contains(&check.pattern.message),
    }
}

fn with_removed(
    frames: &mut Vec<Frame>,
    from: usize,
    pattern: &Pattern,
    judge: impl Fn(&mut Vec<Frame>) -> Verdict,
) -> Verdict {
    let places = Vec::from_iter((from..frames.len()).filter(|&at| frames[at].fits(pattern)));
    let removed = Vec::from_iter(places.iter().map(|&at| frames[at].message.take()));
    let verdict = judge(frames);
    for (at, message) in places.into_iter().zip(removed) {
        frames[at].message = message;
    }
    verdict
}

fn with_added(
    frames: &mut Vec<Frame>,
    pattern: &Pattern,
    fields: Map<String, Value>,
    judge: impl Fn(&[Frame]) -> Verdict,
) -> Verdict {
    let node = |party: Option<Party>| {
        let mut nodes = Role::ALL.iter().flat_map(|role| [role.nth(1), role.nth(2)]);
        nodes
            .find(|&node| party.is_none_or(|party| party.includes(node)))
            .unwrap()
    };
    let mut frame = frames.last().unwrap().clone();
    (frame.event.from, frame.event.to) = (node(pattern.from), node(pattern.to));
    frame.number += 1;
    frame.message = Some((
        pattern.layers[0],
        Description::new(pattern.message, &fields),
    ));
    frames.push(frame);
    let verdict = judge(frames);
    frames.pop();
    verdict
}

fn fitting(pattern: &Pattern) -> Map<String, Value> {
    let fields = pattern.fields.iter();
    Map::from_iter(fields.map(|(key, expectation)| match expectation {
        Expectation::Present => ((*key).into(), json!({})),
        Expectation::Absent => ((*key).into(), Value::Null),
        Expectation::Among(values) => ((*key).into(), json!(values[0])),
    }))
}

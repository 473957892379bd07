//! Checks against traces that are written out by hand, so that each way to fail is seen to fail.

use std::time::Duration;

use mayday_codec::{Description, Layer};
use mayday_stack::trace::{Body, Event, Note, Role};
use serde_json::{Value, json};

use super::Verdict::{Fail, Inconclusive, Pass};
use super::*;

const REQUEST: &str = "RRC Connection Request";
const SETUP: &str = "RRC Connection Setup";

fn scenario(steps: &str) -> Scenario {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, format!("cells = ['lte']\n{steps}")).unwrap();
    Scenario::find(file.path().to_str().unwrap()).unwrap()
}

fn one_step(checks: &[String]) -> Scenario {
    scenario(&format!(
        "step = [{{ do = 'wait', check = [{}] }}]",
        checks.join(", ")
    ))
}

fn check(message: &str, rest: &str) -> String {
    format!("{{ message = '{message}'{rest} }}")
}

#[derive(Default)]
struct Story(Vec<Frame>);

impl Story {
    fn begun() -> Self {
        Self::default().step()
    }

    fn note(mut self, note: Note) -> Self {
        let number = self.0.len() + 1;
        let event = Event {
            time: Duration::from_millis(number as u64),
            from: Role::Ue.node(),
            to: Role::Enb.node(),
            body: Body::Note(note),
        };
        self.0.push(Frame::new(number, event));
        self
    }

    fn step(self) -> Self {
        let (action, detail) = ("wait".into(), String::new());
        self.note(Note::Step { action, detail })
    }

    fn message(self, layer: Layer, name: &str, fields: Value) -> Self {
        let mut story = self.note(Note::Remark {
            text: String::new(),
        });
        story.0.last_mut().unwrap().message = Some((layer, Description::new(name, &fields)));
        story
    }

    fn request(self, cause: &str) -> Self {
        self.message(
            Layer::LteRrcUlCcch,
            REQUEST,
            json!({ "inner": { "establishment_cause": cause } }),
        )
    }

    fn setup(self) -> Self {
        self.message(Layer::LteRrcDlCcch, SETUP, json!({}))
    }

    fn judged(&self, scenario: &Scenario) -> Judgement {
        judge(scenario, &self.0, 1)
    }
}

#[test]
fn messages_must_come_in_order() {
    let scenario = one_step(&[check(REQUEST, ""), check(SETUP, "")]);
    let right = Story::begun()
        .request("emergency")
        .setup()
        .judged(&scenario);
    assert_eq!(right.verdict, Pass);
    assert_eq!(right.findings[1].frame, Some(3));

    let wrong = Story::begun()
        .setup()
        .request("emergency")
        .judged(&scenario);
    assert_eq!(wrong.verdict, Fail);
    assert!(
        wrong
            .cause
            .unwrap()
            .contains("came before the RRC Connection Request")
    );
}

#[test]
fn a_wrong_field_is_named_with_its_frame() {
    let fields = ", fields.establishment_cause = ['emergency', 'mt-access']";
    let scenario = one_step(&[check(REQUEST, fields)]);
    assert_eq!(
        Story::begun()
            .request("mt-access")
            .judged(&scenario)
            .verdict,
        Pass
    );
    let finding = &Story::begun().request("mo-data").judged(&scenario).findings[0];
    assert_eq!((finding.verdict, finding.frame), (Fail, Some(2)));
    assert!(
        finding
            .detail
            .ends_with("establishment_cause is mo-data, not emergency or mt-access")
    );
}

#[test]
fn presence_senders_and_counts_are_tested() {
    let story = Story::begun().request("emergency").request("emergency");
    for (rest, verdict) in [
        (", fields.s_tmsi = 'absent'", Pass),
        (", fields.s_tmsi = 'present'", Fail),
        (", from = 'UE', to = 'eNB'", Pass),
        (", from = 'MME'", Fail),
        (", to = 'MME'", Fail),
        (", count = 2", Pass),
        (", count = 3", Fail),
        (", when = 'never'", Fail),
        (
            ", when = 'never', fields.establishment_cause = 'mo-data'",
            Pass,
        ),
    ] {
        assert_eq!(
            story.judged(&one_step(&[check(REQUEST, rest)])).verdict,
            verdict,
            "{rest}"
        );
    }
}

#[test]
fn only_in_run_looks_before_the_step() {
    let story = Story::default().setup().step();
    for (when, verdict) in [
        ("in-order", Fail),
        ("in-step", Fail),
        ("in-run", Pass),
        ("never", Pass),
    ] {
        let scenario = one_step(&[check(SETUP, &format!(", when = '{when}'"))]);
        assert_eq!(story.judged(&scenario).verdict, verdict, "{when}");
    }
}

#[test]
fn each_ue_needs_its_own_messages() {
    let scenario = one_step(&[check(REQUEST, ""), check(SETUP, "")]);
    let story = Story::begun()
        .request("emergency")
        .setup()
        .request("emergency");
    assert_eq!(judge(&scenario, &story.0, 2).verdict, Fail);
    assert_eq!(judge(&scenario, &story.setup().0, 2).verdict, Pass);
}

#[test]
fn a_step_that_was_never_taken_is_inconclusive() {
    let step = format!("[[step]]\ndo = 'wait'\ncheck = [{}]\n", check(SETUP, ""));
    let judgement = Story::begun().judged(&scenario(&step.repeat(2)));
    let verdicts: Vec<_> = judgement
        .findings
        .iter()
        .map(|finding| finding.verdict)
        .collect();
    assert_eq!(
        (judgement.verdict, verdicts),
        (Fail, vec![Fail, Inconclusive])
    );
}

#[test]
fn a_failure_with_late_bursts_is_the_benchs() {
    let story = Story::begun().note(Note::Late { bursts: 7 });
    let judgement = story.judged(&one_step(&[check(SETUP, "")]));
    assert_eq!(judgement.verdict, Inconclusive);
    assert!(judgement.cause.unwrap().contains("7 bursts"));
}

#[test]
fn a_budget_counts_from_the_message_before() {
    let story = Story::begun()
        .message(Layer::LteRrcUlCcch, REQUEST, json!({}))
        .message(Layer::LteRrcPcch, "Paging", json!({}))
        .message(Layer::LteRrcDlCcch, SETUP, json!({}));
    let finding = |budget: u32| {
        let timed = check(SETUP, &format!(", within_ms = {budget}"));
        let scenario = one_step(&[check(REQUEST, ""), timed]);
        judge(&scenario, &story.0, 1).findings.remove(1)
    };
    assert_eq!(finding(2).verdict, Pass);
    let late = finding(1);
    assert_eq!((late.verdict, late.frame), (Fail, Some(4)));
    let detail = "came 2 ms after the RRC Connection Request, not within 1 ms";
    assert!(late.detail.ends_with(detail), "{}", late.detail);
}

#[test]
fn a_check_does_not_apply_once_the_handset_has_taken_another_way() {
    let scenario = one_step(&[check(SETUP, &format!(", unless = '{REQUEST}'"))]);
    let verdict = |story: Story| judge(&scenario, &story.0, 1).findings[0].verdict;
    assert_eq!(verdict(Story::begun()), Fail);
    let other_way = Story::begun().message(Layer::LteRrcUlCcch, REQUEST, json!({}));
    assert_eq!(verdict(other_way), Verdict::NotApplicable);
}

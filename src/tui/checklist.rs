//! The checks, as far as the trace has decided them.

use super::intent::Cursor;
use crate::profile::{Plan, When};
use crate::report::record::Heading;
use crate::verdict::{Finding, Frame, Verdict, judge_step};

#[derive(Debug)]
pub struct Item {
    /// Which step it belongs to, from 0.
    pub step: usize,
    pub finding: Finding,
    /// Until then, the finding has only its name and clause.
    pub is_decided: bool,
}

#[derive(Debug, Default)]
pub struct Checklist {
    /// Each step's action.
    pub actions: Vec<String>,
    pub items: Vec<Item>,
    pub cursor: Cursor,
    /// Until the user moves the cursor, it stays on the first check that has not passed.
    pub is_steered: bool,
    /// Where each step began.
    starts: Vec<usize>,
    /// How many frames and steps need no second look.
    read_frames: usize,
    closed_steps: usize,
}

impl Checklist {
    /// Nothing is decided yet.
    pub fn of(plan: &Plan) -> Self {
        let checks = plan.scenario.steps.iter().flat_map(|step| &step.checks);
        let findings = checks.map(|check| Finding {
            name: check.name.clone(),
            spec: check.spec.clone(),
            verdict: Verdict::Inconclusive,
            frame: None,
            after_frame: None,
            detail: "not yet seen".into(),
        });
        Self::new(&Heading::all(&plan.scenario), findings.collect(), false)
    }

    pub fn new(headings: &[Heading], findings: Vec<Finding>, is_decided: bool) -> Self {
        let steps = headings.iter().enumerate();
        let mut steps = steps.flat_map(|(step, heading)| std::iter::repeat_n(step, heading.checks));
        let item = |finding| Item {
            step: steps.next().unwrap_or(headings.len()),
            finding,
            is_decided,
        };
        let mut list = Self {
            actions: headings
                .iter()
                .map(|heading| heading.action.clone())
                .collect(),
            items: findings.into_iter().map(item).collect(),
            ..Self::default()
        };
        list.cursor.place = list.first_failure().unwrap_or(0);
        list
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.items.iter().filter(|item| item.has(verdict)).count()
    }

    pub fn first_failure(&self) -> Option<usize> {
        self.items.iter().position(|item| item.has(Verdict::Fail))
    }

    /// Judges the steps that were open. While one is, a message that is missing may still come,
    /// and so may one that must not.
    pub fn update(&mut self, plan: &Plan, frames: &[Frame]) {
        let unread = std::mem::replace(&mut self.read_frames, frames.len())..frames.len();
        if unread.is_empty() {
            return;
        }
        self.starts
            .extend(unread.filter(|&at| frames[at].step().is_some()));
        let steps = plan.scenario.steps.iter().zip(&self.starts).enumerate();
        for (index, (step, &start)) in steps.skip(self.closed_steps) {
            let end = self.starts.get(index + 1).copied();
            let ue_count = plan.settings.ue_count.into();
            let findings = judge_step(
                step,
                &frames[..end.unwrap_or(frames.len())],
                start,
                ue_count,
            );
            let items = self.items.iter_mut().filter(|item| item.step == index);
            for ((item, check), finding) in items.zip(&step.checks).zip(findings) {
                let is_final = match check.when {
                    When::Never => finding.verdict == Verdict::Fail,
                    _ => finding.verdict == Verdict::Pass,
                };
                if end.is_some() || is_final {
                    (item.finding, item.is_decided) = (finding, true);
                }
            }
        }
        self.closed_steps = self.starts.len().saturating_sub(1);
        let next = self.items.iter().position(|item| !item.is_met());
        if let Some(next) = next.filter(|_| !self.is_steered) {
            self.cursor.place = next;
        }
    }

    /// The index of the frame that decided the selected check. For a message that never came, it
    /// is the last one that its step did see.
    pub fn evidence(&self, frames: &[Frame]) -> Option<usize> {
        let step = self.items.get(self.cursor.place)?.step;
        let earlier = self.items[..=self.cursor.place].iter().rev();
        let number = earlier
            .take_while(|item| item.step == step)
            .find_map(|item| item.finding.frame);
        let start = || {
            frames
                .iter()
                .filter(|frame| frame.step().is_some())
                .nth(step)
                .map(|frame| frame.number)
        };
        number
            .or_else(start)?
            .checked_sub(1)
            .filter(|&index| index < frames.len())
    }
}

impl Item {
    pub fn is_met(&self) -> bool {
        self.has(Verdict::Pass) || self.has(Verdict::NotApplicable)
    }

    pub fn has(&self, verdict: Verdict) -> bool {
        self.is_decided && self.finding.verdict == verdict
    }
}

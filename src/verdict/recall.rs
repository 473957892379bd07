//! Which frames a long run must keep at hand, since a check may look back for them.

use std::collections::{BTreeMap, BTreeSet};

use super::Frame;
use crate::profile::{Need, Pattern, Scenario, When};

/// What the checks of a scenario can ask about the steps before their own.
#[derive(Debug, Default)]
pub struct Recall {
    /// For `in-run`: each pattern, and how many more of its messages can matter.
    wanted: Vec<(Pattern, usize)>,
    /// For `required_after` and `unless`: the messages that have not been seen yet.
    unseen: BTreeSet<&'static str>,
    /// For `as_in`: the values that each field of a message has had.
    values: BTreeMap<(&'static str, &'static str), BTreeSet<String>>,
}

impl Recall {
    /// Nothing is kept yet.
    pub fn of(scenario: &Scenario) -> Self {
        let mut recall = Self::default();
        for check in scenario.steps.iter().flat_map(|step| &step.checks) {
            if check.when == When::InRun {
                recall.wanted.push((check.pattern.clone(), check.count));
            }
            if let Need::After(causes) = &check.need {
                recall.unseen.extend(causes);
            }
            recall.unseen.extend(&check.unless);
            let fields = check.as_in.iter().map(|&field| (field, BTreeSet::new()));
            recall.values.extend(fields);
        }
        recall
    }

    /// Whether this frame tells such a check anything that the kept ones do not.
    pub fn keeps(&mut self, frame: &Frame) -> bool {
        let mut is_news = self.unseen.remove(frame.name());
        self.wanted.retain_mut(|(pattern, count)| {
            let fits = frame.fits(pattern);
            is_news |= fits;
            *count -= usize::from(fits);
            *count > 0
        });
        for ((key, message), values) in &mut self.values {
            if frame.name() == *message {
                for value in frame.field(key) {
                    is_news |= values.insert(value);
                }
            }
        }
        is_news
    }
}

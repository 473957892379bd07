//! A call for more UEs than the GSM cell has traffic channels.
//!
//! They cannot all talk at once, so no step can wait for all to be answered before any hangs up.

use std::time::Duration;

use mayday_stack::ran::bss::TRAFFIC_CHANNELS;

use super::{Action, Scenario, Settings};

/// Signalling takes the place of some speech, at the start of a call and at its end.
const MARGIN: Duration = Duration::from_millis(200);

/// Joins each `dial` that is taken in turns to the `wait`s and the `hang-up` that follow it, with
/// all their checks. Each UE then hangs up by itself, the waits' time after its own answer.
pub fn arrange(scenario: &mut Scenario, settings: &mut Settings) -> Result<(), String> {
    let turns = settings.ue_count.div_ceil(TRAFFIC_CHANNELS);
    let steps = &mut scenario.steps;
    let firsts: Vec<usize> = (0..steps.len())
        .filter(|&at| steps[at].is_in_turns)
        .collect();
    for first in firsts.into_iter().rev() {
        let last = (first + 1..steps.len()).find(|&at| steps[at].action != Action::Wait);
        let Some(last) = last.filter(|&at| steps[at].action == Action::HangUp) else {
            return Err(
                "a `dial` with `in_turns` needs a `hang-up`, and only `wait`s before it".into(),
            );
        };
        if turns == 1 {
            continue;
        }
        let rest: Vec<_> = steps.drain(first + 1..=last).collect();
        let (dial, mut talk_time) = (&mut steps[first], MARGIN);
        for step in rest {
            talk_time += step.duration;
            dial.timeout += step.duration + step.timeout;
            dial.checks.extend(step.checks);
        }
        dial.timeout *= turns.into();
        settings.habits.talk_time = settings.habits.talk_time.max(Some(talk_time));
    }
    Ok(())
}

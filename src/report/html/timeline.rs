//! The steps and the first UE's states against lab time, and the phases of its fallback.

use super::markup::Html;
use crate::explain::{self, Story, Tone};
use crate::report::Outcome;

/// From this lab time in seconds, until the next.
type Stretch = (f64, String, Tone);

pub fn draw(story: &Story, outcome: &Outcome) -> Html {
    let length = outcome.lab_time.as_secs_f64().max(1e-3);
    let time = |index: usize| story.frames[index].event.time.as_secs_f64();
    let steps = story.frames.iter().enumerate();
    let steps = steps
        .filter_map(|(index, frame)| Some((time(index), frame.step()?.to_owned(), Tone::Quiet)));
    let mut lanes = vec![lane("Step", steps.collect(), length)];
    for (topic, name) in explain::topics().enumerate() {
        let mut stretches: Vec<Stretch> = Vec::new();
        for (index, states) in story.timeline(1) {
            let fact = &states.0[topic];
            if stretches
                .last()
                .is_none_or(|(_, text, _)| *text != fact.text)
            {
                stretches.push((time(*index), fact.text.clone(), fact.tone));
            }
        }
        lanes.push(lane(name, stretches, length));
    }
    let tick = |fifth: u8| {
        html!(
            "<span>{} s</span>",
            format!("{:.1}", length * f64::from(fifth) / 5.0)
        )
    };
    html!(
        "{}<div class=\"timeline\">{}<b></b><div class=\"axis\">{}</div></div>",
        phases(outcome),
        lanes.into_iter().collect::<Html>(),
        (0..=5).map(tick).collect::<Html>(),
    )
}

fn lane(name: &str, stretches: Vec<Stretch>, length: f64) -> Html {
    let ends = stretches
        .iter()
        .skip(1)
        .map(|(start, ..)| *start)
        .chain([length]);
    let percent = |seconds: f64| format!("{:.2}", 100.0 * seconds / length);
    let bars = stretches
        .iter()
        .zip(ends)
        .filter(|((start, ..), end)| end > start);
    let bars = bars.map(|((start, text, tone), end)| {
        html!(
            "<span class=\"{}\" style=\"left:{}%;width:{}%\" title=\"{}\">{}</span>",
            format!("{tone:?}").to_lowercase(),
            percent(*start),
            percent(end - start),
            format!("{text}: {start:.3} s to {end:.3} s"),
            // A label needs about this share of the lane for each letter.
            if (end - start) / length > 0.007 * (text.len() + 1) as f64 {
                text
            } else {
                ""
            },
        )
    });
    html!(
        "<b>{}</b><div class=\"lane\">{}</div>\n",
        name,
        bars.collect::<Html>()
    )
}

fn phases(outcome: &Outcome) -> Html {
    let timings = outcome.judgement.timings.iter();
    let phases = timings
        .map(|(timing, time)| html!("<div><b>{} ms</b>{}</div>", time.as_millis(), timing.label));
    html!("<div class=\"phases\">{}</div>", phases.collect::<Html>())
}

//! The page, and its shorter sections.

use std::io::{self, Cursor, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use mayday_stack::speech::SAMPLE_RATE_HZ;

use super::markup::Html;
use super::{ladder, timeline};
use crate::explain::Story;
use crate::lab::{Run, SAMPLES_IN_MEMORY};
use crate::report::{Outcome, audio, capabilities, health, summary};
use crate::verdict::{Finding, Verdict};

/// Keeps a long call from making the page too big to attach.
const LONGEST_AUDIO_SECONDS: usize = SAMPLES_IN_MEMORY / SAMPLE_RATE_HZ as usize;
const WAVEFORM_BARS: usize = 300;

pub fn write(mut out: impl Write, outcome: &Outcome, run: &Run) -> io::Result<()> {
    let plan = outcome.plan;
    let mut story = Story::new(plan.settings.ue_count);
    for frame in &run.frames {
        story.push(frame.clone());
    }
    let sections = [
        ("checks", "Checks", checks(outcome)),
        (
            "flow",
            "Call flow",
            ladder::draw(&story, &outcome.judgement.findings),
        ),
        ("timeline", "Timeline", timeline::draw(&story, outcome)),
        (
            "audio",
            "What the PSAP heard",
            speech(&run.psap_audio.beginning)?,
        ),
        ("handset", "What the handset can do", handset(run)),
        ("radio", "Radio health", radio(outcome, run)),
        ("repeat", "Repeat this run", repetition(outcome)),
    ];
    let links = sections
        .iter()
        .map(|(id, title, _)| html!("<a href=\"#{}\">{}</a>", id, title));
    let bodies = sections.iter().map(|(id, title, body)| {
        html!(
            "<section id=\"{}\"><h2>{}</h2>\n{}</section>\n",
            id,
            title,
            *body
        )
    });
    let page = html!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; media-src data:">
<title>{} {} · Mayday</title><style>{}</style></head>
<body>{}<nav>{}</nav><main>{}</main><footer>Mayday {}. Session keys are masked here. Frame numbers are those of trace.pcapng.</footer></body></html>
"#,
        summary::word(outcome.judgement.verdict),
        plan.scenario.name,
        Html(include_str!("style.css").into()),
        verdict(outcome, run),
        links.collect::<Html>(),
        bodies.collect::<Html>(),
        env!("CARGO_PKG_VERSION"),
    );
    out.write_all(page.0.as_bytes())
}

pub(super) fn class(verdict: Verdict) -> String {
    summary::word(verdict).to_lowercase()
}

fn frame_link(finding: &Finding) -> Html {
    let link = |number| html!("<a href=\"#f{}\">frame {}</a>", number, number);
    let after = |number| html!("after frame {}", number);
    (finding.frame.map(link).or(finding.after_frame.map(after))).unwrap_or_default()
}

fn verdict(outcome: &Outcome, run: &Run) -> Html {
    let Outcome {
        plan, judgement, ..
    } = outcome;
    let findings = &judgement.findings;
    let failed = findings
        .iter()
        .find(|finding| finding.verdict == Verdict::Fail);
    let link = failed.map(frame_link).unwrap_or_default();
    let cause = judgement
        .cause
        .as_ref()
        .map(|cause| html!("<p class=\"cause\">{} {}</p>", cause, link));
    let advice = judgement
        .advice
        .as_deref()
        .into_iter()
        .chain(plan.notice())
        .map(|advice| html!("<p><b>{}</b></p>", advice));
    let handset = &run.handset;
    let handset = [
        Some(handset.driver),
        handset.model.as_deref(),
        handset.firmware.as_deref(),
    ];
    html!(
        "<header class=\"{}\"><h1><span class=\"verdict\">{}</span> {}</h1>{}{}<p>{}</p>\
         <p class=\"facts\"><span>{} of {} checks passed</span><span>lab {}</span><span>handset: {}</span><span>seed {}</span>\
         <span>{} s of lab time</span><span>{}</span></p></header>",
        class(judgement.verdict),
        summary::word(judgement.verdict),
        plan.scenario.name,
        cause.unwrap_or_default(),
        advice.collect::<Html>(),
        plan.scenario.title,
        findings
            .iter()
            .filter(|finding| finding.verdict == Verdict::Pass)
            .count(),
        findings.len(),
        plan.lab.name,
        handset.into_iter().flatten().collect::<Vec<_>>().join(", "),
        plan.seed,
        format!("{:.1}", outcome.lab_time.as_secs_f64()),
        plan.scenario.spec,
    )
}

/// A step is unfolded if one of its checks failed, or if none of the run's did.
fn checks(outcome: &Outcome) -> Html {
    let all = &outcome.judgement.findings;
    if all.is_empty() {
        return html!("<p>This run has no checks.</p>");
    }
    let has_failure = |findings: &[Finding]| {
        findings
            .iter()
            .any(|finding| finding.verdict == Verdict::Fail)
    };
    let mut rest = &all[..];
    let steps = outcome.plan.scenario.steps.iter().zip(1..).filter_map(|(step, number)| {
        let findings = rest.split_off(..step.checks.len())?;
        let worst = findings.iter().map(|finding| finding.verdict).max()?;
        let passed = findings.iter().filter(|finding| finding.verdict == Verdict::Pass);
        Some(html!(
            "<details class=\"step {}\" {}><summary><b>{}. {}</b> <span>{} of {} passed</span></summary>\
             <table class=\"checks\">{}</table></details>\n",
            class(worst),
            if has_failure(findings) || !has_failure(all) { "open" } else { "" },
            number,
            step.action.name(),
            passed.count(),
            findings.len(),
            findings.iter().map(check).collect::<Html>(),
        ))
    });
    steps.collect()
}

fn check(finding: &Finding) -> Html {
    html!(
        "<tr class=\"{}\"><td class=\"mark\" title=\"{}\">{}</td><td>{}<small>{}</small></td><td>{}</td><td>{}</td></tr>\n",
        class(finding.verdict),
        class(finding.verdict),
        summary::mark(finding.verdict),
        finding.name,
        finding.detail,
        finding.spec,
        frame_link(finding),
    )
}

fn speech(heard: &[i16]) -> io::Result<Html> {
    if heard.is_empty() {
        return Ok(html!("<p>No call reached the PSAP.</p>"));
    }
    let rate = SAMPLE_RATE_HZ as usize;
    let samples = &heard[..heard.len().min(LONGEST_AUDIO_SECONDS * rate)];
    let mut wav = Cursor::new(Vec::new());
    audio::write(&mut wav, [Ok(samples.to_vec())])?;
    let bar = |(x, stretch): (usize, &[i16])| {
        let peak = stretch
            .iter()
            .map(|sample| sample.unsigned_abs())
            .max()
            .unwrap_or(0)
            / 656
            + 1;
        format!("M{x}.5 {}v{}", 50 - peak.min(50), 2 * peak)
    };
    let stretches = samples.chunks(samples.len().div_ceil(WAVEFORM_BARS));
    Ok(html!(
        "<svg class=\"wave\" viewBox=\"0 0 {} 100\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"Waveform\"><path d=\"{}\"/></svg>\
         <audio controls src=\"data:audio/wav;base64,{}\"></audio><p class=\"aside\">{}</p>",
        WAVEFORM_BARS,
        stretches.enumerate().map(bar).collect::<String>(),
        Html(BASE64_STANDARD.encode(wav.get_ref())),
        match heard.len() > samples.len() {
            true => format!("The first {LONGEST_AUDIO_SECONDS} s of psap.wav."),
            false => "The same as psap.wav.".into(),
        },
    ))
}

fn table(rows: impl IntoIterator<Item = (String, String)>) -> Html {
    let row =
        |(name, value): (String, String)| html!("<tr><th>{}</th><td>{}</td></tr>\n", name, value);
    html!(
        "<table class=\"pairs\">{}</table>",
        rows.into_iter().map(row).collect::<Html>()
    )
}

fn handset(run: &Run) -> Html {
    match capabilities::facts(&run.frames) {
        facts if facts.is_empty() => html!("<p>No handset gave its capabilities.</p>"),
        facts => table(facts),
    }
}

fn radio(outcome: &Outcome, run: &Run) -> Html {
    let pace = outcome.lab_time.div_duration_f64(outcome.wall_time);
    let pace = (
        "Pace".into(),
        format!("{pace:.1} s of lab time in a second"),
    );
    table(health::facts(&run.frames).into_iter().chain([pace]))
}

fn repetition(outcome: &Outcome) -> Html {
    let settings = outcome.plan.written_settings().into_iter();
    html!(
        "<pre class=\"command\">{}</pre>{}",
        outcome.plan.command(),
        table(settings.map(|(key, value)| (key.to_owned(), value))),
    )
}

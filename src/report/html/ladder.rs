//! The ladder, with a row for each message that unfolds.

use std::collections::BTreeMap;

use super::markup::Html;
use crate::explain::{self, Branch, Domain, Kind, Line, Story};
use crate::verdict::{Finding, Frame, Verdict};

/// Keeps a long run from making the page too big to open. A frame that decided a check is always there.
const MOST_ROWS: usize = 3000;

pub fn draw(story: &Story, findings: &[Finding]) -> Html {
    let mut evidence: BTreeMap<usize, Vec<&Finding>> = BTreeMap::new();
    for finding in findings {
        if let Some(number) = finding.frame {
            evidence.entry(number).or_default().push(finding);
        }
    }
    let mut rows = Vec::new();
    for (frame, line) in story.frames.iter().zip(&story.lines) {
        let findings = evidence.get(&frame.number);
        if findings.is_some() || (line.kind != Kind::Filler && rows.len() < MOST_ROWS) {
            rows.push(row(story, frame, line, findings.map_or(&[], Vec::as_slice)));
        }
    }
    let key = |domain: &Domain| {
        html!(
            "<span class=\"hued\" style=\"--h:{}\">● {}</span> ",
            domain.hue,
            domain.name
        )
    };
    html!(
        "<p class=\"aside\">{}<br>{} of {} frames: carriers of other messages and repeats of a stream are left out{}. Click one to unfold it.</p>\
         <div class=\"ladder\" style=\"--n:{}\"><div class=\"row head\"><time>s</time><span class=\"nodes\">{}</span></div>\n{}</div>",
        Domain::ALL.iter().map(key).collect::<Html>(),
        rows.len(),
        story.frames.len(),
        if rows.len() < MOST_ROWS {
            ""
        } else {
            ", and so is the end of this long run"
        },
        story.columns.len(),
        story
            .columns
            .iter()
            .map(|node| html!("<b>{}</b>", node))
            .collect::<Html>(),
        rows.into_iter().collect::<Html>(),
    )
}

fn row(story: &Story, frame: &Frame, line: &Line, findings: &[&Finding]) -> Html {
    let time = html!(
        "<time>{}</time>",
        format!("{:.3}", frame.event.time.as_secs_f64())
    );
    if line.kind == Kind::Step {
        return html!(
            "<div class=\"row act\">{}<b>{} {}</b></div>\n",
            time,
            line.title,
            line.highlights
        );
    }
    let [from, to] =
        [frame.event.from, frame.event.to].map(|node| story.column_of(node).unwrap_or(0));
    let direction = match from.cmp(&to) {
        std::cmp::Ordering::Less => "right",
        std::cmp::Ordering::Equal => "dot",
        std::cmp::Ordering::Greater => "left",
    };
    let arrow = html!(
        "<span class=\"lanes\"><i class=\"{}\" style=\"--a:{};--w:{}\"></i></span>",
        direction,
        from.min(to),
        from.abs_diff(to)
    );
    let owner = line
        .ue
        .filter(|_| story.ue_count > 1)
        .map(|ue| format!("UE{ue} "))
        .unwrap_or_default();
    let Some(layer) = frame.layer() else {
        return html!(
            "<div class=\"row remark\">{}{}<span></span><span>{}{} {}</span></div>\n",
            time,
            arrow,
            owner,
            line.title,
            line.highlights
        );
    };
    let has_failed = findings
        .iter()
        .any(|finding| finding.verdict == Verdict::Fail);
    html!(
        "<details id=\"f{}\" style=\"--h:{}\" {}><summary class=\"row\">{}{}<span class=\"hued layer\">{}</span>\
         <span>{}{} <em>{}</em></span></summary>{}</details>\n",
        frame.number,
        Domain::of(layer).hue,
        if has_failed {
            html!("class=\"fail\" open")
        } else {
            Html::default()
        },
        time,
        arrow,
        explain::protocol(layer),
        owner,
        line.title,
        line.highlights,
        message(frame, findings),
    )
}

fn message(frame: &Frame, findings: &[&Finding]) -> Html {
    let branch = |Branch { depth, key, value }| {
        html!(
            "{}{}: <b>{}</b>\n",
            "  ".repeat(depth),
            key,
            Option::unwrap_or_default(value)
        )
    };
    let octets = explain::hex_lines(&explain::shown_octets(frame), 16);
    let failed = findings
        .iter()
        .filter(|finding| finding.verdict == Verdict::Fail);
    html!(
        "<div class=\"message\">{}<p>{}</p><p class=\"aside\">Frame {} · {} → {}{} · {}</p><div><pre>{}</pre><pre>{}</pre></div></div>",
        failed
            .map(|finding| html!(
                "<p class=\"cause\">{}: {}</p>",
                finding.name,
                finding.detail
            ))
            .collect::<Html>(),
        explain::why(frame),
        frame.number,
        frame.event.from,
        frame.event.to,
        crate::report::capture::whereabouts(frame),
        explain::clause(frame).unwrap_or_default(),
        explain::tree(frame)
            .into_iter()
            .map(branch)
            .collect::<Html>(),
        octets
            .iter()
            .map(|line| html!("{}\n", line))
            .collect::<Html>(),
    )
}

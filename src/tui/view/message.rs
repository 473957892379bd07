//! The selected frame: why it is there, its fields and its octets.

use ratatui::layout::Rect;
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;

use super::canvas::{Canvas, padded, wrap};
use super::theme;
use crate::explain::{self, Branch, Domain};
use crate::report::{capture, summary};
use crate::tui::intent::Intent;
use crate::tui::session::Session;
use crate::verdict::Frame;

pub fn draw(canvas: &mut Canvas, area: Rect, session: &mut Session) {
    let Some(frame) = session
        .ladder
        .selected()
        .map(|index| &session.story.frames[index])
    else {
        canvas.panel(area, "Message", false);
        return;
    };
    let title = match frame.layer() {
        Some(_) => frame.name(),
        None if frame.step().is_some() => "Step",
        None => "Note",
    };
    let inner = canvas.panel(area, title, session.opened.is_some());
    let width = padded(inner).width;
    let mut lines = vec![route(frame)];
    lines.extend(wrap(explain::why(frame), width, theme::INK));
    for item in &session.checklist.items {
        let finding = &item.finding;
        if item.is_decided && finding.frame == Some(frame.number) {
            let is_pass = finding.verdict == crate::verdict::Verdict::Pass;
            let detail = if is_pass {
                String::new()
            } else {
                format!(": {}", finding.detail)
            };
            let text = format!(
                "{} {}{detail}",
                summary::mark(finding.verdict),
                finding.name
            );
            lines.extend(wrap(&text, width, theme::verdict(finding.verdict)));
        }
    }
    lines.push(Line::default());
    let mut first_match = None;
    for branch in explain::tree(frame) {
        let is_match = branch
            .value
            .iter()
            .chain([&branch.key])
            .any(|text| session.ladder.matches(text));
        first_match = first_match.or(is_match.then_some(lines.len()));
        lines.extend(field(
            branch,
            width,
            if is_match { theme::BUSY } else { theme::INK },
        ));
    }
    if session.octets.0 != frame.number {
        session.octets = (frame.number, explain::shown_octets(frame));
    }
    lines.extend(octets(&session.octets.1, width));

    let hidden = lines.len().saturating_sub(inner.height.into());
    if session.opened.is_some() && std::mem::take(&mut session.seeks_match) {
        let end = first_match.map_or(0, |line| line + 2);
        session.opened = Some(end.saturating_sub(inner.height.into()));
    }
    session.opened = session.opened.map(|scroll| scroll.min(hidden));
    let first = session.opened.unwrap_or(0);
    canvas.scrollbar(inner, first..first + lines.len() - hidden, lines.len());
    canvas.put_all(padded(inner), lines.into_iter().skip(first));
    let place = format!(" frame {}{} ", frame.number, capture::whereabouts(frame));
    canvas.caption(area, place.fg(theme::FAINT).into());
    if session.opened.is_none() {
        canvas.target(area, Intent::Enter);
    }
}

fn route(frame: &Frame) -> Line<'static> {
    let (from, to) = (frame.event.from, frame.event.to);
    let ends = if from == to {
        format!("at {to}")
    } else {
        format!("{from} → {to}")
    };
    let Some(layer) = frame.layer() else {
        return ends.fg(theme::FAINT).into();
    };
    Line::from(vec![
        format!("{ends}  {}  ", layer.name()).fg(theme::domain(Some(Domain::of(layer)))),
        explain::clause(frame).unwrap_or_default().fg(theme::FAINT),
    ])
}

/// A value that is too long for its line goes below it.
fn field(Branch { depth, key, value }: Branch, width: u16, ink: Color) -> Vec<Line<'static>> {
    let indent = "│ ".repeat(depth);
    let mut line = Line::from(indent.clone().fg(theme::RULE));
    let Some(value) = value else {
        line.push_span(key.fg(theme::ACCENT));
        return vec![line];
    };
    line.push_span(format!("{key}: ").fg(theme::FAINT));
    if line.width() + value.chars().count() <= width.into() {
        line.push_span(value.fg(ink));
        return vec![line];
    }
    let mut below = wrap(
        &value,
        width.saturating_sub(2 * depth as u16 + 2).max(8),
        ink,
    );
    for line in &mut below {
        line.spans.insert(0, format!("{indent}  ").fg(theme::RULE));
    }
    [vec![line], below].concat()
}

fn octets(octets: &[Option<u8>], width: u16) -> Vec<Line<'static>> {
    if octets.is_empty() {
        return Vec::new();
    }
    let masked = if octets.contains(&None) {
        ", with keys masked"
    } else {
        ""
    };
    let heading = format!("{} octets{masked}", octets.len()).fg(theme::ACCENT);
    let rows = explain::hex_lines(octets, if width >= 53 { 16 } else { 8 });
    let rows = rows.into_iter().map(|row| row.fg(theme::FAINT).into());
    [Line::default(), heading.into()]
        .into_iter()
        .chain(rows)
        .collect()
}

//! The checks, step by step.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::canvas::{Canvas, padded, take_bottom, take_left, take_right, wrap};
use super::theme;
use crate::report::summary;
use crate::tui::checklist::{Checklist, Item};
use crate::tui::intent::Intent;
use crate::tui::session::Session;
use crate::verdict::Verdict;

/// From this width on, each check has its clause and what was seen on its own line.
const WIDE: u16 = 150;

pub fn draw(canvas: &mut Canvas, mut area: Rect, session: &mut Session) {
    let list = &mut session.checklist;
    let Some(selected) = list.items.get(list.cursor.place) else {
        let inner = canvas.panel(area, "Checks", true);
        return canvas.put(
            padded(inner),
            "Free play has no checks: they belong to a scenario.".fg(theme::FAINT),
        );
    };
    let (below, finding) = (take_bottom(&mut area, 5), &selected.finding);
    let inner = padded(canvas.panel(below, &finding.name, false));
    let clause = Line::from(finding.spec.as_str().fg(theme::FAINT));
    canvas.put_all(
        inner,
        [vec![clause], wrap(&finding.detail, inner.width, theme::INK)].concat(),
    );

    let inner = canvas.panel(area, &title(list), true);
    let window = list.cursor.window(list.items.len(), inner.height);
    for (row, place) in inner.rows().zip(window.clone()) {
        let (item, mut rest) = (&list.items[place], padded(row));
        let is_first = place == window.start || list.items[place - 1].step != item.step;
        let action = list.actions.get(item.step).filter(|_| is_first);
        canvas.put(
            take_left(&mut rest, 11),
            action.map_or("", String::as_str).fg(theme::BUSY),
        );
        if row.width >= WIDE {
            let detail = take_right(&mut rest, row.width * 2 / 5);
            canvas.put(detail, item.finding.detail.as_str().fg(theme::FAINT));
            canvas.put(
                padded(take_right(&mut rest, 40)),
                item.finding.spec.as_str().fg(theme::FAINT),
            );
        }
        canvas.put(rest, line(item));
        if place == list.cursor.place {
            canvas.tint(row, theme::SELECTION);
        }
        canvas.target(row, Intent::Row(place));
    }
    canvas.scrollbar(inner, window, list.items.len());
}

/// The checks around the first that has not passed, beside the ladder.
pub fn summary(canvas: &mut Canvas, area: Rect, session: &Session) {
    let list = &session.checklist;
    let inner = canvas.panel(area, &title(list), false);
    let (count, height) = (list.items.len(), usize::from(inner.height));
    let next = list.items.iter().position(|item| !item.is_met());
    let first = next
        .unwrap_or(count)
        .saturating_sub(height * 2 / 3)
        .min(count.saturating_sub(height));
    for (row, place) in inner.rows().zip(first..count) {
        canvas.put(padded(row), line(&list.items[place]));
        canvas.target(row, Intent::OtherRow(place));
    }
}

fn title(list: &Checklist) -> String {
    let passed = format!(
        "Checks: {} of {} passed",
        list.count(Verdict::Pass),
        list.items.len()
    );
    match list.count(Verdict::Fail) {
        0 => passed,
        failed => format!("{passed}, {failed} failed"),
    }
}

fn line(item: &Item) -> Line<'_> {
    let (verdict, name) = (item.finding.verdict, item.finding.name.as_str());
    let colour = match verdict {
        _ if !item.is_decided => {
            return Line::from(vec!["○ ".fg(theme::FAINT), name.fg(theme::FAINT)]);
        }
        Verdict::Pass => theme::INK,
        Verdict::Fail => theme::BAD,
        _ => theme::FAINT,
    };
    Line::from(vec![
        format!("{} ", summary::mark(verdict)).fg(theme::verdict(verdict)),
        name.fg(colour),
    ])
}

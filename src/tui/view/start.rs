//! The start screen.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, padded, take_bottom, take_left, take_right, take_top, wrap};
use super::theme;
use crate::profile::Scenario;
use crate::profile::builtin::LABS;
use crate::tui::intent::Intent;
use crate::tui::start::Start;

/// From this width on, the settings have a column of their own.
const WIDE: u16 = 130;

pub fn draw(canvas: &mut Canvas, start: &mut Start) {
    let mut area = canvas.area();
    let bar = take_top(&mut area, 1);
    canvas.tint(bar, theme::BAR);
    let tagline = "  A cellular lab for emergency calls".fg(theme::FAINT);
    canvas.put(
        bar,
        Line::from(vec![
            Span::styled(" Mayday ", theme::badge(theme::ACCENT)),
            tagline,
        ]),
    );
    canvas.put(
        padded(bar),
        Line::from(env!("CARGO_PKG_VERSION").fg(theme::FAINT)).right_aligned(),
    );
    hints(canvas, take_bottom(&mut area, 1), start);
    if let Some(problem) = start.notice.as_ref().or(start.plan.as_ref().err()) {
        let lines = wrap(problem, padded(area).width, theme::BAD);
        canvas.put_all(
            padded(take_bottom(&mut area, lines.len().min(4) as u16)),
            lines,
        );
    }
    if start.is_in_settings && start.keys[start.key_cursor.place] == "lab" {
        let names: Vec<_> = LABS.iter().map(|(name, _)| *name).collect();
        let text = format!("A lab is a file, or one of: {}", names.join(", "));
        let lines = wrap(&text, padded(area).width, theme::FAINT);
        canvas.put_all(padded(take_bottom(&mut area, lines.len() as u16)), lines);
    }
    let is_wide = area.width >= WIDE;
    scenarios(
        canvas,
        take_left(&mut area, if is_wide { 36 } else { 25 }),
        start,
    );
    let half = area.height / 2;
    let place = if is_wide {
        take_right(&mut area, 50)
    } else {
        take_bottom(&mut area, half)
    };
    settings(canvas, place, start);
    description(canvas, area, start);
}

fn hints(canvas: &mut Canvas, area: Rect, start: &Start) {
    let hints: &[_] = match (&start.typing, start.is_in_settings) {
        (Some(_), _) => {
            canvas.tint(area, theme::BAR);
            let text =
                "Type a value. Enter keeps it, Esc drops it, and an empty one is the default.";
            return canvas.put(padded(area), text.fg(theme::FAINT));
        }
        (None, true) => &[
            ("Enter", "edit", Intent::Enter),
            ("Tab", "scenarios", Intent::NextView),
        ],
        (None, false) => &[
            ("Enter", "run", Intent::Enter),
            ("Tab", "lab and settings", Intent::NextView),
        ],
    };
    canvas.hints(
        area,
        hints,
        &[("?", "help", Intent::Help), ("q", "quit", Intent::Leave)],
    );
}

fn click(place: usize, has_focus: bool) -> Intent {
    if has_focus {
        Intent::Row(place)
    } else {
        Intent::OtherRow(place)
    }
}

fn scenarios(canvas: &mut Canvas, area: Rect, start: &Start) {
    let inner = canvas.panel(area, "Scenarios", !start.is_in_settings);
    let mut rows: Vec<(Line, Option<usize>)> = Vec::new();
    for (place, scenario) in start.scenarios.iter().enumerate() {
        if place == 0 || start.scenarios[place - 1].group != scenario.group {
            rows.extend((place > 0).then(Default::default));
            rows.push((
                scenario.group.as_str().fg(theme::ACCENT).bold().into(),
                None,
            ));
        }
        let mark = if place == start.scenario_cursor.place {
            '›'
        } else {
            ' '
        };
        rows.push((format!("{mark} {}", scenario.name).into(), Some(place)));
    }
    let chosen = Some(start.scenario_cursor.place);
    let line = rows
        .iter()
        .position(|(_, place)| *place == chosen)
        .unwrap_or(0);
    let hidden = rows.len().saturating_sub(inner.height.into());
    let first = line
        .saturating_sub(usize::from(inner.height) / 2)
        .min(hidden);
    canvas.scrollbar(inner, first..first + rows.len() - hidden, rows.len());
    for (row, (line, place)) in inner.rows().zip(rows.into_iter().skip(first)) {
        canvas.put(padded(row), line);
        if place == chosen && !start.is_in_settings {
            canvas.tint(row, theme::SELECTION);
        }
        if let Some(place) = place {
            canvas.target(row, click(place, !start.is_in_settings));
        }
    }
}

fn description(canvas: &mut Canvas, area: Rect, start: &Start) {
    let scenario = start.scenario();
    let mut inner = padded(canvas.panel(area, &scenario.name, false));
    let mut lines = wrap(&scenario.title, inner.width, theme::INK);
    lines.extend(wrap(&scenario.spec, inner.width, theme::FAINT));
    lines.push(Line::default());
    if let Ok(plan) = &start.plan {
        lines.extend(wrap(
            &format!("Lab {}: {}", plan.lab.name, plan.lab.title),
            inner.width,
            theme::FAINT,
        ));
        lines.push(Line::default());
    }
    canvas.put_all(take_top(&mut inner, lines.len() as u16), lines);
    let steps = match script(scenario) {
        steps if steps.len() > 1 && usize::from(inner.height) >= steps.len() / 2 => steps,
        _ => {
            let actions: Vec<_> = scenario
                .steps
                .iter()
                .map(|step| step.action.name())
                .collect();
            wrap(&actions.join(" › "), inner.width, theme::BUSY)
        }
    };
    let hidden = steps.len().saturating_sub(inner.height.into());
    if hidden > 0 && inner.height > 2 {
        canvas.put(
            take_bottom(&mut inner, 1),
            format!("and {} more", hidden + 1).fg(theme::FAINT),
        );
    }
    canvas.put_all(inner, steps);
}

/// Each step with its checks.
fn script(scenario: &Scenario) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    for step in &scenario.steps {
        let mut action = step.action.name();
        for check in &step.checks {
            let action = format!("{:<11}", std::mem::take(&mut action)).fg(theme::BUSY);
            lines.push(Line::from(vec![
                action,
                check.name.as_str().into(),
                format!("  {}", check.spec).fg(theme::FAINT),
            ]));
        }
    }
    lines
}

fn settings(canvas: &mut Canvas, area: Rect, start: &mut Start) {
    let inner = canvas.panel(area, "Lab and settings", start.is_in_settings);
    let (window, values) = (
        start.key_cursor.window(start.keys.len(), inner.height),
        start.values(),
    );
    let width = start
        .keys
        .iter()
        .map(|key| key.len() + 1)
        .max()
        .unwrap_or(0);
    for (row, place) in inner.rows().zip(window.clone()) {
        let (key, is_selected) = (
            start.keys[place],
            start.is_in_settings && place == start.key_cursor.place,
        );
        let value = values.get(key).map_or("", String::as_str);
        let mut rest = padded(row);
        canvas.put(take_left(&mut rest, width as u16), key.fg(theme::FAINT));
        match start.typing.as_ref().filter(|_| is_selected) {
            Some(typing) if typing.0.is_empty() => {
                canvas.put(rest, format!("▏{value}").fg(theme::FAINT))
            }
            Some(typing) => {
                let excess = (typing.0.chars().count() + 1).saturating_sub(rest.width.into());
                canvas.put(
                    rest,
                    String::from_iter(typing.0.chars().skip(excess).chain(['▏'])),
                );
            }
            None if start.choices.contains_key(key) => {
                canvas.put(rest, value.fg(theme::BUSY).bold())
            }
            None => canvas.put(rest, value),
        }
        if is_selected {
            canvas.tint(row, theme::SELECTION);
        }
        canvas.target(row, click(place, start.is_in_settings));
    }
    canvas.scrollbar(inner, window, start.keys.len());
}

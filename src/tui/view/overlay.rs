//! What opens over a screen.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::canvas::{Canvas, SMALLEST, take_bottom, take_top, wrap};
use super::{session, theme};
use crate::profile::Plan;
use crate::tui::intent::{HELP, Intent, Play};
use crate::tui::live::Live;
use crate::tui::menu::Subject;
use crate::tui::session::Session;

/// How many of the help's sections stand in its left column.
const LEFT_SECTIONS: usize = 3;

pub fn help(canvas: &mut Canvas) {
    let (left, right) = HELP.split_at(LEFT_SECTIONS);
    let columns = [(left, 11), (right, 7)].map(|(sections, width)| {
        let mut lines = Vec::new();
        for (heading, keys) in sections {
            lines.extend([Line::default(), heading.bold().into()]);
            let key = |(key, what): &(&str, &'static str)| {
                Line::from(vec![
                    format!("{key:<width$}").fg(theme::ACCENT),
                    (*what).into(),
                ])
            };
            lines.extend(keys.iter().map(key));
        }
        lines.split_off(1)
    });
    let height = columns.iter().map(Vec::len).max().unwrap_or(0);
    let inner = canvas.popup("Keys", 72, height as u16);
    let width = inner.width / 2 + 2;
    for (lines, column) in columns.into_iter().zip(0..) {
        canvas.put_all(
            Rect {
                x: inner.x + column * width,
                width,
                ..inner
            }
            .intersection(inner),
            lines,
        );
    }
}

pub fn menu(canvas: &mut Canvas, session: &mut Session) {
    let entries = session
        .menu
        .as_ref()
        .map(|menu| session.entries(menu.subject));
    let (Some(menu), Some(entries)) = (&mut session.menu, entries) else {
        return;
    };
    let mut hints = vec![("Enter", "switch", Intent::Enter)];
    let title = match menu.subject {
        Subject::Network => "Network",
        Subject::Filter => {
            hints.push(("o", "only this", Intent::Play(Play::Operate)));
            "Show"
        }
    };
    let height = entries.len() as u16 + 2;
    let mut inner = canvas.popup(title, 40, height);
    canvas.hints(
        take_bottom(&mut inner, 1),
        &hints,
        &[("Esc", "close", Intent::Back)],
    );
    take_bottom(&mut inner, 1);
    let window = menu.cursor.window(entries.len(), inner.height);
    for (row, place) in inner.rows().zip(window.clone()) {
        let entry = &entries[place];
        let mark = if entry.is_on {
            "[✓] ".fg(theme::GOOD)
        } else {
            "[ ] ".fg(theme::FAINT)
        };
        canvas.put(row, Line::from(vec![mark, entry.label.as_str().into()]));
        if place == menu.cursor.place {
            canvas.tint(row, theme::SELECTION);
        }
        canvas.target(row, Intent::Row(place));
    }
    canvas.scrollbar(
        Rect {
            width: inner.width + 1,
            ..inner
        },
        window,
        entries.len(),
    );
}

/// No click arms a run.
pub fn arming(canvas: &mut Canvas, plan: &Plan) {
    const WIDTH: u16 = 56;
    let warning = format!(
        "Lab {} transmits on licensed bands, and may make a handset dial an emergency call. \
         Arm it only if its cables or its shield are closed.",
        plan.lab.name
    );
    let mut lines = wrap(&warning, WIDTH, theme::INK);
    lines.push(Line::default());
    lines.push(Line::from(vec![
        "y".fg(theme::BAD).bold(),
        " arms and runs. Any other key does not.".into(),
    ]));
    let mut inner = canvas.popup("Arm the radios?", WIDTH, lines.len() as u16 + 2);
    let banner = take_top(&mut inner, 1);
    canvas.buffer.set_style(banner, theme::ALARM);
    canvas.put(banner, Line::from("THIS RUN TRANSMITS").centered());
    take_top(&mut inner, 1);
    canvas.put_all(inner, lines);
}

pub fn too_small(canvas: &mut Canvas, live: Option<&Live>) {
    let mut area = canvas.area();
    if let Some(live) = live.filter(|live| live.plan.radiates()) {
        session::on_air(canvas, take_top(&mut area, 1), live);
    }
    let text = format!(
        "Mayday needs a terminal of {} by {}.",
        SMALLEST.0, SMALLEST.1
    );
    canvas.put_all(area, wrap(&text, area.width, theme::BUSY));
}

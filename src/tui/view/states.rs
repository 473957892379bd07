//! The UE's states at the selected frame.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::canvas::{Canvas, padded, take_top};
use super::theme;
use crate::explain;
use crate::tui::session::Session;

/// Takes a few bare lines from the top of `area`.
pub fn strip(canvas: &mut Canvas, area: &mut Rect, session: &Session) {
    let columns = area.width / 26;
    let room = take_top(area, lines(columns));
    fill(canvas, padded(room), columns, session);
}

/// Takes a box from the top of `area`.
pub fn boxed(canvas: &mut Canvas, area: &mut Rect, session: &Session) {
    let (ue, index) = session.moment();
    let name = if session.story.ue_count > 1 {
        format!("UE{ue}")
    } else {
        "UE".into()
    };
    let when = match session.story.frames.get(index) {
        Some(frame) => format!("at {:.3} s", frame.event.time.as_secs_f64()),
        None => "now".into(),
    };
    let inner = canvas.panel(
        take_top(area, lines(2) + 2),
        &format!("{name} {when}"),
        false,
    );
    fill(canvas, padded(inner), 2, session);
}

fn lines(columns: u16) -> u16 {
    (explain::topics().count() as u16).div_ceil(columns.max(1))
}

fn fill(canvas: &mut Canvas, area: Rect, columns: u16, session: &Session) {
    let (ue, index) = session.moment();
    let (height, width) = (lines(columns), area.width / columns.max(1));
    let facts: Vec<_> = explain::topics()
        .zip(&session.story.states(ue, index).0)
        .collect();
    for (facts, column) in facts.chunks(height.into()).zip(0..) {
        let longest = facts
            .iter()
            .map(|(topic, _)| topic.len())
            .max()
            .unwrap_or(0);
        let lines = facts.iter().map(|(topic, fact)| {
            Line::from(vec![
                format!("{topic:<longest$} ").bold(),
                fact.text.as_str().fg(theme::tone(fact.tone)),
            ])
        });
        canvas.put_all(
            Rect {
                x: area.x + column * width,
                width: width.saturating_sub(1),
                ..area
            },
            lines,
        );
    }
}

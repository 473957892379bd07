//! The ladder: a column for each node, and a line for each message.

use mayday_stack::trace::{Node, Role};
use ratatui::layout::Rect;
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, take_left, take_top};
use super::theme;
use crate::explain::{self, Domain, Kind, Story};
use crate::tui::intent::Intent;
use crate::tui::session::Session;

const TIME_WIDTH: u16 = 8;
/// Room for a protocol and a long name.
const LABEL_WIDTH: u16 = 37;
/// The pitch of the columns at which short names fit on one line.
const ROOMY_PITCH: u16 = 5;
const MOST_HEADING_LINES: u16 = 3;

/// Where the columns stand.
struct Lanes {
    pitch: u16,
    count: u16,
}

impl Lanes {
    /// Room is left for every role, so that the columns stand still as nodes join in.
    fn new(story: &Story, width: u16) -> Self {
        let count = story.columns.len() as u16;
        let room = width.saturating_sub(TIME_WIDTH + LABEL_WIDTH);
        let most = count.max(Role::ALL.len() as u16);
        Self {
            pitch: (room / most).clamp(2, ROOMY_PITCH),
            count,
        }
    }

    /// The names take turns on as many lines as keep a space between them.
    fn heading_lines(&self, story: &Story) -> u16 {
        let width = |node: &Node| node.to_string().len() as u16;
        let fits = |&lines: &u16| {
            let mut pairs = story
                .columns
                .iter()
                .zip(story.columns.iter().skip(lines.into()));
            pairs.all(|(left, right)| {
                width(left) / 2 + (width(right) - 1) / 2 + 2 <= lines * self.pitch
            })
        };
        let least = if self.pitch < ROOMY_PITCH { 2 } else { 1 };
        (least..MOST_HEADING_LINES)
            .find(fits)
            .unwrap_or(MOST_HEADING_LINES)
    }

    /// Splits a line into its time, its lanes and its label.
    fn split(&self, mut row: Rect) -> [Rect; 3] {
        let time = take_left(&mut row, TIME_WIDTH);
        [time, take_left(&mut row, self.pitch * self.count + 1), row]
    }

    fn x(&self, lanes: Rect, column: usize) -> u16 {
        (lanes.x + 1 + self.pitch * column as u16).min(lanes.right())
    }
}

pub fn draw(canvas: &mut Canvas, area: Rect, session: &mut Session) {
    let (story, ladder) = (&session.story, &mut session.ladder);
    let title = match (ladder.filter.ue, ladder.filter.hides_any()) {
        (Some(ue), _) => format!("Flow of UE{ue}"),
        (None, true) => "Flow, filtered".into(),
        (None, false) => "Flow".into(),
    };
    let mut inner = canvas.panel(area, &title, session.opened.is_none());
    let lanes = Lanes::new(story, inner.width);
    let heading = take_top(&mut inner, lanes.heading_lines(story));
    draw_heading(canvas, heading, story, &lanes);
    let window = ladder.cursor.window(ladder.rows.len(), inner.height);
    for (row, place) in inner.rows().zip(window.start..) {
        let Some(&index) = ladder.rows.get(place) else {
            draw_lifelines(canvas, row, &lanes);
            continue;
        };
        draw_row(
            canvas,
            row,
            story,
            index,
            &lanes,
            ladder.is_named(story, index),
        );
        if place == ladder.cursor.place {
            canvas.tint(row, theme::SELECTION);
        }
        canvas.target(row, Intent::Row(place));
    }
    let mode = if ladder.follows && session.live.is_some() {
        "following · "
    } else {
        ""
    };
    let number = ladder.selected().map_or(0, |index| index + 1);
    let mut caption =
        Line::from(format!(" {mode}frame {number} of {} ", story.frames.len()).fg(theme::FAINT));
    if area.width > 110 {
        let key = |domain: &Domain| format!(" ● {} ", domain.name).fg(theme::domain(Some(*domain)));
        caption.spans.splice(..0, Domain::ALL.iter().map(key));
    }
    canvas.caption(area, caption);
    canvas.scrollbar(inner, window, ladder.rows.len());
}

fn draw_heading(canvas: &mut Canvas, area: Rect, story: &Story, lanes: &Lanes) {
    let [_, room, _] = lanes.split(area);
    for (column, node) in story.columns.iter().enumerate() {
        let name = node.to_string();
        let x = lanes.x(room, column) - (name.len() as u16 - 1) / 2;
        let y = area.y + column as u16 % area.height.max(1);
        let place = Rect::new(x, y, name.len() as u16, 1).intersection(area);
        canvas.put(
            place,
            name.fg(theme::domain(Domain::of_role(node.role))).bold(),
        );
    }
}

fn draw_lifelines(canvas: &mut Canvas, row: Rect, lanes: &Lanes) {
    let [_, room, _] = lanes.split(row);
    for column in 0..lanes.count {
        canvas.dot(lanes.x(room, column.into()), row.y, '│', theme::RULE);
    }
}

fn draw_row(
    canvas: &mut Canvas,
    row: Rect,
    story: &Story,
    index: usize,
    lanes: &Lanes,
    is_match: bool,
) {
    let (frame, line) = (&story.frames[index], &story.lines[index]);
    let [time, room, label] = lanes.split(row);
    canvas.put(
        time,
        format!("{:7.3}", frame.event.time.as_secs_f64()).fg(theme::FAINT),
    );
    if line.kind == Kind::Step {
        canvas.put(
            room,
            format!(" {}", "═".repeat(usize::from(room.width).saturating_sub(2))).fg(theme::RULE),
        );
        return canvas.put(
            label,
            format!("{} {}", line.title, line.highlights)
                .fg(theme::BUSY)
                .bold(),
        );
    }
    draw_lifelines(canvas, row, lanes);
    let colour = frame
        .layer()
        .map_or(theme::FAINT, |layer| theme::domain(Some(Domain::of(layer))));
    let [from, to] = [frame.event.from, frame.event.to]
        .map(|node| lanes.x(room, story.column_of(node).unwrap_or(0)));
    draw_arrow(canvas, row.y, from, to, colour);

    let style = match line.kind {
        _ if is_match => Style::new().fg(theme::BUSY).bold().underlined(),
        Kind::Remark => Style::new().fg(theme::FAINT).italic(),
        Kind::Filler => Style::new().fg(theme::FAINT),
        _ => Style::new(),
    };
    let protocol = frame
        .layer()
        .map(|layer| format!("{:<6}", explain::protocol(layer)).fg(colour));
    let owner = line
        .ue
        .filter(|_| story.ue_count > 1)
        .map(|ue| format!("UE{ue} ").fg(theme::FAINT));
    let highlights =
        (!line.highlights.is_empty()).then(|| format!(" {}", line.highlights).fg(theme::FAINT));
    let spans = [
        protocol,
        owner,
        Some(Span::styled(&line.title, style)),
        highlights,
    ];
    canvas.put(label, Line::from_iter(spans.into_iter().flatten()));
}

fn draw_arrow(canvas: &mut Canvas, y: u16, from: u16, to: u16, colour: Color) {
    for x in from.min(to)..from.max(to) {
        canvas.dot(x, y, '─', colour);
    }
    let (tail, head) = match from.cmp(&to) {
        std::cmp::Ordering::Less => ('├', '►'),
        std::cmp::Ordering::Equal => ('●', '●'),
        std::cmp::Ordering::Greater => ('┤', '◄'),
    };
    canvas.dot(from, y, tail, colour);
    canvas.dot(to, y, head, colour);
}

//! The screen while it is drawn: its cells, and what a click on them does.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Modifier, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};

use super::theme;
use crate::report::printable;
use crate::tui::intent::Intent;

/// Columns and lines.
pub const SMALLEST: (u16, u16) = (60, 16);

/// A popup leaves the title bar and the on-air banner free, and as much below.
const CHROME_LINES: u16 = 2;

/// A key, what it does, and what a click on the hint does.
pub type Hint = (&'static str, &'static str, Intent);

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub is_mono: bool,
    targets: Vec<(Rect, Intent)>,
}

impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut Buffer, is_mono: bool) -> Self {
        buffer.set_style(buffer.area, Style::new().fg(theme::INK).bg(theme::GROUND));
        Self {
            buffer,
            is_mono,
            targets: Vec::new(),
        }
    }

    pub fn area(&self) -> Rect {
        self.buffer.area
    }

    pub fn has_room(&self) -> bool {
        self.area().width >= SMALLEST.0 && self.area().height >= SMALLEST.1
    }

    /// Writes on the first line of `area`. What does not fit ends in an ellipsis.
    pub fn put<'t>(&mut self, area: Rect, line: impl Into<Line<'t>>) {
        let mut line = line.into();
        for span in line
            .spans
            .iter_mut()
            .filter(|span| span.content.contains(char::is_control))
        {
            span.content = printable(&span.content).into();
        }
        if area.is_empty() {
            return;
        }
        if line.width() > area.width.into() {
            line.left_aligned().render(area, self.buffer);
            self.dot(area.right() - 1, area.y, '…', Style::new());
        } else {
            line.render(Rect { height: 1, ..area }, self.buffer);
        }
    }

    /// Writes lines from the top of `area`.
    pub fn put_all<'t>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'t>>) {
        for (row, line) in area.rows().zip(lines) {
            self.put(row, line);
        }
    }

    /// Sets one cell.
    pub fn dot(&mut self, x: u16, y: u16, glyph: char, style: impl Into<Style>) {
        if let Some(cell) = self.buffer.cell_mut(Position::new(x, y)) {
            cell.set_char(glyph).set_style(style);
        }
    }

    pub fn tint(&mut self, area: Rect, ground: Color) {
        self.buffer.set_style(area, Style::new().bg(ground));
    }

    pub fn target(&mut self, area: Rect, intent: Intent) {
        self.targets.push((area, intent));
    }

    /// Draws a box, and returns the room in it.
    pub fn panel(&mut self, area: Rect, title: &str, has_focus: bool) -> Rect {
        let block = Block::bordered().border_type(BorderType::Rounded);
        let block = block.border_style(if has_focus {
            theme::ACCENT
        } else {
            theme::RULE
        });
        let inner = block.inner(area);
        block.render(area, self.buffer);
        self.put(
            edge(area, area.y),
            Span::from(format!(" {title} ")).fg(theme::INK).bold(),
        );
        inner
    }

    /// Writes on a box's lower edge.
    pub fn caption(&mut self, panel: Rect, line: Line) {
        self.put(
            edge(panel, panel.bottom().saturating_sub(1)),
            line.right_aligned(),
        );
    }

    /// Draws a box over the middle of the screen, and dims all but an alarm. A click beside it closes it.
    pub fn popup(&mut self, title: &str, width: u16, height: u16) -> Rect {
        let screen = self.area();
        let (width, height) = (
            (width + 4).min(screen.width),
            (height + 2).min(screen.height - 2 * CHROME_LINES),
        );
        let area = Rect::new(
            (screen.width - width) / 2,
            (screen.height - height) / 2,
            width,
            height,
        );
        self.targets = vec![(screen, Intent::Back)];
        for cell in &mut self.buffer.content {
            if Some(cell.bg) != theme::ALARM.bg {
                (cell.fg, cell.bg) = (theme::RULE, theme::GROUND);
            }
        }
        Clear.render(area, self.buffer);
        self.buffer
            .set_style(area, Style::new().fg(theme::INK).bg(theme::BAR));
        padded(self.panel(area, title, true))
    }

    /// Shows as many of `hints` as fit before `last`, which is always shown, on the right.
    pub fn hints(&mut self, area: Rect, hints: &[Hint], last: &[Hint]) {
        let line = |(key, what, _): &Hint| {
            Line::from(vec![
                " ".into(),
                key.fg(theme::ACCENT).bold(),
                format!(" {what} ").fg(theme::FAINT),
            ])
        };
        self.tint(area, theme::BAR);
        let last_width: usize = last.iter().map(|hint| line(hint).width()).sum();
        let split = area.right().saturating_sub(last_width as u16);
        for (mut x, end, hints) in [(area.x, split, hints), (split, area.right(), last)] {
            for hint in hints {
                let place = Rect::new(x, area.y, line(hint).width() as u16, 1);
                x = place.right();
                if x <= end {
                    self.put(place, line(hint));
                    self.target(place, hint.2);
                }
            }
        }
    }

    /// Marks a box's right edge with the place of the rows that are shown.
    pub fn scrollbar(&mut self, inner: Rect, shown: std::ops::Range<usize>, count: usize) {
        let height = usize::from(inner.height);
        if shown.len() < count && height > 0 {
            let length = (height * shown.len() / count).max(1);
            let top = (height - length) * shown.start / (count - shown.len());
            for y in top..top + length {
                self.dot(inner.right(), inner.y + y as u16, '┃', theme::FAINT);
            }
        }
    }

    /// Takes the colour out if it is not wanted, and gives the places to click.
    pub fn finish(self) -> Vec<(Rect, Intent)> {
        for cell in self.buffer.content.iter_mut().filter(|_| self.is_mono) {
            if ![theme::GROUND, theme::BAR, Color::Reset].contains(&cell.bg) {
                cell.modifier |= Modifier::REVERSED;
            } else if cell.fg == theme::RULE {
                cell.modifier |= Modifier::DIM;
            }
            (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
        }
        self.targets
    }
}

fn edge(panel: Rect, y: u16) -> Rect {
    Rect::new(
        panel.x + 1,
        y,
        panel.width.saturating_sub(2),
        panel.height.min(1),
    )
}

/// With a blank column on each side.
pub fn padded(area: Rect) -> Rect {
    Rect {
        x: area.x + 1,
        width: area.width.saturating_sub(2),
        ..area
    }
}

/// Takes lines from the top of `area`.
pub fn take_top(area: &mut Rect, lines: u16) -> Rect {
    let taken = Rect {
        height: lines.min(area.height),
        ..*area
    };
    (area.y, area.height) = (taken.bottom(), area.height - taken.height);
    taken
}

/// Takes lines from the bottom of `area`.
pub fn take_bottom(area: &mut Rect, lines: u16) -> Rect {
    let mut taken = *area;
    *area = take_top(&mut taken, area.height.saturating_sub(lines));
    taken
}

/// Takes columns from the left of `area`.
pub fn take_left(area: &mut Rect, columns: u16) -> Rect {
    let taken = Rect {
        width: columns.min(area.width),
        ..*area
    };
    (area.x, area.width) = (taken.right(), area.width - taken.width);
    taken
}

/// Takes columns from the right of `area`.
pub fn take_right(area: &mut Rect, columns: u16) -> Rect {
    let mut taken = *area;
    *area = take_left(&mut taken, area.width.saturating_sub(columns));
    taken
}

/// Breaks text between words, and within a word that is longer than a line.
pub fn wrap(text: &str, width: u16, style: impl Into<Style>) -> Vec<Line<'static>> {
    let (width, style) = (usize::from(width).max(1), style.into());
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let letters: Vec<char> = word.chars().collect();
        match lines.last_mut() {
            Some(line) if line.chars().count() + letters.len() < width => line.extend([" ", word]),
            _ => lines.extend(letters.chunks(width).map(String::from_iter)),
        }
    }
    lines
        .into_iter()
        .map(|line| Span::styled(line, style).into())
        .collect()
}

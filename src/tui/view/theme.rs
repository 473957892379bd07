//! The colours, all among the 256 that nearly every terminal has.

use ratatui::style::{Color, Style};

use crate::explain::{Domain, Tone};
use crate::verdict::Verdict;

pub const GROUND: Color = Color::Indexed(233);
pub const BAR: Color = Color::Indexed(235);
pub const SELECTION: Color = Color::Indexed(238);
pub const RULE: Color = Color::Indexed(239);
pub const FAINT: Color = Color::Indexed(245);
pub const INK: Color = Color::Indexed(253);
pub const ACCENT: Color = Color::Indexed(75);
pub const GOOD: Color = Color::Indexed(78);
pub const BUSY: Color = Color::Indexed(221);
pub const BAD: Color = Color::Indexed(203);
pub const ALARM: Style = Style::new()
    .fg(Color::Indexed(231))
    .bg(Color::Indexed(160))
    .bold();

/// Dark letters on a colour. Without colour, that is reverse video.
pub fn badge(colour: Color) -> Style {
    Style::new().fg(GROUND).bg(colour).bold()
}

pub fn domain(domain: Option<Domain>) -> Color {
    domain.map_or(INK, |domain| Color::Indexed(domain.terminal))
}

pub fn tone(tone: Tone) -> Color {
    match tone {
        Tone::Quiet => FAINT,
        Tone::Busy => BUSY,
        Tone::Good => GOOD,
        Tone::Bad => BAD,
    }
}

pub fn verdict(verdict: Verdict) -> Color {
    match verdict {
        Verdict::Pass => GOOD,
        Verdict::Fail => BAD,
        Verdict::Inconclusive => BUSY,
        Verdict::NotApplicable | Verdict::NotObserved => FAINT,
    }
}

//! Around a session's views: the title bar, the on-air banner, the status line and the hints.

use ratatui::layout::{Margin, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, Hint, padded, take_bottom, take_left, take_right, take_top, wrap};
use super::{checks, flow, message, overlay, radio, states, theme};
use crate::report::summary;
use crate::tui::intent::{Intent, Play};
use crate::tui::live::Live;
use crate::tui::session::{Session, View};
use crate::verdict::Verdict;

/// From this width on, the message and the states stand beside the ladder.
const WIDE: u16 = 140;
/// From this height on, so do the checks.
const TALL: u16 = 45;

const PLAY_HINTS: &[Hint] = &[
    ("p", "power", Intent::Play(Play::Power)),
    ("e", "emergency", Intent::Play(Play::DialEmergency)),
    ("d", "dial", Intent::Play(Play::DialOrdinary)),
    ("c", "call UE", Intent::Play(Play::CallBack)),
    ("a", "answer", Intent::Play(Play::Answer)),
    ("x", "hang up", Intent::Play(Play::HangUp)),
    ("o", "network", Intent::Play(Play::Operate)),
    ("i", "ping", Intent::Play(Play::Ping)),
    ("[", "less SNR", Intent::Play(Play::Snr(-2))),
    ("]", "more SNR", Intent::Play(Play::Snr(2))),
];

pub fn draw(canvas: &mut Canvas, session: &mut Session) {
    let mut area = canvas.area();
    title_bar(canvas, take_top(&mut area, 1), session);
    if let Some(live) = session.live.as_ref().filter(|live| live.plan.radiates()) {
        on_air(canvas, take_top(&mut area, 1), live);
    }
    let leave = if session.live.is_some() {
        "end"
    } else {
        "leave"
    };
    let last = [("?", "help", Intent::Help), ("q", leave, Intent::Leave)];
    canvas.hints(take_bottom(&mut area, 1), &hints(session), &last);
    if session.live.as_ref().is_some_and(Live::is_free_play) {
        canvas.hints(take_bottom(&mut area, 1), PLAY_HINTS, &[]);
    }
    status(canvas, &mut area, session);
    prompt(canvas, &mut area, session);
    match session.view {
        View::Flow => flow_view(canvas, area, session),
        View::Checks => checks::draw(canvas, area, session),
        View::Radio => radio::draw(canvas, area, session),
    }
    overlay::menu(canvas, session);
}

fn flow_view(canvas: &mut Canvas, mut area: Rect, session: &mut Session) {
    if area.width >= WIDE {
        let width = (area.width / 3).clamp(57, 76);
        let mut side = take_right(&mut area, width);
        states::boxed(canvas, &mut side, session);
        if area.height >= TALL && !session.checklist.items.is_empty() {
            checks::summary(canvas, take_bottom(&mut side, area.height / 4), session);
        }
        message::draw(canvas, side, session);
    } else if session.opened.is_some() {
        let height = (area.height * 3 / 4).saturating_sub(1);
        message::draw(canvas, take_bottom(&mut area, height), session);
    } else {
        states::strip(canvas, &mut area, session);
    }
    flow::draw(canvas, area, session);
}

fn title_bar(canvas: &mut Canvas, mut area: Rect, session: &Session) {
    canvas.tint(area, theme::BAR);
    let list = &session.checklist;
    let checks = match list.items.len() {
        0 => "Checks".into(),
        count => format!("Checks {}/{count}", list.count(Verdict::Pass)),
    };
    for (view, name) in View::ALL.into_iter().zip(["Flow", &checks, "Radio"]) {
        let label = Span::from(format!(" {} {name} ", view as usize + 1));
        let place = take_left(&mut area, label.width() as u16);
        let label = match view {
            _ if view == session.view => label.style(theme::badge(theme::ACCENT)),
            View::Checks if list.first_failure().is_some() => label.fg(theme::BAD),
            _ => label.fg(theme::FAINT),
        };
        canvas.put(place, label);
        canvas.target(place, Intent::View(view as usize));
    }
    let (word, colour) = progress(session);
    let clock = Line::from(vec![
        format!(" {:.3} s ", session.now.as_secs_f64()).into(),
        Span::styled(format!(" {word} "), theme::badge(colour)),
    ]);
    canvas.put(take_right(&mut area, clock.width() as u16), clock);
    let mut name = Line::from(session.name.as_str().bold()).centered();
    let snr = session.live.as_ref().filter(|live| live.is_virtual());
    let snr = snr.map(|live| format!("  SNR {} dB", live.settings.snr_db));
    for extra in snr.into_iter().chain([format!("  {}", session.origin)]) {
        if name.width() + extra.len() < area.width.into() {
            name.push_span(extra.fg(theme::FAINT));
        }
    }
    canvas.put(area, name);
}

fn progress(session: &Session) -> (String, Color) {
    match (
        &session.live,
        session.conclusion.as_ref().and_then(|end| end.verdict),
    ) {
        (Some(live), _) if live.is_paused => ("PAUSED".into(), theme::BUSY),
        (Some(live), _) if !live.is_virtual() => ("RUNNING".into(), theme::ACCENT),
        (Some(live), _) => (
            live.speed()
                .map_or("► flat out".into(), |speed| format!("► {speed}×")),
            theme::ACCENT,
        ),
        (None, Some(verdict)) => (summary::word(verdict).into(), theme::verdict(verdict)),
        (None, None) => ("ENDED".into(), theme::FAINT),
    }
}

pub fn on_air(canvas: &mut Canvas, area: Rect, live: &Live) {
    let (text, style) = match (live.controls.is_transmitting(), live.controls.stop_reason()) {
        (true, _) => ("● ON AIR ●   Space stops transmitting", theme::ALARM),
        (false, None) => (
            "ARMED: the radios are starting.   Space stops them",
            theme::badge(theme::BUSY),
        ),
        (false, Some(_)) => ("OFF AIR", theme::badge(theme::FAINT)),
    };
    canvas.buffer.set_style(area, style);
    canvas.put(area, Line::from(text).centered());
    canvas.target(area, Intent::Space);
}

fn status(canvas: &mut Canvas, area: &mut Rect, session: &Session) {
    // An open message needs the room, so the status is then cut to one line.
    let is_cut = session.opened.is_some() && area.height < TALL;
    let width = if is_cut {
        u16::MAX
    } else {
        padded(*area).width
    };
    let lines = match (&session.search, &session.notice, &session.conclusion) {
        (Some(typing), ..) => vec![Line::from(vec![
            "/".fg(theme::ACCENT),
            typing.0.as_str().into(),
            "▏".into(),
        ])],
        (_, Some(notice), _) => wrap(notice, width, theme::BUSY),
        (.., Some(end)) => wrap(
            &end.text,
            width,
            end.verdict.map_or(theme::FAINT, theme::verdict),
        ),
        _ => Vec::new(),
    };
    canvas.put_all(padded(take_bottom(area, lines.len().min(3) as u16)), lines);
}

fn prompt(canvas: &mut Canvas, area: &mut Rect, session: &Session) {
    let Some(prompt) = &session.prompt else {
        return;
    };
    let mut lines = wrap(&prompt.text, area.width - 4, theme::INK);
    lines.push(match (prompt.word, &session.word) {
        (Some(word), Some(typed)) => format!("Type `{word}` and press Enter: {}▏", typed.0)
            .fg(theme::BUSY)
            .into(),
        _ => Line::from(vec![
            "y".fg(theme::BUSY).bold(),
            " confirms it. q ends the run.".fg(theme::FAINT),
        ]),
    });
    let place = take_bottom(area, lines.len() as u16 + 2);
    canvas.panel(place, "At the handset", true);
    canvas.tint(place, theme::BAR);
    canvas.put_all(padded(place.inner(Margin::new(1, 1))), lines);
}

fn hints(session: &Session) -> Vec<Hint> {
    let mut hints = Vec::new();
    if let Some(live) = session.live.as_ref().filter(|live| live.is_virtual()) {
        hints.extend([
            (
                "Space",
                if live.is_paused { "go on" } else { "pause" },
                Intent::Space,
            ),
            (".", "step", Intent::Advance),
            ("-", "slower", Intent::Slower),
            ("+", "faster", Intent::Faster),
        ]);
    }
    match session.view {
        View::Flow if session.opened.is_some() => {
            hints.splice(
                ..0,
                [
                    ("Esc", "close", Intent::Back),
                    ("←", "previous", Intent::Left),
                    ("→", "next", Intent::Right),
                ],
            );
        }
        View::Flow => {
            hints.extend([
                ("Enter", "open", Intent::Enter),
                ("/", "search", Intent::Search),
            ]);
            hints.extend((!session.ladder.query.is_empty()).then_some((
                "n",
                "next match",
                Intent::Match { backwards: false },
            )));
            hints.push(("f", "filter", Intent::Filter));
            hints.extend(
                session
                    .live
                    .as_ref()
                    .map(|_| ("F", "follow", Intent::Follow)),
            );
        }
        View::Checks => hints.insert(0, ("Enter", "go to its frame", Intent::Enter)),
        View::Radio if session.monitors.len() > 1 => {
            hints.insert(0, ("→", "next cell", Intent::Right))
        }
        View::Radio => {}
    }
    hints.push(("Tab", "next view", Intent::NextView));
    hints
}

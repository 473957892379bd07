//! Each cell's radio: what it sends, what it hears, and how well it keeps up.

use std::collections::VecDeque;
use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;

use super::canvas::{Canvas, padded, take_bottom, take_left, take_right, take_top, wrap};
use super::{plots, theme};
use crate::lab::console::{Snapshot, Tally};
use crate::report::health;
use crate::tui::monitor::Monitor;
use crate::tui::session::Session;

/// With this many lines for each, all cells are shown at once.
const CELL_HEIGHT: u16 = 22;
const SPAN_DB: f32 = 40.0;
/// Keeps silence below the scale.
const LOWEST_TOP_DB: f32 = -60.0;
/// The scale follows the mean of so many bins, so that a lone tone does not move it.
const TONE_BINS: usize = 8;
const QUALITY_WIDTH: u16 = 25;

pub fn draw(canvas: &mut Canvas, mut area: Rect, session: &mut Session) {
    if session.monitors.is_empty() {
        return draw_saved(canvas, area, session);
    }
    let faults = health::faults(&session.story.frames);
    let text: Vec<_> = faults
        .iter()
        .map(|(name, counts)| format!("{name}: {counts}"))
        .collect();
    let lines = wrap(&text.join(" · "), padded(area).width, theme::FAINT);
    canvas.put_all(
        padded(take_bottom(&mut area, lines.len().min(3) as u16)),
        lines,
    );

    let (count, shown) = (session.monitors.len(), session.shown_monitor());
    let cells = if area.height >= CELL_HEIGHT * count as u16 {
        0..count
    } else {
        shown..shown + 1
    };
    for (index, left) in cells.clone().zip((1..=cells.len() as u16).rev()) {
        let height = area.height / left;
        let monitor = &mut session.monitors[index];
        let advance = health::timing_advance(&session.story.frames, monitor.cell);
        draw_cell(canvas, take_top(&mut area, height), monitor, advance);
    }
}

fn draw_saved(canvas: &mut Canvas, area: Rect, session: &Session) {
    let inner = padded(canvas.panel(area, "Radio", true));
    let facts = health::facts(&session.story.frames).into_iter();
    let facts = facts.map(|(name, value)| {
        Line::from(vec![format!("{name:<42}").fg(theme::FAINT), value.into()])
    });
    let why = "A saved run holds messages and no samples. Spectra, grids and constellations are shown while a lab runs.";
    canvas.put_all(
        inner,
        facts
            .chain([Line::default()])
            .chain(wrap(why, inner.width, theme::FAINT)),
    );
}

fn draw_cell(canvas: &mut Canvas, mut area: Rect, monitor: &mut Monitor, advance: Option<String>) {
    let (name, half) = (monitor.cell.name().to_uppercase(), area.height / 2);
    let mut uplink = take_top(&mut area, half);
    let downlink = take_left(&mut uplink, area.width / 2);
    let titles = [
        format!("{name} downlink, as sent"),
        format!("{name} uplink, as heard"),
    ];
    for ((place, title), history) in [downlink, uplink]
        .into_iter()
        .zip(titles)
        .zip(&monitor.waterfalls)
    {
        draw_spectrum(canvas, place, &title, history, monitor.snapshot.rate_hz);
    }
    draw_quality(
        canvas,
        take_right(&mut area, QUALITY_WIDTH),
        &monitor.snapshot,
        advance,
    );
    let width = (area.height / 2 * 4).min(area.width / 3);
    let inner = canvas.panel(take_right(&mut area, width), "Uplink I/Q", false);
    plots::constellation(canvas, inner, &monitor.snapshot.constellation);
    draw_grid(canvas, area, monitor);
}

/// Ends at the first multiple of 5 dB above the strongest level on the screen.
fn range(history: &VecDeque<Vec<f32>>) -> Range<f32> {
    let stretches = history
        .iter()
        .flat_map(|levels| levels.chunks_exact(TONE_BINS));
    let means = stretches.map(|levels| levels.iter().sum::<f32>() / TONE_BINS as f32);
    let peak = means.fold(LOWEST_TOP_DB, f32::max);
    let top = (peak / 5.0).ceil() * 5.0;
    top - SPAN_DB..top
}

fn draw_spectrum(
    canvas: &mut Canvas,
    area: Rect,
    title: &str,
    history: &VecDeque<Vec<f32>>,
    rate_hz: f64,
) {
    let mut inner = canvas.panel(area, title, false);
    let Some(latest) = history.front() else {
        return;
    };
    let (range, height) = (range(history), inner.height / 2);
    plots::spectrum(canvas, take_top(&mut inner, height), latest, &range);
    draw_axis(canvas, take_top(&mut inner, 1), rate_hz);
    plots::waterfall(canvas, inner, history, &range);
    let scale = format!(" {:3} to {:3} dB ", range.start as i32, range.end as i32);
    canvas.caption(area, scale.fg(theme::FAINT).into());
}

fn draw_axis(canvas: &mut Canvas, row: Rect, rate_hz: f64) {
    let edge = |sign| Line::from(format!("{sign}{:.2} MHz", rate_hz / 2e6).fg(theme::FAINT));
    canvas.put(row, edge('-'));
    canvas.put(row, Line::from("0".fg(theme::FAINT)).centered());
    canvas.put(row, edge('+').right_aligned());
}

fn draw_grid(canvas: &mut Canvas, area: Rect, monitor: &mut Monitor) {
    let chart = monitor.chart();
    let mut inner = canvas.panel(area, &format!("Grid: {}", chart.title), false);
    let mut legend = vec![Line::default()];
    for &(name, letter, colour) in chart.keys.iter().rev() {
        if legend
            .last()
            .is_some_and(|line| line.width() + name.len() + 3 > inner.width.into())
        {
            legend.push(Line::default());
        }
        let mark = if canvas.is_mono { letter } else { '■' };
        let key = [
            format!(" {mark}").fg(Color::Indexed(colour)),
            format!(" {name}").fg(theme::FAINT),
        ];
        legend
            .last_mut()
            .expect("it began with one")
            .spans
            .extend(key);
    }
    canvas.put_all(take_bottom(&mut inner, legend.len() as u16), legend);
    plots::chart(canvas, inner, chart);
}

fn draw_quality(canvas: &mut Canvas, area: Rect, snapshot: &Snapshot, advance: Option<String>) {
    let mut inner = padded(canvas.panel(area, "Link", false));
    let (quality, load) = (snapshot.quality, &snapshot.load);
    let errors =
        |tally: Tally| (tally.blocks > 0).then(|| format!("{} / {}", tally.errors, tally.blocks));
    let mean = load.iter().sum::<f32>() / load.len().max(1) as f32;
    let peak = load.iter().copied().fold(0.0, f32::max);
    let facts = [
        ("SNR", quality.snr.map(|snr| format!("{:.1} dB", snr.0))),
        ("UL errors", errors(quality.uplink)),
        ("DL errors", errors(quality.downlink)),
        ("Advance", advance),
        (
            "Arrival",
            quality.timing_error_us.map(|late| format!("{late:+.1} µs")),
        ),
        ("Load", Some(format!("{:.0}%", 100.0 * mean))),
        ("Peak load", Some(format!("{:.0}%", 100.0 * peak))),
    ];
    for (name, value) in facts {
        let row = take_top(&mut inner, 1);
        canvas.put(row, name.fg(theme::FAINT));
        canvas.put(row, Line::from(value.unwrap_or("–".into())).right_aligned());
    }
    let latest: Vec<f32> = load
        .iter()
        .skip(load.len().saturating_sub(inner.width.into()))
        .copied()
        .collect();
    plots::bars(canvas, inner, &latest, |load| {
        if load < 0.7 { theme::GOOD } else { theme::BAD }
    });
}

//! Spectra, waterfalls, charts and constellations, in block and braille characters.

use std::collections::VecDeque;
use std::ops::Range;

use mayday_phy::Cf32;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::symbols::Marker;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{self, Points};

use super::canvas::Canvas;
use super::theme;
use crate::tui::monitor::Chart;

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const SHADES: [char; 5] = [' ', '░', '▒', '▓', '█'];
/// From black through blue, green and yellow to red.
const HEAT: [u8; 16] = [
    233, 17, 18, 19, 20, 26, 32, 38, 43, 78, 113, 148, 184, 220, 208, 196,
];
/// From the foot of a spectrum to its top.
const TRACE: [u8; 5] = [24, 31, 38, 45, 87];
/// A constellation of unit power is drawn this far out.
const REACH: f64 = 1.5;

/// The items that fall on place `at` of `places`. There is at least one.
fn share<T>(items: &[T], at: usize, places: usize) -> &[T] {
    let first = at * items.len() / places;
    let end = ((at + 1) * items.len() / places).max(first + 1);
    items.get(first..end).unwrap_or_default()
}

fn pick<T: Copy>(scale: &[T], fraction: f32) -> T {
    scale[((fraction * scale.len() as f32) as usize).min(scale.len() - 1)]
}

/// The mean level in each of `width` columns, as a fraction of `range`.
fn fractions(levels: &[f32], width: u16, range: &Range<f32>) -> Vec<f32> {
    let column = |x| {
        let bins = share(levels, x, width.into());
        (bins.iter().sum::<f32>() / bins.len() as f32 - range.start) / (range.end - range.start)
    };
    (0..width.into()).map(column).collect()
}

/// Bars that stand on the bottom of `area`, each as high as its fraction of that.
pub fn bars(canvas: &mut Canvas, area: Rect, fractions: &[f32], colour: impl Fn(f32) -> Color) {
    for (x, fraction) in (area.x..area.right()).zip(fractions) {
        let eighths = (fraction * f32::from(area.height * 8)).ceil() as usize;
        for (line, y) in (area.y..area.bottom()).rev().enumerate() {
            let glyph = EIGHTHS[eighths.saturating_sub(8 * line).min(8)];
            let height = fraction.min((line + 1) as f32 / f32::from(area.height));
            canvas.dot(x, y, glyph, colour(height));
        }
    }
}

pub fn spectrum(canvas: &mut Canvas, area: Rect, levels: &[f32], range: &Range<f32>) {
    let colour = |height| Color::Indexed(pick(&TRACE, height));
    bars(canvas, area, &fractions(levels, area.width, range), colour);
}

/// The latest is on top. In colour, a line holds two.
pub fn waterfall(
    canvas: &mut Canvas,
    area: Rect,
    history: &VecDeque<Vec<f32>>,
    range: &Range<f32>,
) {
    let mut rows = history
        .iter()
        .map(|levels| fractions(levels, area.width, range));
    let heat =
        |fraction: Option<&f32>| Color::Indexed(pick(&HEAT, fraction.copied().unwrap_or(0.0)));
    for y in area.y..area.bottom() {
        let upper = rows.next().unwrap_or_default();
        let lower = if canvas.is_mono {
            None
        } else {
            Some(rows.next().unwrap_or_default())
        };
        for (index, (x, fraction)) in (area.x..).zip(&upper).enumerate() {
            match &lower {
                None => canvas.dot(x, y, pick(&SHADES, *fraction), theme::INK),
                Some(lower) => canvas.dot(
                    x,
                    y,
                    '▀',
                    Style::new()
                        .fg(heat(Some(fraction)))
                        .bg(heat(lower.get(index))),
                ),
            }
        }
    }
}

/// Time runs to the right. Without colour, each channel has a letter.
pub fn chart(canvas: &mut Canvas, mut area: Rect, chart: &Chart) {
    // Columns of one width are worth a small margin.
    let margin = area.width % chart.columns.len().max(1) as u16;
    if margin < area.width / 5 {
        (area.x, area.width) = (area.x + margin / 2, area.width - margin);
    }
    let (width, height) = (usize::from(area.width), usize::from(area.height));
    for (column, x) in (area.x..area.right()).enumerate() {
        let columns = share(&chart.columns, column, width);
        let key = |half: usize| {
            let cells = columns
                .iter()
                .flat_map(|column| share(column, half, 2 * height));
            cells.flatten().max().copied()
        };
        let colour =
            |key: Option<usize>| key.map_or(theme::GROUND, |key| Color::Indexed(chart.keys[key].2));
        for (line, y) in (area.y..area.bottom()).rev().enumerate() {
            let (lower, upper) = (key(2 * line), key(2 * line + 1));
            match canvas.is_mono {
                true => canvas.dot(
                    x,
                    y,
                    lower.max(upper).map_or(' ', |key| chart.keys[key].1),
                    theme::INK,
                ),
                false => canvas.dot(x, y, '▀', Style::new().fg(colour(upper)).bg(colour(lower))),
            }
        }
    }
}

pub fn constellation(canvas: &mut Canvas, area: Rect, symbols: &[Cf32]) {
    if area.is_empty() {
        return;
    }
    let points: Vec<_> = symbols
        .iter()
        .map(|symbol| (f64::from(symbol.re), f64::from(symbol.im)))
        .collect();
    // A cell is about twice as high as it is wide.
    let aspect = f64::from(area.width) / f64::from(2 * area.height);
    let (across, up) = (REACH * aspect.max(1.0), REACH / aspect.min(1.0));
    let (middle_x, middle_y) = (area.x + area.width / 2, area.y + area.height / 2);
    (area.x..area.right()).for_each(|x| canvas.dot(x, middle_y, '┈', theme::RULE));
    (area.y..area.bottom()).for_each(|y| canvas.dot(middle_x, y, '┊', theme::RULE));
    canvas::Canvas::default()
        .marker(Marker::Braille)
        .background_color(theme::GROUND)
        .x_bounds([-across, across])
        .y_bounds([-up, up])
        .paint(|context| {
            context.draw(&Points {
                coords: &points,
                color: theme::GOOD,
            })
        })
        .render(area, canvas.buffer);
}

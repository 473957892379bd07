//! Turns the output of `tmux capture-pane -ep` into an SVG picture, for `scripts/screenshot`.

use std::io::Read;
use std::num::NonZeroU16;

use vt100::{Cell, Color};

/// A cell of DejaVu Sans Mono at 16.6 pixels.
const WIDTH: u16 = 10;
const HEIGHT: u16 = 19;

fn rgb(colour: Color, default: [u8; 3]) -> String {
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    let [red, green, blue] = match colour {
        Color::Idx(grey @ 232..) => [8 + 10 * (grey - 232); 3],
        Color::Idx(cube @ 16..) => [36, 6, 1].map(|place| level((cube - 16) / place % 6)),
        Color::Rgb(red, green, blue) => [red, green, blue],
        Color::Idx(_) | Color::Default => default,
    };
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A cell's ground with any block on it, and its letter.
fn draw(cell: &Cell, x: u16, y: u16) -> (String, String) {
    let mut colours = [rgb(cell.fgcolor(), [220; 3]), rgb(cell.bgcolor(), [18; 3])];
    colours.rotate_left(cell.inverse().into());
    let [ink, ground] = colours;
    let band = |top: u16, height: u16, fill: &str| {
        format!(
            r#"<rect x="{x}" y="{}" width="{WIDTH}" height="{height}" fill="{fill}"/>"#,
            y + top
        )
    };
    let ground = band(0, HEIGHT, &ground);
    match cell.contents().chars().next().unwrap_or(' ') {
        ' ' => (ground, String::new()),
        '▀' => (ground + &band(0, HEIGHT / 2, &ink), String::new()),
        block @ '▁'..='█' => {
            let height = HEIGHT * (block as u16 - '▀' as u16) / 8;
            (ground + &band(HEIGHT - height, height, &ink), String::new())
        }
        letter => {
            let weight = if cell.bold() { "bold" } else { "normal" };
            let slant = if cell.italic() { "italic" } else { "normal" };
            let place = format!(r#"x="{x}" y="{}""#, y + 15);
            let style = format!(r#"fill="{ink}" font-weight="{weight}" font-style="{slant}""#);
            (
                ground,
                format!("<text {place} {style}>&#{};</text>", letter as u32),
            )
        }
    }
}

fn main() {
    let size: Vec<NonZeroU16> = std::env::args()
        .skip(1)
        .flat_map(|word| word.parse())
        .collect();
    let [columns, rows] = size[..] else {
        panic!("usage: terminal_picture COLUMNS ROWS <capture >picture.svg");
    };
    let mut capture = String::new();
    std::io::stdin()
        .read_to_string(&mut capture)
        .expect("text on the standard input");
    let mut terminal = vt100::Parser::new(rows, columns, 0);
    terminal.process(
        capture
            .trim_end_matches('\n')
            .replace('\n', "\r\n")
            .as_bytes(),
    );
    let places =
        (0..rows.get()).flat_map(|row| (0..columns.get()).map(move |column| (row, column)));
    let cells = places.filter_map(|(row, column)| {
        Some(draw(
            terminal.screen().cell(row, column)?,
            column * WIDTH,
            row * HEIGHT,
        ))
    });
    let (grounds, letters): (String, String) = cells.unzip();
    println!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" font-family="DejaVu Sans Mono" font-size="16.6">{grounds}{letters}</svg>"#,
        columns.get() * WIDTH,
        rows.get() * HEIGHT
    );
}

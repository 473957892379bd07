//! The pass rate of the two chief scenarios under fading and drift, and its plot in the manual.

mod common;

use std::fmt::Write;
use std::process::ExitCode;

use common::{MAIN_JOBS, failure, report, sweep};

const AIR: &str = "air.fading=eva air.reference_ppm=2";
/// Each an SNR, and its seeds. The last must reach `LEAST_PERCENT`.
const POINTS: [(i32, u64); 7] = [
    (-6, 10),
    (-3, 10),
    (0, 10),
    (3, 10),
    (6, 10),
    (10, 10),
    (15, 100),
];
const LEAST_PERCENT: u64 = 95;
const PLOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/pass-rate.svg");

/// A line for each scenario, through a percentage at each point.
fn plot(lines: &[Vec<u64>]) -> Result<String, std::fmt::Error> {
    let (x, y) = (|snr: i32| 192 + 22 * snr, |percent: u64| 230 - 2 * percent);
    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 570 280" font-family="sans-serif" font-size="12">
<rect width="570" height="280" fill="#fff"/><text x="300" y="270" text-anchor="middle">Mean SNR, dB</text>
"##,
    );
    for percent in (0..=100).step_by(25) {
        let y = y(percent);
        writeln!(svg, r##"<path d="M60 {y}H522" stroke="#ddd"/>"##)?;
        writeln!(
            svg,
            r#"<text x="50" y="{y}" dy="4" text-anchor="end">{percent}%</text>"#
        )?;
    }
    for (snr, _) in POINTS {
        writeln!(
            svg,
            r#"<text x="{}" y="250" text-anchor="middle">{snr}</text>"#,
            x(snr)
        )?;
    }
    let styles = [("#0072b2", "none", 180), ("#d55e00", "6 4", 320)];
    for ((name, line), (colour, dashes, left)) in MAIN_JOBS.iter().zip(lines).zip(styles) {
        let place = |(&(snr, _), &percent)| format!("{},{} ", x(snr), y(percent));
        let places: String = POINTS.iter().zip(line).map(place).collect();
        writeln!(
            svg,
            r#"<path d="M{places}M{left},12h24" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>"#
        )?;
        writeln!(svg, r#"<text x="{left}" dx="30" y="16">{name}</text>"#)?;
    }
    Ok(svg + "</svg>\n")
}

fn main() -> ExitCode {
    let lines = MAIN_JOBS.map(|scenario| {
        let percent = |(snr, seeds)| {
            let settings = format!("{AIR} air.snr_db={snr}");
            let failures = sweep(seeds, |seed| failure(scenario, &settings, seed));
            100 * report(&format!("{scenario} {settings}"), seeds, &failures) / seeds
        };
        POINTS.map(percent).to_vec()
    });
    std::fs::write(PLOT, plot(&lines).unwrap()).unwrap();
    match lines.iter().all(|line| line.last() >= Some(&LEAST_PERCENT)) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}

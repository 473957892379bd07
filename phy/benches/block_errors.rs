//! Block error curves of the longest turbo and LDPC blocks, with QPSK in white Gaussian noise.
//! It draws the manual's plot, and fails if either code has lost sensitivity.

use mayday_phy::dsp::{Modulation, SoftSymbol, phasor};
use mayday_phy::fec::ldpc::{self, Code, Graph};
use mayday_phy::fec::turbo::{self, Layout};
use mayday_phy::fec::{Llr, bits_of};
use mayday_phy::{Cf32, Db};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;
use std::process::ExitCode;

const PLOT: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../docs/images/block-errors.svg"
);
/// A point ends after so many blocks, or so many errors.
const BLOCKS: u32 = 2000;
const ERRORS: u32 = 100;
/// Eb/N0 is counted in twentieths of a decibel.
const STEPS_PER_DB: f32 = 20.0;
const STEPS: u8 = 26;
const TARGET_RATE: f32 = 0.1;

struct Curve {
    name: &'static str,
    /// The Eb/N0 by which the errors must be down to the target rate.
    limit: f32,
    /// Eb/N0 and the rate of errors, up to the last point that has any.
    points: Vec<(f32, f32)>,
}

impl Curve {
    fn measure(
        name: &'static str,
        limit: f32,
        mut survives: impl FnMut(Db, &mut ChaCha8Rng) -> bool,
    ) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let point = |step: u8| {
            let (eb_n0, mut blocks, mut errors) = (f32::from(step) / STEPS_PER_DB, 0, 0);
            while blocks < BLOCKS && errors < ERRORS {
                blocks += 1;
                errors += u32::from(!survives(Db(eb_n0), &mut rng));
            }
            println!("{name}: {errors:>3} of {blocks:>4} lost at {eb_n0:.2} dB");
            (errors > 0).then_some((eb_n0, errors as f32 / blocks as f32))
        };
        let points = (0..=STEPS).map_while(point).collect();
        Self {
            name,
            limit,
            points,
        }
    }

    /// Where it crosses the target rate, on a straight line between two points of the plot.
    fn crossing(&self) -> Option<f32> {
        let pair = self
            .points
            .windows(2)
            .find(|pair| pair[1].1 <= TARGET_RATE)?;
        let share = (pair[0].1 / TARGET_RATE).ln() / (pair[0].1 / pair[1].1).ln();
        Some(pair[0].0 + share / STEPS_PER_DB)
    }
}

/// The soft bits of a codeword that carries `message_bits`.
fn through_noise(coded: &[u8], message_bits: usize, eb_n0: Db, rng: &mut ChaCha8Rng) -> Vec<Llr> {
    let snr = eb_n0.ratio() * 2.0 * message_bits as f32 / coded.len() as f32;
    let hear = |point: Cf32| {
        let noise = phasor(rng.random()) * (-(1.0 - rng.random::<f32>()).ln() / snr).sqrt();
        let value = (point + noise) * snr;
        SoftSymbol { value, snr }
    };
    let symbols: Vec<_> = Modulation::Qpsk.modulate(coded).map(hear).collect();
    let mut soft = Vec::new();
    Modulation::Qpsk.demodulate(&symbols, &mut soft);
    soft
}

fn random_block(bits: usize, rng: &mut ChaCha8Rng) -> Vec<u8> {
    (0..bits / 8).map(|_| rng.random()).collect()
}

fn turbo() -> Curve {
    let layout = Layout::of(6144).unwrap();
    let (mut encoder, mut decoder) = (turbo::Encoder::default(), turbo::Decoder::default());
    Curve::measure("Turbo", 0.9, |eb_n0, rng| {
        let (block, mut coded, mut buffer) = (random_block(layout.bits(), rng), vec![], vec![]);
        let count = std::iter::once(3 * layout.bits() + 12);
        encoder.encode(layout, &block, 0, count, &mut coded);
        layout.start(
            &through_noise(&coded, layout.bits(), eb_n0, rng),
            0,
            &mut buffer,
        );
        (decoder.decode(layout, &buffer, 8, |decoded| decoded == block)).is_some()
    })
}

fn ldpc() -> Curve {
    let (code, mut decoder) = (
        Code::at_least(Graph::One, 384).unwrap(),
        ldpc::Decoder::default(),
    );
    Curve::measure("LDPC", 1.2, |eb_n0, rng| {
        let block = random_block(code.message_bits(), rng);
        let mut word = block
            .iter()
            .flat_map(|&octet| bits_of(octet.into(), 8))
            .collect();
        let soft = through_noise(
            code.encode(&mut word, usize::MAX),
            code.message_bits(),
            eb_n0,
            rng,
        );
        (decoder.decode(code, &soft, code.message_bits(), |decoded| decoded == block)).is_some()
    })
}

fn plot(curves: &[Curve]) -> Result<String, std::fmt::Error> {
    let (x, y) = (
        |db: f32| 60.0 + 370.0 * db,
        |rate: f32| 30.0 - 60.0 * rate.log10(),
    );
    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 570 280" font-family="sans-serif" font-size="12">
<rect width="570" height="280" fill="#fff"/><text x="300" y="270" text-anchor="middle">Eb/N0, dB</text>
"##,
    );
    for percent in [100.0, 10.0, 1.0, 0.1] {
        let y = y(percent / 100.0).round();
        writeln!(svg, r##"<path d="M60 {y}H541" stroke="#ddd"/>"##)?;
        writeln!(
            svg,
            r#"<text x="50" y="{y}" dy="4" text-anchor="end">{percent}%</text>"#
        )?;
    }
    for db in (0..=STEPS)
        .step_by(4)
        .map(|step| f32::from(step) / STEPS_PER_DB)
    {
        writeln!(
            svg,
            r#"<text x="{:.0}" y="250" text-anchor="middle">{db}</text>"#,
            x(db)
        )?;
    }
    let styles = [("#0072b2", "none", 200), ("#d55e00", "6 4", 320)];
    for (curve, (colour, dashes, left)) in curves.iter().zip(styles) {
        let place = |&(db, rate): &(f32, f32)| format!("{:.0},{:.0} ", x(db), y(rate));
        let places: String = curve.points.iter().map(place).collect();
        writeln!(
            svg,
            r#"<path d="M{places}M{left},12h24" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>"#
        )?;
        let (x, y, name) = (x(curve.limit), y(TARGET_RATE), curve.name);
        writeln!(
            svg,
            r#"<circle cx="{x:.0}" cy="{y:.0}" r="4" fill="{colour}"/>"#
        )?;
        writeln!(svg, r#"<text x="{left}" dx="30" y="16">{name}</text>"#)?;
    }
    Ok(svg + "</svg>\n")
}

fn main() -> ExitCode {
    let (curves, mut status) = ([turbo(), ldpc()], ExitCode::SUCCESS);
    std::fs::write(PLOT, plot(&curves).unwrap()).unwrap();
    for curve in curves {
        let crossing = curve.crossing().unwrap_or(f32::INFINITY);
        println!(
            "{}: 10% at {crossing:.2} dB (limit {})",
            curve.name, curve.limit
        );
        if crossing > curve.limit {
            status = ExitCode::FAILURE;
        }
    }
    status
}

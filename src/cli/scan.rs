//! `mayday scan`.

use std::path::PathBuf;

use mayday_hardware::recording::{Recording, SampleFormat, Source};
use serde_json::json;

use super::{Status, Stop};
use crate::profile::choice;
use crate::report::{self, capture, printable};
use crate::scan::{self, Cell, Rat};

#[derive(clap::Args)]
pub struct Arguments {
    /// I/Q samples: bare, or SigMF
    file: PathBuf,
    /// The radio technology: lte, nr or gsm
    #[arg(long, value_parser = rat)]
    rat: Rat,
    /// Samples per second, such as 1920000, 1.92e6 or 1.92M
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    rate: Option<f64>,
    /// cf32, cs16, cs8 or cu8. By default, the file's ending tells
    #[arg(long, value_parser = format)]
    format: Option<SampleFormat>,
    /// The recording's centre frequency, to report each cell's own
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    freq: Option<f64>,
    /// Write the decoded broadcast as a capture
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn rat(word: &str) -> Result<Rat, String> {
    choice::pick("radio technology", word, Rat::ALL, Rat::name)
}

fn format(word: &str) -> Result<SampleFormat, String> {
    SampleFormat::named(word)
        .ok_or_else(|| choice::unknown("format", word, ["cf32", "cs16", "cs8", "cu8"]))
}

fn hertz(text: &str) -> Result<f64, String> {
    let text = text.to_lowercase().replace(['_', ' '], "");
    let text = text.trim_end_matches("hz").trim_end_matches("sps");
    let mut prefixes = [('k', 1e3), ('m', 1e6), ('g', 1e9)].into_iter();
    let scaled = prefixes.find_map(|(prefix, scale)| Some((text.strip_suffix(prefix)?, scale)));
    let (digits, scale) = scaled.unwrap_or((text, 1.0));
    let hertz = digits.parse().map(|number: f64| number * scale).ok();
    hertz
        .filter(|hertz| hertz.is_finite() && *hertz >= 0.0)
        .ok_or_else(|| "expected hertz, such as 1920000, 1.92e6 or 1.92M".into())
}

pub fn scan(arguments: &Arguments) -> Result<Status, Stop> {
    let source = Source {
        path: arguments.file.clone(),
        format: arguments.format,
        rate_hz: arguments.rate,
        frequency_hz: arguments.freq,
    };
    let mut recording = Recording::open(source).map_err(Stop::usage)?;
    if let Some(path) = arguments.pcap.as_ref().filter(|path| recording.is_at(path)) {
        return Err(Stop::usage(format!(
            "--pcap {} would overwrite the recording",
            path.display()
        )));
    }
    let survey = scan::survey(&mut recording, arguments.rat).map_err(Stop::usage)?;
    if arguments.json {
        say!("{:#}", json!({ "cells": survey.cells }));
    } else {
        survey.cells.iter().for_each(print);
    }
    if let Some(path) = &arguments.pcap {
        report::write(path, |out| capture::write(out, &survey.frames()))?;
    }
    match survey.why_empty() {
        Some(why) => Err(Stop(
            Status::Fail,
            format!("{}: {why}", arguments.file.display()),
        )),
        None => Ok(Status::Pass),
    }
}

fn print(cell: &Cell) {
    let network = cell.mcc.as_ref().zip(cell.mnc.as_ref());
    let facts = [
        cell.pci.map(|pci| format!("PCI {pci}")),
        cell.bsic.map(|bsic| format!("BSIC {bsic}")),
        cell.frame.map(|frame| format!("frame {frame}")),
        cell.prb.map(|prb| format!("{prb} PRB")),
        cell.ports.map(|ports| format!("{ports}-port")),
        cell.spacing_khz.map(|khz| format!("{khz} kHz")),
        network.map(|(mcc, mnc)| format!("PLMN {mcc}/{mnc}")),
        cell.tac.map(|tac| format!("TAC {tac}")),
        cell.lac.map(|lac| format!("LAC {lac}")),
        cell.cell_id.map(|identity| format!("cell {identity}")),
        cell.frequency_hz.map(|hz| format!("{:.4} MHz", hz / 1e6)),
        Some(format!("{:+.1} kHz off centre", cell.cfo_hz / 1e3)),
        cell.snr_db.map(|snr| format!("SNR {snr:.0} dB")),
    ];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    say!("{} {}", cell.rat.name().to_uppercase(), facts.join(", "));
    for message in &cell.messages {
        say!(
            "  {}: {}",
            printable(&message.message),
            hex::encode(&message.hex)
        );
    }
}

#[test]
fn hertz_are_read_as_people_type_them() {
    for text in [
        "1920000",
        "1.92e6",
        "1.92M",
        "1920k",
        "1.92 MHz",
        "1.92Msps",
        "1_920_000",
    ] {
        assert_eq!(hertz(text), Ok(1.92e6), "{text}");
    }
    for text in ["", "fast", "-1", "inf", "NaN", "1,92M"] {
        assert!(hertz(text).is_err(), "{text}");
    }
}

//! Finds the cells in a downlink recording, and decodes their broadcast.

mod gsm;
mod lte;
mod nr;

use std::ops::RangeInclusive;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::identity::Plmn;
use mayday_hardware::recording::{Recording, RecordingError};
use mayday_phy::Cf32;
use mayday_stack::trace::{Body, Event, Medium, Message, Node, Role};
use serde::Serialize;

use crate::verdict::Frame;

/// A recording is read in stretches. One holds two rounds of the GSM broadcast, memory allowing.
const STRETCH_SECONDS: f64 = 4.0;
const STRETCH_SAMPLES: usize = 24_000_000;
/// The search ends with the first stretch that has a cell, or after this many.
const STRETCHES: usize = 4;

/// A radio access technology.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Rat {
    /// E-UTRA FDD.
    Lte,
    /// NR in FR1.
    Nr,
    /// GSM.
    Gsm,
}

impl Rat {
    /// Those that can be scanned.
    pub const ALL: &[Self] = &[Self::Lte, Self::Nr, Self::Gsm];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lte => "lte",
            Self::Nr => "nr",
            Self::Gsm => "gsm",
        }
    }

    /// Its cells in these samples.
    pub fn find(self, samples: &[Cf32], rate_hz: f64, centre_hz: f64) -> Vec<Cell> {
        (self.scanner().find)(samples, rate_hz, Some(centre_hz))
    }

    fn scanner(self) -> Scanner {
        match self {
            Self::Lte => lte::SCANNER,
            Self::Nr => nr::SCANNER,
            Self::Gsm => gsm::SCANNER,
        }
    }
}

struct Scanner {
    base_station: Role,
    rates_hz: RangeInclusive<f64>,
    /// A recording this long is sure to hold the synchronisation signals.
    sync_period: Duration,
    /// Which cells are within its reach.
    reach: &'static str,
    /// Takes samples, their rate, and their centre frequency if it is known.
    find: fn(&[Cf32], f64, Option<f64>) -> Vec<Cell>,
}

/// A cell, with as much as was decoded. `docs/commands.md` describes the fields.
#[derive(Debug, Serialize)]
#[allow(missing_docs, reason = "the manual has them")]
pub struct Cell {
    pub rat: Rat,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pci: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bsic: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prb: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ports: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing_khz: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcc: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mnc: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tac: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lac: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell_id: Option<u64>,
    pub cfo_hz: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snr_db: Option<f64>,
    pub messages: Vec<Broadcast>,
}

impl Cell {
    fn new(rat: Rat, cfo_hz: f64) -> Self {
        Self {
            rat,
            pci: None,
            bsic: None,
            frame: None,
            prb: None,
            ports: None,
            spacing_khz: None,
            mcc: None,
            mnc: None,
            tac: None,
            lac: None,
            cell_id: None,
            cfo_hz: cfo_hz.round(),
            frequency_hz: None,
            snr_db: None,
            messages: Vec::new(),
        }
    }

    fn set_network(&mut self, plmn: Plmn) {
        let digits = |code: &[u8]| Some(code.iter().map(u8::to_string).collect());
        (self.mcc, self.mnc) = (digits(plmn.mcc()), digits(plmn.mnc()));
    }
}

/// A broadcast message whose CRC held.
#[derive(Debug, Serialize)]
pub struct Broadcast {
    /// Its layer, as `mayday decode --as` takes it.
    #[serde(serialize_with = "layer_name")]
    pub layer: Layer,
    /// Its name.
    pub message: String,
    /// Its octets.
    #[serde(with = "hex")]
    pub hex: Vec<u8>,
    #[serde(skip)]
    medium: Medium,
}

fn layer_name<S: serde::Serializer>(layer: &Layer, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(layer.name())
}

impl Broadcast {
    fn new(layer: Layer, bytes: &[u8], medium: Medium) -> Self {
        let name = layer.describe(bytes).map(|description| description.name);
        Self {
            layer,
            message: name.unwrap_or_else(|_| "Undecoded message".into()),
            hex: bytes.to_vec(),
            medium,
        }
    }
}

/// Why a recording cannot be scanned.
#[derive(Debug, thiserror::Error)]
pub enum ScanError {
    /// It cannot be read.
    #[error(transparent)]
    Recording(#[from] RecordingError),
    /// Its rate cannot hold the signal, or is beyond any radio's.
    #[error("a rate of {rate_hz} Hz is outside the {:.0} to {:.0} Hz that --rat {} takes",
        rates_hz.start(), rates_hz.end(), rat.name())]
    Rate {
        /// What was looked for.
        rat: Rat,
        /// The recording's.
        rate_hz: f64,
        /// What would do.
        rates_hz: RangeInclusive<f64>,
    },
}

/// What a recording holds.
#[derive(Debug)]
pub struct Survey {
    /// The cells.
    pub cells: Vec<Cell>,
    rat: Rat,
    searched: Duration,
}

/// Searches a recording from its start.
pub fn survey(recording: &mut Recording, rat: Rat) -> Result<Survey, ScanError> {
    let (Scanner { rates_hz, find, .. }, rate_hz) = (rat.scanner(), recording.rate_hz);
    if !rates_hz.contains(&rate_hz) {
        return Err(ScanError::Rate {
            rat,
            rate_hz,
            rates_hz,
        });
    }
    let stretch = STRETCH_SAMPLES.min((STRETCH_SECONDS * rate_hz) as usize);
    let (mut cells, mut searched) = (Vec::new(), 0);
    for _ in 0..STRETCHES {
        let samples = recording.read(stretch)?;
        searched += samples.len();
        cells = find(&samples, rate_hz, recording.frequency_hz);
        if !cells.is_empty() || samples.len() < stretch {
            break;
        }
    }
    for cell in &mut cells {
        cell.frequency_hz = recording.frequency_hz.map(|centre| centre + cell.cfo_hz);
    }
    let searched = Duration::from_secs_f64(searched as f64 / rate_hz);
    Ok(Survey {
        cells,
        rat,
        searched,
    })
}

impl Survey {
    /// Says why there is no cell, if there is none.
    pub fn why_empty(&self) -> Option<String> {
        let (name, needed) = (
            self.rat.name().to_uppercase(),
            self.rat.scanner().sync_period,
        );
        let milliseconds = self.searched.as_secs_f64() * 1e3;
        self.cells.is_empty().then(|| match self.searched {
            Duration::ZERO => "the file is empty: it holds no whole sample".into(),
            searched if searched < needed => format!(
                "no {name} cell found: the recording is too short ({milliseconds:.2} ms); \
                 it takes {} ms to be sure of the synchronisation signals",
                needed.as_millis()
            ),
            _ => format!(
                "no {name} cell found in {milliseconds:.0} ms of signal; \
                 check --rate and --format, and that the cell is {}",
                self.rat.scanner().reach
            ),
        })
    }

    /// The broadcast of each cell in turn, for a capture.
    pub fn frames(&self) -> Vec<Frame> {
        let role = self.rat.scanner().base_station;
        let events = (1..=u8::MAX).zip(&self.cells).flat_map(|(number, cell)| {
            cell.messages.iter().map(move |broadcast| Event {
                time: Duration::ZERO,
                from: Node { role, number },
                to: Role::Ue.node(),
                body: Body::Message(Message {
                    layer: broadcast.layer,
                    bytes: broadcast.hex.clone(),
                    medium: broadcast.medium.clone(),
                }),
            })
        });
        (1..)
            .zip(events)
            .map(|(number, event)| Frame::new(number, event))
            .collect()
    }
}

//! A lab's `[[radio]]` tables.

use std::ops::RangeInclusive;

use mayday_hardware::radio::soapy::{Reference, argument};
use mayday_hardware::radio::zmq::Ports;

use super::document::{Entry, Value};
use super::value::{flag, integer, number, text};
use super::{CellName, ProfileError, choice};

pub(super) const KEYS: &[&str] = &[
    "device",
    "role",
    "cells",
    "reference",
    "sample_rate_msps",
    "delay_samples",
    "stream_arguments",
    "calibrate_iq",
    "tx_antenna",
    "rx_antenna",
    "rx_gain_db",
    "tx_gain_db",
    "level_dbm",
    "cable_loss_db",
    "full_scale_dbm",
    CAP,
];
/// The TX-to-RX delays that a radio can have, in samples.
pub const DELAYS: RangeInclusive<i64> = -1000..=2000;
const CAP: &str = "max_tx_gain_db";
/// Device arguments that some driver takes for the reference, and that others ignore in silence.
const REFERENCE_ARGUMENTS: [&str; 4] = ["clock", "clock_source", "clksrc", "refclk"];

/// An end of the air.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The cells, and all that is behind them.
    Network,
    /// The emulated UEs.
    Ue,
}

impl Side {
    /// Both.
    pub const ALL: &[Self] = &[Self::Network, Self::Ue];

    /// Its name in profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Network => "network",
            Self::Ue => "ue",
        }
    }
}

/// What keeps a bench's signals in, and public cells out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Enclosure {
    /// Nothing, so nothing is transmitted.
    None,
    /// Every antenna port is on a cable.
    Cabled,
    /// The antennas are in a shield box or room.
    Shielded,
}

impl Enclosure {
    pub(super) const ALL: &[Self] = &[Self::None, Self::Cabled, Self::Shielded];

    pub(super) fn named(word: &str) -> Result<Self, String> {
        choice::pick("enclosure", word, Self::ALL, Self::name)
    }

    /// Its name in profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Cabled => "cabled",
            Self::Shielded => "shielded",
        }
    }
}

/// How strongly a radio transmits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Level {
    /// On the driver's scale.
    GainDb(f64),
    /// The gain at which a full-scale tone would have the power that the first carrier is to have.
    ToneGainDb(f64),
}

/// One radio of a bench. `docs/radios.md` describes the fields.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the manual has them")]
pub struct Radio {
    pub device: String,
    pub side: Side,
    pub cells: Vec<CellName>,
    pub reference: Reference,
    pub rate_hz: Option<f64>,
    pub delay_samples: i64,
    pub stream_arguments: String,
    pub calibrate_iq: bool,
    pub tx_antenna: Option<String>,
    pub rx_antenna: Option<String>,
    pub rx_gain_db: f64,
    pub level: Level,
    pub max_tx_gain_db: f64,
    pub(super) entry: Entry,
}

impl Radio {
    /// Reads the tables of a lab with these cells, and checks that they make a bench.
    pub(super) fn read_all(
        entries: &[Entry],
        cells: &[CellName],
    ) -> Result<Vec<Self>, ProfileError> {
        let radios = entries.iter().map(|entry| Self::read(entry, cells));
        let radios: Vec<Self> = radios.collect::<Result<_, _>>()?;
        for (index, radio) in radios.iter().enumerate() {
            let refuse = |problem: String| Err(radio.entry.error(problem));
            let (role, earlier) = (radio.side.name(), &radios[..index]);
            let peers = || radios.iter().filter(|other| other.side == radio.side);
            if earlier.iter().any(|other| other.device == radio.device) {
                return refuse("two radios have this `device`: add each one's `serial=`".into());
            }
            for cell in cells {
                let count = peers().filter(|peer| peer.cells.contains(cell)).count();
                if count != 1 {
                    let cell = cell.name();
                    return refuse(format!(
                        "the {role} needs one radio for `{cell}`, and has {count}"
                    ));
                }
            }
            if peers().count() > 1 && radio.reference == Reference::Internal {
                return refuse(format!(
                    "the {role}'s radios must share a reference, or a handset loses the \
                     frequency between them: set `reference` to `external` or `gpsdo`"
                ));
            }
        }
        Ok(radios)
    }

    fn read(entry: &Entry, lab_cells: &[CellName]) -> Result<Self, ProfileError> {
        entry.allow_only(KEYS)?;
        let side = |word: &str| choice::pick("role", word, Side::ALL, Side::name);
        let reference =
            |word: &str| choice::pick("reference", word, Reference::ALL, Reference::name);
        let rate = |text: &str| number(text, 1.92..=61.44).map(|msps| (msps * 1e6).round());
        let delay = |text: &str| integer(text, DELAYS);
        let mut cells = CellName::listed(entry)?;
        if let Some(cell) = cells.iter().find(|cell| !lab_cells.contains(cell)) {
            return Err(entry.error(format!("the lab has no `{}` cell", cell.name())));
        } else if cells.is_empty() {
            cells = lab_cells.to_vec();
        }
        Ok(Self {
            device: entry.required("device", device)?,
            side: entry.optional("role", side)?.unwrap_or(Side::Network),
            cells,
            reference: entry
                .optional("reference", reference)?
                .unwrap_or(Reference::Internal),
            rate_hz: entry.optional("sample_rate_msps", rate)?,
            delay_samples: entry.optional("delay_samples", delay)?.unwrap_or(0),
            stream_arguments: entry
                .optional("stream_arguments", arguments)?
                .unwrap_or_default(),
            calibrate_iq: entry.optional("calibrate_iq", flag)?.unwrap_or(false),
            tx_antenna: entry.optional("tx_antenna", text)?,
            rx_antenna: entry.optional("rx_antenna", text)?,
            rx_gain_db: entry.required("rx_gain_db", decibels)?,
            level: level(entry)?,
            max_tx_gain_db: entry.required(CAP, decibels)?,
            entry: entry.clone(),
        })
    }

    /// Applies `radio.KEY=VALUE` to every table, or `radio.N.KEY=VALUE` to one.
    pub(super) fn set(entries: &mut [Entry], option: &str) -> Result<(), ProfileError> {
        let place = format!("--set {option:.80}");
        let refuse = |problem: &str| Err(ProfileError::new(&place, problem));
        let Some((path, value)) = option.split_once('=') else {
            return refuse("expected KEY=VALUE, such as radio.rx_gain_db=30");
        };
        let (chosen, key) = match path.trim().split('.').collect::<Vec<_>>()[..] {
            [_, key] => (entries, key),
            [_, which, key] => match integer(which, 1..=entries.len()) {
                Ok(number) => (&mut entries[number - 1..number], key),
                Err(_) => return refuse(&format!("the lab has no radio {which}")),
            },
            _ => return refuse("expected radio.KEY or radio.N.KEY"),
        };
        if chosen.is_empty() {
            return refuse("the lab has no [[radio]]");
        } else if key == CAP {
            return refuse("the cap on the gain can be changed only in the lab's file");
        }
        let replaced = match key {
            "tx_gain_db" => "level_dbm",
            "level_dbm" => "tx_gain_db",
            _ => key,
        };
        for entry in chosen {
            if let Value::Table(members) = &mut entry.value {
                members.retain(|member| member.key != key && member.key != replaced);
                members.push(Entry {
                    key: key.to_owned(),
                    place: place.clone(),
                    value: Value::Text(value.trim().trim_matches(['"', '\'']).to_owned()),
                });
            }
        }
        Ok(())
    }
}

fn decibels(text: &str) -> Result<f64, String> {
    number(text, -200.0..=200.0)
}

fn level(entry: &Entry) -> Result<Level, ProfileError> {
    let loss = entry.optional("cable_loss_db", |text| number(text, 0.0..=200.0))?;
    let full_scale = entry.optional("full_scale_dbm", decibels)?;
    let gain = entry.optional("tx_gain_db", decibels)?;
    match (gain, entry.optional("level_dbm", decibels)?) {
        (Some(db), None) => Ok(Level::GainDb(db)),
        (None, Some(dbm)) => match loss.zip(full_scale) {
            Some((loss, full_scale)) => Ok(Level::ToneGainDb(dbm + loss - full_scale)),
            None => Err(entry.error("`level_dbm` needs `cable_loss_db` and `full_scale_dbm`")),
        },
        _ => Err(entry.error("this radio needs one of `tx_gain_db` and `level_dbm`")),
    }
}

fn arguments(text: &str) -> Result<String, String> {
    match text.contains(char::is_control) {
        true => Err("expected `key=value, key=value` on one line".into()),
        false => Ok(text.to_owned()),
    }
}

fn device(text: &str) -> Result<String, String> {
    let has = |key| argument(text, key).is_some_and(|value| !value.is_empty());
    if let Some(key) = REFERENCE_ARGUMENTS.into_iter().find(|key| has(key)) {
        return Err(format!(
            "a driver may ignore `{key}=`: use the radio's `reference`, which is read back"
        ));
    }
    match argument(text, "driver") {
        None | Some("") => Err("it needs `driver=`, or the first radio found would be used".into()),
        Some("remote") if !(has("remote") && has("remote:driver")) => {
            Err("it needs `remote=HOST` and `remote:driver=`, to say which radio is meant".into())
        }
        Some("zmq") => Ports::parse(text)
            .map_err(|error| error.problem)
            .and(arguments(text)),
        Some(_) => arguments(text),
    }
}

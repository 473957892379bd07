//! Handsets that the lab does not emulate, and the ways to work them.
//!
//! A [`Driver`] waits for its handset, so a [`Remote`] runs it on a thread of its own.

pub mod adb;
pub mod at;
pub mod at_port;
pub mod manual;

mod operator;
mod remote;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

pub use operator::{Operator, Prompt};
pub use remote::{Remote, Report};

/// The most of a handset's own words that is kept.
const LONGEST_TEXT: usize = 120;

/// What is wrong with a handset or its driver, and what to try.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct HandsetError(pub String);

/// Decimal digits and nothing else, so that neither a modem nor a shell can take it for a command.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Digits(String);

impl FromStr for Digits {
    type Err = HandsetError;

    fn from_str(text: &str) -> Result<Self, HandsetError> {
        let is_number = (1..=20).contains(&text.len()) && text.bytes().all(|c| c.is_ascii_digit());
        match is_number {
            true => Ok(Self(text.to_owned())),
            false => Err(HandsetError("expected 1 to 20 digits".into())),
        }
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// What a user does with a handset.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Order {
    /// Switches it on or off.
    Power(bool),
    /// Switches flight mode on or off.
    FlightMode(bool),
    /// Calls a number.
    Dial(Digits),
    /// Takes a call.
    Answer,
    /// Ends a call.
    HangUp,
}

/// What a handset says of itself.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Identity {
    /// Its maker and type.
    pub model: Option<String>,
    /// Its modem's software.
    pub firmware: Option<String>,
    /// Its SIM.
    pub imsi: Option<String>,
}

/// One way to work a handset. Each call waits for the handset, for a limited time.
pub trait Driver: Send {
    /// Ends any call and takes the handset off the air, so that every run starts alike.
    fn reset(&mut self) -> Result<Identity, HandsetError>;

    /// Does one thing.
    fn obey(&mut self, order: &Order) -> Result<(), HandsetError>;

    /// The MCC and MNC on which the handset believes itself to be, which are empty without
    /// service. None if it cannot tell.
    fn network(&mut self) -> Result<Option<String>, HandsetError> {
        Ok(None)
    }

    /// Takes the handset off the air after a run, as far as that needs no operator.
    fn park(&mut self) {
        let _ = self.obey(&Order::HangUp);
        let _ = self.obey(&Order::FlightMode(true));
    }
}

/// A handset's own words, on one short line without control characters. None if there are none.
fn tidy(text: &str) -> Option<String> {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let line: String = words.join(" ").chars().take(LONGEST_TEXT).collect();
    (!line.is_empty()).then_some(line)
}

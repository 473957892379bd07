//! Reads the values of settings that are more than a number or a flag.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use mayday_codec::algorithm;
use mayday_codec::gsm::A5;
use mayday_codec::identity::{PhoneNumber, Plmn};
use mayday_hardware::radio::air::Profile;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::slot::Bsic;
use mayday_phy::lte::slot::Bandwidth;

use crate::profile::value::{flag, integer, list, number, parsed};
use crate::profile::{choice, identity};

pub fn switch(text: &str) -> Result<bool, String> {
    choice::pick("value", text, &["true", "false"], |word| word).map(|word| word == "true")
}

pub fn flag_or_auto(text: &str) -> Result<Option<bool>, String> {
    or_auto(text, flag)
}

pub fn or_auto<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    match text.eq_ignore_ascii_case("auto") {
        true => Ok(None),
        false => parse(text).map(Some),
    }
}

/// A path loss.
pub fn loss(text: &str) -> Result<f64, String> {
    number(text, -30.0..=200.0)
}

pub fn bsic(text: &str) -> Result<Bsic, String> {
    Ok(Bsic::new(integer(text, 0..=63)?).expect("six bits"))
}

pub fn or_none<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    match text.eq_ignore_ascii_case("none") {
        true => Ok(None),
        false => parse(text)
            .map(Some)
            .map_err(|why| match why.ends_with(['.', '?']) {
                true => why + " It may also be `none`.",
                false => why + ", or `none`",
            }),
    }
}

pub fn fading(text: &str) -> Result<Option<Profile>, String> {
    const CHOICES: &[(&str, Option<Profile>)] = &[
        ("none", None),
        ("epa", Some(Profile::Epa)),
        ("eva", Some(Profile::Eva)),
        ("etu", Some(Profile::Etu)),
    ];
    choice::pick("profile", text, CHOICES, |(name, _)| name).map(|(_, profile)| profile)
}

pub fn a5(text: &str) -> Result<A5, String> {
    let choices = [A5::Off, A5::One, A5::Three];
    match text
        .to_lowercase()
        .replace(['/', '-', '_', ' '], "")
        .as_str()
    {
        "a50" | "none" | "null" | "false" => Ok(A5::Off),
        "a51" => Ok(A5::One),
        "a53" => Ok(A5::Three),
        _ => choice::pick("algorithm", text, &[0, 1, 2], |at| A5::NAMES[at]).map(|at| choices[at]),
    }
}

pub fn unless_empty<T: FromStr<Err: Display>>(text: &str) -> Result<Option<T>, String> {
    (!text.is_empty()).then(|| parsed(text)).transpose()
}

pub fn inactivity(text: &str) -> Result<Duration, String> {
    number(text, 0.2..=3600.0).map(Duration::from_secs_f64)
}

pub fn milliseconds(text: &str) -> Result<Duration, String> {
    number(text, 0.0..=10.0).map(|count| Duration::from_secs_f64(count / 1e3))
}

/// Without 0, 0xFFFE and 0xFFFF, which are reserved or special (TS 23.003 §4.1, §19.4.2.3).
pub fn area_code(text: &str) -> Result<u16, String> {
    integer(text, 1..=0xfffd)
}

pub fn earfcn(text: &str) -> Result<Earfcn, String> {
    Earfcn::new(integer(text, 0..=65535)?)
        .ok_or_else(|| format!("{text} is no downlink channel of the FDD bands 1 to 31"))
}

pub fn arfcn(text: &str) -> Result<Arfcn, String> {
    Arfcn::new(integer(text, 0..=1023)?, false)
        .ok_or_else(|| format!("{text} is no channel of GSM 850, GSM 900, DCS 1800 or PCS 1900"))
}

pub fn bandwidth(text: &str) -> Result<Bandwidth, String> {
    const CHOICES: &str = "The choices are 1.4, 3, 5, 10, 15, 20.";
    let mhz = number(text, 0.0..=f64::MAX).or(Err(format!("`{text}` is no number. {CHOICES}")))?;
    let distance = |bandwidth: &Bandwidth| (bandwidth.mhz() - mhz).abs();
    let all = Bandwidth::ALL.into_iter();
    let nearest = all.min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nearest = nearest.expect("there are six");
    if distance(&nearest) > 1e-6 {
        let nearest = nearest.mhz();
        return Err(format!(
            "LTE has no `{text}`; did you mean `{nearest}`? {CHOICES}"
        ));
    }
    Ok(nearest)
}

pub fn test_plmn(text: &str) -> Result<Plmn, String> {
    let plmn = identity::plmn(text)?;
    match (plmn.mcc(), plmn.mnc()) {
        ([0, 0, 1] | [9, 9, 9], _) | ([9, 0, 1], [7, 0]) => Ok(plmn),
        _ => Err(format!(
            "{plmn} is no test network; only MCC 001, MCC 999 and 901/70 go on the air"
        )),
    }
}

/// Four numbers of 15 digits fit the 48 octets of TS 24.008 §10.5.3.13.
pub fn emergency_numbers(text: &str) -> Result<Vec<PhoneNumber>, String> {
    let numbers = list(text, parsed)?;
    match numbers.len() {
        1..=4 => Ok(numbers),
        _ => Err("expected one to four numbers".into()),
    }
}

/// Null integrity is for unauthenticated emergency calls alone (TS 33.401 §5.1.4.2).
pub fn named_algorithm<T: Copy>(text: &str, all: &[T], first: usize) -> Result<T, String> {
    let identities: Vec<usize> = (first..all.len()).collect();
    choice::pick("algorithm", text, &identities, |at| algorithm::NAMES[at]).map(|at| all[at])
}

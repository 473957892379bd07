//! Identities and keys, which a spreadsheet or a script may have taken for numbers.
//!
//! No error repeats the text: it may be a secret, or name an unlisted device.

use mayday_codec::identity::{Imei, Imsi, Plmn};
use mayday_codec::key::Key;

use super::value::parsed;

const AS_TEXT: &str = "write it in full, in quotes or in a column that is formatted as text";

/// No country code begins with 1, so a short IMSI that does is one of MCC 001.
pub fn imsi(text: &str) -> Result<Imsi, String> {
    let imsi: Imsi = parsed(&digits(text)?)?;
    match imsi.digits() {
        digits
            if digits.len() < 15 && digits.starts_with('1')
                || digits.len() == 14 && digits.starts_with("01") =>
        {
            Err(format!(
                "it has lost its leading zeros, which leaves {} digits: {AS_TEXT}",
                digits.len()
            ))
        }
        _ => Ok(imsi),
    }
}

pub fn imei(text: &str) -> Result<Imei, String> {
    let digits = digits(text)?;
    parsed(&digits).map_err(|problem| match digits.len() {
        12..15 => format!("{problem}. If it has lost its leading zeros, {AS_TEXT}"),
        _ => problem,
    })
}

pub fn plmn(text: &str) -> Result<Plmn, String> {
    let parts: Vec<_> = text
        .split(['/', '-', ' '])
        .filter(|it| !it.is_empty())
        .collect();
    let is_short = match parts[..] {
        [mcc, mnc] => mcc.len() < 3 || mnc.len() < 2,
        [both] => both.len() < 5,
        _ => false,
    };
    if is_short && parts.concat().bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(
            "it has lost a leading zero: an MCC has three digits and an MNC two or three, \
            in quotes, such as \"001/01\""
                .into(),
        );
    }
    parsed(&parts.join("/"))
}

/// K, OP or OPc, with any separators between its digits.
pub fn key(text: &str) -> Result<Key<16>, String> {
    let text = text.to_lowercase();
    let hex = text.replace("0x", "").replace(is_separator, "");
    parsed(&hex).map_err(|problem| match hex.len() {
        _ if is_rounded(&text) => rounded(),
        count @ 1..32 if hex.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{problem}, not {count}. If it has lost its leading zeros, {AS_TEXT}")
        }
        count if hex.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            format!("{problem}, not {count}")
        }
        _ => problem,
    })
}

fn digits(text: &str) -> Result<String, String> {
    let whole = text.trim_end_matches('0').strip_suffix(['.', ',']);
    match is_rounded(text) {
        true => Err(rounded()),
        false => Ok(whole.unwrap_or(text).replace(is_separator, "")),
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || [':', '-', '_'].contains(&c)
}

/// As `1.01E+12`.
fn is_rounded(text: &str) -> bool {
    let has_exponent = text.contains(['e', 'E']) && text.contains(['+', '.', ',']);
    has_exponent && text.replace(',', ".").parse::<f64>().is_ok()
}

fn rounded() -> String {
    format!("a spreadsheet has rounded it to a number with an exponent: {AS_TEXT}")
}

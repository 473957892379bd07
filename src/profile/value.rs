//! Parsers of single values. Each error says what would have been right.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

/// The longest time that a profile can name.
const MAX_SECONDS: f64 = 3600.0;

pub fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

pub fn number(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    within(text, parse_number(text), "a number", range)
}

pub fn integer<T>(text: &str, range: RangeInclusive<T>) -> Result<T, String>
where
    T: TryFrom<i64> + PartialOrd + Display,
{
    let whole = parse_number(text).filter(|number| number.fract() == 0.0);
    let value = whole.and_then(|number| T::try_from(number as i64).ok());
    within(text, value, "a whole number", range)
}

pub fn flag(text: &str) -> Result<bool, String> {
    let word = text.to_lowercase();
    word.parse()
        .or(Err(format!("`{text:.40}` is not `true` or `false`")))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    number(text, 0.0..=MAX_SECONDS).map(Duration::from_secs_f64)
}

/// A number, or None for the word `random`.
pub fn number_or_random(text: &str, range: RangeInclusive<f64>) -> Result<Option<f64>, String> {
    if text.eq_ignore_ascii_case("random") {
        return Ok(None);
    }
    within(text, parse_number(text), "`random` or a number", range).map(Some)
}

/// By the type's own parser. The error does not repeat the text, which may be a secret.
pub fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// Values with commas between them.
pub fn list<T>(text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let items = text.trim_matches(['[', ']']).split(',');
    let items = items.map(|item| item.trim().trim_matches(['"', '\'']));
    items.filter(|item| !item.is_empty()).map(parse).collect()
}

fn parse_number(text: &str) -> Option<f64> {
    // U+2212 is the minus sign of text copied from a typeset page.
    let text = text
        .to_lowercase()
        .replace('\u{2212}', "-")
        .replace('_', "");
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16)
            .ok()
            .map(|whole| whole as f64),
        None => text.parse().ok(),
    }
}

fn within<T: PartialOrd + Display>(
    text: &str,
    value: Option<T>,
    kind: &str,
    range: RangeInclusive<T>,
) -> Result<T, String> {
    let (least, most) = (range.start(), range.end());
    value
        .filter(|value| range.contains(value))
        .ok_or_else(|| format!("`{text:.40}` is not {kind} from {least} to {most}"))
}

//! Numbers that are written with a unit. A key's last word says which unit it takes.

/// The spellings of one kind of unit, each with its size.
type Family = &'static [(&'static str, f64)];

const FREQUENCY: Family = &[
    ("hz", 1.0),
    ("khz", 1e3),
    ("k", 1e3),
    ("mhz", 1e6),
    ("m", 1e6),
];
const RATE: Family = &[
    ("sps", 1.0),
    ("ksps", 1e3),
    ("msps", 1e6),
    ("ms/s", 1e6),
    ("hz", 1.0),
    ("khz", 1e3),
    ("mhz", 1e6),
    ("m", 1e6),
];
const TIME: Family = &[
    ("us", 1e-6),
    ("\u{b5}s", 1e-6),
    ("ms", 1e-3),
    ("s", 1.0),
    ("sec", 1.0),
    ("seconds", 1.0),
    ("min", 60.0),
    ("minutes", 60.0),
];
const SHARE: Family = &[("percent", 1.0), ("%", 1.0)];
/// No bandwidth or rate is of so many millions, so such a number is in hertz.
const IN_HERTZ: std::ops::Range<f64> = 1e5..1e9;

/// The bare number in the unit of `key`. Any other text stays as it is.
pub fn converted(key: &str, text: &str) -> String {
    let wanted = key.rsplit(['_', '.']).next().unwrap_or(key);
    let own = [(wanted, 1.0)];
    let family: &[_] = match wanted {
        "hz" | "mhz" => FREQUENCY,
        "msps" => RATE,
        "us" | "ms" | "seconds" | "minutes" => TIME,
        "percent" => SHARE,
        "db" | "dbm" | "ppm" | "degrees" | "samples" | "prb" | "bits" | "bytes" | "octets" => &own,
        _ => return text.to_owned(),
    };
    let size = |unit: &str| family.iter().find(|(name, _)| *name == unit).map(|it| it.1);
    let lower = text
        .to_lowercase()
        .replace('\u{2212}', "-")
        .replace('_', "");
    let digits = lower.trim_end_matches(|c: char| !c.is_ascii_digit());
    let number = digits.parse::<f64>().ok().zip(size(wanted));
    let number = number.and_then(|(number, wanted)| match lower[digits.len()..].trim() {
        "" => (wanted == 1e6 && IN_HERTZ.contains(&number)).then(|| number / wanted),
        unit => size(unit).map(|size| number * size / wanted),
    });
    // Rounding keeps 0.07 s a whole number of milliseconds.
    number.map_or(text.to_owned(), |it| ((it * 1e9).round() / 1e9).to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_comes_to_the_unit_of_its_key() {
        for (key, text, number) in [
            ("lte.bandwidth_mhz", "5MHz", "5"),
            ("lte.bandwidth_mhz", "1400 kHz", "1.4"),
            ("lte.bandwidth_mhz", "10e6", "10"),
            ("sample_rate_msps", "1.92e6", "1.92"),
            ("sample_rate_msps", "15_360_000", "15.36"),
            ("sample_rate_msps", "7.68 MS/s", "7.68"),
            ("air.cfo_hz", "\u{2212}1.5kHz", "-1500"),
            ("within_ms", "0.07 s", "70"),
            ("seconds", "2min", "120"),
            ("level_dbm", "-65 dBm", "-65"),
            // The wrong kind of unit is left for the parser to refuse.
            ("air.snr_db", "10 dBm", "10 dBm"),
            ("seconds", "5 MHz", "5 MHz"),
            ("title", "5 MHz", "5 MHz"),
        ] {
            assert_eq!(converted(key, text), number, "{key}");
        }
    }
}

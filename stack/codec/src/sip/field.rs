//! The parts of a header field's value (RFC 3261 §7.3.1, §20).

/// The trimmed pieces between those separators that stand outside quotes and angle brackets.
pub fn split(value: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_bracketed, mut is_escaped) = (false, false, false);
    let pieces = value.split(move |character| {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' if is_quoted => is_escaped = true,
            '"' => is_quoted = !is_quoted,
            '<' | '>' if !is_quoted => is_bracketed = character == '<',
            _ => {}
        }
        character == separator && !is_quoted && !is_bracketed
    });
    pieces.map(str::trim).filter(|piece| !piece.is_empty())
}

/// The parameter of a value or a URI, without its quotes. One that has no value is empty.
pub fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    split(value, ';')
        .skip(1)
        .find_map(|pair| value_of(pair, name))
}

/// The value without this parameter.
pub fn without(value: &str, name: &str) -> String {
    let kept = split(value, ';').filter(|pair| value_of(pair, name).is_none());
    kept.collect::<Vec<_>>().join(";")
}

/// What comes before the parameters.
pub fn head(value: &str) -> &str {
    split(value, ';').next().unwrap_or_default()
}

/// The URI in a value such as `"Name" <sip:user@host>;tag=1`.
pub fn uri(value: &str) -> &str {
    let address = head(value);
    let bracketed = address.strip_suffix('>').and_then(|it| it.rsplit_once('<'));
    bracketed.map_or(address, |(_, uri)| uri)
}

/// The user of a SIP URI, or the number of a tel URI, without parameters.
pub fn user(uri: &str) -> Option<&str> {
    let (scheme, rest) = uri.split_once(':')?;
    match scheme.to_ascii_lowercase().as_str() {
        "tel" => Some(head(rest)),
        "sip" | "sips" => Some(head(rest.split_once('@')?.0)),
        _ => None,
    }
}

/// The port in a Via's sent-by.
pub fn via_port(via: &str) -> Option<u16> {
    head(via).rsplit_once(':')?.1.trim().parse().ok()
}

pub(super) fn value_of<'a>(pair: &'a str, name: &str) -> Option<&'a str> {
    let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
    let is_it = key.trim().eq_ignore_ascii_case(name);
    is_it.then(|| value.trim().trim_matches('"'))
}

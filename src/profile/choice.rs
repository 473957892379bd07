//! Finds a word among the valid ones, or says which was probably meant.

/// Lists longer than this are not spelt out in an error.
const LONGEST_LIST: usize = 12;

/// Whether two words differ only in case and separators.
pub fn same(a: &str, b: &str) -> bool {
    if !(a.is_ascii() && b.is_ascii()) {
        return letters(a) == letters(b);
    }
    // Checks ask this of every message in a trace, so the usual case allocates nothing.
    let (mut a, mut b) = (a.as_bytes(), b.as_bytes());
    loop {
        (a, b) = match (a, b) {
            ([b' ' | b'-' | b'_', a @ ..], b) | (a, [b' ' | b'-' | b'_', b @ ..]) => (a, b),
            ([x, a @ ..], [y, b @ ..]) if x.eq_ignore_ascii_case(y) => (a, b),
            _ => return a.is_empty() && b.is_empty(),
        };
    }
}

fn letters(word: &str) -> String {
    word.replace([' ', '-', '_'], "").to_lowercase()
}

/// The item that `word` names. `what` is the kind of thing, for the error.
pub fn pick<T: Copy>(
    what: &str,
    word: &str,
    items: &[T],
    name: impl Fn(T) -> &'static str,
) -> Result<T, String> {
    let found = items.iter().copied().find(|&item| same(name(item), word));
    found.ok_or_else(|| unknown(what, word, items.iter().copied().map(name)))
}

/// Says that `word` is not among `valid`, and names the nearest.
pub fn unknown<'a>(what: &str, word: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = Vec::new();
    for name in valid {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let word: String = word.chars().take(80).collect();
    let typed = letters(&word);
    let likeness = |name: &str| {
        let name = letters(name);
        let is_one_slip = strsim::damerau_levenshtein(&typed, &name) == 1;
        f64::from(is_one_slip)
            + strsim::normalized_damerau_levenshtein(&typed, &name)
            + strsim::jaro_winkler(&typed, &name)
            + strsim::sorensen_dice(&typed, &name)
    };
    let nearest = names.iter().rev();
    let Some(nearest) = nearest.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) else {
        return format!("unknown {what} `{word}`; there are none here");
    };
    let mut text = format!("unknown {what} `{word}`; did you mean `{nearest}`?");
    if (2..=LONGEST_LIST).contains(&names.len()) {
        text += &format!(" The choices are {}.", names.join(", "));
    }
    text
}

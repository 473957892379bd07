//! Turns a profile as people write it into TOML, line for line.
//!
//! Keys get their one spelling, and a bare value that TOML lacks, such as `5 MHz`, gets its quotes.
//! That comes before parsing, since `[[Step]]` and `[[step.check]]` must name one table.

use std::ops::Range;

use toml::de::DeValue;
use toml_parser::Source;
use toml_parser::lexer::TokenKind::{self, *};

/// A key in lower case, with an underscore between its words.
pub fn key(written: &str) -> String {
    let part = |part: &str| {
        let words = part.split([' ', '\t', '-']).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join("_").to_lowercase()
    };
    written.split('.').map(part).collect::<Vec<_>>().join(".")
}

/// Likewise, for the key of `KEY=VALUE`.
pub fn option(written: &str) -> String {
    match written.split_once('=') {
        Some((name, value)) => format!("{}={value}", key(name)),
        None => written.to_owned(),
    }
}

/// What it cannot make sense of stays as it is, for the parser to refuse.
pub fn to_toml(text: &str) -> String {
    let mut toml = String::with_capacity(text.len());
    let (mut position, mut bare) = (Position::default(), 0..0);
    for token in Source::new(text).lex() {
        let span: Range<usize> = token.span().start()..token.span().end();
        if matches!(token.kind(), Atom | Dot | Whitespace) {
            bare.end = span.end;
            continue;
        }
        let (word, written) = (
            text[bare.clone()].trim_matches([' ', '\t']),
            &text[span.clone()],
        );
        toml += &match position.is_value {
            true if is_plain(word, "+/:%\u{b5}\u{2212}") && needs_quotes(word) => {
                format!("'{word}'")
            }
            false if is_plain(word, "") => key(word),
            _ => text[bare].to_owned(),
        };
        let is_quoted_key =
            !position.is_value && matches!(token.kind(), BasicString | LiteralString);
        toml += &match is_quoted_key && is_plain(written, "'\"") {
            true => key(written),
            false => written.to_owned(),
        };
        position.pass(token.kind());
        bare = span.end..span.end;
    }
    toml
}

/// Whether it is a whole number that begins with a zero. Other programs would drop that.
pub fn has_leading_zero(word: &str) -> bool {
    word.len() > 1 && word.starts_with('0') && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn needs_quotes(word: &str) -> bool {
    !has_leading_zero(word) && DeValue::parse(word).is_err()
}

fn is_plain(word: &str, others: &str) -> bool {
    let is_usual = |c: char| c.is_ascii_alphanumeric() || " \t-_.".contains(c);
    !word.is_empty() && word.chars().all(|c| is_usual(c) || others.contains(c))
}

/// Whether a key or a value comes next.
#[derive(Default)]
struct Position {
    is_value: bool,
    /// The lists and inline tables that are open.
    open: Vec<TokenKind>,
}

impl Position {
    fn pass(&mut self, token: TokenKind) {
        match token {
            Equals => self.is_value = true,
            LeftSquareBracket if self.is_value => self.open.push(token),
            LeftCurlyBracket => {
                self.open.push(token);
                self.is_value = false;
            }
            RightSquareBracket | RightCurlyBracket => self.is_value = self.open.pop().is_some(),
            Comma | Newline => self.is_value = self.open.last() == Some(&LeftSquareBracket),
            _ => {}
        }
    }
}

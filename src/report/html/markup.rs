//! HTML that cannot be built from unescaped text.

use std::fmt;

use crate::report::printable;

/// A piece of a page.
#[derive(Debug, Default)]
pub struct Html(pub(super) String);

/// Fills a literal template, as `format!` does. Every argument is escaped, unless it is [`Html`].
macro_rules! html {
    ($template:literal $(, $argument:expr)* $(,)?) => {
        // `concat!` keeps the template from capturing a variable, which would go unescaped.
        Html(format!(concat!($template) $(, super::markup::Piece::to_html(&$argument))*))
    };
}

/// What a template takes.
pub trait Piece {
    fn to_html(&self) -> String;
}

impl Piece for Html {
    fn to_html(&self) -> String {
        self.0.clone()
    }
}

impl<T: fmt::Display> Piece for T {
    fn to_html(&self) -> String {
        let mut escaped = String::new();
        for c in printable(&self.to_string()).chars() {
            match c {
                '&' => escaped += "&amp;",
                '<' => escaped += "&lt;",
                '>' => escaped += "&gt;",
                '"' => escaped += "&quot;",
                '\'' => escaped += "&#39;",
                _ => escaped.push(c),
            }
        }
        escaped
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(pieces: I) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}

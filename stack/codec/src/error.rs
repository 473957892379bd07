//! Why bytes are not a message.

/// Why bytes are not a message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    /// The bytes end inside the named element.
    #[error("the message ends inside its {0}")]
    Truncated(&'static str),
    /// A mandatory element is absent.
    #[error("the message lacks its {0}")]
    Missing(&'static str),
    /// An element holds a value that its specification does not allow.
    #[error("the {0} is not valid")]
    Invalid(&'static str),
    /// The message or element is well formed, but Mayday does not implement it.
    #[error("{0} is not supported")]
    Unsupported(String),
    /// The underlying decoder refused the bytes.
    #[error("{0}")]
    Malformed(String),
}

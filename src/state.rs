//! Where Mayday keeps what it must remember from one run to the next.

use std::path::PathBuf;

/// `$MAYDAY_STATE`, or else `mayday` in the user's state folder. It may not exist yet.
pub fn folder() -> PathBuf {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    if let Some(folder) = variable("MAYDAY_STATE") {
        return folder.into();
    }
    let usual = || {
        std::env::home_dir()
            .unwrap_or_default()
            .join(".local/state")
    };
    let base = variable("XDG_STATE_HOME").map_or_else(usual, PathBuf::from);
    base.join("mayday")
}

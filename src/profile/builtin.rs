//! The profiles that are embedded in the binary.

use std::path::Path;

use super::document::Document;
use super::{ProfileError, choice};

/// A profile's name and text.
pub type Builtin = (&'static str, &'static str);

macro_rules! embed {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../profiles/", $folder, "/", $name, ".toml")))),*]
    };
}

/// The scenarios, in the order that `list` and `run --all` take them.
pub const SCENARIOS: &[Builtin] = embed!("scenarios": "lte-attach", "csfb-emergency", "csfb-call-back",
    "csfb-emergency-connected", "csfb-emergency-measured", "csfb-emergency-cco",
    "csfb-mo", "csfb-mt", "csfb-mo-mps", "csfb-mt-priority", "csfb-indicator-ambiguous",
    "csfb-return-then-mt",
    "csfb-return-reselection", "csfb-rejected", "csfb-no-target",
    "csfb-lauless-stale-hlr", "csfb-lauless-msc-update", "csfb-lauless-sgs-null", "ecall-legacy", "ecall-pec",
    "csfb-emergency-psho", "csfb-psho-failure", "csfb-henb-lipa", "csfb-lauless-isr", "csfb-indicator-emergency",
    "ims-emergency", "nr-register", "nr-emergency",
    "esfb-redirect", "esfb-redirect-connected", "esfb-unsecured-redirect", "esfb-no-n26",
    "esfb-handover", "esfb-then-csfb", "esfb-no-combined", "esfb-not-offered",
    "esfb-5gc-redirect", "esfb-5gc-handover", "esfb-from-eutra",
    "emergency-attach-limited", "emergency-attach-no-sim", "emergency-tau-same-sgw",
    "emergency-tau-new-sgw", "emergency-tau-restricted", "emergency-tau-skip-checks",
    "emergency-tau-auth-fails", "emergency-tau-hss-fails", "emergency-tau-refused",
    "emergency-tau-handover",
);

/// The labs.
pub const LABS: &[Builtin] = embed!("labs": "virtual", "b210", "b210-pair", "x310", "limesdr", "limesdr-pair", "b210-nr", "x310-nr", "srsue-lte", "srsue-nr");

/// The one of `builtins` with this name, or else the file, which is looked for in `folder`.
pub(super) fn find(
    kind: &str,
    builtins: &[Builtin],
    name: &str,
    folder: Option<&Path>,
) -> Result<Document, ProfileError> {
    if let Some((name, text)) = builtins.iter().find(|(known, _)| choice::same(known, name)) {
        return Document::parse(name, &format!("built-in {name}"), text);
    }
    let path = folder.unwrap_or(Path::new("")).join(name);
    if path.exists() || name.contains(['/', '.']) {
        return Document::load(&path);
    }
    let problem = choice::unknown(kind, name, builtins.iter().map(|(name, _)| *name));
    Err(ProfileError::new(
        "no such file or built-in profile",
        problem,
    ))
}

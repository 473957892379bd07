//! What the handsets in a trace said that they can do.

use mayday_stack::trace::Role;

use crate::verdict::Frame;

const CAPABILITY: &str = "UE Capability Information";

/// Each a label, and the field whose values it lists.
const LISTS: &[(&str, &str)] = &[
    ("NR bands", "supported_band_list_nr"),
    ("LTE bands", "band_eutra"),
    ("LTE category", "ue_category"),
    ("UMTS bands", "utra_fdd"),
    ("GSM bands", "supported_band_list_geran"),
    ("Packet handover to GSM", "inter_rat_ps_ho_to_geran"),
];

/// Feature group indicators, counted from the left (TS 36.331 table B.1-1).
const FEATURE_GROUPS: &[(&str, u32)] = &[
    ("RLC UM, which IMS voice needs", 7),
    ("Voice handover to GSM (SRVCC)", 9),
    ("Cell change order to GSM", 10),
    ("Measurements of GSM", 23),
];

/// The same of NAS messages (TS 24.501 §9.11.3.1, TS 24.301 §9.9.3.34, TS 24.008 §10.5.5.28).
const NAS_FIELDS: &[(&str, &str)] = &[
    ("S1 mode, for fallback from NR", "s1_mode"),
    ("N1 mode, for the return to NR", "n1_mode"),
    ("Data-centric", "data_centric"),
    ("Voice domain preference", "voice_domain_preference"),
];

/// Labels and values, of whatever any handset has said. Bands can be fewer than it has: it answers
/// only for those that the cell asks about.
pub fn facts(frames: &[Frame]) -> Vec<(String, String)> {
    let said = || frames.iter().filter(|it| it.event.from.role == Role::Ue);
    let of_radio = |key| {
        let messages = said().filter(|frame| frame.name() == CAPABILITY);
        messages.flat_map(move |frame| frame.field(key))
    };
    let lists = LISTS.iter().map(|&(label, key)| row(label, of_radio(key)));
    let groups = FEATURE_GROUPS.iter().map(|&(label, place)| {
        let words = of_radio("feature_group_indicators").filter_map(|it| it.parse::<u32>().ok());
        row(
            label,
            words.map(|it| (it >> (32 - place) & 1 == 1).to_string()),
        )
    });
    let nas = NAS_FIELDS
        .iter()
        .map(|&(label, key)| row(label, said().flat_map(|frame| frame.field(key))));
    let mut rows: Vec<_> = lists.chain(groups).chain(nas).flatten().collect();
    let has = |wanted: &str| rows.iter().any(|(label, _)| label == wanted);
    if has("LTE bands") && !has("GSM bands") {
        rows.push((
            "GSM bands".into(),
            "none: it cannot fall back to GSM".into(),
        ));
    }
    rows
}

fn row(label: &str, values: impl Iterator<Item = String>) -> Option<(String, String)> {
    let mut distinct = Vec::new();
    for value in values {
        let value = match value.as_str() {
            "true" => "yes".into(),
            "false" => "no".into(),
            _ => value,
        };
        if !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    (!distinct.is_empty()).then(|| (label.into(), distinct.join(", ")))
}

//! A fault of the network: a message that a scenario has dropped, delayed or rejected.

use std::time::Duration;

use mayday_codec::{Layer, MessageKind};
use mayday_stack::faults::{Causes, Fate, causes};
use mayday_stack::trace::Role;

use super::document::Entry;
use super::value::integer;
use super::{Pattern, Plan, ProfileError, choice};

pub(super) const KEYS: &[&str] = &[
    "do", "message", "layer", "from", "to", "fields", "nth", "delay_ms", "cause",
];
pub(super) const ACTIONS: &[&str] = &["drop", "delay", "reject"];
/// What any passer-by's handset may send.
const OPENINGS: &[&str] = &[
    "Attach Request",
    "Tracking Area Update Request",
    "Registration Request",
    "Service Request",
    "Extended Service Request",
    "Location Updating Request",
    "CM Service Request",
];
/// The causes for those that disable nothing, and after which it tries again (TS 24.008 §4.4.4.7,
/// TS 24.301 §5.5.1.2.5, TS 24.501 §5.5.1.2.5).
const HARMLESS: &[u16] = &[4, 9, 10, 17, 22, 32, 33, 34, 39];

/// One `[[fault]]`.
#[derive(Debug, Clone)]
pub struct Fault {
    /// The messages that it is for.
    pub pattern: Pattern,
    /// Which of them it strikes, from 1. If none is given, all.
    pub nth: Vec<u32>,
    /// What becomes of them.
    pub fate: Fate,
}

impl Fault {
    pub(super) fn read(entry: &Entry) -> Result<Self, ProfileError> {
        entry.allow_only(KEYS)?;
        let action = entry.required("do", |word| choice::pick("action", word, ACTIONS, |it| it))?;
        let (mut pattern, mut kinds) = Pattern::read(entry)?;
        kinds.retain(|(layer, kind)| can_strike(action, *layer, kind));
        let is_from_ue = pattern.from.is_none_or(|party| party.is(Role::Ue));
        if kinds.is_empty() || (action == "reject" && !is_from_ue) {
            return Err(entry.error(format!(
                "a fault cannot {action} this {}: {}",
                pattern.message,
                reach(action)
            )));
        }
        pattern.layers = kinds.iter().map(|(layer, _)| *layer).collect();
        for (key, owner) in [("delay_ms", "delay"), ("cause", "reject")] {
            if let Some(stray) = entry.get(key).filter(|_| action != owner) {
                return Err(stray.error(format!("`{key}` goes with do = \"{owner}\"")));
            }
        }
        let fate = match action {
            "drop" => Fate::Drop,
            "delay" => Fate::Delay(Duration::from_millis(
                entry.required("delay_ms", |text| integer(text, 1..=3_600_000))?,
            )),
            _ => Fate::Reject(read_cause(entry, &pattern)?),
        };
        let is_always = |it: &&Entry| {
            it.read(|word| Ok(choice::same(word, "always")))
                .unwrap_or(false)
        };
        let nth = entry.list("nth").iter().filter(|it| !is_always(it));
        let nth = nth
            .map(|it| it.read(|text| integer(text, 1..=1_000_000)))
            .collect::<Result<_, _>>()?;
        Ok(Self { pattern, nth, fate })
    }

    /// Such as `drops the Paging`.
    pub fn effect(&self) -> String {
        let message = self.pattern.message;
        match self.fate {
            Fate::Drop => format!("drops the {message}"),
            Fate::Delay(time) => format!("delays the {message} by {} ms", time.as_millis()),
            Fate::Reject(_) => format!("rejects the {message}"),
        }
    }
}

fn can_strike(action: &str, layer: Layer, kind: &MessageKind) -> bool {
    use Layer::*;
    match layer {
        _ if action == "reject" => causes(layer, kind.name).is_some(),
        LteRrcUlCcch | LteRrcDlCcch | LteRrcUlDcch | LteRrcDlDcch | NrRrcUlCcch | NrRrcDlCcch
        | NrRrcUlDcch | NrRrcDlDcch => action == "drop",
        GsmDtap => kind.clause.starts_with("TS 24.008"),
        MacLte | MacNr | GsmRach | GsmCcch | GsmSacch => false,
        _ => !layer.protocol().ends_with("-rrc"),
    }
}

fn reach(action: &str) -> &'static str {
    match action {
        "drop" => {
            "broadcasts, paging, random access and GSM's RR are out of reach, but not what causes them"
        }
        "delay" => {
            "the air keeps its own time, so delay the S1AP, NGAP or BSSAP message that causes it"
        }
        _ => "it must be a UE's request for a connection, a registration, a service or a call",
    }
}

/// A number, or a name that each of the pattern's layers has for the same number.
fn read_cause(entry: &Entry, pattern: &Pattern) -> Result<u16, ProfileError> {
    let all = Vec::from_iter(
        pattern
            .layers
            .iter()
            .filter_map(|&layer| causes(layer, pattern.message)),
    );
    let names = all.iter().flat_map(|causes| match *causes {
        Causes::Coded(name) => Vec::from_iter((0..=u8::MAX).map(|code| (code, name(code)))),
        _ => Vec::new(),
    });
    let names = Vec::from_iter(names.filter(|(_, name)| !name.starts_with('#')));
    match (all[0], entry.get("cause")) {
        (Causes::None, None) => Ok(0),
        (Causes::None, Some(cause)) => Err(cause.error("RRC's refusal has no cause")),
        (Causes::Status, _) => entry.required("cause", |text| integer(text, 300..=699)),
        (Causes::Coded(_), _) => entry.required("cause", |text| {
            let text = text.trim().trim_start_matches('#');
            if text.starts_with(|it: char| it.is_ascii_digit()) && !text.contains(['-', ' ']) {
                return integer(
                    text,
                    0..=if pattern.message.ends_with("Setup") {
                        127
                    } else {
                        255
                    },
                );
            }
            let named = names.iter().find(|(_, name)| choice::same(name, text));
            let unknown =
                || choice::unknown("cause", text, names.iter().map(|(_, name)| name.as_str()));
            named.map(|(code, _)| u16::from(*code)).ok_or_else(unknown)
        }),
    }
}

impl Plan {
    /// A fault cannot tell an unlisted device from the lab's own, so on a real air it may neither
    /// harm one nor hide one for good.
    pub(super) fn admit_faults(&self) -> Result<(), ProfileError> {
        for (number, fault) in (1..).zip(self.scenario.faults.iter().filter(|_| self.radiates())) {
            let problem = match fault.fate {
                Fate::Reject(cause)
                    if OPENINGS.contains(&fault.pattern.message) && !HARMLESS.contains(&cause) =>
                {
                    format!(
                        "cause {cause} could harm or hide an unlisted device: choose one of {HARMLESS:?}"
                    )
                }
                _ if fault.nth.is_empty() => {
                    "it needs `nth`, so that an unlisted device is still found out".into()
                }
                _ => continue,
            };
            return Err(ProfileError::new(
                format!("scenario {}", self.scenario.name),
                format!("fault {number}: on real radios, {problem}"),
            ));
        }
        Ok(())
    }
}

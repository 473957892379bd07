//! A check: a message that the trace must show, with names and values from the codecs' catalogues.

use std::fmt;
use std::time::Duration;

use mayday_codec::{FieldKind, Layer, MessageKind, Values};

use super::document::Entry;
use super::value::{flag, integer, text};
use super::{Party, ProfileError, choice};

pub(super) const KEYS: &[&str] = &[
    "name",
    "spec",
    "message",
    "layer",
    "from",
    "to",
    "fields",
    "as_in",
    "count",
    "when",
    "optional",
    "required_after",
    "unless",
    "within_ms",
];

/// A detected preamble has no bytes, but checks name it like a message of the MAC.
pub const PREAMBLE: MessageKind = MessageKind::new(
    "Random Access Preamble",
    "TS 36.321 §5.1.3",
    &[FieldKind("timing_advance", Values::Number)],
);

/// Where in the trace a check looks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// In its step, after the previous such check's message.
    InOrder,
    /// Anywhere in its step.
    InStep,
    /// Anywhere up to the end of its step, and once for all UEs.
    InRun,
    /// The message must not come in its step.
    Never,
}

impl When {
    pub(super) const ALL: &[Self] = &[Self::InOrder, Self::InStep, Self::InRun, Self::Never];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::InOrder => "in-order",
            Self::InStep => "in-step",
            Self::InRun => "in-run",
            Self::Never => "never",
        }
    }
}

/// Whether the handset may leave a message out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Need {
    /// It may not.
    Always,
    /// It may.
    Optional,
    /// It may, unless the run has shown one of these messages.
    After(Vec<&'static str>),
}

impl Need {
    fn read(check: &Entry, when: When) -> Result<Self, ProfileError> {
        let causes = messages_listed(check, "required_after")?;
        let is_optional = check.optional("optional", flag)?.unwrap_or(false);
        match (is_optional, causes.is_empty()) {
            (false, true) => Ok(Self::Always),
            _ if when == When::Never => Err(check.error("a `never` check holds for every handset")),
            (true, true) => Ok(Self::Optional),
            (false, false) => Ok(Self::After(causes)),
            (true, false) => Err(check.error("give one of `optional` and `required_after`")),
        }
    }
}

/// What a field must be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expectation {
    /// There, with any value.
    Present,
    /// Not there.
    Absent,
    /// One of these, as the decoder writes them.
    Among(Vec<String>),
}

impl Expectation {
    /// One word, or a list of values.
    fn read(entry: &Entry, values: Values) -> Result<Self, ProfileError> {
        let parse = |element: &Entry| element.read(|word| Self::parse(word, values));
        if let [only] = entry.elements() {
            return parse(only);
        }
        let mut words = Vec::new();
        for element in entry.elements() {
            match parse(element)? {
                Self::Among(word) => words.extend(word),
                other => return Err(element.error(format!("`{other}` cannot be in a list"))),
            }
        }
        match words.is_empty() {
            true => Err(entry.error(format!("`{}` needs a value", entry.key))),
            false => Ok(Self::Among(words)),
        }
    }

    fn parse(word: &str, values: Values) -> Result<Self, String> {
        let among = |words: &[&'static str]| {
            let words = [words, &["present", "absent"]].concat();
            choice::pick("value", word, &words, |word| word).map(str::to_owned)
        };
        let word = match values {
            Values::OneOf(words) => among(words)?,
            Values::Flag => among(&["true", "false"])?,
            Values::Presence => among(&[])?,
            Values::Text => among(&[]).unwrap_or(word.to_owned()),
            Values::Number => among(&[]).or_else(|_| {
                integer(word, i64::from(i32::MIN)..=u32::MAX.into()).map(|n| n.to_string())
            })?,
        };
        Ok(match word.as_str() {
            "present" => Self::Present,
            "absent" => Self::Absent,
            _ => Self::Among(vec![word]),
        })
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Present => f.write_str("present"),
            Self::Absent => f.write_str("absent"),
            Self::Among(values) => f.write_str(&values.join(" or ")),
        }
    }
}

/// Which messages count.
#[derive(Debug, Clone)]
pub struct Pattern {
    /// The message's name.
    pub message: &'static str,
    /// The layers that it may be of.
    pub layers: Vec<Layer>,
    /// Its sender, if that matters.
    pub from: Option<Party>,
    /// Its receiver, if that matters.
    pub to: Option<Party>,
    /// What it must hold.
    pub fields: Vec<(&'static str, Expectation)>,
}

impl Pattern {
    /// From a table's `message`, `layer`, `from`, `to` and `fields`. Also gives what it may be.
    pub(super) fn read(entry: &Entry) -> Result<(Self, Vec<(Layer, MessageKind)>), ProfileError> {
        let layers = entry.optional("layer", layers_named)?;
        let layers = layers.as_deref().unwrap_or(Layer::ALL);
        let kinds = entry.required("message", |name| kinds_named(name, layers))?;
        let pattern = Self {
            message: kinds[0].1.name,
            layers: kinds.iter().map(|(layer, _)| *layer).collect(),
            from: entry.optional("from", Party::named)?,
            to: entry.optional("to", Party::named)?,
            fields: read_fields(entry, &kinds)?,
        };
        Ok((pattern, kinds))
    }
}

/// One line of a verdict.
#[derive(Debug, Clone)]
pub struct Check {
    /// What it shows.
    pub name: String,
    /// The clause that requires it.
    pub spec: String,
    /// The message.
    pub pattern: Pattern,
    /// Each a field, and the message that had its value before the step.
    pub as_in: Vec<(&'static str, &'static str)>,
    /// How many of it, at least, for each UE.
    pub count: usize,
    /// Where.
    pub when: When,
    /// Whether it may be missing.
    pub need: Need,
    /// It does not apply to a run that has shown one of these messages.
    pub unless: Vec<&'static str>,
    /// The longest that the message may take, from the one before it or the start of the step.
    pub budget: Option<Duration>,
}

impl Check {
    pub(super) fn read(entry: &Entry) -> Result<Self, ProfileError> {
        entry.allow_only(KEYS)?;
        let (pattern, kinds) = Pattern::read(entry)?;
        let (_, kind) = kinds[0];
        let when = entry.optional("when", |word| {
            choice::pick("value", word, When::ALL, When::name)
        })?;
        let when = when.unwrap_or(When::InOrder);
        let count = entry.optional("count", |text| match when {
            When::Never => Err("a message that must never come has no count".into()),
            _ => integer(text, 1..=1_000_000),
        })?;
        let budget = entry.optional("within_ms", |text| match when {
            When::InOrder | When::InStep => integer(text, 0..=3_600_000).map(Duration::from_millis),
            _ => Err("only an `in-order` or `in-step` check has a time".into()),
        })?;
        let name = match when {
            When::Never => format!("No {}", kind.name),
            _ => kind.name.to_owned(),
        };
        Ok(Self {
            name: entry.optional("name", text)?.unwrap_or(name),
            spec: entry.optional("spec", text)?.unwrap_or(kind.clause.into()),
            pattern,
            as_in: read_precedents(entry, &kinds)?,
            count: count.unwrap_or(1),
            when,
            need: Need::read(entry, when)?,
            unless: messages_listed(entry, "unless")?,
            budget,
        })
    }
}

fn messages_listed(check: &Entry, key: &str) -> Result<Vec<&'static str>, ProfileError> {
    let named = |word: &str| kinds_named(word, Layer::ALL).map(|kinds| kinds[0].1.name);
    check.list(key).iter().map(|it| it.read(named)).collect()
}

/// One layer, or a whole protocol such as `lte-rrc`.
fn layers_named(word: &str) -> Result<Vec<Layer>, String> {
    let names = |layer: &Layer| [layer.protocol(), layer.name()];
    let is_named = |layer: &Layer| names(layer).iter().any(|name| choice::same(name, word));
    let layers: Vec<Layer> = Layer::ALL.iter().copied().filter(is_named).collect();
    if layers.is_empty() {
        return Err(choice::unknown(
            "layer",
            word,
            Layer::ALL.iter().flat_map(names),
        ));
    }
    Ok(layers)
}

/// The messages of these layers that a check can name.
pub fn message_kinds(layers: &[Layer]) -> impl Iterator<Item = (Layer, MessageKind)> + Clone {
    layers.iter().flat_map(|&layer| {
        let preamble = match layer {
            Layer::MacLte => Some(PREAMBLE),
            Layer::MacNr => Some(MessageKind {
                clause: "TS 38.321 §5.1.3",
                ..PREAMBLE
            }),
            _ => None,
        };
        let kinds = layer.dissector().messages.iter().copied().chain(preamble);
        kinds.map(move |kind| (layer, kind))
    })
}

fn kinds_named(name: &str, layers: &[Layer]) -> Result<Vec<(Layer, MessageKind)>, String> {
    let catalogue = message_kinds(layers);
    let named = catalogue
        .clone()
        .filter(|(_, kind)| choice::same(kind.name, name));
    let named: Vec<_> = named.collect();
    if named.is_empty() {
        return Err(choice::unknown(
            "message",
            name,
            catalogue.map(|(_, kind)| kind.name),
        ));
    }
    Ok(named)
}

fn read_fields(
    check: &Entry,
    kinds: &[(Layer, MessageKind)],
) -> Result<Vec<(&'static str, Expectation)>, ProfileError> {
    let known = || kinds.iter().flat_map(|(_, kind)| kind.fields);
    let read = |entry: &Entry| {
        let same_key = known().filter(|field| field.0 == entry.key);
        let readings = same_key.map(|&FieldKind(key, values)| {
            Expectation::read(entry, values).map(|expectation| (key, expectation))
        });
        readings.reduce(Result::or).unwrap_or_else(|| {
            let keys = known().map(|field| field.0);
            Err(entry.error(choice::unknown("field", &entry.key, keys)))
        })
    };
    let fields = check.get("fields").map_or(Ok(&[][..]), Entry::table)?;
    fields.iter().map(read).collect()
}

fn read_precedents(
    check: &Entry,
    kinds: &[(Layer, MessageKind)],
) -> Result<Vec<(&'static str, &'static str)>, ProfileError> {
    let field = |kinds: &[(Layer, MessageKind)], key: &str| {
        let known = kinds.iter().flat_map(|(_, kind)| kind.fields);
        choice::pick("field", key, &Vec::from_iter(known.map(|it| it.0)), |key| {
            key
        })
    };
    let read = |entry: &Entry| {
        entry.read(|message| {
            let earlier = kinds_named(message, Layer::ALL)?;
            field(&earlier, &entry.key)?;
            Ok((field(kinds, &entry.key)?, earlier[0].1.name))
        })
    };
    let fields = check.get("as_in").map_or(Ok(&[][..]), Entry::table)?;
    fields.iter().map(read).collect()
}

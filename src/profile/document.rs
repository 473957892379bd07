//! A TOML file as a tree whose entries know their lines.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::limits::MOST_BYTES;
use super::{FORMAT, choice, spelling, unit, value};

/// More hexadecimal digits in a row than any identity has.
const KEY_LIKE_DIGITS: usize = 20;

/// What is wrong with a profile or a setting, and where.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ProfileError {
    place: String,
    problem: String,
}

impl ProfileError {
    pub(super) fn new(place: impl ToString, problem: impl ToString) -> Self {
        Self {
            place: place.to_string(),
            problem: without_keys(&problem.to_string()),
        }
    }
}

/// An error may repeat a wrong value, and that may be a key in the wrong place.
fn without_keys(text: &str) -> String {
    let is_foreign = |c: char| !c.is_ascii_hexdigit() && !" :_-".contains(c);
    let is_key = |run: &&str| run.bytes().filter(u8::is_ascii_hexdigit).count() >= KEY_LIKE_DIGITS;
    let quotations = text.split('`').skip(1).step_by(2);
    let keys = quotations
        .flat_map(|it| it.split(is_foreign))
        .filter(is_key);
    keys.fold(text.to_owned(), |text, key| text.replace(key, "(withheld)"))
}

/// A parsed profile.
pub struct Document {
    /// A built-in profile's name, or the file's without its ending.
    pub name: String,
    /// Where the file is. None for a built-in profile.
    pub folder: Option<PathBuf>,
    pub root: Entry,
}

/// A key with its value. The elements of a list have the list's key.
#[derive(Debug, Clone)]
pub struct Entry {
    pub key: String,
    /// The file and line, or the option.
    pub place: String,
    pub value: Value,
}

/// Scalars are kept as text, so that a file and `--set` are read alike.
#[derive(Debug, Clone)]
pub enum Value {
    Text(String),
    List(Vec<Entry>),
    Table(Vec<Entry>),
}

impl Document {
    pub fn load(path: &Path) -> Result<Self, ProfileError> {
        let source = path.display().to_string();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self {
            folder: path.parent().map(Path::to_owned),
            ..Self::parse(&name, &source, &read_text(path)?)?
        })
    }

    pub fn parse(name: &str, source: &str, text: &str) -> Result<Self, ProfileError> {
        let text = &spelling::to_toml(text);
        let ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let lines = Lines { source, ends };
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = text
                .split('\n')
                .nth(lines.number(offset) - 1)
                .unwrap_or_default();
            let (before, after) = text.split_at_checked(offset).unwrap_or_default();
            let mut words = after.split(|c: char| !c.is_alphanumeric());
            if words.next().is_some_and(spelling::has_leading_zero)
                && !before.ends_with(char::is_alphanumeric)
            {
                let problem = "as a number, this would lose its leading zero: put it in quotes";
                return ProfileError::new(lines.place(offset), problem);
            }
            let cause = pasting_fault(line).unwrap_or(error.message());
            ProfileError::new(lines.place(offset), format!("this is not TOML: {cause}"))
        })?;
        let root = Entry {
            key: String::new(),
            place: source.to_owned(),
            value: lines.table(table.get_ref()),
        };
        if let Some(entry) = root.get("format") {
            let format: u32 = entry.read(|text| value::integer(text, 1..=u32::MAX))?;
            if format > FORMAT {
                let problem = format!("format {format} needs a newer Mayday; this reads {FORMAT}");
                return Err(entry.error(problem));
            }
        }
        Ok(Self {
            name: name.to_owned(),
            folder: None,
            root,
        })
    }

    /// What a command line calls it.
    pub fn source(&self) -> String {
        match self.folder {
            Some(_) => self.root.place.clone(),
            None => self.name.clone(),
        }
    }

    pub fn is_scenario(&self) -> bool {
        let keys = ["step", "steps", "check", "extends", "spec"];
        keys.iter().any(|key| self.root.get(key).is_some())
    }
}

/// A file of a bounded size, with plain line ends.
pub fn read_text(path: &Path) -> Result<String, ProfileError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| ProfileError::new(path.display(), error))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(ProfileError::new(
            path.display(),
            "a file is limited to 1 MiB",
        ));
    }
    Ok(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads UTF-8, and what Windows editors save: a byte order mark, UTF-16, or Latin-1.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match std::str::from_utf8(rest) {
            Ok(text) => text.to_owned(),
            Err(_) => rest.iter().copied().map(char::from).collect(),
        },
    }
}

/// What a web page or a word processor left in a line, which is hard to see in an editor.
fn pasting_fault(line: &str) -> Option<&'static str> {
    if line.starts_with("```") {
        Some("remove the Markdown fence")
    } else if line.contains(['“', '”', '‘', '’']) {
        Some("replace the curly quotes with straight ones")
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        Some("replace the no-break space with a plain one")
    } else {
        None
    }
}

struct Lines<'a> {
    source: &'a str,
    ends: Vec<usize>,
}

impl Lines<'_> {
    fn number(&self, offset: usize) -> usize {
        1 + self.ends.partition_point(|&end| end < offset)
    }

    fn place(&self, offset: usize) -> String {
        format!("{}:{}", self.source, self.number(offset))
    }

    fn table(&self, table: &DeTable) -> Value {
        let mut pairs: Vec<_> = table.iter().collect();
        pairs.sort_by_key(|(key, _)| key.span().start);
        let entries = pairs.into_iter();
        let entries =
            entries.map(|(key, value)| self.entry(key.get_ref(), key.span().start, value));
        Value::Table(entries.collect())
    }

    fn entry(&self, key: &str, offset: usize, value: &Spanned<DeValue>) -> Entry {
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(number) => Value::Text(number.to_string()),
            DeValue::Float(number) => Value::Text(number.to_string()),
            DeValue::Boolean(flag) => Value::Text(flag.to_string()),
            DeValue::Datetime(time) => Value::Text(time.to_string()),
            DeValue::Table(table) => self.table(table),
            DeValue::Array(items) => {
                let element = |item: &Spanned<DeValue>| self.entry(key, item.span().start, item);
                Value::List(items.iter().map(element).collect())
            }
        };
        Entry {
            key: key.to_owned(),
            place: self.place(offset),
            value,
        }
    }
}

impl Entry {
    pub fn error(&self, problem: impl ToString) -> ProfileError {
        ProfileError::new(&self.place, problem)
    }

    /// Parses a single value. `parse` says what is wrong with one that it refuses.
    pub fn read<T>(
        &self,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, ProfileError> {
        let Value::Text(text) = &self.value else {
            return Err(self.error(format!("`{}` takes a single value", self.key)));
        };
        parse(&unit::converted(&self.key, text.trim()))
            .map_err(|problem| self.error(format!("{}: {problem}", self.key)))
    }

    /// As [`Self::read`], for a key of this table that may be left out.
    pub fn optional<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, ProfileError> {
        self.get(key).map(|entry| entry.read(parse)).transpose()
    }

    /// As [`Self::read`], for a key that this table must have.
    pub fn required<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, ProfileError> {
        let missing = || self.error(format!("this {} needs `{key}`", self.key));
        self.optional(key, parse)?.ok_or_else(missing)
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.table().ok()?.iter().find(|entry| entry.key == key)
    }

    pub fn table(&self) -> Result<&[Self], ProfileError> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.error(format!("`{}` takes a table of keys", self.key))),
        }
    }

    /// The elements of the list under `key`. A lone value stands for a list of one.
    pub fn list(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::elements)
    }

    pub fn elements(&self) -> &[Self] {
        match &self.value {
            Value::List(elements) => elements,
            _ => std::slice::from_ref(self),
        }
    }

    /// Refuses a table that has any other key.
    pub fn allow_only(&self, keys: &[&str]) -> Result<(), ProfileError> {
        let mut entries = self.table()?.iter();
        match entries.find(|entry| !keys.contains(&entry.key.as_str())) {
            Some(entry) => Err(entry.error(choice::unknown("key", &entry.key, keys.to_vec()))),
            None => Ok(()),
        }
    }
}

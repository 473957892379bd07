//! SIMs from a vendor's CSV or srsEPC's `user_db.csv`, as the `[[sim]]` tables that they stand for.
//!
//! No error repeats a cell, since any may hold a key.

use std::path::Path;

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::ProfileError;
use super::document::{Entry, Value, read_text};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The headings of each column, by their letters alone.
const HEADINGS: &[(&str, &[&str])] = &[
    ("imsi", &["imsi"]),
    ("k", &["k", "ki", "key", "kik"]),
    ("opc", &["opc"]),
    ("op", &["op"]),
    ("op_or_opc", &["opopc", "opcop", "opvalue"]),
    ("op_type", &["optype"]),
    ("algorithm", &["algorithm", "algo", "auth"]),
    ("imei", &["imei"]),
    ("res_bytes", &["resbytes"]),
];
/// srsEPC's file has no headings but in a comment.
const SRSEPC: [&str; 6] = ["", "algorithm", "imsi", "k", "op_type", "op_or_opc"];
/// srsEPC compares only so much of an answer, and srsUE gives no more.
const SRSEPC_RES_BYTES: &str = "8";

struct Row {
    line: usize,
    cells: Vec<String>,
}

pub fn read(path: &Path) -> Result<Vec<Entry>, ProfileError> {
    let text = read_text(path)?;
    let lines = text
        .lines()
        .map(|line| if is_comment(line) { "" } else { line });
    let text = lines.collect::<Vec<_>>().join("\n");
    for delimiter in DELIMITERS {
        let rows = rows(&text, delimiter);
        let is_srsepc = rows.iter().any(Row::is_srsepc);
        let (mut columns, mut sims) = (None, Vec::new());
        for row in rows {
            let place = format!("{}:{}", path.display(), row.line);
            if let Some(headings) = row.headings(&place)? {
                columns = Some(headings);
            } else if row.is_srsepc() {
                sims.extend(row.sim(&SRSEPC, &place)?);
            } else if let Some(columns) = &columns {
                sims.extend(row.sim(columns, &place)?);
            } else if is_srsepc && row.has_long_number() {
                let problem = "expected srsEPC's name, `xor` or `mil`, IMSI, key, `op` or `opc`, and its value";
                return Err(ProfileError::new(place, problem));
            }
        }
        if !sims.is_empty() {
            return Ok(sims);
        }
    }
    let problem = "it holds no SIM: expected rows below headings such as `IMSI,Ki,OPc`, or srsEPC's user_db.csv";
    Err(ProfileError::new(path.display(), problem))
}

/// A `#` may also head a column of row numbers, or mark the headings.
fn is_comment(line: &str) -> bool {
    let is_imsi = |word: &str| column(word) == "imsi";
    let mut words = line.split(DELIMITERS.map(char::from));
    line.trim_start().starts_with('#') && (line.contains(':') || !words.any(is_imsi))
}

/// The column with this heading, or the empty name. A remark such as `(hex)` does not count.
fn column(heading: &str) -> &'static str {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    let letters = name
        .replace(|c: char| !c.is_alphanumeric(), "")
        .to_lowercase();
    let known = HEADINGS
        .iter()
        .find(|(_, names)| names.contains(&letters.as_str()));
    known.map_or("", |(column, _)| column)
}

/// Those that are not empty.
fn rows(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = ReaderBuilder::new().delimiter(delimiter).build();
    let (mut rest, mut buffer) = (text.as_bytes(), vec![0; text.len() + 1]);
    let (mut rows, mut cells, mut filled, mut line) = (Vec::new(), Vec::new(), 0, 1);
    loop {
        let (result, read, written) = reader.read_field(rest, &mut buffer[filled..]);
        let (taken, others) = rest.split_at(read);
        (rest, filled) = (others, filled + written);
        line += taken.iter().filter(|&&byte| byte == b'\n').count();
        match result {
            ReadFieldResult::End => return rows,
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            ReadFieldResult::Field { record_end } => {
                let cell = String::from_utf8_lossy(&buffer[..std::mem::take(&mut filled)]);
                // `="001"` and `'001` are how a spreadsheet is told that digits are text.
                let is_wrapping = |c: char| c.is_whitespace() || "=\"'".contains(c);
                cells.push(cell.trim_matches(is_wrapping).to_owned());
                if record_end {
                    let (line, cells) = (
                        line - usize::from(taken.ends_with(b"\n")),
                        std::mem::take(&mut cells),
                    );
                    rows.extend(
                        cells
                            .iter()
                            .any(|it| !it.is_empty())
                            .then_some(Row { line, cells }),
                    );
                }
            }
        }
    }
}

impl Row {
    /// The column of each cell, if this row names them.
    fn headings(&self, place: &str) -> Result<Option<Vec<&'static str>>, ProfileError> {
        let columns: Vec<_> = self.cells.iter().map(|cell| column(cell)).collect();
        if !columns.contains(&"imsi") || !columns.contains(&"k") {
            return Ok(None);
        }
        let is_twice = |name: &&str| columns.iter().filter(|other| *other == name).count() > 1;
        match HEADINGS.iter().map(|(name, _)| *name).find(is_twice) {
            Some(name) => Err(ProfileError::new(
                place,
                format!("two columns hold `{name}`: remove one"),
            )),
            None => Ok(Some(columns)),
        }
    }

    fn is_srsepc(&self) -> bool {
        let is_among = |at: usize, words: [&str; 2]| {
            let cell = self.cells.get(at);
            cell.is_some_and(|cell| words.iter().any(|word| cell.eq_ignore_ascii_case(word)))
        };
        let has_imsi = self.cells.get(2).is_some_and(|cell| cell.len() < 32);
        is_among(1, ["xor", "mil"]) && is_among(4, ["op", "opc"]) && has_imsi
    }

    /// A row that holds an IMSI or a key is never passed over in silence.
    fn has_long_number(&self) -> bool {
        let mut runs = self
            .cells
            .iter()
            .flat_map(|cell| cell.split(|c: char| !c.is_ascii_hexdigit()));
        runs.any(|run| run.len() >= 13)
    }

    /// None for a note or a total.
    fn sim(&self, columns: &[&str], place: &str) -> Result<Option<Entry>, ProfileError> {
        let cell = |name: &str| {
            let cell = self
                .cells
                .get(columns.iter().position(|column| *column == name)?)?;
            (!cell.is_empty()).then_some(cell.as_str())
        };
        let is_total = cell("k").is_none()
            && cell("imsi").is_some_and(|it| !it.contains(|c: char| c.is_ascii_digit()));
        if is_total || cell("imsi").zip(cell("k")).is_none() && !self.has_long_number() {
            return Ok(None);
        }
        let algorithm = cell("algorithm").map(str::to_lowercase);
        let algorithm = algorithm
            .as_deref()
            .map(|it| if it == "mil" { "milenage" } else { it });
        let op_type = cell("op_type").map(column);
        let code = match (cell("opc"), cell("op"), cell("op_or_opc"), op_type) {
            _ if algorithm == Some("xor") => {
                let usual = (columns == SRSEPC).then_some(SRSEPC_RES_BYTES);
                ("res_bytes", cell("res_bytes").or(usual))
            }
            (Some(opc), ..) => ("opc", Some(opc)),
            (_, op, either, Some(kind @ ("op" | "opc"))) => (kind, either.or(op)),
            (_, op, None, None) => ("op", op),
            _ => {
                let problem = "it does not say whether this is OP or OPc: its type or its heading must be one of them";
                return Err(ProfileError::new(place, problem));
            }
        };
        let entry = |key: &str, value| Entry {
            key: key.to_owned(),
            place: place.to_owned(),
            value,
        };
        let members = ["imsi", "imei", "k"]
            .map(|key| (key, cell(key)))
            .into_iter();
        let members = members.chain([("algorithm", algorithm), code]);
        let members =
            members.filter_map(|(key, text)| Some(entry(key, Value::Text(text?.to_owned()))));
        Ok(Some(entry("sim", Value::Table(members.collect()))))
    }
}

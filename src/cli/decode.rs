//! `mayday decode`.

use mayday_codec::Layer;
use serde_json::{Value, json};

use super::{Status, Stop};
use crate::profile::choice;
use crate::report::printable;

#[derive(clap::Args)]
pub struct Arguments {
    /// The layer, by Wireshark's name: nas-eps, lte-rrc.ul.dcch, s1ap, sgsap, gsm_a_dtap, ...
    #[arg(long = "as", value_name = "LAYER")]
    layer: String,
    /// The message. Spaces, colons, commas and 0x are ignored
    #[arg(required = true, value_name = "HEX")]
    hex: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn decode(arguments: &Arguments) -> Result<Status, Stop> {
    let layer =
        choice::pick("layer", &arguments.layer, Layer::ALL, Layer::name).map_err(Stop::usage)?;
    let bytes = octets(&arguments.hex.join(" "))?;
    let description = layer.describe(&bytes).map_err(|error| {
        Stop(
            Status::Fail,
            format!("cannot decode this as {}: {error}", layer.name()),
        )
    })?;
    let (message, fields) = (description.name, description.fields);
    if arguments.json {
        say!(
            "{:#}",
            json!({ "layer": layer.name(), "message": message, "fields": fields })
        );
    } else {
        say!("{}", printable(&message));
        print_members(&fields, 1);
    }
    Ok(Status::Pass)
}

fn octets(text: &str) -> Result<Vec<u8>, Stop> {
    let text = text.to_lowercase().replace("0x", "");
    let is_separator = |c: char| c.is_whitespace() || ":,-".contains(c);
    let digits = text.replace(is_separator, "");
    if let Some(other) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
        return Err(Stop::usage(format!("`{other}` is not a hexadecimal digit")));
    }
    match hex::decode(&digits) {
        Ok(bytes) if !bytes.is_empty() => Ok(bytes),
        _ => Err(Stop::usage(format!(
            "the message has {} hexadecimal digits; it needs two for each octet",
            digits.len()
        ))),
    }
}

/// Prints a structure or a list as an indented tree, without what is absent.
fn print_members(value: &Value, depth: usize) {
    let members: Vec<(String, &Value)> = match value {
        Value::Object(members) => members
            .iter()
            .map(|(key, value)| (key.clone(), value))
            .collect(),
        Value::Array(items) => (0..).map(|index| format!("[{index}]")).zip(items).collect(),
        _ => return,
    };
    for (key, value) in members.into_iter().filter(|(_, value)| !value.is_null()) {
        let text = one_line(value);
        let line = format!(
            "{}{key}: {}",
            "  ".repeat(depth),
            text.as_deref().unwrap_or("")
        );
        say!("{}", printable(line.trim_end()));
        if text.is_none() {
            print_members(value, depth + 1);
        }
    }
}

fn one_line(value: &Value) -> Option<String> {
    match value {
        Value::Object(_) => None,
        Value::Array(items) => {
            let items: Option<Vec<String>> = items.iter().map(one_line).collect();
            Some(format!("[{}]", items?.join(", ")))
        }
        Value::String(text) => Some(text.clone()),
        _ => Some(value.to_string()),
    }
}

//! A frame's fields as the lines of a tree.

use mayday_stack::trace::Body;
use serde_json::{Value, json};

use crate::report::printable;
use crate::verdict::Frame;

/// One line of the tree. Its text is printable.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Branch {
    /// How many branches it hangs from.
    pub depth: usize,
    /// The field's name.
    pub key: String,
    /// None if its members follow.
    pub value: Option<String>,
}

/// The fields of a message or a note, without those that are absent.
pub fn tree(frame: &Frame) -> Vec<Branch> {
    let mut branches = Vec::new();
    match (&frame.message, &frame.event.body) {
        (Some((_, message)), _) => grow(&message.fields, 0, &mut branches),
        (None, Body::Note(note)) => grow(&json!(note), 0, &mut branches),
        (None, Body::Message(_)) => {}
    }
    branches
}

fn grow(value: &Value, depth: usize, branches: &mut Vec<Branch>) {
    let members: Vec<(String, &Value)> = match value {
        Value::Object(members) => members
            .iter()
            .map(|(key, value)| (printable(key), value))
            .collect(),
        Value::Array(items) if items.len() == 1 => return grow(&items[0], depth, branches),
        Value::Array(items) => (0..).map(|index| format!("[{index}]")).zip(items).collect(),
        _ => return,
    };
    for (key, member) in members.into_iter().filter(|(_, member)| !member.is_null()) {
        let value = one_line(member).map(|text| printable(&text));
        let has_members = value.is_none();
        branches.push(Branch { depth, key, value });
        if has_members {
            grow(member, depth + 1, branches);
        }
    }
}

fn one_line(value: &Value) -> Option<String> {
    match value {
        Value::Object(_) => None,
        Value::Array(items) if items.is_empty() => Some("none".into()),
        Value::Array(items) => {
            let items: Option<Vec<String>> = items.iter().map(one_line).collect();
            Some(items?.join(", "))
        }
        Value::String(text) => Some(text.clone()),
        _ => Some(value.to_string()),
    }
}

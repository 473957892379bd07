//! Which frames the ladder shows, and which of them is selected.

use std::collections::BTreeSet;

use serde_json::Value;

use super::intent::{Cursor, Motion};
use crate::explain::{self, Kind, Story};

#[derive(Debug, Default)]
pub struct Filter {
    pub hidden_protocols: BTreeSet<&'static str>,
    pub hides_remarks: bool,
    pub shows_fillers: bool,
    pub ue: Option<u8>,
}

impl Filter {
    pub fn hides_any(&self) -> bool {
        !self.hidden_protocols.is_empty() || self.hides_remarks || self.ue.is_some()
    }

    fn admits(&self, story: &Story, index: usize) -> bool {
        let line = &story.lines[index];
        let is_wanted = match line.kind {
            Kind::Step => return true,
            Kind::Message => true,
            Kind::Filler => self.shows_fillers,
            Kind::Remark => !self.hides_remarks,
        };
        let is_hidden = |layer| self.hidden_protocols.contains(explain::protocol(layer));
        is_wanted
            && self.ue.is_none_or(|ue| line.ue == Some(ue))
            && !story.frames[index].layer().is_some_and(is_hidden)
    }
}

#[derive(Debug, Default)]
pub struct Ladder {
    /// Indices into the story.
    pub rows: Vec<usize>,
    pub cursor: Cursor,
    pub follows: bool,
    pub filter: Filter,
    /// As it was typed.
    pub query: String,
    /// A frame that is shown whatever the filter says, because the user went to it.
    visited: Option<usize>,
}

impl Ladder {
    pub fn selected(&self) -> Option<usize> {
        self.rows.get(self.cursor.place).copied()
    }

    /// Applies the filter anew to the story from `first` on.
    pub fn revise(&mut self, story: &Story, first: usize) {
        let selected = self.selected().unwrap_or(0);
        self.rows
            .truncate(self.rows.partition_point(|&index| index < first));
        let is_shown =
            |&index: &usize| self.visited == Some(index) || self.filter.admits(story, index);
        self.rows
            .extend((first..story.frames.len()).filter(is_shown));
        self.cursor.place = self.rows.partition_point(|&index| index < selected);
        self.cursor.go(
            if self.follows {
                Motion::Last
            } else {
                Motion::By(0)
            },
            self.rows.len(),
        );
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor.go(motion, self.rows.len());
        self.follows = motion == Motion::Last;
    }

    pub fn visit(&mut self, story: &Story, index: usize) {
        let earlier = self.visited.replace(index).unwrap_or(index);
        self.follows = false;
        self.revise(story, earlier.min(index));
        self.cursor.place = self.rows.partition_point(|&row| row < index);
        self.cursor.go(Motion::By(0), self.rows.len());
    }

    /// Goes round to the next row that has the query in its name or in a field. Names come first.
    pub fn search(&mut self, story: &Story, backwards: bool) -> bool {
        let (query, count) = (letters(&self.query), self.rows.len());
        let places = (1..=count)
            .map(|step| (self.cursor.place + if backwards { count - step } else { step }) % count);
        let in_name = |place: &usize| self.is_named(story, self.rows[*place]);
        let in_fields = |place: &usize| {
            let message = &story.frames[self.rows[*place]].message;
            message
                .as_ref()
                .is_some_and(|(_, message)| holds(&message.fields, &query))
        };
        let found = places
            .clone()
            .find(in_name)
            .or_else(|| places.clone().find(in_fields));
        if let Some(place) = found {
            (self.cursor.place, self.follows) = (place, false);
        }
        found.is_some()
    }

    /// Whether a frame's own line has the query.
    pub fn is_named(&self, story: &Story, index: usize) -> bool {
        let line = &story.lines[index];
        self.matches(&line.title) || self.matches(&line.highlights)
    }

    pub fn matches(&self, text: &str) -> bool {
        let query = letters(&self.query);
        !query.is_empty() && letters(text).contains(&query)
    }
}

/// A search ignores case and separators, as profiles do.
fn letters(text: &str) -> String {
    let kept = text.chars().filter(|c| !matches!(c, ' ' | '-' | '_'));
    kept.map(|c| c.to_ascii_lowercase()).collect()
}

fn holds(value: &Value, query: &str) -> bool {
    match value {
        Value::Object(members) => members.iter().any(|(key, member)| {
            !member.is_null() && (letters(key).contains(query) || holds(member, query))
        }),
        Value::Array(items) => items.iter().any(|item| holds(item, query)),
        Value::String(text) => letters(text).contains(query),
        _ => value.to_string().contains(query),
    }
}

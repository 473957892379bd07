//! The lists of switches that open over a session.

use super::intent::Cursor;
use super::ladder::Filter;
use super::live::Live;
use crate::explain::Story;
use crate::profile::CellName;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Switch {
    Protocol(&'static str),
    Remarks,
    Fillers,
    Ue(u8),
    Cell(CellName),
    Policy(&'static str),
}

pub struct Entry {
    pub switch: Switch,
    pub label: String,
    pub is_on: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Filter,
    Network,
}

pub struct Menu {
    pub subject: Subject,
    pub cursor: Cursor,
}

fn entry(switch: Switch, label: impl ToString, is_on: bool) -> Entry {
    Entry {
        switch,
        label: label.to_string(),
        is_on,
    }
}

pub fn of_filter(filter: &Filter, story: &Story) -> Vec<Entry> {
    let ues = (1..=story.ue_count).filter(|_| story.ue_count > 1);
    let ues = ues.map(|ue| {
        entry(
            Switch::Ue(ue),
            format!("Only UE{ue}"),
            filter.ue == Some(ue),
        )
    });
    let kinds = [
        entry(
            Switch::Fillers,
            "Carriers and repeats",
            filter.shows_fillers,
        ),
        entry(Switch::Remarks, "The nodes' remarks", !filter.hides_remarks),
    ];
    let protocols = story.protocols.iter().map(|(name, domain)| {
        let label = format!("{name:<7}{}", domain.name);
        entry(
            Switch::Protocol(name),
            label,
            !filter.hidden_protocols.contains(name),
        )
    });
    ues.chain(kinds).chain(protocols).collect()
}

pub fn of_network(live: &Live) -> Vec<Entry> {
    let cells = live.plan.scenario.cells.iter().map(|&cell| {
        let label = format!("The {} cell transmits", cell.name().to_uppercase());
        entry(
            Switch::Cell(cell),
            label,
            !live.silent_cells.contains(&cell),
        )
    });
    let policies = [
        entry(
            Switch::Policy("network.cs_fallback"),
            "The MME grants CS fallback",
            live.settings.cs_fallback,
        ),
        entry(
            Switch::Policy("gsm.release_to_lte"),
            "The GSM release names LTE",
            live.settings.release_to_lte,
        ),
    ];
    cells.chain(policies).collect()
}

impl Entry {
    pub fn toggle(&self, filter: &mut Filter, live: Option<&mut Live>) {
        match (self.switch, live) {
            (Switch::Protocol(name), _) if self.is_on => _ = filter.hidden_protocols.insert(name),
            (Switch::Protocol(name), _) => _ = filter.hidden_protocols.remove(name),
            (Switch::Remarks, _) => filter.hides_remarks = self.is_on,
            (Switch::Fillers, _) => filter.shows_fillers = !self.is_on,
            (Switch::Ue(ue), _) => filter.ue = (!self.is_on).then_some(ue),
            (Switch::Cell(cell), Some(live)) => live.switch(cell),
            (Switch::Policy(key), Some(live)) => live.set(key, !self.is_on),
            (Switch::Cell(_) | Switch::Policy(_), None) => {}
        }
    }

    /// Shows this protocol alone, or all again if it was alone.
    pub fn single_out(&self, filter: &mut Filter, story: &Story) {
        let Switch::Protocol(only) = self.switch else {
            return;
        };
        let others = story
            .protocols
            .iter()
            .map(|(name, _)| *name)
            .filter(|name| *name != only);
        let others = others.collect();
        filter.hides_remarks = filter.hidden_protocols != others;
        filter.hidden_protocols = if filter.hides_remarks {
            others
        } else {
            Default::default()
        };
    }
}

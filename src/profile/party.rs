//! The sender or the receiver that a check names.

use mayday_stack::trace::{Node, Role};

use super::{CellName, choice};

/// Every node of a role, as `MME`, or one of them, as `MME 2`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Party {
    role: Role,
    number: Option<u8>,
}

impl Party {
    pub(super) fn named(word: &str) -> Result<Self, String> {
        let word = word.trim();
        let name = word.trim_end_matches(|it: char| it.is_ascii_digit());
        let role = choice::pick("node", name, Role::ALL, Role::name)?;
        let number = match &word[name.len()..] {
            "" => None,
            digits => match digits.parse() {
                Ok(number @ 1..) => Some(number),
                _ => return Err(format!("nodes count from 1 to 255, not {digits:.20}")),
            },
        };
        Ok(Self { role, number })
    }

    /// Whether it stands for nodes of this role.
    pub fn is(self, role: Role) -> bool {
        self.role == role
    }

    /// The second cell that its node is part of, if it names such a node.
    pub(super) fn second_cell(self) -> Option<CellName> {
        match (self.role, self.number?) {
            (Role::Enb | Role::Mme, 2) => Some(CellName::Lte2),
            (Role::Bss, 2) => Some(CellName::Gsm2),
            _ => None,
        }
    }

    /// Whether it stands for this node.
    pub fn includes(self, node: Node) -> bool {
        self.role == node.role && self.number.is_none_or(|number| number == node.number)
    }
}

impl std::fmt::Display for Party {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.number {
            Some(number) => write!(f, "{} {number}", self.role.name()),
            None => f.write_str(self.role.name()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_picks_one_node_of_a_role() {
        let included = |word| {
            let party = Party::named(word).unwrap();
            [Role::Sgw.node(), Role::Sgw.nth(2), Role::Mme.nth(2)].map(|node| party.includes(node))
        };
        assert_eq!(included("S-GW"), [true, true, false]);
        assert_eq!(included("S-GW 1"), [true, false, false]);
        assert_eq!(included("sgw2"), [false, true, false]);
        for wrong in ["MME 0", "MME 256", "2", "MMF 2", ""] {
            assert!(Party::named(wrong).is_err(), "{wrong}");
        }
    }
}

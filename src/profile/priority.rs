//! The settings `priority.*`: who goes first, and the barring and load that make it matter.

use mayday_codec::emlpp::Priority;
use mayday_stack::link::lte::mac::enb::MOST_PAGING_RECORDS;
use mayday_stack::ran::enb::{Access, AccessControl};
use mayday_stack::trace::Node;

use super::choice;
use super::value::{integer, list};

/// The settings `priority.*`.
#[derive(Debug, Clone, PartialEq)]
pub struct PrioritySettings {
    pub(super) mps: bool,
    pub(super) access_class: Option<u8>,
    /// How many UEs, from the first, have those two. None is all.
    pub(super) users: Option<u8>,
    /// What the LTE cells bar, and how much they page.
    pub cell: AccessControl,
    /// The priority of the PSAP's calls.
    pub call_back_level: Option<Priority>,
    /// Whether the MME passes that on in its paging.
    pub paging: bool,
    /// How many others the MME pages in a second.
    pub paging_load: u8,
}

impl Default for PrioritySettings {
    fn default() -> Self {
        Self {
            mps: false,
            access_class: None,
            users: None,
            cell: AccessControl::default(),
            call_back_level: None,
            paging: true,
            paging_load: 0,
        }
    }
}

impl PrioritySettings {
    /// Whether this UE's subscription has MPS CS Priority.
    pub fn has_mps(&self, ue: Node) -> bool {
        self.mps && self.is_user(ue)
    }

    /// The access class from 11 to 15 on this UE's USIM.
    pub fn special_class(&self, ue: Node) -> Option<u8> {
        self.access_class.filter(|_| self.is_user(ue))
    }

    fn is_user(&self, ue: Node) -> bool {
        self.users.is_none_or(|count| ue.number <= count)
    }
}

pub(super) fn users(text: &str) -> Result<Option<u8>, String> {
    match text.to_lowercase().as_str() {
        "all" => Ok(None),
        _ => integer(text, 0..=255)
            .map(Some)
            .map_err(|why| why + ", or `all`"),
    }
}

pub(super) fn barred(text: &str) -> Result<Vec<Access>, String> {
    const CHOICES: [(&str, Access); 4] = [
        ("signalling", Access::Signalling),
        ("data", Access::Data),
        ("csfb", Access::CsFallback),
        ("emergency", Access::Emergency),
    ];
    let named = |word: &str| choice::pick("access", word, &CHOICES, |(name, _)| name);
    list(text, |word| named(word).map(|(_, access)| access))
}

/// SIB2 can say only these.
pub(super) fn admitted_percent(text: &str) -> Result<u8, String> {
    match integer(text, 0..=95)? {
        percent if percent % 5 == 0 && ![35, 45, 55, 65].contains(&percent) => Ok(percent),
        percent => Err(format!(
            "SIB2 has no factor of {percent}: take a multiple of 5, or from 30 to 70 of 10"
        )),
    }
}

pub(super) fn level(text: &str) -> Result<Priority, String> {
    Ok(Priority::of_precedence(integer(text, 0..=4)?).expect("there are five"))
}

pub(super) fn paging_capacity(text: &str) -> Result<u8, String> {
    integer(text, 1..=MOST_PAGING_RECORDS)
}

//! The settings `umts.*`: the 3G neighbour, whose air is an ideal link.

use mayday_codec::gsm::gmm::Rai;
use mayday_codec::identity::Lai;
use mayday_stack::ran::enb::PsHandover;

use super::{DriverName, Plan, ProfileError, Settings, choice};

/// What every output of a run with a 3G neighbour says.
const IDEAL_LINK: &str =
    "The 3G leg is not on the air: its NAS messages and speech cross an ideal link.";

/// The settings `umts.*`.
#[derive(Debug, Clone, PartialEq)]
pub struct UmtsSettings {
    /// Whether there is a 3G cell.
    pub is_present: bool,
    /// Whether the UEs are in its range.
    pub is_reachable: bool,
    /// Its downlink carrier.
    pub uarfcn: u16,
    /// Its MSC.
    pub msc: u8,
    /// How many UEs it has room for.
    pub channels: u8,
    /// How many of those places other users hold.
    pub load: u8,
    /// A proposal: whether the RNC knows the CSFB Information for an emergency call.
    pub knows_emergency_information: bool,
    pub(super) ps_handover: PsHandover,
    pub(super) overlooks_local_access: bool,
}

impl Default for UmtsSettings {
    fn default() -> Self {
        Self {
            is_present: false,
            is_reachable: true,
            uarfcn: 10_700,
            msc: 1,
            channels: 32,
            load: 0,
            knows_emergency_information: false,
            ps_handover: PsHandover::Always,
            overlooks_local_access: false,
        }
    }
}

pub(super) fn ps_handover(text: &str) -> Result<PsHandover, String> {
    let choices = [
        ("always", PsHandover::Always),
        ("ordinary", PsHandover::Ordinary),
        ("never", PsHandover::Never),
    ];
    choice::pick("value", text, &choices, |(name, _)| name).map(|(_, choice)| choice)
}

impl Settings {
    /// The 3G cell's routing area. On the first MSC it is in the location area of SGs.
    pub fn umts_area(&self) -> Rai {
        let lac = match self.umts.msc {
            1 => self.sgs_lac(),
            _ => super::circuit::another_lac(self.sgs_lac()),
        };
        Rai {
            lai: Lai {
                plmn: self.plmn,
                lac,
            },
            rac: 1,
        }
    }
}

impl Plan {
    /// What a reader of its results must know, if anything.
    pub fn notice(&self) -> Option<&'static str> {
        self.settings.umts.is_present.then_some(IDEAL_LINK)
    }

    pub(super) fn admit_3g(&self) -> Result<(), ProfileError> {
        let is_virtual = self.radios.is_empty() && self.driver() == DriverName::Emulated;
        if is_virtual || !self.settings.umts.is_present {
            return Ok(());
        }
        let problem = format!(
            "it cannot run `{}`, which has a 3G cell. There is no 3G PHY, so only the emulated UE on the virtual air reaches that",
            self.scenario.name
        );
        Err(ProfileError::new(format!("lab {}", self.lab.name), problem))
    }
}

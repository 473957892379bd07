//! The settings `fallback.*`: where the eNB sends each kind of CS fallback, and how.

use mayday_stack::ran::enb::{FallbackPolicy, Preference, TargetPolicy};

use super::{CellName, Settings, choice};

/// The settings `fallback.*`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FallbackSettings {
    pub(super) ordinary_target: Wish,
    pub(super) priority_target: Wish,
    pub(super) emergency_target: Wish,
    pub(super) ignores_additional_indicator: bool,
    pub(super) measurement: bool,
    pub(super) system_information: bool,
    pub(super) cell_change_order: bool,
    /// Who has the proposed CS Fallback Indicator for an emergency call.
    pub emergency_indicator: Uptake,
}

/// Where one kind of call should go.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Wish {
    #[default]
    Geran,
    Utran,
    Cell(CellName),
}

/// Which ends of S1 have a proposal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Uptake {
    /// Neither.
    #[default]
    Off,
    /// The MME, but not the eNB.
    MmeOnly,
    /// Both.
    On,
}

impl Wish {
    pub fn named(word: &str) -> Result<Self, String> {
        let choices = [
            ("geran", Self::Geran),
            ("utran", Self::Utran),
            ("gsm", Self::Cell(CellName::Gsm)),
            ("gsm2", Self::Cell(CellName::Gsm2)),
        ];
        choice::pick("target", word, &choices, |(name, _)| name).map(|(_, wish)| wish)
    }
}

impl Uptake {
    pub(super) fn named(word: &str) -> Result<Self, String> {
        let choices = [
            ("false", Self::Off),
            ("true", Self::On),
            ("mme-only", Self::MmeOnly),
        ];
        choice::pick("value", word, &choices, |(name, _)| name).map(|(_, uptake)| uptake)
    }
}

impl Settings {
    /// What an eNB makes of `fallback.*`.
    pub fn fallback_policy(&self) -> FallbackPolicy {
        let fallback = self.fallback;
        let preference = |wish| match wish {
            Wish::Geran => Preference::Geran,
            Wish::Utran => Preference::Utran,
            Wish::Cell(name) => Preference::Carrier(self.gsm_cell(name).arfcn),
        };
        FallbackPolicy {
            ps_handover: self.umts.ps_handover,
            overlooks_local_access: self.umts.overlooks_local_access,
            targets: TargetPolicy {
                ordinary: preference(fallback.ordinary_target),
                priority: preference(fallback.priority_target),
                emergency: preference(fallback.emergency_target),
                ignores_additional_indicator: fallback.ignores_additional_indicator,
                expects_emergency_indicator: fallback.emergency_indicator == Uptake::On,
            },
            measures: fallback.measurement,
            sends_system_information: fallback.system_information,
            orders_cell_change: fallback.cell_change_order,
        }
    }
}

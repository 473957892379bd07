//! Where a CS fallback goes (TS 23.272 §4.6.1 and §6.2; TS 36.413 §8.3.1.2).

use mayday_codec::identity::Lai;
use mayday_codec::s1ap::{AdditionalCsFallbackIndicator, CsFallback, CsFallbackIndicator};
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::Bsic;

/// A GSM neighbour, as the operator has described it.
#[derive(Debug, Clone, PartialEq)]
pub struct GeranCell {
    /// Its BCCH carrier.
    pub arfcn: Arfcn,
    /// Its colour codes.
    pub bsic: Bsic,
    /// Its location area.
    pub lai: Lai,
    /// What a mobile needs to access it: messages from their type on.
    pub system_information: Vec<Vec<u8>>,
}

/// A UTRA FDD neighbour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UtranCell {
    /// Its downlink carrier.
    pub uarfcn: u16,
    /// Its RNC.
    pub rnc_id: u16,
    /// Its routing area code.
    pub rac: u8,
    /// Its location area.
    pub lai: Lai,
}

/// Where the operator wants one kind of call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Preference {
    /// On GSM, in the location area where the UE is registered if there is a cell of it.
    #[default]
    Geran,
    /// On this GSM carrier.
    Carrier(Arfcn),
    /// On 3G.
    Utran,
}

/// The operator's choices, for each kind of call that the eNB can tell apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TargetPolicy {
    /// For an ordinary call.
    pub ordinary: Preference,
    /// For a priority call that is known to be no emergency.
    pub priority: Preference,
    /// For any call that may be an emergency.
    pub emergency: Preference,
    /// The eNB is older than the Additional CS Fallback Indicator, and skips it.
    pub ignores_additional_indicator: bool,
    /// Proposal: it knows the indicator for an emergency call, so High Priority means another call.
    pub expects_emergency_indicator: bool,
}

/// The outcome.
#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    /// Any of these cells: at least one.
    Geran(Vec<GeranCell>),
    /// This cell.
    Utran(UtranCell),
}

impl TargetPolicy {
    /// The preferred target if there is such a neighbour, or else any other.
    pub fn choose(
        &self,
        order: &CsFallback,
        geran: &[GeranCell],
        utran: Option<UtranCell>,
    ) -> Option<Target> {
        let those = |fits: &dyn Fn(&GeranCell) -> bool| {
            let cells = Vec::from_iter(geran.iter().filter(|cell| fits(cell)).cloned());
            (!cells.is_empty()).then_some(Target::Geran(cells))
        };
        let preferred = match self.preference(order) {
            Preference::Geran => None,
            Preference::Carrier(arfcn) => those(&|cell| cell.arfcn == arfcn),
            Preference::Utran => utran.map(Target::Utran),
        };
        // In the registered area, the call need not wait for a location update.
        preferred
            .or_else(|| those(&|cell| Some(cell.lai) == order.registered_lai))
            .or_else(|| those(&|_| true))
            .or(utran.map(Target::Utran))
    }

    fn preference(&self, order: &CsFallback) -> Preference {
        let additional = (order.additional).filter(|_| !self.ignores_additional_indicator);
        match (order.indicator, additional) {
            (CsFallbackIndicator::Required, _) => self.ordinary,
            (
                CsFallbackIndicator::HighPriority,
                Some(AdditionalCsFallbackIndicator::Restriction),
            ) => self.priority,
            (CsFallbackIndicator::HighPriority, None) if self.expects_emergency_indicator => {
                self.priority
            }
            _ => self.emergency,
        }
    }
}

#[cfg(test)]
mod tests {
    use AdditionalCsFallbackIndicator::{NoRestriction, Restriction};
    use CsFallbackIndicator::{EmergencyCall, HighPriority, Required};

    use super::*;
    use crate::ran::enb::tests::{area, gsm_cell};

    const UTRAN: UtranCell = UtranCell {
        uarfcn: 10_700,
        rnc_id: 1,
        rac: 1,
        lai: area(9),
    };

    /// The carriers that each kind of call is sent to, from a UE that is registered in `lac`.
    fn carriers(
        policy: TargetPolicy,
        lac: u16,
        (indicator, additional): (CsFallbackIndicator, Option<AdditionalCsFallbackIndicator>),
    ) -> Vec<u16> {
        let order = CsFallback {
            indicator,
            additional,
            registered_lai: Some(area(lac)),
        };
        let geran = [gsm_cell(871, 1), gsm_cell(877, 2), gsm_cell(880, 2)];
        match policy.choose(&order, &geran, Some(UTRAN)).unwrap() {
            Target::Geran(cells) => cells.iter().map(|cell| cell.arfcn.number()).collect(),
            Target::Utran(cell) => vec![cell.uarfcn],
        }
    }

    #[test]
    fn the_registered_area_is_preferred() {
        let from = |lac| carriers(TargetPolicy::default(), lac, (Required, None));
        assert_eq!(from(1), [871]);
        assert_eq!(from(2), [877, 880]);
        assert_eq!(from(3), [871, 877, 880]);
    }

    #[test]
    fn calls_part_ways_only_where_the_enb_can_tell_them_apart() {
        let today = TargetPolicy {
            priority: Preference::Utran,
            ..Default::default()
        };
        let (emergency, mps) = (
            (HighPriority, Some(NoRestriction)),
            (HighPriority, Some(Restriction)),
        );
        assert_eq!(carriers(today, 1, emergency), [871]);
        assert_eq!(carriers(today, 1, mps), [10_700]);

        let mut old = today;
        old.ignores_additional_indicator = true;
        assert_eq!(carriers(old, 1, emergency), [871]);
        assert_eq!(carriers(old, 1, mps), [871]);

        old.expects_emergency_indicator = true;
        assert_eq!(carriers(old, 1, (EmergencyCall, None)), [871]);
        assert_eq!(carriers(old, 1, mps), [10_700]);
    }

    #[test]
    fn a_missing_neighbour_gives_way_to_another() {
        let order = CsFallback {
            indicator: Required,
            additional: None,
            registered_lai: None,
        };
        let policy = TargetPolicy {
            ordinary: Preference::Utran,
            ..Default::default()
        };
        let geran = vec![gsm_cell(871, 1)];
        let chosen = policy.choose(&order, &geran, None);
        assert_eq!(chosen, Some(Target::Geran(geran)));
        let chosen = TargetPolicy::default().choose(&order, &[], Some(UTRAN));
        assert_eq!(chosen, Some(Target::Utran(UTRAN)));
        assert_eq!(policy.choose(&order, &[], None), None);
    }
}

//! Which carrier the UE looks at in each measurement gap (TS 36.133 §8.1.2).

use mayday_phy::Db;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::lte::slot::{ServingLevels, Tti};

use crate::link::lte::Gaps;

/// The looks that it takes to be sure that a GSM carrier has no cell: 2160 ms of gaps
/// (table 8.1.2.4.5.1.2-1).
const IDENTIFICATION_LOOKS: u16 = 54;
/// Subframes between two looks at the serving carrier, which need no gap.
const PERIOD: u16 = 40;

/// What can be measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carrier {
    /// An LTE carrier.
    Eutra(Earfcn),
    /// The BCCH carrier of a GSM cell.
    Geran(Arfcn),
}

/// A cell's PCI or BSIC, and its RSRP or RSSI against a symbol of unit energy.
pub type CellLevel = (u16, Db);

/// What the PHY found in one look.
#[derive(Debug, Clone)]
pub enum Finding {
    /// These cells.
    Eutra(Vec<CellLevel>),
    /// This level, and perhaps a BSIC.
    Geran(Db, Option<u8>),
}

/// What RRC is told after each look.
#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    /// The UE's own cell.
    pub serving: ServingLevels,
    /// Where it looked.
    pub carrier: Carrier,
    /// The cells there. A GSM cell is one only while its BSIC is verified (§8.1.2.4.5.1.2).
    pub cells: Vec<CellLevel>,
}

struct Entry {
    carrier: Carrier,
    /// For GSM, the level and the verified BSIC.
    level: Option<Db>,
    bsic: Option<u8>,
    /// Looks since a BSIC was read.
    misses: u16,
}

#[derive(Default)]
pub struct Survey {
    /// The one that was looked at last is at the back.
    entries: Vec<Entry>,
}

impl Survey {
    pub fn new(carriers: Vec<Carrier>) -> Self {
        let entry = |carrier| Entry {
            carrier,
            level: None,
            bsic: None,
            misses: 0,
        };
        let entries = carriers.into_iter().map(entry).collect();
        Self { entries }
    }

    /// The carrier to look at from this subframe on.
    pub fn due(&self, tti: Tti, gaps: Gaps, serving: Option<Earfcn>) -> Option<Carrier> {
        if gaps.0.is_none() {
            let own = Carrier::Eutra(serving.filter(|_| tti.index().is_multiple_of(PERIOD))?);
            return self
                .entries
                .iter()
                .map(|it| it.carrier)
                .find(|it| *it == own);
        }
        let next = || self.to_identify().or(self.entries.first());
        gaps.begin(tti).then(next)?.map(|entry| entry.carrier)
    }

    /// Once every GSM carrier has a level, BSICs are sought from the strongest down.
    fn to_identify(&self) -> Option<&Entry> {
        let gsm = (self.entries.iter()).filter(|it| matches!(it.carrier, Carrier::Geran(_)));
        let unknown = gsm.filter(|it| it.bsic.is_none() && it.misses < IDENTIFICATION_LOOKS);
        let urgency = |entry: &Entry| entry.level.map_or(f32::INFINITY, |level| level.0);
        unknown.max_by(|a, b| urgency(a).total_cmp(&urgency(b)))
    }

    /// Notes a look, and gives the cells that it may report.
    pub fn take(&mut self, carrier: Carrier, finding: Finding) -> Option<Vec<CellLevel>> {
        let place = self.entries.iter().position(|it| it.carrier == carrier)?;
        self.entries[place..].rotate_left(1);
        let entry = self.entries.last_mut()?;
        let (level, bsic) = match finding {
            Finding::Eutra(cells) => return Some(cells),
            Finding::Geran(level, bsic) => (level, bsic),
        };
        // A lucky first look must not put a weak cell ahead of one that has had no turn.
        let bsic = entry.level.replace(level).and(bsic);
        entry.misses = bsic.map_or(entry.misses.saturating_add(1), |_| 0);
        entry.bsic = bsic.or(entry.bsic.filter(|_| entry.misses < IDENTIFICATION_LOOKS));
        Some(Vec::from_iter(entry.bsic.map(|bsic| (bsic.into(), level))))
    }
}

#[cfg(test)]
mod tests {
    use mayday_codec::lte_rrc::GapOffset;

    use super::*;

    /// The gap in which each carrier is first reported, if these are their levels and BSICs.
    fn first_reports(air: [(f32, Option<u8>); 2]) -> [Option<usize>; 2] {
        let carriers = [871, 877].map(|it| Carrier::Geran(Arfcn::new(it, false).unwrap()));
        let (mut survey, mut firsts) = (Survey::new(carriers.to_vec()), [None; 2]);
        for gap in 0..100 {
            let gaps = Gaps(Some(GapOffset::Gp0(0)));
            let carrier = survey.due(Tti::new(0), gaps, None).unwrap();
            let which = usize::from(carrier == carriers[1]);
            let finding = Finding::Geran(Db(air[which].0), air[which].1);
            if !survey.take(carrier, finding).unwrap().is_empty() {
                firsts[which].get_or_insert(gap);
            }
        }
        firsts
    }

    #[test]
    fn the_strongest_carrier_is_identified_first() {
        let both = |first, second| first_reports([(first, Some(1)), (second, Some(2))]);
        assert_eq!(both(0.0, -6.0), [Some(2), Some(3)]);
        assert_eq!(both(-6.0, 0.0), [Some(3), Some(2)]);
    }

    #[test]
    fn a_strong_carrier_with_no_bsic_is_never_reported_and_gives_way() {
        let reports = first_reports([(10.0, None), (0.0, Some(2))]);
        assert_eq!(reports, [None, Some(55)]);
    }
}

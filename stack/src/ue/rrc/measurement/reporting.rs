//! When one measurement identity reports, and what (TS 36.331 §5.5.4, §5.5.5): events A3, A4, A5, B1
//! and B2 on RSRP and RSSI, and periodical reports of the strongest cells.

use std::time::Duration;

use mayday_codec::lte_rrc::*;
use tokio::time::Instant;

use super::Neighbour;
use crate::link::lte::geran_carrier;
use crate::link::lte::mac::ue::Carrier;

/// The level in dBm at which the scales of RSRP and RSSI would reach 0.
const RSRP_FLOOR: f32 = -140.0;
const RSSI_FLOOR: f32 = -110.0;

/// TS 36.133 §9.1.4.
pub fn rsrp(dbm: f32) -> u8 {
    ((dbm - RSRP_FLOOR + 1.0) as u8).min(97)
}

/// TS 36.133 §9.1.7.
pub fn rsrq(db: f32) -> u8 {
    ((2.0 * db + 40.0) as u8).min(34)
}

/// TS 45.008 §8.1.4.
fn rssi(dbm: f32) -> u8 {
    ((dbm - RSSI_FLOOR + 1.0) as u8).min(63)
}

/// What the two kinds of reporting configuration have in common.
struct Rules {
    /// None for a periodical report.
    event: Option<Event>,
    most_cells: usize,
    interval: Duration,
    amount: i32,
}

struct Event {
    /// By how much the serving cell is below its threshold, if it has one.
    serving_margin: f32,
    /// What a neighbour's level must exceed.
    threshold: f32,
    hysteresis: f32,
    time_to_trigger: Duration,
}

/// A cell that has met the event's entering condition, and not yet its leaving condition.
struct Candidate {
    cell: (Carrier, u16),
    since: Instant,
    has_triggered: bool,
}

/// One entry of `measIdList`, with its part of `VarMeasReportList`.
pub struct Reporter {
    pub object: MeasIndex,
    pub config: MeasIndex,
    candidates: Vec<Candidate>,
    sent: i32,
    next_report: Option<Instant>,
}

impl Reporter {
    pub fn new(entry: &MeasIdToAddMod) -> Self {
        Self {
            object: entry.meas_object_id,
            config: entry.report_config_id,
            candidates: Vec::new(),
            sent: 0,
            next_report: None,
        }
    }

    /// The results to report now, if any.
    pub(super) fn evaluate<'a>(
        &mut self,
        object: &MeasObject,
        config: &ReportConfig,
        serving_dbm: f32,
        cells: impl Iterator<Item = &'a Neighbour>,
        now: Instant,
    ) -> Option<NeighbourResults> {
        let rules = Rules::of(config, serving_dbm)?;
        let with_offset = |cell: &'a Neighbour| Some((cell, offset(object, cell)?));
        let mut cells: Vec<_> = cells.filter_map(with_offset).collect();
        if let Some(event) = &rules.event {
            self.apply(event, &cells, now);
            cells.retain(|(cell, _)| self.has_triggered(cell));
        }
        let is_due = self.sent < rules.amount && self.next_report.is_none_or(|next| next <= now);
        if cells.is_empty() || !is_due {
            return None;
        }
        self.sent = self.sent.saturating_add(1);
        self.next_report = Some(now + rules.interval);
        cells.sort_by(|a, b| b.0.level.dbm.total_cmp(&a.0.level.dbm));
        cells.truncate(rules.most_cells);
        Some(results(cells.iter().map(|(cell, _)| *cell).collect()))
    }

    fn has_triggered(&self, cell: &Neighbour) -> bool {
        let key = (cell.carrier, cell.identity);
        (self.candidates.iter()).any(|it| it.cell == key && it.has_triggered)
    }

    /// Each cell that newly triggers the event starts the reports afresh.
    fn apply(&mut self, event: &Event, cells: &[(&Neighbour, f32)], now: Instant) {
        let mut before = std::mem::take(&mut self.candidates);
        for (cell, offset) in cells {
            let key = (cell.carrier, cell.identity);
            let known = before.extract_if(.., |it| it.cell == key).next();
            let mut candidate = known.unwrap_or(Candidate {
                cell: key,
                since: now,
                has_triggered: false,
            });
            let margin = (cell.level.dbm + offset - event.threshold).min(event.serving_margin);
            let holds = match candidate.has_triggered {
                true => margin >= -event.hysteresis,
                false => margin > event.hysteresis,
            };
            if holds && !candidate.has_triggered && now - candidate.since >= event.time_to_trigger {
                (candidate.has_triggered, self.sent, self.next_report) = (true, 0, None);
            }
            self.candidates.extend(holds.then_some(candidate));
        }
    }
}

impl Rules {
    /// None for what this UE cannot evaluate.
    fn of(config: &ReportConfig, serving_dbm: f32) -> Option<Self> {
        let (event, most_cells, interval, amount) = match config {
            ReportConfig::ReportConfigEutra(it) => {
                let event = match (&it.trigger_type, it.trigger_quantity) {
                    (TriggerEutra::Event(trigger), TriggerQuantity::Rsrp) => {
                        Some(Event::eutra(trigger, serving_dbm)?)
                    }
                    (TriggerEutra::Periodical(PurposeEutra::ReportStrongestCells), _) => None,
                    _ => return None,
                };
                (
                    event,
                    it.max_report_cells,
                    it.report_interval,
                    it.report_amount,
                )
            }
            ReportConfig::ReportConfigInterRat(it) => {
                let event = match &it.trigger_type {
                    TriggerInterRat::Event(trigger) => {
                        Some(Event::inter_rat(trigger, serving_dbm)?)
                    }
                    TriggerInterRat::Periodical(PurposeInterRat::ReportStrongestCells) => None,
                    TriggerInterRat::Periodical(_) => return None,
                };
                (
                    event,
                    it.max_report_cells,
                    it.report_interval,
                    it.report_amount,
                )
            }
        };
        Some(Self {
            event,
            most_cells: most_cells.into(),
            interval: Duration::from_millis(interval.get() as u64),
            amount: amount.get(),
        })
    }
}

impl Event {
    fn new<T>(trigger: &EventTrigger<T>, serving_margin: f32, threshold: f32) -> Self {
        Self {
            serving_margin,
            threshold,
            hysteresis: f32::from(trigger.hysteresis) / 2.0,
            time_to_trigger: Duration::from_millis(trigger.time_to_trigger.get() as u64),
        }
    }

    fn eutra(trigger: &EventTrigger<EventEutra>, serving_dbm: f32) -> Option<Self> {
        let (margin, threshold) = match &trigger.event_id {
            EventEutra::EventA3(a3) => (f32::INFINITY, serving_dbm + f32::from(a3.a3_offset) / 2.0),
            EventEutra::EventA4(threshold) => (f32::INFINITY, eutra_dbm(threshold)?),
            EventEutra::EventA5(both) => (
                eutra_dbm(&both.threshold1)? - serving_dbm,
                eutra_dbm(&both.threshold2)?,
            ),
            _ => return None,
        };
        Some(Self::new(trigger, margin, threshold))
    }

    fn inter_rat(trigger: &EventTrigger<EventInterRat>, serving_dbm: f32) -> Option<Self> {
        let (margin, threshold) = match &trigger.event_id {
            EventInterRat::EventB1(threshold) => (f32::INFINITY, threshold),
            EventInterRat::EventB2(both) => {
                (eutra_dbm(&both.threshold1)? - serving_dbm, &both.threshold2)
            }
            _ => return None,
        };
        let ThresholdInterRat::ThresholdGeran(level) = *threshold else {
            return None;
        };
        Some(Self::new(trigger, margin, RSSI_FLOOR + f32::from(level)))
    }
}

fn eutra_dbm(threshold: &ThresholdEutra) -> Option<f32> {
    match *threshold {
        ThresholdEutra::ThresholdRsrp(level) => Some(RSRP_FLOOR + f32::from(level)),
        ThresholdEutra::ThresholdRsrq(_) => None,
    }
}

/// What is added to a cell's level before an event is evaluated. None if it does not apply.
fn offset(object: &MeasObject, cell: &Neighbour) -> Option<f32> {
    match object {
        MeasObject::MeasObjectEutra(object) => {
            let excludes = |cells: &ExcludedCells| {
                let count = cells.range.map_or(1, |count| count.get() as u16);
                (cells.start..cells.start + count).contains(&cell.identity)
            };
            let mut listed = object.cells_to_add_mod_list.iter().flatten();
            let own = listed.find(|it| it.phys_cell_id == cell.identity);
            let offsets = [object.offset_freq, own.map(|it| it.cell_individual_offset)];
            let mut excluded = object.excluded_cells_to_add_mod_list.iter().flatten();
            (!excluded.any(excludes))
                .then(|| offsets.iter().flatten().map(|it| it.get() as f32).sum())
        }
        MeasObject::MeasObjectGeran(object) => {
            let colour = cell.identity >> 3;
            let is_permitted = object.ncc_permitted.unwrap_or(0xff) & 0x80 >> colour != 0;
            is_permitted.then_some(object.offset_freq.unwrap_or(0).into())
        }
        _ => None,
    }
}

/// The cells are all of one object, and so of one radio technology.
fn results(cells: Vec<&Neighbour>) -> NeighbourResults {
    let (mut eutra, mut geran) = (Vec::new(), Vec::new());
    for cell in cells {
        match cell.carrier {
            Carrier::Eutra(_) => eutra.push(MeasResultEutra {
                phys_cell_id: cell.identity,
                cgi_info: None,
                meas_result: LevelsEutra {
                    rsrp_result: Some(rsrp(cell.level.dbm)),
                    rsrq_result: None,
                }
                .into(),
            }),
            Carrier::Geran(arfcn) => geran.push(MeasResultGeran {
                carrier_freq: geran_carrier(arfcn),
                phys_cell_id: PhysCellIdGeran::of(cell.identity as u8),
                cgi_info: None,
                meas_result: LevelGeran {
                    rssi: rssi(cell.level.dbm),
                }
                .into(),
            }),
        }
    }
    match geran.is_empty() {
        true => NeighbourResults::MeasResultListEutra(eutra),
        false => NeighbourResults::MeasResultListGeran(geran),
    }
}

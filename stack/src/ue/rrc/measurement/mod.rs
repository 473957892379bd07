//! Measurements in connected mode (TS 36.331 §5.5): the stored configuration, and the filtered
//! results. `reporting` decides what is worth a report.

mod reporting;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use mayday_codec::lte_rrc::*;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::lte::slot::Pci;
use tokio::time::Instant;

use crate::link::lte::Gaps;
use crate::link::lte::mac::ue::{Carrier, Measurement, Request};
use reporting::Reporter;

/// What a symbol of unit energy is reported as, in dBm. No radio is calibrated, so only
/// differences between levels mean anything.
const NOMINAL_DBM: f32 = -80.0;
/// The time between two results that a filter coefficient assumes (§5.5.3.2).
const FILTER_PERIOD_SECONDS: f32 = 0.2;
/// An LTE cell is forgotten once so many looks in a row have missed it.
const MOST_MISSES: u8 = 4;

/// A level in dBm, after the layer 3 filter.
#[derive(Debug, Clone, Copy)]
struct Filtered {
    dbm: f32,
    updated: Instant,
}

/// A cell that has been identified.
#[derive(Debug, Clone, Copy)]
struct Neighbour {
    carrier: Carrier,
    /// Its PCI or BSIC.
    identity: u16,
    level: Filtered,
    misses: u8,
}

/// `VarMeasConfig`, and what has come of it.
#[derive(Default)]
pub struct Measurements {
    objects: BTreeMap<MeasIndex, MeasObject>,
    report_configs: BTreeMap<MeasIndex, ReportConfig>,
    reporters: BTreeMap<MeasIndex, Reporter>,
    quantities: QuantityConfig,
    serving: Option<Filtered>,
    neighbours: Vec<Neighbour>,
}

impl Measurements {
    /// Applies a configuration (§5.5.2), and gives what the MAC must be told.
    pub fn configure(&mut self, config: &MeasConfig) -> Vec<Request> {
        for id in config.meas_object_to_remove_list.iter().flatten() {
            self.objects.remove(id);
        }
        for added in config.meas_object_to_add_mod_list.iter().flatten() {
            (self.objects).insert(added.meas_object_id, added.meas_object.clone());
        }
        for id in config.report_config_to_remove_list.iter().flatten() {
            self.report_configs.remove(id);
        }
        for added in config.report_config_to_add_mod_list.iter().flatten() {
            (self.report_configs).insert(added.report_config_id, added.report_config.clone());
        }
        if let Some(quantities) = &config.quantity_config {
            self.quantities = QuantityConfig::clone(quantities);
        }
        for id in config.meas_id_to_remove_list.iter().flatten() {
            self.reporters.remove(id);
        }
        for added in config.meas_id_to_add_mod_list.iter().flatten() {
            self.reporters.insert(added.meas_id, Reporter::new(added));
        }
        self.reporters.retain(|_, it| {
            self.objects.contains_key(&it.object) && self.report_configs.contains_key(&it.config)
        });

        let mut wanted = Vec::new();
        for carrier in (self.reporters.values()).flat_map(|it| carriers(&self.objects[&it.object]))
        {
            wanted.extend((!wanted.contains(&carrier)).then_some(carrier));
        }
        self.neighbours.retain(|it| wanted.contains(&it.carrier));
        let gaps = Gaps(SetupRelease::of(&config.meas_gap_config).copied());
        let gaps = (config.meas_gap_config.as_ref()).map(|_| Request::Gaps(gaps));
        gaps.into_iter().chain([Request::Measure(wanted)]).collect()
    }

    /// Takes one look's results, made from the cell `own`, and gives the reports that are due.
    pub fn take(&mut self, measured: &Measurement, own: (Earfcn, Pci)) -> Vec<MeasResults> {
        let now = Instant::now();
        let k = self.filter_coefficient(Carrier::Eutra(own.0));
        let serving = Filtered::after(self.serving, measured.serving.power.0, k, now);
        self.serving = Some(serving);
        self.update_neighbours(measured, now);
        let itself = (Carrier::Eutra(own.0), own.1.0);
        (self.neighbours).retain(|it| (it.carrier, it.identity) != itself);

        let own_result = MeasResultPCell {
            rsrp_result: reporting::rsrp(serving.dbm),
            rsrq_result: reporting::rsrq(measured.serving.quality.0),
        };
        let mut reports = Vec::new();
        for (&meas_id, reporter) in &mut self.reporters {
            let object = &self.objects[&reporter.object];
            let config = &self.report_configs[&reporter.config];
            let measures = carriers(object);
            let cells = (self.neighbours.iter()).filter(|it| measures.contains(&it.carrier));
            if let Some(cells) = reporter.evaluate(object, config, serving.dbm, cells, now) {
                reports.push(MeasResults {
                    meas_id,
                    meas_result_pcell: own_result.clone(),
                    meas_result_neigh_cells: Some(cells),
                });
            }
        }
        reports
    }

    fn update_neighbours(&mut self, measured: &Measurement, now: Instant) {
        let (carrier, k) = (measured.carrier, self.filter_coefficient(measured.carrier));
        for known in (self.neighbours.iter_mut()).filter(|it| it.carrier == carrier) {
            known.misses += 1;
        }
        for &(identity, level) in &measured.cells {
            let is_it = |it: &mut Neighbour| (it.carrier, it.identity) == (carrier, identity);
            let before = self.neighbours.extract_if(.., is_it).next();
            self.neighbours.push(Neighbour {
                carrier,
                identity,
                level: Filtered::after(before.map(|it| it.level), level.0, k, now),
                misses: 0,
            });
        }
        self.neighbours.retain(|it| it.misses < MOST_MISSES);
    }

    fn filter_coefficient(&self, carrier: Carrier) -> i32 {
        let eutra = self.quantities.quantity_config_eutra.as_ref();
        let geran = self.quantities.quantity_config_geran.as_ref();
        let (configured, default) = match carrier {
            Carrier::Eutra(_) => (eutra.and_then(|it| it.filter_coefficient_rsrp.as_ref()), 4),
            Carrier::Geran(_) => (geran.and_then(|it| it.filter_coefficient.as_ref()), 2),
        };
        configured.map_or(default, |k| k.get())
    }
}

impl Filtered {
    /// §5.5.3.2, with the filter's time constant kept at whatever rate results come.
    fn after(before: Option<Self>, db: f32, k: i32, now: Instant) -> Self {
        let latest = NOMINAL_DBM + db;
        let dbm = before.map_or(latest, |before| {
            let periods = (now - before.updated).as_secs_f32() / FILTER_PERIOD_SECONDS;
            let memory = (1.0 - 0.5f32.powf(k as f32 / 4.0)).powf(periods);
            latest + memory * (before.dbm - latest)
        });
        Self { dbm, updated: now }
    }
}

/// The carriers of a set that exist.
pub fn gsm_carriers(set: &CarrierFreqsGeran) -> Vec<Arfcn> {
    let pcs_1900 = set.band_indicator == BandIndicatorGeran::Pcs1900;
    let numbers = set.arfcns().into_iter();
    numbers.filter_map(|it| Arfcn::new(it, pcs_1900)).collect()
}

fn carriers(object: &MeasObject) -> Vec<Carrier> {
    match object {
        MeasObject::MeasObjectEutra(object) => {
            Vec::from_iter(Earfcn::new(object.carrier_freq.into()).map(Carrier::Eutra))
        }
        MeasObject::MeasObjectGeran(object) => {
            let arfcns = gsm_carriers(&object.carrier_freqs).into_iter();
            arfcns.map(Carrier::Geran).collect()
        }
        _ => Vec::new(),
    }
}

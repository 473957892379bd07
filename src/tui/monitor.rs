//! Turns a cell's snapshots into spectra and a chart of its downlink.

use std::collections::VecDeque;

use mayday_phy::dsp::Spectrum;
use mayday_phy::gsm::Purpose;
use mayday_phy::gsm::slot::{Channel, Logical};
use mayday_phy::lte::slot::Rnti;
use mayday_phy::lte::{DownlinkChannel, EnbPhy};

use crate::lab::console::{Grid, Scope, Snapshot};
use crate::profile::CellName;

const BINS: usize = 256;
/// More than the tallest waterfall has lines.
const HISTORY: usize = 100;

/// A channel's name, its letter where there is no colour, and its colour.
pub type Key = (&'static str, char, u8);

/// Where several share a place on the screen, the later is shown.
const LTE_KEYS: &[Key] = &[
    ("CRS", '·', 236),
    ("PCFICH", 'f', 61),
    ("PHICH", 'h', 203),
    ("PDCCH", 'c', 214),
    ("SI", 'i', 33),
    ("Paging", 'p', 213),
    ("PDSCH", 'D', 78),
    ("PBCH", 'B', 51),
    ("PSS/SSS", 'S', 229),
];
const GSM_KEYS: &[Key] = &[
    ("dummy", '·', 236),
    ("FCCH", 'F', 229),
    ("SCH", 'S', 203),
    ("BCCH", 'B', 51),
    ("CCCH", 'C', 33),
    ("SDCCH", 'D', 214),
    ("SACCH", 'a', 213),
    ("TCH", 'T', 78),
];

/// The downlink by channel.
#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub keys: &'static [Key],
    /// In order of time, each from the bottom up: an index into `keys`.
    pub columns: Vec<Vec<Option<usize>>>,
}

/// One cell's radio.
pub struct Monitor {
    pub cell: CellName,
    pub snapshot: Snapshot,
    /// Levels in dB, of the downlink and of the uplink, the latest first.
    pub waterfalls: [VecDeque<Vec<f32>>; 2],
    scope: Scope,
    spectrum: Spectrum,
    /// Maps subframes as the cell's own does.
    phy: Option<EnbPhy>,
    chart: Option<Chart>,
}

impl Monitor {
    pub fn new(cell: CellName, scope: Scope) -> Self {
        Self {
            cell,
            snapshot: Snapshot::default(),
            waterfalls: Default::default(),
            scope,
            spectrum: Spectrum::new(BINS),
            phy: None,
            chart: None,
        }
    }

    pub fn refresh(&mut self) {
        let Some(snapshot) = self.scope.read() else {
            return;
        };
        for (samples, waterfall) in [&snapshot.downlink, &snapshot.uplink]
            .iter()
            .zip(&mut self.waterfalls)
        {
            waterfall.truncate(HISTORY);
            waterfall.push_front(
                self.spectrum
                    .of(samples)
                    .iter()
                    .map(|level| level.0)
                    .collect(),
            );
        }
        (self.snapshot, self.chart) = (snapshot, None);
    }

    /// It is worked out only when it is asked for.
    pub fn chart(&mut self) -> &Chart {
        self.chart.get_or_insert_with(|| match &self.snapshot.grid {
            None => Chart::default(),
            Some(Grid::Lte(cell, uplink, subframes)) => {
                let phy = self.phy.get_or_insert_with(|| EnbPhy::new(*cell, *uplink));
                let mut frame = Vec::from_iter(subframes);
                frame.sort_by_key(|subframe| subframe.tti.subframe());
                let block = |elements: &[Option<DownlinkChannel>]| {
                    elements.iter().flatten().map(lte_key).max()
                };
                let symbols = frame.iter().flat_map(|subframe| phy.chart(subframe));
                Chart {
                    title: format!("10 subframes × {} PRB", cell.bandwidth.prb()),
                    keys: LTE_KEYS,
                    columns: symbols
                        .map(|symbol| symbol.chunks(12).map(block).collect())
                        .collect(),
                }
            }
            Some(Grid::Nr(cell, slots)) => super::nr_chart::chart(cell, slots),
            Some(Grid::Gsm(frames)) => Chart {
                title: "51 frames × 8 slots".into(),
                keys: GSM_KEYS,
                columns: frames
                    .iter()
                    .map(|slots| slots.iter().map(|slot| Some(gsm_key(slot))).collect())
                    .collect(),
            },
        })
    }
}

fn lte_key(channel: &DownlinkChannel) -> usize {
    match channel {
        DownlinkChannel::Reference => 0,
        DownlinkChannel::Pcfich => 1,
        DownlinkChannel::Phich => 2,
        DownlinkChannel::Pdcch => 3,
        DownlinkChannel::Pdsch(Rnti::SI) => 4,
        DownlinkChannel::Pdsch(Rnti::PAGING) => 5,
        DownlinkChannel::Pdsch(_) => 6,
        DownlinkChannel::Pbch => 7,
        DownlinkChannel::Synchronisation => 8,
    }
}

fn gsm_key(purpose: &Purpose) -> usize {
    match purpose {
        Purpose::Idle | Purpose::RandomAccess => 0,
        Purpose::FrequencyCorrection => 1,
        Purpose::Synchronisation => 2,
        Purpose::Block(Logical::Bcch, _) => 3,
        Purpose::Block(Logical::Ccch, _) => 4,
        Purpose::Block(Logical::Main(Channel::Sdcch(_)), _) => 5,
        Purpose::Block(Logical::Sacch(_), _) => 6,
        Purpose::Block(Logical::Main(Channel::Traffic(_)), _) => 7,
    }
}

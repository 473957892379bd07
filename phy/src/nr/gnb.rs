//! The gNB's PHY: a slot of control messages and blocks out, and a slot of samples in.

use std::collections::BTreeMap;
use std::f32::consts::TAU;

use super::downlink::csi_rs;
use super::downlink::pbch::Pbch;
use super::downlink::pdcch::ControlChannel;
use super::grid::{Demodulator, Grid, Modulator, Numerology};
use super::shared::{Layout, SharedChannel};
use super::slot::{
    Addressee, Cell, DownlinkSlot, PuschRequest, PuschResult, Rnti, Uci, UciFormat, UplinkReport,
    UplinkRequest,
};
use super::uplink::prach::Prach;
use super::uplink::pucch::PucchChannel;
use crate::Cf32;
use crate::fec::ldpc::SoftBuffer;

/// One cell, sampled at its carrier's [`fft_size`](super::slot::Carrier::fft_size) times its spacing.
pub struct GnbPhy {
    cell: Cell,
    numerology: Numerology,
    grid: Grid,
    modulator: Modulator,
    demodulator: Demodulator,
    pbch: Pbch,
    control: ControlChannel,
    shared: SharedChannel,
    pucch: PucchChannel,
    prach: Option<Prach>,
    buffers: BTreeMap<(Rnti, u8), SoftBuffer>,
}

impl GnbPhy {
    /// A cell with no UE yet.
    pub fn new(cell: Cell) -> Self {
        let carrier = cell.carrier;
        let numerology = Numerology {
            spacing: carrier.spacing,
            size: carrier.fft_size(),
        };
        let mut demodulator = Demodulator::new(numerology, carrier.subcarriers());
        demodulator.tune(carrier.uplink_hz, 0.0);
        Self {
            numerology,
            grid: Grid::new(carrier.subcarriers()),
            modulator: Modulator::new(numerology, carrier.downlink_hz),
            demodulator,
            pbch: Pbch::default(),
            control: ControlChannel::default(),
            shared: SharedChannel::default(),
            pucch: PucchChannel::new(cell.pci),
            prach: cell
                .prach
                .and_then(|config| Prach::new(numerology, &carrier, &config)),
            buffers: BTreeMap::new(),
            cell,
        }
    }

    /// Samples in a slot.
    pub fn slot_length(&self) -> usize {
        self.numerology.slot()
    }

    /// Samples by which an uplink slot begins before the downlink one of the same number.
    pub fn uplink_lead(&self) -> usize {
        self.numerology.samples(self.cell.timing_offset.into())
    }

    /// A slot's samples, up to its last symbol that holds anything: none at all, for most slots of
    /// an idle cell. A message that does not fit the cell is left out.
    pub fn transmit(&mut self, slot: &DownlinkSlot) -> &[Cf32] {
        let (cell, grid) = (&self.cell, &mut self.grid);
        grid.clear(slot.slot);
        for (pdcch, block) in &slot.pdcch {
            if let (Some(()), Some(shared)) =
                (self.control.transmit(cell, pdcch, grid), cell.pdsch(pdcch))
            {
                let csi_rs = if let Addressee::Ue(_) = pdcch.addressee {
                    &slot.csi_rs[..]
                } else {
                    &[]
                };
                let layout = Layout {
                    pci: cell.pci,
                    shared: &shared,
                    csi_rs,
                    uci: UciFormat::default(),
                };
                self.shared.transmit(&layout, block, Uci::default(), grid);
            }
        }
        slot.csi_rs
            .iter()
            .for_each(|signal| csi_rs::transmit(signal, grid));
        if cell.has_ssb(slot.slot) {
            self.pbch.transmit(cell, grid);
        }
        self.modulator.modulate(grid)
    }

    /// Replaces `report` with what the samples of an uplink slot held.
    ///
    /// # Panics
    /// If there are fewer than [`Self::slot_length`].
    pub fn receive(
        &mut self,
        request: &UplinkRequest,
        samples: &[Cf32],
        report: &mut UplinkReport,
    ) {
        report.preambles.clear();
        report.pucch.clear();
        report.pusch.clear();
        if let Some(prach) = self
            .prach
            .as_mut()
            .filter(|prach| prach.occasions.include(request.slot))
        {
            prach.receive(samples, &mut report.preambles);
        }
        self.demodulator.grid.clear(request.slot);
        for pucch in &request.pucch {
            let grid =
                self.demodulator
                    .load(samples, pucch.resource.first_symbol, pucch.resource.symbols);
            report.pucch.push(self.pucch.receive(pucch, grid));
        }
        report.pusch.extend(
            request
                .pusch
                .iter()
                .map(|request| self.receive_pusch(request, samples)),
        );
    }

    fn receive_pusch(&mut self, request: &PuschRequest, samples: &[Cf32]) -> PuschResult {
        let shared = &request.pusch.shared;
        let buffer = self
            .buffers
            .entry((shared.rnti, request.process))
            .or_default();
        if request.new_data {
            buffer.clear();
        }
        let grid = self
            .demodulator
            .load(samples, shared.time.first_symbol, shared.time.symbols);
        let layout = Layout {
            pci: self.cell.pci,
            shared,
            csi_rs: &[],
            uci: request.pusch.uci,
        };
        let (block, uci) = self.shared.receive(&layout, grid, buffer);
        let estimator = &self.shared.estimator;
        PuschResult {
            block,
            uci,
            snr: estimator.snr(),
            timing_error: estimator.lag * 128.0 / TAU,
        }
    }

    /// The equalised symbols of the latest PUSCH.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        self.shared.constellation()
    }

    /// Frees the soft buffers of a UE that has gone.
    pub fn release(&mut self, rnti: Rnti) {
        self.buffers.retain(|(owner, _), _| *owner != rnti);
    }
}

//! The eNB's PHY: one subframe out and one subframe in, on the cell's own timing.

use super::downlink::control_region::ControlRegion;
use super::downlink::crs::ReferenceSignals;
use super::downlink::pbch::Pbch;
use super::downlink::pdsch::{Pdsch, PdschFormat};
use super::downlink::{pcfich, pdcch, phich, sync_signals};
use super::grid::{Grid, Numerology, SYMBOLS, SubframeModulator};
use super::slot::{
    Allocation, Cell, Dci, DownlinkSubframe, Pdcch, PucchRequest, PucchResult, PuschRequest,
    PuschResult, Rnti, Tti, Uci, UplinkConfig, UplinkReport, UplinkRequest,
};
use super::uplink::prach::Prach;
use super::uplink::pucch::Pucch;
use super::uplink::pusch::PuschReceiver;
use super::uplink::sequences::Sequences;
use crate::dsp::{Centre, OfdmDemodulator};
use crate::fec::transport::SoftBuffer;
use crate::{Cf32, Db};
use std::collections::BTreeMap;

const HARQ_PROCESSES: usize = 8;
/// What is reported of a request that names resources the cell does not have.
const NOTHING_HEARD: Db = Db(-40.0);

/// What a resource element of the downlink carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DownlinkChannel {
    /// A cell-specific reference signal.
    Reference,
    /// The PSS or the SSS.
    Synchronisation,
    /// The MIB.
    Pbch,
    /// The control format.
    Pcfich,
    /// A HARQ indicator.
    Phich,
    /// Control information.
    Pdcch,
    /// A transport block for this RNTI.
    Pdsch(Rnti),
}

type Written<'a> = dyn FnMut(DownlinkChannel, &Grid) + 'a;

/// Both directions of one cell, at 15 kHz times its bandwidth's FFT size.
pub struct EnbPhy {
    cell: Cell,
    numerology: Numerology,

    references: ReferenceSignals,
    pbch: Pbch,
    control: ControlRegion,
    pdsch: Pdsch,
    downlink: Grid,
    modulator: SubframeModulator,

    config: UplinkConfig,
    sequences: Sequences,
    prach: Prach,
    pusch: PuschReceiver,
    soft_buffers: BTreeMap<Rnti, [SoftBuffer; HARQ_PROCESSES]>,
    uplink: Grid,
    demodulator: OfdmDemodulator,
}

impl EnbPhy {
    /// A cell that transmits on one antenna port, whatever `cell.ports` says.
    pub fn new(cell: Cell, uplink: UplinkConfig) -> Self {
        let cell = Cell { ports: 1, ..cell };
        let numerology = Numerology::of(cell.bandwidth);
        Self {
            cell,
            numerology,
            references: ReferenceSignals::new(cell.pci, cell.bandwidth),
            pbch: Pbch::new(cell.pci, cell.bandwidth),
            control: ControlRegion::new(cell),
            pdsch: Pdsch::new(cell),
            downlink: Grid::new(cell.bandwidth),
            modulator: SubframeModulator::new(numerology, Centre::Unused),
            config: uplink,
            sequences: Sequences::new(cell.pci, &uplink),
            prach: Prach::new(numerology, cell.bandwidth, &uplink),
            pusch: PuschReceiver::default(),
            soft_buffers: BTreeMap::new(),
            uplink: Grid::new(cell.bandwidth),
            demodulator: numerology.demodulator(Centre::Between),
        }
    }

    /// The samples of one subframe.
    ///
    /// # Panics
    /// If a message lies outside the control region or the band, or no block has a given length.
    /// These are the scheduler's own faults, and would otherwise look like a bad channel.
    pub fn transmit(&mut self, subframe: &DownlinkSubframe) -> &[Cf32] {
        self.fill(subframe, &mut |_, _| {});
        self.modulator.modulate(&self.downlink)
    }

    /// The channel that [`Self::transmit`] puts on each element, symbol by symbol.
    pub fn chart(&mut self, subframe: &DownlinkSubframe) -> Vec<Vec<Option<DownlinkChannel>>> {
        let mut chart = vec![vec![None; self.cell.bandwidth.subcarriers()]; SYMBOLS];
        self.fill(subframe, &mut |channel, grid| {
            for (symbol, marks) in chart.iter_mut().enumerate() {
                for (mark, value) in marks.iter_mut().zip(grid.symbol(symbol)) {
                    *mark = mark.or((*value != Cf32::ZERO).then_some(channel));
                }
            }
        });
        chart
    }

    /// The equalised symbols of the latest PUSCH.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        self.pusch.constellation()
    }

    /// Writes the grid, and shows it to `written` after each channel.
    fn fill(&mut self, subframe: &DownlinkSubframe, written: &mut Written) {
        let (tti, grid) = (subframe.tti, &mut self.downlink);
        grid.clear();
        self.references.transmit(tti, grid);
        written(DownlinkChannel::Reference, grid);
        sync_signals::transmit(self.cell.pci, tti, grid);
        written(DownlinkChannel::Synchronisation, grid);
        if tti.subframe() == 0 {
            self.pbch.transmit(tti, subframe.mib, grid);
            written(DownlinkChannel::Pbch, grid);
        }
        pcfich::transmit(&self.control, tti, subframe.cfi, grid);
        written(DownlinkChannel::Pcfich, grid);
        for &(index, ack) in &subframe.phich {
            phich::transmit(&self.control, tti, index, ack, grid);
            written(DownlinkChannel::Phich, grid);
        }
        for (message, block) in &subframe.pdcch {
            let sent = self.transmit_scheduled(tti, subframe.cfi, message, block, written);
            assert!(
                sent.is_some(),
                "cannot send {message:?} with {} bytes",
                block.len()
            );
        }
    }

    fn transmit_scheduled(
        &mut self,
        tti: Tti,
        cfi: u8,
        message: &Pdcch,
        block: &[u8],
        written: &mut Written,
    ) -> Option<()> {
        let range = match message.dci {
            Dci::Uplink(grant) => Some(grant.prbs),
            Dci::Downlink(assignment) => match assignment.allocation {
                Allocation::Contiguous(range) => Some(range),
                Allocation::Groups(_) => None,
            },
        };
        if range.is_some_and(|range| !range.fits(self.cell.bandwidth)) {
            return None;
        }
        pdcch::transmit(&self.control, tti, cfi, message, &mut self.downlink)?;
        written(DownlinkChannel::Pdcch, &self.downlink);
        let Dci::Downlink(assignment) = message.dci else {
            return Some(());
        };
        let format = PdschFormat::new(self.cell, cfi, message.rnti, assignment, block.len());
        self.pdsch
            .transmit(tti, format, block, &mut self.downlink)?;
        written(DownlinkChannel::Pdsch(message.rnti), &self.downlink);
        Some(())
    }

    /// Replaces `report` with what one subframe of samples held.
    ///
    /// # Panics
    /// If `samples` is not one subframe long.
    pub fn receive(
        &mut self,
        request: &UplinkRequest,
        samples: &[Cf32],
        report: &mut UplinkReport,
    ) {
        assert_eq!(samples.len(), self.numerology.subframe());
        let tti = request.tti;
        report.tti = tti;
        report.preambles.clear();
        if self.config.is_prach_occasion(tti) {
            self.prach.receive(samples, &mut report.preambles);
        }
        if !(request.pusch.is_empty() && request.pucch.is_empty()) {
            for symbol in 0..SYMBOLS {
                let (body, row) = (self.numerology.body(symbol), self.uplink.symbol_mut(symbol));
                self.demodulator.demodulate(samples, body, row);
            }
        }
        self.receive_grid(request, report);
    }

    /// The PUSCH and the PUCCH, from the grid that was last demodulated.
    pub(crate) fn receive_grid(&mut self, request: &UplinkRequest, report: &mut UplinkReport) {
        let tti = request.tti;
        report.pusch.clear();
        report.pusch.extend(
            request
                .pusch
                .iter()
                .map(|pusch| self.receive_pusch(tti, pusch)),
        );
        report.pucch.clear();
        report.pucch.extend(
            request
                .pucch
                .iter()
                .map(|pucch| self.receive_pucch(tti, pucch)),
        );
    }

    /// Drops a UE's soft buffers.
    pub fn release(&mut self, rnti: Rnti) {
        self.soft_buffers.remove(&rnti);
    }

    fn receive_pusch(&mut self, tti: Tti, request: &PuschRequest) -> PuschResult {
        let buffers = self.soft_buffers.entry(request.format.rnti).or_default();
        let buffer = &mut buffers[usize::from(tti.index()) % HARQ_PROCESSES];
        if request.new_data {
            buffer.clear();
        }
        let cell = (self.cell, &self.sequences);
        let result = self.pusch.receive(cell, tti, request, &self.uplink, buffer);
        result.unwrap_or(PuschResult {
            block: None,
            uci: Uci::default(),
            snr: NOTHING_HEARD,
            timing_error: 0.0,
        })
    }

    fn receive_pucch(&self, tti: Tti, request: &PucchRequest) -> PucchResult {
        let PucchRequest { rnti, resource } = *request;
        match Pucch::new(
            self.cell,
            &self.config,
            &self.sequences,
            tti,
            rnti,
            resource,
        ) {
            Some(pucch) => pucch.receive(&self.uplink),
            None => PucchResult {
                detected: false,
                uci: Uci::default(),
                snr: NOTHING_HEARD,
            },
        }
    }
}

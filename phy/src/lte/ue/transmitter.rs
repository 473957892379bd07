//! One uplink subframe of a UE, before its timing and frequency are corrected.

use crate::Cf32;
use crate::dsp::Centre;
use crate::lte::grid::{Grid, Numerology, SubframeModulator};
use crate::lte::slot::{Cell, Tti, UplinkConfig, UplinkTransmission};
use crate::lte::uplink::prach::Prach;
use crate::lte::uplink::pucch::Pucch;
use crate::lte::uplink::pusch::PuschTransmitter;
use crate::lte::uplink::sequences::Sequences;

pub struct Transmitter {
    cell: Cell,
    config: UplinkConfig,
    sequences: Sequences,
    prach: Prach,
    pusch: PuschTransmitter,
    grid: Grid,
    modulator: SubframeModulator,
}

impl Transmitter {
    pub fn new(cell: Cell, numerology: Numerology, config: UplinkConfig) -> Self {
        Self {
            cell,
            config,
            sequences: Sequences::new(cell.pci, &config),
            prach: Prach::new(numerology, cell.bandwidth, &config),
            pusch: PuschTransmitter::default(),
            grid: Grid::new(cell.bandwidth),
            modulator: SubframeModulator::new(numerology, Centre::Between),
        }
    }

    pub fn transmit(&mut self, tti: Tti, transmission: &UplinkTransmission) -> Option<&mut [Cf32]> {
        self.grid.clear();
        match *transmission {
            UplinkTransmission::Preamble(index) => return self.prach.transmit(index),
            UplinkTransmission::Pucch {
                rnti,
                resource,
                uci,
            } => {
                Pucch::new(
                    self.cell,
                    &self.config,
                    &self.sequences,
                    tti,
                    rnti,
                    resource,
                )?
                .transmit(uci, &mut self.grid);
            }
            UplinkTransmission::Pusch {
                ref format,
                ref block,
                uci,
            } => {
                let cell = (self.cell, &self.sequences);
                self.pusch
                    .transmit(cell, tti, format, block, uci, &mut self.grid)?;
            }
        }
        Some(self.modulator.modulate(&self.grid))
    }
}

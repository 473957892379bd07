//! One uplink slot as samples about the carrier's centre.

use crate::Cf32;
use crate::nr::grid::{Grid, Modulator, Numerology};
use crate::nr::shared::{Layout, SharedChannel};
use crate::nr::slot::{Cell, Pci, Slot, UplinkTransmission};
use crate::nr::uplink::prach::Prach;
use crate::nr::uplink::pucch::PucchChannel;

pub struct Transmitter {
    pci: Pci,
    grid: Grid,
    modulator: Modulator,
    prach: Option<Prach>,
    pucch: PucchChannel,
    shared: SharedChannel,
}

impl Transmitter {
    pub fn new(cell: &Cell, numerology: Numerology) -> Self {
        Self {
            pci: cell.pci,
            grid: Grid::new(cell.carrier.subcarriers()),
            modulator: Modulator::new(numerology, cell.carrier.uplink_hz),
            prach: cell
                .prach
                .and_then(|config| Prach::new(numerology, &cell.carrier, &config)),
            pucch: PucchChannel::new(cell.pci),
            shared: SharedChannel::default(),
        }
    }

    pub fn transmit(
        &mut self,
        slot: Slot,
        transmission: &UplinkTransmission,
    ) -> Option<&mut [Cf32]> {
        self.grid.clear(slot);
        match transmission {
            UplinkTransmission::Preamble(index) => return self.prach.as_mut()?.transmit(*index),
            UplinkTransmission::Pucch(pucch, content) => {
                self.pucch.transmit(pucch, *content, &mut self.grid)?
            }
            UplinkTransmission::Pusch(pusch, block, uci) => {
                let layout = Layout {
                    pci: self.pci,
                    shared: &pusch.shared,
                    csi_rs: &[],
                    uci: pusch.uci,
                };
                self.shared.transmit(&layout, block, *uci, &mut self.grid)?;
            }
        }
        Some(self.modulator.modulate(&mut self.grid))
    }
}

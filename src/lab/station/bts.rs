//! A GSM cell on a radio.

use std::ops::Range;

use mayday_hardware::radio::{Radio, SampleRate, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::gsm::{self, BtsPhy, CellTiming};
use mayday_stack::link::gsm::CellLink;

use super::{Station, TURN};

/// The rate of every GSM radio: four samples a symbol.
pub const SAMPLE_RATE: SampleRate = SampleRate::new(gsm::SAMPLE_RATE.0, gsm::SAMPLE_RATE.1);

/// When the bursts begin that can still be sent in this turn, and could not be in the next.
pub(super) fn due(radio: &dyn Radio) -> Range<SampleTime> {
    let horizon = radio.transmit_horizon();
    // A turn is not a whole number of samples.
    SampleTime(horizon)..SampleTime(horizon + SAMPLE_RATE.samples_in(TURN) + 1)
}

/// The slot work of a GSM base station.
pub struct Bts {
    radio: Box<dyn Radio>,
    phy: BtsPhy,
    link: CellLink,
}

impl Bts {
    /// Tunes the radio, whose rate is [`SAMPLE_RATE`], and lays the cell's frames at `timing`.
    pub fn new(mut radio: Box<dyn Radio>, link: CellLink, timing: CellTiming) -> Self {
        let cell = link.config();
        radio.tune(Some(Tuning {
            rx_hz: cell.arfcn.uplink_hz(),
            tx_hz: cell.arfcn.downlink_hz(),
        }));
        Self {
            radio,
            phy: BtsPhy::new(cell.bsic, timing),
            link,
        }
    }
}

impl Station for Bts {
    fn take_turn(&mut self) {
        self.link.poll();
        let block = self.radio.receive();
        self.phy
            .receive(SampleTime(block.start), block.samples, &mut self.link);
        self.phy
            .transmit(due(&*self.radio), &mut self.link, |start, burst| {
                self.radio.transmit(start.0, burst);
            });
    }
}

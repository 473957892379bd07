//! A GSM cell on a radio.

use std::ops::Range;

use mayday_hardware::radio::{Radio, SampleRate, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::gsm::{self, BtsPhy, CellTiming};
use mayday_stack::link::gsm::CellLink;

use super::{Station, TURN};
use crate::lab::console::{GsmTap, Panel};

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
    panel: Panel,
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
            panel: Panel::default(),
        }
    }

    /// Lets a panel switch the cell and watch it.
    pub fn with_panel(self, panel: Panel) -> Self {
        Self { panel, ..self }
    }
}

impl Station for Bts {
    fn take_turn(&mut self) {
        self.link.poll();
        let block = self.radio.receive();
        let began = self.panel.begin();
        let mut link = GsmTap(&mut self.link, &mut self.panel);
        self.phy
            .receive(SampleTime(block.start), block.samples, &mut link);
        self.panel.heard(block.samples);
        self.phy
            .transmit(due(&*self.radio), &mut self.link, |start, burst| {
                if self.panel.is_on() {
                    self.radio.transmit(start.0, burst);
                }
                self.panel.sent(burst);
            });
        self.panel.equalised(self.phy.constellation());
        self.panel.multiframe(self.phy.chart());
        self.panel.end(began, TURN, SAMPLE_RATE.hz());
    }
}

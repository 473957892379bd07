//! An NR cell on a radio.

use std::time::{Duration, Instant};

use mayday_hardware::radio::{Radio, SampleRate, Tuning};
use mayday_phy::dsp::SampleQueue;
use mayday_phy::nr::GnbPhy;
use mayday_phy::nr::slot::{Carrier, DownlinkSlot, Slot, UplinkReport, UplinkRequest};
use mayday_stack::link::nr::mac::answer_delay;
use mayday_stack::link::nr::mac::gnb::Mac;

use super::{Station, TURN, queue_uplink};
use crate::lab::console::Panel;

/// The rate at which a carrier is sampled.
pub fn sample_rate(carrier: &Carrier) -> SampleRate {
    SampleRate::new(carrier.spacing.hz() as u64 * carrier.fft_size() as u64, 1)
}

/// Where a cell's frames lie on its radio's clock.
#[derive(Debug, Clone, Copy)]
pub struct FrameTiming {
    /// Any slot.
    pub slot: Slot,
    /// The sample at which it begins on the uplink.
    pub start: u64,
}

/// The slot work of a gNB.
pub struct Gnb {
    radio: Box<dyn Radio>,
    phy: GnbPhy,
    mac: Mac,
    /// The uplink slot that is arriving, and its samples so far.
    arriving: FrameTiming,
    samples: SampleQueue,
    request: UplinkRequest,
    report: UplinkReport,
    downlink: DownlinkSlot,
    panel: Panel,
}

impl Gnb {
    /// Tunes the radio, whose rate is the cell's [`sample_rate`], and starts at `timing`.
    pub fn new(mut radio: Box<dyn Radio>, mac: Mac, timing: FrameTiming, panel: Panel) -> Self {
        let cell = &mac.config().cell;
        radio.tune(Some(Tuning {
            rx_hz: cell.carrier.uplink_hz,
            tx_hz: cell.carrier.downlink_hz,
        }));
        Self {
            radio,
            phy: GnbPhy::new(cell.clone()),
            mac,
            arriving: timing,
            samples: SampleQueue::default(),
            request: UplinkRequest::default(),
            report: UplinkReport::default(),
            downlink: DownlinkSlot::default(),
            panel,
        }
    }

    /// Whether the samples of the coming turn fall in a slot in which the cell listens.
    fn needs_samples(&mut self) -> bool {
        let reach = self.samples.len() + self.radio.sample_rate().samples_in(TURN) as usize;
        let mut slots = 0..reach.div_ceil(self.phy.slot_length()) as i32;
        slots.any(|later| {
            self.mac
                .expect(self.arriving.slot.plus(later), &mut self.request);
            self.mac.listens(&self.request)
        })
    }

    fn answer_slot(&mut self) {
        let began = self.panel.begin();
        let (FrameTiming { slot, start }, length) = (self.arriving, self.phy.slot_length());
        self.mac.expect(slot, &mut self.request);
        self.phy
            .receive(&self.request, &self.samples[..length], &mut self.report);
        self.mac.receive(&self.request, &self.report);
        let delay = answer_delay(slot.spacing());
        self.mac
            .schedule(slot.plus(delay.into()), &mut self.downlink);
        let due = start + (usize::from(delay) * length + self.phy.uplink_lead()) as u64;
        let burst = self.phy.transmit(&self.downlink);
        if self.panel.is_on() && !burst.is_empty() {
            self.radio.transmit(due, burst);
        }
        self.panel.sent(burst);
        self.mac
            .take_released()
            .for_each(|rnti| self.phy.release(rnti));
        self.show_slot(began);
        self.samples.pop(length);
        self.arriving = FrameTiming {
            slot: slot.plus(1),
            start: start + length as u64,
        };
    }

    fn show_slot(&mut self, began: Option<Instant>) {
        let (panel, cell) = (&mut self.panel, &self.mac.config().cell);
        panel.heard(&self.samples[..self.phy.slot_length()]);
        if !self.report.pusch.is_empty() {
            panel.equalised(self.phy.constellation());
        }
        panel.slot(cell, &self.request, &self.report, &self.downlink);
        let span = Duration::from_millis(1) / (1 << cell.carrier.spacing.mu());
        panel.end(began, span, self.radio.sample_rate().hz());
    }
}

impl Station for Gnb {
    fn take_turn(&mut self) {
        let is_wanted = self.panel.is_watched() || self.needs_samples();
        queue_uplink(
            &mut *self.radio,
            self.arriving.start,
            is_wanted,
            &mut self.samples,
        );
        while self.samples.len() >= self.phy.slot_length() {
            self.answer_slot();
        }
    }
}

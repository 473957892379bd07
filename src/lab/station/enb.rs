//! An LTE cell on a radio.

use std::time::{Duration, Instant};

use mayday_hardware::radio::{Radio, SampleRate, Tuning};
use mayday_phy::carrier::Earfcn;
use mayday_phy::dsp::SampleQueue;
use mayday_phy::lte::EnbPhy;
use mayday_phy::lte::slot::{Bandwidth, DownlinkSubframe, Tti, UplinkReport, UplinkRequest};
use mayday_stack::link::lte::mac::enb::Mac;

use super::{Station, TURN, queue_uplink};
use crate::lab::console::Panel;

/// Subframes from an uplink subframe to the downlink one that answers it (TS 36.213 §9.1.2).
const ANSWER_DELAY: u8 = 4;

/// The rate at which a carrier of this width is sampled.
pub fn sample_rate(bandwidth: Bandwidth) -> SampleRate {
    SampleRate::new(15_000 * bandwidth.fft_size() as u64, 1)
}

/// Where a cell's frames lie on its radio's clock.
#[derive(Debug, Clone, Copy)]
pub struct FrameTiming {
    /// Any subframe.
    pub tti: Tti,
    /// The sample at which it begins.
    pub start: u64,
}

/// The slot work of an eNB.
pub struct Enb {
    radio: Box<dyn Radio>,
    phy: EnbPhy,
    mac: Mac,
    subframe_length: usize,
    /// The uplink subframe that is arriving, and its samples so far.
    arriving: FrameTiming,
    samples: SampleQueue,
    request: UplinkRequest,
    report: UplinkReport,
    subframe: DownlinkSubframe,
    panel: Panel,
}

impl Enb {
    /// Tunes the radio, whose rate is the cell's [`sample_rate`], and starts at `timing`.
    pub fn new(mut radio: Box<dyn Radio>, mac: Mac, earfcn: Earfcn, timing: FrameTiming) -> Self {
        radio.tune(Some(Tuning {
            rx_hz: earfcn.uplink_hz(),
            tx_hz: earfcn.downlink_hz(),
        }));
        Self {
            radio,
            phy: EnbPhy::new(mac.cell(), mac.config().uplink),
            subframe_length: 15 * mac.cell().bandwidth.fft_size(),
            mac,
            arriving: timing,
            samples: SampleQueue::default(),
            request: UplinkRequest::default(),
            report: UplinkReport::default(),
            subframe: DownlinkSubframe::default(),
            panel: Panel::default(),
        }
    }

    /// Lets a panel switch the cell and watch it.
    pub fn with_panel(self, panel: Panel) -> Self {
        Self { panel, ..self }
    }

    /// Whether the samples of the coming turn may fall in a subframe in which the cell listens.
    fn needs_samples(&self) -> bool {
        let reach = self.samples.len() + self.radio.sample_rate().samples_in(TURN) as usize;
        let mut subframes = 0..reach.div_ceil(self.subframe_length) as i32;
        subframes.any(|later| self.mac.listens(self.arriving.tti.plus(later)))
    }

    fn answer_subframe(&mut self) {
        let began = self.panel.begin();
        let (FrameTiming { tti, start }, length) = (self.arriving, self.subframe_length);
        self.mac.expect(tti, &mut self.request);
        self.phy
            .receive(&self.request, &self.samples[..length], &mut self.report);
        self.mac.receive(&self.request, &self.report);

        self.mac
            .schedule(tti.plus(ANSWER_DELAY.into()), &mut self.subframe);
        let due = start + u64::from(ANSWER_DELAY) * length as u64;
        let burst = self.phy.transmit(&self.subframe);
        if self.panel.is_on() {
            self.radio.transmit(due, burst);
        }
        self.panel.sent(burst);
        self.mac
            .take_released()
            .for_each(|rnti| self.phy.release(rnti));

        self.show_subframe(began);
        self.samples.pop(length);
        self.arriving = FrameTiming {
            tti: tti.plus(1),
            start: start + length as u64,
        };
    }

    fn show_subframe(&mut self, began: Option<Instant>) {
        let (panel, cell) = (&mut self.panel, (self.mac.cell(), self.mac.config().uplink));
        panel.heard(&self.samples[..self.subframe_length]);
        if !self.report.pusch.is_empty() {
            panel.equalised(self.phy.constellation());
        }
        panel.subframe(cell, &self.report, &self.subframe);
        panel.end(
            began,
            Duration::from_millis(1),
            self.radio.sample_rate().hz(),
        );
    }
}

impl Station for Enb {
    fn take_turn(&mut self) {
        let is_wanted = self.panel.is_watched() || self.needs_samples();
        queue_uplink(
            &mut *self.radio,
            self.arriving.start,
            is_wanted,
            &mut self.samples,
        );
        while self.samples.len() >= self.subframe_length {
            self.answer_subframe();
        }
    }
}

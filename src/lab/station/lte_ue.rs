//! A UE's LTE modem on a radio.

use mayday_hardware::radio::{Radio, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::UePhy;
use mayday_phy::lte::slot::{DownlinkReport, SyncEvent};
use mayday_stack::link::lte::mac::ue::{Command, Mac};

use super::Station;

/// The slot work of a UE on LTE. It can use any cell that its radio's rate is enough for.
pub struct LteUe {
    radio: Box<dyn Radio>,
    /// None while switched off.
    phy: Option<UePhy>,
    mac: Mac,
    report: DownlinkReport,
}

impl LteUe {
    /// Switched off, until RRC names a carrier.
    pub fn new(radio: Box<dyn Radio>, mac: Mac) -> Self {
        Self {
            radio,
            phy: None,
            mac,
            report: DownlinkReport::default(),
        }
    }

    fn obey_mac(&mut self) {
        while let Some(command) = self.mac.poll() {
            match (command, &mut self.phy) {
                (Command::Tune(carrier), _) => self.tune(carrier),
                (Command::ConfigureUplink(config), Some(phy)) => phy.configure_uplink(config),
                (Command::ResetHarq, Some(phy)) => phy.reset_harq(),
                (_, None) => {}
            }
        }
    }

    fn tune(&mut self, carrier: Option<Earfcn>) {
        let tuning = carrier.map(|earfcn| Tuning {
            rx_hz: earfcn.downlink_hz(),
            tx_hz: earfcn.uplink_hz(),
        });
        let fft_size = (self.radio.sample_rate().hz() / 15e3) as usize;
        self.radio.tune(tuning);
        self.phy = tuning.map(|tuning| UePhy::new(fft_size, tuning.tx_hz / tuning.rx_hz));
    }
}

impl Station for LteUe {
    fn take_turn(&mut self) {
        self.obey_mac();
        let Some(phy) = &mut self.phy else { return };
        let block = self.radio.receive();
        phy.push(SampleTime(block.start), block.samples);
        while let Some(event) = phy.poll() {
            match event {
                SyncEvent::Acquired { cell, cfo_hz, .. } => self.mac.found(cell, cfo_hz),
                SyncEvent::Lost => self.mac.lost(),
                SyncEvent::Subframe(tti) => {
                    phy.receive(&self.mac.monitor(tti), &mut self.report);
                    let answer = self.mac.answer(&self.report);
                    phy.set_timing_advance(self.mac.timing_advance());
                    answer
                        .iter()
                        .for_each(|answer| phy.set_level(self.mac.level(answer)));
                    if let Some((start, burst)) = answer.and_then(|answer| phy.transmit(&answer)) {
                        self.radio.transmit(start.0, burst);
                    }
                }
            }
        }
    }
}

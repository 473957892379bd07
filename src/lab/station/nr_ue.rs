//! A UE's NR modem on a radio.

use mayday_hardware::radio::{Radio, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::carrier::NrArfcn;
use mayday_phy::nr::UePhy;
use mayday_phy::nr::slot::{DownlinkReport, Monitor, SyncEvent};
use mayday_stack::link::nr::mac::ue::{Command, Mac};

use super::Station;

/// The slot work of a UE on NR. It can use any cell that its radio's rate is enough for.
pub struct NrUe {
    radio: Box<dyn Radio>,
    /// None while switched off.
    phy: Option<UePhy>,
    mac: Mac,
    monitor: Monitor,
    report: DownlinkReport,
}

impl NrUe {
    /// Switched off, until RRC names a carrier.
    pub fn new(radio: Box<dyn Radio>, mac: Mac) -> Self {
        Self {
            radio,
            phy: None,
            mac,
            monitor: Monitor::default(),
            report: DownlinkReport::default(),
        }
    }

    fn obey_mac(&mut self) {
        while let Some(command) = self.mac.poll() {
            match (command, &mut self.phy) {
                (Command::Tune(carrier), _) => self.tune(carrier),
                (Command::Configure(cell), Some(phy)) => {
                    if !phy.configure(cell) {
                        self.mac.lost();
                    }
                }
                (Command::ResetHarq, Some(phy)) => phy.reset_harq(),
                (_, None) => {}
            }
        }
    }

    fn tune(&mut self, carrier: Option<NrArfcn>) {
        self.radio.tune(carrier.map(|arfcn| Tuning {
            rx_hz: arfcn.downlink_hz(),
            tx_hz: arfcn.uplink_hz(),
        }));
        self.phy = carrier.map(|arfcn| {
            let fft_size = (self.radio.sample_rate().hz() / arfcn.spacing().hz()) as usize;
            UePhy::new(
                arfcn.spacing(),
                fft_size,
                arfcn.downlink_hz(),
                arfcn.uplink_hz(),
            )
        });
    }
}

impl Station for NrUe {
    fn take_turn(&mut self) {
        self.obey_mac();
        let Some(phy) = &mut self.phy else { return };
        let block = self.radio.receive();
        phy.push(SampleTime(block.start), block.samples);
        while let Some(event) = phy.poll() {
            match event {
                SyncEvent::Acquired { cell, cfo_hz } => self.mac.found(cell, cfo_hz),
                SyncEvent::Lost => self.mac.lost(),
                SyncEvent::Slot(slot) => {
                    self.mac.monitor(slot, &mut self.monitor);
                    phy.receive(&self.monitor, &mut self.report);
                    let answer = self.mac.answer(&self.report);
                    phy.set_timing_advance(self.mac.timing_advance());
                    if let Some((start, burst)) =
                        answer.and_then(|(due, it)| phy.transmit(due, &it))
                    {
                        self.radio.transmit(start.0, burst);
                    }
                }
            }
        }
    }
}

//! A UE's LTE modem on a radio.

use mayday_hardware::radio::{Radio, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::UePhy;
use mayday_phy::lte::slot::{DownlinkReport, SyncEvent};
use mayday_stack::link::lte::mac::ue::{Command, Mac};

use super::surveyor::Surveyor;
use super::{SharedRadio, Station};

/// The slot work of a UE on LTE. It can use any cell that its radio's rate is enough for.
pub struct LteUe {
    radio: Box<dyn Radio>,
    /// None while switched off.
    phy: Option<UePhy>,
    mac: Mac,
    report: DownlinkReport,
    tuning: Option<Tuning>,
    surveyor: Surveyor,
}

impl LteUe {
    /// Switched off, until RRC names a carrier.
    pub fn new(radio: Box<dyn Radio>, mac: Mac, gsm_radio: Option<SharedRadio>) -> Self {
        Self {
            radio,
            phy: None,
            mac,
            report: DownlinkReport::default(),
            tuning: None,
            surveyor: Surveyor::new(gsm_radio),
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
        self.surveyor.abandon(&mut *self.radio);
        self.radio.tune(tuning);
        self.tuning = tuning;
        self.phy = tuning.map(|tuning| UePhy::new(fft_size, tuning.tx_hz / tuning.rx_hz));
    }
}

impl Station for LteUe {
    fn take_turn(&mut self) {
        self.obey_mac();
        let Some(phy) = &mut self.phy else { return };
        let block = self.radio.receive();
        match self.surveyor.is_away() {
            true => phy.pass(SampleTime(block.start), block.samples.len()),
            false => phy.push(SampleTime(block.start), block.samples),
        }
        self.surveyor.listen(block.samples);
        match phy.serving_levels() {
            Some(serving) => {
                let outcome = self.surveyor.conclude(&mut *self.radio, serving.cfo_hz);
                if let Some((carrier, finding)) = outcome {
                    self.mac.measured(serving, carrier, finding);
                }
            }
            None => self.surveyor.abandon(&mut *self.radio),
        }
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
                    let look = self.mac.carrier_to_measure(tti.plus(1)).zip(self.tuning);
                    if let Some((carrier, home)) = look {
                        self.surveyor.begin(carrier, &mut *self.radio, home);
                    }
                }
            }
        }
    }
}

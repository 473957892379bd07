//! The GSM side of a UE on a radio.

use mayday_hardware::radio::{Radio, Tuning};
use mayday_phy::SampleTime;
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::MsPhy;
use mayday_stack::link::gsm::MobileLink;
use mayday_stack::link::gsm::mobile::Retuning;

use super::bts::due;
use super::{SharedRadio, Station};

/// The slot work of a mobile station. While its radio is off, there is none.
pub struct Ms {
    radio: SharedRadio,
    phy: Option<MsPhy>,
    link: MobileLink,
}

impl Ms {
    /// The radio's rate is [`super::bts::SAMPLE_RATE`].
    pub fn new(radio: Box<dyn Radio>, link: MobileLink) -> Self {
        Self {
            radio: SharedRadio::new(radio.into()),
            phy: None,
            link,
        }
    }

    /// For the UE to measure GSM with while it is on LTE.
    pub fn radio(&self) -> SharedRadio {
        self.radio.clone()
    }

    fn tune(&mut self, carrier: Option<Arfcn>) {
        let tuning = carrier.map(|arfcn| Tuning {
            rx_hz: arfcn.downlink_hz(),
            tx_hz: arfcn.uplink_hz(),
        });
        self.radio.borrow_mut().tune(tuning);
        self.phy = tuning.map(|tuning| MsPhy::new(tuning.tx_hz / tuning.rx_hz));
    }
}

impl Station for Ms {
    fn take_turn(&mut self) {
        match self.link.poll() {
            Some(Retuning::To(arfcn)) => self.tune(Some(arfcn)),
            Some(Retuning::Off) => self.tune(None),
            None => {}
        }
        let Some(phy) = &mut self.phy else { return };
        let mut radio = self.radio.borrow_mut();
        let block = radio.receive();
        phy.receive(SampleTime(block.start), block.samples, &mut self.link);
        phy.transmit(due(&**radio), &mut self.link, |start, burst| {
            radio.transmit(start.0, burst);
        });
    }
}

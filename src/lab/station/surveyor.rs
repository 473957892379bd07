//! A UE's looks at other carriers. It has one receiver, so it does not hear its cell meanwhile.

use mayday_hardware::radio::{Radio, Tuning};
use mayday_phy::{Cf32, gsm, lte};
use mayday_stack::link::lte::mac::ue::{Carrier, Finding};

use super::SharedRadio;

/// A look begins within a turn of the start of its gap, and ends with the first turn after this
/// many seconds. So it holds a whole half frame, and is over before the gap of 6 ms is.
const LOOK_SECONDS: f64 = 5.25e-3;

/// The slot work of measuring.
pub struct Surveyor {
    /// The UE's GSM front end, which is otherwise off while it is on LTE.
    gsm_radio: Option<SharedRadio>,
    gsm_meter: gsm::NeighbourMeter,
    lte_meter: Option<lte::NeighbourMeter>,
    /// The carrier in hand, and the tuning for the UE's own cell.
    look: Option<(Carrier, Tuning)>,
    samples: Vec<Cf32>,
}

fn downlink_hz(carrier: Carrier) -> f64 {
    match carrier {
        Carrier::Eutra(earfcn) => earfcn.downlink_hz(),
        Carrier::Geran(arfcn) => arfcn.downlink_hz(),
    }
}

impl Surveyor {
    /// A UE with no GSM radio finds nothing on GSM carriers.
    pub fn new(gsm_radio: Option<SharedRadio>) -> Self {
        Self {
            gsm_radio,
            gsm_meter: gsm::NeighbourMeter::default(),
            lte_meter: None,
            look: None,
            samples: Vec::new(),
        }
    }

    /// Whether the receiver has left the UE's own carrier.
    pub fn is_away(&self) -> bool {
        (self.look).is_some_and(|(carrier, home)| downlink_hz(carrier) != home.rx_hz)
    }

    /// Turns the receiver to a carrier. The transmitter stays, for bursts that follow the gap.
    pub fn begin(&mut self, carrier: Carrier, radio: &mut dyn Radio, home: Tuning) {
        self.abandon(radio);
        self.samples.clear();
        self.look = Some((carrier, home));
        let rx_hz = downlink_hz(carrier);
        match (carrier, &self.gsm_radio) {
            (Carrier::Eutra(_), _) if !self.is_away() => {}
            (Carrier::Eutra(_), _) => radio.tune(Some(Tuning { rx_hz, ..home })),
            (Carrier::Geran(arfcn), Some(radio)) => {
                let tx_hz = arfcn.uplink_hz();
                radio.borrow_mut().tune(Some(Tuning { rx_hz, tx_hz }));
            }
            (Carrier::Geran(_), None) => self.look = None,
        }
    }

    /// Collects a turn's samples, given those of the LTE radio.
    pub fn listen(&mut self, lte_samples: &[Cf32]) {
        match (self.look, &self.gsm_radio) {
            (Some((Carrier::Eutra(_), _)), _) => self.samples.extend_from_slice(lte_samples),
            (Some((Carrier::Geran(_), _)), Some(radio)) => {
                (self.samples).extend_from_slice(radio.borrow_mut().receive().samples);
            }
            _ => {}
        }
    }

    /// Ends a look that is long enough. The UE's own cell lies `cfo_hz` off.
    pub fn conclude(&mut self, radio: &mut dyn Radio, cfo_hz: f64) -> Option<(Carrier, Finding)> {
        let (carrier, home) = self.look?;
        let rate_hz = match carrier {
            Carrier::Eutra(_) => radio.sample_rate().hz(),
            Carrier::Geran(_) => gsm::SAMPLE_RATE_HZ,
        };
        if (self.samples.len() as f64) < LOOK_SECONDS * rate_hz {
            return None;
        }
        self.abandon(radio);
        // One oscillator makes every carrier, so their errors are in proportion.
        let cfo_hz = cfo_hz * downlink_hz(carrier) / home.rx_hz;
        let finding = match carrier {
            Carrier::Eutra(_) => {
                let new = || lte::NeighbourMeter::new((rate_hz / 15e3) as usize);
                let cells = (self.lte_meter.get_or_insert_with(new)).measure(&self.samples, cfo_hz);
                Finding::Eutra(cells.iter().map(|(pci, level)| (pci.0, *level)).collect())
            }
            Carrier::Geran(_) => {
                let (level, bsic) = self.gsm_meter.measure(&self.samples, cfo_hz)?;
                Finding::Geran(level, bsic.map(|bsic| bsic.get()))
            }
        };
        Some((carrier, finding))
    }

    /// Turns the receiver back, if it was away.
    pub fn abandon(&mut self, radio: &mut dyn Radio) {
        let was_away = self.is_away();
        match (self.look.take(), &self.gsm_radio) {
            (Some((Carrier::Eutra(_), home)), _) if was_away => radio.tune(Some(home)),
            (Some((Carrier::Geran(_), _)), Some(radio)) => radio.borrow_mut().tune(None),
            _ => {}
        }
    }
}

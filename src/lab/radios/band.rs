//! One radio's band: the sum of its carriers one way, and their separation the other.

use std::time::Duration;

use mayday_hardware::radio::{Radio, SampleRate, Tuning};
use mayday_phy::Cf32;

use super::carrier::Carrier;
use crate::profile::{CellName, RadioPlan, Side};

pub struct Band {
    pub plan: RadioPlan,
    rate: SampleRate,
    carriers: Vec<Carrier>,
    /// They hear what the radio receives, or what it transmits.
    receive_probes: Vec<Carrier>,
    transmit_probes: Vec<Carrier>,
    received_until: u64,
    received: Vec<Cf32>,
    sum: Vec<Cf32>,
}

impl Band {
    pub fn new(plan: &RadioPlan) -> Self {
        Self {
            plan: plan.clone(),
            rate: SampleRate::new(plan.config.rate_hz as u64, 1),
            carriers: Vec::new(),
            receive_probes: Vec::new(),
            transmit_probes: Vec::new(),
            received_until: 0,
            received: Vec::new(),
            sum: Vec::new(),
        }
    }

    pub fn carries(&self, cell: CellName) -> bool {
        self.plan.carriers.iter().any(|plan| plan.cell == cell)
    }

    fn centre(&self) -> Tuning {
        let config = &self.plan.config;
        Tuning {
            rx_hz: config.rx.hz,
            tx_hz: config.tx.as_ref().map_or(config.rx.hz, |port| port.hz),
        }
    }

    fn carrier(&self, cell: CellName, rate: SampleRate, centre: Tuning) -> Carrier {
        let plan = self.plan.carriers.iter().find(|plan| plan.cell == cell);
        Carrier::new(*plan.expect("it carries it"), rate, centre, self.rate)
    }

    pub fn add_carrier(&mut self, cell: CellName, rate: SampleRate) -> Box<dyn Radio> {
        let carrier = self.carrier(cell, rate, self.centre());
        self.carriers.push(carrier.clone());
        Box::new(carrier)
    }

    pub fn add_probe(
        &mut self,
        cell: CellName,
        sender: Side,
        rate: SampleRate,
        hz: f64,
    ) -> Box<dyn Radio> {
        let both = |hz| Tuning {
            rx_hz: hz,
            tx_hz: hz,
        };
        let Tuning { rx_hz, tx_hz } = self.centre();
        let is_transmitted = sender == self.plan.side;
        let mut probe = self.carrier(cell, rate, both(if is_transmitted { tx_hz } else { rx_hz }));
        probe.tune(Some(both(hz)));
        match is_transmitted {
            true => self.transmit_probes.push(probe.clone()),
            false => self.receive_probes.push(probe.clone()),
        }
        Box::new(probe)
    }

    /// Where the radio is to put what it receives from the last call until `now`.
    pub fn room_until(&mut self, now: Duration) -> &mut [Cf32] {
        let end = self.rate.samples_in(now);
        let start = std::mem::replace(&mut self.received_until, end);
        self.received.resize((end - start) as usize, Cf32::ZERO);
        &mut self.received
    }

    /// Gives each carrier its part of that.
    pub fn separate(&mut self) {
        let listeners = self.carriers.iter().chain(&self.receive_probes);
        listeners.for_each(|carrier| carrier.hear(&self.received));
    }

    /// The next samples to transmit, which end a filter's length before `horizon`.
    pub fn sum_until(&mut self, horizon: Duration) -> &[Cf32] {
        let ready = self.carriers.iter().map(|carrier| carrier.close(horizon));
        self.sum.clear();
        self.sum.resize(ready.min().unwrap_or(0), Cf32::ZERO);
        for carrier in &self.carriers {
            carrier.mix_into(&mut self.sum);
        }
        for probe in &self.transmit_probes {
            probe.hear(&self.sum);
        }
        &self.sum
    }

    pub fn late_bursts(&self) -> u64 {
        self.carriers.iter().map(Carrier::late_bursts).sum()
    }
}

//! What a station takes for its own radio: one carrier of a real radio's band.
//!
//! Tuning moves it within the band and never touches the hardware, so it takes no time. Outside
//! the band it hears nothing and sends nothing.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use mayday_hardware::radio::{Block, Radio, SampleRate, Tuning};
use mayday_phy::Cf32;
use mayday_phy::dsp::{Conversion, Downconverter, Upconverter};

use crate::profile::CarrierPlan;

/// The station has one clone, and the band another.
#[derive(Clone)]
pub struct Carrier {
    plan: CarrierPlan,
    rate: SampleRate,
    centre: Tuning,
    band_rate_hz: f64,
    streams: Rc<RefCell<Streams>>,
    /// What the station was last given.
    block: Vec<Cf32>,
}

struct Streams {
    state: State,
    down: Downconverter,
    /// What the station has not taken yet, and the time of its first sample.
    heard: Vec<Cf32>,
    heard_from: u64,
    up: Upconverter,
    horizon: u64,
    late_bursts: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Off,
    InBand,
    OutOfBand,
}

impl Streams {
    fn forget_heard(&mut self) {
        self.heard_from += self.heard.len() as u64;
        self.heard.clear();
    }
}

impl Carrier {
    pub fn new(plan: CarrierPlan, rate: SampleRate, centre: Tuning, band_rate: SampleRate) -> Self {
        let conversion = Conversion {
            carrier_rate_hz: rate.hz(),
            band_rate_hz: band_rate.hz(),
            width_hz: plan.width_hz,
            amplitude: plan.amplitude,
        };
        let streams = Streams {
            state: State::Off,
            down: Downconverter::new(conversion),
            heard: Vec::new(),
            heard_from: 0,
            up: Upconverter::new(conversion),
            horizon: 0,
            late_bursts: 0,
        };
        Self {
            plan,
            rate,
            centre,
            band_rate_hz: band_rate.hz(),
            streams: Rc::new(RefCell::new(streams)),
            block: Vec::new(),
        }
    }

    /// Takes the band's next samples. The converter runs even while off, to keep the time.
    pub fn hear(&self, band: &[Cf32]) {
        let streams = &mut *self.streams.borrow_mut();
        streams.down.convert(band, &mut streams.heard);
        match streams.state {
            State::Off => streams.forget_heard(),
            State::OutOfBand => streams.heard.fill(Cf32::ZERO),
            State::InBand => {}
        }
    }

    /// Moves the transmit horizon on, and returns how many of the band's samples are ready.
    pub fn close(&self, horizon: Duration) -> usize {
        let mut streams = self.streams.borrow_mut();
        let horizon = self.rate.samples_in(horizon);
        let count = horizon - std::mem::replace(&mut streams.horizon, horizon);
        streams.up.convert(count as usize)
    }

    pub fn mix_into(&self, band: &mut [Cf32]) {
        self.streams.borrow_mut().up.mix_into(band);
    }

    pub fn late_bursts(&self) -> u64 {
        self.streams.borrow().late_bursts
    }
}

impl Radio for Carrier {
    fn sample_rate(&self) -> SampleRate {
        self.rate
    }

    fn tune(&mut self, tuning: Option<Tuning>) {
        let Tuning { rx_hz, tx_hz } = tuning.unwrap_or(self.centre);
        let offsets = [rx_hz - self.centre.rx_hz, tx_hz - self.centre.tx_hz];
        let fits = |offset_hz| self.plan.fits(offset_hz, self.band_rate_hz);
        let mut streams = self.streams.borrow_mut();
        streams.state = match tuning {
            None => State::Off,
            Some(_) if offsets.into_iter().all(fits) => State::InBand,
            Some(_) => State::OutOfBand,
        };
        streams.down.tune(offsets[0]);
        streams.up.tune(offsets[1]);
        streams.forget_heard();
    }

    fn receive(&mut self) -> Block<'_> {
        let mut streams = self.streams.borrow_mut();
        let start = streams.heard_from;
        self.block.clear();
        std::mem::swap(&mut self.block, &mut streams.heard);
        streams.heard_from += self.block.len() as u64;
        Block {
            start,
            samples: &self.block,
        }
    }

    fn transmit_horizon(&self) -> u64 {
        self.streams.borrow().horizon
    }

    fn transmit(&mut self, start: u64, samples: &[Cf32]) {
        let mut streams = self.streams.borrow_mut();
        match (streams.state, start.checked_sub(streams.horizon)) {
            (State::InBand, Some(delay)) => streams.up.queue(delay as usize, samples),
            (State::InBand, None) => streams.late_bursts += 1,
            (State::Off | State::OutOfBand, _) => {}
        }
    }
}

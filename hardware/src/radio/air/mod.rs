//! The virtual air: radios that hear each other by frequency, through loss, delay, fading and noise.
//!
//! Cells stand together, with perfect oscillators. A handset stands at a distance from them, with
//! an oscillator of its own. Nothing crosses but samples.

mod fading;
mod front_end;
mod multipath;
mod noise;
mod path_loss;
mod propagation;
#[cfg(test)]
mod tests;
mod vectorised;

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use num_complex::Complex32;

use super::{Block, Radio, SampleRate, Tuning};
use fading::Channel;
pub use fading::{Fading, Profile};
pub use front_end::FrontEnd;
use multipath::Multipath;
use noise::{Noise, split_mix};
use path_loss::PathLoss;
use propagation::{Burst, Listener, Path, samples_by};

/// A burst is kept this long after its end, for the most distant listener.
const BURST_AFTERLIFE: Duration = Duration::from_millis(1);

/// What is the same for every radio.
#[derive(Debug, Clone, Copy)]
pub struct AirConfig {
    /// Noise has a variance per sample this far below 1, the energy of a symbol.
    pub snr_db: f64,
    /// How far ahead of their time a radio needs its samples.
    pub transmit_lead: Duration,
    /// The faults of every receiver.
    pub front_end: FrontEnd,
    /// Seeds the noise and the fading.
    pub seed: u64,
}

impl AirConfig {
    fn noise_variance(self) -> f64 {
        10f64.powf(-self.snr_db / 10.0)
    }
}

/// Where a radio stands, and how true its oscillator is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Site {
    /// Whose radio it is.
    pub owner: Owner,
    /// The one-way delay to the cells, under 0.9 ms. With no fading and no drift, it is applied to
    /// the nearest sample.
    pub delay: Duration,
    /// The offset at which it hears a true carrier. Its transmitter is off by the same fraction.
    pub cfo_hz: f64,
    /// How fast its reference is, which moves its carriers and its sample clock alike.
    pub reference_ppm: f64,
    /// How a handset's paths to the cells fade.
    pub fading: Option<Fading>,
}

/// Loss and fading lie between a cell and a handset. Neither hears others of its own kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Owner {
    /// An instrument, which hears everyone and is heard by everyone, plainly.
    #[default]
    Bench,
    /// The cell of this number.
    Cell(u8),
    /// The handset of this number.
    Handset(u8),
}

impl Site {
    /// Where the cells stand.
    pub const CELLS: Self = Self {
        delay: Duration::ZERO,
        cfo_hz: 0.0,
        owner: Owner::Bench,
        reference_ppm: 0.0,
        fading: None,
    };

    fn clock(&self) -> f64 {
        1.0 + self.reference_ppm / 1e6
    }
}

/// The medium, and the clock of all its radios.
#[derive(Debug, Clone)]
pub struct Air(Rc<RefCell<Medium>>);

#[derive(Debug)]
struct Medium {
    config: AirConfig,
    now: Duration,
    /// What each radio has on the air or queued for it.
    bursts: Vec<VecDeque<Burst>>,
    sites: Vec<Site>,
    path_loss: PathLoss,
    spare_buffers: Vec<Vec<Complex32>>,
    late_bursts: u64,
}

impl Air {
    /// An empty air at lab time 0.
    pub fn new(config: AirConfig) -> Self {
        Self(Rc::new(RefCell::new(Medium {
            config,
            now: Duration::ZERO,
            bursts: Vec::new(),
            sites: Vec::new(),
            path_loss: PathLoss::default(),
            spare_buffers: Vec::new(),
            late_bursts: 0,
        })))
    }

    /// Adds a radio, switched off.
    pub fn radio(&self, rate: SampleRate, site: Site) -> AirRadio {
        let mut medium = self.0.borrow_mut();
        let index = medium.bursts.len();
        medium.bursts.push(VecDeque::new());
        medium.sites.push(site);
        let config = medium.config;
        AirRadio {
            medium: Rc::clone(&self.0),
            index,
            rate,
            site,
            tuning: None,
            hears_only_cells: None,
            noise: Some(Noise::new(
                config.seed,
                index as u64,
                config.noise_variance(),
            )),
            channels: BTreeMap::new(),
            multipath: Multipath::default(),
            next_sample: 0,
            received: Vec::new(),
        }
    }

    /// Adds a receiver with no noise beside the cells, to record one carrier as it is transmitted.
    pub fn probe(&self, rate: SampleRate, carrier_hz: f64) -> AirRadio {
        let mut probe = self.radio(rate, Site::CELLS);
        probe.noise = None;
        probe.tune(Some(Tuning {
            rx_hz: carrier_hz,
            tx_hz: carrier_hz,
        }));
        probe
    }

    /// Lets time pass. Every tuned radio must have received since the last call.
    pub fn advance(&self, time: Duration) {
        let medium = &mut *self.0.borrow_mut();
        let forgotten = medium.now.saturating_sub(BURST_AFTERLIFE);
        for queue in &mut medium.bursts {
            while queue.front().is_some_and(|burst| burst.ends_by(forgotten)) {
                medium
                    .spare_buffers
                    .extend(queue.pop_front().map(|burst| burst.samples));
            }
        }
        medium.now += time;
    }

    /// Changes the noise of every receiver.
    pub fn set_snr_db(&self, snr_db: f64) {
        self.0.borrow_mut().config.snr_db = snr_db;
    }

    /// Moves the loss between a cell and a handset to `db`, steadily over `time`. It starts at 0,
    /// where the SNR is the configured one.
    pub fn change_path_loss(&self, cell: u8, handset: u8, db: f64, time: Duration) {
        let medium = &mut *self.0.borrow_mut();
        (medium.path_loss).change((cell, handset), db, medium.now, time);
    }

    /// How many bursts were dropped because they missed the transmit lead.
    pub fn late_bursts(&self) -> u64 {
        self.0.borrow().late_bursts
    }
}

/// One radio on the virtual air.
#[derive(Debug)]
pub struct AirRadio {
    medium: Rc<RefCell<Medium>>,
    index: usize,
    rate: SampleRate,
    site: Site,
    tuning: Option<Tuning>,
    /// For a probe: true for the cells alone, and false for all others.
    hears_only_cells: Option<bool>,
    noise: Option<Noise>,
    /// The fading from each other radio, drawn when it is first heard.
    channels: BTreeMap<usize, Channel>,
    multipath: Multipath,
    next_sample: u64,
    received: Vec<Complex32>,
}

impl AirRadio {
    /// Makes it hear only the cells, or else none of them: on a TDD carrier, one direction.
    pub fn hearing(mut self, cells: bool) -> Self {
        self.hears_only_cells = Some(cells);
        self
    }

    fn now(&self) -> u64 {
        samples_by(self.rate, self.site.clock(), self.medium.borrow().now)
    }

    /// Adds what the others send to the noise in `received`.
    fn listen(&mut self, tuning: Tuning, start: u64) {
        let listener = Listener {
            rate: self.rate,
            carrier_hz: tuning.rx_hz,
            delay: self.site.delay,
            clock: self.site.clock(),
            start,
        };
        let medium = self.medium.borrow();
        for (index, (bursts, site)) in medium.bursts.iter().zip(&medium.sites).enumerate() {
            let (loss_db, fading) = match (self.site.owner, site.owner) {
                _ if index == self.index || bursts.is_empty() => continue,
                (_, owner) if self.hears_only_cells == Some(!matches!(owner, Owner::Cell(_))) => {
                    continue;
                }
                (Owner::Cell(_), Owner::Cell(_)) | (Owner::Handset(_), Owner::Handset(_)) => {
                    continue;
                }
                (Owner::Cell(cell), Owner::Handset(ue))
                | (Owner::Handset(ue), Owner::Cell(cell)) => (
                    medium.path_loss.db(cell, ue, medium.now),
                    self.site.fading.or(site.fading),
                ),
                _ => (0.0, None),
            };
            // The two directions fade alike only where they share a carrier.
            let ends = match tuning.rx_hz == tuning.tx_hz {
                true => (index.min(self.index), index.max(self.index)),
                false => (index, self.index),
            };
            let seed = split_mix(medium.config.seed) ^ split_mix((ends.0 << 16 | ends.1) as u64);
            let channel = fading.map(|fading| {
                &*(self.channels.entry(index)).or_insert_with(|| Channel::new(fading, seed))
            });
            let amplitude = 10f64.powf(-loss_db / 20.0);
            for burst in bursts {
                let path = Path { amplitude, channel };
                listener.hear(burst, path, &mut self.multipath, &mut self.received);
            }
        }
    }
}

impl Radio for AirRadio {
    fn sample_rate(&self) -> SampleRate {
        self.rate
    }

    fn tune(&mut self, tuning: Option<Tuning>) {
        self.tuning = tuning.map(|asked| {
            let oscillator = self.site.clock() - self.site.cfo_hz / asked.rx_hz;
            Tuning {
                rx_hz: asked.rx_hz * oscillator,
                tx_hz: asked.tx_hz * oscillator,
            }
        });
        self.next_sample = self.now();
    }

    fn receive(&mut self) -> Block<'_> {
        let now = self.now();
        let start = std::mem::replace(&mut self.next_sample, now);
        let Some(tuning) = self.tuning else {
            return Block {
                start: now,
                samples: &[],
            };
        };
        self.received
            .resize((now - start) as usize, Complex32::ZERO);
        match &mut self.noise {
            Some(noise) => {
                noise.set_variance(self.medium.borrow().config.noise_variance());
                noise.fill(&mut self.received);
            }
            None => self.received.fill(Complex32::ZERO),
        }
        self.listen(tuning, start);
        if self.noise.is_some() {
            let config = self.medium.borrow().config;
            (config.front_end).apply(&mut self.received, config.noise_variance());
        }
        Block {
            start,
            samples: &self.received,
        }
    }

    fn skip(&mut self) -> u64 {
        // The noise that follows is then the same whether or not these samples were looked at.
        if let Some(noise) = self.noise.as_mut().filter(|_| self.tuning.is_some()) {
            noise.fill(&mut []);
        }
        self.next_sample = self.now();
        self.next_sample
    }

    fn transmit_horizon(&self) -> u64 {
        let medium = self.medium.borrow();
        let time = medium.now + medium.config.transmit_lead;
        samples_by(self.rate, self.site.clock(), time)
    }

    fn transmit(&mut self, start: u64, samples: &[Complex32]) {
        let Some(tuning) = self.tuning else { return };
        let late = start < self.transmit_horizon();
        let mut medium = self.medium.borrow_mut();
        if late {
            medium.late_bursts += 1;
            return;
        }
        let mut buffer = medium.spare_buffers.pop().unwrap_or_default();
        buffer.resize(samples.len(), Complex32::ZERO);
        buffer.copy_from_slice(samples);
        medium.bursts[self.index].push_back(Burst {
            rate: self.rate,
            carrier_hz: tuning.tx_hz,
            delay: self.site.delay,
            clock: self.site.clock(),
            start,
            samples: buffer,
        });
    }
}

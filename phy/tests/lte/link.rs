//! A cell and a UE with noise, a frequency offset and a delay between them.

use mayday_phy::dsp::{Rotator, phasor};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, UePhy};
use mayday_phy::{Cf32, Db, SampleTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const RNTI: Rnti = Rnti(0x4601);
/// Band 3.
pub const UPLINK_OVER_DOWNLINK: f64 = 1747.5 / 1842.5;

pub const UPLINK: UplinkConfig = UplinkConfig {
    prach_root_sequence: 22,
    prach_config_index: 3,
    prach_zero_correlation_zone: 12,
    prach_frequency_offset: 0,
    pucch_delta_shift: 2,
    pucch_cqi_prb: 1,
    pucch_mixed_shifts: 0,
    pucch_ack_offset: 12,
    group_hopping: false,
    sequence_hopping: false,
    group_assignment: 0,
    dmrs_cyclic_shift: 0,
};

/// A one-port cell.
pub fn cell(pci: u16, bandwidth: Bandwidth) -> Cell {
    Cell {
        pci: Pci(pci),
        bandwidth,
        ports: 1,
        phich_resource: PhichResource::One,
        phich_extended: false,
    }
}

/// A subframe with nothing scheduled.
pub fn idle(cell: Cell, tti: Tti) -> DownlinkSubframe {
    let mib = (cell.bandwidth as u32) << 21
        | u32::from(cell.phich_extended) << 20
        | (cell.phich_resource as u32) << 18
        | u32::from(tti.sfn() / 4) << 10;
    let [_, mib @ ..] = mib.to_be_bytes();
    DownlinkSubframe {
        tti,
        cfi: 3,
        mib,
        ..Default::default()
    }
}

/// Adds complex Gaussian noise that is `snr` below a resource element.
pub fn add_noise(samples: &mut [Cf32], snr: Db, rng: &mut ChaCha8Rng) {
    let variance = snr.ratio().recip();
    for sample in samples {
        *sample += phasor(rng.random()) * (-variance * (1.0 - rng.random::<f32>()).ln()).sqrt();
    }
}

/// What lies between the two, each way.
#[derive(Debug, Clone, Copy)]
pub struct Path {
    pub snr: Db,
    pub cfo_hz: f64,
    pub delay_us: f64,
    /// A second path: its delay after the first in µs, and its amplitude.
    pub echo: (f64, f32),
}

impl Path {
    pub const POOR: Self = Self {
        snr: Db(10.0),
        cfo_hz: 2000.0,
        delay_us: 20.0,
        echo: (0.0, 0.0),
    };
    pub const GOOD: Self = Self {
        snr: Db(30.0),
        ..Self::POOR
    };
}

/// The samples on their way in one direction.
struct Direction {
    samples: Vec<Cf32>,
    origin: usize,
    rate_hz: f64,
    rotator: Rotator,
}

impl Direction {
    fn new(shift_hz: f64, rate_hz: f64) -> Self {
        let rotator = Rotator::new(shift_hz, rate_hz);
        Self {
            samples: Vec::new(),
            origin: 0,
            rate_hz,
            rotator,
        }
    }

    fn send(&mut self, start: usize, burst: &[Cf32], path: Path) {
        for (extra_us, amplitude) in [(0.0, 1.0), path.echo] {
            let delay = ((path.delay_us + extra_us) * 1e-6 * self.rate_hz).round() as usize;
            let first = start + delay - self.origin;
            self.samples
                .resize(self.samples.len().max(first + burst.len()), Cf32::ZERO);
            for (sum, sample) in self.samples[first..].iter_mut().zip(burst) {
                *sum += sample * amplitude;
            }
        }
    }

    fn take_subframe(&mut self, snr: Db, rng: &mut ChaCha8Rng) -> Vec<Cf32> {
        let length = (self.rate_hz / 1e3) as usize;
        self.samples
            .resize(self.samples.len().max(length), Cf32::ZERO);
        let mut subframe: Vec<Cf32> = self.samples.drain(..length).collect();
        self.origin += length;
        self.rotator.process(&mut subframe);
        add_noise(&mut subframe, snr, rng);
        subframe
    }
}

/// Both ends, and the air between them.
pub struct Link {
    pub cell: Cell,
    pub path: Path,
    pub enb: EnbPhy,
    pub ue: UePhy,
    pub rng: ChaCha8Rng,
    /// The next subframe on the air.
    pub tti: Tti,
    /// All but the UE's `Subframe` events.
    pub events: Vec<SyncEvent>,
    /// The UE's latest subframe.
    heard: Option<Tti>,
    downlink: Direction,
    uplink: Direction,
}

impl Link {
    pub fn new(cell: Cell, config: UplinkConfig, path: Path, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let rate_hz = 15e3 * cell.bandwidth.fft_size() as f64;
        let mut ue = UePhy::new(cell.bandwidth.fft_size(), UPLINK_OVER_DOWNLINK);
        ue.configure_uplink(config);
        Self {
            cell,
            path,
            enb: EnbPhy::new(cell, config),
            ue,
            tti: Tti::new(rng.random()),
            rng,
            events: Vec::new(),
            heard: None,
            downlink: Direction::new(path.cfo_hz, rate_hz),
            uplink: Direction::new(-path.cfo_hz * UPLINK_OVER_DOWNLINK, rate_hz),
        }
    }

    /// A link whose UE has found the cell and has its timing advance.
    pub fn connected(cell: Cell, config: UplinkConfig, path: Path, seed: u64) -> Self {
        let mut link = Self::new(cell, config, path, seed);
        link.idle_for(20);
        assert!(
            matches!(link.events[..], [SyncEvent::Acquired { cell: found, .. }] if found == cell),
            "{cell:?}: {:?}",
            link.events
        );
        link.ue
            .set_timing_advance((2.0 * path.delay_us * 1.92).round() as u16);
        link
    }

    pub fn random_bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.rng.random()).collect()
    }

    pub fn idle_for(&mut self, subframes: usize) {
        for _ in 0..subframes {
            self.step(&idle(self.cell, self.tti), UplinkRequest::default());
        }
    }

    /// One subframe each way. The delay keeps the UE a subframe behind.
    pub fn step(&mut self, subframe: &DownlinkSubframe, request: UplinkRequest) -> UplinkReport {
        let now = self.downlink.origin;
        self.downlink
            .send(now, self.enb.transmit(subframe), self.path);
        let samples = self.downlink.take_subframe(self.path.snr, &mut self.rng);
        self.ue.push(SampleTime(now as u64), &samples);
        while let Some(event) = self.ue.poll() {
            match event {
                SyncEvent::Subframe(tti) => self.heard = Some(tti),
                other => self.events.push(other),
            }
        }
        let samples = self.uplink.take_subframe(self.path.snr, &mut self.rng);
        let (tti, mut report) = (self.tti, UplinkReport::default());
        self.enb
            .receive(&UplinkRequest { tti, ..request }, &samples, &mut report);
        self.tti = tti.plus(1);
        report
    }

    /// What the UE makes of the next subframe.
    pub fn down(&mut self, subframe: &DownlinkSubframe, monitor: Monitor) -> DownlinkReport {
        self.step(subframe, UplinkRequest::default());
        self.idle_for(1);
        let mut report = DownlinkReport::default();
        self.ue.receive(&monitor, &mut report);
        assert_eq!(report.tti, subframe.tti);
        report
    }

    /// The subframe in which the UE would now answer.
    pub fn answer_tti(&self) -> Tti {
        self.heard.expect("the UE is on the cell").plus(4)
    }

    /// What the cell makes of the UE's answer, if it gives one.
    pub fn up(
        &mut self,
        transmission: Option<&UplinkTransmission>,
        request: UplinkRequest,
    ) -> UplinkReport {
        if let Some(transmission) = transmission {
            let (start, burst) = self.ue.transmit(transmission).expect("it fits the cell");
            self.uplink.send(start.0 as usize, burst, self.path);
        }
        self.idle_for(self.answer_tti().since(self.tti).into());
        self.step(&idle(self.cell, self.tti), request)
    }
}

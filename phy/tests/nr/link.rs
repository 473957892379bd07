//! Our gNB and our UE, joined by noise, a frequency offset and a delay.

use mayday_phy::dsp::{Rotator, phasor};
use mayday_phy::nr::slot::*;
use mayday_phy::nr::{GnbPhy, UePhy};
use mayday_phy::{Cf32, Db, SampleTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const RNTI: Rnti = Rnti(0x4601);

pub struct Noise(pub ChaCha8Rng);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn add(&mut self, samples: &mut [Cf32], variance: f32) {
        for sample in samples {
            *sample +=
                phasor(self.0.random()) * (-variance * (1.0 - self.0.random::<f32>()).ln()).sqrt();
        }
    }
}

/// In n3 at 15 kHz, or in n78 at 30 kHz.
pub fn cell(spacing: Spacing, mhz: u8, prach_index: u8) -> Cell {
    let (downlink_hz, uplink_hz) =
        [(1842.5e6, 1747.5e6), (3489.6e6, 3489.6e6)][usize::from(spacing.mu())];
    let carrier = Carrier {
        spacing,
        prb: Carrier::prb_in(spacing, mhz).unwrap(),
        downlink_hz,
        uplink_hz,
    };
    let time = |is_type_b, first_symbol, symbols| TimeAllocation {
        delay: 0,
        is_type_b,
        first_symbol,
        symbols,
    };
    let prach = PrachConfig {
        index: prach_index,
        root_sequence: 1,
        zero_correlation_zone: 0,
        first_prb: 2,
    };
    assert!(prach.occasions(&carrier).is_some());
    Cell {
        pdsch_times: vec![
            time(false, 2, 12),
            time(false, 2, 4),
            time(true, 5, 7),
            time(true, 9, 2),
        ],
        pusch_times: vec![time(false, 0, 14)],
        prach: Some(prach),
        ..Cell::plan(Pci(777), carrier).unwrap()
    }
}

pub struct Link {
    pub cell: Cell,
    pub gnb: GnbPhy,
    pub ue: UePhy,
    pub noise: Noise,
    pub snr: Db,
    /// One way, in samples.
    pub delay: usize,
    cfo_hz: f64,
    rate_hz: f64,
    mixer: Rotator,
    /// Slots sent so far.
    count: i64,
    /// Those that either PHY has made in slot work.
    pub allocations: u64,
}

/// Does the work, and adds its allocations to `total`.
fn counting<T>(total: &mut u64, work: impl FnOnce() -> T) -> T {
    let mut result = None;
    *total += allocation_counter::measure(|| result = Some(work())).count_total;
    result.unwrap()
}

impl Link {
    /// With the UE on the cell.
    pub fn new(cell: Cell, snr: Db, cfo_hz: f64, delay_us: f64) -> Self {
        let carrier = cell.carrier;
        let rate_hz = carrier.fft_size() as f64 * carrier.spacing.hz();
        let mut link = Self {
            gnb: GnbPhy::new(cell.clone()),
            ue: UePhy::new(
                carrier.spacing,
                carrier.fft_size(),
                carrier.downlink_hz,
                carrier.uplink_hz,
            ),
            cell,
            noise: Noise::new(1),
            snr,
            delay: (delay_us * 1e-6 * rate_hz) as usize,
            cfo_hz,
            rate_hz,
            mixer: Rotator::new(cfo_hz, rate_hz),
            count: 3,
            allocations: 0,
        };
        let found = (0..400).find_map(|_| {
            link.send(Vec::new());
            link.ue.poll()
        });
        let Some(SyncEvent::Acquired {
            cell: found,
            cfo_hz: measured,
        }) = found
        else {
            panic!("no cell")
        };
        assert_eq!(
            (found.pci, found.mib, found.ssb_hz),
            (link.cell.pci, link.cell.mib, link.cell.ssb_hz)
        );
        assert!(
            (f64::from(measured) - cfo_hz).abs() < 0.02 * carrier.spacing.hz(),
            "{measured}"
        );
        assert!(link.ue.configure(link.cell.clone()));
        link
    }

    /// The slot that is sent next.
    pub fn slot(&self) -> Slot {
        Slot::new(self.cell.carrier.spacing, self.count)
    }

    pub fn send(&mut self, pdcch: Vec<(Pdcch, Vec<u8>)>) {
        let (slot, length) = (self.slot(), self.gnb.slot_length());
        let downlink = DownlinkSlot {
            slot,
            pdcch,
            csi_rs: Vec::new(),
        };
        let mut samples = counting(&mut self.allocations, || self.gnb.transmit(&downlink)).to_vec();
        samples.resize(length, Cf32::ZERO);
        self.mixer.process(&mut samples);
        self.noise.add(&mut samples, self.snr.ratio().recip());
        let start = SampleTime((self.count as usize * length + self.delay) as u64);
        counting(&mut self.allocations, || self.ue.push(start, &samples));
        self.count += 1;
    }

    /// Sends a slot and an empty one, and gives what the UE found in the first.
    pub fn downlink(&mut self, pdcch: Vec<(Pdcch, Vec<u8>)>, monitor: &Monitor) -> DownlinkReport {
        let (wanted, mut report) = (self.slot(), DownlinkReport::default());
        self.send(pdcch);
        self.send(Vec::new());
        report.pdcch.reserve(1);
        counting(&mut self.allocations, || {
            while let Some(event) = self.ue.poll() {
                if event == SyncEvent::Slot(wanted) {
                    self.ue.receive(monitor, &mut report);
                }
            }
        });
        assert_eq!(report.slot, wanted);
        report
    }

    /// What the gNB finds of a transmission, or of none, in the slot of the request.
    pub fn uplink(
        &mut self,
        transmission: Option<&UplinkTransmission>,
        request: &UplinkRequest,
    ) -> UplinkReport {
        let length = self.gnb.slot_length();
        let mut samples = vec![Cf32::ZERO; 3 * length];
        if let Some(transmission) = transmission {
            let before =
                (self.count as usize + usize::from(request.slot.since(self.slot())) - 1) * length;
            let (start, burst) = counting(&mut self.allocations, || {
                self.ue.transmit(request.slot, transmission)
            })
            .unwrap();
            let arrival = start.0 as usize + self.delay + self.gnb.uplink_lead() - before;
            samples[arrival..][..burst.len()].copy_from_slice(burst);
        }
        let (samples, carrier) = (&mut samples[length..][..length], self.cell.carrier);
        Rotator::new(
            -self.cfo_hz * carrier.uplink_hz / carrier.downlink_hz,
            self.rate_hz,
        )
        .process(samples);
        self.noise.add(samples, self.snr.ratio().recip());
        let mut report = UplinkReport::default();
        report.pusch.reserve(1);
        counting(&mut self.allocations, || {
            self.gnb.receive(request, samples, &mut report)
        });
        report
    }

    /// Sends a preamble at the next occasion, and takes the timing advance that the gNB measures.
    pub fn access(&mut self, index: u8) -> Preamble {
        let occasions = self
            .cell
            .prach
            .unwrap()
            .occasions(&self.cell.carrier)
            .unwrap();
        let slot = (1..)
            .map(|later| self.slot().plus(later))
            .find(|&slot| occasions.include(slot))
            .unwrap();
        let report = self.uplink(
            Some(&UplinkTransmission::Preamble(index)),
            &UplinkRequest {
                slot,
                ..UplinkRequest::default()
            },
        );
        let [preamble] = report.preambles[..] else {
            panic!("{report:?}")
        };
        self.ue.set_timing_advance(preamble.timing_advance);
        preamble
    }

    pub fn block(&mut self, bytes: usize) -> Vec<u8> {
        (0..bytes).map(|_| self.noise.0.random()).collect()
    }
}

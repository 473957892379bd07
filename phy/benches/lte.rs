//! What the LTE PHY costs on one core: `cargo bench -p mayday-phy --bench lte [-- NAME]`.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/lte/link.rs"]
mod link;

use link::{RNTI, UPLINK, add_noise, cell, idle};
use mayday_phy::fec::turbo::{Decoder, Layout};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, UePhy};
use mayday_phy::{Cf32, Db, SampleTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::hint::black_box;
use std::time::{Duration, Instant};

const FRAME: u64 = 10;
const MONITOR: Monitor = Monitor {
    system_information: false,
    paging: true,
    random_access: None,
    dedicated: Some(RNTI),
    phich: None,
};

/// Prints the mean of the fastest run of twenty calls, which other programs disturb least.
fn measure(name: &str, bits: usize, mut work: impl FnMut(u64)) {
    let wanted = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    if wanted.is_some_and(|wanted| !name.contains(&wanted)) {
        return;
    }
    let (begun, mut best, mut count) = (Instant::now(), Duration::MAX, 0);
    while begun.elapsed() < Duration::from_millis(400) {
        let start = Instant::now();
        (count..count + 2 * FRAME).for_each(&mut work);
        best = best.min(start.elapsed() / (2 * FRAME) as u32);
        count += 2 * FRAME;
    }
    let micros = best.as_secs_f64() * 1e6;
    print!("{name:<32}{micros:>9.1} µs");
    if bits > 0 {
        print!("{:>8.0} Mbit/s", bits as f64 / micros);
    }
    println!();
}

/// A cell that repeats one frame, and a UE that has found it.
struct Bench {
    name: String,
    snr: Db,
    rng: ChaCha8Rng,
    enb: EnbPhy,
    ue: UePhy,
    frame: Vec<DownlinkSubframe>,
    heard: Vec<Vec<Cf32>>,
    pushed: u64,
    /// The UE's latest subframe.
    latest: Tti,
    report: DownlinkReport,
}

impl Bench {
    fn new(
        name: &str,
        bandwidth: Bandwidth,
        snr: Db,
        assignment: Option<DownlinkAssignment>,
    ) -> Self {
        let (cell, mut rng) = (cell(1, bandwidth), ChaCha8Rng::seed_from_u64(1));
        let mut enb = EnbPhy::new(cell, UPLINK);
        let mut frame: Vec<_> = (0..FRAME)
            .map(|count| idle(cell, Tti::new(count)))
            .collect();
        let mut heard = Vec::new();
        for subframe in &mut frame {
            if let Some(assignment) = assignment {
                subframe.cfi = if bandwidth == Bandwidth::Prb100 { 1 } else { 3 };
                let cces = cell
                    .dedicated_candidates(subframe.cfi, subframe.tti, RNTI, 4)
                    .next()
                    .unwrap();
                let bytes = downlink_block_bytes(
                    assignment.mcs,
                    assignment.allocation.prb_count(bandwidth),
                );
                let block = (0..bytes.unwrap()).map(|_| rng.random()).collect();
                subframe.pdcch.push((
                    Pdcch {
                        rnti: RNTI,
                        cces,
                        dci: Dci::Downlink(assignment),
                    },
                    block,
                ));
            }
            let mut samples = enb.transmit(subframe).to_vec();
            add_noise(&mut samples, snr, &mut rng);
            heard.push(samples);
        }
        let mut ue = UePhy::new(bandwidth.fft_size(), 1.0);
        ue.configure_uplink(UPLINK);
        let mut bench = Self {
            name: format!("{} MHz {name}", bandwidth.mhz()),
            snr,
            rng,
            enb,
            ue,
            frame,
            heard,
            pushed: 0,
            latest: Tti::default(),
            report: DownlinkReport::default(),
        };
        (0..4 * FRAME).for_each(|_| bench.ue_receive());
        bench
    }

    fn ue_receive(&mut self) {
        let samples = &self.heard[(self.pushed % FRAME) as usize];
        self.ue
            .push(SampleTime(self.pushed * samples.len() as u64), samples);
        self.pushed += 1;
        while let Some(event) = self.ue.poll() {
            if let SyncEvent::Subframe(tti) = event {
                self.latest = tti;
                self.ue.reset_harq();
                self.ue.receive(&MONITOR, &mut self.report);
                assert!(
                    self.report
                        .pdcch
                        .iter()
                        .all(|(_, outcome)| *outcome != Some(Reception::Failed))
                );
            }
        }
    }

    fn downlink(&mut self) {
        let bits = self.frame[0]
            .pdcch
            .first()
            .map_or(0, |(_, block)| 8 * block.len());
        measure(&format!("{} eNB tx", self.name), bits, |count| {
            black_box(self.enb.transmit(&self.frame[(count % FRAME) as usize]));
        });
        measure(&format!("{} UE rx", self.name), bits, |_| self.ue_receive());
    }

    fn pusch(&mut self, count: u8, mcs: u8) {
        let format = PuschFormat {
            rnti: RNTI,
            prbs: PrbRange { first: 2, count },
            mcs,
            initial_prb: count,
            rv: 0,
            dmrs_shift: 0,
            uci_offsets: UciOffsets::default(),
        };
        let bytes = uplink_block_bytes(mcs, count).unwrap();
        let block = (0..bytes).map(|_| self.rng.random()).collect();
        let transmission = UplinkTransmission::Pusch {
            format,
            block,
            uci: Uci::default(),
        };
        let pusch = vec![PuschRequest {
            format,
            new_data: true,
            ack: false,
            cqi: false,
        }];
        let report = self.uplink(
            "PUSCH",
            8 * bytes,
            &transmission,
            UplinkRequest {
                pusch,
                ..Default::default()
            },
        );
        assert!(report.pusch[0].block.is_some());
    }

    fn pucch(&mut self) {
        let (rnti, resource) = (RNTI, PucchResource::Format1(0));
        let transmission = UplinkTransmission::Pucch {
            rnti,
            resource,
            uci: Uci::default(),
        };
        let pucch = vec![PucchRequest { rnti, resource }];
        let report = self.uplink(
            "PUCCH",
            0,
            &transmission,
            UplinkRequest {
                pucch,
                ..Default::default()
            },
        );
        assert!(report.pucch[0].detected);
    }

    fn prach(&mut self) {
        while !UPLINK.is_prach_occasion(self.latest.plus(4)) {
            self.ue_receive();
        }
        let report = self.uplink(
            "PRACH",
            0,
            &UplinkTransmission::Preamble(7),
            UplinkRequest::default(),
        );
        assert_eq!(report.preambles[0].index, 7);
        self.ue_receive();
    }

    fn uplink(
        &mut self,
        channel: &str,
        bits: usize,
        transmission: &UplinkTransmission,
        request: UplinkRequest,
    ) -> UplinkReport {
        measure(&format!("{} {channel} UE tx", self.name), bits, |_| {
            black_box(self.ue.transmit(transmission));
        });
        let mut samples = self.ue.transmit(transmission).unwrap().1.to_vec();
        samples.resize(self.heard[0].len(), Cf32::ZERO);
        add_noise(&mut samples, self.snr, &mut self.rng);
        let request = UplinkRequest {
            tti: self.latest.plus(4),
            ..request
        };
        let mut report = UplinkReport::default();
        self.enb.receive(&request, &samples, &mut report);
        measure(&format!("{} {channel} eNB rx", self.name), bits, |_| {
            self.enb.receive(&request, &samples, &mut report);
        });
        report
    }
}

fn assignment(count: u8, mcs: u8) -> Option<DownlinkAssignment> {
    let allocation = Allocation::Contiguous(PrbRange { first: 0, count });
    Some(DownlinkAssignment {
        allocation,
        mcs,
        process: 0,
        ndi: false,
        rv: 0,
        tpc: 0,
    })
}

fn search_in_noise() {
    let mut noise = vec![Cf32::ZERO; 7680];
    add_noise(&mut noise, Db(0.0), &mut ChaCha8Rng::seed_from_u64(1));
    let mut ue = UePhy::new(512, 1.0);
    measure("5 MHz search, 32 ms of noise", 0, |count| {
        for subframe in 32 * count..32 * (count + 1) {
            ue.push(SampleTime(7680 * subframe), &noise);
            assert_eq!(ue.poll(), None);
        }
    });
}

fn turbo() {
    let (layout, mut rng) = (Layout::of(6144).unwrap(), ChaCha8Rng::seed_from_u64(1));
    let soft: Vec<i16> = (0..layout.buffer_len())
        .map(|_| rng.random_range(-50..50))
        .collect();
    let mut decoder = Decoder::default();
    measure("turbo, K = 6144, 4 iterations", 6144, |_| {
        black_box(decoder.decode(layout, &soft, 4, |_| false));
    });
}

fn main() {
    Bench::new("idle", Bandwidth::Prb25, Db(20.0), None).downlink();
    let mut light = Bench::new("light", Bandwidth::Prb25, Db(20.0), assignment(4, 7));
    light.downlink();
    light.prach();
    light.pucch();
    light.pusch(4, 10);
    search_in_noise();
    let mut full = Bench::new("full", Bandwidth::Prb100, Db(35.0), assignment(100, 27));
    full.downlink();
    full.pusch(96, 20);
    turbo();
}

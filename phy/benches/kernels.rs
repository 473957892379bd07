//! Each kernel of the PHY by itself, for finding what a change has made slower.

use criterion::Criterion;
use mayday_phy::Cf32;
use mayday_phy::dsp::{
    Centre, Modulation, OfdmDemodulator, OfdmModulator, Resampler, Rotator, SoftSymbol, correlate,
    phasor,
};
use mayday_phy::fec::Llr;
use mayday_phy::fec::convolutional::Message;
use mayday_phy::fec::crc::CRC24A;
use mayday_phy::fec::gold::Gold;
use mayday_phy::fec::polar::{ListDecoder, Polar};
use mayday_phy::fec::turbo::{Encoder, Layout};
use mayday_phy::lte::slot::Bandwidth;
use mayday_phy::workload::Workload;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::hint::black_box;
use std::time::Duration;

/// The sizes of a full 20 MHz subframe.
const FFT_SIZE: usize = 2048;
const SUBCARRIERS: usize = 1200;
const CODE_BLOCKS: usize = 11;
const CODE_BLOCK_BITS: usize = 5824;
const CODED_BITS: usize = 8184;

fn random<T>(count: usize, draw: impl Fn(&mut ChaCha8Rng) -> T) -> Vec<T> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    (0..count).map(|_| draw(&mut rng)).collect()
}

fn time<T>(criterion: &mut Criterion, name: &str, mut work: impl FnMut() -> T) {
    criterion.bench_function(name, |bencher| bencher.iter(&mut work));
}

fn workloads(criterion: &mut Criterion) {
    let cells = [Workload::gsm(), Workload::network(Bandwidth::Prb100)];
    for mut workload in Workload::rows().into_iter().chain(cells) {
        time(criterion, workload.name, || assert!(workload.run()));
    }
}

fn coding(criterion: &mut Criterion) {
    let layout = Layout::of(CODE_BLOCK_BITS).unwrap();
    let blocks: Vec<u8> = random(CODE_BLOCKS * CODE_BLOCK_BITS / 8, |rng| rng.random());
    let mut soft: Vec<Llr> = random(CODED_BITS, |rng| rng.random_range(-50..50));
    let (mut encoder, mut bits, mut buffer) = (Encoder::default(), Vec::new(), Vec::new());
    time(criterion, "crc", || CRC24A.of_bytes(black_box(&blocks)));
    time(criterion, "turbo-encode", || {
        bits.clear();
        encoder.encode(
            layout,
            &blocks,
            0,
            [CODED_BITS; CODE_BLOCKS].into_iter(),
            &mut bits,
        );
    });
    time(criterion, "rate-dematch", || {
        layout.start(&soft, 0, &mut buffer)
    });
    let mut bits = vec![0; CODED_BITS];
    time(criterion, "scramble", || Gold::new(1).scramble(&mut bits));
    time(criterion, "descramble", || {
        Gold::new(1).descramble(&mut soft)
    });
    time(criterion, "viterbi", || {
        Message::decode(black_box(&soft[..288]), 28)
    });
    let (code, mut list) = (Polar::new(63, 432).unwrap(), ListDecoder::default());
    time(criterion, "polar", || {
        code.decode(black_box(&soft[..432]), &mut list, |message| {
            Some(message[0])
        })
    });
}

fn signals(criterion: &mut Criterion) {
    let mut samples = random(FFT_SIZE + 144, |rng| phasor(rng.random()));
    let mut elements = samples[..SUBCARRIERS].to_vec();
    let bits: Vec<u8> = random(6 * SUBCARRIERS, |rng| rng.random_range(0..2));
    let heard = |&value: &Cf32| SoftSymbol { value, snr: 1.0 };
    let (symbols, mut soft): (Vec<_>, _) = (elements.iter().map(heard).collect(), Vec::new());
    time(criterion, "map", || {
        Modulation::Qam64.modulate_into(&bits, &mut elements)
    });
    time(criterion, "demap", || {
        Modulation::Qam64.demodulate(&symbols, &mut soft)
    });
    time(criterion, "correlate", || correlate(&elements, &samples));

    let mut modulator = OfdmModulator::new(FFT_SIZE, Centre::Unused);
    let mut demodulator = OfdmDemodulator::new(FFT_SIZE, Centre::Unused, 72);
    time(criterion, "ofdm-modulate", || {
        modulator.modulate(&elements, &mut samples)
    });
    time(criterion, "ofdm-demodulate", || {
        demodulator.demodulate(&samples, 144, &mut elements)
    });

    let (mut resampler, mut narrow) = (Resampler::new(30.72e6, 1.92e6), Vec::new());
    time(criterion, "resample", || {
        narrow.clear();
        resampler.process(&samples, &mut narrow);
    });
    let mut rotator = Rotator::new(1e3, 30.72e6);
    time(criterion, "rotate", || rotator.process(&mut samples));
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(30)
        .nresamples(10_000)
        .configure_from_args();
    for group in [workloads, coding, signals] {
        group(&mut criterion);
    }
    criterion.final_summary();
}

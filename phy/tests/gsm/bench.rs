//! Link layers that send numbered blocks and keep what they receive, and a path between them.

use mayday_phy::gsm::slot::*;
use mayday_phy::gsm::{BtsPhy, CellTiming, SAMPLE_RATE_HZ};
use mayday_phy::{Cf32, SampleTime, dsp};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const BSIC: Bsic = Bsic::new(0o52).unwrap();
/// The hyperframe ends half a second in.
pub const TIMING: CellTiming = CellTiming {
    frame: FrameNumber::new(FrameNumber::PERIOD - 110),
    start: 1234,
};

/// The block that either end sends from `frame`. Every fifth on a traffic channel is stolen.
pub fn block_of(logical: Logical, frame: FrameNumber) -> Block {
    let mut rng = ChaCha8Rng::seed_from_u64(frame.get().into());
    match logical {
        Logical::Main(Channel::Traffic(_)) if !frame.get().is_multiple_of(5) => {
            let mut speech: SpeechFrame = std::array::from_fn(|_| rng.random());
            speech[0] = 0xd0 | speech[0] & 0x0f;
            Block::Speech(speech)
        }
        _ => Block::Control(std::array::from_fn(|_| rng.random())),
    }
}

/// Either end's link layer.
#[derive(Default)]
pub struct End {
    pub open: Vec<Logical>,
    pub advance: Option<TimingAdvance>,
    pub receptions: Vec<Reception>,
    pub accesses: Vec<(u8, FrameNumber, TimingAdvance)>,
}

impl End {
    pub fn with(open: &[Logical]) -> Self {
        Self {
            open: open.to_vec(),
            ..Self::default()
        }
    }
}

impl Link for End {
    fn is_open(&self, logical: Logical) -> bool {
        self.open.contains(&logical)
    }

    fn next_block(&mut self, logical: Logical, frame: FrameNumber) -> Option<Block> {
        Some(block_of(logical, frame))
    }

    fn deliver(&mut self, reception: Reception) {
        self.receptions.push(reception);
    }
}

impl BtsLink for End {
    fn random_access(&mut self, octet: u8, frame: FrameNumber, advance: TimingAdvance) {
        self.accesses.push((octet, frame, advance));
    }
}

/// Without a timing advance, the mobile sends in every RACH slot.
impl MsLink for End {
    fn synchronised(&mut self, cell: Synchronisation) {
        assert_eq!(cell.bsic, BSIC);
    }

    fn random_access(&mut self, frame: FrameNumber) -> Option<u8> {
        let octet = self.advance.is_none().then_some(frame.get() as u8)?;
        self.accesses.push((octet, frame, TimingAdvance::default()));
        Some(octet)
    }

    fn dedicated(&self) -> Option<(u8, TimingAdvance)> {
        Some((BSIC.training_sequence(), self.advance?))
    }
}

/// Adds a burst to a stream, as far as the stream goes.
pub fn add(stream: &mut [Cf32], start: SampleTime, burst: &[Cf32]) {
    for (sum, sample) in stream.iter_mut().skip(start.0 as usize).zip(burst) {
        *sum += sample;
    }
}

/// What the cell transmits.
pub fn downlink(seconds: f64, open: &[Logical]) -> Vec<Cf32> {
    let mut stream = vec![Cf32::ZERO; (seconds * SAMPLE_RATE_HZ) as usize];
    let due = SampleTime(0)..SampleTime(stream.len() as u64);
    BtsPhy::new(BSIC, TIMING).transmit(due, &mut End::with(open), |start, burst| {
        add(&mut stream, start, burst)
    });
    stream
}

/// What lies between a transmitter and a receiver.
#[derive(Clone, Copy)]
pub struct Path {
    pub snr_db: f32,
    pub cfo_hz: f64,
    /// Each ray's delay in samples, and its gain.
    pub rays: &'static [(u64, Cf32)],
}

impl Path {
    pub fn carry(self, sent: &[Cf32]) -> Vec<Cf32> {
        let mut heard = noise(sent.len(), 10f32.powf(-self.snr_db / 10.0));
        for &(delay, gain) in self.rays {
            let ray: Vec<Cf32> = sent.iter().map(|sample| sample * gain).collect();
            add(&mut heard, SampleTime(delay), &ray);
        }
        dsp::Rotator::new(self.cfo_hz, SAMPLE_RATE_HZ).process(&mut heard);
        heard
    }
}

pub fn noise(length: usize, variance: f32) -> Vec<Cf32> {
    let mut rng = ChaCha8Rng::seed_from_u64(length as u64);
    let sample = |_| {
        let power = -variance * (1.0 - rng.random::<f32>()).ln();
        power.sqrt() * dsp::phasor(rng.random())
    };
    (0..length).map(sample).collect()
}

//! A GSM cell with a call on every traffic channel, which hears its own bursts as the uplink.

use crate::gsm::slot::{
    Block, Bsic, BtsLink, Channel, FrameNumber, Link, Logical, Reception, SpeechFrame,
    TimingAdvance,
};
use crate::gsm::timing::UPLINK_LAG;
use crate::gsm::{BtsPhy, CellTiming, SAMPLE_RATE};
use crate::{Cf32, SampleTime};

const SPEECH: SpeechFrame = [0xd5; size_of::<SpeechFrame>()];
/// By then every channel's interleaver is full, and each 20 ms bring speech.
const SETTLED_MS: u64 = 100;
const LONGEST_SILENCE_MS: u64 = 25;

pub struct BusyCell {
    phy: BtsPhy,
    calls: Calls,
    samples: Vec<Cf32>,
}

#[derive(Default)]
struct Calls {
    now_ms: u64,
    last_speech_ms: u64,
    has_lost_speech: bool,
}

impl BusyCell {
    pub fn new() -> Self {
        let timing = CellTiming {
            frame: FrameNumber::new(0),
            start: 0,
        };
        Self {
            phy: BtsPhy::new(Bsic::new(0o52).expect("it has six bits"), timing),
            calls: Calls::default(),
            samples: Vec::new(),
        }
    }

    /// Tells whether the speech still gets through.
    pub fn millisecond(&mut self) -> bool {
        let calls = &mut self.calls;
        let time = |ms: u64| SampleTime(ms * SAMPLE_RATE.0 / SAMPLE_RATE.1 / 1000);
        let (due, mut first) = (time(calls.now_ms)..time(calls.now_ms + 1), None);
        self.samples.clear();
        self.phy.transmit(due, calls, |start, burst| {
            first.get_or_insert(start);
            self.samples.extend_from_slice(burst);
        });
        if let Some(SampleTime(first)) = first {
            (self.phy).receive(SampleTime(first + UPLINK_LAG as u64), &self.samples, calls);
        }
        calls.now_ms += 1;
        let silence_ms = calls.now_ms - calls.last_speech_ms;
        calls.now_ms < SETTLED_MS || (silence_ms <= LONGEST_SILENCE_MS && !calls.has_lost_speech)
    }
}

impl Link for Calls {
    fn is_open(&self, logical: Logical) -> bool {
        !matches!(
            logical,
            Logical::Main(Channel::Sdcch(_)) | Logical::Sacch(Channel::Sdcch(_))
        )
    }

    fn next_block(&mut self, logical: Logical, _: FrameNumber) -> Option<Block> {
        Some(match logical {
            Logical::Main(_) => Block::Speech(SPEECH),
            _ => Block::Control([0x2b; _]),
        })
    }

    fn deliver(&mut self, reception: Reception) {
        if reception.block == Some(Block::Speech(SPEECH)) {
            self.last_speech_ms = self.now_ms;
        } else if let Logical::Main(_) = reception.logical {
            self.has_lost_speech |= self.now_ms >= SETTLED_MS;
        }
    }
}

impl BtsLink for Calls {
    fn random_access(&mut self, _: u8, _: FrameNumber, _: TimingAdvance) {}
}

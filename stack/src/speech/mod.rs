//! Speech at the two ends of a call: what is said and what is heard, on GSM in the full-rate
//! codec (TS 46.010).

mod session;
mod stream;
mod voices;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use mayday_phy::gsm::slot::SpeechFrame;
use oxideav_gsm::{DecoderState, EncoderState, FRAME_SAMPLES, UnpackedFrame};
use tokio::time::Interval;

pub use session::{Codec, Ear, Mouth, choose_format};
pub use stream::{RtpReceiver, RtpSender};
pub use voices::{caller, prompt};

/// Samples in a second.
pub const SAMPLE_RATE_HZ: u32 = 8000;
const FRAME_PERIOD: Duration = Duration::from_millis(20);
/// Each lost frame in a row is this much of the last, in 256ths: 320 ms fade to nothing
/// (TS 46.011 clause 5).
const FADING: i32 = 160;

/// Linear samples at [`SAMPLE_RATE_HZ`].
pub type Audio = Rc<[i16]>;

/// What `audio` sounds like after the codec and nothing else, in whole frames.
pub fn through_codec(audio: &[i16]) -> Vec<i16> {
    let (mut encoder, mut decoder) = (EncoderState::new(), DecoderState::new());
    let (frames, _) = audio.as_chunks();
    let recode = |frame| decoder.decode_frame(&encoder.encode_frame(frame));
    frames.iter().flat_map(recode).collect()
}

/// Says the same thing over and over, a frame every 20 ms.
pub struct Talker {
    audio: Audio,
    position: usize,
    encoder: EncoderState,
    clock: Interval,
}

impl Talker {
    /// Starts now. Empty audio is silence.
    pub fn new(audio: Audio) -> Self {
        Self {
            audio,
            position: 0,
            encoder: EncoderState::new(),
            clock: tokio::time::interval(FRAME_PERIOD),
        }
    }

    /// Waits for the time of the next frame. Cancel safe.
    pub async fn next_frame(&mut self) -> SpeechFrame {
        let samples = self.next_samples().await;
        self.encoder.encode_frame(&samples).to_gsm_byte_frame()
    }

    async fn next_samples(&mut self) -> [i16; FRAME_SAMPLES] {
        self.clock.tick().await;
        let samples = std::array::from_fn(|offset| {
            let index = (self.position + offset).checked_rem(self.audio.len());
            index.map_or(0, |index| self.audio[index])
        });
        self.position += FRAME_SAMPLES;
        samples
    }
}

/// What one party heard in each of its calls. Clones share them.
#[derive(Debug, Clone, Default)]
pub struct Recordings {
    calls: Rc<RefCell<Vec<Recording>>>,
    files: Rc<RefCell<BTreeMap<&'static str, Vec<u8>>>>,
}

/// One call, which its listener shares for as long as it lasts.
type Recording = Rc<RefCell<Vec<i16>>>;

impl Recordings {
    /// Each call so far, in the order in which they were answered.
    pub fn calls(&self) -> Vec<Vec<i16>> {
        let calls = self.calls.borrow();
        calls.iter().map(|call| call.borrow().clone()).collect()
    }

    /// Removes and gives the calls before the first that is still going on.
    pub fn take_ended(&self) -> Vec<Vec<i16>> {
        let mut calls = self.calls.borrow_mut();
        let ended = calls
            .iter()
            .take_while(|call| Rc::strong_count(call) == 1)
            .count();
        calls.drain(..ended).map(|call| call.take()).collect()
    }

    /// What came in AMR or AMR-WB, which is stored and not decoded: a file of each, by its
    /// extension, with one call after another.
    pub fn files(&self) -> BTreeMap<&'static str, Vec<u8>> {
        self.files.borrow().clone()
    }

    /// Starts to record one more.
    pub fn listen(&self) -> Listener {
        let call = Recording::default();
        self.calls.borrow_mut().push(call.clone());
        Listener {
            recordings: self.clone(),
            call,
            decoder: DecoderState::new(),
            last: [0; FRAME_SAMPLES],
        }
    }
}

/// Decodes one call into its recording.
pub struct Listener {
    recordings: Recordings,
    call: Recording,
    decoder: DecoderState,
    last: [i16; FRAME_SAMPLES],
}

impl Listener {
    /// Takes the next 20 ms. For a lost frame, it repeats the last more softly.
    pub fn hear(&mut self, frame: Option<SpeechFrame>) {
        self.last = match frame.and_then(|frame| UnpackedFrame::from_gsm_byte_frame(&frame).ok()) {
            Some(parameters) => self.decoder.decode_frame(&parameters),
            None => self
                .last
                .map(|sample| (i32::from(sample) * FADING / 256) as i16),
        };
        self.record(self.last);
    }

    fn record(&self, samples: impl IntoIterator<Item = i16>) {
        self.call.borrow_mut().extend(samples);
    }
}

//! Speech in the formats that an IMS call may agree on (RFC 3551 §4.5, RFC 4867).
//!
//! G.711 and GSM full rate are coded and decoded. AMR is only stored, and the party that has no
//! encoder for it says back what it hears.

use std::collections::VecDeque;
use std::time::Duration;

use audio_codec_algorithms::{decode_alaw, decode_ulaw, encode_alaw, encode_ulaw};
use mayday_codec::amr::{self, Packing};
use mayday_codec::rtp::{GSM_FULL_RATE, Packet};
use mayday_codec::sip::sdp::Format;
use oxideav_gsm::FRAME_SAMPLES;
use tokio::time::{Instant, sleep_until};

use super::{Audio, FRAME_PERIOD, Listener, Recordings, Talker};

const ECHO_DELAY: Duration = Duration::from_secs(1);
/// How far timestamps may run ahead of the clock before they count as a new start.
const SLACK: Duration = Duration::from_secs(2);

/// A codec that Mayday speaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// G.711 µ-law.
    Pcmu,
    /// G.711 A-law.
    Pcma,
    /// GSM full rate.
    Gsm,
}

impl Codec {
    /// Each of them.
    pub const ALL: [Self; 3] = [Self::Pcmu, Self::Pcma, Self::Gsm];

    /// Its name in a profile.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pcmu => "pcmu",
            Self::Pcma => "pcma",
            Self::Gsm => "gsm",
        }
    }

    /// As an offer names it.
    pub fn format(self) -> Format {
        let payload_type = match self {
            Self::Pcmu => 0,
            Self::Pcma => 8,
            Self::Gsm => GSM_FULL_RATE,
        };
        Format::fixed(payload_type).expect("each has a static payload type")
    }

    /// Its `b=AS`: a frame and 40 octets of headers, 50 times a second.
    pub fn kilobits(self) -> u32 {
        match self {
            Self::Pcmu | Self::Pcma => 80,
            Self::Gsm => 30,
        }
    }

    /// The codec of a format, if it is one of these.
    pub fn of(format: &Format) -> Option<Self> {
        Self::ALL.into_iter().find(|codec| {
            let own = codec.format();
            (&own.codec, own.clock_hz) == (&format.codec, format.clock_hz)
        })
    }
}

/// The first format that Mayday speaks, or else the first that it stores.
pub fn choose_format(offered: &[Format]) -> Option<&Format> {
    let spoken = offered.iter().find(|format| Codec::of(format).is_some());
    spoken.or(offered.iter().find(|format| packing(format).is_some()))
}

fn packing(format: &Format) -> Option<Packing> {
    let is_set = |name| format.parameter(name).is_some_and(|value| value != "0");
    let is_wideband = match (format.codec.as_str(), format.clock_hz) {
        ("AMR", 8000) => false,
        ("AMR-WB", 16_000) => true,
        _ => return None,
    };
    // TS 26.114 §7.4.2 uses none of these.
    let is_plain = !["crc", "robust-sorting", "interleaving"]
        .into_iter()
        .any(is_set);
    is_plain.then_some(Packing {
        is_wideband,
        is_octet_aligned: is_set("octet-align"),
    })
}

/// The sending end of a stream.
pub struct Mouth {
    codec: Option<Codec>,
    talker: Talker,
    next: Packet,
    echoes: VecDeque<(Instant, Packet)>,
}

impl Mouth {
    /// Starts now.
    pub fn new(format: &Format, voice: Audio, ssrc: u32) -> Self {
        let next = Packet {
            marker: true,
            payload_type: format.payload_type,
            sequence: 0,
            timestamp: 0,
            ssrc,
            payload: Vec::new(),
        };
        Self {
            codec: Codec::of(format),
            talker: Talker::new(voice),
            next,
            echoes: VecDeque::new(),
        }
    }

    /// Tells it what the other party has said.
    pub fn overhear(&mut self, packet: Packet) {
        if self.codec.is_none() && packet.payload_type == self.next.payload_type {
            self.echoes.push_back((Instant::now() + ECHO_DELAY, packet));
        }
    }

    /// Waits for the time of the next packet. Cancel safe.
    pub async fn next_packet(&mut self) -> Packet {
        let payload = match self.codec {
            Some(Codec::Pcmu) => self.talker.next_samples().await.map(encode_ulaw).to_vec(),
            Some(Codec::Pcma) => self.talker.next_samples().await.map(encode_alaw).to_vec(),
            Some(Codec::Gsm) => self.talker.next_frame().await.to_vec(),
            None => return self.next_echo().await,
        };
        let packet = Packet {
            payload,
            ..self.next
        };
        self.next.marker = false;
        self.next.sequence = packet.sequence.wrapping_add(1);
        self.next.timestamp = packet.timestamp.wrapping_add(FRAME_SAMPLES as u32);
        packet
    }

    async fn next_echo(&mut self) -> Packet {
        let Some(&(due, _)) = self.echoes.front() else {
            return std::future::pending().await;
        };
        sleep_until(due).await;
        let (_, packet) = self
            .echoes
            .pop_front()
            .expect("it was there before the wait");
        Packet {
            ssrc: self.next.ssrc,
            ..packet
        }
    }
}

/// The receiving end of a stream. What is lost leaves a silence of the same length.
pub struct Ear {
    format: Format,
    listener: Listener,
    since: Instant,
    /// In ticks of the format's clock.
    recorded: u64,
    next_timestamp: Option<u32>,
}

impl Ear {
    /// Starts to record a call.
    pub fn new(format: &Format, recordings: &Recordings) -> Self {
        Self {
            format: format.clone(),
            listener: recordings.listen(),
            since: Instant::now(),
            recorded: 0,
            next_timestamp: None,
        }
    }

    /// Takes a packet. One that is late, or of another format, is skipped.
    pub fn hear(&mut self, packet: &Packet) {
        if packet.payload_type != self.format.payload_type {
            return;
        }
        let Some(gap) = self.gap_before(packet.timestamp) else {
            return;
        };
        let ticks = match packing(&self.format) {
            Some(packing) => self.store(packing, gap, &packet.payload),
            None => self.decode(gap, &packet.payload),
        };
        self.recorded += (gap + ticks) as u64;
        self.next_timestamp = Some(packet.timestamp.wrapping_add(ticks as u32));
    }

    fn gap_before(&self, timestamp: u32) -> Option<usize> {
        let gap = timestamp.wrapping_sub(self.next_timestamp.unwrap_or(timestamp)) as i32;
        let room = self
            .ticks(self.since.elapsed() + SLACK)
            .saturating_sub(self.recorded);
        match u64::try_from(gap) {
            Ok(gap) if gap <= room => Some(gap as usize),
            Err(_) if u64::from(gap.unsigned_abs()) <= self.ticks(SLACK) => None,
            _ => Some(0),
        }
    }

    fn ticks(&self, time: Duration) -> u64 {
        time.as_millis() as u64 * u64::from(self.format.clock_hz) / 1000
    }

    fn decode(&mut self, gap: usize, payload: &[u8]) -> usize {
        self.listener.record(std::iter::repeat_n(0, gap));
        let expand = match Codec::of(&self.format) {
            Some(Codec::Pcmu) => decode_ulaw,
            Some(Codec::Pcma) => decode_alaw,
            _ => {
                let (frames, _) = payload.as_chunks();
                frames
                    .iter()
                    .for_each(|&frame| self.listener.hear(Some(frame)));
                return frames.len() * FRAME_SAMPLES;
            }
        };
        self.listener.record(payload.iter().copied().map(expand));
        payload.len()
    }

    fn store(&self, packing: Packing, gap: usize, payload: &[u8]) -> usize {
        let frame_ticks = self.ticks(FRAME_PERIOD) as usize;
        let frames = packing.unpack(payload).unwrap_or_default();
        let mut files = self.listener.recordings.files.borrow_mut();
        let file = files
            .entry(packing.extension())
            .or_insert(packing.magic().to_vec());
        file.extend(std::iter::repeat_n(amr::EMPTY_FRAME, gap / frame_ticks));
        file.extend(frames.iter().flatten());
        frames.len() * frame_ticks
    }
}

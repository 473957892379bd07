//! Turns the blocks of all logical channels into normal bursts, and bursts into blocks. Both ends
//! of the link do this alike.

use super::coding::interleaving::{PAYLOAD_BITS, data_bits, deinterleave, interleave, is_stolen};
use super::coding::{SoftBit, control, speech};
use super::modem::burst::{self, Shape};
use super::modem::demodulator::{Burst, Search};
use super::multiframe::BLOCK_BURSTS;
use super::slot::{Block, Channel, FrameNumber, Link, Logical, Reception, Signal, Way};
use super::timing::{SLOTS_PER_FRAME, Slot};
use crate::Db;

/// Timeslot 0 has one block in progress at a time. Every other has its SACCH's as well.
const LANES: usize = 2 * SLOTS_PER_FRAME;

/// The search for a normal burst, whose timing is known to within a few symbols.
pub fn normal_search(training_sequence: u8, start: i64, cfo_hz: f64) -> Search {
    Search {
        shape: Shape::normal(training_sequence),
        start,
        delays: -3..=3,
        cfo_hz,
        min_fit: 0.45,
    }
}

/// The blocks in progress, each way.
#[derive(Debug)]
pub struct Multiplexer {
    outgoing: Vec<Option<Outgoing>>,
    incoming: Vec<Option<Incoming>>,
}

/// Four bursts of this block period, and four of the next for a diagonal block to reach into.
#[derive(Debug, Clone)]
struct Outgoing {
    logical: Logical,
    bursts: [[u8; PAYLOAD_BITS]; 2 * BLOCK_BURSTS],
}

/// Four bursts of the last block period, and four of this one.
#[derive(Debug, Clone)]
struct Incoming {
    logical: Logical,
    /// Where the last block period began, if the channel was open then, and where this one did.
    last_frame: Option<FrameNumber>,
    frame: FrameNumber,
    bursts: [[SoftBit; PAYLOAD_BITS]; 2 * BLOCK_BURSTS],
    /// The SNR and delay of each burst of this period that was detected.
    signals: [Option<(f32, f32)>; BLOCK_BURSTS],
}

impl Default for Multiplexer {
    fn default() -> Self {
        Self {
            outgoing: vec![None; LANES],
            incoming: vec![None; LANES],
        }
    }
}

impl Multiplexer {
    /// The payload of burst `index` of a block, or None if the channel has nothing to send.
    pub fn transmit(
        &mut self,
        link: &mut dyn Link,
        slot: Slot,
        logical: Logical,
        index: usize,
    ) -> Option<[u8; PAYLOAD_BITS]> {
        let lane = &mut self.outgoing[lane_of(logical, slot)];
        if !link.is_open(logical) {
            *lane = None;
        } else if index == 0 {
            let last = lane.take();
            let block = link.next_block(logical, slot.frame)?;
            *lane = Some(Outgoing::new(logical, &block, last));
        }
        let outgoing = lane.as_ref().filter(|block| block.logical == logical)?;
        let mut payload = outgoing.bursts[index];
        if let Some(keystream) = link.keystream(logical, Way::Out, slot.frame) {
            for (bit, flips) in data_bits(&mut payload).zip(keystream) {
                *bit ^= u8::from(flips);
            }
        }
        Some(payload)
    }

    /// Takes burst `index` of a block, for which it calls `demodulate` if the channel is open.
    pub fn receive(
        &mut self,
        link: &mut dyn Link,
        slot: Slot,
        logical: Logical,
        index: usize,
        demodulate: impl FnOnce() -> Option<Burst>,
    ) {
        let lane = &mut self.incoming[lane_of(logical, slot)];
        if !link.is_open(logical) {
            *lane = None;
        } else if index == 0 {
            *lane = Some(Incoming::new(logical, slot.frame, lane.take()));
        }
        let Some(incoming) = lane.as_mut().filter(|block| block.logical == logical) else {
            return;
        };
        if let Some(received) = demodulate() {
            let mut payload = burst::payload(&received.bits);
            if let Some(keystream) = link.keystream(logical, Way::In, slot.frame) {
                for (bit, flips) in data_bits::<SoftBit>(&mut payload).zip(keystream) {
                    *bit *= if flips { -1.0 } else { 1.0 };
                }
            }
            incoming.bursts[BLOCK_BURSTS + index] = payload;
            incoming.signals[index] = Some((received.snr, received.delay));
        }
        if index == BLOCK_BURSTS - 1
            && let Some(reception) = incoming.decode()
        {
            link.deliver(reception);
        }
    }
}

impl Outgoing {
    fn new(logical: Logical, block: &Block, last: Option<Self>) -> Self {
        let mut bursts = [[0; PAYLOAD_BITS]; 2 * BLOCK_BURSTS];
        if let Some(last) = last {
            bursts[..BLOCK_BURSTS].copy_from_slice(&last.bursts[BLOCK_BURSTS..]);
        }
        let own = &mut bursts[..depth(logical)];
        match block {
            Block::Control(block) => interleave(&control::encode(block), true, own),
            Block::Speech(frame) => interleave(&speech::encode(frame), false, own),
        }
        Self { logical, bursts }
    }
}

impl Incoming {
    fn new(logical: Logical, frame: FrameNumber, last: Option<Self>) -> Self {
        let mut bursts = [[0.0; PAYLOAD_BITS]; 2 * BLOCK_BURSTS];
        if let Some(last) = &last {
            bursts[..BLOCK_BURSTS].copy_from_slice(&last.bursts[BLOCK_BURSTS..]);
        }
        Self {
            logical,
            last_frame: last.map(|last| last.frame),
            frame,
            bursts,
            signals: [None; BLOCK_BURSTS],
        }
    }

    /// None if the channel opened halfway through a diagonal block.
    fn decode(&self) -> Option<Reception> {
        let bursts = &self.bursts[self.bursts.len() - depth(self.logical)..];
        let diagonal = bursts.len() > BLOCK_BURSTS;
        let frame = if diagonal {
            self.last_frame?
        } else {
            self.frame
        };
        let soft = deinterleave(bursts);
        let (block, bit_error_rate) = if diagonal && !is_stolen(bursts) {
            let decoded = speech::decode(&soft);
            (decoded.block.map(Block::Speech), decoded.bit_error_rate)
        } else {
            let decoded = control::decode(&soft);
            (decoded.block.map(Block::Control), decoded.bit_error_rate)
        };
        Some(Reception {
            logical: self.logical,
            frame,
            block,
            bit_error_rate,
            signal: self.signal(),
        })
    }

    fn signal(&self) -> Option<Signal> {
        let detected = || self.signals.iter().flatten();
        let count = detected().count() as f32;
        (count > 0.0).then(|| Signal {
            snr: Db::from_ratio(detected().map(|(snr, _)| snr).sum::<f32>() / count),
            delay: detected().map(|(_, delay)| delay).sum::<f32>() / count,
        })
    }
}

/// Over how many bursts the channel spreads a block.
fn depth(logical: Logical) -> usize {
    match logical {
        Logical::Main(Channel::Traffic(_)) => 2 * BLOCK_BURSTS,
        _ => BLOCK_BURSTS,
    }
}

fn lane_of(logical: Logical, slot: Slot) -> usize {
    let beside_traffic = matches!(logical, Logical::Sacch(Channel::Traffic(_)));
    2 * usize::from(slot.timeslot) + usize::from(beside_traffic)
}

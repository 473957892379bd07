//! HARQ-ACK and CSI part 1 among the data of a PUSCH (TS 38.212 §5.3.3, §6.2.7, §6.3.2.4).

use crate::fec::Llr;
use crate::fec::block::BlockCode;
use crate::fec::gold::Gold;
use crate::nr::slot::{MOST_UCI_BITS, Shared, Uci, UciFormat};
use crate::nr::tables::{ACK_OFFSETS, CSI_OFFSETS};

/// The share of the soft bits' weight that must agree with a message for it to have been sent.
const LEAST_AGREEMENT: f32 = 0.6;

/// What an element of the PUSCH carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Use {
    Data,
    /// Data, where one or two HARQ-ACK bits might have been.
    Reserved,
    /// HARQ-ACK, in the place of data that is lost.
    Punctured,
    Ack,
    Csi,
}

/// One kind of control information.
#[derive(Debug, Default)]
struct Field {
    bits: usize,
    elements: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Multiplexer {
    /// Q_m.
    width: usize,
    uses: Vec<Use>,
    ack: Field,
    csi: Field,
    sequence: Vec<u8>,
    soft: Vec<Llr>,
}

impl Multiplexer {
    /// `places` has the symbol of each element. None for control information that cannot be carried.
    pub fn lay_out(
        &mut self,
        shared: &Shared,
        format: UciFormat,
        places: &[(u8, u16)],
    ) -> Option<()> {
        self.width = shared.format().bits_per_symbol;
        self.uses.clear();
        self.uses.resize(places.len(), Use::Data);
        (self.ack.bits, self.csi.bits) = (format.ack_bits.into(), format.csi_bits.into());
        match format.ack_bits.max(format.csi_bits) {
            0 => {}
            1..=MOST_UCI_BITS if !shared.has_data_beside_dmrs() => {
                self.place(shared, format, places)?
            }
            _ => return None,
        }
        for (field, uses) in [
            (&mut self.ack, &[Use::Ack, Use::Punctured][..]),
            (&mut self.csi, &[Use::Csi]),
        ] {
            let elements = (0..places.len()).filter(|&element| uses.contains(&self.uses[element]));
            field.elements.clear();
            field
                .elements
                .extend(elements.take(if field.bits > 0 { usize::MAX } else { 0 }));
        }
        Some(())
    }

    fn place(&mut self, shared: &Shared, format: UciFormat, places: &[(u8, u16)]) -> Option<()> {
        let blocks = shared.format().segmentation()?;
        let data_bits = blocks.count * blocks.code.message_bits();
        let share = |bits: usize, eighths: u16| {
            (bits * usize::from(eighths) * places.len()).div_ceil(8 * data_bits)
        };
        let first_dmrs = shared.dmrs_symbols.trailing_zeros() as u8;
        let after_dmrs = places.partition_point(|&(symbol, _)| symbol < first_dmrs);
        let ack_offset = *ACK_OFFSETS.get(usize::from(format.ack_offset))?;
        let ack_share = |bits| share(bits, ack_offset).min(places.len() - after_dmrs);
        let held = ack_share(self.ack.bits.max(2));
        let csi = share(
            self.csi.bits,
            *CSI_OFFSETS.get(usize::from(format.csi_offset))?,
        )
        .min(places.len() - held);

        let (is_short, punctured) = (self.ack.bits <= 2, ack_share(self.ack.bits));
        let (uses, later) = (&mut self.uses, &places[after_dmrs..]);
        spread(
            &mut uses[after_dmrs..],
            later,
            Use::Data,
            if is_short { Use::Reserved } else { Use::Ack },
            held,
        );
        spread(uses, places, Use::Data, Use::Csi, csi);
        spread(
            &mut uses[after_dmrs..],
            later,
            Use::Reserved,
            Use::Punctured,
            punctured,
        );
        Some(())
    }

    /// G for the transport block.
    pub fn data_bits(&self) -> usize {
        let displaced = if self.ack.bits > 2 {
            self.ack.elements.len()
        } else {
            0
        };
        (self.uses.len() - displaced - self.csi.elements.len()) * self.width
    }

    /// Turns the block's coded bits into those of the whole channel.
    pub fn insert_and_scramble(&mut self, uci: Uci, mut scrambler: Gold, bits: &mut Vec<u8>) {
        if self.ack.bits + self.csi.bits == 0 {
            return scrambler.scramble(bits);
        }
        let (width, mut end) = (self.width, bits.len());
        bits.resize(self.uses.len() * width, 0);
        for (element, _) in self
            .uses
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, used)| holds_data(**used))
        {
            end -= width;
            bits.copy_within(end..end + width, element * width);
        }
        self.draw_sequence(scrambler);
        bits.iter_mut()
            .zip(&self.sequence)
            .for_each(|(bit, flip)| *bit ^= flip);
        for (field, message) in [(&self.ack, uci.ack), (&self.csi, uci.csi)] {
            for (place, bit) in field.scrambled(message.unwrap_or(0), width, &self.sequence) {
                bits[place] = bit.unwrap_or(1);
            }
        }
    }

    /// The reverse: leaves the block's soft bits.
    pub fn descramble_and_extract(&mut self, mut scrambler: Gold, soft: &mut Vec<Llr>) -> Uci {
        if self.ack.bits + self.csi.bits == 0 {
            scrambler.descramble(soft);
            return Uci::default();
        }
        self.draw_sequence(scrambler.clone());
        let [ack, csi] = [&self.ack, &self.csi]
            .map(|field| field.decode(soft, self.width, &self.sequence, &mut self.soft));
        scrambler.descramble(soft);
        let (width, mut end) = (self.width, 0);
        for (element, &used) in self
            .uses
            .iter()
            .enumerate()
            .filter(|(_, used)| holds_data(**used))
        {
            soft.copy_within(element * width..(element + 1) * width, end);
            if used == Use::Punctured {
                soft[end..end + width].fill(0);
            }
            end += width;
        }
        soft.truncate(end);
        Uci { ack, csi }
    }

    fn draw_sequence(&mut self, mut scrambler: Gold) {
        self.sequence.clear();
        self.sequence.resize(self.uses.len() * self.width, 0);
        scrambler.scramble(&mut self.sequence);
    }
}

fn holds_data(used: Use) -> bool {
    !matches!(used, Use::Ack | Use::Csi)
}

/// Gives `count` elements of one use to another: whole symbols first, and then evenly through one.
fn spread(uses: &mut [Use], places: &[(u8, u16)], from: Use, to: Use, mut count: usize) {
    let mut rest = uses;
    for symbol in places.chunk_by(|a, b| a.0 == b.0) {
        let uses;
        (uses, rest) = rest.split_at_mut(symbol.len());
        let free = uses.iter().filter(|used| **used == from).count();
        let Some(step) = free.checked_div(count) else {
            return;
        };
        let chosen = uses
            .iter_mut()
            .filter(|used| **used == from)
            .step_by(step.max(1));
        chosen.take(count).for_each(|used| *used = to);
        count -= count.min(free);
    }
}

impl Field {
    /// Each of its bits on the channel, with its place. None is the placeholder x.
    fn scrambled(
        &self,
        message: u16,
        width: usize,
        sequence: &[u8],
    ) -> impl Iterator<Item = (usize, Option<u8>)> {
        let places = self
            .elements
            .iter()
            .flat_map(move |element| element * width..(element + 1) * width);
        let (first, second) = ((message >> 1 & 1) as u8, (message & 1) as u8);
        let long = BlockCode::THIRTY_TWO.encode(message, self.bits);
        places
            .zip(long)
            .enumerate()
            .map(move |(index, (place, coded))| {
                let bit = match (self.bits, index % width) {
                    (3.., _) => Some(coded ^ sequence[place]),
                    (_, 2..) => None,
                    // The placeholder y repeats the bit before it as that was scrambled.
                    (1, within) => Some(second ^ sequence[place - within]),
                    (_, within) => Some(
                        [first, second, first ^ second][(index / width * 2 + within) % 3]
                            ^ sequence[place],
                    ),
                };
                (place, bit)
            })
    }

    fn decode(
        &self,
        soft: &[Llr],
        width: usize,
        sequence: &[u8],
        scratch: &mut Vec<Llr>,
    ) -> Option<u16> {
        let weighed = |message| {
            let known = self.scrambled(message, width, sequence);
            known.filter_map(|(place, bit)| {
                Some(f32::from(soft[place]) * (1.0 - 2.0 * f32::from(bit?)))
            })
        };
        let message = if self.bits > 2 {
            scratch.clear();
            scratch.resize(32, 0);
            for (index, llr) in weighed(0).enumerate() {
                scratch[index % 32] = scratch[index % 32].saturating_add(llr as Llr);
            }
            BlockCode::THIRTY_TWO.decode(scratch, self.bits)
        } else {
            (0..1 << self.bits).max_by_key(|&message| weighed(message).sum::<f32>() as i32)?
        };
        let weight: f32 = weighed(message).map(f32::abs).sum();
        (weighed(message).sum::<f32>() > LEAST_AGREEMENT * weight).then_some(message)
    }
}

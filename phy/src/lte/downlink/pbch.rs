//! The broadcast channel (TS 36.211 §6.6, TS 36.212 §5.3.1).

use super::crs;
use super::equaliser::Equaliser;
use crate::dsp::Modulation;
use crate::fec::Llr;
use crate::fec::convolutional::Message;
use crate::fec::gold::Gold;
use crate::lte::grid::{Element, Grid};
use crate::lte::slot::{Bandwidth, Cell, Pci, PhichResource, Tti};

const MIB_BITS: usize = 24;
const SUBCARRIERS: usize = 72;
/// The coded bits in each of the four frames that share a MIB.
const FRAME_BITS: usize = 480;
const FRAMES: usize = 4;
/// The CRC mask for each number of antenna ports (table 5.3.1.1-1).
const PORT_MASKS: [(u8, u16); 3] = [(1, 0), (2, 0xffff), (4, 0x5555)];

/// A decoded MIB, with what the PHY reads from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Broadcast {
    pub cell: Cell,
    pub mib: [u8; 3],
    /// The subframe that completed it.
    pub tti: Tti,
}

pub struct Pbch {
    pci: Pci,
    elements: Vec<Element>,
    /// By guess at the number of ports: the soft bits of the last frames, the newest last.
    history: [Vec<Llr>; PORT_MASKS.len()],
    soft: Vec<Llr>,
}

impl Pbch {
    pub fn new(pci: Pci, bandwidth: Bandwidth) -> Self {
        let first = (bandwidth.subcarriers() - SUBCARRIERS) / 2;
        // The reference signals of four ports are left free, however many there are.
        let elements = (7..11)
            .flat_map(|symbol| (first..first + SUBCARRIERS).map(move |k| Element::new(symbol, k)))
            .filter(|element| element.symbol() > 8 || !crs::is_on_comb(pci, element.subcarrier()))
            .collect();
        Self {
            pci,
            elements,
            history: Default::default(),
            soft: Vec::new(),
        }
    }

    /// Writes this frame's quarter of the MIB, as one port sends it.
    pub fn transmit(&self, tti: Tti, mib: [u8; 3], grid: &mut Grid) {
        let message = Message {
            payload: u32::from_be_bytes([0, mib[0], mib[1], mib[2]]).into(),
            width: MIB_BITS,
            mask: PORT_MASKS[0].1,
        };
        // A frame holds four whole codewords, so only the scrambling differs between frames.
        let mut bits = [0; FRAME_BITS];
        bits.iter_mut()
            .zip(message.encode())
            .for_each(|(bit, coded)| *bit = coded);
        self.scrambler(usize::from(tti.sfn()) % FRAMES)
            .scramble(&mut bits);
        grid.map(&self.elements, Modulation::Qpsk.modulate(&bits));
    }

    /// Tries subframe 0, together with that of the frames just before it which were also given.
    pub fn receive(&mut self, subframe: &mut Equaliser) -> Option<Broadcast> {
        for (guess, (ports, mask)) in PORT_MASKS.into_iter().enumerate() {
            subframe.demodulate(&self.elements, ports, Modulation::Qpsk, &mut self.soft);
            let history = &mut self.history[guess];
            history.drain(..history.len().saturating_sub((FRAMES - 1) * FRAME_BITS));
            history.extend(&self.soft);
            for frame in 0..FRAMES {
                let history = &self.history[guess];
                let frames = (history.len() / FRAME_BITS).min(frame + 1);
                self.soft.clear();
                self.soft
                    .extend(&history[history.len() - frames * FRAME_BITS..]);
                self.scrambler(frame + 1 - frames)
                    .descramble(&mut self.soft);
                let message = Message::decode(&self.soft, MIB_BITS);
                if message.mask == mask && message.explains_despite_interference(&self.soft) {
                    return self.read(message.payload as u32, ports, frame as u64);
                }
            }
        }
        None
    }

    fn scrambler(&self, frame: usize) -> Gold {
        Gold::new(self.pci.0.into()).skip(frame * FRAME_BITS)
    }

    /// `MasterInformationBlock` (TS 36.331 §6.2.2), whose fields are all of fixed width.
    fn read(&self, payload: u32, ports: u8, frame: u64) -> Option<Broadcast> {
        use PhichResource::{Half, One, OneSixth, Two};
        let [_, mib @ ..] = payload.to_be_bytes();
        let cell = Cell {
            pci: self.pci,
            bandwidth: *Bandwidth::ALL.get(usize::from(mib[0] >> 5))?,
            ports,
            phich_extended: mib[0] >> 4 & 1 == 1,
            phich_resource: [OneSixth, Half, One, Two][usize::from(mib[0] >> 2 & 3)],
        };
        let sfn = u64::from(payload >> 10 & 0xff) * FRAMES as u64 + frame;
        let tti = Tti::new(10 * sfn);
        Some(Broadcast { cell, mib, tti })
    }
}

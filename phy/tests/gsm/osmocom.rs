//! libosmocoding as the judge of the channel codes. It is loaded at run time and never linked.
//!
//! For random blocks, our encoders must give its bits, and our decoders must read its bits.

use std::ffi::c_int;

use libloading::Library;
use mayday_phy::gsm::coding::interleaving::{PAYLOAD_BITS, deinterleave, interleave, is_stolen};
use mayday_phy::gsm::coding::{SoftBit, control, rach, sch, speech};
use mayday_phy::gsm::slot::{Block, Bsic, Channel, FrameNumber, Logical};

use crate::bench::block_of;

struct Judge(Library);

impl Judge {
    fn load() -> Option<Self> {
        // SAFETY: the library's initialisers only fill tables of its own.
        let library = unsafe { Library::new("libosmocoding.so") };
        let library = library.ok();
        library
            .map(Self)
            .or_else(|| mayday_testkit::skip("libosmocoding (Debian's libosmocore-dev)"))
    }

    fn rach(&self, octet: u8, bsic: Bsic) -> [u8; rach::CODED_BITS] {
        type Encode = unsafe extern "C" fn(*mut u8, u16, u8, bool) -> c_int;
        let mut bits = [0; rach::CODED_BITS];
        // SAFETY: the type is that of gsm0503_coding.h, and the function writes 36 bits.
        unsafe {
            let encode = self.0.get::<Encode>(b"gsm0503_rach_ext_encode").unwrap();
            encode(bits.as_mut_ptr(), octet.into(), bsic.get(), false);
        }
        bits
    }

    fn sch(&self, octets: [u8; 4]) -> [u8; sch::CODED_BITS] {
        type Encode = unsafe extern "C" fn(*mut u8, *const u8) -> c_int;
        let mut bits = [0; sch::CODED_BITS];
        // SAFETY: the type is that of gsm0503_coding.h. It reads 4 octets and writes 78 bits.
        unsafe {
            let encode = self.0.get::<Encode>(b"gsm0503_sch_encode").unwrap();
            encode(bits.as_mut_ptr(), octets.as_ptr());
        }
        bits
    }

    fn control(&self, block: &[u8; 23]) -> [[u8; PAYLOAD_BITS]; 4] {
        type Encode = unsafe extern "C" fn(*mut u8, *const u8) -> c_int;
        let mut bursts = [[0; PAYLOAD_BITS]; 4];
        // SAFETY: the type is that of gsm0503_coding.h. It reads 23 octets and writes 4 bursts.
        unsafe {
            let encode = self.0.get::<Encode>(b"gsm0503_xcch_encode").unwrap();
            encode(bursts.as_mut_ptr().cast(), block.as_ptr());
        }
        bursts
    }

    /// Speech or the FACCH, by the length of `block`.
    fn traffic(&self, block: &[u8]) -> [[u8; PAYLOAD_BITS]; 8] {
        type Encode = unsafe extern "C" fn(*mut u8, *const u8, c_int, c_int) -> c_int;
        const RTP_BIT_ORDER: c_int = 1;
        let (mut bursts, length) = ([[0; PAYLOAD_BITS]; 8], block.len() as c_int);
        // SAFETY: the type is that of gsm0503_coding.h. It reads `length` octets and writes 8 bursts.
        unsafe {
            let encode = self.0.get::<Encode>(b"gsm0503_tch_fr_encode").unwrap();
            encode(
                bursts.as_mut_ptr().cast(),
                block.as_ptr(),
                length,
                RTP_BIT_ORDER,
            );
        }
        bursts
    }
}

fn soft<const N: usize>(bits: [u8; N]) -> [SoftBit; N] {
    bits.map(|bit| 1.0 - 2.0 * SoftBit::from(bit))
}

#[test]
fn every_access_burst_agrees() {
    let Some(judge) = Judge::load() else { return };
    for bsic in (0..64).filter_map(Bsic::new) {
        for octet in 0..=255 {
            let theirs = judge.rach(octet, bsic);
            assert_eq!(rach::encode(octet, bsic), theirs);
            assert_eq!(rach::decode(&soft(theirs), bsic), Some(octet));
            let neighbour = Bsic::new(bsic.get() ^ 1).unwrap();
            assert_eq!(rach::decode(&soft(theirs), neighbour), None);
        }
    }
}

#[test]
fn synchronisation_bursts_agree() {
    let Some(judge) = Judge::load() else { return };
    for multiframe in (0..26 * 2048).step_by(37) {
        let number = 51 * multiframe + 10 * (multiframe % 5) + 1;
        let bsic = Bsic::new(multiframe as u8 % 64).unwrap();
        let (t1, t2, t3) = (number / 1326, number % 26, multiframe % 5);
        let octets = [
            u32::from(bsic.get()) << 2 | t1 >> 9,
            t1 >> 1,
            t1 << 7 | t2 << 2 | t3 >> 1,
            t3 & 1,
        ];
        let theirs = judge.sch(octets.map(|octet| octet as u8));
        let frame = FrameNumber::new(number);
        assert_eq!(sch::encode(bsic, frame), theirs);
        assert_eq!(sch::decode(&soft(theirs)), Some((bsic, frame)));
    }
}

#[test]
fn control_blocks_agree() {
    let Some(judge) = Judge::load() else { return };
    for frame in (0..200).map(FrameNumber::new) {
        let Block::Control(block) = block_of(Logical::Bcch, frame) else {
            unreachable!("the BCCH carries no speech");
        };
        let (mut ours, theirs) = ([[0; PAYLOAD_BITS]; 4], judge.control(&block));
        interleave(&control::encode(&block), true, &mut ours);
        assert_eq!(ours, theirs);
        let decoded = control::decode(&deinterleave(&theirs.map(soft)));
        assert_eq!(decoded.block, Some(block));
    }
}

#[test]
fn speech_and_stolen_blocks_agree() {
    let Some(judge) = Judge::load() else { return };
    for frame in (0..500).map(FrameNumber::new) {
        let block = block_of(Logical::Main(Channel::Traffic(1)), frame);
        let (coded, stolen, theirs) = match &block {
            Block::Control(block) => (control::encode(block), true, judge.traffic(block)),
            Block::Speech(frame) => (speech::encode(frame), false, judge.traffic(frame)),
        };
        let mut ours = [[0; PAYLOAD_BITS]; 8];
        interleave(&coded, stolen, &mut ours);
        assert_eq!(ours, theirs);

        let bursts = theirs.map(soft);
        let received = deinterleave(&bursts);
        let decoded = match is_stolen(&bursts) {
            true => control::decode(&received).block.map(Block::Control),
            false => speech::decode(&received).block.map(Block::Speech),
        };
        assert_eq!(decoded, Some(block));
    }
}

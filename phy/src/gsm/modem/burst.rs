//! The five kinds of burst (TS 45.002 §5.2).

use std::sync::LazyLock;

use super::channel::Training;
use super::tables;
use crate::gsm::coding::interleaving::PAYLOAD_BITS;
use crate::gsm::coding::{SoftBit, rach, sch};

/// Bits in every burst but the access burst.
pub const BURST_BITS: usize = 148;
const ACCESS_BURST_BITS: usize = 88;
const TAIL: &[u8] = &[0; 3];

/// A frequency correction burst, which modulates to a tone a quarter of the symbol rate up.
pub const FREQUENCY_CORRECTION: [u8; BURST_BITS] = [0; BURST_BITS];

/// What a receiver knows of a burst beforehand.
#[derive(Debug)]
pub struct Shape {
    pub length: usize,
    pub training_start: usize,
    pub training: Training,
}

impl Shape {
    fn new(length: usize, training_start: usize, training: &[u8]) -> Self {
        Self {
            length,
            training_start,
            training: Training::new(training),
        }
    }

    pub fn normal(training_sequence: u8) -> &'static Self {
        static SHAPES: LazyLock<[Shape; 8]> = LazyLock::new(|| {
            let start = TAIL.len() + PAYLOAD_BITS / 2;
            tables::NORMAL_TRAINING.map(|training| Shape::new(BURST_BITS, start, &training))
        });
        &SHAPES[usize::from(training_sequence & 7)]
    }

    pub fn synchronisation() -> &'static Self {
        static SHAPE: LazyLock<Shape> = LazyLock::new(|| {
            let start = TAIL.len() + sch::CODED_BITS / 2;
            Shape::new(BURST_BITS, start, &tables::SYNCHRONISATION_TRAINING)
        });
        &SHAPE
    }

    pub fn access() -> &'static Self {
        static SHAPE: LazyLock<Shape> = LazyLock::new(|| {
            let start = tables::ACCESS_TAIL.len();
            Shape::new(ACCESS_BURST_BITS, start, &tables::ACCESS_TRAINING)
        });
        &SHAPE
    }
}

pub fn normal(payload: &[u8; PAYLOAD_BITS], training_sequence: u8) -> [u8; BURST_BITS] {
    let (first, second) = payload.split_at(PAYLOAD_BITS / 2);
    let training = &tables::NORMAL_TRAINING[usize::from(training_sequence & 7)];
    join(&[TAIL, first, training, second, TAIL])
}

pub fn synchronisation(coded: &[u8; sch::CODED_BITS]) -> [u8; BURST_BITS] {
    let (first, second) = coded.split_at(sch::CODED_BITS / 2);
    join(&[TAIL, first, &tables::SYNCHRONISATION_TRAINING, second, TAIL])
}

pub fn dummy() -> [u8; BURST_BITS] {
    join(&[TAIL, &tables::DUMMY, TAIL])
}

pub fn access(coded: &[u8; rach::CODED_BITS]) -> [u8; ACCESS_BURST_BITS] {
    join(&[&tables::ACCESS_TAIL, &tables::ACCESS_TRAINING, coded, TAIL])
}

/// The `N` bits on the two sides of a normal or a synchronisation burst's training sequence.
pub fn payload<const N: usize>(burst: &[SoftBit; BURST_BITS]) -> [SoftBit; N] {
    let inside = &burst[TAIL.len()..BURST_BITS - TAIL.len()];
    join(&[&inside[..N / 2], &inside[inside.len() - N / 2..]])
}

pub fn access_payload(burst: &[SoftBit; BURST_BITS]) -> [SoftBit; rach::CODED_BITS] {
    let start = tables::ACCESS_TAIL.len() + tables::ACCESS_TRAINING.len();
    std::array::from_fn(|index| burst[start + index])
}

fn join<T: Copy + Default, const N: usize>(fields: &[&[T]]) -> [T; N] {
    let mut joined = [T::default(); N];
    let mut filled = 0;
    for field in fields {
        joined[filled..][..field.len()].copy_from_slice(field);
        filled += field.len();
    }
    debug_assert_eq!(filled, N);
    joined
}

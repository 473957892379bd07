//! Two synthetic voices. They utter vowels and no words: pulses at a falling pitch, through the
//! resonances of a vocal tract. That gives the codec what it is made for, and an ear two parties.

use std::f32::consts::{PI, TAU};

use super::{Audio, SAMPLE_RATE_HZ};

const RATE_HZ: f32 = SAMPLE_RATE_HZ as f32;
/// Ten syllables and a pause on either side make three seconds.
const SYLLABLE_SAMPLES: usize = SAMPLE_RATE_HZ as usize / 4;
const FORMANT_WIDTH_HZ: f32 = 110.0;
const PEAK: f32 = 12_000.0;

/// The first three formants in hertz (Peterson and Barney, 1952).
type Vowel = [f32; 3];
const A: Vowel = [730.0, 1090.0, 2440.0];
const E: Vowel = [530.0, 1840.0, 2480.0];
const I: Vowel = [270.0, 2290.0, 3010.0];
const O: Vowel = [570.0, 840.0, 2410.0];
const U: Vowel = [300.0, 870.0, 2240.0];

/// What our UE says: three seconds in a low voice.
pub fn caller() -> Audio {
    utter(135.0, [E, O, A, I, U, A, E, I, O, A])
}

/// What the PSAP says: three seconds in a high voice.
pub fn prompt() -> Audio {
    utter(230.0, [I, E, U, A, O, I, A, U, E, O])
}

fn utter(pitch_hz: f32, vowels: [Vowel; 10]) -> Audio {
    let mut audio = vec![0; SYLLABLE_SAMPLES];
    for (index, vowel) in vowels.into_iter().enumerate() {
        audio.extend(syllable(pitch_hz * (1.0 - 0.02 * index as f32), vowel));
    }
    audio.extend([0; SYLLABLE_SAMPLES]);
    audio.into()
}

fn syllable(pitch_hz: f32, vowel: Vowel) -> Vec<i16> {
    let progress = |index: usize| index as f32 / SYLLABLE_SAMPLES as f32;
    let mut phase = 0.0;
    let pulse = |index| {
        phase += pitch_hz * (1.05 - 0.1 * progress(index)) / RATE_HZ;
        let height = phase.floor();
        phase -= height;
        height * (PI * progress(index)).sin()
    };
    let mut samples: Vec<f32> = (0..SYLLABLE_SAMPLES).map(pulse).collect();
    for formant_hz in vowel {
        resonate(&mut samples, formant_hz);
    }
    let peak = samples
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak));
    samples
        .iter()
        .map(|sample| (sample * PEAK / peak) as i16)
        .collect()
}

/// A filter with two poles.
fn resonate(samples: &mut [f32], centre_hz: f32) {
    let radius = (-PI * FORMANT_WIDTH_HZ / RATE_HZ).exp();
    let feedback = 2.0 * radius * (TAU * centre_hz / RATE_HZ).cos();
    let (mut last, mut before) = (0.0, 0.0);
    for sample in samples {
        *sample += feedback * last - radius * radius * before;
        (last, before) = (*sample, last);
    }
}

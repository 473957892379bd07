//! Measures a radio's TX-to-RX delay, over a cable from its output to its input.

use std::time::Duration;

use mayday_hardware::radio::device::DeviceError;
use mayday_hardware::radio::transceiver::Transceiver;
use mayday_phy::Cf32;
use mayday_phy::dsp::{correlate, energy, phasor};
use mayday_stack::runtime::rng;
use rand::RngExt;

use super::{Refusal, open};
use crate::lab::Controls;
use crate::profile::{DELAYS, Plan, RadioPlan};

/// The test signal repeats with this period, which is longer than the range of delays.
const PERIOD: usize = 8192;
/// As strong as a loaded LTE carrier.
const AMPLITUDE: f32 = 0.18;
/// Nothing here has a deadline, so the signal is queued far ahead.
const LEAD: Duration = Duration::from_millis(10);
/// Periods that pass while the amplifiers and the DC correction settle.
const SETTLING: usize = 32;
/// Periods that are measured. Most must agree.
const ROUNDS: usize = 5;
/// The share of the received power that the peak must explain. Noise reaches a twentieth of this.
const LEAST_COHERENCE: f32 = 0.03;

/// The delay in samples. The radio transmits, so the bench must be clear to.
pub fn measure(plan: &Plan, radio: &RadioPlan, controls: &Controls) -> Result<i64, Refusal> {
    let mut config = radio.config.clone();
    config.rx.hz = config.tx.as_ref().map_or(config.rx.hz, |port| port.hz);
    let _claim = open::claim(plan, radio, controls)?;
    let device = open::open(radio, &config)?;
    let mut rng = rng(0, "loopback");
    let signal: Vec<_> = (0..PERIOD)
        .map(|_| phasor(rng.random()) * AMPLITUDE)
        .collect();
    let heard = Transceiver::start(device, open::options(plan, 0), &controls.interlock)
        .and_then(|transceiver| echo(transceiver, &signal, config.rate_hz))
        .map_err(Refusal::by(radio))?;

    let delays: Vec<_> = heard
        .iter()
        .flat_map(|period| peak(&signal, period))
        .collect();
    let votes = |delay: i64| {
        delays
            .iter()
            .filter(|&&other| other.abs_diff(delay) <= 1)
            .count()
    };
    let agreed = delays
        .iter()
        .copied()
        .find(|&delay| votes(delay) > ROUNDS / 2);
    agreed.ok_or_else(|| {
        Refusal::by(radio)(DeviceError::new(
            "it did not hear its own signal, or not steadily",
            "Cable its TX port to its RX port through the bench's attenuators, at least 30 dB.",
        ))
    })
}

fn echo(
    mut transceiver: Transceiver,
    signal: &[Cf32],
    rate_hz: f64,
) -> Result<Vec<Vec<Cf32>>, DeviceError> {
    let ahead = (LEAD.as_secs_f64() * rate_hz) as usize / PERIOD + 2;
    let mut heard = vec![vec![Cf32::ZERO; PERIOD]; SETTLING + ROUNDS];
    transceiver.begin();
    (0..ahead).for_each(|_| transceiver.transmit(signal));
    for period in &mut heard {
        transceiver.receive(period)?;
        transceiver.transmit(signal);
    }
    transceiver.close()?;
    Ok(heard.split_off(SETTLING))
}

fn peak(signal: &[Cf32], heard: &[Cf32]) -> Option<i64> {
    let twice = [heard, heard].concat();
    let strength = |delay: i64| {
        let from = delay.rem_euclid(PERIOD as i64) as usize;
        (delay, correlate(&twice[from..], signal).norm_sqr())
    };
    let (delay, best) = DELAYS.map(strength).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (best > LEAST_COHERENCE * energy(signal) * energy(heard)).then_some(delay)
}

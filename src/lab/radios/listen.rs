//! Listens, with the transmitter off, for what leaks into the bench.

use mayday_hardware::radio::interlock::Interlock;
use mayday_hardware::radio::soapy::Config;
use mayday_hardware::radio::transceiver::Transceiver;
use mayday_phy::Cf32;
use mayday_phy::carrier::{Arfcn, Earfcn, NrArfcn};
use mayday_phy::dsp::{Conversion, Downconverter, energy};

use super::{Refusal, open};
use crate::profile::{CellName, Plan, RadioPlan, Settings};
use crate::scan::{Cell, Rat};

/// Two rounds of GSM's synchronisation bursts.
const STEP_SECONDS: f64 = 0.12;
/// The power is measured in slices of this width, over one LTE frame.
const SLICE_HZ: f64 = 1e6;
const SLICE_SECONDS: f64 = 0.01;
/// The share of the rate that one step of the sweep covers.
const STEP_SHARE: f64 = 0.8;
/// A slice holds a signal if it is this many times as strong as the quietest.
const LEAST_RISE: f32 = 10.0;

/// What a radio hears in the downlink bands of its cells.
#[derive(Debug, Default)]
pub struct Heard {
    /// GSM cells anywhere in them, and LTE and NR cells on the lab's own carriers.
    pub cells: Vec<Cell>,
    /// Where there is power well above the noise, in hertz.
    pub signals_hz: Vec<f64>,
    /// The lowest and the highest frequency that was swept.
    pub swept_hz: (f64, f64),
}

/// Sweeps the bands.
pub fn listen(plan: &Plan, radio: &RadioPlan) -> Result<Heard, Refusal> {
    let (rate_hz, mut heard) = (radio.config.rate_hz, Heard::default());
    let mut find = |rat: Rat, samples: &[Cf32], centre_hz| {
        for mut cell in rat.find(samples, rate_hz, centre_hz) {
            cell.frequency_hz = Some(centre_hz + cell.cfo_hz);
            heard.cells.push(cell);
        }
    };
    let cells = || radio.carriers.iter().map(|carrier| carrier.cell);
    for cell in cells().filter(|cell| cell.first() == CellName::Lte) {
        let hz = plan.settings.lte_cell(cell).earfcn.downlink_hz();
        find(Rat::Lte, &capture(plan, radio, hz)?, hz);
    }
    if cells().any(|cell| cell == CellName::Nr) {
        let hz = plan.settings.nr.arfcn.downlink_hz();
        find(Rat::Nr, &capture(plan, radio, hz)?, hz);
    }
    let mut channels: Vec<_> = cells()
        .flat_map(|cell| band(cell, &plan.settings))
        .collect();
    channels.sort_by(f64::total_cmp);
    let (step_hz, mut covered_hz, mut slices) = (STEP_SHARE * rate_hz, 0.0, Vec::new());
    for &hz in &channels {
        if hz > covered_hz {
            let centre_hz = hz + step_hz / 2.0;
            let samples = capture(plan, radio, centre_hz)?;
            find(Rat::Gsm, &samples, centre_hz);
            slices.extend(slice_powers(&samples, centre_hz, rate_hz));
            covered_hz = hz + step_hz;
        }
    }
    let floor = slices.iter().map(|slice| slice.1).fold(f32::MAX, f32::min);
    slices.retain(|slice| slice.1 > LEAST_RISE * floor);
    heard.signals_hz = slices.iter().map(|slice| slice.0).collect();
    heard.swept_hz = (channels[0], channels[channels.len() - 1]);
    Ok(heard)
}

/// The downlink channels of the band that a cell is in.
fn band(cell: CellName, settings: &Settings) -> Vec<f64> {
    let (earfcn, arfcn) = (
        settings.lte_cell(cell).earfcn,
        settings.gsm_cell(cell).arfcn,
    );
    match cell {
        CellName::Lte | CellName::Lte2 => {
            let all = (0..=u16::MAX.into()).filter_map(Earfcn::new);
            let same = all.filter(|other| other.band() == earfcn.band());
            same.map(Earfcn::downlink_hz).collect()
        }
        CellName::Nr => NrArfcn::all_in(settings.nr.arfcn.band())
            .map(NrArfcn::downlink_hz)
            .collect(),
        CellName::Gsm | CellName::Gsm2 => {
            let spacing = |arfcn: Arfcn| arfcn.downlink_hz() - arfcn.uplink_hz();
            let all = (0..1024).filter_map(|number| Arfcn::new(number, arfcn.pcs_1900()));
            let same = all.filter(|&other| spacing(other) == spacing(arfcn));
            same.map(Arfcn::downlink_hz).collect()
        }
    }
}

fn capture(plan: &Plan, radio: &RadioPlan, centre_hz: f64) -> Result<Vec<Cf32>, Refusal> {
    let mut config = Config {
        tx: None,
        calibrate_iq: false,
        ..radio.config.clone()
    };
    config.rx.hz = centre_hz;
    let _claim = open::claim(plan, radio, &Default::default())?;
    let device = open::open(radio, &config)?;
    let mut samples = vec![Cf32::ZERO; (STEP_SECONDS * config.rate_hz) as usize];
    Transceiver::start(device, open::options(plan, 0), &Interlock::default())
        .and_then(|mut transceiver| {
            transceiver.begin();
            transceiver.receive(&mut samples)
        })
        .map_err(Refusal::by(radio))?;
    Ok(samples)
}

/// Each slice's frequency and power, without the receiver's own DC.
fn slice_powers(samples: &[Cf32], centre_hz: f64, rate_hz: f64) -> Vec<(f64, f32)> {
    let frame = &samples[samples.len() - (SLICE_SECONDS * rate_hz) as usize..];
    let dc = frame.iter().sum::<Cf32>() / frame.len() as f32;
    let frame: Vec<_> = frame.iter().map(|sample| sample - dc).collect();
    let reach = (STEP_SHARE * rate_hz / 2.0 / SLICE_HZ) as i32;
    let power = |index: i32| {
        let mut converter = Downconverter::new(Conversion {
            carrier_rate_hz: SLICE_HZ,
            band_rate_hz: rate_hz,
            width_hz: STEP_SHARE * SLICE_HZ,
            amplitude: 1.0,
        });
        let (offset_hz, mut slice) = (f64::from(index) * SLICE_HZ, Vec::new());
        converter.tune(offset_hz);
        converter.convert(&frame, &mut slice);
        (centre_hz + offset_hz, energy(&slice))
    };
    // A slice with no noise in it fell into a gap, and would pass for the floor.
    let slices = (-reach..=reach).map(power);
    slices.filter(|slice| slice.1 > 0.0).collect()
}

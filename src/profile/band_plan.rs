//! Fits a run's carriers into each radio: its rate, its centre frequencies and its levels.

use mayday_hardware::radio::Tuning;
use mayday_hardware::radio::soapy::{Config, Port};

use super::cells::carrier_key;
use super::radio::{Level, Radio};
use super::{CellName, ProfileError, Settings, Side};

/// The rates to choose from. A lower one would make a packet last too much of the transmit lead.
const RATES_HZ: [f64; 5] = [3.84e6, 7.68e6, 15.36e6, 23.04e6, 30.72e6];
/// The share of its rate over which a radio's filters are flat.
const FLAT_SHARE: f64 = 0.8;
/// A GSM carrier stays this far from the centre, where the oscillator leaks.
const GSM_CLEARANCE_HZ: f64 = 400e3;
/// The fully loaded LTE and NR carriers together, whose peaks are some 11 dB higher.
const OFDM_DBFS: f64 = -15.0;
/// A GSM carrier: 0.3 of full scale, at which the makers' output powers were measured.
const GSM_ALONE_DBFS: f64 = -10.5;
/// Beside LTE it leaves room for the peaks, and still has 7 dB more in each hertz of 5 MHz.
const GSM_BESIDE_LTE_DBFS: f64 = -21.0;

/// A carrier's place in a radio.
#[derive(Debug, Clone, Copy)]
pub struct CarrierPlan {
    /// Whose it is.
    pub cell: CellName,
    /// Its frequencies, as this radio's side uses them.
    pub tuning: Tuning,
    /// The width that it occupies.
    pub width_hz: f64,
    /// The size at the radio of a sample that has size 1 in the PHY.
    pub amplitude: f32,
    dbfs: f64,
    least_rate_hz: f64,
}

impl CarrierPlan {
    fn new(cell: CellName, side: Side, cells: &[CellName], settings: &Settings) -> Self {
        let (earfcn, arfcn) = (
            settings.lte_cell(cell).earfcn,
            settings.gsm_cell(cell).arfcn,
        );
        let (down, up, width_hz, least_rate_hz) = match cell {
            CellName::Lte | CellName::Lte2 => (
                earfcn.downlink_hz(),
                earfcn.uplink_hz(),
                180e3 * f64::from(settings.bandwidth.prb()),
                15e3 * settings.bandwidth.fft_size() as f64,
            ),
            CellName::Nr => {
                let carrier = settings.nr.cell().carrier;
                let hz = |subcarriers: usize| carrier.spacing.hz() * subcarriers as f64;
                (
                    carrier.downlink_hz,
                    carrier.uplink_hz,
                    hz(carrier.subcarriers()),
                    hz(carrier.fft_size()),
                )
            }
            CellName::Gsm | CellName::Gsm2 => (arfcn.downlink_hz(), arfcn.uplink_hz(), 300e3, 0.0),
        };
        let wide = cells
            .iter()
            .filter(|cell| cell.first() != CellName::Gsm)
            .count();
        let (dbfs, full_power) = match cell.first() {
            CellName::Gsm if wide == 0 => (GSM_ALONE_DBFS, 1.0),
            CellName::Gsm => (GSM_BESIDE_LTE_DBFS, 1.0),
            _ => (
                OFDM_DBFS - 10.0 * (wide as f64).log10(),
                width_hz / least_rate_hz,
            ),
        };
        let (rx_hz, tx_hz, senders) = match side {
            Side::Network => (up, down, 1.0),
            Side::Ue => (down, up, settings.ue_count.into()),
        };
        Self {
            cell,
            tuning: Tuning { rx_hz, tx_hz },
            width_hz,
            amplitude: (10f64.powf(dbfs / 10.0) / full_power / senders).sqrt() as f32,
            dbfs,
            least_rate_hz,
        }
    }

    /// Whether it fits at this distance from the centre of a radio with this rate.
    pub fn fits(&self, offset_hz: f64, rate_hz: f64) -> bool {
        rate_hz >= self.least_rate_hz
            && offset_hz.abs() + self.width_hz / 2.0 <= FLAT_SHARE * rate_hz / 2.0
    }
}

/// A radio as a run uses it.
#[derive(Debug, Clone)]
pub struct RadioPlan {
    /// What messages and results call it: its place in the lab, its role and its cells.
    pub name: String,
    /// Its end of the air.
    pub side: Side,
    /// Its settings.
    pub config: Config,
    /// Its TX-to-RX delay, unless one has been measured.
    pub delay_samples: i64,
    /// What it carries, with LTE first.
    pub carriers: Vec<CarrierPlan>,
}

impl RadioPlan {
    /// A plan for each radio that has one of `cells`.
    pub(super) fn all(
        radios: &[Radio],
        cells: &[CellName],
        settings: &Settings,
    ) -> Result<Vec<Self>, ProfileError> {
        let mut plans = Vec::new();
        for (number, radio) in (1..).zip(radios) {
            let mut carried = CellName::ALL.to_vec();
            carried.retain(|cell| cells.contains(cell) && radio.cells.contains(cell));
            if !carried.is_empty() {
                let plan = Self::new(number, radio, &carried, settings);
                plans.push(plan.map_err(|problem| radio.entry.error(problem))?);
            }
        }
        Ok(plans)
    }

    fn new(
        number: usize,
        radio: &Radio,
        cells: &[CellName],
        settings: &Settings,
    ) -> Result<Self, String> {
        let carrier = |&cell| CarrierPlan::new(cell, radio.side, cells, settings);
        let carriers: Vec<_> = cells.iter().map(carrier).collect();
        let rates = radio.rate_hz.map_or(RATES_HZ.to_vec(), |hz| vec![hz]);
        let place = |&rate_hz: &f64| {
            let rx_hz = centre(&carriers, |tuning| tuning.rx_hz, rate_hz)?;
            let tx_hz = centre(&carriers, |tuning| tuning.tx_hz, rate_hz)?;
            Some((rate_hz, rx_hz, tx_hz))
        };
        let Some((rate_hz, rx_hz, tx_hz)) = rates.iter().find_map(place) else {
            return Err(why_no_fit(&carriers, rates[rates.len() - 1]));
        };
        let port = |hz, gain_db, antenna: &Option<String>| Port {
            hz,
            gain_db,
            antenna: antenna.clone(),
        };
        let names: Vec<_> = cells.iter().map(|cell| cell.name()).collect();
        Ok(Self {
            name: format!("radio {number} ({} {})", radio.side.name(), names.join("+")),
            side: radio.side,
            config: Config {
                device: radio.device.clone(),
                stream_arguments: radio.stream_arguments.clone(),
                rate_hz,
                reference: radio.reference,
                calibrate_iq: radio.calibrate_iq,
                rx: port(rx_hz, radio.rx_gain_db, &radio.rx_antenna),
                tx: Some(port(tx_hz, gain(radio, &carriers[0])?, &radio.tx_antenna)),
            },
            delay_samples: radio.delay_samples,
            carriers,
        })
    }
}

fn gain(radio: &Radio, first: &CarrierPlan) -> Result<f64, String> {
    let gain_db = match radio.level {
        Level::GainDb(db) => db,
        Level::ToneGainDb(db) => db - first.dbfs,
    };
    match gain_db <= radio.max_tx_gain_db {
        true => Ok(gain_db),
        false => Err(format!(
            "this radio would need a gain of {gain_db:.1} dB, above its max_tx_gain_db of {}: \
             lower the level, or take attenuation out",
            radio.max_tx_gain_db
        )),
    }
}

/// The lowest and the highest frequency that the carriers occupy in one direction.
fn edges(carriers: &[CarrierPlan], direction: fn(Tuning) -> f64) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), carrier: &CarrierPlan| {
        let (hz, half) = (direction(carrier.tuning), carrier.width_hz / 2.0);
        (low.min(hz - half), high.max(hz + half))
    };
    carriers.iter().fold((f64::MAX, f64::MIN), widen)
}

/// LTE's own centre is best: its downlink leaves that subcarrier empty, and needs no shift.
fn centre(carriers: &[CarrierPlan], direction: fn(Tuning) -> f64, rate_hz: f64) -> Option<f64> {
    let (first, (low, high)) = (direction(carriers[0].tuning), edges(carriers, direction));
    let suits = |centre: &f64| {
        carriers.iter().all(|carrier| {
            let offset = direction(carrier.tuning) - centre;
            let is_clear =
                carrier.cell.first() != CellName::Gsm || offset.abs() >= GSM_CLEARANCE_HZ;
            is_clear && carrier.fits(offset, rate_hz)
        })
    };
    let candidates = [first, first - GSM_CLEARANCE_HZ, (low + high) / 2.0];
    candidates.into_iter().find(suits)
}

fn why_no_fit(carriers: &[CarrierPlan], rate_hz: f64) -> String {
    let span = |direction| {
        let (low, high) = edges(carriers, direction);
        (high - low) / 1e6
    };
    let span = span(|tuning| tuning.rx_hz).max(span(|tuning| tuning.tx_hz));
    let msps = rate_hz / 1e6;
    if let Some(carrier) = carriers.iter().find(|it| it.least_rate_hz > rate_hz) {
        let (name, least_msps) = (
            carrier.cell.name().to_uppercase(),
            carrier.least_rate_hz / 1e6,
        );
        return format!(
            "this {name} carrier needs {least_msps} Msps, and sample_rate_msps is {msps}"
        );
    }
    let others = carriers[1..].iter().map(|it| carrier_key(it.cell));
    let others = others.collect::<Vec<_>>().join(" and ");
    let first = carrier_key(carriers[0].cell);
    format!(
        "this radio's carriers span {span:.1} MHz, and at {msps} Msps it covers {:.1}: \
         choose a {others} beside {first}, in the same band, or use a radio for each cell",
        FLAT_SHARE * msps
    )
}

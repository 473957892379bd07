//! NR channel numbers (TS 38.101-1 §5.4.2).

use std::ops::RangeInclusive;

use super::tables::NR_BANDS;
use crate::nr::slot::{Carrier, Spacing, arfcn_at, arfcn_hz};

/// The NR-ARFCN at the centre of a downlink carrier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NrArfcn {
    number: u32,
    band: (u16, u32, u32, i32),
}

impl NrArfcn {
    /// None unless `number` is on the channel raster of a band that Mayday knows: every 100 kHz on
    /// paired spectrum, and every 30 kHz in n78 (table 5.4.2.3-1).
    pub fn new(number: u32) -> Option<Self> {
        let mut arfcns = NR_BANDS.iter().map(|&band| Self { number, band });
        let arfcn = arfcns.find(|arfcn| arfcn.band_hz().contains(&arfcn.downlink_hz()))?;
        let step = if arfcn.is_tdd() { 2 } else { 20 };
        number.is_multiple_of(step).then_some(arfcn)
    }

    /// The bands that Mayday knows.
    pub fn bands() -> impl Iterator<Item = u16> {
        NR_BANDS.iter().map(|band| band.0)
    }

    /// Every channel of a band, the lowest first.
    pub fn all_in(band: u16) -> impl Iterator<Item = Self> {
        let listed = NR_BANDS.iter().filter(move |listed| listed.0 == band);
        let number = |mhz: u32| arfcn_at(f64::from(mhz) * 1e6);
        let numbers = listed.flat_map(move |&(_, low, high, _)| number(low)..=number(high));
        numbers.filter_map(Self::new)
    }

    /// The channel number.
    pub fn number(self) -> u32 {
        self.number
    }

    /// The operating band, without its n.
    pub fn band(self) -> u16 {
        self.band.0
    }

    /// The edges of that band's downlink.
    pub fn band_hz(self) -> RangeInclusive<f64> {
        f64::from(self.band.1) * 1e6..=f64::from(self.band.2) * 1e6
    }

    /// Whether both directions share the frequency.
    pub fn is_tdd(self) -> bool {
        self.band.3 == 0
    }

    /// The subcarrier spacing that Mayday uses in the band.
    pub fn spacing(self) -> Spacing {
        match self.is_tdd() {
            true => Spacing::Khz30,
            false => Spacing::Khz15,
        }
    }

    /// The centre of the downlink.
    pub fn downlink_hz(self) -> f64 {
        arfcn_hz(self.number)
    }

    /// The centre of the uplink.
    pub fn uplink_hz(self) -> f64 {
        self.downlink_hz() + f64::from(self.band.3) * 1e6
    }

    /// The grid of a channel of this width, if the spacing has one and the band holds it.
    pub fn carrier(self, mhz: u8) -> Option<Carrier> {
        let edges = [-0.5e6, 0.5e6].map(|half| self.downlink_hz() + half * f64::from(mhz));
        let fits = edges.iter().all(|edge| self.band_hz().contains(edge));
        Some(Carrier {
            spacing: self.spacing(),
            prb: Carrier::prb_in(self.spacing(), mhz).filter(|_| fits)?,
            downlink_hz: self.downlink_hz(),
            uplink_hz: self.uplink_hz(),
        })
    }
}

#[test]
fn channels_give_their_band_and_frequencies() {
    let paired = NrArfcn::new(368_500).unwrap();
    assert_eq!((paired.band(), paired.uplink_hz()), (3, 1747.5e6));
    let unpaired = NrArfcn::new(632_640).unwrap();
    assert_eq!((unpaired.band(), unpaired.uplink_hz()), (78, 3489.6e6));
    assert_eq!(NrArfcn::new(368_510), None, "it is off the raster");
    assert_eq!(NrArfcn::new(361_200).unwrap().carrier(5), None);
}

//! Channel numbers and their frequencies.

mod nr;
mod tables;

pub use nr::NrArfcn;

const RASTER_HZ: f64 = 100e3;

/// The downlink channel number of an LTE FDD carrier (TS 36.101 §5.7.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Earfcn {
    number: u32,
    band: u8,
    downlink: u32,
    uplink: u32,
}

impl Earfcn {
    /// None unless `number` is in one of the FDD bands 1 to 31.
    pub fn new(number: u32) -> Option<Self> {
        let &(band, first, _, downlink, uplink) = tables::EUTRA_BANDS
            .iter()
            .find(|&&(_, first, last, ..)| (first..=last).contains(&number))?;
        let step = number - first;
        Some(Self {
            number,
            band,
            downlink: downlink + step,
            uplink: uplink + step,
        })
    }

    /// The channel number.
    pub fn number(self) -> u32 {
        self.number
    }

    /// The operating band.
    pub fn band(self) -> u8 {
        self.band
    }

    /// The centre of the downlink.
    pub fn downlink_hz(self) -> f64 {
        f64::from(self.downlink) * RASTER_HZ
    }

    /// The centre of the uplink, at the default duplex spacing.
    pub fn uplink_hz(self) -> f64 {
        f64::from(self.uplink) * RASTER_HZ
    }
}

/// The channel number of a GSM carrier, with its band (TS 45.005 §2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arfcn {
    number: u16,
    pcs_1900: bool,
    uplink: u32,
    duplex: u32,
}

impl Arfcn {
    /// None unless `number` is in GSM 850, 900, 1800 or 1900. The band indicator `pcs_1900` says
    /// which of the last two a number from 512 on means.
    pub fn new(number: u16, pcs_1900: bool) -> Option<Self> {
        let high_band = if pcs_1900 {
            tables::PCS_1900
        } else {
            tables::DCS_1800
        };
        let (first, _, uplink, duplex) = tables::GSM_LOW_BANDS
            .into_iter()
            .chain([high_band])
            .find(|&(first, last, ..)| (first..=last).contains(&number))?;
        let uplink = uplink + 2 * u32::from(number - first);
        Some(Self {
            number,
            pcs_1900,
            uplink,
            duplex,
        })
    }

    /// The channel number.
    pub fn number(self) -> u16 {
        self.number
    }

    /// The band indicator.
    pub fn pcs_1900(self) -> bool {
        self.pcs_1900
    }

    /// The centre of the downlink.
    pub fn downlink_hz(self) -> f64 {
        f64::from(self.uplink + self.duplex) * RASTER_HZ
    }

    /// The centre of the uplink.
    pub fn uplink_hz(self) -> f64 {
        f64::from(self.uplink) * RASTER_HZ
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn earfcns_give_their_band_and_frequencies() {
        let carrier = Earfcn::new(1575).unwrap();
        assert_eq!(carrier.band(), 3);
        assert_eq!(
            (carrier.downlink_hz(), carrier.uplink_hz()),
            (1842.5e6, 1747.5e6)
        );
        assert_eq!(Earfcn::new(6300).unwrap().uplink_hz(), 847e6);
        assert_eq!(Earfcn::new(38000), None, "band 38 is TDD");
    }

    #[test]
    fn arfcns_depend_on_the_band_indicator_only_from_512() {
        let downlink = |number, pcs| Arfcn::new(number, pcs).map(Arfcn::downlink_hz);
        assert_eq!(downlink(29, false), Some(940.8e6));
        assert_eq!(downlink(128, true), Some(869.2e6));
        assert_eq!(downlink(975, false), Some(925.2e6));
        assert_eq!(downlink(512, false), Some(1805.2e6));
        assert_eq!(downlink(512, true), Some(1930.2e6));
        assert_eq!(downlink(871, true), None);
    }
}

//! Access class barring (TS 36.331 §5.3.3.2, §5.3.3.11).

use std::time::Duration;

use mayday_codec::identity::Plmn;
use mayday_codec::lte_rrc::{BarringConfig, BarringInfo, ExtendedSib2};
use rand::RngExt;
use tokio::time::Instant;

use crate::runtime::Rng;
use crate::ue::access::eutra::{EstablishmentCause, Release};

/// What a cell bars, and how long this UE must still wait there.
#[derive(Default)]
pub struct Barring {
    /// The UE's access class from 11 to 15, if it has one that is valid in this network.
    pub special_class: Option<u8>,
    bars_emergency: bool,
    signalling: Gate,
    data: Gate,
    cs_fallback: Gate,
}

/// One kind of access, with its timer: T305, T303 or T306.
#[derive(Default)]
struct Gate {
    config: Option<BarringConfig>,
    shut_until: Option<Instant>,
}

/// Classes 12 to 14 count in the home country, and 11 and 15 only in the home network.
pub fn valid_class(class: Option<u8>, home: Plmn, network: Plmn) -> Option<u8> {
    class.filter(|class| match class {
        12..=14 => home.mcc() == network.mcc(),
        11 | 15 => home == network,
        _ => false,
    })
}

impl Barring {
    pub fn new(sib2: &ExtendedSib2, special_class: Option<u8>) -> Self {
        let gate = |config: Option<&BarringConfig>| Gate {
            config: config.cloned(),
            shut_until: None,
        };
        let info: Option<&BarringInfo> = sib2.ac_barring_info.as_ref();
        Self {
            special_class,
            bars_emergency: info.is_some_and(|it| it.ac_barring_for_emergency),
            signalling: gate(info.and_then(|it| it.ac_barring_for_mo_signalling.as_ref())),
            data: gate(info.and_then(|it| it.ac_barring_for_mo_data.as_ref())),
            cs_fallback: gate(sib2.ac_barring_for_csfb()),
        }
    }

    /// Lets an attempt go ahead, or gives what the NAS is to be told.
    pub fn check(&mut self, cause: EstablishmentCause, rng: &mut Rng) -> Result<(), Release> {
        let class = self.special_class;
        let admits = match cause {
            EstablishmentCause::MtAccess => true,
            EstablishmentCause::Emergency => !self.bars_emergency || self.data.exempts(class),
            EstablishmentCause::MoSignalling => self.signalling.admits(class, rng),
            EstablishmentCause::MoCsFallback if self.cs_fallback.config.is_some() => {
                let admits = self.cs_fallback.admits(class, rng);
                return admits.then_some(()).ok_or(Release::CsFallbackBarred);
            }
            EstablishmentCause::MoData | EstablishmentCause::MoCsFallback => {
                self.data.admits(class, rng)
            }
        };
        admits.then_some(()).ok_or(Release::Failure)
    }
}

impl Gate {
    /// The first of the five bits is for class 11.
    fn exempts(&self, class: Option<u8>) -> bool {
        let barred = (self.config.as_ref()).map_or(0, |it| it.ac_barring_for_special_ac);
        class.is_some_and(|class| barred >> (15 - class) & 1 == 0)
    }

    fn admits(&mut self, class: Option<u8>, rng: &mut Rng) -> bool {
        let (Some(config), now) = (&self.config, Instant::now()) else {
            return true;
        };
        if self.shut_until.is_some_and(|end| now < end) {
            return false;
        }
        if self.exempts(class) || rng.random_range(0..100) < config.ac_barring_factor.get() {
            return true;
        }
        let seconds = rng.random_range(0.7..1.3) * f64::from(config.ac_barring_time.get());
        self.shut_until = Some(now + Duration::from_secs_f64(seconds));
        false
    }
}

#[cfg(test)]
mod tests {
    use EstablishmentCause::*;
    use mayday_codec::lte_rrc::{BarringFactor, BarringTime};

    use super::*;
    use crate::runtime::{block_on, rng};

    fn gate(percent: i32, barred_special: u8) -> Gate {
        let config = BarringConfig {
            ac_barring_factor: BarringFactor::of(percent),
            ac_barring_time: BarringTime::of(4),
            ac_barring_for_special_ac: barred_special,
        };
        Gate {
            config: Some(config),
            shut_until: None,
        }
    }

    #[test]
    fn each_class_has_its_bit_and_each_cause_its_gate() {
        let outcome = |special_class, cause| {
            let mut barring = Barring {
                special_class,
                bars_emergency: true,
                data: gate(0, 0b10000),
                ..Default::default()
            };
            barring.check(cause, &mut rng(1, "test")).is_ok()
        };
        let causes = [MtAccess, MoSignalling, MoData, MoCsFallback, Emergency];
        let outcomes = |class| causes.map(|cause| outcome(class, cause));
        assert_eq!(outcomes(None), [true, true, false, false, false]);
        assert_eq!(outcomes(Some(11)), outcomes(None));
        assert_eq!(outcomes(Some(15)), [true; 5]);
    }

    #[test]
    fn the_factor_is_a_share_and_a_barred_ue_waits() {
        block_on(async {
            let (mut gate, mut rng, mut admitted) = (gate(30, 0), rng(1, "test"), 0);
            for _ in 0..1000 {
                if gate.admits(None, &mut rng) {
                    admitted += 1;
                } else {
                    tokio::time::sleep(Duration::from_millis(2700)).await;
                    assert!(!gate.admits(None, &mut rng));
                    tokio::time::sleep(Duration::from_millis(2600)).await;
                }
            }
            assert!((250..350).contains(&admitted), "{admitted}");
        });
    }

    #[test]
    fn a_class_counts_only_at_home() {
        let valid =
            |class, network: &str| valid_class(Some(class), Plmn::TEST, network.parse().unwrap());
        assert_eq!(valid(11, "001/01"), Some(11));
        assert_eq!(valid(11, "001/02"), None);
        assert_eq!(valid(12, "001/02"), Some(12));
        assert_eq!(valid(12, "999/01"), None);
    }
}

//! The choice of a connection's security algorithms (TS 33.401 §7.2.4.2, §15.2.2; TS 36.413 §8.3.1).

use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::qos::Qos;
use mayday_codec::s1ap::{BearerToSetUp, Cause};

use super::Config;
use crate::security::{Ciphering, Integrity};

/// Null integrity is for emergency bearers alone, in a cell that serves UEs in limited service.
pub fn select(
    config: &Config,
    capabilities: SecurityCapabilities,
    bearers: &[BearerToSetUp],
) -> Result<(Ciphering, Integrity), Cause> {
    if !capabilities.has_only_null_integrity() {
        let ciphering = capabilities.select_ciphering(config.ciphering);
        return Ok((ciphering, capabilities.select_integrity(config.integrity)));
    }
    match config.ims_emergency && bearers.iter().all(is_emergency) {
        true => Ok((Ciphering::Null, Integrity::Null)),
        false => Err(Cause::AlgorithmsNotSupported),
    }
}

/// The eNB knows an emergency bearer by its ARP (TS 23.401 §4.3.12.3).
pub fn is_emergency(bearer: &BearerToSetUp) -> bool {
    bearer.qos.priority == Qos::EMERGENCY.priority
}

#[test]
fn null_integrity_is_for_emergency_bearers_in_a_cell_that_offers_them() {
    use mayday_codec::gtpu::{Endpoint, Teid};

    let bearer = |qos| BearerToSetUp {
        correlation_id: None,
        id: 5,
        qos,
        gateway: Endpoint {
            address: std::net::Ipv4Addr::LOCALHOST,
            teid: Teid(1),
        },
        nas: None,
    };
    let both = [bearer(Qos::EMERGENCY), bearer(Qos::ordinary(9, 8))];
    let integrity = |ims_emergency, capabilities, bearers| {
        let config = Config {
            ims_emergency,
            ..super::tests::config()
        };
        select(&config, capabilities, bearers).map(|(_, integrity)| integrity)
    };
    let (null, refusal) = (
        SecurityCapabilities::NULL,
        Err(Cause::AlgorithmsNotSupported),
    );
    assert_eq!(integrity(true, null, &both[..1]), Ok(Integrity::Null));
    assert_eq!(integrity(true, null, &both), refusal);
    assert_eq!(integrity(false, null, &both[..1]), refusal);
    assert_eq!(
        integrity(true, SecurityCapabilities::ALL, &both[..1]),
        Ok(Integrity::Aes)
    );
}

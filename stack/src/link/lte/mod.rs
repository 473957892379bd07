//! LTE layer 2, for both ends. MAC and RLC are slot work. PDCP runs in the RRC's task, so that
//! security starts in step with the messages that start it.

pub mod mac;
pub mod pdcp;
pub mod rlc;

mod bearer_set;
mod cell_config;
mod dedicated;
mod gaps;

use mayday_codec::lte_rrc::{ArfcnValue, BandIndicatorGeran, CarrierFreqGeran};
use mayday_phy::carrier::Arfcn;

use super::timer;

pub use crate::security::Direction;
pub use bearer_set::BearerSet;
pub use cell_config::CellConfig;
pub use dedicated::signalling_rlc;
pub use gaps::Gaps;

/// A logical channel (TS 36.321 §6.2.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lcid(pub u8);

impl Lcid {
    /// The common control channel.
    pub const CCCH: Self = Self(0);
    /// The bearer of RRC, and of NAS until there is a second.
    pub const SRB1: Self = Self(1);
    /// The bearer of NAS.
    pub const SRB2: Self = Self(2);
    /// The highest that a bearer may have.
    pub const LAST: Self = Self(10);
}

/// A GSM carrier as RRC names it.
pub fn geran_carrier(arfcn: Arfcn) -> CarrierFreqGeran {
    CarrierFreqGeran {
        arfcn: ArfcnValue(arfcn.number()),
        band_indicator: match arfcn.pcs_1900() {
            false => BandIndicatorGeran::Dcs1800,
            true => BandIndicatorGeran::Pcs1900,
        },
    }
}

/// UE_ID of TS 36.304 §7.1, for a UE of the 5GC.
pub fn paging_index_5gc(identity: mayday_codec::identity::FiveGSTmsi) -> u16 {
    (identity.to_bits() % 1024) as u16
}

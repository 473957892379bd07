//! The identities of 5GS, and how they map to those of EPS (TS 23.003).

use serde::Serialize;

use super::{Gummei, Guti, Plmn};
use crate::DecodeError;

/// 5GS tracking area identity (§28.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct NrTai {
    /// The network.
    pub plmn: Plmn,
    /// Tracking area code: 24 bits.
    pub tac: u32,
}

/// Globally unique AMF identifier (§2.10.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Guami {
    /// The network.
    pub plmn: Plmn,
    /// AMF region.
    pub amf_region: u8,
    /// The set within its region: 10 bits.
    pub amf_set: u16,
    /// The AMF within its set: 6 bits.
    pub amf_pointer: u8,
}

/// The short form of a 5G-GUTI, for paging and service requests (§2.11).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct FiveGSTmsi {
    /// The set within its region: 10 bits.
    pub amf_set: u16,
    /// The AMF within its set: 6 bits.
    pub amf_pointer: u8,
    /// The UE within that AMF.
    pub tmsi: u32,
}

/// 5G globally unique temporary UE identity (§2.10.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct FiveGGuti {
    /// The AMF that gave it.
    pub guami: Guami,
    /// The UE within that AMF.
    pub tmsi: u32,
}

/// NR cell global identity (§19.6A).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Ncgi {
    /// The network.
    pub plmn: Plmn,
    /// 36 bits: the gNB's identity, then the cell.
    pub cell_id: u64,
}

/// A network slice (§28.4.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Snssai {
    /// Slice/service type.
    pub sst: u8,
    /// Slice differentiator.
    pub sd: Option<[u8; 3]>,
}

impl Snssai {
    /// Mobile broadband, the slice of an ordinary phone (TS 23.501 §5.15.2.2).
    pub const EMBB: Self = Self { sst: 1, sd: None };
}

impl NrTai {
    /// The six octets of TS 24.501 §9.11.3.8.
    pub fn to_octets(self) -> [u8; 6] {
        let ([a, b, c], [_, d, e, f]) = (self.plmn.to_octets(), self.tac.to_be_bytes());
        [a, b, c, d, e, f]
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets([a, b, c, d, e, f]: [u8; 6]) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_octets([a, b, c])?,
            tac: u32::from_be_bytes([0, d, e, f]),
        })
    }
}

impl Guami {
    /// The AMF as an MME sees it: the same 24 bits, cut elsewhere (§2.10.2.1.2).
    pub fn to_eps(self) -> Gummei {
        let [high, mme_code] = set_and_pointer(self.amf_set, self.amf_pointer);
        Gummei {
            plmn: self.plmn,
            mme_group: u16::from_be_bytes([self.amf_region, high]),
            mme_code,
        }
    }

    /// The inverse of [`Self::to_eps`], and an MME as an AMF sees it (§2.10.2.1.3, §2.10.2.2.2).
    pub fn from_eps(gummei: Gummei) -> Self {
        let [amf_region, high] = gummei.mme_group.to_be_bytes();
        Self {
            plmn: gummei.plmn,
            amf_region,
            amf_set: u16::from_be_bytes([high, gummei.mme_code]) >> 6,
            amf_pointer: gummei.mme_code & 0x3f,
        }
    }
}

impl FiveGGuti {
    /// Its short form.
    pub fn s_tmsi(self) -> FiveGSTmsi {
        FiveGSTmsi {
            amf_set: self.guami.amf_set,
            amf_pointer: self.guami.amf_pointer,
            tmsi: self.tmsi,
        }
    }

    /// The mapped GUTI (§2.10.2.1.2).
    pub fn to_eps(self) -> Guti {
        Guti {
            gummei: self.guami.to_eps(),
            m_tmsi: self.tmsi,
        }
    }

    /// The inverse of [`Self::to_eps`].
    pub fn from_eps(guti: Guti) -> Self {
        Self {
            guami: Guami::from_eps(guti.gummei),
            tmsi: guti.m_tmsi,
        }
    }
}

impl FiveGSTmsi {
    /// Its 48 bits as a number, as RRC has them.
    pub fn to_bits(self) -> u64 {
        u64::from(self.amf_set) << 38 | u64::from(self.amf_pointer) << 32 | u64::from(self.tmsi)
    }

    /// The inverse of [`Self::to_bits`].
    pub fn from_bits(bits: u64) -> Self {
        let [_, _, octets @ ..] = bits.to_be_bytes();
        Self::from_octets(octets)
    }

    /// Its 48 bits (§2.11).
    pub fn to_octets(self) -> [u8; 6] {
        let [a, b] = set_and_pointer(self.amf_set, self.amf_pointer);
        let [c, d, e, f] = self.tmsi.to_be_bytes();
        [a, b, c, d, e, f]
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets([a, b, tmsi @ ..]: [u8; 6]) -> Self {
        Self {
            amf_set: u16::from_be_bytes([a, b]) >> 6,
            amf_pointer: b & 0x3f,
            tmsi: u32::from_be_bytes(tmsi),
        }
    }
}

fn set_and_pointer(set: u16, pointer: u8) -> [u8; 2] {
    (set << 6 | u16::from(pointer & 0x3f)).to_be_bytes()
}

#[test]
fn the_low_bits_of_the_amf_set_go_into_the_mme_code() {
    let guami = Guami {
        plmn: Plmn::TEST,
        amf_region: 0xca,
        amf_set: 0b11_1111_0010,
        amf_pointer: 0b00_0101,
    };
    let gummei = guami.to_eps();
    assert_eq!((gummei.mme_group, gummei.mme_code), (0xcafc, 0b1000_0101));
    assert_eq!(Guami::from_eps(gummei), guami);
}

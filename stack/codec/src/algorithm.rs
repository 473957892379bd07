//! The identities of the EPS security algorithms (TS 33.401 §5.1.3.2, §5.1.4.2).

use serde::{Deserialize, Serialize};

use crate::DecodeError;

macro_rules! algorithms {
    ($(#[$doc:meta])* $name:ident, $family:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name {
            #[doc = concat!($family, "0: no protection.")]
            Null = 0,
            #[doc = concat!("128-", $family, "1.")]
            Snow3g = 1,
            #[doc = concat!("128-", $family, "2.")]
            Aes = 2,
            #[doc = concat!("128-", $family, "3.")]
            Zuc = 3,
        }

        impl $name {
            /// Every algorithm, by identity.
            pub const ALL: [Self; 4] = [Self::Null, Self::Snow3g, Self::Aes, Self::Zuc];

            /// The algorithm with this identity.
            pub fn from_identity(identity: u8) -> Result<Self, DecodeError> {
                let known = Self::ALL.get(usize::from(identity)).copied();
                known.ok_or_else(|| DecodeError::Unsupported(format!("{}{identity}", $family)))
            }
        }
    };
}

algorithms! {
    /// An EPS encryption algorithm.
    Ciphering, "EEA"
}
algorithms! {
    /// An EPS integrity algorithm.
    Integrity, "EIA"
}

/// The algorithms' names in profiles and descriptions, by identity.
pub const NAMES: &[&str] = &["null", "snow3g", "aes", "zuc"];

/// The algorithms that a UE has, as in TS 24.301 §9.9.3.36: the top bit stands for algorithm 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SecurityCapabilities {
    /// EEA0 to EEA7.
    pub ciphering: u8,
    /// EIA0 to EIA7.
    pub integrity: u8,
}

impl SecurityCapabilities {
    /// The four algorithms of each kind.
    pub const ALL: Self = Self {
        ciphering: 0xf0,
        integrity: 0xf0,
    };

    /// What an MME says of an unauthenticated UE, to have the eNB use no key (TS 33.401 §15.2.2.1).
    pub const NULL: Self = Self {
        ciphering: 0x80,
        integrity: 0x80,
    };

    /// Whether it has no integrity algorithm but the null one.
    pub fn has_only_null_integrity(self) -> bool {
        self.integrity & !Self::NULL.integrity == 0
    }

    /// `preferred` if the UE has it, or else AES, which every UE has (TS 33.401 §5.1.3.2).
    pub fn select_ciphering(self, preferred: Ciphering) -> Ciphering {
        match self.ciphering & 0x80 >> preferred as u8 {
            0 => Ciphering::Aes,
            _ => preferred,
        }
    }

    /// `preferred` if the UE has it, or else AES, which every UE has (TS 33.401 §5.1.4.2).
    pub fn select_integrity(self, preferred: Integrity) -> Integrity {
        match self.integrity & 0x80 >> preferred as u8 {
            0 => Integrity::Aes,
            _ => preferred,
        }
    }
}

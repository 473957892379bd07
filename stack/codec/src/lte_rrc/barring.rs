//! What later releases add to SIB2: access class barring for CS fallback (TS 36.331 §6.3.1).

use rasn::{Decoder, Encoder};

use super::*;
use crate::per::sequences;

sequences! {
    /// Later additions are skipped.
    #[non_exhaustive]
    pub struct ExtendedSib2 {
        #[serde(flatten)]
        root: Sib2,
        #[rasn(extension_addition)]
        #[serde(skip)]
        late_non_critical_extension: Option<Octets>,
        #[rasn(extension_addition)]
        #[serde(flatten)]
        release_9: Option<MmtelBarring>,
        #[rasn(extension_addition)]
        #[serde(flatten)]
        release_10: Option<CsfbBarring>,
    }

    struct MmtelBarring {
        ssac_barring_for_mmtel_voice: Option<BarringConfig>,
        ssac_barring_for_mmtel_video: Option<BarringConfig>,
    }

    struct CsfbBarring {
        ac_barring_for_csfb: Option<BarringConfig>,
    }
}

impl ExtendedSib2 {
    pub fn new(root: Sib2, ac_barring_for_csfb: Option<BarringConfig>) -> Self {
        Self {
            root,
            late_non_critical_extension: None,
            release_9: None,
            release_10: (ac_barring_for_csfb.is_some()).then_some(CsfbBarring {
                ac_barring_for_csfb,
            }),
        }
    }

    pub fn ac_barring_for_csfb(&self) -> Option<&BarringConfig> {
        self.release_10.as_ref()?.ac_barring_for_csfb.as_ref()
    }
}

impl From<Sib2> for ExtendedSib2 {
    fn from(root: Sib2) -> Self {
        Self::new(root, None)
    }
}

impl std::ops::Deref for ExtendedSib2 {
    type Target = Sib2;

    fn deref(&self) -> &Sib2 {
        &self.root
    }
}

//! Whom the cell bars, and how much it can page (TS 36.331 §5.3.3.11, TS 22.011 §4).

use mayday_codec::lte_rrc::{BarringConfig, BarringFactor, BarringInfo, BarringTime};

/// How long a barred UE waits, in seconds: the least.
const BARRING_TIME: i32 = 4;

/// What access class barring can be aimed at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Attaches and updates.
    Signalling,
    /// User data, and CS fallback where that has no barring of its own.
    Data,
    /// An ordinary CS fallback.
    CsFallback,
    /// Emergency calls.
    Emergency,
}

/// The default bars nobody, and pages freely. Access classes 11 to 15 are never barred.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct AccessControl {
    /// What ordinary UEs are barred from.
    pub barred: Vec<Access>,
    /// The share of their attempts that still goes ahead, but for emergency calls.
    pub admitted_percent: u8,
    /// With this, all UEs share one paging occasion in each cycle, which holds so many records.
    pub paging_capacity: Option<u8>,
}

impl AccessControl {
    pub(super) fn config(&self, access: Access) -> Option<BarringConfig> {
        self.barred.contains(&access).then(|| BarringConfig {
            ac_barring_factor: BarringFactor::of(self.admitted_percent.into()),
            ac_barring_time: BarringTime::of(BARRING_TIME),
            ac_barring_for_special_ac: 0,
        })
    }

    pub(super) fn info(&self) -> Option<BarringInfo> {
        let is_needed = self.barred.iter().any(|it| *it != Access::CsFallback);
        is_needed.then(|| BarringInfo {
            ac_barring_for_emergency: self.barred.contains(&Access::Emergency),
            ac_barring_for_mo_signalling: self.config(Access::Signalling),
            ac_barring_for_mo_data: self.config(Access::Data),
        })
    }
}

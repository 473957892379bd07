//! What follows from the uplink configuration (TS 36.211 §5.4.3 and §5.7.1).

use super::{Bandwidth, PrbRange, PucchResource, Tti, UplinkConfig};
use crate::lte::tables::PRACH_OCCASIONS;

const PRACH_PRB: u8 = 6;

/// Why an uplink configuration cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum UplinkConfigError {
    /// A field is outside what the specification, the bandwidth or this PHY allows.
    #[error("{field} is {value}, but must be {least} to {most}")]
    OutOfRange {
        /// Its name in TS 36.331.
        field: &'static str,
        /// What it is.
        value: u16,
        /// The least it may be.
        least: u16,
        /// The most it may be.
        most: u16,
    },
    /// The mixed resource block cannot be divided evenly.
    #[error("nCS-AN must be a multiple of deltaPUCCH-Shift")]
    UnevenMixedShifts,
}

impl UplinkConfig {
    /// Checks every field against its range in a cell of this width.
    pub fn validate(&self, bandwidth: Bandwidth) -> Result<(), UplinkConfigError> {
        let prb = u16::from(bandwidth.prb());
        let last_prach_prb = prb - u16::from(PRACH_PRB);
        let ranges = [
            ("rootSequenceIndex", self.prach_root_sequence, 0, 837),
            ("prach-ConfigIndex", self.prach_config_index.into(), 0, 15),
            (
                "zeroCorrelationZoneConfig",
                self.prach_zero_correlation_zone.into(),
                0,
                15,
            ),
            (
                "prach-FreqOffset",
                self.prach_frequency_offset.into(),
                0,
                last_prach_prb,
            ),
            ("deltaPUCCH-Shift", self.pucch_delta_shift.into(), 1, 3),
            ("nRB-CQI", self.pucch_cqi_prb.into(), 0, prb.min(98)),
            ("nCS-AN", self.pucch_mixed_shifts.into(), 0, 7),
            ("n1PUCCH-AN", self.pucch_ack_offset, 0, 2047),
            ("groupAssignmentPUSCH", self.group_assignment.into(), 0, 29),
            ("cyclicShift", self.dmrs_cyclic_shift.into(), 0, 7),
        ];
        for (field, value, least, most) in ranges {
            if !(least..=most).contains(&value) {
                return Err(UplinkConfigError::OutOfRange {
                    field,
                    value,
                    least,
                    most,
                });
            }
        }
        if !self
            .pucch_mixed_shifts
            .is_multiple_of(self.pucch_delta_shift)
        {
            return Err(UplinkConfigError::UnevenMixedShifts);
        }
        Ok(())
    }

    /// Whether a preamble may be sent in this subframe.
    pub fn is_prach_occasion(&self, tti: Tti) -> bool {
        PRACH_OCCASIONS
            .get(usize::from(self.prach_config_index))
            .is_some_and(|&(even_only, subframes)| {
                subframes.contains(&tti.subframe()) && (!even_only || tti.sfn().is_multiple_of(2))
            })
    }

    /// The resource blocks of the PRACH.
    pub fn prach_prbs(&self) -> PrbRange {
        PrbRange {
            first: self.prach_frequency_offset,
            count: PRACH_PRB,
        }
    }

    /// m, the pair of resource blocks that holds a PUCCH. It lies m / 2 blocks in from each edge
    /// of the band.
    pub fn pucch_region(&self, resource: PucchResource) -> usize {
        let shift = usize::from(self.pucch_delta_shift.max(1));
        let mixed = usize::from(self.pucch_mixed_shifts);
        let cqi_blocks = usize::from(self.pucch_cqi_prb);
        match resource {
            PucchResource::Format1(index) | PucchResource::Format1a(index) => {
                match usize::from(index).checked_sub(3 * mixed / shift) {
                    None => cqi_blocks,
                    Some(beyond) => beyond * shift / 36 + cqi_blocks + mixed.div_ceil(8),
                }
            }
            PucchResource::Format2(index) | PucchResource::Format2a(index) => {
                usize::from(index) / 12
            }
        }
    }
}

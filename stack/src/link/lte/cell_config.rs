//! What the MAC of either end takes from SIB2.

use mayday_codec::lte_rrc::{
    PrachConfig, PucchConfigCommon, PuschConfigCommon, RachConfigCommon, Sib2, TargetConfigCommon,
};
use mayday_phy::lte::slot::{Tti, UplinkConfig};

/// The subframes of a paging frame, for one, two and four occasions (TS 36.304 §7.2).
const PAGING_SUBFRAMES: [&[u8]; 3] = [&[9], &[4, 9], &[0, 4, 5, 9]];

/// The configuration that a cell's UEs share.
#[derive(Debug, Clone)]
pub struct CellConfig {
    /// For the PHY.
    pub uplink: UplinkConfig,
    /// For random access.
    pub rach: RachConfigCommon,
    /// T, in frames.
    paging_cycle: u16,
    /// nB.
    paging_occasions: u16,
}

impl From<&Sib2> for CellConfig {
    fn from(sib2: &Sib2) -> Self {
        let common = &sib2.radio_resource_config_common;
        let paging_cycle = common.default_paging_cycle.get() as u16;
        Self {
            uplink: uplink(
                &common.prach_config,
                &common.pucch_config_common,
                &common.pusch_config_common,
            ),
            rach: (*common.rach_config_common).clone(),
            paging_cycle,
            paging_occasions: (4 * paging_cycle) >> common.nb as u8,
        }
    }
}

fn uplink(
    prach: &PrachConfig,
    pucch: &PucchConfigCommon,
    pusch: &PuschConfigCommon,
) -> UplinkConfig {
    UplinkConfig {
        prach_root_sequence: prach.root_sequence_index,
        prach_config_index: prach.prach_config_index,
        prach_zero_correlation_zone: prach.zero_correlation_zone_config,
        prach_frequency_offset: prach.prach_freq_offset,
        pucch_delta_shift: pucch.delta_pucch_shift,
        pucch_cqi_prb: pucch.n_rb_cqi,
        pucch_mixed_shifts: pucch.n_cs_an,
        pucch_ack_offset: pucch.n1_pucch_an,
        group_hopping: pusch.group_hopping_enabled,
        sequence_hopping: pusch.sequence_hopping_enabled,
        group_assignment: pusch.group_assignment_pusch,
        dmrs_cyclic_shift: pusch.cyclic_shift,
    }
}

impl CellConfig {
    /// From a handover command that leaves nothing out. It serves until SIB2 has been read, and
    /// knows nothing of paging.
    pub fn of_target(common: &TargetConfigCommon) -> Option<Self> {
        let prach = Some(&common.prach_config).filter(|it| it.has_config_info)?;
        let pucch = common.pucch_config_common.as_ref()?;
        Some(Self {
            uplink: uplink(&prach.config, pucch, &common.pusch_config_common),
            rach: common.rach_config_common.as_deref()?.clone(),
            paging_cycle: 1,
            paging_occasions: 1,
        })
    }

    /// Whether a UE whose IMSI modulo 1024 is `ue_id` is paged in `tti` (TS 36.304 §7.1).
    pub fn is_paging_occasion(&self, ue_id: u16, tti: Tti) -> bool {
        let frames = self.paging_cycle.min(self.paging_occasions);
        let per_frame = self.paging_occasions / frames;
        let subframes = PAGING_SUBFRAMES[per_frame.ilog2() as usize];
        tti.sfn() % self.paging_cycle == self.paging_cycle / frames * (ue_id % frames)
            && tti.subframe() == subframes[usize::from(ue_id / frames % per_frame)]
    }
}

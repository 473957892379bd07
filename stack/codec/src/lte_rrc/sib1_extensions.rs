//! The chain of extensions of SIB1, as far as the cell's access to the 5GC (TS 36.331 §6.2.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::identity::NrTai;
use crate::per::{Unsupported, chain, choices, follow, sequences};

sequences! {
    #[derive(Default)]
    pub struct Sib1V890 {
        pub late_non_critical_extension: Option<Octets>,
        pub non_critical_extension: Option<Sib1V920>,
    }

    #[derive(Default)]
    pub struct Sib1V920 {
        pub ims_emergency_support: Option<Present>,
        pub cell_selection_info: Option<QualityThreshold>,
        #[serde(flatten)]
        pub non_critical_extension: Option<IfReadable<Sib1V1130>>,
    }

    /// In dB.
    pub struct QualityThreshold {
        #[rasn(value("-34..=-3"))]
        pub q_qual_min: i8,
        #[rasn(value("1..=8"))]
        pub q_qual_min_offset: Option<u8>,
    }

    #[derive(Default)]
    pub struct Sib1V1130 {
        pub tdd_config_v1130: Option<Unsupported>,
        pub cell_selection_info_v1130: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<Sib1V1250>,
    }

    #[derive(Default)]
    pub struct Sib1V1250 {
        #[serde(flatten)]
        pub cell_access_related_info: Category0Access,
        pub cell_selection_info_v1250: Option<Unsupported>,
        pub freq_band_indicator_priority: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<Sib1V1310>,
    }

    #[derive(Default)]
    pub struct Category0Access {
        pub category0_allowed: Option<Present>,
    }

    #[derive(Default)]
    pub struct Sib1V1310 {
        pub hyper_sfn: Option<Below<1024>>,
        pub edrx_allowed: Option<Present>,
        pub cell_selection_info_ce: Option<Unsupported>,
        pub bandwidth_reduced_access_related_info: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<Passed<Passed<Passed<Sib1V1430>>>>,
    }

    #[derive(Default)]
    pub struct Sib1V1430 {
        pub ecall_over_ims_support: Option<Present>,
        pub tdd_config_v1430: Option<Unsupported>,
        pub cell_access_related_info_list: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<Passed<Sib1V1530>>,
    }

    /// An extension with one field, which Mayday has no use for: v1320, v1350, v1360 and v1450.
    pub struct Passed<T> {
        #[serde(skip)]
        pub field: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<T>,
    }

    pub struct Sib1V1530 {
        pub hsdn_cell: Option<Present>,
        pub cell_selection_info_ce_v1530: Option<Unsupported>,
        pub crs_intf_mitig_config: Option<Unsupported>,
        pub cell_barred_crs: CellBarred,
        pub plmn_identity_list_v1530: Option<Unsupported>,
        pub pos_scheduling_info_list: Option<Unsupported>,
        pub cell_access_related_info_5gc: Option<AccessTo5gc>,
        pub ims_emergency_support_5gc: Option<Present>,
        pub ecall_over_ims_support_5gc: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct AccessTo5gc {
        pub cell_barred_5gc: CellBarred,
        pub cell_barred_5gc_crs: CellBarred,
        #[rasn(size("1..=6"))]
        pub cell_access_related_info_list_5gc: Vec<CellAccessRelatedInfo5gc>,
    }

    pub struct CellAccessRelatedInfo5gc {
        #[rasn(size("1..=6"))]
        pub plmn_identity_list: Vec<PlmnIdentityInfo5gc>,
        pub ran_area_code: Option<Below<256>>,
        #[rasn(value("0..=16777215"))]
        pub tracking_area_code_5gc: u32,
        pub cell_identity_5gc: CellIdentity5gc,
    }

    pub struct PlmnIdentityInfo5gc {
        pub plmn_identity_5gc: PlmnIdentity5gc,
        pub cell_reserved_for_operator_use: Reservation,
        pub cell_reserved_for_operator_use_crs: Reservation,
    }
}

choices! {
    /// An index is into the list for the EPC.
    pub enum PlmnIdentity5gc {
        PlmnIdentity(PlmnIdentity),
        #[rasn(value("1..=6"))]
        PlmnIndex(u8),
    }

    /// Likewise.
    pub enum CellIdentity5gc {
        #[rasn(value("0..=268435455"))]
        CellIdentity(u32),
        #[rasn(value("1..=6"))]
        CellIdIndex(u8),
    }
}

impl<T> Default for Passed<T> {
    fn default() -> Self {
        Self {
            field: None,
            non_critical_extension: None,
        }
    }
}

impl Sib1V890 {
    /// None if there is nothing to say. `ims_emergency` is for UEs in limited service, in the EPC.
    /// With `tac_5gc`, the cell leads to the 5GC of its first network too.
    pub fn new(ims_emergency: bool, tac_5gc: Option<u32>) -> Option<Self> {
        let later = tac_5gc.map(|tac| {
            chain!(
                Sib1V1530::open(tac),
                Passed,
                Sib1V1430,
                Passed,
                Passed,
                Passed,
                Sib1V1310,
                Sib1V1250,
                Sib1V1130
            )
        });
        let release_9 = Sib1V920 {
            ims_emergency_support: ims_emergency.then_some(Present),
            cell_selection_info: None,
            non_critical_extension: later.map(IfReadable::from),
        };
        (release_9 != Sib1V920::default()).then(|| chain!(release_9, Self))
    }
}

impl Sib1V1530 {
    fn open(tracking_area_code_5gc: u32) -> Self {
        let network = CellAccessRelatedInfo5gc {
            plmn_identity_list: vec![PlmnIdentityInfo5gc {
                plmn_identity_5gc: PlmnIdentity5gc::PlmnIndex(1),
                cell_reserved_for_operator_use: Reservation::NotReserved,
                cell_reserved_for_operator_use_crs: Reservation::NotReserved,
            }],
            ran_area_code: None,
            tracking_area_code_5gc,
            cell_identity_5gc: CellIdentity5gc::CellIdIndex(1),
        };
        Self {
            hsdn_cell: None,
            cell_selection_info_ce_v1530: None,
            crs_intf_mitig_config: None,
            // Read only in a cell that has crs-IntfMitigConfig (TS 36.304 §5.3.1).
            cell_barred_crs: CellBarred::NotBarred,
            plmn_identity_list_v1530: None,
            pos_scheduling_info_list: None,
            cell_access_related_info_5gc: Some(AccessTo5gc {
                cell_barred_5gc: CellBarred::NotBarred,
                cell_barred_5gc_crs: CellBarred::NotBarred,
                cell_access_related_info_list_5gc: vec![network],
            }),
            ims_emergency_support_5gc: None,
            ecall_over_ims_support_5gc: None,
            non_critical_extension: None,
        }
    }
}

impl Sib1 {
    fn release_9(&self) -> Option<&Sib1V920> {
        follow!(self, v890 v920)
    }

    /// Whether a UE in limited service may attach for an IMS emergency call.
    pub fn offers_ims_emergency(&self) -> bool {
        (self.release_9()).is_some_and(|it| it.ims_emergency_support.is_some())
    }

    /// The tracking area and the cell's identity in each network whose 5GC it is not barred for.
    pub fn areas_5gc(&self) -> Vec<(NrTai, u32)> {
        let open = self.access_to_5gc();
        let open = open.filter(|it| it.cell_barred_5gc == CellBarred::NotBarred);
        let groups = open
            .iter()
            .flat_map(|it| &it.cell_access_related_info_list_5gc);
        let networks = groups.flat_map(|group| {
            let names = group.plmn_identity_list.iter();
            names.map(move |it| (&it.plmn_identity_5gc, group))
        });
        let areas = networks.scan(None, |previous, (name, group)| {
            *previous = match name {
                PlmnIdentity5gc::PlmnIdentity(plmn) => plmn.resolve(*previous),
                PlmnIdentity5gc::PlmnIndex(n) => self.plmns().get(usize::from(*n) - 1).copied(),
            };
            let cell_id = match group.cell_identity_5gc {
                CellIdentity5gc::CellIdentity(own) => own,
                CellIdentity5gc::CellIdIndex(_) => self.cell_access_related_info.cell_identity,
            };
            let tac = group.tracking_area_code_5gc;
            previous.map(|plmn| (NrTai { plmn, tac }, cell_id))
        });
        areas.collect()
    }

    fn access_to_5gc(&self) -> Option<&AccessTo5gc> {
        let v1130 = follow!(self.release_9()?, v1130)?.0.as_ref()?;
        let v1530 = follow!(v1130, v1250 v1310 v1320 v1350 v1360 v1430 v1450 v1530)?;
        v1530.cell_access_related_info_5gc.as_ref()
    }
}

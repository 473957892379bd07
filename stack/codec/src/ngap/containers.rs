//! What a gNB and an ng-eNB tell each other in a handover, and no AMF reads (TS 38.413 §9.3.1.29,
//! §9.3.1.30).

use oxirush_ngap::Error;
use oxirush_ngap::ngap::{self as asn, decode_open_type, encode_open_type};

use super::elements::Element;
use crate::DecodeError;
use crate::identity::{Ecgi, Ncgi};
use crate::s1ap::LONGEST_STAY;

const IN_RANGE: &str = "the values are within their constraints";

/// The Source NG-RAN Node to Target NG-RAN Node Transparent Container.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceToTarget {
    /// An RRC `HandoverPreparationInformation`.
    pub rrc: Vec<u8>,
    /// The cell that is wanted.
    pub target: Ecgi,
    /// The newest entry of the UE's history.
    pub last_visited: VisitedCell,
}

/// An NR cell that has served the UE (§9.3.1.97).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VisitedCell {
    /// Which.
    pub cell: Ncgi,
    /// For how long.
    pub seconds: u16,
}

/// The Target NG-RAN Node to Source NG-RAN Node Transparent Container.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TargetToSource {
    /// An RRC `HandoverCommand`.
    pub rrc: Vec<u8>,
}

impl SourceToTarget {
    /// In aligned PER.
    pub fn encode(self) -> Vec<u8> {
        self.try_encode().expect(IN_RANGE)
    }

    fn try_encode(self) -> Result<Vec<u8>, Error> {
        let target = self.target.to_asn()?;
        let visited = asn::LastVisitedCellInformation::nGRANCell(self.last_visited.to_asn()?);
        let container = asn::SourceNGRANNodeToTargetNGRANNodeTransparentContainer::new(
            self.rrc.into(),
            None,
            None,
            asn::NGRANCGI::eUTRA_CGI(target),
            None,
            asn::UEHistoryInformation(vec![asn::LastVisitedCellItem::new(visited, None)]),
            None,
        );
        Ok(encode_open_type(&container)?.into_vec())
    }

    /// Skips what it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let container: asn::SourceNGRANNodeToTargetNGRANNodeTransparentContainer =
            decode_open_type(bytes)?;
        let history = container.ue_history_information.0.first();
        let visited = history.map(|item| &item.last_visited_cell_information);
        let (
            asn::NGRANCGI::eUTRA_CGI(target),
            Some(asn::LastVisitedCellInformation::nGRANCell(stay)),
        ) = (&container.target_cell_id, visited)
        else {
            return Err(from_nr_to_eutra_only());
        };
        Ok(Self {
            rrc: container.rrc_container.0.to_vec(),
            target: Ecgi::from_asn(target)?,
            last_visited: VisitedCell::from_asn(stay)?,
        })
    }
}

impl VisitedCell {
    /// As S1AP's history holds it.
    pub fn encode(self) -> Vec<u8> {
        let octets = self.to_asn().and_then(|stay| encode_open_type(&stay));
        octets.expect(IN_RANGE).into_vec()
    }
}

impl Element for VisitedCell {
    type Asn<'a> = asn::LastVisitedNGRANCellInformation;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        Ok(asn::LastVisitedNGRANCellInformation::new(
            asn::NGRANCGI::nR_CGI(self.cell.to_asn()?),
            asn::CellType::new(asn::CellSize::verysmall, None),
            asn::TimeUEStayedInCell(self.seconds.min(LONGEST_STAY)),
            None,
            None,
            None,
        ))
    }

    fn from_asn(stay: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let asn::NGRANCGI::nR_CGI(cell) = &stay.global_cell_id else {
            return Err(from_nr_to_eutra_only());
        };
        Ok(Self {
            cell: Ncgi::from_asn(cell)?,
            seconds: stay.time_ue_stayed_in_cell.0,
        })
    }
}

impl TargetToSource {
    /// In aligned PER.
    pub fn encode(self) -> Vec<u8> {
        let container =
            asn::TargetNGRANNodeToSourceNGRANNodeTransparentContainer::new(self.rrc.into(), None);
        encode_open_type(&container).expect(IN_RANGE).into_vec()
    }

    /// Skips what it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let container: asn::TargetNGRANNodeToSourceNGRANNodeTransparentContainer =
            decode_open_type(bytes)?;
        let rrc = container.rrc_container.0.into_vec();
        Ok(Self { rrc })
    }
}

fn from_nr_to_eutra_only() -> DecodeError {
    DecodeError::Unsupported("a handover other than from NR to E-UTRA".to_owned())
}

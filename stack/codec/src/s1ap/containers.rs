//! What the source and the target of a handover to E-UTRAN tell each other, and no MME reads
//! (TS 36.413 §9.2.1.7, §9.2.1.8).

use oxirush_s1ap::Error;
use oxirush_s1ap::s1ap::{self as asn, decode_open_type, encode_open_type};

use super::elements::Element;
use crate::DecodeError;
use crate::identity::Ecgi;

/// The most that a stay in a cell can say, in seconds (§9.2.1.43a).
pub(crate) const LONGEST_STAY: u16 = 4095;

/// The Source eNB to Target eNB Transparent Container.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceToTarget {
    /// An RRC `HandoverPreparationInformation`.
    pub rrc: Vec<u8>,
    /// The cell that is wanted.
    pub target: Ecgi,
    /// The newest entry of the UE's history.
    pub last_visited: VisitedCell,
}

/// A cell that has served the UE (§9.2.1.43).
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum VisitedCell {
    /// Of E-UTRAN.
    Eutran { cell: Ecgi, seconds: u16 },
    /// Of NG-RAN: an encoded [`ngap::VisitedCell`](crate::ngap::VisitedCell).
    NgRan(Vec<u8>),
}

/// The Target eNB to Source eNB Transparent Container.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TargetToSource {
    /// An RRC `HandoverCommand`.
    pub rrc: Vec<u8>,
}

impl SourceToTarget {
    /// In aligned PER.
    pub fn encode(self) -> Vec<u8> {
        let octets = self.try_encode();
        octets.expect("the values are within their constraints")
    }

    fn try_encode(self) -> Result<Vec<u8>, Error> {
        let visited = match self.last_visited {
            VisitedCell::Eutran { cell, seconds } => {
                asn::LastVisitedCellItem::e_UTRAN_Cell(asn::LastVisitedEUTRANCellInformation::new(
                    cell.to_asn()?,
                    asn::CellType::new(asn::CellSize::verysmall, None),
                    asn::TimeUEStayedInCell(seconds.min(LONGEST_STAY)),
                    None,
                ))
            }
            VisitedCell::NgRan(octets) => asn::LastVisitedCellItem::nG_RAN_Cell(octets.into()),
        };
        let container = asn::SourceeNBToTargeteNBTransparentContainer::new(
            self.rrc.into(),
            None,
            self.target.to_asn()?,
            None,
            asn::UEHistoryInformation(vec![visited]),
            None,
        );
        Ok(encode_open_type(&container)?.into_vec())
    }

    /// Skips what it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let container: asn::SourceeNBToTargeteNBTransparentContainer = decode_open_type(bytes)?;
        let last_visited = match container.ue_history_information.0.into_iter().next() {
            Some(asn::LastVisitedCellItem::e_UTRAN_Cell(stay)) => VisitedCell::Eutran {
                cell: Ecgi::from_asn(&stay.global_cell_id)?,
                seconds: stay.time_ue_stayed_in_cell.0,
            },
            Some(asn::LastVisitedCellItem::nG_RAN_Cell(stay)) => {
                VisitedCell::NgRan(stay.0.into_vec())
            }
            _ => return Err(DecodeError::Unsupported("a 2G or 3G source".to_owned())),
        };
        Ok(Self {
            rrc: container.rrc_container.0.into_vec(),
            target: Ecgi::from_asn(&container.target_cell_id)?,
            last_visited,
        })
    }
}

impl TargetToSource {
    /// In aligned PER.
    pub fn encode(self) -> Vec<u8> {
        let container = asn::TargeteNBToSourceeNBTransparentContainer::new(self.rrc.into(), None);
        let octets = encode_open_type(&container).expect("any octets fit");
        octets.into_vec()
    }

    /// Skips what it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let container: asn::TargeteNBToSourceeNBTransparentContainer = decode_open_type(bytes)?;
        let rrc = container.rrc_container.0.into_vec();
        Ok(Self { rrc })
    }
}

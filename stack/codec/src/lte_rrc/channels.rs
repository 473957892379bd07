//! The messages of each logical channel (TS 36.331 §6.2.1).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{self, FirstAlternative, choices, logical_channels, sequences};

sequences! {
    /// A message's contents, behind the `BITS` bits that select their Release 8 form.
    pub struct Release8<const BITS: u8, T> {
        #[serde(skip)]
        critical_extension: FirstAlternative<BITS>,
        #[serde(flatten)]
        pub contents: T,
    }

    /// The same, for a message that belongs to a transaction.
    pub struct Transaction<const BITS: u8, T> {
        #[rasn(value("0..=3"))]
        pub transaction: u8,
        #[serde(skip)]
        critical_extension: FirstAlternative<BITS>,
        #[serde(flatten)]
        pub contents: T,
    }
}

impl<const BITS: u8, T> From<T> for Release8<BITS, T> {
    fn from(contents: T) -> Self {
        Self {
            critical_extension: FirstAlternative,
            contents,
        }
    }
}

impl<const BITS: u8, T> Transaction<BITS, T> {
    pub fn new(transaction: u8, contents: T) -> Self {
        Self {
            transaction,
            critical_extension: FirstAlternative,
            contents,
        }
    }
}

choices! {
    pub enum BcchDlSch {
        #[serde(rename = "System Information")]
        SystemInformation(Release8<1, SystemInformation>),
        #[serde(rename = "System Information Block Type 1")]
        Sib1(Sib1),
    }

    pub enum DlCcch {
        #[serde(rename = "RRC Connection Reestablishment")]
        Reestablishment(Transaction<4, Box<Reestablishment>>),
        #[serde(rename = "RRC Connection Reestablishment Reject")]
        ReestablishmentReject(Release8<1, Empty>),
        #[serde(rename = "RRC Connection Reject")]
        Reject(Release8<3, ConnectionReject>),
        #[serde(rename = "RRC Connection Setup")]
        Setup(Transaction<4, Box<ConnectionSetup>>),
    }

    pub enum UlCcch {
        #[serde(rename = "RRC Connection Reestablishment Request")]
        ReestablishmentRequest(Release8<1, ReestablishmentRequest>),
        #[serde(rename = "RRC Connection Request")]
        Request(CoreRequest),
    }

    pub enum DlDcch {
        #[serde(rename = "CSFB Parameters Response CDMA2000")]
        CsfbParametersResponse(Present),
        #[serde(rename = "DL Information Transfer")]
        InformationTransfer(Transaction<3, InformationTransfer>),
        #[serde(rename = "Handover From EUTRA Preparation Request")]
        HandoverPreparationRequest(Present),
        #[serde(rename = "Mobility From EUTRA Command")]
        MobilityFromEutraCommand(Transaction<3, MobilityFromEutraCommand>),
        #[serde(rename = "RRC Connection Reconfiguration")]
        Reconfiguration(Transaction<4, Box<Reconfiguration>>),
        #[serde(rename = "RRC Connection Release")]
        Release(Transaction<3, ConnectionRelease>),
        #[serde(rename = "Security Mode Command")]
        SecurityModeCommand(Transaction<3, SecurityModeCommand>),
        #[serde(rename = "UE Capability Enquiry")]
        CapabilityEnquiry(Transaction<3, CapabilityEnquiry>),
        #[serde(rename = "Counter Check")]
        CounterCheck(Present),
        #[serde(rename = "UE Information Request")]
        UeInformationRequest(Present),
        #[serde(rename = "Logged Measurement Configuration")]
        LoggedMeasurementConfiguration(Present),
        #[serde(rename = "RN Reconfiguration")]
        RnReconfiguration(Present),
        #[serde(rename = "RRC Connection Resume")]
        Resume(Present),
        #[serde(rename = "DL Dedicated Message Segment")]
        Segment(Present),
        Spare2(per::Unsupported),
        Spare1(per::Unsupported),
    }

    pub enum UlDcch {
        #[serde(rename = "CSFB Parameters Request CDMA2000")]
        CsfbParametersRequest(Present),
        #[serde(rename = "Measurement Report")]
        MeasurementReport(Release8<4, MeasurementReport>),
        #[serde(rename = "RRC Connection Reconfiguration Complete")]
        ReconfigurationComplete(Transaction<1, Empty>),
        #[serde(rename = "RRC Connection Reestablishment Complete")]
        ReestablishmentComplete(Transaction<1, Empty>),
        #[serde(rename = "RRC Connection Setup Complete")]
        SetupComplete(Transaction<3, SetupComplete>),
        #[serde(rename = "Security Mode Complete")]
        SecurityModeComplete(Transaction<1, Empty>),
        #[serde(rename = "Security Mode Failure")]
        SecurityModeFailure(Transaction<1, Empty>),
        #[serde(rename = "UE Capability Information")]
        CapabilityInformation(Transaction<4, CapabilityInformation>),
        #[serde(rename = "UL Handover Preparation Transfer")]
        HandoverPreparationTransfer(Present),
        #[serde(rename = "UL Information Transfer")]
        InformationTransfer(Release8<3, InformationTransfer>),
        #[serde(rename = "Counter Check Response")]
        CounterCheckResponse(Present),
        #[serde(rename = "UE Information Response")]
        UeInformationResponse(Present),
        #[serde(rename = "Proximity Indication")]
        ProximityIndication(Present),
        #[serde(rename = "RN Reconfiguration Complete")]
        RnReconfigurationComplete(Present),
        #[serde(rename = "MBMS Counting Response")]
        MbmsCountingResponse(Present),
        #[serde(rename = "Inter Freq RSTD Measurement Indication")]
        RstdMeasurementIndication(Present),
    }
}

logical_channels!(BcchDlSch, Paging, DlCcch, UlCcch, DlDcch, UlDcch);

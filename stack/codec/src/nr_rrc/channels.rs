//! The messages of each logical channel (TS 38.331 §6.2.1).

use rasn::AsnType;

use super::*;
use crate::lte_rrc;
use crate::per::{Unsupported, choices, logical_channels};

/// A message's contents, behind the bit that selects their first form.
pub type FirstForm<T> = lte_rrc::Release8<1, T>;
/// The same, for a message that belongs to a transaction.
pub type Transaction<T> = lte_rrc::Transaction<1, T>;

choices! {
    pub enum BcchDlSch {
        #[serde(rename = "System Information")]
        SystemInformation(Present),
        #[serde(rename = "SIB1")]
        Sib1(Box<Sib1>),
    }

    pub enum Pcch {
        #[serde(rename = "Paging")]
        Paging(Paging),
        Spare1(Unsupported),
    }

    pub enum DlCcch {
        #[serde(rename = "RRC Reject")]
        Reject(FirstForm<Reject>),
        #[serde(rename = "RRC Setup")]
        Setup(Transaction<Setup>),
        Spare2(Unsupported),
        Spare1(Unsupported),
    }

    pub enum UlCcch {
        #[serde(rename = "RRC Setup Request")]
        SetupRequest(SetupRequest),
        #[serde(rename = "RRC Resume Request")]
        ResumeRequest(Present),
        #[serde(rename = "RRC Reestablishment Request")]
        ReestablishmentRequest(ReestablishmentRequest),
        #[serde(rename = "RRC System Info Request")]
        SystemInfoRequest(Present),
    }

    pub enum DlDcch {
        #[serde(rename = "RRC Reconfiguration")]
        Reconfiguration(Transaction<Reconfiguration>),
        #[serde(rename = "RRC Resume")]
        Resume(Present),
        #[serde(rename = "RRC Release")]
        Release(Transaction<Release>),
        #[serde(rename = "RRC Reestablishment")]
        Reestablishment(Present),
        #[serde(rename = "Security Mode Command")]
        SecurityModeCommand(Transaction<SecurityModeCommand>),
        #[serde(rename = "DL Information Transfer")]
        InformationTransfer(Transaction<InformationTransfer>),
        #[serde(rename = "UE Capability Enquiry")]
        CapabilityEnquiry(Transaction<CapabilityEnquiry>),
        #[serde(rename = "Counter Check")]
        CounterCheck(Present),
        #[serde(rename = "Mobility From NR Command")]
        MobilityFromNrCommand(Transaction<MobilityFromNr>),
        #[serde(rename = "DL Dedicated Message Segment")]
        Segment(Present),
        #[serde(rename = "UE Information Request")]
        UeInformationRequest(Present),
        #[serde(rename = "DL Information Transfer MRDC")]
        InformationTransferMrdc(Present),
        #[serde(rename = "Logged Measurement Configuration")]
        LoggedMeasurementConfiguration(Present),
        Spare3(Unsupported),
        Spare2(Unsupported),
        Spare1(Unsupported),
    }

    pub enum UlDcch {
        #[serde(rename = "Measurement Report")]
        MeasurementReport(Present),
        #[serde(rename = "RRC Reconfiguration Complete")]
        ReconfigurationComplete(Transaction<Empty>),
        #[serde(rename = "RRC Setup Complete")]
        SetupComplete(Transaction<SetupComplete>),
        #[serde(rename = "RRC Reestablishment Complete")]
        ReestablishmentComplete(Transaction<Empty>),
        #[serde(rename = "RRC Resume Complete")]
        ResumeComplete(Present),
        #[serde(rename = "Security Mode Complete")]
        SecurityModeComplete(Transaction<Empty>),
        #[serde(rename = "Security Mode Failure")]
        SecurityModeFailure(Transaction<Empty>),
        #[serde(rename = "UL Information Transfer")]
        InformationTransfer(FirstForm<InformationTransfer>),
        #[serde(rename = "Location Measurement Indication")]
        LocationMeasurementIndication(Present),
        #[serde(rename = "UE Capability Information")]
        CapabilityInformation(Transaction<CapabilityInformation>),
        #[serde(rename = "Counter Check Response")]
        CounterCheckResponse(Present),
        #[serde(rename = "UE Assistance Information")]
        AssistanceInformation(Present),
        #[serde(rename = "Failure Information")]
        FailureInformation(Present),
        #[serde(rename = "UL Information Transfer MRDC")]
        InformationTransferMrdc(Present),
        #[serde(rename = "SCG Failure Information")]
        ScgFailureInformation(Present),
        #[serde(rename = "SCG Failure Information EUTRA")]
        ScgFailureInformationEutra(Present),
    }
}

logical_channels!(Mib, BcchDlSch, Pcch, DlCcch, UlCcch, DlDcch, UlDcch);

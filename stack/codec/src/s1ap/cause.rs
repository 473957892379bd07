//! The Cause element (TS 36.413 §9.2.1.3).

use oxirush_s1ap::s1ap::{
    self as asn, CauseMisc, CauseNas, CauseProtocol, CauseRadioNetwork as Radio,
};

causes! {
    Unspecified = radioNetwork(Radio::unspecified),
    UnknownMmeUeId = radioNetwork(Radio::unknown_mme_ue_s1ap_id),
    UnknownEnbUeId = radioNetwork(Radio::unknown_enb_ue_s1ap_id),
    UnknownPairOfUeIds = radioNetwork(Radio::unknown_pair_ue_s1ap_id),
    UserInactivity = radioNetwork(Radio::user_inactivity),
    RadioConnectionWithUeLost = radioNetwork(Radio::radio_connection_with_ue_lost),
    CsFallbackTriggered = radioNetwork(Radio::cs_fallback_triggered),
    UeNotAvailableForPsService = radioNetwork(Radio::ue_not_available_for_ps_service),
    RadioResourcesNotAvailable = radioNetwork(Radio::radio_resources_not_available),
    FailureInRadioInterfaceProcedure = radioNetwork(Radio::failure_in_radio_interface_procedure),
    InterRatRedirection = radioNetwork(Radio::interrat_redirection),
    HandoverTargetNotAllowed = radioNetwork(Radio::ho_target_not_allowed),
    AlgorithmsNotSupported = radioNetwork(Radio::encryption_and_or_integrity_protection_algorithms_not_supported),
    SuccessfulHandover = radioNetwork(Radio::successful_handover),
    HandoverCancelled = radioNetwork(Radio::handover_cancelled),
    HandoverFailureInTarget = radioNetwork(Radio::ho_failure_in_target_EPC_eNB_or_target_system),
    RelocationOverallExpiry = radioNetwork(Radio::tS1relocoverall_expiry),
    RelocationPreparationExpiry = radioNetwork(Radio::tS1relocprep_expiry),
    CellNotAvailable = radioNetwork(Radio::cell_not_available),
    UnknownTarget = radioNetwork(Radio::unknown_targetID),
    NoRadioResourcesInTargetCell = radioNetwork(Radio::no_radio_resources_available_in_target_cell),
    HandoverDesirableForRadioReason = radioNetwork(Radio::handover_desirable_for_radio_reason),
    InteractionWithOtherProcedure = radioNetwork(Radio::interaction_with_other_procedure),
    NormalRelease = nas(CauseNas::normal_release),
    AuthenticationFailure = nas(CauseNas::authentication_failure),
    Detach = nas(CauseNas::detach),
    NasUnspecified = nas(CauseNas::unspecified),
    TransferSyntaxError = protocol(CauseProtocol::transfer_syntax_error),
    AbstractSyntaxErrorReject = protocol(CauseProtocol::abstract_syntax_error_reject),
    MessageNotCompatibleWithState = protocol(CauseProtocol::message_not_compatible_with_receiver_state),
    UnknownPlmn = misc(CauseMisc::unknown_PLMN),
}

impl Cause {
    /// Its group and its value there, as GTP carries them (TS 29.274 §8.49).
    pub(crate) fn to_octets(self) -> [u8; 2] {
        match self.to_asn() {
            asn::Cause::radioNetwork(value) => [0, value as u8],
            asn::Cause::nas(value) => [2, value as u8],
            asn::Cause::protocol(value) => [3, value as u8],
            asn::Cause::misc(value) => [4, value as u8],
            _ => [0, 0],
        }
    }

    /// The inverse of [`Self::to_octets`].
    pub(crate) fn from_octets(octets: [u8; 2]) -> Self {
        let mut all = Self::ALL.iter().copied();
        let listed = all.find(|cause| cause.to_octets() == octets);
        listed.unwrap_or(Self::Unspecified)
    }
}

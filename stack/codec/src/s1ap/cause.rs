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
    NormalRelease = nas(CauseNas::normal_release),
    AuthenticationFailure = nas(CauseNas::authentication_failure),
    Detach = nas(CauseNas::detach),
    NasUnspecified = nas(CauseNas::unspecified),
    TransferSyntaxError = protocol(CauseProtocol::transfer_syntax_error),
    MessageNotCompatibleWithState = protocol(CauseProtocol::message_not_compatible_with_receiver_state),
    UnknownPlmn = misc(CauseMisc::unknown_PLMN),
}

//! The Cause element (TS 38.413 §9.3.1.2).

use oxirush_ngap::ngap::{
    self as asn, CauseMisc, CauseNas, CauseProtocol, CauseRadioNetwork as Radio,
};

causes! {
    Unspecified = radioNetwork(Radio::unspecified),
    UnknownLocalUeId = radioNetwork(Radio::unknown_local_UE_NGAP_ID),
    InconsistentRemoteUeId = radioNetwork(Radio::inconsistent_remote_UE_NGAP_ID),
    UserInactivity = radioNetwork(Radio::user_inactivity),
    RadioConnectionWithUeLost = radioNetwork(Radio::radio_connection_with_ue_lost),
    RadioResourcesNotAvailable = radioNetwork(Radio::radio_resources_not_available),
    FailureInRadioInterfaceProcedure = radioNetwork(Radio::failure_in_radio_interface_procedure),
    UnknownPduSession = radioNetwork(Radio::unknown_PDU_session_ID),
    HandoverTargetNotAllowed = radioNetwork(Radio::ho_target_not_allowed),
    AlgorithmsNotSupported = radioNetwork(Radio::encryption_and_or_integrity_protection_algorithms_not_supported),
    FallbackTriggered = radioNetwork(Radio::ims_voice_eps_fallback_or_rat_fallback_triggered),
    Redirection = radioNetwork(Radio::redirection),
    CnDetectedMobility = radioNetwork(Radio::release_due_to_cn_detected_mobility),
    SuccessfulHandover = radioNetwork(Radio::successful_handover),
    HandoverCancelled = radioNetwork(Radio::handover_cancelled),
    HandoverFailureInTarget = radioNetwork(Radio::ho_failure_in_target_5GC_ngran_node_or_target_system),
    RelocationOverallExpiry = radioNetwork(Radio::tngrelocoverall_expiry),
    RelocationPreparationExpiry = radioNetwork(Radio::tngrelocprep_expiry),
    UnknownTarget = radioNetwork(Radio::unknown_targetID),
    NoRadioResourcesInTargetCell = radioNetwork(Radio::no_radio_resources_available_in_target_cell),
    NormalRelease = nas(CauseNas::normal_release),
    AuthenticationFailure = nas(CauseNas::authentication_failure),
    Deregister = nas(CauseNas::deregister),
    NasUnspecified = nas(CauseNas::unspecified),
    TransferSyntaxError = protocol(CauseProtocol::transfer_syntax_error),
    MessageNotCompatibleWithState = protocol(CauseProtocol::message_not_compatible_with_receiver_state),
    UnknownPlmn = misc(CauseMisc::unknown_PLMN_or_SNPN),
}

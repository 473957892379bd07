//! RR, MM and CC.

use mayday_codec::Layer;
use mayday_codec::gsm::rr::{self, *};
use mayday_codec::gsm::{A5, Classmark2, Classmark3, Message, MobileIdentity, cc, mm};
use mayday_codec::identity::Tmsi;

use crate::{Case, LAI, judge};

const TMSI: MobileIdentity = MobileIdentity::Tmsi(Tmsi(0x1234_5678));
const OPTIONS: CellOptions = CellOptions {
    radio_link_timeout: 16,
};
const SELECTION: CellSelection = CellSelection {
    hysteresis_db: 4,
    max_power_level: 5,
    min_level: 2,
};
const RACH: RachControl = RachControl {
    max_retransmissions: 4,
    spread_slots: 10,
    cell_barred: false,
    reestablishment: false,
    barred_classes: 0,
};

fn channel(kind: ChannelKind, subchannel: u8, timeslot: u8) -> ChannelDescription {
    ChannelDescription {
        kind,
        subchannel,
        timeslot,
        training_sequence: 2,
        arfcn: 871,
    }
}

fn list(arfcns: &[u16]) -> FrequencyList {
    FrequencyList::of(arfcns).unwrap()
}

fn common(message: CommonControl, words: &'static [&'static str]) -> Case {
    assert_eq!(
        CommonControl::decode(&message.encode()).as_ref(),
        Ok(&message)
    );
    (message.encode().to_vec(), words)
}

fn dedicated(message: Message, words: &'static [&'static str]) -> Case {
    assert_eq!(Message::decode(&message.encode()).as_ref(), Ok(&message));
    (message.encode(), words)
}

#[test]
fn the_channel_request() {
    let request = ChannelRequest {
        cause: EstablishmentCause::Emergency,
        random_reference: 3,
    };
    judge(
        Layer::GsmRach,
        &[(vec![request.to_octet()], &["Emergency call"])],
    );
}

#[test]
fn the_common_channels() {
    use CommonControl as C;
    let request = RequestReference::new(0xa3, 1234);
    let control_channels = ControlChannels {
        msc_release_99: true,
        imsi_attach: true,
        access_grant_blocks: 1,
        ccch_configuration: ControlChannels::COMBINED,
        paging_multiframes: 2,
        periodic_update: 0,
    };
    let si3 = Si3 {
        cell_id: 7,
        lai: LAI,
        control_channels,
        options: OPTIONS,
        selection: SELECTION,
        rach: RACH,
        early_classmark: true,
        has_si2quater: true,
    };
    let lte_neighbours = [1575, 6300, 300]
        .map(|earfcn| LteNeighbour {
            earfcn,
            priority: Some(6),
        })
        .to_vec();
    let si2quater = Si2quater {
        geran_priority: Some(1),
        lte_neighbours,
    };
    judge(
        Layer::GsmCcch,
        &[
            common(
                C::Si1 {
                    arfcn: list(&[871]),
                    rach: RACH,
                    pcs_1900: false,
                },
                &["ARFCNs = 871", "1800", "Maximum 4 retrans"],
            ),
            common(
                C::Si2 {
                    neighbours: list(&[1, 29]),
                    ncc_permitted: 0xff,
                    rach: RACH,
                },
                &["ARFCNs = 29 1"],
            ),
            common(
                C::Si2quater(si2quater),
                &["EARFCN: 1575", "EARFCN: 300", "E-UTRAN_PRIORITY: 6"],
            ),
            common(
                C::Si3(si3),
                &[
                    "0x0017",
                    "Early Classmark Sending: Allowed",
                    "SI2quater Indicator: Present",
                ],
            ),
            common(
                C::Si4 {
                    lai: LAI,
                    selection: SELECTION,
                    rach: RACH,
                },
                &["0x0017"],
            ),
            common(
                C::PagingRequest {
                    identity: MobileIdentity::None,
                },
                &["No Identity"],
            ),
            common(
                C::ImmediateAssignment {
                    channel: channel(ChannelKind::Sdcch4, 3, 0),
                    request,
                    timing_advance: 11,
                },
                &["Subchannel: 3", "RFN: 1234", "value: 11"],
            ),
            common(
                C::ImmediateAssignmentReject {
                    request,
                    wait_seconds: 2,
                },
                &["Wait Indication: 2"],
            ),
        ],
    );
}

#[test]
fn the_sacch() {
    let case = |message, words| dedicated(Message::Rr(message), words);
    let si6 = Si6 {
        cell_id: 7,
        lai: LAI,
        options: OPTIONS,
        ncc_permitted: 0xff,
        pcs_1900: true,
    };
    judge(
        Layer::GsmSacch,
        &[
            case(
                rr::Message::Si5 {
                    neighbours: list(&[871, 880]),
                },
                &["871 880"],
            ),
            case(rr::Message::Si6(si6), &["0x0017", "1900"]),
            case(
                rr::Message::MeasurementReport {
                    valid: true,
                    level: 20,
                    quality: 1,
                },
                &["are valid", "dBm (20)"],
            ),
        ],
    );
}

#[test]
fn the_dedicated_channels() {
    judge(
        Layer::GsmDtap,
        &[
            radio_resources(),
            mobility(),
            call_control(),
            packet_mobility(),
        ]
        .concat(),
    );
}

fn radio_resources() -> Vec<Case> {
    use rr::Message::*;
    let case = |message, words| dedicated(Message::Rr(message), words);
    let classmark_3 = Some(Classmark3::quad_band_with_lte());
    vec![
        case(
            AssignmentCommand {
                channel: channel(ChannelKind::FullRate, 0, 5),
                power_level: 5,
                mode: Some(ChannelMode::SpeechVersion1),
            },
            &["Timeslot: 5", "version 1"],
        ),
        case(
            AssignmentComplete {
                cause: RrCause::Normal,
            },
            &["Assignment Complete"],
        ),
        case(
            CipheringModeCommand {
                algorithm: A5::Three,
            },
            &["Start ciphering", "algorithm A5/3"],
        ),
        case(CipheringModeComplete {}, &["Ciphering Mode Complete"]),
        case(
            Status {
                cause: RrCause::TypeNotImplemented,
            },
            &["RR Status", "not implemented"],
        ),
        case(
            AssignmentFailure {
                cause: RrCause::ChannelModeUnacceptable,
            },
            &["Channel mode unacceptable"],
        ),
        case(
            ChannelRelease {
                cause: RrCause::Normal,
                gprs_resumed: Some(false),
                earfcn: vec![1575],
            },
            &["EARFCN: 1575"],
        ),
        case(
            ClassmarkChange {
                classmark_2: Classmark2::basic(1).with_a5_3(),
                classmark_3,
            },
            &["E-UTRA FDD supported", "A5/1 available", "A5/3 available"],
        ),
        case(
            PagingResponse {
                key_sequence: mm::NO_KEY,
                classmark_2: Classmark2::basic(1),
                identity: TMSI,
                csmt: true,
            },
            &[
                "Paging Response",
                "0x12345678",
                "CS fallback mobile terminating call",
            ],
        ),
        case(
            GprsSuspensionRequest {
                tlli: 0x8001_0203,
                lai: LAI,
                routing_area: 1,
                cause: SuspensionCause::OriginatingCall,
            },
            &["0x80010203", "Emergency call"],
        ),
    ]
}

fn packet_mobility() -> Vec<Case> {
    use mayday_codec::gsm::gmm::{self, Message::*};
    let case = |message, words| dedicated(Message::Gmm(message), words);
    let area = gmm::Rai { lai: LAI, rac: 9 };
    vec![
        case(
            RoutingAreaUpdateRequest {
                old_area: area,
                p_tmsi: TMSI,
            },
            &[
                "RA updating",
                "UMTS FDD Radio Access Technology Capability: Supported",
            ],
        ),
        case(
            RoutingAreaUpdateAccept {
                area,
                p_tmsi: TMSI,
                isr_activated: true,
            },
            &[".100 .... = Update Result", "0x12345678"],
        ),
        case(
            RoutingAreaUpdateComplete {},
            &["Routing Area Update Complete"],
        ),
        case(ServiceRequest { p_tmsi: TMSI }, &["Paging response"]),
        case(
            DetachRequest {
                detach_type: gmm::DetachType::Imsi,
            },
            &["Detach Request"],
        ),
        case(DetachAccept {}, &["Detach Accept"]),
    ]
}

fn mobility() -> Vec<Case> {
    use mm::Message::*;
    let case = |message, words| dedicated(Message::Mm(message), words);
    let imsi = MobileIdentity::Imsi("001010123456789".parse().unwrap());
    vec![
        case(
            LocationUpdatingRequest {
                update_type: mm::UpdateType::Normal,
                follow_on: true,
                proposed_pending_emergency_call: false,
                key_sequence: mm::NO_KEY,
                old_lai: LAI,
                classmark_1: 0x58,
                identity: TMSI,
                csmo: true,
            },
            &["Follow-on request pending"],
        ),
        case(
            LocationUpdatingAccept {
                lai: LAI,
                new_identity: Some(TMSI),
                follow_on: true,
            },
            &["0x12345678", "Follow-on Proceed"],
        ),
        case(
            LocationUpdatingReject {
                cause: mm::RejectCause::ImsiUnknownInHlr,
            },
            &["IMSI unknown in HLR"],
        ),
        case(
            IdentityRequest {
                identity_type: mm::IdentityType::Imsi,
            },
            &["IMSI (1)"],
        ),
        case(
            IdentityResponse {
                identity: imsi.clone(),
            },
            &["001010123456789"],
        ),
        case(TmsiReallocationComplete {}, &["TMSI Reallocation Complete"]),
        case(
            CmServiceRequest {
                service_type: mm::ServiceType::EmergencyCall,
                key_sequence: mm::NO_KEY,
                classmark_2: Classmark2::basic(1),
                identity: imsi.clone(),
                csmo: true,
            },
            &[
                "Emergency call establishment",
                "CS fallback mobile originating call",
            ],
        ),
        case(
            AuthenticationRequest {
                key_sequence: 0,
                rand: [1; 16],
                autn: Some([2; 16]),
            },
            &["RAND value: 0101", "AUTN value: 0202"],
        ),
        case(
            AuthenticationResponse {
                res: vec![1, 2, 3, 4, 5, 6, 7, 8],
            },
            &["01020304", "05060708"],
        ),
        case(
            AuthenticationFailure {
                cause: mm::RejectCause::SynchFailure,
                auts: Some([3; 14]),
            },
            &["Synch failure", "AUTS value: 0303"],
        ),
        case(AuthenticationReject {}, &["Authentication Reject"]),
        case(
            TmsiReallocationCommand {
                lai: LAI,
                identity: TMSI,
            },
            &["TMSI Reallocation Command", "0x12345678"],
        ),
        case(
            Status {
                cause: mm::RejectCause::TypeNotImplemented,
            },
            &["MM Status", "not implemented"],
        ),
        case(CmServiceAccept {}, &["CM Service Accept"]),
        case(
            CmServiceReject {
                cause: mm::RejectCause::ImsiUnknownInVlr,
            },
            &["IMSI unknown in VLR"],
        ),
    ]
}

fn call_control() -> Vec<Case> {
    use cc::Body::*;
    let case = |from_originator, body, words| {
        dedicated(
            Message::Cc(cc::Message {
                transaction: 0,
                from_originator,
                body,
            }),
            words,
        )
    };
    let cause = cc::Cause::NormalClearing;
    vec![
        case(
            true,
            Setup {
                called_number: "12345".parse().unwrap(),
            },
            &["Number: 12345"],
        ),
        case(
            true,
            EmergencySetup { category: Some(1) },
            &["Police: True"],
        ),
        case(
            false,
            CallProceeding {},
            &["Call Proceeding", "allocated by receiver"],
        ),
        case(
            true,
            IncomingSetup {
                calling_number: "54321".parse().ok(),
            },
            &["Calling Party BCD Number: 54321"],
        ),
        case(false, CallConfirmed {}, &["Call Confirmed"]),
        case(true, StatusEnquiry {}, &["Status Enquiry"]),
        case(
            false,
            Status {
                cause: cc::Cause::StatusEnquiry,
                call_state: 10,
            },
            &["STATUS ENQUIRY", "active"],
        ),
        case(false, Alerting {}, &["Alerting"]),
        case(false, Connect {}, &["Connect"]),
        case(true, ConnectAcknowledge {}, &["Connect Acknowledge"]),
        case(true, Disconnect { cause }, &["Normal call clearing"]),
        case(
            false,
            Release { cause: Some(cause) },
            &["Normal call clearing"],
        ),
        case(true, ReleaseComplete { cause: None }, &["Release Complete"]),
    ]
}

//! The Iu interface, in the terms of the A interface that the MSC's procedures speak.

use mayday_codec::bssap::{self, Bssap, Bssmap};
use mayday_codec::ranap::{self, End, Rab, Ranap};

const SPEECH_RAB: u8 = 1;

/// None for what 3G has no part in here: ciphering and positioning.
pub fn to_rnc(message: Bssap) -> Option<Ranap> {
    Some(match message {
        Bssap::DirectTransfer { layer_3 } => Ranap::DirectTransfer { nas: layer_3 },
        Bssap::Management(Bssmap::AssignmentRequest { priority, rtp, .. }) => {
            Ranap::RabAssignmentRequest {
                rab: Rab {
                    id: SPEECH_RAB,
                    end: End::Rtp(rtp),
                    priority,
                },
            }
        }
        Bssap::Management(Bssmap::ClearCommand {
            cause,
            csfb_indication,
        }) => Ranap::IuReleaseCommand {
            cause: match cause {
                bssap::Cause::CallControl => ranap::Cause::NormalRelease,
                _ => ranap::Cause::RadioConnectionLost,
            },
            end_of_csfb: csfb_indication,
        },
        Bssap::Management(_) => return None,
    })
}

pub fn from_rnc(message: Ranap) -> Option<Bssap> {
    Some(Bssap::Management(match message {
        Ranap::DirectTransfer { nas } => return Some(Bssap::DirectTransfer { layer_3: nas }),
        Ranap::InitialUeMessage {
            lai, rnc_id, nas, ..
        } => Bssmap::CompleteLayer3Information {
            lai,
            cell_id: rnc_id,
            layer_3: nas,
        },
        Ranap::RabAssignmentResponse {
            rab: Rab {
                end: End::Rtp(rtp), ..
            },
        } => Bssmap::AssignmentComplete { rtp },
        Ranap::IuReleaseRequest { .. } => Bssmap::ClearRequest {
            cause: bssap::Cause::RadioFailure,
        },
        Ranap::IuReleaseComplete {} => Bssmap::ClearComplete {},
        _ => return None,
    }))
}

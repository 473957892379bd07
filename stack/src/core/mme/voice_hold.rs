//! A bearer with a guaranteed rate outlives its radio link only for a while
//! (TS 23.401 §5.3.5, §5.4.4.2).

use mayday_codec::gtpv2::{self, Elements, Kind};
use mayday_codec::s1ap::Cause;
use tokio::time::Instant;

use super::Mme;
use super::session::Sessions;

/// Marks the sequence number of a command (TS 29.274 §7.6).
const COMMAND: u32 = 1 << 23;

/// Until when such bearers are kept after a release with this cause, if not for good.
pub fn deadline(mme: &Mme, cause: Cause) -> Option<Instant> {
    let is_lost = matches!(
        cause,
        Cause::RadioConnectionWithUeLost | Cause::FailureInRadioInterfaceProcedure
    );
    is_lost.then(|| Instant::now() + mme.config.policy.get().emergency.voice_hold)
}

/// Asks the P-GW to delete them.
pub fn give_up(mme: &Mme, sessions: &Sessions) {
    for bearer in sessions.bearers().filter(|it| it.qos.guaranteed.is_some()) {
        mme.tell_sgw(&gtpv2::Message {
            kind: Kind::DeleteBearerCommand,
            teid: sessions.teid,
            sequence: COMMAND | mme.next_request(),
            elements: Elements {
                bearers: vec![gtpv2::Bearer::new(bearer.id, [])],
                ..Elements::default()
            },
        });
    }
}

//! S1 release, and the suspension after a fallback (TS 23.401 §5.3.5; TS 23.272 §6.3 steps 5 and 8).

use mayday_codec::s1ap::{Cause, Message, UeIds};

use super::connection::Ue;
use super::registration::Registration;
use super::sgs_null;

pub async fn run(ue: &mut Ue, mut registration: Option<&mut Registration>, cause: Cause) {
    if let Some(registration) = &mut registration {
        sgs_null::at_release(ue, registration, cause == Cause::UeNotAvailableForPsService);
    }
    let session = registration.map(|registration| &mut registration.sessions);
    if std::mem::take(&mut ue.has_user_plane)
        && let Some(session) = &session
    {
        session.disconnect(&ue.mme).await;
    }
    let UeIds { mme, enb } = ue.s1.ids;
    ue.tell_enb(&Message::UeContextReleaseCommand {
        mme_ue_id: mme,
        enb_ue_id: Some(enb),
        cause,
    });
    if cause == Cause::UeNotAvailableForPsService
        && let Some(session) = session
    {
        session.suspend(&ue.mme).await;
    }
}

//! CS fallback at the eNB, by a release with redirection (TS 23.272 §6.3, TS 36.413 §8.3.4).

use mayday_codec::s1ap::{Cause, CsFallback, Message, UeIds};

use super::connection::{Connection, End};
use super::system_information::geran_carriers;

/// Where a fallback goes, or why it cannot.
pub fn redirect(ue: &Connection) -> Result<End, Cause> {
    let carriers = geran_carriers(&ue.enb.config.geran);
    carriers
        .map(End::Redirect)
        .ok_or(Cause::HandoverTargetNotAllowed)
}

/// Modifies the context of a connected UE, which ends the connection if it orders a fallback.
pub fn modify_context(ue: &Connection, ids: UeIds, order: Option<CsFallback>) -> Result<(), End> {
    match order.map(|_| redirect(ue)).transpose() {
        Ok(redirect) => {
            (ue.enb).tell_mme(&Message::UeContextModificationResponse { ids });
            redirect.map_or(Ok(()), Err)
        }
        Err(cause) => {
            (ue.enb).tell_mme(&Message::UeContextModificationFailure { ids, cause });
            Ok(())
        }
    }
}

//! An emergency call from a SIM that has made no location update here (TS 23.272 §4.6.2).
//!
//! The HLR still names another MSC, where a PSAP's location request would go astray.

use std::rc::Rc;

use mayday_codec::identity::Imsi;

use super::connection::Connection;
use super::hlr_update::ensure_registered;

/// Whether the policy has this caller authenticated, even where no other is.
pub fn needs_proof(connection: &Connection) -> bool {
    let policy = connection.msc.config.policy.get().circuit;
    policy.msc_update && policy.is_published
}

/// Updates the HLR on the UE's behalf, if the policy says so. The call goes on meanwhile.
pub fn update_hlr(connection: &Connection, imsi: Imsi) {
    let msc = Rc::clone(&connection.msc);
    if !msc.config.policy.get().circuit.msc_update {
        return;
    }
    connection.msc.spawn(async move {
        if let Err(cause) = ensure_registered(&msc, &imsi).await {
            msc.remark(format!("the HLR refuses the caller: {cause}"));
        }
    });
}

//! The subscription: its fetching, its restrictions, and its loss to another MME
//! (TS 29.272 §5.2.1.1, §5.2.1.2, annex A).

use mayday_codec::diameter::{Body, Outcome, Subscription};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::EmmCause;

use super::Mme;
use super::connection::{Input, Ue};

/// Tells the HSS that this MME serves the UE. Gives the subscription if that allows it to.
pub async fn update_location(
    ue: &Ue,
    imsi: &Imsi,
    initial_attach: bool,
) -> Result<Subscription, EmmCause> {
    let request = Body::UpdateLocationRequest {
        imsi: imsi.clone(),
        visited_plmn: ue.s1.tai.plmn,
        initial_attach,
    };
    match ue.mme.ask_hss(request).await {
        Some(Body::UpdateLocationAnswer {
            subscription: Some(subscription),
            ..
        }) => check_area(ue, &subscription).map(|()| subscription),
        Some(Body::UpdateLocationAnswer {
            result: Outcome::RatNotAllowed,
            ..
        }) => Err(EmmCause::NoSuitableCells),
        _ => Err(EmmCause::NetworkFailure),
    }
}

/// What a zone is, is the operator's choice. Here it is the tracking area of the same code.
pub fn check_area(ue: &Ue, subscription: &Subscription) -> Result<(), EmmCause> {
    let zones = &subscription.zones;
    match zones.is_empty() || zones.contains(&ue.s1.tai.tac) {
        true => Ok(()),
        false => Err(EmmCause::TrackingAreaNotAllowed),
    }
}

/// Serves a Cancel Location Request. A context that was handed on has left the directory already,
/// and ends on its own timer.
pub fn cancel(mme: &Mme, imsi: &Imsi) -> Body {
    let directory = mme.directory.borrow();
    let entries = directory.contexts.values();
    for entry in entries.filter(|entry| entry.imsi.as_ref() == Some(imsi)) {
        entry.inbox.send(Input::Superseded);
    }
    Body::CancelLocationAnswer {
        result: Outcome::Success,
    }
}

//! Who a mobile is, and whether the lab serves it (TS 24.008 §4.3.3).

use mayday_codec::gsm::mm::{self, IdentityType};
use mayday_codec::gsm::{Message, MobileIdentity};
use mayday_codec::identity::Imsi;

use super::connection::{Abort, Connection};

/// The subscriber behind an identity: None for a listed mobile without a SIM. An unlisted mobile
/// is sent `refusal`, if its request has one.
pub async fn identify(
    connection: &mut Connection,
    identity: MobileIdentity,
    refusal: Option<mm::Message>,
) -> Result<Option<Imsi>, Abort> {
    let msc = connection.msc.clone();
    let guests = &msc.config.guests;
    match resolve(connection, identity).await? {
        MobileIdentity::Imei(imei) if guests.has_equipment(imei.digits()) => return Ok(None),
        MobileIdentity::Imsi(imsi)
            if guests.has_sim(imsi.digits()) && is_in_listed_equipment(connection).await? =>
        {
            return Ok(Some(imsi));
        }
        _ => {}
    }
    if let Some(refusal) = refusal {
        connection.send_to_mobile(Message::Mm(refusal));
    }
    Err(Abort::Unlisted)
}

/// The mobile is asked if its TMSI is not ours.
async fn resolve(
    connection: &mut Connection,
    identity: MobileIdentity,
) -> Result<MobileIdentity, Abort> {
    let MobileIdentity::Tmsi(tmsi) = identity else {
        return Ok(identity);
    };
    let holder = connection.msc.register.borrow().holder_of(tmsi);
    match holder {
        Some(imsi) => Ok(MobileIdentity::Imsi(imsi)),
        None => ask(connection, IdentityType::Imsi).await,
    }
}

async fn is_in_listed_equipment(connection: &mut Connection) -> Result<bool, Abort> {
    if connection.msc.config.guests.may_hold_sim(None) {
        return Ok(true);
    }
    Ok(match ask(connection, IdentityType::Imei).await? {
        MobileIdentity::Imei(imei) => connection.msc.config.guests.has_equipment(imei.digits()),
        _ => false,
    })
}

async fn ask(
    connection: &mut Connection,
    identity_type: IdentityType,
) -> Result<MobileIdentity, Abort> {
    connection.send_to_mobile(Message::Mm(mm::Message::IdentityRequest { identity_type }));
    let answer = connection.expect("Identity Response", |message| match message {
        Message::Mm(mm::Message::IdentityResponse { identity }) => Some(identity),
        _ => None,
    });
    answer.await
}

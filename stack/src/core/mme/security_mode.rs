//! NAS security mode control at the MME (TS 24.301 §5.4.3).

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::nas::{Capabilities, Ksi, Message, SecurityModeCommand};
use mayday_codec::s1ap::Cause;

use super::connection::{Abort, Ue};
use crate::security::{Direction, Kasme, Kenb, NasSecurity, request_hash};

/// Takes a new key into use, or for lack of one the null algorithms. Gives K_eNB, and the UE's
/// request anew if the `unverified` one was changed on its way.
pub async fn run(
    ue: &mut Ue,
    key: Option<(Ksi, Kasme)>,
    capabilities: &Capabilities,
    unverified: Option<Vec<u8>>,
) -> Result<(Kenb, Option<Message>), Abort> {
    let (algorithms, config) = (capabilities.algorithms(), &ue.mme.config);
    let security = match key {
        Some((ksi, kasme)) => NasSecurity::new(
            ksi,
            kasme,
            algorithms.select_ciphering(config.ciphering),
            algorithms.select_integrity(config.integrity),
            Direction::Downlink,
        ),
        None => NasSecurity::null(Direction::Downlink),
    };
    let (ksi, (ciphering, integrity)) = (security.ksi(), security.algorithms());
    (ue.security, ue.is_secure) = (Some(security), false);

    let command = Message::SecurityModeCommand(SecurityModeCommand {
        ciphering,
        integrity,
        ksi,
        replayed_capabilities: capabilities.replay(),
        imeisv_request: true,
        hash_mme: unverified.as_deref().map(request_hash),
    });
    let answer = ue.ask(&command, |message| match message {
        Message::SecurityModeComplete { imeisv, replayed } => {
            Some(Some((imeisv.clone(), replayed.clone())))
        }
        Message::SecurityModeReject { .. } => Some(None),
        _ => None,
    });
    let (imeisv, replayed) = answer.await?.ok_or(Abort::Release(Cause::NasUnspecified))?;
    if let Some(MobileIdentity::Imeisv(digits)) = imeisv {
        ue.imeisv = Some(digits);
    }
    Ok((
        kenb(ue)?,
        replayed.and_then(|bytes| Message::decode(&bytes).ok()),
    ))
}

/// K_eNB for the uplink message that has just come.
pub fn kenb(ue: &Ue) -> Result<Kenb, Abort> {
    ue.security
        .as_ref()
        .map(NasSecurity::kenb)
        .ok_or(Abort::Release(Cause::NasUnspecified))
}

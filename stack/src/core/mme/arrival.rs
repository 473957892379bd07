//! A tracking area update by a UE that another node knows: an MME, over S10 (TS 23.401 §5.3.3.1,
//! §5.3.3.2), or an AMF, over N26 (TS 23.502 §4.11.1.3.2, TS 33.501 §8.5.2).

use mayday_codec::gtpv2::{self, Cause, Elements, Interface, Kind};
use mayday_codec::nas::{EmmCause, UpdateRequest};

use super::authentication::{self, Doubt};
use super::connection::{Abort, Ue};
use super::emergency::Leniency;
use super::registration::Registration;
use super::tracking_area_update::{self, reject};
use super::transfer::Transfer;
use super::{attach, security_mode};
use crate::security::Kenb;
use crate::trace::Node;

/// The node that gave the UE its old GUTI, or the 5G-GUTI behind that, if we can reach it.
pub fn source(ue: &Ue, request: &UpdateRequest) -> Option<Node> {
    let config = &ue.mme.config;
    let amf = config.amf.map(|amf| (amf.guami.to_eps(), amf.node));
    let mut peers = config.neighbours.iter().copied().chain(amf);
    peers.find_map(|(gummei, node)| (gummei == request.old_guti.gummei).then_some(node))
}

pub async fn run(
    ue: &mut Ue,
    slot: &mut Option<Registration>,
    old: Node,
    mut request: UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    let (context, sequence) = fetch_context(ue, old, &mut request, unverified).await?;
    let leniency = Leniency::of(ue, &context.pdns);
    let proof = check_identity(ue, &context, leniency).await;
    acknowledge(ue, old, (&context, sequence), proof.is_ok());
    let (kenb, is_proven) = proof?;

    attach::claim(ue);
    let capabilities = context.capabilities();
    let sessions = context.take_sessions(ue).await?;
    let registration = slot.insert(attach::register(ue, None, capabilities, sessions));
    if tracking_area_update::has_lost_bearers(registration, &request) {
        let cause = EmmCause::NoEpsBearerContextActivated;
        return Err(tracking_area_update::expel(ue, slot, cause).await);
    }
    let outcome = match is_proven {
        true => tracking_area_update::fetch_subscription(ue, registration).await,
        false => Ok(()),
    };
    match outcome {
        Ok(()) => tracking_area_update::accept(ue, registration, request, kenb).await,
        Err(cause) => Err(tracking_area_update::expel(ue, slot, cause).await),
    }
}

/// This cause has the UE attach afresh (TS 24.301 §5.5.3.2.5).
fn send_to_attach(ue: &mut Ue) -> Abort {
    ue.refuse(&reject(EmmCause::UeIdentityCannotBeDerived))
}

/// Gives the context, whose security is then in use unless we have just made our own, and the
/// sequence number to acknowledge it under.
async fn fetch_context(
    ue: &mut Ue,
    old: Node,
    request: &mut UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(Transfer, u32), Abort> {
    let mut response = ask(ue, old, request).await?;
    if response.elements.cause == Some(Cause::UserAuthenticationFailed) {
        // The old node doubts that the request is the UE's (steps 4 and 6).
        ue.imsi = response.elements.imsi;
        let known = request.capabilities.clone();
        let known = known.ok_or_else(|| send_to_attach(ue))?;
        tracking_area_update::authenticate(ue, &known, request, unverified).await?;
        response = ask(ue, old, request).await?;
    }
    let context = Some(response.elements).filter(|it| it.cause == Some(Cause::Accepted));
    let context = context.and_then(Transfer::unpack);
    let context = context.ok_or_else(|| send_to_attach(ue))?;
    if !ue.is_secure {
        context.resume_security(ue);
    }
    Ok((context, response.sequence))
}

/// The old node gets the request as it came, since only it has the key. Or it gets our word, for a
/// subscriber that we have authenticated.
async fn ask(ue: &mut Ue, old: Node, request: &UpdateRequest) -> Result<gtpv2::Message, Abort> {
    let request = Elements {
        imsi: ue.imsi.clone(),
        guti: Some(request.old_guti),
        update_request: Some(ue.initial_message.clone()),
        sender: Some(Interface::S10Mme.at(ue.mme.config.node.address(), ue.id)),
        ue_validated: ue.is_authenticated(),
        ..Elements::default()
    };
    let response = ue.mme.ask_for_context(old, request).await;
    response.ok_or_else(|| send_to_attach(ue))
}

/// Step 6. Gives K_eNB, and whether the UE is who it says.
async fn check_identity(
    ue: &mut Ue,
    context: &Transfer,
    leniency: Leniency,
) -> Result<(Kenb, bool), Abort> {
    // Bound to the TAU Request, and not to the answer to a challenge that fails.
    let kenb = security_mode::kenb(ue)?;
    let is_due = ue.mme.config.policy.get().emergency.reauthenticate && !leniency.skips_checks;
    if ue.is_authenticated() && !is_due {
        return Ok((kenb, true));
    }
    let doubt = match ue.imsi.clone() {
        _ if leniency.skips_checks && leniency.authentication => return Ok((kenb, false)),
        None => Doubt::NoVector(EmmCause::UeIdentityCannotBeDerived),
        Some(imsi) => {
            match authentication::attempt(ue, &imsi, context.mm_context.security.ksi).await? {
                Ok(key) => {
                    let (kenb, _) =
                        security_mode::run(ue, Some(key), &context.capabilities(), None).await?;
                    return Ok((kenb, true));
                }
                Err(doubt) => doubt,
            }
        }
    };
    match leniency.authentication {
        true => Ok((kenb, false)),
        false => Err(doubt.refuse(ue, reject)),
    }
}

/// After a refusal the old node goes on as if it had not been asked (step 7).
fn acknowledge(ue: &Ue, old: Node, (context, sequence): (&Transfer, u32), is_taken: bool) {
    let elements = match is_taken {
        true => Elements {
            sgw_changed: context.changes_sgw(ue),
            ..Cause::Accepted.into()
        },
        false => Cause::UserAuthenticationFailed.into(),
    };
    let acknowledgement = gtpv2::Message {
        kind: Kind::ContextAcknowledge,
        teid: context.sender.teid,
        sequence,
        elements,
    };
    ue.mme.tell_peer(old, &acknowledgement);
}

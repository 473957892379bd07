//! A tracking area update by a UE that was idle in 5GS, with its context fetched over N26
//! (TS 23.502 §4.11.1.3.2, TS 33.501 §8.5.2).

use mayday_codec::gtpv2::{self, Cause, Elements, Interface, Kind, MmContext, PdnConnection};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::{Capabilities, EmmCause, Message, UpdateRequest};

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::session::{Bearer, Pdn, Sessions};
use super::{attach, tracking_area_update};
use crate::core::gateway::EMERGENCY_APN;
use crate::security::{Direction, NasSecurity};
use crate::trace::Node;

/// The AMF that gave the UE the 5G-GUTI behind its old GUTI, if we have N26 to it.
pub fn source(ue: &Ue, request: &UpdateRequest) -> Option<Node> {
    let amf = ue.mme.config.amf?;
    (amf.guami.to_eps() == request.old_guti.gummei).then_some(amf.node)
}

pub async fn run(
    ue: &mut Ue,
    slot: &mut Option<Registration>,
    amf: Node,
    mut request: UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    let mut response = ask_for_context(ue, amf, &request, None).await?;
    let imsi = response
        .elements
        .imsi
        .clone()
        .ok_or_else(|| send_to_attach(ue))?;
    ue.imsi = Some(imsi.clone());
    if response.elements.cause == Some(Cause::UserAuthenticationFailed) {
        // The AMF doubts that the request is the UE's (TS 23.401 §5.3.3.1 steps 4 and 6).
        let capabilities = request
            .capabilities
            .clone()
            .ok_or_else(|| send_to_attach(ue))?;
        tracking_area_update::authenticate(ue, &imsi, &capabilities, &mut request, unverified)
            .await?;
        response = ask_for_context(ue, amf, &request, Some(&imsi)).await?;
    }
    let (context, pdns) = take_context(ue, amf, response).ok_or_else(|| send_to_attach(ue))?;
    ue.mme.directory.borrow_mut().claim(ue.id, &imsi);

    let reject = |cause| Message::TrackingAreaUpdateReject { cause };
    let subscription = attach::update_location(ue, &imsi, reject).await?;
    let mut sessions = Sessions::default();
    for pdn in pdns {
        // A connection that cannot be moved is missing from the accept, and so ends.
        let _ = sessions.open(ue, (&imsi, &subscription), pdn, None).await;
    }
    let capabilities = Capabilities {
        ue_network: context.ue_network_capability,
        ms_network: None,
    };
    let registration = slot.insert(attach::register(
        ue,
        imsi,
        subscription,
        capabilities,
        sessions,
    ));
    if tracking_area_update::has_lost_bearers(registration, &request) {
        return Err(tracking_area_update::refuse_without_bearer(ue, slot).await);
    }
    tracking_area_update::accept(ue, registration, request).await
}

/// This cause has the UE attach afresh (TS 24.301 §5.5.3.2.5).
fn send_to_attach(ue: &mut Ue) -> Abort {
    let cause = EmmCause::UeIdentityCannotBeDerived;
    ue.refuse(&Message::TrackingAreaUpdateReject { cause })
}

/// The AMF gets the request as it came, since only it has the key. Or it gets our word, for a
/// subscriber that we have `validated`.
async fn ask_for_context(
    ue: &mut Ue,
    amf: Node,
    request: &UpdateRequest,
    validated: Option<&Imsi>,
) -> Result<gtpv2::Message, Abort> {
    let request = Elements {
        imsi: validated.cloned(),
        guti: Some(request.old_guti),
        update_request: Some(ue.initial_message.clone()),
        sender: Some(Interface::S10Mme.at(ue.mme.config.node.address(), ue.id)),
        ue_validated: validated.is_some(),
        ..Elements::default()
    };
    let response = ue.mme.ask_amf(amf, request).await;
    response.ok_or_else(|| send_to_attach(ue))
}

/// Takes the mapped security context into use, unless we have just made one, and acknowledges.
fn take_context(ue: &mut Ue, amf: Node, response: gtpv2::Message) -> Option<(MmContext, Vec<Pdn>)> {
    let Elements {
        cause: Some(Cause::Accepted),
        mm_context: Some(context),
        sender: Some(sender),
        connections,
        ..
    } = response.elements
    else {
        return None;
    };
    if !ue.is_secure {
        ue.security = Some(NasSecurity::resume(&context.security, Direction::Downlink));
        (ue.is_secure, ue.imeisv) = (true, context.equipment.clone());
    }
    let acknowledgement = gtpv2::Message {
        kind: Kind::ContextAcknowledge,
        teid: sender.endpoint.teid,
        sequence: response.sequence,
        elements: Elements {
            sgw_changed: true,
            ..Cause::Accepted.into()
        },
    };
    ue.mme.tell_amf(amf, &acknowledgement);
    Some((context, connections.into_iter().filter_map(pdn).collect()))
}

fn pdn(connection: PdnConnection) -> Option<Pdn> {
    let bearer = |context: &gtpv2::Bearer| {
        let pgw = context.endpoint(Interface::S5uPgw)?;
        Some(Bearer {
            id: context.id,
            qos: context.qos?,
            sgw: context.endpoint(Interface::S1uSgw).unwrap_or(pgw),
            pgw,
        })
    };
    let mut bearers: Vec<Bearer> = connection.bearers.iter().filter_map(bearer).collect();
    let default = bearers
        .iter()
        .position(|it| it.id == connection.default_bearer)?;
    bearers.swap(0, default);
    Some(Pdn {
        is_emergency: connection.apn == EMERGENCY_APN,
        apn: connection.apn,
        address: connection.address,
        pgw: connection.pgw.endpoint,
        bearers,
    })
}

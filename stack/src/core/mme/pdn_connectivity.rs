//! A UE asks for a PDN connection, with its attach or later
//! (TS 23.401 §4.3.12, §5.10.2; TS 24.301 §6.4.1, §6.5.1, §6.6.1.2).

use std::net::Ipv4Addr;
use std::time::Duration;

use mayday_codec::diameter::Subscription;
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::nas::{EmmCause, Esm, EsmBody, EsmCause, Message, PdnType, RequestType};
use mayday_codec::qos::Qos;

use super::connection::{Abort, Ue};
use super::registration::{EMERGENCY_BIT_RATE, Registration};
use super::session::{Bearer, Pdn, Sessions};
use super::{bearer_activation, bearer_deactivation};
use crate::core::gateway::EMERGENCY_APN;

/// It may expire three times (TS 24.301 §6.6.1.2.6).
const T3489: Duration = Duration::from_secs(4);
/// The well-known APN (GSMA IR.88).
const IMS_APN: &str = "ims";

/// The connection that a UE asks for.
pub struct Wish {
    transaction: u8,
    is_emergency: bool,
    pdn_type: PdnType,
    apn: Option<String>,
    options: Option<Vec<u8>>,
}

/// Serves a request that comes on its own.
pub async fn run(ue: &mut Ue, registration: &mut Registration, request: &Esm) -> Result<(), Abort> {
    let Some(wish) = Wish::of(request) else {
        return Ok(());
    };
    let (sessions, subscription) = (
        &mut registration.sessions,
        registration.subscription.as_ref(),
    );
    // A UE that asks for a second emergency connection has lost the first (TS 24.301 §6.5.1.6 d).
    if let Some(stale) = sessions
        .pdns
        .iter()
        .find(|pdn| pdn.is_emergency && wish.is_emergency)
    {
        let stale = stale.default_bearer();
        bearer_deactivation::release_connection(ue, sessions, stale, None).await?;
    }
    let activation = match ue.has_user_plane {
        true => create(ue, sessions, subscription, &wish).await,
        false => Err(EsmCause::InsufficientResources),
    };
    let activation = match activation {
        Ok(activation) => activation,
        Err(cause) => {
            ue.send(&Message::Esm(reject(wish.transaction, cause)));
            return Ok(());
        }
    };
    let id = activation.bearer;
    let bearer = sessions.bearers().find(|bearer| bearer.id == id).cloned();
    let bearer = bearer.expect("it has just been created");
    match bearer_activation::set_up(ue, &bearer, activation).await {
        Ok(Some(set_up)) => sessions.connect(ue, &[set_up]).await,
        outcome => {
            (sessions.close(&ue.mme, |pdn| pdn.default_bearer() == id)).await;
            outcome.map(drop)
        }
    }
}

impl Wish {
    fn of(request: &Esm) -> Option<Self> {
        let EsmBody::PdnConnectivityRequest {
            request_type,
            pdn_type,
            apn,
            options,
            ..
        } = request.body.clone()
        else {
            return None;
        };
        Some(Self {
            transaction: request.transaction,
            is_emergency: request_type == RequestType::Emergency,
            pdn_type,
            apn,
            options,
        })
    }

    /// Any APN is granted, so that a handset needs no setting for the lab. Only an emergency
    /// request gets the emergency one, and it gets no other.
    fn grant(
        &self,
        ue: &Ue,
        subscription: Option<&Subscription>,
    ) -> Result<(String, Qos), EsmCause> {
        if !matches!(self.pdn_type, PdnType::Ipv4 | PdnType::Ipv4v6) {
            return Err(EsmCause::Ipv4OnlyAllowed);
        }
        if self.is_emergency {
            return match ue.mme.config.policy.get().emergency_bearers {
                true => Ok((EMERGENCY_APN.to_owned(), Qos::EMERGENCY)),
                false => Err(EsmCause::ServiceOptionNotSupported),
            };
        }
        // A UE that is attached for emergency bearer services gets no other (TS 24.301 §6.5.1.6).
        let subscription = subscription.ok_or(EsmCause::RequestRejected)?;
        let asked = self.apn.as_ref().filter(|apn| !apn.is_empty());
        let apn = asked.unwrap_or(&subscription.apn);
        let qci = match apn.to_ascii_lowercase().as_str() {
            EMERGENCY_APN => return Err(EsmCause::UnknownApn),
            IMS_APN => Qos::IMS_SIGNALLING,
            _ => subscription.qci,
        };
        Ok((apn.clone(), Qos::ordinary(qci, subscription.priority)))
    }

    /// Refuses the attach that this wish came with.
    pub fn refuse_attach(&self, ue: &mut Ue, cause: EsmCause) -> Abort {
        refuse_attach(ue, self.transaction, cause)
    }
}

/// Creates the connection at the gateways. Gives the message that hands it to the UE.
pub async fn create(
    ue: &Ue,
    sessions: &mut Sessions,
    subscription: Option<&Subscription>,
    wish: &Wish,
) -> Result<Esm, EsmCause> {
    let (apn, qos) = wish.grant(ue, subscription)?;
    if (sessions.pdns.iter()).any(|pdn| pdn.apn.eq_ignore_ascii_case(&apn)) {
        return Err(EsmCause::MultipleConnectionsNotAllowed);
    }
    let id = sessions.free_bearer().ok_or(EsmCause::TooManyBearers)?;
    let pgw = Endpoint {
        address: ue.mme.config.pgw.address(),
        teid: Teid(0),
    };
    let subscribed = subscription.filter(|_| !wish.is_emergency);
    let pdn = Pdn {
        apn: apn.clone(),
        address: Ipv4Addr::UNSPECIFIED,
        is_emergency: wish.is_emergency,
        maximum_bit_rate: subscribed.map_or(EMERGENCY_BIT_RATE, |it| it.maximum_bit_rate),
        pgw,
        bearers: vec![Bearer {
            id,
            qos,
            tft: None,
            is_local: ue.mme.config.policy.get().circuit.lipa
                && subscribed.is_some()
                && sessions.pdns.is_empty(),
            sgw: pgw,
            pgw,
        }],
    };
    let options = sessions.open(ue, pdn, wish.options.clone());
    let options = options.await.or(Err(EsmCause::NetworkFailure))?;
    let body = EsmBody::ActivateDefaultBearerRequest {
        qci: qos.qci,
        apn,
        address: sessions.find(id).ok_or(EsmCause::NetworkFailure)?.address,
        cause: (wish.pdn_type == PdnType::Ipv4v6).then_some(EsmCause::Ipv4OnlyAllowed),
        options,
    };
    Ok(Esm {
        bearer: id,
        transaction: wish.transaction,
        body,
    })
}

/// Reads the request inside an attach, and asks for what the UE withheld until security was on.
pub async fn learn_wish(ue: &mut Ue, request: &Esm) -> Result<Wish, Abort> {
    let unsupported = EsmCause::ServiceOptionNotSupported;
    let wish = Wish::of(request).ok_or_else(|| refuse_attach(ue, request.transaction, unsupported));
    let mut wish = wish?;
    if let EsmBody::PdnConnectivityRequest {
        information_transfer: true,
        ..
    } = request.body
    {
        ask_for_the_rest(ue, &mut wish).await?;
    }
    Ok(wish)
}

async fn ask_for_the_rest(ue: &mut Ue, wish: &mut Wish) -> Result<(), Abort> {
    let transaction = wish.transaction;
    for _ in 0..3 {
        ue.send(&Message::Esm(Esm {
            bearer: 0,
            transaction,
            body: EsmBody::InformationRequest {},
        }));
        let answer = ue.await_nas(|message| match message {
            Message::Esm(Esm {
                body: EsmBody::InformationResponse { apn, options },
                ..
            }) => Some((apn.clone(), options.clone())),
            _ => None,
        });
        if let Ok(outcome) = tokio::time::timeout(T3489, answer).await {
            let (apn, options) = outcome?;
            wish.apn = apn.or(wish.apn.take());
            wish.options = options.or(wish.options.take());
            return Ok(());
        }
    }
    Err(refuse_attach(
        ue,
        transaction,
        EsmCause::InformationNotReceived,
    ))
}

fn reject(transaction: u8, cause: EsmCause) -> Esm {
    Esm {
        bearer: 0,
        transaction,
        body: EsmBody::PdnConnectivityReject { cause },
    }
}

fn refuse_attach(ue: &mut Ue, transaction: u8, cause: EsmCause) -> Abort {
    ue.refuse(&Message::AttachReject {
        cause: EmmCause::EsmFailure,
        esm: Some(reject(transaction, cause)),
    })
}

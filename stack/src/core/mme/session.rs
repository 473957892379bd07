//! A UE's one PDN connection: ESM towards the UE, S11 towards the S-GW
//! (TS 24.301 §6.4.1, §6.5.1, §6.6.1.2; TS 29.274 §7.2, §7.4).

use std::net::Ipv4Addr;
use std::time::Duration;

use mayday_codec::diameter::Subscription;
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{self, Bearer, Elements, FTeid, Interface, Kind, Qos};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::{EmmCause, Esm, EsmBody, EsmCause, Message, PdnType};
use mayday_codec::s1ap::Cause;

use super::Mme;
use super::connection::{Abort, Ue};

/// The lowest EPS bearer identity.
pub const DEFAULT_BEARER: u8 = 5;
/// It may expire three times (TS 24.301 §6.6.1.2.6).
const T3489: Duration = Duration::from_secs(4);

/// The connection that a UE asks for.
pub struct Wish {
    transaction: u8,
    pdn_type: PdnType,
    apn: Option<String>,
    options: Option<Vec<u8>>,
}

pub struct Session {
    /// The S-GW's name for it.
    pub teid: Teid,
    /// Where the eNB is to send uplink packets.
    pub gateway: Endpoint,
    pub is_suspended: bool,
    apn: String,
    address: Ipv4Addr,
    /// What the P-GW has to tell the UE.
    options: Option<Vec<u8>>,
}

/// Reads the request inside an attach, and asks for what the UE withheld until security was on.
pub async fn learn_wish(ue: &mut Ue, request: &Esm) -> Result<Wish, Abort> {
    let transaction = request.transaction;
    let EsmBody::PdnConnectivityRequest {
        pdn_type,
        information_transfer,
        apn,
        options,
    } = request.body.clone()
    else {
        return Err(refuse_attach(
            ue,
            transaction,
            EsmCause::ServiceOptionNotSupported,
        ));
    };
    let mut wish = Wish {
        transaction,
        pdn_type,
        apn,
        options,
    };
    if information_transfer {
        ask_for_the_rest(ue, &mut wish).await?;
    }
    if !matches!(pdn_type, PdnType::Ipv4 | PdnType::Ipv4v6) {
        return Err(refuse_attach(ue, transaction, EsmCause::Ipv4OnlyAllowed));
    }
    wish.apn.take_if(|apn| apn.is_empty());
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

/// Refuses any change, such as the further connection that a handset wants for IMS. Left without
/// an answer, a handset would ask five times (TS 24.301 §6.5, §7.4).
pub fn refuse_change(ue: &mut Ue, request: &Esm) {
    let body = match request.body {
        EsmBody::PdnConnectivityRequest { .. } => EsmBody::PdnConnectivityReject {
            cause: EsmCause::UnknownApn,
        },
        EsmBody::PdnDisconnectRequest { linked_bearer } => EsmBody::PdnDisconnectReject {
            cause: match linked_bearer {
                DEFAULT_BEARER => EsmCause::LastPdnDisconnectionNotAllowed,
                _ => EsmCause::InvalidBearer,
            },
        },
        EsmBody::Other { .. } => EsmBody::Status {
            cause: EsmCause::MessageTypeNotImplemented,
        },
        _ => return,
    };
    ue.send(&Message::Esm(Esm { body, ..*request }));
}

fn refuse_attach(ue: &mut Ue, transaction: u8, cause: EsmCause) -> Abort {
    ue.refuse(&Message::AttachReject {
        cause: EmmCause::EsmFailure,
        esm: Some(Esm {
            bearer: 0,
            transaction,
            body: EsmBody::PdnConnectivityReject { cause },
        }),
    })
}

impl Session {
    /// Any APN is granted, so that a handset needs no setting for the lab.
    pub async fn create(
        ue: &mut Ue,
        imsi: &Imsi,
        subscription: &Subscription,
        wish: &Wish,
    ) -> Result<Self, Abort> {
        let apn = wish.apn.as_ref().unwrap_or(&subscription.apn).clone();
        let qos = Qos {
            qci: subscription.qci,
            priority: subscription.priority,
        };
        let request = Elements {
            imsi: Some(imsi.clone()),
            location: Some((ue.s1.tai, ue.s1.ecgi)),
            sender: Some(Interface::S11Mme.at(ue.mme.config.node.address(), ue.id)),
            pgw: Some(Interface::S5cPgw.at(ue.mme.config.pgw.address(), Teid(0))),
            apn: Some(apn.clone()),
            address: Some(Ipv4Addr::UNSPECIFIED),
            options: wish.options.clone(),
            maximum_bit_rate: Some(subscription.maximum_bit_rate),
            bearer: Some(Bearer {
                id: DEFAULT_BEARER,
                qos: Some(qos),
                ..Bearer::default()
            }),
            ..Elements::default()
        };
        let response = ue
            .mme
            .ask_sgw(Kind::CreateSessionRequest, Teid(0), request)
            .await;
        let session = response.and_then(|response| {
            Some(Self {
                teid: response.sender?.endpoint.teid,
                gateway: response.bearer?.s1_u?.endpoint,
                is_suspended: false,
                apn,
                address: response.address?,
                options: response.options,
            })
        });
        session.ok_or_else(|| refuse_attach(ue, wish.transaction, EsmCause::NetworkFailure))
    }

    /// The message that gives the UE its bearer and address.
    pub fn activation(&self, subscription: &Subscription, wish: &Wish) -> Esm {
        let body = EsmBody::ActivateDefaultBearerRequest {
            qci: subscription.qci,
            apn: self.apn.clone(),
            address: self.address,
            cause: (wish.pdn_type == PdnType::Ipv4v6).then_some(EsmCause::Ipv4OnlyAllowed),
            options: self.options.clone(),
        };
        Esm {
            bearer: DEFAULT_BEARER,
            transaction: wish.transaction,
            body,
        }
    }

    /// Points the downlink at an eNB, which also ends a suspension (TS 23.272 §6.5).
    pub async fn connect(&mut self, ue: &Ue, enb: Endpoint) -> Result<(), Abort> {
        let s1_u = Some(FTeid {
            interface: Interface::S1uEnb,
            endpoint: enb,
        });
        let request = Elements {
            bearer: Some(Bearer {
                id: DEFAULT_BEARER,
                s1_u,
                ..Bearer::default()
            }),
            ..Elements::default()
        };
        let response = ue
            .mme
            .ask_sgw(Kind::ModifyBearerRequest, self.teid, request)
            .await;
        self.is_suspended = false;
        response
            .map(drop)
            .ok_or(Abort::Release(Cause::NasUnspecified))
    }

    pub async fn disconnect(&self, mme: &Mme) {
        mme.ask_sgw(
            Kind::ReleaseAccessBearersRequest,
            self.teid,
            Elements::default(),
        )
        .await;
    }

    pub async fn suspend(&mut self, mme: &Mme) {
        self.is_suspended = true;
        mme.ask_sgw(Kind::SuspendNotification, self.teid, linked_bearer())
            .await;
    }

    pub async fn resume(&mut self, mme: &Mme, imsi: &Imsi) {
        if std::mem::take(&mut self.is_suspended) {
            let request = Elements {
                imsi: Some(imsi.clone()),
                ..linked_bearer()
            };
            mme.ask_sgw(Kind::ResumeNotification, self.teid, request)
                .await;
        }
    }

    /// Lets the S-GW drop what it holds for a UE that paging did not find.
    pub fn report_absence(&self, mme: &Mme) {
        mme.tell_sgw(&gtpv2::Message {
            kind: Kind::DownlinkDataFailure,
            teid: self.teid,
            sequence: mme.next_request(),
            elements: gtpv2::Cause::UeNotResponding.into(),
        });
    }

    pub async fn delete(self, mme: &Mme) {
        mme.ask_sgw(Kind::DeleteSessionRequest, self.teid, linked_bearer())
            .await;
    }
}

fn linked_bearer() -> Elements {
    Elements {
        bearer_id: Some(DEFAULT_BEARER),
        ..Elements::default()
    }
}

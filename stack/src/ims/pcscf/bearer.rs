//! A call's voice bearer, as the P-CSCF asks for it over Rx (TS 29.214 §4.4, annex A.5).

use std::net::Ipv4Addr;

use mayday_codec::diameter::{Body, Media, Outcome};
use mayday_codec::sip::Message;

use crate::ims::diameter::Client;

/// For an answer that names no bandwidth: G.711 fits.
const DEFAULT_KILOBITS: u32 = 80;

/// One Rx session.
pub struct Bearer {
    session: String,
    ue_address: Ipv4Addr,
    service_urn: String,
    ue_port: Option<u16>,
    requested: Option<Media>,
}

impl Bearer {
    pub fn new(session: String, ue_address: Ipv4Addr, urn: &str) -> Self {
        let service_urn = urn.trim_start_matches("urn:service:").to_owned();
        Self {
            session,
            ue_address,
            service_urn,
            ue_port: None,
            requested: None,
        }
    }

    /// Takes any request of the UE's.
    pub fn note_offer(&mut self, request: &Message) {
        self.ue_port = request
            .session()
            .map(|offer| offer.media.port())
            .or(self.ue_port);
    }

    /// Tells the gateway of an answer that changes the media. False if the gateway does not agree.
    pub async fn authorise(&mut self, response: &Message, gateway: &mut Client) -> bool {
        let media = response
            .session()
            .zip(self.ue_port)
            .map(|(answer, ue_port)| Media {
                ue_port,
                peer: answer.media,
                bit_rate: answer
                    .kilobits
                    .unwrap_or(DEFAULT_KILOBITS)
                    .saturating_mul(1000),
            });
        if media.is_none() || media == self.requested {
            return true;
        }
        self.requested = media;
        let request = Body::AaRequest {
            ue_address: self.ue_address,
            service_urn: Some(self.service_urn.clone()),
            media,
        };
        gateway.ask(&self.session, request).await
            == Some(Body::AaAnswer {
                result: Outcome::Success,
            })
    }

    pub async fn release(self, gateway: &mut Client) {
        if self.requested.is_some() {
            gateway
                .ask(&self.session, Body::SessionTerminationRequest {})
                .await;
        }
    }
}

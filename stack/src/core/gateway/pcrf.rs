//! Policy at the P-GW: a bearer for each call that the P-CSCF describes
//! (TS 29.214 §4.4, §A.5; TS 23.401 §5.4.1, §5.4.4.1).

use mayday_codec::diameter::{Body, Media, Message, Outcome};
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{self, Bearer, Cause, Elements, Interface, Kind};
use mayday_codec::qos::{Qos, Tft};
use mayday_codec::s1ap::BitRates;

use super::Notice;
use super::pgw::{Path, Pgw, session_at};

/// Marks a session's identifier as that of its voice bearer.
pub const VOICE_TUNNEL: u32 = 1 << 24;

/// The speech of one call.
pub struct Voice {
    /// The P-CSCF's name for it.
    rx_session: String,
    media: Media,
    pub tft: Tft,
    /// Its identity and the S-GW's end, once it is set up.
    pub bearer: Option<(u8, Endpoint)>,
}

impl Voice {
    /// Follows the session to an S-GW. If the bearer was left behind, the default one serves.
    pub fn relocate(&mut self, bearers: &[Bearer]) {
        self.bearer = self.bearer.and_then(|(id, _)| {
            let moved = bearers.iter().find(|bearer| bearer.id == id)?;
            Some((id, moved.endpoint(Interface::S5uSgw)?))
        });
    }
}

impl Pgw {
    /// The answer to a request on Rx.
    pub fn serve_rx(&mut self, request: Message) -> Option<Message> {
        let body = match request.body {
            Body::AaRequest {
                ue_address, media, ..
            } => Body::AaAnswer {
                result: self.authorise(&request.session, session_at(ue_address), media),
            },
            Body::SessionTerminationRequest {} => {
                let is_its = |voice: &Voice| voice.rx_session == request.session;
                let mut sessions = self.sessions.iter();
                let found =
                    sessions.find(|(_, session)| session.voice.as_ref().is_some_and(is_its));
                if let Some((&teid, _)) = found {
                    self.end_voice(teid);
                }
                Body::SessionTerminationAnswer {
                    result: Outcome::Success,
                }
            }
            _ => return None,
        };
        Some(Message {
            origin_host: format!("pcrf.{}", request.realm),
            body,
            ..request
        })
    }

    fn authorise(&mut self, rx_session: &str, teid: Teid, media: Option<Media>) -> Outcome {
        let Some(session) = self.sessions.get(&teid) else {
            return Outcome::NoIpCanSession;
        };
        let present = session.voice.as_ref().map(|voice| voice.media);
        if let Some(media) = media.filter(|media| Some(*media) != present) {
            self.end_voice(teid);
            self.start_voice(rx_session, teid, media);
        }
        Outcome::Success
    }

    /// The bearer has its connection's ARP, so an emergency call's has the emergency one.
    fn start_voice(&mut self, rx_session: &str, teid: Teid, media: Media) -> Option<()> {
        let session = self.sessions.get_mut(&teid)?;
        let tft = Tft::media(media.ue_port, media.peer);
        session.voice = Some(Voice {
            rx_session: rx_session.to_owned(),
            media,
            tft: tft.clone(),
            bearer: None,
        });
        let (uplink, downlink) = (media.bit_rate.into(), media.bit_rate.into());
        let sgw_control = match &session.path {
            Path::Eps { sgw_control, .. } => *sgw_control,
            Path::FiveGs { notify, .. } => {
                notify(Notice::VoiceStarts(tft, BitRates { uplink, downlink }));
                return Some(());
            }
        };
        let here = Interface::S5uPgw.at(self.tunnels.node.address(), Teid(teid.0 | VOICE_TUNNEL));
        let bearer = Bearer {
            qos: Some(Qos {
                qci: Qos::VOICE,
                guaranteed: Some(BitRates { uplink, downlink }),
                ..session.qos
            }),
            tft: Some(tft),
            ..Bearer::new(0, [here])
        };
        let request = Elements {
            bearer_id: Some(session.default_bearer),
            bearers: vec![bearer],
            ..Elements::default()
        };
        (self.tunnels).request(sgw_control, Kind::CreateBearerRequest, request);
        Some(())
    }

    /// Takes a Create Bearer Response. The call may have ended meanwhile.
    pub fn confirm_voice(&mut self, teid: Teid, response: &Elements) {
        let bearer = (response.bearers.iter()).find(|bearer| bearer.cause == Some(Cause::Accepted));
        let Some((bearer, session)) = bearer.zip(self.sessions.get_mut(&teid)) else {
            return;
        };
        match (&mut session.voice, bearer.endpoint(Interface::S5uSgw)) {
            (Some(voice), Some(sgw)) if voice.bearer.is_none() => {
                voice.bearer = Some((bearer.id, sgw));
            }
            _ => self.delete_bearer(teid, bearer.id),
        }
    }

    /// Obeys a Delete Bearer Command (TS 23.401 §5.4.4.2). If the UE comes back, its call goes on
    /// over the default bearer.
    pub fn give_up_voice_bearer(&mut self, command: &gtpv2::Message) {
        let is_named =
            |(id, _): &mut (u8, Endpoint)| command.elements.bearers.iter().any(|it| it.id == *id);
        if let Some(session) = self.sessions.get_mut(&command.teid)
            && let (Path::Eps { sgw_control, .. }, Some(voice)) =
                (&session.path, &mut session.voice)
            && let Some((id, _)) = voice.bearer.take_if(is_named)
        {
            // It keeps the command's sequence number (TS 29.274 §7.6).
            let request = gtpv2::Message {
                kind: Kind::DeleteBearerRequest,
                elements: deletion(id),
                ..*command
            };
            self.tunnels.send(*sgw_control, request);
        }
    }

    fn end_voice(&mut self, teid: Teid) {
        let Some(session) = self.sessions.get_mut(&teid) else {
            return;
        };
        match (session.voice.take().map(|it| it.bearer), &session.path) {
            (Some(_), Path::FiveGs { notify, .. }) => notify(Notice::VoiceEnds),
            (Some(Some((id, _))), _) => self.delete_bearer(teid, id),
            _ => {}
        }
    }

    fn delete_bearer(&mut self, teid: Teid, id: u8) {
        let path = self.sessions.get(&teid).map(|session| &session.path);
        if let Some(&Path::Eps { sgw_control, .. }) = path {
            (self.tunnels).request(sgw_control, Kind::DeleteBearerRequest, deletion(id));
        }
    }
}

fn deletion(bearer: u8) -> Elements {
    Elements {
        dedicated_bearer_ids: vec![bearer],
        ..Elements::default()
    }
}

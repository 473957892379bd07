//! Calls and subscriptions at the P-CSCF (TS 24.229 §5.2.6, §5.2.10).

use mayday_codec::sip::identity::{SOS, is_sos};
use mayday_codec::sip::{Message, Start, field};

use super::bearer::Bearer;
use super::{Pcscf, strip_agreement};
use crate::ims::host::Path;
use crate::ims::sip::{Hop, route};
use crate::trace::{Node, Role};

/// Emergency numbers in every network (TS 22.101 §10.1.1).
const UNIVERSAL_NUMBERS: [&str; 2] = ["112", "911"];

/// A dialog that a UE has begun.
pub struct Session {
    /// The way for requests to the UE.
    ue: Path,
    /// The CSCF at the other side.
    next: Node,
    /// None for a subscription.
    bearer: Option<Bearer>,
    is_confirmed: bool,
}

impl Pcscf {
    pub(super) async fn originate(&mut self, mut request: Message, path: Path) {
        strip_agreement(&mut request);
        if request.tag("To").is_some() || request.method() == "CANCEL" {
            return self.continue_dialog(request, path).await;
        }
        let is_registered = !self.identities(path).is_empty();
        let service = self.emergency_service(request.uri().unwrap_or_default());
        match (request.method(), service) {
            ("INVITE", Some(_)) if !is_registered && !self.config.options.unregistered_calls => {
                self.refuse_with_advice(&request, "the caller has not registered", None);
            }
            ("INVITE", Some(urn)) => {
                let bearer = Bearer::new(self.gateway.new_session(), *path.peer.ip(), &urn);
                request.start = Start::Request {
                    method: "INVITE".to_owned(),
                    uri: urn,
                };
                self.begin_dialog(request, path, Role::Ecscf.node(), Some(bearer));
            }
            ("SUBSCRIBE", _) if is_registered => {
                self.begin_dialog(request, path, Role::Scscf.node(), None)
            }
            ("OPTIONS", _) => self.endpoint.reply(&request, 200),
            _ => self.refuse(&request, "only emergency calls are routed"),
        }
    }

    /// The service URN, if this URI means an emergency, even where the UE does not know it.
    fn emergency_service(&self, uri: &str) -> Option<String> {
        if is_sos(uri) {
            return Some(uri.to_ascii_lowercase());
        }
        let number = field::user(uri)?.replace(['-', '.', '(', ')'], "");
        let announced = self.config.emergency_numbers.iter().map(|it| it.digits());
        let mut numbers = announced.chain(UNIVERSAL_NUMBERS);
        numbers.any(|it| it == number).then(|| SOS.to_owned())
    }

    fn begin_dialog(
        &mut self,
        mut request: Message,
        path: Path,
        next: Node,
        mut bearer: Option<Bearer>,
    ) {
        let known = self.sessions.get(request.call_id());
        if known.is_some_and(|known| known.ue.peer.ip() != path.peer.ip()) {
            return self.refuse(&request, "its Call-ID is another UE's");
        }
        self.assert_identity(&mut request, path);
        request.remove("Route");
        request.push("Route", route(crate::ims::sip::address(next)));
        request.push(
            "Record-Route",
            route(self.endpoint.access().address_on(path)),
        );
        if let Some(bearer) = &mut bearer {
            bearer.note_offer(&request);
        }
        let session = Session {
            ue: self.way_to_ue(&request, path),
            next,
            bearer,
            is_confirmed: false,
        };
        self.sessions.insert(request.call_id().to_owned(), session);
        self.endpoint.forward(request, Hop::Core(next));
    }

    async fn continue_dialog(&mut self, mut request: Message, path: Path) {
        let (ue, host) = (self.way_to_ue(&request, path), &self.endpoint.access().host);
        let is_protected = |path| host.association(path).is_some();
        let session = self.sessions.get_mut(request.call_id()).filter(|session| {
            session.ue.peer.ip() == path.peer.ip() && is_protected(path) >= is_protected(session.ue)
        });
        let Some(session) = session else {
            return self.endpoint.reply(&request, 481);
        };
        session.ue = ue;
        if let Some(bearer) = &mut session.bearer {
            bearer.note_offer(&request);
        }
        let next = Hop::Core(session.next);
        if request.method() == "SUBSCRIBE" {
            self.assert_identity(&mut request, path);
        }
        self.pass_on(request, next).await;
    }

    pub(super) async fn pass_to_ue(&mut self, request: Message) {
        match self.sessions.get(request.call_id()) {
            Some(session) => self.pass_on(request, Hop::Access(session.ue)).await,
            None => self.endpoint.reply(&request, 481),
        }
    }

    async fn pass_on(&mut self, mut request: Message, next: Hop) {
        let ended = (request.method() == "BYE").then(|| request.call_id().to_owned());
        request.pop("Route");
        self.endpoint.forward(request, next);
        if let Some(call_id) = ended {
            self.end(&call_id).await;
        }
    }

    pub(super) async fn pass_back(&mut self, response: Message, status: u16) {
        if let Some(session) = self.sessions.get_mut(response.call_id()) {
            if let Some(bearer) = &mut session.bearer
                && !bearer.authorise(&response, &mut self.gateway).await
            {
                self.trace
                    .remark(super::NODE, "the call goes on without a voice bearer");
            }
            let is_first =
                !session.is_confirmed && ["INVITE", "SUBSCRIBE"].contains(&response.method());
            match status {
                200..300 if is_first => session.is_confirmed = true,
                300.. if is_first => self.end(response.call_id()).await,
                _ => {}
            }
        }
        self.endpoint.relay(response);
    }

    async fn end(&mut self, call_id: &str) {
        if let Some(bearer) = self
            .sessions
            .remove(call_id)
            .and_then(|session| session.bearer)
        {
            bearer.release(&mut self.gateway).await;
        }
    }

    /// The number is among the identities, so the PSAP can call back (§5.2.10.3).
    fn assert_identity(&self, request: &mut Message, path: Path) {
        request.remove("P-Preferred-Identity");
        for identity in self.identities(path).iter().rev() {
            request.push("P-Asserted-Identity", format!("<{identity}>"));
        }
    }

    fn way_to_ue(&self, request: &Message, path: Path) -> Path {
        let access = self.endpoint.access();
        match access.host.association(path) {
            Some(association) => association.path(path.transport),
            None => access.way_back(request, path),
        }
    }
}

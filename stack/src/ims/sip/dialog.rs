//! What one end remembers of a dialog (RFC 3261 clause 12).

use mayday_codec::sip::{Message, field};

/// The makings of a request within a dialog.
#[derive(Debug, Clone)]
pub struct Dialog {
    call_id: String,
    local: String,
    remote: String,
    target: String,
    routes: Vec<String>,
    sequence: u32,
}

impl Dialog {
    /// At the end that sent `request`. [`Self::learn`] completes it.
    pub fn calling(request: &Message) -> Self {
        Self {
            call_id: request.call_id().to_owned(),
            local: text(request, "From"),
            remote: text(request, "To"),
            target: request.uri().unwrap_or_default().to_owned(),
            routes: Vec::new(),
            sequence: request.sequence(),
        }
    }

    /// At the end that answers `request`, under this tag.
    pub fn answering(request: &Message, tag: &str) -> Self {
        Self {
            call_id: request.call_id().to_owned(),
            local: text(&request.response(200).with_tag(tag), "To"),
            remote: text(request, "From"),
            target: field::uri(
                request
                    .get("Contact")
                    .or(request.get("From"))
                    .unwrap_or_default(),
            )
            .to_owned(),
            routes: request.all("Record-Route").map(str::to_owned).collect(),
            sequence: 0,
        }
    }

    /// Takes the other end's tag, address and route from a response (§12.1.2).
    pub fn learn(&mut self, response: &Message) {
        if let Some(contact) = response.get("Contact") {
            self.remote = text(response, "To");
            self.target = field::uri(contact).to_owned();
            self.routes = response.all("Record-Route").map(str::to_owned).collect();
            self.routes.reverse();
        }
    }

    /// Whether a message is of this call.
    pub fn has(&self, message: &Message) -> bool {
        message.call_id() == self.call_id
    }

    /// The next request.
    pub fn request(&mut self, method: &str) -> Message {
        self.sequence += 1;
        self.numbered(method, self.sequence)
    }

    /// The ACK of a success.
    pub fn ack(&self, success: &Message) -> Message {
        self.numbered("ACK", success.sequence())
    }

    fn numbered(&self, method: &str, sequence: u32) -> Message {
        let request = Message::request(method, &self.target);
        (self
            .routes
            .iter()
            .fold(request, |request, route| request.with("Route", route)))
        .with("From", &self.local)
        .with("To", &self.remote)
        .with("Call-ID", &self.call_id)
        .with("CSeq", format!("{sequence} {method}"))
    }
}

fn text(message: &Message, name: &str) -> String {
    message.get(name).unwrap_or_default().to_owned()
}

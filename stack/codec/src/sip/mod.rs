//! SIP messages (RFC 3261 §7), with what the IMS adds to them (TS 24.229).
//!
//! A message keeps its header fields as text and in order, so that a proxy passes on what it does
//! not know. [`field`] takes a value apart.

mod catalogue;
pub mod field;
pub mod identity;
pub mod sdp;
pub mod security;

pub(crate) use self::catalogue::DISSECTOR;
use self::sdp::Session;
use crate::DecodeError;

/// The unprotected port.
pub const PORT: u16 = 5060;

const VERSION: &str = "SIP/2.0";
const BLANK_LINE: &[u8] = b"\r\n\r\n";
const SDP: &str = "application/sdp";
/// What every message has, and a response copies from its request (§8.2.6.2).
const MANDATORY: [&str; 5] = ["Via", "From", "To", "Call-ID", "CSeq"];
/// Lists whose members are added and removed one by one.
const STACKS: [&str; 3] = ["Via", "Route", "Record-Route"];
/// §7.3.3, RFC 6665 §8.2.1.
const COMPACT_FORMS: [(&str, &str); 9] = [
    ("c", "Content-Type"),
    ("f", "From"),
    ("i", "Call-ID"),
    ("k", "Supported"),
    ("l", "Content-Length"),
    ("m", "Contact"),
    ("o", "Event"),
    ("t", "To"),
    ("v", "Via"),
];

/// The first line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Start {
    /// §7.1.
    Request { method: String, uri: String },
    /// §7.2.
    Response { status: u16, reason: String },
}

/// A request or a response. It has no `Debug`, since a challenge holds keys on its way to the P-CSCF.
#[derive(Clone, PartialEq, Eq)]
pub struct Message {
    /// The first line.
    pub start: Start,
    /// All but Content-Length, which follows from the body.
    fields: Vec<(String, String)>,
    body: Vec<u8>,
}

impl Message {
    /// A request with no fields yet.
    pub fn request(method: &str, uri: &str) -> Self {
        let (method, uri) = (method.to_owned(), uri.to_owned());
        Self {
            start: Start::Request { method, uri },
            fields: Vec::new(),
            body: Vec::new(),
        }
    }

    /// The response to this request.
    pub fn response(&self, status: u16) -> Self {
        let reason = catalogue::reason(status).to_owned();
        let response = Self {
            start: Start::Response { status, reason },
            fields: Vec::new(),
            body: Vec::new(),
        };
        response.with_copies(self, &MANDATORY)
    }

    /// With one more field, at the end.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.fields.push((name.to_owned(), value.to_string()));
        self
    }

    /// With each field of `other` that has one of these names.
    pub fn with_copies(mut self, other: &Self, names: &[&str]) -> Self {
        for name in names {
            self = other
                .all(name)
                .fold(self, |message, value| message.with(name, value));
        }
        self
    }

    /// With this tag in To, unless there is one.
    pub fn with_tag(mut self, tag: &str) -> Self {
        if let (None, Some(to)) = (self.tag("To"), self.get("To")) {
            self.set("To", format!("{to};tag={tag}"));
        }
        self
    }

    /// With a body of this media type.
    pub fn with_body(mut self, media_type: &str, body: String) -> Self {
        self.body = body.into_bytes();
        self.with("Content-Type", media_type)
    }

    /// With an offer or an answer.
    pub fn with_session(self, session: &Session) -> Self {
        self.with_body(SDP, session.to_string())
    }

    /// A request's URI.
    pub fn uri(&self) -> Option<&str> {
        match &self.start {
            Start::Request { uri, .. } => Some(uri),
            Start::Response { .. } => None,
        }
    }

    /// A response's status code.
    pub fn status(&self) -> Option<u16> {
        match self.start {
            Start::Request { .. } => None,
            Start::Response { status, .. } => Some(status),
        }
    }

    /// The method of a request, or of the request that a response answers.
    pub fn method(&self) -> &str {
        match &self.start {
            Start::Request { method, .. } => method,
            Start::Response { .. } => self.cseq().map_or("", |(_, method)| method),
        }
    }

    /// The number in CSeq.
    pub fn sequence(&self) -> u32 {
        self.cseq().map_or(0, |(number, _)| number)
    }

    /// What all messages of one call share.
    pub fn call_id(&self) -> &str {
        self.get("Call-ID").unwrap_or_default()
    }

    /// The tag in From or To.
    pub fn tag(&self, name: &str) -> Option<&str> {
        field::parameter(self.get(name)?, "tag")
    }

    /// The first field of this name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.position(name).map(|index| &*self.fields[index].1)
    }

    /// Each field of this name.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self
            .fields
            .iter()
            .filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_str())
    }

    /// Each member of a list, whether commas or lines part them.
    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.all(name).flat_map(|value| field::split(value, ','))
    }

    /// Whether a list, such as Require, holds this word.
    pub fn lists(&self, name: &str, word: &str) -> bool {
        self.list(name)
            .any(|member| member.eq_ignore_ascii_case(word))
    }

    /// Replaces the first field of this name, or adds one.
    pub fn set(&mut self, name: &str, value: String) {
        match self.position(name) {
            Some(index) => self.fields[index].1 = value,
            None => self.fields.push((name.to_owned(), value)),
        }
    }

    /// Adds a field above those of its name.
    pub fn push(&mut self, name: &str, value: String) {
        let index = self
            .position(name)
            .or(self.position("From"))
            .filter(|_| name != "Via");
        self.fields
            .insert(index.unwrap_or(0), (name.to_owned(), value));
    }

    /// Takes the first field of this name.
    pub fn pop(&mut self, name: &str) -> Option<String> {
        self.position(name).map(|index| self.fields.remove(index).1)
    }

    /// Removes every field of this name.
    pub fn remove(&mut self, name: &str) {
        self.fields
            .retain(|(key, _)| !key.eq_ignore_ascii_case(name));
    }

    /// The body, as text.
    pub fn text(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }

    /// The offer or answer. A handset may send it as one part, and its position as another.
    pub fn session(&self) -> Option<Session> {
        let (media_type, text) = (self.get("Content-Type")?, self.text());
        let is_sdp = |text: &str| text.to_ascii_lowercase().contains(SDP);
        let Some(boundary) = field::parameter(media_type, "boundary") else {
            return is_sdp(media_type).then(|| text.parse().ok())?;
        };
        let delimiter = format!("--{boundary}");
        let mut parts = text
            .split(&delimiter)
            .filter_map(|part| part.split_once("\r\n\r\n"));
        parts.find(|(head, _)| is_sdp(head))?.1.parse().ok()
    }

    /// The text on the wire.
    pub fn encode(&self) -> Vec<u8> {
        let mut head = match &self.start {
            Start::Request { method, uri } => format!("{method} {uri} {VERSION}\r\n"),
            Start::Response { status, reason } => format!("{VERSION} {status} {reason}\r\n"),
        };
        for (name, value) in &self.fields {
            head += &format!("{name}: {value}\r\n");
        }
        head += &format!("Content-Length: {}\r\n\r\n", self.body.len());
        [head.as_bytes(), &self.body].concat()
    }

    /// Reads one message.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut message, rest) = Self::decode_head(bytes)?;
        let body = rest.get(..message.content_length()?.unwrap_or(rest.len()));
        message.body = body.ok_or(DecodeError::Truncated("body"))?.to_vec();
        message.remove("Content-Length");
        if let Some(name) = MANDATORY.iter().find(|name| message.get(name).is_none()) {
            return Err(DecodeError::Missing(name));
        }
        match message.cseq() {
            Some((_, method)) if method == message.method() => Ok(message),
            _ => Err(DecodeError::Invalid("CSeq")),
        }
    }

    /// The length of the message that starts a stream, once all of it is there (§18.3).
    pub fn length_in(stream: &[u8]) -> Result<Option<usize>, DecodeError> {
        let (head, rest) = match Self::decode_head(stream) {
            Err(DecodeError::Truncated(_)) => return Ok(None),
            outcome => outcome?,
        };
        let beyond = rest.len().checked_sub(head.content_length()?.unwrap_or(0));
        Ok(beyond.map(|beyond| stream.len() - beyond))
    }

    fn decode_head(bytes: &[u8]) -> Result<(Self, &[u8]), DecodeError> {
        let end = bytes
            .windows(BLANK_LINE.len())
            .position(|window| window == BLANK_LINE);
        let end = end.ok_or(DecodeError::Truncated("header"))?;
        let head = String::from_utf8_lossy(&bytes[..end]);
        let unfolded = head.replace("\r\n ", " ").replace("\r\n\t", " ");
        let mut lines = unfolded.lines();
        let start = lines.next().and_then(start_line);
        let start = start.ok_or(DecodeError::Invalid("first line"))?;
        let mut fields = Vec::new();
        for line in lines {
            let (name, value) = line
                .split_once(':')
                .ok_or(DecodeError::Invalid("header field"))?;
            let name = name.trim();
            let compact = COMPACT_FORMS
                .iter()
                .find(|(short, _)| short.eq_ignore_ascii_case(name));
            let name = compact.map_or(name, |(_, long)| long);
            let values = match STACKS.iter().any(|stack| stack.eq_ignore_ascii_case(name)) {
                true => field::split(value, ',').collect(),
                false => vec![value.trim()],
            };
            fields.extend(
                values
                    .into_iter()
                    .map(|value| (name.to_owned(), value.to_owned())),
            );
        }
        Ok((
            Self {
                start,
                fields,
                body: Vec::new(),
            },
            &bytes[end + BLANK_LINE.len()..],
        ))
    }

    fn content_length(&self) -> Result<Option<usize>, DecodeError> {
        let length = self.get("Content-Length").map(str::parse).transpose();
        length.or(Err(DecodeError::Invalid("Content-Length")))
    }

    fn cseq(&self) -> Option<(u32, &str)> {
        let (number, method) = self.get("CSeq")?.split_once([' ', '\t'])?;
        Some((number.parse().ok()?, method.trim()))
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.fields
            .iter()
            .position(|(key, _)| key.eq_ignore_ascii_case(name))
    }
}

fn start_line(line: &str) -> Option<Start> {
    match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [VERSION, status, reason] => Some(Start::Response {
            status: status
                .parse()
                .ok()
                .filter(|status| (100..700).contains(status))?,
            reason: reason.to_owned(),
        }),
        [method, uri, VERSION] => Some(Start::Request {
            method: method.to_owned(),
            uri: uri.to_owned(),
        }),
        _ => None,
    }
}

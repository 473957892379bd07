//! A session with one stream of speech (RFC 8866), and its preconditions (RFC 3312).

use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::str::FromStr;

use serde::Serialize;

use crate::DecodeError;

/// The payload types that need no `rtpmap` (RFC 3551 clause 6).
const STATIC_TYPES: [(u8, &str); 3] = [(0, "PCMU"), (3, "GSM"), (8, "PCMA")];
const PROFILE: &str = "RTP/AVP";

/// An offer or an answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Session {
    /// Grows with each change.
    pub version: u64,
    /// Where its sender takes RTP.
    pub media: SocketAddrV4,
    /// `b=AS`, which counts all headers.
    pub kilobits: Option<u32>,
    /// In the order of preference.
    pub formats: Vec<Format>,
    /// None where preconditions are not used.
    pub preconditions: Option<Preconditions>,
    /// The other streams, such as text, as an answer declines them (RFC 3264 clause 6).
    #[serde(skip)]
    pub declined: Declined,
}

/// Media lines with a port of zero.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Declined {
    before: String,
    after: String,
}

/// One way to code the speech.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Format {
    /// Its number in RTP.
    pub payload_type: u8,
    /// Its name, in capitals.
    pub codec: String,
    /// The rate of its timestamps.
    pub clock_hz: u32,
    /// `a=fmtp`.
    pub parameters: Option<String>,
}

impl Format {
    /// The format that has this number for good.
    pub fn fixed(payload_type: u8) -> Option<Self> {
        let (_, codec) = STATIC_TYPES
            .iter()
            .find(|(number, _)| *number == payload_type)?;
        Some(Self {
            payload_type,
            codec: (*codec).to_owned(),
            clock_hz: 8000,
            parameters: None,
        })
    }

    /// One of its parameters.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        let mut pairs = self.parameters.as_ref()?.split(';');
        pairs.find_map(|pair| super::field::value_of(pair, name))
    }
}

/// Whether each end has its bearer, as the sender sees it. Both must, before the call rings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Preconditions {
    /// The sender's own.
    pub local_ready: bool,
    /// The receiver's.
    pub remote_ready: bool,
    /// Whether the sender asks to be told when the receiver's is there.
    pub wants_confirmation: bool,
}

impl fmt::Display for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (address, port, version) = (self.media.ip(), self.media.port(), self.version);
        write!(f, "v=0\r\no=- {port} {version} IN IP4 {address}\r\ns=-\r\n")?;
        write!(f, "c=IN IP4 {address}\r\nt=0 0\r\n{}", self.declined.before)?;
        write!(f, "m=audio {port} {PROFILE}")?;
        for format in &self.formats {
            write!(f, " {}", format.payload_type)?;
        }
        if let Some(kilobits) = self.kilobits {
            write!(f, "\r\nb=AS:{kilobits}")?;
        }
        // No bandwidth for RTCP turns it off (TS 26.114 §7.3.1).
        write!(f, "\r\nb=RS:0\r\nb=RR:0\r\n")?;
        for Format {
            payload_type,
            codec,
            clock_hz,
            parameters,
        } in &self.formats
        {
            write!(f, "a=rtpmap:{payload_type} {codec}/{clock_hz}\r\n")?;
            if let Some(parameters) = parameters {
                write!(f, "a=fmtp:{payload_type} {parameters}\r\n")?;
            }
        }
        if let Some(state) = self.preconditions {
            let direction = |is_ready| if is_ready { "sendrecv" } else { "none" };
            let is_first_offer = !state.remote_ready && !state.wants_confirmation;
            let strength = if is_first_offer {
                "optional"
            } else {
                "mandatory"
            };
            write!(f, "a=curr:qos local {}\r\n", direction(state.local_ready))?;
            write!(f, "a=curr:qos remote {}\r\n", direction(state.remote_ready))?;
            write!(f, "a=des:qos mandatory local sendrecv\r\n")?;
            write!(f, "a=des:qos {strength} remote sendrecv\r\n")?;
            if state.wants_confirmation {
                write!(f, "a=conf:qos remote sendrecv\r\n")?;
            }
        }
        write!(f, "a=ptime:20\r\na=sendrecv\r\n{}", self.declined.after)
    }
}

impl FromStr for Session {
    type Err = DecodeError;

    fn from_str(text: &str) -> Result<Self, DecodeError> {
        let mut sections = text.split("\nm=");
        let common = sections.next().unwrap_or_default();
        let streams: Vec<&str> = sections.collect();
        let is_speech = |stream: &&str| stream.starts_with("audio ") && stream.contains(PROFILE);
        let index = streams.iter().position(is_speech);
        let index = index.ok_or(DecodeError::Missing("audio stream"))?;
        let audio = streams[index];

        let mut words = audio.lines().next().unwrap_or_default().split_whitespace();
        let port = words.nth(1).and_then(|port| port.parse().ok());
        let address = value(audio, "c=IN IP4 ").or(value(common, "c=IN IP4 "));
        let address = address.and_then(|address| address.parse::<Ipv4Addr>().ok());
        let version = value(common, "o=").and_then(|origin| origin.split(' ').nth(2)?.parse().ok());
        let is_ready = |end| value(audio, end) == Some("sendrecv");
        Ok(Self {
            version: version.unwrap_or_default(),
            media: SocketAddrV4::new(
                address.ok_or(DecodeError::Missing("IPv4 address"))?,
                port.ok_or(DecodeError::Invalid("media port"))?,
            ),
            kilobits: value(audio, "b=AS:").and_then(|number| number.parse().ok()),
            formats: words
                .skip(1)
                .filter_map(|number| format(audio, number))
                .collect(),
            preconditions: value(audio, "a=des:qos ").map(|_| Preconditions {
                local_ready: is_ready("a=curr:qos local "),
                remote_ready: is_ready("a=curr:qos remote "),
                wants_confirmation: value(audio, "a=conf:qos ").is_some(),
            }),
            declined: Declined {
                before: decline(&streams[..index]),
                after: decline(&streams[index + 1..]),
            },
        })
    }
}

/// The rest of the first line that starts so.
fn value<'a>(section: &'a str, start: &str) -> Option<&'a str> {
    section
        .lines()
        .find_map(|line| line.strip_prefix(start))
        .map(str::trim)
}

fn format(audio: &str, number: &str) -> Option<Format> {
    let payload_type = number.parse().ok().filter(|&number: &u8| number < 128)?;
    let Some(map) = value(audio, &format!("a=rtpmap:{number} ")) else {
        return Format::fixed(payload_type);
    };
    let mut parts = map.split('/');
    let format = Format {
        payload_type,
        codec: parts.next()?.to_ascii_uppercase(),
        clock_hz: parts.next()?.parse().ok()?,
        parameters: value(audio, &format!("a=fmtp:{number} ")).map(str::to_owned),
    };
    parts
        .next()
        .is_none_or(|channels| channels == "1")
        .then_some(format)
}

fn decline(streams: &[&str]) -> String {
    let line = |stream: &&str| match stream
        .lines()
        .next()?
        .trim()
        .splitn(3, ' ')
        .collect::<Vec<_>>()[..]
    {
        [kind, _port, rest] => Some(format!("m={kind} 0 {rest}\r\n")),
        _ => None,
    };
    streams.iter().filter_map(line).collect()
}

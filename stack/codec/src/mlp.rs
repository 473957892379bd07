//! The Le interface, between a PSAP and a GMLC: the emergency location immediate service of OMA's
//! Mobile Location Protocol 3 (TS 23.271 §9.1.1A). Its XML travels bare here, with no HTTP around it.

use serde::Serialize;

use crate::Values::{Number, OneOf, Presence};
use crate::gad::{Point, Ring};
use crate::identity::Party;
use crate::xml::{self, DECLARATION};
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind};

const VERSION: &str = r#"ver="3.0.0""#;
const REQUEST: &str = "Emergency Location Request";
const ANSWER: &str = "Emergency Location Answer";

/// One document.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// `eme_lir`.
    Request { target: Party },
    /// `eme_lia`. Its time is the lab's, in seconds.
    Answer {
        target: Party,
        time: u32,
        result: Outcome,
        position: Option<Ring>,
    },
}

coded! {
    /// A result code.
    Outcome {
        Ok = 0 "ok",
        SystemFailure = 1 "system-failure",
        UnknownSubscriber = 4 "unknown-subscriber",
        AbsentSubscriber = 5 "absent-subscriber",
        PositionMethodFailure = 6 "position-method-failure",
    }
}

impl Message {
    /// The whole document.
    pub fn encode(&self) -> Vec<u8> {
        let body = match self {
            Self::Request { target } => format!(
                "<svc_init {VERSION}><hdr {VERSION}><client><id>psap</id></client></hdr>\
                 <eme_lir {VERSION}><msids>{}</msids><loc_type type=\"CURRENT\"/></eme_lir>\
                 </svc_init>",
                msid(target)
            ),
            Self::Answer {
                target,
                time,
                result,
                position,
            } => {
                let time = format!("<time>{}</time>", calendar(*time));
                let found = match position {
                    Some(ring) => format!("<pd>{time}<shape>{}</shape></pd>", arc(ring)),
                    None => format!(
                        "<poserr><result resid=\"{}\">{}</result>{time}</poserr>",
                        result.code(),
                        result.to_string().replace('-', " ").to_uppercase()
                    ),
                };
                format!(
                    "<svc_result {VERSION}><eme_lia {VERSION}><eme_pos>{}{found}</eme_pos>\
                     </eme_lia></svc_result>",
                    msid(target)
                )
            }
        };
        format!("{DECLARATION}\n{body}").into_bytes()
    }

    /// Reads what [`Self::encode`] writes.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let document = str::from_utf8(bytes).or(Err(DecodeError::Invalid("text")))?;
        let text = |name| xml::texts(document, name).pop();
        let target = match (text(r#"msid type="IMSI""#), text(r#"msid type="MSISDN""#)) {
            (Some(imsi), _) => imsi.parse().ok().map(Party::Imsi),
            (_, number) => number.and_then(|it| it.parse().ok()).map(Party::Msisdn),
        };
        let target = target.ok_or(DecodeError::Missing("msid"))?;
        if document.contains("<eme_lir ") {
            return Ok(Self::Request { target });
        }
        let ring = || {
            Some(Ring {
                centre: Point {
                    latitude: degrees(&text("X")?)?,
                    longitude: degrees(&text("Y")?)?,
                },
                inner_radius_m: text("inRadius")?.parse().ok()?,
                outer_radius_m: text("outRadius")?.parse().ok()?,
            })
        };
        let error = || {
            document
                .split_once("resid=\"")?
                .1
                .split_once('"')?
                .0
                .parse()
                .ok()
        };
        let result = ring()
            .map(|_| Outcome::Ok)
            .or(error().map(Outcome::from_code));
        let time = text("time").and_then(|text| seconds(&text));
        Ok(Self::Answer {
            target,
            time: time.ok_or(DecodeError::Missing("time"))?,
            result: result.ok_or(DecodeError::Missing("position or error"))?,
            position: ring(),
        })
    }
}

fn msid(target: &Party) -> String {
    match target {
        Party::Imsi(imsi) => format!(r#"<msid type="IMSI">{imsi}</msid>"#),
        Party::Msisdn(number) => format!(r#"<msid type="MSISDN">{number}</msid>"#),
    }
}

fn arc(ring: &Ring) -> String {
    format!(
        "<CircularArcArea><coord><X>{}</X><Y>{}</Y></coord><inRadius>{}</inRadius>\
         <outRadius>{}</outRadius><startAngle>0</startAngle><stopAngle>360</stopAngle>\
         </CircularArcArea>",
        sexagesimal(ring.centre.latitude, ['N', 'S']),
        sexagesimal(ring.centre.longitude, ['E', 'W']),
        ring.inner_radius_m,
        ring.outer_radius_m
    )
}

/// Such as `30 24 43.53N`.
fn sexagesimal(degrees: f64, sides: [char; 2]) -> String {
    let all = (degrees.abs() * 360_000.0).round() as u32;
    let (whole, minutes, hundredths) = (all / 360_000, all / 6000 % 60, all % 6000);
    let (seconds, side) = (
        f64::from(hundredths) / 100.0,
        sides[usize::from(degrees < 0.0)],
    );
    format!("{whole} {minutes:02} {seconds:05.2}{side}")
}

fn degrees(text: &str) -> Option<f64> {
    let sign = if text.ends_with(['S', 'W']) {
        -1.0
    } else {
        1.0
    };
    let parts = text.strip_suffix(['N', 'S', 'E', 'W'])?.split(' ');
    let parts = parts.zip([1.0, 60.0, 3600.0]);
    let sum = parts.map(|(part, unit)| Some(part.parse::<f64>().ok()? / unit));
    Some(sign * sum.sum::<Option<f64>>().filter(|sum| sum.is_finite())?)
}

/// Lab time starts with 1970, as in the capture. It wraps after four weeks.
fn calendar(time: u32) -> String {
    let (day, hour, minute) = (time / 86_400 % 28 + 1, time / 3600 % 24, time / 60 % 60);
    format!("197001{day:02}{hour:02}{minute:02}{:02}", time % 60)
}

fn seconds(calendar: &str) -> Option<u32> {
    let pair = |at: usize| calendar.get(at..at + 2)?.parse::<u32>().ok();
    Some(((pair(6)?.checked_sub(1)? * 24 + pair(8)?) * 60 + pair(10)?) * 60 + pair(12)?)
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        let name = match message {
            Message::Request { .. } => REQUEST,
            Message::Answer { .. } => ANSWER,
        };
        Ok(Description::new(name, &message))
    },
    messages: &[
        MessageKind::new(REQUEST, "TS 23.271 §9.1.1A", &[]),
        MessageKind::new(
            ANSWER,
            "TS 23.271 §9.1.1A",
            &[
                FieldKind("result", OneOf(Outcome::NAMES)),
                FieldKind("position", Presence),
                FieldKind("inner_radius_m", Number),
                FieldKind("outer_radius_m", Number),
            ],
        ),
    ],
};

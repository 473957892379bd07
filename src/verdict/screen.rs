//! Keeps an unlisted device's identity out of the trace.
//!
//! An identity travels inside other messages, at any bit offset and perhaps ciphered. So no message
//! is edited: a whole one is withheld, and a note with its name takes its place. The backhaul takes
//! no time, so a message and all that carry it have the same instant, and are read together.

use std::collections::BTreeSet;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::identity::Imsi;
use mayday_codec::nas_5gs::Suci;
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::security::suci;
use mayday_stack::trace::{Body, Note, Role};

use super::Frame;
use super::frame::UNDECODED;

const WITHHELD: &str = "withheld: it may name an unlisted device";
/// What opens a connection in the core.
const OPENINGS: &[&str] = &["Initial UE Message", "Complete Layer 3 Information"];
/// What may hold the temporary identity that another network gave a device.
const INTRODUCTIONS: &[&str] = &[
    "RRC Setup Request",
    "RRC Reestablishment Request",
    "RRC Resume Request",
    "RRC Connection Request",
    "RRC Connection Reestablishment Request",
    "GPRS Suspension Request",
    "Identity Response",
];
/// What holds no identity, and shows how a device was turned away.
const REFUSALS: &[&str] = &[
    "Registration Reject",
    "Attach Reject",
    "Tracking Area Update Reject",
    "Service Reject",
    "Location Updating Reject",
    "CM Service Reject",
    "RRC Release",
    "RRC Connection Release",
    "Channel Release",
];

/// Stands between the trace and all its readers.
#[derive(Debug)]
pub struct Screen {
    guests: GuestList,
    /// When an unlisted device first named itself.
    pub stranger_since: Option<Duration>,
}

impl Screen {
    pub fn new(guests: GuestList) -> Self {
        Self {
            guests,
            stranger_since: None,
        }
    }

    /// Screens `frames[known..]`, which nobody has seen yet. At a stranger it also goes back, since
    /// any device that came before may have been the same one.
    pub fn apply(&mut self, frames: &mut [Frame], known: usize) {
        let stranger = frames[known..].iter().find(|it| self.names_stranger(it));
        if let (None, Some(frame)) = (self.stranger_since, stranger) {
            self.stranger_since = Some(frame.event.time);
            let frame_is_sip = frame.layer() == Some(Layer::Sip);
            withhold_introductions(&mut frames[..known], frame_is_sip);
        }
        let fresh = &mut frames[known..];
        if self.stranger_since.is_some() {
            return withhold_where(fresh, |_| true);
        }
        // Nobody can say whose a first message is that cannot be read.
        let openings = instants(fresh, |frame| OPENINGS.contains(&frame.name()));
        let unread = instants(fresh, |frame| is_nas(frame) && frame.name() == UNDECODED);
        withhold_where(fresh, |time| {
            openings.contains(&time) && unread.contains(&time)
        });
    }

    fn names_stranger(&self, frame: &Frame) -> bool {
        let is_sip = frame.event.from.role == Role::Ue && frame.layer() == Some(Layer::Sip);
        if !is_nas(frame) && !is_sip {
            return false;
        }
        let numbers = |key| {
            let values = frame.field(key).into_iter();
            values.filter(|value| value.bytes().all(|c| c.is_ascii_digit()))
        };
        // A device is asked for its IMEI after its SIM is known. Unasked, it gives it for lack of one.
        let has_sim =
            is_sip || ["Identity Response", "Security Mode Complete"].contains(&frame.name());
        let is_listed = |imei: String| match has_sim {
            true => self.guests.may_hold_sim(Some(&imei)),
            false => self.guests.has_equipment(&imei),
        };
        // A SUCI that the home network cannot read is no guest's.
        let mut concealed = frame.field("suci").into_iter().flat_map(hex::decode);
        let is_guest = |imsi: Imsi| self.guests.has_sim(imsi.digits());
        !concealed.all(|octets| suci::reveal(&Suci(octets)).is_some_and(is_guest))
            || !numbers("imsi").all(|imsi| self.guests.has_sim(&imsi))
            || !numbers("imei").chain(numbers("imeisv")).all(is_listed)
    }
}

/// Withholds whatever a device introduced itself with. SIP may have come in several packets, some
/// of them long before, so it takes the `packets` with it.
pub fn withhold_introductions(frames: &mut [Frame], packets: bool) {
    let introductions = instants(frames, |frame| {
        OPENINGS.contains(&frame.name())
            || INTRODUCTIONS.contains(&frame.name())
            || (packets && matches!(frame.layer(), Some(Layer::Gtp | Layer::Ip)))
    });
    withhold_where(frames, |time| introductions.contains(&time));
}

/// Whether a frame is the note that stands for a withheld message.
pub fn is_withheld(frame: &Frame) -> bool {
    matches!(&frame.event.body, Body::Note(Note::Remark { text }) if text.ends_with(WITHHELD))
}

/// Whether a device says this to the core.
fn is_nas(frame: &Frame) -> bool {
    frame.event.from.role == Role::Ue
        && matches!(
            frame.layer(),
            Some(Layer::NasEps | Layer::Nas5gs | Layer::GsmDtap)
        )
}

fn instants(frames: &[Frame], pick: impl Fn(&Frame) -> bool) -> BTreeSet<Duration> {
    let picked = frames.iter().filter(|frame| pick(frame));
    picked.map(|frame| frame.event.time).collect()
}

fn withhold_where(frames: &mut [Frame], is_due: impl Fn(Duration) -> bool) {
    for frame in frames.iter_mut().filter(|frame| is_due(frame.event.time)) {
        let Body::Message(message) = &frame.event.body else {
            continue;
        };
        let is_broadcast = matches!(
            message.layer,
            Layer::LteRrcBcchBch
                | Layer::LteRrcBcchDlSch
                | Layer::NrRrcBcchBch
                | Layer::NrRrcBcchDlSch
        ) || frame.name().starts_with("System Information");
        let is_refusal = frame.event.to.role == Role::Ue && REFUSALS.contains(&frame.name());
        if !is_broadcast && !is_refusal {
            let text = format!("{} {WITHHELD}", frame.name());
            frame.event.body = Body::Note(Note::Remark { text });
            frame.message = None;
        }
    }
}

#[test]
fn a_stranger_in_sip_is_withheld_with_the_packets_that_carried_it() {
    use mayday_codec::sip::Message;
    use mayday_stack::trace::{Medium, Trace};

    let withheld = |imsi: &str, imei: &str| {
        let user = format!("<sip:{imsi}@ims.mnc001.mcc001.3gppnetwork.org>");
        let register = (["Via", "From", "To", "Call-ID"].iter())
            .fold(Message::request("REGISTER", "sip:ims"), |it, name| {
                it.with(name, &user)
            })
            .with("CSeq", "1 REGISTER")
            .with(
                "Contact",
                format!("<sip:ue>;+sip.instance=\"<urn:gsma:imei:{imei}>\""),
            );
        let guests = GuestList {
            imsis: vec!["001010000000001".parse().unwrap()],
            imeis: vec!["001000000000017".parse().unwrap()],
        };
        let (trace, events) = Trace::new();
        let mut log = super::Log::new(events, guests);
        for (from, layer) in [(Role::Pgw, Layer::Ip), (Role::Ue, Layer::Sip)] {
            let medium = Medium::Backhaul {
                from_port: 0,
                to_port: 0,
            };
            trace.message(
                from.node(),
                Role::Pcscf.node(),
                layer,
                &register.encode(),
                medium,
            );
            log.read();
        }
        Vec::from_iter(log.frames.iter().map(|frame| frame.message.is_none()))
    };
    assert_eq!(withheld("001010000000001", "00100000-000001-0"), [false; 2]);
    assert_eq!(withheld("999887654321098", "00100000-000001-0"), [true; 2]);
    assert_eq!(withheld("001010000000001", "00440198-765432-0"), [true; 2]);
}

//! Tells whose each message is, in a run with several UEs.
//!
//! Only NAS, SIP, RTP and a UE's remarks name their UE. Any other message belongs with those that
//! share an identifier with it, or else with the latest that its sender received. A broadcast and
//! a random access belong to nobody.

use std::collections::{BTreeMap, VecDeque};

use mayday_codec::Layer;
use mayday_stack::backhaul::port;
use mayday_stack::core::gateway;
use mayday_stack::trace::{Body, Medium, Node, Role};
use serde_json::Value;

use crate::verdict::Frame;

/// Fields that name a subscriber or a connection for as long as it lasts, the surest first.
const IDENTIFIERS: &[(&str, &str)] = &[
    ("imsi", "imsi"),
    ("tmsi", "tmsi"),
    ("m_tmsi", "tmsi"),
    ("msisdn", "number"),
    ("enb_ue_s1ap_id", "s1"),
    ("ran_ue_ngap_id", "n2"),
    ("session", "session"),
    ("call_id", "call"),
    ("ue_address", "address"),
    ("ipv4", "address"),
];
/// The first frame of each SDCCH/4's downlink block. Its uplink is 15 later (TS 45.002 §7).
const SDCCH_FRAMES: [u32; 4] = [22, 26, 32, 36];

type Identifier = (&'static str, String);

/// Messages that belong together.
#[derive(Debug)]
enum Thread {
    Of(u8),
    /// These frames, until a NAS message tells whose they are.
    Unknown(Vec<usize>),
}

#[derive(Debug, Default)]
pub struct Owners {
    threads: Vec<Thread>,
    by_identifier: BTreeMap<Identifier, usize>,
    last_received: BTreeMap<Node, usize>,
    /// The threads whose first NAS message is on its way to the eNB's S1 side, and to the MME.
    to_s1: VecDeque<usize>,
    to_mme: VecDeque<usize>,
}

impl Owners {
    /// The frames whose UE this one settles, in order.
    pub fn settle(&mut self, index: usize, frame: &Frame) -> Vec<(usize, u8)> {
        let (from, to) = (frame.event.from, frame.event.to);
        let ue = [from, to].into_iter().find(|node| node.role == Role::Ue);
        let thread = match (frame.layer(), ue) {
            (None, ue) => return Vec::from_iter(ue.map(|ue| (index, ue.number))),
            (Some(Layer::NasEps | Layer::Nas5gs), Some(ue)) => {
                return self.take_nas(index, frame, ue);
            }
            (Some(Layer::Sip | Layer::Rtp), Some(ue)) => Some(self.own_thread(ue)),
            (Some(_), _) if from == to => None,
            (Some(_), _) => self.thread_of(frame),
        };
        let Some(thread) = thread else {
            return Vec::new();
        };
        self.bind(frame, thread);
        match frame.name() {
            "RRC Connection Setup Complete" | "RRC Setup Complete" => self.to_s1.push_back(thread),
            "Initial UE Message" => self.to_mme.push_back(thread),
            _ => {}
        }
        match &mut self.threads[thread] {
            Thread::Of(ue) => vec![(index, *ue)],
            Thread::Unknown(frames) => {
                frames.push(index);
                Vec::new()
            }
        }
    }

    fn take_nas(&mut self, index: usize, frame: &Frame, ue: Node) -> Vec<(usize, u8)> {
        let waiting = (frame.event.from == ue).then(|| self.to_mme.pop_front());
        let thread = waiting.flatten().unwrap_or_else(|| self.open());
        self.bind(frame, thread);
        self.last_received.insert(frame.event.from, thread);
        let earlier = match std::mem::replace(&mut self.threads[thread], Thread::Of(ue.number)) {
            Thread::Unknown(frames) => frames,
            Thread::Of(_) => Vec::new(),
        };
        let frames = earlier.into_iter().chain([index]);
        frames.map(|index| (index, ue.number)).collect()
    }

    fn thread_of(&mut self, frame: &Frame) -> Option<usize> {
        let sought = within_cell(frame, sought(frame));
        match frame.name() {
            "RRC Connection Request" | "RRC Setup Request" => return Some(self.open()),
            "Initial UE Message" => return self.to_s1.pop_front(),
            _ => {}
        }
        let known = sought.iter().find_map(|id| self.by_identifier.get(id));
        let is_on_air = [frame.event.from, frame.event.to]
            .iter()
            .any(|node| node.role == Role::Ue);
        let cause = self.last_received.get(&frame.event.from);
        known.or(cause.filter(|_| !is_on_air)).copied()
    }

    /// The thread for all that a UE says to the IMS.
    fn own_thread(&mut self, ue: Node) -> usize {
        let thread = self.by_identifier.entry(("ue", ue.to_string()));
        *thread.or_insert_with(|| {
            self.threads.push(Thread::Of(ue.number));
            self.threads.len() - 1
        })
    }

    fn open(&mut self) -> usize {
        self.threads.push(Thread::Unknown(Vec::new()));
        self.threads.len() - 1
    }

    fn bind(&mut self, frame: &Frame, thread: usize) {
        let mut identifiers = within_cell(frame, [sought(frame), announced(frame)].concat());
        if let Some((Layer::Gtpv2, message)) = &frame.message {
            // Every request for a new session is sent to TEID 0.
            identifiers.retain(|(_, value)| !value.ends_with(" 0"));
            tunnels(&message.fields, &mut identifiers);
        }
        let identifiers = identifiers.into_iter();
        self.by_identifier
            .extend(identifiers.map(|id| (id, thread)));
        self.last_received.insert(frame.event.to, thread);
    }
}

/// Adds the base station to those identifiers that each gives out by itself.
fn within_cell(frame: &Frame, mut identifiers: Vec<Identifier>) -> Vec<Identifier> {
    let mut ends = [frame.event.from, frame.event.to].into_iter();
    if let Some(cell) = ends.find(|node| matches!(node.role, Role::Enb | Role::NgEnb | Role::Bss)) {
        for (kind, value) in &mut identifiers {
            if ["rnti", "s1", "n2", "sdcch", "tch"].contains(kind) {
                *value = format!("{cell} {value}");
            }
        }
    }
    identifiers
}

/// The identifiers by which a frame can be recognised, the surest first.
fn sought(frame: &Frame) -> Vec<Identifier> {
    let (Body::Message(message), to) = (&frame.event.body, frame.event.to) else {
        return Vec::new();
    };
    let named = |kind: &'static str, key: &str| {
        frame.field(key).into_iter().map(move |value| (kind, value))
    };
    let at_receiver = |kind, key| {
        named(kind, key)
            .take(1)
            .map(move |(kind, value)| (kind, format!("{to} {value}")))
    };
    let fields = IDENTIFIERS.iter().flat_map(|(key, kind)| named(kind, key));
    match (message.layer, &message.medium) {
        (
            Layer::NrRrcDlCcch | Layer::NrRrcUlCcch | Layer::NrRrcDlDcch | Layer::NrRrcUlDcch,
            Medium::Nr { rnti, .. },
        ) => Vec::from_iter(rnti.map(|rnti| ("nr-rnti", rnti.to_string()))),
        (_, Medium::Nr { .. }) => Vec::new(),
        (_, Medium::Lte { rnti, .. }) => {
            let own = rnti.filter(|rnti| !rnti.is_common());
            Vec::from_iter(own.map(|rnti| ("rnti", rnti.0.to_string())))
        }
        (
            layer,
            &Medium::Gsm {
                timeslot,
                frame_number,
                ..
            },
        ) => {
            let lag = if to.role == Role::Ue { 0 } else { 51 - 15 };
            let subchannel = SDCCH_FRAMES
                .iter()
                .position(|first| (frame_number + lag + 51 - first) % 51 < 4);
            let channel = match (timeslot, layer) {
                (0, Layer::GsmDtap) => subchannel.map(|number| ("sdcch", number.to_string())),
                (0, _) => None,
                _ => Some(("tch", timeslot.to_string())),
            };
            fields.chain(channel).collect()
        }
        (Layer::Rtp, Medium::Backhaul { to_port, .. }) => vec![("port", to_port.to_string())],
        (Layer::Bssap, _) => at_receiver("sccp", "destination").collect(),
        (Layer::Gtpv2, _) => fields.chain(at_receiver("gtp-c", "teid")).collect(),
        (Layer::Gtp, _) => at_receiver("gtp-u", "teid").collect(),
        (Layer::Ip, _) => named("address", "source")
            .chain(named("address", "destination"))
            .filter(|(_, address)| *address != gateway::ADDRESS.to_string())
            .filter(|(_, address)| address.parse().ok().and_then(Node::at).is_none())
            .collect(),
        (Layer::Isup, _) if frame.name() == "Initial Address" => {
            let key = if to.role == Role::Psap {
                "calling_number"
            } else {
                "called_number"
            };
            named("number", key).collect()
        }
        (Layer::Isup, _) => named("circuit", "circuit").collect(),
        _ => fields.collect(),
    }
}

/// The identifiers that a frame gives out, which may have been someone else's before.
fn announced(frame: &Frame) -> Vec<Identifier> {
    let first = |key| frame.field(key).into_iter().next();
    let from = frame.event.from;
    let given = match frame.layer() {
        Some(Layer::GsmDtap) => vec![("tch", first("timeslot"))],
        Some(Layer::Bssap) => vec![
            (
                "sccp",
                first("source").map(|reference| format!("{from} {reference}")),
            ),
            (
                "port",
                first("rtp").and_then(|address| Some(address.rsplit_once(':')?.1.into())),
            ),
        ],
        Some(Layer::Isup) => {
            let speech = first("circuit")
                .and_then(|code| code.parse().ok())
                .map(port::trunk_speech);
            vec![
                ("circuit", first("circuit")),
                ("port", speech.map(|port| port.to_string())),
            ]
        }
        _ => Vec::new(),
    };
    given
        .into_iter()
        .filter_map(|(kind, value)| Some((kind, value?)))
        .collect()
}

/// Adds the ends of the tunnels that a GTP-C message names.
fn tunnels(value: &Value, identifiers: &mut Vec<Identifier>) {
    let node = value["address"]
        .as_str()
        .and_then(|address| Node::at(address.parse().ok()?));
    if let (Some(interface), Some(node), Some(teid @ 1..)) =
        (value["interface"].as_str(), node, value["teid"].as_u64())
    {
        let plane = if interface.contains("-u-") {
            "gtp-u"
        } else {
            "gtp-c"
        };
        identifiers.push((plane, format!("{node} {teid}")));
    }
    for member in value
        .as_object()
        .into_iter()
        .flat_map(|members| members.values())
    {
        tunnels(member, identifiers);
    }
}

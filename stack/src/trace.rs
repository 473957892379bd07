//! The one trace into which every interface is tapped. Verdicts read nothing else.
//!
//! A message is tapped once. The air is tapped at the network's end, so that a real handset
//! leaves the same trace as our own UE.

use std::fmt;
use std::net::Ipv4Addr;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_phy::lte::slot::{Rnti, Tti};
use tokio::sync::mpsc;
use tokio::time::Instant;

/// What a node is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The orchestrator, which takes a scenario's steps.
    Lab,
    /// A handset.
    Ue,
    /// An LTE base station.
    Enb,
    /// A GSM base station with its controller.
    Bss,
    /// Mobility management entity.
    Mme,
    /// Home subscriber server.
    Hss,
    /// Serving gateway.
    Sgw,
    /// PDN gateway.
    Pgw,
    /// Mobile switching centre with its VLR.
    Msc,
    /// Home location register.
    Hlr,
    /// Public safety answering point.
    Psap,
    /// An NR base station.
    Gnb,
    /// Access and mobility management function, with the SMF, AUSF and UDM as its modules.
    Amf,
    /// User plane function: the P-GW's end of N3.
    Upf,
    /// Proxy call session control function: a UE's door to the IMS.
    Pcscf,
    /// Emergency call session control function.
    Ecscf,
    /// Serving call session control function: the registrar.
    Scscf,
    /// Gateway mobile location centre.
    Gmlc,
    /// A 3G radio network controller, with an ideal link in place of its cell.
    Rnc,
    /// Serving GPRS support node.
    Sgsn,
    /// The side of an LTE base station that serves the 5GC.
    NgEnb,
}

impl Role {
    /// Every role.
    pub const ALL: &[Self] = &[
        Self::Lab,
        Self::Ue,
        Self::Enb,
        Self::Bss,
        Self::Mme,
        Self::Hss,
        Self::Sgw,
        Self::Pgw,
        Self::Msc,
        Self::Hlr,
        Self::Psap,
        Self::Gnb,
        Self::Amf,
        Self::Upf,
        Self::Pcscf,
        Self::Ecscf,
        Self::Scscf,
        Self::Gmlc,
        Self::Rnc,
        Self::Sgsn,
        Self::NgEnb,
    ];

    /// Its name in the specifications.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lab => "Lab",
            Self::Ue => "UE",
            Self::Enb => "eNB",
            Self::Bss => "BSS",
            Self::Mme => "MME",
            Self::Hss => "HSS",
            Self::Sgw => "S-GW",
            Self::Pgw => "P-GW",
            Self::Msc => "MSC",
            Self::Hlr => "HLR",
            Self::Psap => "PSAP",
            Self::Gnb => "gNB",
            Self::Amf => "AMF",
            Self::Upf => "UPF",
            Self::Pcscf => "P-CSCF",
            Self::Ecscf => "E-CSCF",
            Self::Scscf => "S-CSCF",
            Self::Gmlc => "GMLC",
            Self::Rnc => "RNC",
            Self::Sgsn => "SGSN",
            Self::NgEnb => "ng-eNB",
        }
    }

    /// The first, and often the only, node in this role.
    pub const fn node(self) -> Node {
        self.nth(1)
    }

    /// The node of this number, from 1.
    pub const fn nth(self, number: u8) -> Node {
        Node { role: self, number }
    }
}

/// One node of the lab.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    /// What it is.
    pub role: Role,
    /// Which of that role, from 1.
    pub number: u8,
}

impl Node {
    /// Its address on the backhaul, which exists only in memory.
    pub fn address(self) -> Ipv4Addr {
        Ipv4Addr::new(10, 0, self.role as u8, self.number)
    }

    /// The node at an address.
    pub fn at(address: Ipv4Addr) -> Option<Self> {
        let [10, 0, role, number] = address.octets() else {
            return None;
        };
        let role = *Role::ALL.get(usize::from(role))?;
        Some(Self { role, number })
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.number {
            1 => f.pad(self.role.name()),
            number => f.pad(&format!("{}{number}", self.role.name())),
        }
    }
}

/// Something that happened.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// Lab time.
    pub time: Duration,
    /// The sender of a message, or the author of a note.
    pub from: Node,
    /// The receiver of a message, or the author of a note.
    pub to: Node,
    /// What it was.
    pub body: Body,
}

/// A message or a note.
#[derive(Debug, Clone, PartialEq)]
pub enum Body {
    /// Bytes on an interface.
    Message(Message),
    /// What is no message.
    Note(Note),
}

/// Bytes on an interface.
#[derive(Debug, Clone, PartialEq)]
pub struct Message {
    /// How to read them.
    pub layer: Layer,
    /// The message, in clear.
    pub bytes: Vec<u8>,
    /// Where it was seen.
    pub medium: Medium,
}

/// Where a message was seen.
#[derive(Debug, Clone, PartialEq)]
pub enum Medium {
    /// Between two network nodes.
    Backhaul {
        /// The sender's port.
        from_port: u16,
        /// The receiver's port.
        to_port: u16,
    },
    /// On an LTE carrier.
    Lte {
        /// Its addressee or sender. None for the MIB.
        rnti: Option<Rnti>,
        /// Its subframe, where it has a single one.
        tti: Option<Tti>,
    },
    /// On an NR carrier.
    Nr {
        /// Its addressee or sender. None for the MIB.
        rnti: Option<u16>,
        /// Its frame and its slot in that, where it has a single one.
        slot: Option<(u16, u16)>,
    },
    /// On a GSM carrier.
    Gsm {
        /// The carrier.
        arfcn: u16,
        /// The timeslot.
        timeslot: u8,
        /// The TDMA frame.
        frame_number: u32,
    },
    /// On the ideal link that stands in for the 3G air.
    Ideal,
    /// Inside other messages: NAS, tapped where its security ends.
    Nas {
        /// The bytes as they travelled, if ciphering changed them. Of the same length.
        ciphered: Option<Vec<u8>>,
    },
}

/// What is no message.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(tag = "note", rename_all = "kebab-case")]
pub enum Note {
    /// The lab took a step of the scenario.
    Step {
        /// The step's action, such as `dial`.
        action: String,
        /// What it was done with.
        detail: String,
    },
    /// A cell detected an LTE or NR random access preamble.
    Preamble {
        /// Which of the 64.
        index: u8,
        /// In the steps of a timing advance command.
        timing_advance: u16,
    },
    /// A radio dropped late transmissions.
    Late {
        /// How many so far.
        bursts: u64,
    },
    /// A real radio's counts so far.
    Health(RadioHealth),
    /// The bench was at fault, or the run was stopped: nothing can be said of the handset.
    Fault {
        /// What happened, and what to try.
        reason: String,
    },
    /// What only the node can tell, such as a cell found or a timer expired. Shown, never checked.
    Remark {
        /// A short sentence.
        text: String,
    },
}

/// What a real radio has lost or spoilt.
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct RadioHealth {
    /// Its name in the lab.
    pub radio: String,
    /// Milliseconds in which samples reached its transmitter too late.
    pub late_ms: u64,
    /// Times that its transmitter ran out of samples.
    pub underflows: u64,
    /// Gaps in what it received.
    pub overflows: u64,
    /// Their length.
    pub lost_ms: u64,
    /// Samples that were limited to full scale before transmission.
    pub clipped_tx: u64,
    /// Samples that were received at full scale.
    pub clipped_rx: u64,
}

impl std::fmt::Display for RadioHealth {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{}: {} ms late, {} underflows, {} ms lost in {} overflows, \
             {} samples clipped out and {} in",
            self.radio,
            self.late_ms,
            self.underflows,
            self.lost_ms,
            self.overflows,
            self.clipped_tx,
            self.clipped_rx
        )
    }
}

/// The writing end of the trace. It never waits.
#[derive(Debug, Clone)]
pub struct Trace {
    start: Instant,
    events: mpsc::UnboundedSender<Event>,
}

impl Trace {
    /// A trace whose lab time starts now, and its reading end.
    pub fn new() -> (Self, mpsc::UnboundedReceiver<Event>) {
        let (events, reader) = mpsc::unbounded_channel();
        let start = Instant::now();
        (Self { start, events }, reader)
    }

    /// Records a message.
    pub fn message(&self, from: Node, to: Node, layer: Layer, bytes: &[u8], medium: Medium) {
        let bytes = bytes.to_vec();
        self.record(
            from,
            to,
            Body::Message(Message {
                layer,
                bytes,
                medium,
            }),
        );
    }

    /// Records a note.
    pub fn note(&self, node: Node, note: Note) {
        self.record(node, node, Body::Note(note));
    }

    /// Records a [`Note::Remark`].
    pub fn remark(&self, node: Node, text: impl Into<String>) {
        self.note(node, Note::Remark { text: text.into() });
    }

    fn record(&self, from: Node, to: Node, body: Body) {
        let time = self.start.elapsed();
        let _ = self.events.send(Event {
            time,
            from,
            to,
            body,
        });
    }
}

//! A capture from another network: S1AP and NGAP over SCTP (RFC 9260), with the NAS in them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use etherparse::{IpNumber, NetSlice, SlicedPacket};
use mayday_codec::Layer;
use mayday_stack::backhaul::port;
use mayday_stack::trace::{Body, Event, Medium, Message, Node, Role};
use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::verdict::Frame;

const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const DATA_CHUNK: u8 = 0;
const FIRST_FRAGMENT: u8 = 0x02;
const LAST_FRAGMENT: u8 = 0x01;
/// Payload protocol identifiers.
const S1AP: u32 = 18;
const NGAP: u32 = 60;
/// What only a base station sends.
const FROM_RAN: &[&str] = &[
    "S1 Setup Request",
    "NG Setup Request",
    "Initial UE Message",
    "Uplink NAS Transport",
];
/// What only the core does.
const FROM_CORE: &[&str] = &[
    "S1 Setup Response",
    "NG Setup Response",
    "Downlink NAS Transport",
    "Initial Context Setup Request",
    "Paging",
];

/// The messages of such a capture.
#[derive(Debug, Default)]
pub struct Capture {
    /// They are numbered one by one, though a packet may hold several.
    pub frames: Vec<Frame>,
    /// For each, the number of its packet in the file.
    pub packets: Vec<usize>,
    /// The layers of which some messages could not be read, being ciphered.
    pub ciphered: BTreeSet<Layer>,
    /// What was wrong with the end of the file, if anything.
    pub damage: Option<String>,
}

type Socket = (IpAddr, u16);

/// One message of an association.
struct Datagram {
    packet: usize,
    time: Duration,
    ends: [Socket; 2],
    layer: Layer,
    bytes: Vec<u8>,
}

/// Reads a pcap or pcapng file, as far as it is whole.
pub fn read(file: &[u8]) -> Result<Capture, String> {
    let (mut sctp, mut count) = (Associations::default(), 0);
    let damage = each_packet(file, |link, time, data| {
        count += 1;
        sctp.take(count, time, link, data);
    });
    let mut capture = Capture::default();
    match damage {
        Err(problem) if count == 0 => {
            return Err(format!("this is no pcap or pcapng file: {problem}"));
        }
        outcome => {
            capture.damage = outcome
                .err()
                .map(|problem| format!("it is damaged after frame {count}: {problem}"))
        }
    }
    if sctp.datagrams.is_empty() {
        return Err("it is not one of Mayday's, and has no S1AP or NGAP over SCTP".into());
    }
    capture.unfold(&sctp.datagrams);
    Ok(capture)
}

fn each_packet(file: &[u8], mut take: impl FnMut(DataLink, Duration, &[u8])) -> Result<(), String> {
    let text = |error: &dyn ToString| error.to_string();
    if !file.starts_with(&PCAPNG_MAGIC) {
        let mut reader = PcapReader::new(file).map_err(|error| text(&error))?;
        let link = reader.header().datalink;
        while let Some(packet) = reader.next_packet() {
            let packet = packet.map_err(|error| text(&error))?;
            take(link, packet.timestamp(), packet.data());
        }
        return Ok(());
    }
    let (mut reader, mut links) = (
        PcapNgReader::new(file).map_err(|error| text(&error))?,
        Vec::new(),
    );
    while let Some(block) = reader.next_block() {
        match block.map_err(|error| text(&error))?.0 {
            Block::SectionHeader(_) => links.clear(),
            Block::InterfaceDescription(interface) => links.push(interface.linktype),
            Block::EnhancedPacket(packet) => {
                let link = links
                    .get(packet.interface_id as usize)
                    .ok_or("a packet has no interface")?;
                take(*link, packet.timestamp, &packet.data);
            }
            _ => {}
        }
    }
    Ok(())
}

#[derive(Default)]
struct Associations {
    datagrams: Vec<Datagram>,
    /// Each chunk so far, by its verification tag and its number, so that a repetition is dropped.
    seen: BTreeSet<([Socket; 2], u32, u32)>,
    fragments: BTreeMap<[Socket; 2], Vec<u8>>,
    start: Option<Duration>,
}

impl Associations {
    fn take(&mut self, packet: usize, time: Duration, link: DataLink, data: &[u8]) -> Option<()> {
        let time = time.saturating_sub(*self.start.get_or_insert(time));
        let ([source, destination], payload) = sctp_packet(link, data)?;
        let (header, mut chunks) = payload.split_at_checked(12)?;
        let ends = [(source, word(header, 0)), (destination, word(header, 2))];
        while let [kind, flags, _, _, ..] = *chunks {
            let length = usize::from(word(chunks, 2)).max(4);
            let chunk = chunks.get(..length)?;
            chunks = chunks.get(length.next_multiple_of(4)..).unwrap_or_default();
            if kind != DATA_CHUNK
                || length <= 16
                || !self.seen.insert((ends, long(header, 4), long(chunk, 4)))
            {
                continue;
            }
            let has_port = |port| ends.iter().any(|end| end.1 == port);
            let layer = match long(chunk, 12) {
                S1AP => Layer::S1ap,
                NGAP => Layer::Ngap,
                _ if has_port(port::S1AP) => Layer::S1ap,
                _ if has_port(port::NGAP) => Layer::Ngap,
                _ => continue,
            };
            let whole = self.fragments.entry(ends).or_default();
            whole.retain(|_| flags & FIRST_FRAGMENT == 0);
            whole.extend(&chunk[16..]);
            if flags & LAST_FRAGMENT != 0 {
                let bytes = std::mem::take(whole);
                self.datagrams.push(Datagram {
                    packet,
                    time,
                    ends,
                    layer,
                    bytes,
                });
            }
        }
        Some(())
    }
}

fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

fn long(bytes: &[u8], at: usize) -> u32 {
    u32::from(word(bytes, at)) << 16 | u32::from(word(bytes, at + 2))
}

fn sctp_packet(link: DataLink, data: &[u8]) -> Option<([IpAddr; 2], &[u8])> {
    let sliced = match link {
        DataLink::ETHERNET => SlicedPacket::from_ethernet(data),
        DataLink::NULL | DataLink::LOOP => SlicedPacket::from_ip(data.get(4..)?),
        DataLink::LINUX_SLL => SlicedPacket::from_ip(data.get(16..)?),
        DataLink::LINUX_SLL2 => SlicedPacket::from_ip(data.get(20..)?),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => SlicedPacket::from_ip(data),
        _ => return None,
    };
    let (addresses, payload) = match sliced.ok()?.net? {
        NetSlice::Ipv4(ip) => (
            [ip.header().source_addr(), ip.header().destination_addr()].map(IpAddr::V4),
            ip.payload().clone(),
        ),
        NetSlice::Ipv6(ip) => (
            [ip.header().source_addr(), ip.header().destination_addr()].map(IpAddr::V6),
            ip.payload().clone(),
        ),
        NetSlice::Arp(_) => return None,
    };
    (payload.ip_number == IpNumber::SCTP && !payload.fragmented)
        .then_some((addresses, payload.payload))
}

impl Capture {
    /// In the order of Mayday's own trace: NAS after its carrier on the way up, and before it on the
    /// way down.
    fn unfold(&mut self, datagrams: &[Datagram]) {
        let cores = cores(datagrams);
        let (mut nodes, mut is_ciphering) = (BTreeMap::<Role, Vec<Socket>>::new(), false);
        for datagram in datagrams {
            let (roles, nas_layer) = match datagram.layer {
                Layer::S1ap => ([Role::Enb, Role::Mme], Layer::NasEps),
                _ => ([Role::Gnb, Role::Amf], Layer::Nas5gs),
            };
            let is_down = cores.contains(&datagram.ends[0]);
            let [ran, core] = [0, 1].map(|side| {
                let (known, end) = (
                    nodes.entry(roles[side]).or_default(),
                    datagram.ends[side ^ usize::from(is_down)],
                );
                let place = known
                    .iter()
                    .position(|other| *other == end)
                    .unwrap_or(known.len());
                known.extend((place == known.len()).then_some(end));
                roles[side].nth(u8::try_from(place + 1).unwrap_or(u8::MAX))
            });
            let frame = |layer, bytes, [far, near]: [Node; 2]| {
                let (from, to) = if is_down { (near, far) } else { (far, near) };
                let body = Body::Message(Message {
                    layer,
                    bytes,
                    medium: Medium::Nas { ciphered: None },
                });
                Frame::new(
                    0,
                    Event {
                        time: datagram.time,
                        from,
                        to,
                        body,
                    },
                )
            };
            let carrier = frame(datagram.layer, datagram.bytes.clone(), [ran, core]);
            let carried = ["nas_pdu", "pdu_session_nas_pdu"].map(|key| carrier.field(key));
            let mut frames = vec![carrier];
            for bytes in carried.iter().flatten().flat_map(hex::decode) {
                let is_hidden = is_ciphering && has_ciphered_header(nas_layer, &bytes);
                let nas = frame(nas_layer, bytes, [Role::Ue.node(), core]);
                if nas.name() == "Security Mode Command" && !is_hidden {
                    is_ciphering = nas.field("ciphering") != ["null"];
                }
                match is_hidden || nas.is_undecoded() {
                    true => _ = self.ciphered.insert(nas_layer),
                    false => frames.push(nas),
                }
            }
            frames.rotate_left(usize::from(is_down));
            for frame in frames {
                self.packets.push(datagram.packet);
                self.frames.push(Frame {
                    number: self.packets.len(),
                    ..frame
                });
            }
        }
    }
}

/// The ends that are an MME or an AMF: by what they say, or else by their port.
fn cores(datagrams: &[Datagram]) -> BTreeSet<Socket> {
    let mut cores = BTreeSet::new();
    for Datagram {
        ends, layer, bytes, ..
    } in datagrams
    {
        if !ends.iter().any(|end| cores.contains(end)) {
            let name = layer.describe(bytes).map(|it| it.name).unwrap_or_default();
            cores.extend(FROM_CORE.contains(&&*name).then_some(ends[0]));
            cores.extend(FROM_RAN.contains(&&*name).then_some(ends[1]));
        }
    }
    for Datagram { ends, .. } in datagrams {
        if !ends.iter().any(|end| cores.contains(end)) {
            cores.extend(
                ends.iter()
                    .find(|end| [port::S1AP, port::NGAP].contains(&end.1)),
            );
        }
    }
    cores
}

/// Security header types 2 and 4 (TS 24.301 §9.3.1, TS 24.501 §9.3.1).
fn has_ciphered_header(layer: Layer, nas: &[u8]) -> bool {
    let header = match layer {
        Layer::NasEps => nas.first().map(|octet| octet >> 4),
        _ => nas.get(1).map(|octet| octet & 0x0f),
    };
    matches!(header, Some(2 | 4))
}

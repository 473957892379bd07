//! One end of a call's RTP stream, on an IP host.

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::rtp::Packet;
use mayday_codec::sip::sdp::Format;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use super::host::{Host, Path, Transport};
use crate::speech::{Audio, Ear, Mouth, Recordings};
use crate::trace::{Medium, Node, Trace};

/// A party that sends nothing for so long has gone.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

/// Where the network's end traces the stream.
#[allow(missing_docs, reason = "fields are named after their roles")]
pub struct Tap {
    pub trace: Trace,
    pub ue: Node,
    pub psap: Node,
}

/// Speech both ways.
pub struct Stream {
    host: Host,
    path: Path,
    inbox: mpsc::UnboundedReceiver<(Path, Vec<u8>)>,
    mouth: Mouth,
    ear: Ear,
    last_heard: Instant,
    /// None at the UE's end.
    pub tap: Option<Tap>,
    /// It sends nothing.
    pub is_mute: bool,
}

impl Stream {
    /// Opens the port, and starts to record.
    pub fn new(
        host: &Host,
        port: u16,
        peer: SocketAddrV4,
        format: &Format,
        voice: Audio,
        heard: &Recordings,
    ) -> Self {
        let (sender, inbox) = mpsc::unbounded_channel();
        host.listen(port, sender);
        let ssrc = host.address().to_bits() << 16 | u32::from(port);
        Self {
            host: host.clone(),
            path: Path {
                transport: Transport::Udp,
                port,
                peer,
            },
            inbox,
            mouth: Mouth::new(format, voice, ssrc),
            ear: Ear::new(format, heard),
            last_heard: Instant::now(),
            tap: None,
            is_mute: false,
        }
    }

    /// Follows the other party to a new socket.
    pub fn redirect(&mut self, peer: SocketAddrV4) {
        self.path.peer = peer;
    }

    async fn run(&mut self) {
        loop {
            tokio::select! {
                biased;
                Some((path, bytes)) = self.inbox.recv() => self.receive(path, &bytes),
                packet = self.mouth.next_packet(), if !self.is_mute => self.send(&packet.encode()),
                () = sleep_until(self.last_heard + LONGEST_SILENCE) => return,
            }
        }
    }

    /// Runs a call's stream, if it has one yet. It ends when the other party has gone. Cancel safe.
    pub async fn run_any(stream: &mut Option<Self>) {
        match stream {
            Some(stream) => stream.run().await,
            None => std::future::pending().await,
        }
    }

    fn receive(&mut self, path: Path, bytes: &[u8]) {
        let packet = Packet::decode(bytes).ok();
        let Some(packet) = packet.filter(|_| path.peer.ip() == self.path.peer.ip()) else {
            return;
        };
        if let Some(Tap { trace, ue, psap }) = &self.tap {
            let medium = Medium::Backhaul {
                from_port: path.peer.port(),
                to_port: path.port,
            };
            trace.message(*ue, *psap, Layer::Rtp, bytes, medium);
        }
        self.last_heard = Instant::now();
        self.ear.hear(&packet);
        self.mouth.overhear(packet);
    }

    fn send(&self, bytes: &[u8]) {
        if let Some(Tap { trace, ue, psap }) = &self.tap {
            let medium = Medium::Backhaul {
                from_port: self.path.port,
                to_port: self.path.peer.port(),
            };
            trace.message(*psap, *ue, Layer::Rtp, bytes, medium);
        }
        self.host.send(self.path, bytes);
    }
}

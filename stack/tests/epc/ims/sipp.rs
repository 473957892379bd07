//! sipp as the caller. The bridge from its loopback sockets to the user plane exists only here.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, TcpStream, UdpSocket};
use std::path::Path as FilePath;
use std::process::Command;
use std::time::Duration;

use mayday_codec::sip::Message;
use mayday_stack::ims::host::{Host, Inbox, Path, Transport};
use mayday_stack::ims::sip::address;
use mayday_stack::runtime::block_on;
use mayday_stack::speech;
use mayday_stack::trace::Role;
use mayday_testkit::audio::correlation;
use mayday_testkit::sox;
use tokio::sync::mpsc;

use super::rig::{IMSI, K, Network, OP};

const LOOPBACK: Ipv4Addr = Ipv4Addr::LOCALHOST;
const TICK: Duration = Duration::from_millis(2);

#[test]
fn sipp_registers_with_aka_and_calls_over_udp() {
    call(Transport::Udp);
}

#[test]
fn sipp_registers_with_aka_and_calls_over_tcp() {
    call(Transport::Tcp);
}

fn call(transport: Transport) -> Option<()> {
    let sipp = mayday_testkit::program("sipp")?;
    let folder =
        FilePath::new(env!("CARGO_TARGET_TMPDIR")).join(format!("sipp-{}", transport.name()));
    std::fs::create_dir_all(&folder).unwrap();
    let said = &speech::caller()[..8000];
    std::fs::write(folder.join("said.ul"), sox::encode(said, &["-t", "ul"])?).unwrap();
    let scenario = include_str!("emergency.xml")
        .replace("$IMSI", IMSI)
        .replace("$K", K)
        .replace("$OP", OP);
    std::fs::write(folder.join("emergency.xml"), scenario).unwrap();

    block_on(async {
        let (mut network, bearer) = Network::spawn(|_| {});
        let mut bridge = Bridge::new(super::rig::host(LOOPBACK, bearer), transport);
        let log = File::create(folder.join("log")).unwrap();
        let mut child = Command::new(sipp)
            .current_dir(&folder)
            .arg(bridge.address().to_string())
            .args([
                "-sf",
                "emergency.xml",
                "-m",
                "1",
                "-nostdin",
                "-timeout",
                "30",
                "-timeout_error",
            ])
            .args([
                "-i",
                "127.0.0.1",
                "-mi",
                "127.0.0.1",
                "-ci",
                "127.0.0.1",
                "-bind_local",
            ])
            .args([
                "-t",
                if transport == Transport::Udp {
                    "u1"
                } else {
                    "t1"
                },
            ])
            .args([
                "-p",
                &free_port(),
                "-auth_uri",
                "ims.mnc001.mcc001.3gppnetwork.org",
            ])
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .spawn()
            .unwrap();
        // Lab time follows the wall clock here, and never runs ahead of it.
        while child.try_wait().unwrap().is_none() {
            bridge.turn();
            std::thread::sleep(TICK);
            tokio::time::sleep(TICK).await;
        }
        let log = std::fs::read_to_string(folder.join("log")).unwrap();
        assert!(
            child.wait().unwrap().success(),
            "{}\n{log}",
            network.dialogue()
        );

        let invite = network.first(Role::Psap, "INVITE");
        assert_eq!(
            invite["asserted_identity"],
            "sip:+5551001@ims.mnc001.mcc001.3gppnetwork.org"
        );
        assert_eq!(
            network.first(Role::Ue, "INVITE")["transport"],
            transport.name()
        );
        // On a busy machine sipp may skip packets, which the recording keeps as silence.
        let likeness = correlation(said, &network.heard.calls()[0]);
        assert!(likeness > 0.5, "{likeness}");
    });
    Some(())
}

fn free_port() -> String {
    let listener = TcpListener::bind((LOOPBACK, 0)).unwrap();
    listener.local_addr().unwrap().port().to_string()
}

/// Copies payloads between loopback sockets and an IP host that stands where a UE would.
struct Bridge {
    host: Host,
    transport: Transport,
    sender: Inbox,
    inbox: mpsc::UnboundedReceiver<(Path, Vec<u8>)>,
    datagrams: UdpSocket,
    listener: TcpListener,
    connection: Option<TcpStream>,
    unframed: Vec<u8>,
    speech: UdpSocket,
    psap: Option<SocketAddrV4>,
}

impl Bridge {
    fn new(host: Host, transport: Transport) -> Self {
        let (sender, inbox) = mpsc::unbounded_channel();
        let [datagrams, speech] = [(); 2].map(|()| UdpSocket::bind((LOOPBACK, 0)).unwrap());
        let listener = TcpListener::bind((LOOPBACK, 0)).unwrap();
        datagrams.set_nonblocking(true).unwrap();
        speech.set_nonblocking(true).unwrap();
        listener.set_nonblocking(true).unwrap();
        Self {
            host,
            transport,
            sender,
            inbox,
            datagrams,
            listener,
            connection: None,
            unframed: Vec::new(),
            speech,
            psap: None,
        }
    }

    fn address(&self) -> SocketAddr {
        match self.transport {
            Transport::Udp => self.datagrams.local_addr().unwrap(),
            Transport::Tcp => self.listener.local_addr().unwrap(),
        }
    }

    fn turn(&mut self) {
        let (mut buffer, pcscf) = ([0; 4096], address(Role::Pcscf.node()));
        if let Ok((connection, _)) = self.listener.accept() {
            connection.set_nonblocking(true).unwrap();
            self.connection = Some(connection);
        }
        let arrival = match &mut self.connection {
            Some(connection) => connection
                .read(&mut buffer)
                .and_then(|length| Ok((length, connection.peer_addr()?))),
            None => self.datagrams.recv_from(&mut buffer),
        };
        if let Ok((length, from)) = arrival {
            let path = Path {
                transport: self.transport,
                port: from.port(),
                peer: pcscf,
            };
            self.host.listen(path.port, self.sender.clone());
            self.host.send(path, &buffer[..length]);
        }
        while let (Ok((length, from)), Some(peer)) = (self.speech.recv_from(&mut buffer), self.psap)
        {
            self.host.send(
                Path {
                    transport: Transport::Udp,
                    port: from.port(),
                    peer,
                },
                &buffer[..length],
            );
        }
        while let Ok((path, bytes)) = self.inbox.try_recv() {
            self.unframed.extend(bytes);
            while let Some(length) = Message::length_in(&self.unframed).unwrap() {
                let message = Message::decode(self.unframed.drain(..length).as_slice()).unwrap();
                self.hand_over(message, path.port);
            }
        }
    }

    /// An answer is made to name the bridge, so that sipp sends its speech nowhere else.
    fn hand_over(&mut self, mut message: Message, port: u16) {
        if let Some(mut answer) = message.session() {
            let own = SocketAddrV4::new(LOOPBACK, self.speech.local_addr().unwrap().port());
            self.psap = Some(std::mem::replace(&mut answer.media, own));
            message.remove("Content-Type");
            message = message.with_session(&answer);
        }
        match &mut self.connection {
            Some(connection) => connection.write_all(&message.encode()).unwrap(),
            None => {
                _ = self
                    .datagrams
                    .send_to(&message.encode(), (LOOPBACK, port))
                    .unwrap()
            }
        }
    }
}

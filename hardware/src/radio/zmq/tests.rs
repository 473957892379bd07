//! The radio against a peer that is written out byte by byte, as libzmq speaks.

use std::io::{Read, Write};

use super::*;

fn handshake(socket_type: &str) -> Vec<u8> {
    let mut bytes = b"\xff\0\0\0\0\0\0\0\x01\x7f\x03\x01NULL".to_vec();
    bytes.resize(64, 0);
    bytes.extend(b"\x04\x19\x05READY\x0bSocket-Type\0\0\0\x03");
    bytes.extend(socket_type.bytes());
    bytes
}

fn take(stream: &mut TcpStream, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    stream.read_exact(&mut bytes).unwrap();
    bytes
}

fn listener() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").unwrap()
}

/// A receiver, and its peer, which has sent these bytes.
fn hearing(bytes: &[u8]) -> (Requester, TcpStream) {
    let listener = listener();
    let mut receiver = Requester {
        peer: listener.local_addr().unwrap(),
        link: None,
        has_asked: false,
        count: 0,
    };
    while receiver.link.is_none() {
        assert_eq!(receiver.read(&mut Vec::new()), Ok(None));
    }
    let (mut peer, _) = listener.accept().unwrap();
    peer.write_all(bytes).unwrap();
    (receiver, peer)
}

fn read(receiver: &mut Requester) -> Result<(i64, Vec<Complex32>), DeviceError> {
    let mut samples = Vec::new();
    loop {
        if let Some(start) = receiver.read(&mut samples)? {
            return Ok((start, samples));
        }
    }
}

#[test]
fn blocks_of_any_size_are_counted_from_zero() {
    let samples = [Complex32::new(1.0, -2.0); 40];
    let bytes: &[u8] = bytemuck::cast_slice(&samples);
    let short = [b"\x01\0\0\x08", &bytes[..8]].concat();
    let long = [b"\x01\0\x02\0\0\0\0\0\0\x01\x40", bytes].concat();
    let (mut receiver, mut peer) = hearing(&[handshake("REP"), short, long].concat());
    assert_eq!(read(&mut receiver), Ok((0, samples[..1].to_vec())));
    assert_eq!(read(&mut receiver), Ok((1, samples.to_vec())));
    assert!(take(&mut peer, 91).ends_with(&handshake("REQ")[12..]));
    let request = b"\x01\0\x02\0\0\0\0\0\0\0\x01\xff";
    assert_eq!(take(&mut peer, 36), request.repeat(3));
    drop(peer);
    assert!(read(&mut receiver).unwrap_err().problem.contains("ended"));
}

#[test]
fn a_peer_that_talks_nonsense_is_an_error() {
    let odd = [&handshake("REP")[..], b"\x01\0\0\x03abc"].concat();
    let huge = [&handshake("REP")[..], &[2], &[0xff; 8]].concat();
    for bytes in [vec![b'x'; 100], odd, huge] {
        let (mut receiver, _peer) = hearing(&bytes);
        assert!(read(&mut receiver).is_err());
    }
}

#[test]
fn a_peer_that_had_to_call_twice_gets_silence_up_to_the_first_write() {
    let listener = listener();
    drop(TcpStream::connect(listener.local_addr().unwrap()));
    let mut peer = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let mut transmitter = Replier {
        listener,
        link: None,
        count: 0,
    };
    let requests = b"\x01\0\0\x01\xff".repeat(2);
    peer.write_all(&[handshake("REQ"), requests].concat())
        .unwrap();
    let sample = [Complex32::new(0.5, 0.25)];
    while transmitter.write(3, &sample, false) == Ok(0) {}
    take(&mut peer, 91);
    assert_eq!(take(&mut peer, 11 + 24)[11..], [0; 24]);
    assert_eq!(&take(&mut peer, 11 + 8)[11..], bytemuck::bytes_of(&sample));
    assert_eq!(transmitter.write(4, &sample, false), Ok(0));
}

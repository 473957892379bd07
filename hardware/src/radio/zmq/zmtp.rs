//! As much of ZeroMQ's wire protocol as one request socket and one reply socket need
//! (ZMTP 3.0, rfc.zeromq.org/spec/23, with the NULL mechanism).

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::radio::device::PATIENCE;

const GREETING_LENGTH: usize = 64;
const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;
/// srsRAN's largest block: 3,072,000 samples.
const LONGEST_FRAME: u64 = 3_072_000 * 8;
/// A peer's library reads whatever its program does, so a write that takes this long has failed.
const WRITE_TIME: Duration = Duration::from_secs(10);
const READ_SIZE: usize = 1 << 16;

/// A connection to one peer.
pub struct Link {
    stream: TcpStream,
    inbox: Vec<u8>,
    is_greeted: bool,
}

impl Link {
    /// Introduces a socket of type `REQ` or `REP`. The peer's answer is read with its first message.
    pub fn new(mut stream: TcpStream, socket_type: &[u8; 3]) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(WRITE_TIME))?;
        let mut greeting = b"\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL".to_vec();
        greeting.resize(GREETING_LENGTH, 0);
        let ready = [b"\x05READY\x0bSocket-Type\0\0\0\x03", &socket_type[..]].concat();
        stream.write_all(&[&greeting[..], &[COMMAND, ready.len() as u8], &ready].concat())?;
        Ok(Self {
            stream,
            inbox: Vec::new(),
            is_greeted: false,
        })
    }

    /// Sends a request or a reply, after the empty frame that begins both.
    pub fn send(&mut self, body: &[u8]) -> io::Result<()> {
        let length = (body.len() as u64).to_be_bytes();
        self.stream
            .write_all(&[&[MORE, 0, LONG], &length[..], body].concat())
    }

    /// Waits for the peer's greeting, before which it may not be sent a message.
    pub fn is_ready(&mut self) -> io::Result<bool> {
        while !self.is_greeted {
            if self.inbox.len() > GREETING_LENGTH {
                let greeting: Vec<u8> = self.inbox.drain(..GREETING_LENGTH).collect();
                let (signature, version, mechanism) = (greeting[0], greeting[10], &greeting[12..]);
                if signature != 0xff || version < 3 || !mechanism.starts_with(b"NULL") {
                    return Err(io::Error::other("the peer does not speak ZMTP 3"));
                }
                self.is_greeted = true;
            } else if !self.fill()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The last frame of the next message. None if the peer is silent for [`PATIENCE`].
    pub fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        while self.is_ready()? {
            match self.take_frame()? {
                Some((flags, body)) if flags & (MORE | COMMAND) == 0 => return Ok(Some(body)),
                Some(_) => {}
                None if self.fill()? => {}
                None => break,
            }
        }
        Ok(None)
    }

    fn take_frame(&mut self) -> io::Result<Option<(u8, Vec<u8>)>> {
        let Some(&flags) = self.inbox.first() else {
            return Ok(None);
        };
        let start = if flags & LONG == 0 { 2 } else { 9 };
        let Some(length) = self.inbox.get(1..start) else {
            return Ok(None);
        };
        let length = length.iter().fold(0, |sum, &it| sum << 8 | u64::from(it));
        if length > LONGEST_FRAME {
            return Err(io::Error::other("the peer sent too large a block"));
        }
        let end = start + length as usize;
        let body = self.inbox.get(start..end).map(<[u8]>::to_vec);
        if body.is_some() {
            self.inbox.drain(..end);
        }
        Ok(body.map(|body| (flags, body)))
    }

    /// Whether anything came.
    fn fill(&mut self) -> io::Result<bool> {
        let mut bytes = [0; READ_SIZE];
        match self.stream.read(&mut bytes) {
            Ok(0) => Err(io::Error::other("the peer has gone")),
            Ok(count) => {
                self.inbox.extend_from_slice(&bytes[..count]);
                Ok(true)
            }
            Err(error) => match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => Ok(false),
                _ => Err(error),
            },
        }
    }
}

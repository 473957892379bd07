//! A CSCF's end of Cx or Rx.

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::diameter::{Body, Message};
use mayday_codec::identity::Plmn;
use mayday_codec::sip::identity::home_domain;
use tokio::time::timeout;

use crate::backhaul::{Backhaul, Socket, port};
use crate::trace::Node;

const PATIENCE: Duration = Duration::from_secs(1);

/// Asks one server, one thing at a time.
pub struct Client {
    socket: Socket,
    server: SocketAddrV4,
    host: String,
    realm: String,
    id: u32,
    sessions: u32,
}

impl Client {
    pub fn new(node: Node, server: Node, plmn: Plmn, backhaul: &Backhaul) -> Self {
        let realm = home_domain(plmn);
        Self {
            socket: backhaul.bind(node, port::DIAMETER, Layer::Diameter),
            server: SocketAddrV4::new(server.address(), port::DIAMETER),
            host: format!(
                "{}.{realm}",
                node.role.name().replace('-', "").to_lowercase()
            ),
            realm,
            id: 0,
            sessions: 0,
        }
    }

    /// A Session-Id that has not been used (RFC 6733 §8.8).
    pub fn new_session(&mut self) -> String {
        self.sessions += 1;
        format!("{};1;{}", self.host, self.sessions)
    }

    /// The answer, if one comes.
    pub async fn ask(&mut self, session: &str, body: Body) -> Option<Body> {
        self.id += 1;
        let request = Message {
            id: self.id,
            session: session.to_owned(),
            origin_host: self.host.clone(),
            realm: self.realm.clone(),
            body,
        };
        self.socket.send(self.server, request.encode());
        let answer = async {
            loop {
                match Message::decode(&self.socket.recv().await.bytes) {
                    Ok(answer) if answer.id == request.id => return answer.body,
                    _ => {}
                }
            }
        };
        timeout(PATIENCE, answer).await.ok()
    }
}

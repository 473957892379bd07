//! A user agent on one address: what the UE puts in each request (TS 24.229 §5.1.2A.1).

use std::cell::Cell;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::rc::Rc;

use mayday_codec::sip::identity::instance;
use mayday_codec::sip::{Message, PORT};
use rand::{RngExt, SeedableRng};

use super::Config;
use crate::ims::host::{Host, Path, Transport};
use crate::ims::sip::{Access, Endpoint, Hop, route};
use crate::runtime::Rng;
use crate::trace::Trace;
use crate::ue::Fault;
use crate::ue::access::ims::Location;

/// The feature tag of multimedia telephony (TS 24.173 §5.2).
const MMTEL: &str = "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\"";

pub struct Agent {
    pub config: Config,
    pub endpoint: Endpoint,
    pub rng: Rng,
    /// The way to the P-CSCF.
    pub path: Path,
    /// The P-CSCF's Security-Server, while its association is in use.
    pub agreed: Option<String>,
    /// The default public identity, while registered.
    pub identity: Option<String>,
    unprotected: Path,
    location: Rc<Cell<Option<Location>>>,
    trace: Trace,
}

impl Agent {
    pub fn has(&self, fault: Fault) -> bool {
        self.config.fault == Some(fault)
    }

    pub fn new(
        config: Config,
        host: Host,
        p_cscf: Ipv4Addr,
        location: Rc<Cell<Option<Location>>>,
        trace: Trace,
        mut rng: Rng,
    ) -> Self {
        let transport = config.options.transport;
        let port = match transport {
            Transport::Udp => PORT,
            Transport::Tcp => rng.random_range(32_768..40_000),
        };
        let access = Access::new(host, None);
        access.listen(port);
        let path = Path {
            transport,
            port,
            peer: SocketAddrV4::new(p_cscf, PORT),
        };
        Self {
            config,
            endpoint: Endpoint::of_ue(access, Rng::from_rng(&mut rng)),
            rng,
            path,
            agreed: None,
            identity: None,
            unprotected: path,
            location,
            trace,
        }
    }

    pub fn host(&self) -> &Host {
        &self.endpoint.access().host
    }

    /// Goes back to how it was before any registration.
    pub fn unregister(&mut self) {
        if let Some(association) = self.host().association(self.path) {
            self.host().unprotect(association.ours.spi_s);
        }
        (self.path, self.agreed, self.identity) = (self.unprotected, None, None);
    }

    /// The first request of a dialog.
    pub fn first_request(&mut self, method: &str, uri: &str, from: &str) -> Message {
        Message::request(method, uri)
            .with("Route", route(self.path.peer))
            .with("From", format!("{from};tag={}", self.endpoint.token()))
            .with("To", format!("<{uri}>"))
            .with("Call-ID", self.endpoint.token())
            .with("CSeq", format!("1 {method}"))
            .with("Contact", self.contact(""))
    }

    /// Its Contact, with these parameters in the URI.
    pub fn contact(&self, parameters: &str) -> String {
        let address = self.endpoint.access().address_on(self.path);
        format!(
            "<sip:{address}{parameters}>;{};{MMTEL}",
            instance(&self.config.imei)
        )
    }

    pub fn send(&mut self, mut request: Message) {
        if let Some(agreed) = &self.agreed {
            request = request.with("Security-Verify", agreed);
        }
        if self.agreed.is_some() || request.get("Security-Client").is_some() {
            request = request
                .with("Require", "sec-agree")
                .with("Proxy-Require", "sec-agree");
        }
        if let Some(location) = self.location.get()
            && !self.has(Fault::NoCellIdentity)
        {
            request = request.with("P-Access-Network-Info", access_network_info(location));
        }
        self.endpoint.request(request, Hop::Access(self.path));
    }

    /// Sends a request, and waits for its final response.
    pub async fn ask(&mut self, request: Message) -> Message {
        self.send(request.clone());
        loop {
            let (message, _) = self.endpoint.recv().await;
            let is_ours = (message.call_id(), message.get("CSeq"))
                == (request.call_id(), request.get("CSeq"));
            match message.status() {
                Some(200..) if is_ours => return message,
                _ => self.dismiss(&message),
            }
        }
    }

    /// Answers what comes, for ever. Cancel safe.
    pub async fn idle(&mut self) {
        loop {
            let (message, _) = self.endpoint.recv().await;
            self.dismiss(&message);
        }
    }

    /// Deals with a message that no procedure is waiting for.
    pub fn dismiss(&mut self, message: &Message) {
        match message.method() {
            _ if message.status().is_some() => {}
            "NOTIFY" | "OPTIONS" => self.endpoint.reply(message, 200),
            _ if message.tag("To").is_some() => self.endpoint.reply(message, 481),
            _ => self.endpoint.reply(message, 403),
        }
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}

/// §7.2A.4.3.
fn access_network_info(location: Location) -> String {
    let (access_type, plmn, cell) = match location {
        Location::Eutra { tai, cell_id } => (
            "E-UTRAN-FDD",
            tai.plmn,
            format!("{:04X}{cell_id:07X}", tai.tac),
        ),
        Location::Eutra5gc { tai, cell_id } => (
            "E-UTRAN-FDD",
            tai.plmn,
            format!("{:06X}{cell_id:07X}", tai.tac),
        ),
        Location::Nr {
            tai,
            cell_id,
            is_tdd,
        } => (
            if is_tdd { "NR-TDD" } else { "NR-FDD" },
            tai.plmn,
            format!("{:06X}{cell_id:09X}", tai.tac),
        ),
    };
    let network: String = plmn
        .mcc()
        .iter()
        .chain(plmn.mnc())
        .map(u8::to_string)
        .collect();
    format!("3GPP-{access_type};utran-cell-id-3gpp={network}{cell}")
}

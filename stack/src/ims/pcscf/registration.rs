//! Registration at the P-CSCF, with the agreement on IPsec (TS 24.229 §5.2.2, TS 33.203 §7.2).

use std::time::Duration;

use mayday_codec::sip::security::{Mechanism, Ports};
use mayday_codec::sip::{Message, field};
use tokio::time::Instant;

use super::{NODE, Pcscf, strip_agreement};
use crate::ims::host::{Association, Path};
use crate::ims::sip::{Hop, address, route};
use crate::trace::Role;

/// The protected server port stays, and each new association has another client port (§7.1).
const SERVER_PORT: u16 = 6100;
const FIRST_CLIENT_PORT: u16 = 5100;
const CLIENT_PORTS: u32 = 1000;
const FIRST_SPI: u32 = 4096;

/// What the P-CSCF knows of one address of a UE.
#[derive(Default)]
pub struct Contact {
    /// Made at a challenge, and good for its answer only.
    temporary: Option<Agreement>,
    established: Option<Agreement>,
    /// Still carries what was under way when it was replaced (§7.4.2a).
    replaced: Option<Agreement>,
    /// The default first.
    identities: Vec<String>,
    expiry: Option<Instant>,
}

struct Agreement {
    private_identity: String,
    /// Security-Client, as it came without protection.
    offered: Vec<Mechanism>,
    /// Security-Server.
    chosen: Mechanism,
}

impl Agreement {
    fn is(&self, association: &Association) -> bool {
        self.chosen.ports == association.ours
    }
}

impl Pcscf {
    pub(super) fn register(&mut self, mut request: Message, path: Path) {
        let options = self.config.options;
        if request.has_sos_contact() && !options.emergency_registration {
            let action = options
                .unregistered_calls
                .then_some("anonymous-emergencycall");
            return self.refuse_with_advice(
                &request,
                "emergency registration is not offered",
                action,
            );
        }
        let wants_ipsec = request.get("Security-Client").is_some();
        if wants_ipsec && request.mechanisms("Security-Client").is_empty() {
            self.trace
                .remark(NODE, "the UE offers no IPsec algorithms that we have");
            return self.endpoint.reply(&request, 494);
        }
        let protection = match self.endpoint.access().host.association(path) {
            Some(association) => match self.verify(&request, &association) {
                Ok(()) => Some("yes"),
                Err(reason) => return self.refuse(&request, reason),
            },
            None => wants_ipsec.then_some("no"),
        };
        self.registering
            .insert(request.call_id().to_owned(), (request.clone(), path));
        strip_agreement(&mut request);
        request.remove("Route");
        request.set_digest("Authorization", "integrity-protected", protection);
        let request = request
            .with("Path", route(address(NODE)))
            .with("Require", "path");
        self.endpoint
            .forward(request, Hop::Core(Role::Scscf.node()));
    }

    /// The lists are repeated under protection, so that nobody can have struck out an algorithm.
    fn verify(&self, request: &Message, association: &Association) -> Result<(), &'static str> {
        let contact = self
            .contacts
            .get(&association.peer)
            .ok_or("its association has ended")?;
        let is_temporary = contact
            .temporary
            .as_ref()
            .is_some_and(|it| it.is(association));
        let mut agreements = [&contact.temporary, &contact.established]
            .into_iter()
            .flatten();
        let agreement = agreements
            .find(|it| it.is(association))
            .ok_or("its association has ended")?;
        if request.private_identity() != agreement.private_identity {
            return Err("its association is another subscriber's");
        }
        let is_same = request.mechanisms("Security-Verify") == [agreement.chosen]
            && (!is_temporary || request.mechanisms("Security-Client") == agreement.offered);
        is_same
            .then_some(())
            .ok_or("the security lists were changed on the way")
    }

    /// Takes the S-CSCF's response.
    pub(super) fn conclude(&mut self, mut response: Message, status: u16) {
        let pending = (status >= 200).then(|| self.registering.remove(response.call_id()));
        if let Some((request, path)) = pending.flatten() {
            match status {
                200 => self.establish(&response, path),
                401 => _ = self.agree(&request, &mut response, path),
                _ => {}
            }
        }
        for key in ["ck", "ik"] {
            response.set_digest("WWW-Authenticate", key, None);
        }
        self.endpoint.relay(response);
    }

    /// Sets up a temporary association with the challenge's keys, if the UE has asked for one.
    fn agree(&mut self, request: &Message, challenge: &mut Message, path: Path) -> Option<()> {
        let (options, offered) = (self.config.options, request.mechanisms("Security-Client"));
        let theirs = *offered.iter().min_by_key(|it| {
            (
                it.encryption != options.encryption,
                it.integrity != options.integrity,
            )
        })?;
        let key = |name| challenge.digest("WWW-Authenticate", name)?.parse().ok();
        let count = self.associations;
        self.associations += 1;
        let ours = Ports {
            port_c: FIRST_CLIENT_PORT + (count % CLIENT_PORTS) as u16,
            port_s: SERVER_PORT,
            spi_c: FIRST_SPI + 2 * count,
            spi_s: FIRST_SPI + 2 * count + 1,
        };
        let association = Association {
            peer: *path.peer.ip(),
            ours,
            theirs: theirs.ports,
            integrity: theirs.integrity,
            encryption: theirs.encryption,
            ck: key("ck")?,
            ik: key("ik")?,
        };
        let chosen = Mechanism {
            ports: ours,
            ..theirs
        };
        challenge.set("Security-Server", format!("{chosen};q=0.1"));

        let agreement = Agreement {
            private_identity: request.private_identity().to_owned(),
            offered,
            chosen,
        };
        let access = self.endpoint.access();
        let contact = self.contacts.entry(association.peer).or_default();
        if let Some(unused) = contact.temporary.replace(agreement) {
            access.host.unprotect(unused.chosen.ports.spi_s);
        }
        access.host.protect(association);
        access.listen(ours.port_c);
        access.listen(ours.port_s);
        Some(())
    }

    fn establish(&mut self, success: &Message, path: Path) {
        let host = &self.endpoint.access().host;
        let contact = self.contacts.entry(*path.peer.ip()).or_default();
        let used = host.association(path);
        let proven = contact
            .temporary
            .take_if(|it| used.as_ref().is_some_and(|used| it.is(used)));
        if proven.is_some() || used.is_none() {
            let previous = std::mem::replace(&mut contact.established, proven);
            if let Some(oldest) = std::mem::replace(&mut contact.replaced, previous) {
                host.unprotect(oldest.chosen.ports.spi_s);
            }
        }
        let identities = success.list("P-Associated-URI").map(field::uri);
        contact.identities = identities.map(str::to_owned).collect();
        let lifetime = Duration::from_secs(success.expires().unwrap_or(0).into());
        contact.expiry = Some(Instant::now() + lifetime);
    }

    /// The registered identities of whoever sends on this path: none, unless it is as well
    /// protected as the registration was.
    pub(super) fn identities(&self, path: Path) -> &[String] {
        let used = self.endpoint.access().host.association(path);
        let contact = self.contacts.get(path.peer.ip()).filter(|contact| {
            let mut agreements = [&contact.established, &contact.replaced]
                .into_iter()
                .flatten();
            let is_protected = match &used {
                Some(used) => agreements.any(|it| it.is(used)),
                None => contact.established.is_none(),
            };
            is_protected && contact.expiry > Some(Instant::now())
        });
        contact.map_or(&[], |contact| &contact.identities)
    }
}

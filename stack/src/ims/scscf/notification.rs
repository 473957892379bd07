//! The `reg` event, by which a UE watches its own registration (TS 24.229 §5.4.2.1, RFC 3680).

use mayday_codec::sip::{Message, field};
use mayday_codec::xml::{DECLARATION, escape};
use tokio::time::Instant;

use super::{Binding, NODE, Scscf, Subscription};
use crate::ims::sip::{Dialog, Hop, address};
use crate::trace::Role;

/// RFC 3680 §4.4.
const DEFAULT_SECONDS: u32 = 3761;

impl Scscf {
    pub(super) fn subscribe(&mut self, request: &Message) {
        if request.get("Event").map(field::head) != Some("reg") {
            let response = self
                .endpoint
                .tagged(request, 489)
                .with("Allow-Events", "reg");
            return self.endpoint.respond(response);
        }
        let asserted = request.get("P-Asserted-Identity").map(field::uri);
        let own = self.bindings.iter().find(|(user, binding)| {
            !user.is_emergency
                && binding
                    .public_identities
                    .iter()
                    .any(|uri| Some(uri.as_str()) == asserted)
        });
        let Some((user, binding)) = own else {
            return self.endpoint.reply(request, 403);
        };
        let (tag, contact) = (self.endpoint.token(), format!("<sip:{}>", address(NODE)));
        let seconds = request.expires().unwrap_or(DEFAULT_SECONDS);
        let response = request
            .response(200)
            .with_tag(&tag)
            .with_copies(request, &["Record-Route"]);
        self.endpoint
            .respond(response.with("Contact", &contact).with("Expires", seconds));

        let earlier = self.subscriptions.remove(&user.private_identity);
        let mut subscription =
            earlier
                .filter(|it| it.dialog.has(request))
                .unwrap_or(Subscription {
                    dialog: Dialog::answering(request, &tag),
                    version: 0,
                });
        let state = match seconds {
            0 => "terminated;reason=timeout".to_owned(),
            _ => format!("active;expires={seconds}"),
        };
        let notify = (subscription.dialog.request("NOTIFY"))
            .with("Contact", contact)
            .with("Event", "reg")
            .with("Subscription-State", state)
            .with_body(
                "application/reginfo+xml",
                reginfo(binding, subscription.version),
            );
        self.endpoint.request(notify, Hop::Core(Role::Pcscf.node()));
        subscription.version += 1;
        self.subscriptions
            .insert(user.private_identity.clone(), subscription);
    }
}

fn reginfo(binding: &Binding, version: u32) -> String {
    let seconds = binding.expiry.duration_since(Instant::now()).as_secs();
    let registration = |(id, identity): (usize, &String)| {
        format!(
            "<registration aor=\"{}\" id=\"r{id}\" state=\"active\">\
             <contact id=\"c{id}\" state=\"active\" event=\"created\" expires=\"{seconds}\">\
             <uri>{}</uri></contact></registration>",
            escape(identity),
            escape(&binding.contact),
        )
    };
    let registrations: String = binding
        .public_identities
        .iter()
        .enumerate()
        .map(registration)
        .collect();
    format!(
        "{DECLARATION}<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\" \
         version=\"{version}\" state=\"full\">{registrations}</reginfo>"
    )
}

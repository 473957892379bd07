//! How SIP names a network, a subscriber, a device and an emergency (TS 23.003 §13, RFC 5031).

use super::{Message, field};
use crate::identity::{Imei, Plmn};

/// The URN of an emergency call of no particular kind.
pub const SOS: &str = "urn:service:sos";

/// With fewer, a user is taken for a dialled or a subscriber's number.
const IMSI_DIGITS: std::ops::RangeInclusive<usize> = 14..=15;
const IMEI_URN: &str = "urn:gsma:imei:";
/// By the bits of the service category (TS 24.008 §10.5.4.33, TS 24.229 table L.2.2.6.1).
const SERVICES: [&str; 5] = ["police", "ambulance", "fire", "marine", "mountain"];

/// The home domain of a USIM that has no ISIM beside it (§13.2).
pub fn home_domain(plmn: Plmn) -> String {
    crate::diameter::realm(plmn).replacen("epc", "ims", 1)
}

/// The IMSI in an identity that was derived from one (§13.3, §13.4B), with or without `sip:`.
pub fn imsi_in(identity: &str) -> Option<&str> {
    let (user, domain) = identity.split_once('@')?;
    let digits = user.rsplit(':').next()?;
    let is_imsi = IMSI_DIGITS.contains(&digits.len()) && digits.bytes().all(|c| c.is_ascii_digit());
    (is_imsi && domain.starts_with("ims.mnc")).then_some(digits)
}

/// The `+sip.instance` parameter of a Contact. Its spare digit is zero (§13.8).
pub fn instance(imei: &Imei) -> String {
    let (tac, serial) = (&imei.digits()[..8], &imei.digits()[8..14]);
    format!("+sip.instance=\"<{IMEI_URN}{tac}-{serial}-0>\"")
}

/// The URN for a number of this service category. It names a service only if just one is meant.
pub fn service_urn(category: Option<u8>) -> String {
    let mut services = (0..).zip(SERVICES);
    match services.find(|(bit, _)| category == Some(1 << bit)) {
        Some((_, service)) => format!("{SOS}.{service}"),
        None => SOS.to_owned(),
    }
}

/// Whether this is `urn:service:sos` or a service below it.
pub fn is_sos(uri: &str) -> bool {
    let uri = uri.to_ascii_lowercase();
    uri.strip_prefix(SOS)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Message {
    /// Every IMSI by which the sender names itself.
    pub fn imsis(&self) -> Vec<&str> {
        let addresses = ["From", "P-Preferred-Identity"]
            .into_iter()
            .flat_map(|name| self.list(name));
        let private = [self.private_identity()];
        let mut imsis: Vec<_> = addresses
            .map(field::uri)
            .chain(private)
            .filter_map(imsi_in)
            .collect();
        imsis.dedup();
        imsis
    }

    /// Who a REGISTER says it is from: the user in Authorization, or else To without its scheme
    /// (TS 24.229 §5.3.1.2).
    pub fn private_identity(&self) -> &str {
        let public = field::uri(self.get("To").unwrap_or_default());
        self.digest("Authorization", "username")
            .unwrap_or(public.trim_start_matches("sip:"))
    }

    /// The IMEI in the Contact.
    pub fn imei(&self) -> Option<String> {
        let instance = field::parameter(self.list("Contact").next()?, "+sip.instance")?;
        let number = field::head(instance.trim_matches(['<', '>']).strip_prefix(IMEI_URN)?);
        Some(number.replace('-', ""))
    }

    /// Whether the Contact asks for an emergency registration (TS 24.229 §5.1.6.2).
    pub fn has_sos_contact(&self) -> bool {
        self.list("Contact")
            .any(|contact| field::parameter(field::uri(contact), "sos").is_some())
    }

    /// The seconds that the Contact or the Expires field gives (RFC 3261 §10.2.1.1).
    pub fn expires(&self) -> Option<u32> {
        let own = self
            .list("Contact")
            .find_map(|contact| field::parameter(contact, "expires"));
        own.or(self.get("Expires"))?.parse().ok()
    }
}

//! The IMS, as far as an emergency call needs one (TS 23.167), and the PSAP where all calls end.
//!
//! ```text
//! UE --SIP over IPsec-- P-CSCF --SIP-- E-CSCF --SIP-- PSAP
//!                        |   \--SIP-- S-CSCF --Cx-- HSS
//!                        \--Rx-- P-GW
//! ```
//!
//! [`host`], [`sip`] and [`media`] serve the UE's client too.

mod answering;
mod diameter;
mod ecscf;
pub mod host;
pub mod locator;
pub mod media;
mod pcscf;
pub mod psap;
mod scscf;
pub mod sip;

use mayday_codec::identity::{Imei, Imsi, PhoneNumber, Plmn};
use mayday_codec::sip::security::{Encryption, Integrity};
use mayday_codec::sip::{Message, field};
use rand::SeedableRng;
use tokio::time::{Instant, sleep_until};

use crate::backhaul::Backhaul;
use crate::core::guest_list::GuestList;
use crate::runtime::Rng;
use crate::speech::Recordings;
use crate::trace::{Node, Role};

/// What an IMS is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// The home network.
    pub plmn: Plmn,
    /// Who has the subscribers.
    pub hss: Node,
    /// Who carries the UEs' packets, and answers Rx.
    pub gateway: Node,
    /// The PSAP, which takes calls on SIP too.
    pub psap: psap::Config,
    /// What makes a call an emergency call, besides a service URN, 112 and 911.
    pub emergency_numbers: Vec<PhoneNumber>,
    /// Whom it serves.
    pub guests: GuestList,
    /// Only to name each message's UE in the trace.
    pub handsets: Vec<Handset>,
    /// What the operator has chosen.
    pub options: Options,
}

/// An operator's choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Options {
    /// Whether an emergency registration is accepted.
    pub emergency_registration: bool,
    /// Whether an emergency call is taken from a UE that has not registered.
    pub unregistered_calls: bool,
    /// The algorithm that the P-CSCF picks, if the UE offers it.
    pub integrity: Integrity,
    /// Likewise.
    pub encryption: Encryption,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            emergency_registration: true,
            unregistered_calls: true,
            integrity: Integrity::HmacSha1,
            encryption: Encryption::Null,
        }
    }
}

/// A UE's node, and the names that it goes by.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "fields are named after their types")]
pub struct Handset {
    pub node: Node,
    pub imsi: Imsi,
    pub imei: Imei,
    pub msisdn: PhoneNumber,
}

/// Starts the three CSCFs, and the SIP side of a PSAP that records into `heard`.
pub fn spawn(config: Config, heard: Recordings, backhaul: &Backhaul, mut rng: Rng) {
    pcscf::spawn(config.clone(), backhaul, Rng::from_rng(&mut rng));
    scscf::spawn(&config, backhaul, Rng::from_rng(&mut rng));
    ecscf::spawn(config.psap.node, backhaul, Rng::from_rng(&mut rng));
    answering::spawn(config, heard, backhaul, rng);
}

/// The UE that a request names as its sender.
fn sender(handsets: &[Handset], request: &Message) -> Option<Node> {
    let (imsis, imei) = (request.imsis(), request.imei().unwrap_or_default());
    let number = request
        .get("P-Asserted-Identity")
        .map(field::uri)
        .and_then(field::user);
    let by_sim = handsets.iter().find(|ue| {
        imsis.contains(&ue.imsi.digits())
            || number.is_some_and(|it| it.trim_start_matches('+') == ue.msisdn.digits())
    });
    let by_equipment = || {
        handsets
            .iter()
            .find(|ue| ue.imei.digits().get(..14) == imei.get(..14))
    };
    by_sim.or_else(by_equipment).map(|ue| ue.node)
}

/// The node for a UE that has not named itself.
const SOME_UE: Node = Role::Ue.node();

/// Waits for a time, or for ever if there is none.
pub(crate) async fn until(time: Option<Instant>) {
    match time {
        Some(time) => sleep_until(time).await,
        None => std::future::pending().await,
    }
}

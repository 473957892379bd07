//! The emulated UE: a USIM and the NAS, above one access stratum for each radio technology.

pub mod access;
pub mod gsm;
pub mod ims;
pub mod nr_rrc;
pub mod rrc;
pub mod usim;

mod call;
mod emm;
mod esm;
mod fault;
mod fgmm;
mod fgsm;
mod habits;
mod handset;
mod host;
mod n1_bearers;
mod n1_mode;
mod user;

use std::net::Ipv4Addr;

use mayday_codec::identity::{Imei, Imsi, PhoneNumber};

use self::access::eutra::Eutra;
use self::access::geran::Geran;
use self::access::ims::Ims;
pub use self::fault::Fault;
pub use self::fgmm::{N1Mode, Rat};
pub use self::habits::Habits;
use self::usim::Usim;
use crate::sap::{self, SapSender};
use crate::trace::{Node, Trace};

/// What a UE is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// The subscriber.
    pub imsi: Imsi,
    /// The equipment.
    pub imei: Imei,
    /// Its card.
    pub usim: Usim,
    /// How it behaves.
    pub habits: Habits,
}

impl Config {
    /// The IMEI as it is sent, with a zero in place of its check digit (TS 23.003 §6.2.1).
    fn sent_imei(&self) -> Imei {
        let digits = format!("{:.14}0", self.imei.digits());
        digits.parse().expect("15 digits")
    }

    /// The IMEI, with a software version in place of its check digit (TS 23.003 §6.2.2).
    fn imeisv(&self) -> String {
        format!("{:.14}01", self.imei.digits())
    }
}

/// What a user does with a UE.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Command {
    /// Finds a cell and registers: in 5GS if the UE has N1 mode, or else in EPS.
    PowerOn,
    /// Detaches and falls silent.
    PowerOff,
    /// Calls. It is an emergency call if the number is 112, 911 or one that the network announced.
    Dial(PhoneNumber),
    /// Takes the call for which the UE was paged.
    Answer,
    /// Ends the call.
    HangUp,
    /// Sends one echo request, as soon as there is a bearer for it.
    Ping(Ipv4Addr),
}

/// The user's end of a UE.
pub type Handle = SapSender<Command>;

/// Starts a UE, switched off.
pub fn spawn(
    config: Config,
    n1_mode: Option<N1Mode>,
    eutra: Eutra,
    geran: Geran,
    ims: Ims,
    trace: Trace,
) -> Handle {
    let (handle, commands) = sap::pair();
    let host = host::Host::new(config.node, ims, trace.clone());
    let user = user::User::new(commands, host);
    let fgmm =
        n1_mode.map(|mode| fgmm::Fgmm::new(config.clone(), mode, user.clone(), trace.clone()));
    let emm = emm::Emm::new(config, eutra, user, trace);
    tokio::task::spawn_local(handset::run(fgmm, emm, geran));
    handle.sender()
}

//! What real handsets do, within the specifications, that our UE does only when it is asked to.

use std::time::Duration;

use mayday_codec::nas::PdnType;

use super::Fault;

/// The default is the plainest UE.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Habits {
    /// It has no SIM, and so is in limited service on any LTE cell.
    pub lacks_sim: bool,
    /// It first registers with a temporary identity that another network gave it.
    pub foreign_guti: bool,
    /// It withholds its APN until security is on (TS 24.301 §6.5.1.2).
    pub esm_information: bool,
    /// It asks for IPv4v6.
    pub dual_stack: bool,
    /// It asks for a connection to the IMS even where IMS voice is not offered.
    pub always_ims: bool,
    /// Once registered, it sends a NAS message that our core does not implement. In a GSM call
    /// it sends one each of RR, MM and CC.
    pub unsupported_message: bool,
    /// The highest sequence number that its USIM has seen.
    pub sqn: u64,
    /// It obeys TPC commands and reports its power headroom (TS 36.213 §5.1, TS 36.321 §5.4.6).
    pub power_control: bool,
    /// The preamble of its first attempt at each random access, so that several UEs collide.
    pub first_preamble: Option<u8>,
    /// Its radio capabilities are padded to this size.
    pub capability_octets: u16,
    /// After a radio link failure it goes idle, and does not try to re-establish the connection.
    pub skips_reestablishment: bool,
    /// On GSM it sends no Classmark Change.
    pub skips_classmark_change: bool,
    /// Nor a GPRS Suspension Request.
    pub skips_suspension: bool,
    /// It has A5/1 alone.
    pub lacks_a5_3: bool,
    /// The random reference of a call's first Channel Request, which it then sends at once, so
    /// that several UEs answer one Immediate Assignment.
    pub first_channel_request: Option<u8>,
    /// In a new location area it updates its location even before an emergency call.
    pub updates_before_emergency: bool,
    /// It asks for no follow-on in that update, and calls on a new connection.
    pub skips_follow_on: bool,
    /// It returns from an emergency call in another location area with no IMSI attach, as a UE did
    /// before TS 24.301 §5.5.3.3.2 had case t.
    pub skips_imsi_attach: bool,
    /// Its USIM is for eCall only, and its calls have this service category.
    pub ecall_category: Option<u8>,
    /// A proposal: such a UE says in its location update that an emergency call is pending.
    pub announces_pending_call: bool,
    /// Its user ends a GSM call this long after the answer.
    pub talk_time: Option<Duration>,
    /// The one thing that it does wrong.
    pub fault: Option<Fault>,
}

impl Habits {
    pub(super) fn has(&self, fault: Fault) -> bool {
        self.fault == Some(fault)
    }

    pub(super) fn pdn_type(&self) -> PdnType {
        match self.dual_stack {
            true => PdnType::Ipv4v6,
            false => PdnType::Ipv4,
        }
    }
}

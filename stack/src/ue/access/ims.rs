//! What the IMS client offers the UE's top level. It has its own IP host, and trades whole packets.

use std::net::Ipv4Addr;

use mayday_codec::identity::{NrTai, Tai};

/// The top level's end.
pub type Ims = crate::sap::Sap<Request, Indication>;

/// From the top level.
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// Says which cell serves the UE, from now on.
    Locate(Location),
    /// Makes the ordinary registration, and keeps it fresh.
    Register(Access),
    /// Places an emergency call and stays until it is over. Answered by `Finished`.
    EmergencyCall {
        /// The emergency connection.
        access: Access,
        /// False if the UE has no credentials that this network takes (TS 24.229 §5.1.6.8.2).
        may_register: bool,
        /// The service category of TS 24.008 §10.5.4.33, where the number has one.
        category: Option<u8>,
    },
    /// The network has set up a bearer for speech, so the local precondition is met.
    VoiceBearer,
    /// Ends the call.
    HangUp,
    /// The UE no longer has this address. Whatever used it ends without signalling, a call with
    /// `Finished`.
    Disconnected(Ipv4Addr),
    /// An IP packet for one of its addresses.
    Packet(Vec<u8>),
}

/// A PDN connection or PDU session that leads to the IMS.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Access {
    /// The UE's address on it.
    pub address: Ipv4Addr,
    /// The P-CSCF that the network named.
    pub p_cscf: Ipv4Addr,
}

/// The serving cell, for P-Access-Network-Info (TS 24.229 §7.2A.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Location {
    /// An LTE FDD cell.
    Eutra {
        /// Its tracking area.
        tai: Tai,
        /// Its identity: 28 bits.
        cell_id: u32,
    },
    /// The same, in the 5GC.
    Eutra5gc {
        /// Its tracking area.
        tai: NrTai,
        /// Its identity: 28 bits.
        cell_id: u64,
    },
    /// An NR cell.
    Nr {
        /// Its tracking area.
        tai: NrTai,
        /// Its identity: 36 bits.
        cell_id: u64,
        /// Whether it is in a TDD band.
        is_tdd: bool,
    },
}

/// To the top level.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// An IP packet to send. Its source address says on which connection.
    Packet(Vec<u8>),
    /// The ordinary registration has succeeded.
    Registered,
    /// The PSAP answered.
    Answered,
    /// The call is over. If it was neither answered nor hung up, another domain may be tried.
    Finished,
}

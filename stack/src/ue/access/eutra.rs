//! What LTE RRC offers the NAS (TS 36.331 §4.3.1).

use mayday_codec::identity::{Gummei, Imsi, STmsi, Tai};
use mayday_phy::carrier::Earfcn;

use super::geran::Redirection;
use crate::security::KeyChain;

/// The NAS's end.
pub type Eutra = crate::sap::Sap<Request, Indication>;

/// From the NAS.
pub enum Request {
    /// Searches these carriers first, then the UE's own list, round and round until it camps.
    SelectCell(Vec<Earfcn>),
    /// Drops any connection without signalling, and switches the LTE receiver off.
    Deactivate,
    /// Sets whose paging to listen for.
    Identify {
        /// Decides the paging occasion. None without a usable SIM.
        imsi: Option<Imsi>,
        /// Is paged, and identifies the UE in a connection request.
        s_tmsi: Option<STmsi>,
    },
    /// Sets up a connection. Answered by `Connected` or `Released`.
    Connect {
        /// Why.
        cause: EstablishmentCause,
        /// Given when the UE is registered in this tracking area.
        s_tmsi: Option<STmsi>,
        /// Given when it is registered in another.
        registered_mme: Option<Gummei>,
        /// The initial NAS message.
        nas: Vec<u8>,
    },
    /// Sends a NAS message on the connection.
    SendNas(Vec<u8>),
    /// Follows a handover from NR. Answered by `BearersEstablished`, and `Camped` once the SIBs are
    /// read. Or by `Released`, and then a cell is selected.
    HandOver {
        /// The target's RRC message.
        command: Vec<u8>,
        /// What its key is taken from.
        keys: KeyChain,
    },
    /// Sets K_eNB for the next AS security mode command (TS 33.401 §7.2.6), and the keys for the
    /// handovers after it.
    SecurityKey(KeyChain),
    /// Has that command accepted with the null algorithms, for an unauthenticated emergency call.
    NullSecurity,
    /// Sends an IP packet.
    SendPacket {
        /// The EPS bearer.
        bearer: u8,
        /// The packet.
        packet: Vec<u8>,
    },
    /// Drops the connection without signalling. Answered by `Released` if there was one.
    ReleaseLocally,
    /// The cell change has failed: claims the connection again (TS 36.331 §5.4.3.5).
    Revert,
}

/// To the NAS.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// The UE is camped on a cell, after `SelectCell`, `CellLost` or a handover.
    Camped {
        /// Its tracking area.
        tai: Tai,
        /// Its identity: 28 bits.
        cell_id: u32,
        /// Whether it takes IMS emergency calls from UEs in limited service.
        ims_emergency: bool,
    },
    /// The cell has faded, and the search has begun again.
    CellLost,
    /// The UE was paged.
    Paged {
        /// By the CS domain, or else by the PS domain.
        circuit_switched: bool,
    },
    /// The connection is up, and the initial NAS message is on its way.
    Connected,
    /// A NAS message.
    Nas(Vec<u8>),
    /// Radio bearers are set up for these EPS bearers. Precedes the NAS messages that came along.
    BearersEstablished(Vec<u8>),
    /// An IP packet.
    Packet {
        /// The EPS bearer.
        bearer: u8,
        /// The packet.
        packet: Vec<u8>,
    },
    /// The connection has ended, or could not be set up. The UE is still camped.
    Released(Release),
}

/// How a connection ended.
#[derive(Debug, Clone, PartialEq)]
pub enum Release {
    /// The network released it.
    Normal,
    /// The network has sent the UE to GSM. After a cell change order RRC keeps the connection,
    /// until `Deactivate` or `Revert`.
    RedirectToGeran(Redirection),
    /// The cell has barring for CS fallback in particular, and it applies.
    CsFallbackBarred,
    /// Set-up or the radio link failed, or the NAS gave it up.
    Failure,
}

impl Release {
    /// Whether it comes of a cell change order.
    pub fn is_cell_change(&self) -> bool {
        matches!(self, Self::RedirectToGeran(target) if target.t304.is_some())
    }
}

/// Why the NAS wants a connection (TS 24.301 annex D).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EstablishmentCause {
    /// An emergency call.
    Emergency,
    /// An answer to paging.
    MtAccess,
    /// Attach, update or detach.
    MoSignalling,
    /// User data.
    MoData,
    /// An ordinary CS fallback, which a cell may bar apart from user data.
    MoCsFallback,
}

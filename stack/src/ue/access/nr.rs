//! What RRC offers the NAS in N1 mode: NR RRC (TS 38.331 §4.3.1), and LTE RRC in a cell of the 5GC.

use mayday_codec::identity::{FiveGSTmsi, Guami, NrTai};
use mayday_codec::key::Key;
use mayday_codec::nr_rrc::CnType;
use mayday_phy::carrier::Earfcn;

pub use super::eutra::EstablishmentCause;
use crate::security::KeyChain;

/// The NAS's end.
pub type Nr = crate::sap::Sap<Request, Indication>;

/// From the NAS.
pub enum Request {
    /// Searches the UE's carriers, round and round until it camps.
    SelectCell,
    /// On E-UTRA: the same, with this carrier first.
    FollowRedirect(Earfcn),
    /// On E-UTRA: follows the command that NR has brought, with a key of this chain. Answered by
    /// `BearersEstablished`, or by `Released` and a search. `Camped` follows either.
    FollowHandover(Vec<u8>, Box<KeyChain>),
    /// Drops any connection without signalling, and switches the receiver off.
    Deactivate,
    /// Sets whose paging to listen for.
    Identify(Option<FiveGSTmsi>),
    /// Sets up a connection. Answered by `Connected` or `Released`.
    Connect {
        /// Why.
        cause: EstablishmentCause,
        /// Given when the UE is registered in this tracking area.
        s_tmsi: Option<FiveGSTmsi>,
        /// Given when it is registered in another.
        registered_amf: Option<Guami>,
        /// The initial NAS message.
        nas: Vec<u8>,
    },
    /// Sends a NAS message on the connection.
    SendNas(Vec<u8>),
    /// Sets K_gNB for the next AS security mode command (TS 33.501 §6.8.1.2.2).
    SecurityKey(Key<32>),
    /// Sends an IP packet.
    SendPacket {
        /// The PDU session.
        session: u8,
        /// The QoS flow within it.
        qfi: u8,
        /// The packet.
        packet: Vec<u8>,
    },
    /// Drops the connection without signalling. Answered by `Released` if there was one.
    ReleaseLocally,
}

/// To the NAS.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// The UE is camped on a cell, after `SelectCell` or `CellLost`.
    Camped {
        /// Its tracking area.
        tai: NrTai,
        /// Its identity: 36 bits on NR, 28 on E-UTRA.
        cell_id: u64,
        /// Whether it is in a TDD band.
        is_tdd: bool,
    },
    /// The cell has faded, and the search has begun again.
    CellLost,
    /// The UE was paged.
    Paged,
    /// The connection is up, and the initial NAS message is on its way.
    Connected,
    /// A NAS message.
    Nas(Vec<u8>),
    /// Radio bearers are set up for these PDU sessions. Precedes the NAS messages that came along.
    BearersEstablished(Vec<u8>),
    /// An IP packet.
    Packet(Vec<u8>),
    /// The connection has ended, or could not be set up. The UE is still camped.
    Released(Release),
}

/// How a connection ended.
#[derive(Debug, Clone, PartialEq)]
pub enum Release {
    /// The network released it. A redirect that came without AS security is left out.
    Normal,
    /// The network released it and named an LTE carrier.
    RedirectToEutra {
        /// The carrier.
        carrier: Earfcn,
        /// The core to use there, if the network said.
        core: Option<CoreType>,
    },
    /// The network has handed the UE over to an LTE cell.
    HandoverToEutra(Handover),
    /// Set-up or the radio link failed, or the NAS gave it up.
    Failure,
}

impl Release {
    /// With a redirect, unless that is to a channel that the UE does not know.
    pub(crate) fn redirect(earfcn: u32, cn_type: Option<CnType>) -> Self {
        let core = cn_type.map(|core| match core {
            CnType::Epc => CoreType::Epc,
            CnType::FiveGc => CoreType::FiveGc,
        });
        Earfcn::new(earfcn).map_or(Self::Normal, |carrier| Self::RedirectToEutra {
            carrier,
            core,
        })
    }
}

/// What a Mobility From NR Command holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Handover {
    /// The target's RRC message.
    pub command: Vec<u8>,
    /// If the target leads to the EPC: the low bits of the NAS COUNT that its key is bound to.
    pub nas_sequence_number: Option<u8>,
}

/// Which core an LTE cell leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CoreType {
    /// S1 mode.
    Epc,
    /// N1 mode.
    FiveGc,
}

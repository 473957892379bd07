//! What the GSM side of the UE (RR, MM and CC) offers its top level. It makes the calls on 3G too.

use std::time::Duration;

use mayday_codec::identity::{Guti, Imei, Imsi, Lai, PhoneNumber, Tmsi};
use mayday_phy::carrier::{Arfcn, Earfcn};

/// The top level's end.
pub type Geran = crate::sap::Sap<Request, Indication>;

/// From the top level.
#[derive(Debug, Clone)]
pub enum Request {
    /// Finds a cell, places a call and stays until it is over. Answered by `Finished`, with the
    /// GSM receiver off again, unless `Deactivate` comes first.
    Call(Box<Call>),
    /// Takes the call that rings, or is about to.
    Answer,
    /// Clears the call.
    HangUp,
    /// Switches the GSM radio off at once, without signalling.
    Deactivate,
}

/// A call to place.
#[derive(Debug, Clone)]
pub struct Call {
    /// Where the LTE cell has said to go.
    pub redirection: Redirection,
    /// Whom to call.
    pub destination: Destination,
    /// What the user dialled.
    pub dialled: Option<PhoneNumber>,
    /// The subscriber.
    pub imsi: Imsi,
    /// The equipment.
    pub imei: Imei,
    /// Where the CS domain knows the subscriber.
    pub registration: Option<CsRegistration>,
    /// The EPS registration to suspend during the call (TS 23.272 §6.3).
    pub suspend: Option<Guti>,
    /// How the UE stands with an SGSN.
    pub packet: PacketState,
}

/// What a UE's stay on 3G has made of its registration for packets (TS 23.401 §4.3.5.6).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PacketState {
    /// It is registered at its MME alone.
    #[default]
    Eps,
    /// At an SGSN too, under this P-TMSI.
    Isr(Tmsi),
    /// At the SGSN alone, whose P-TMSI maps to this GUTI.
    Moved(Guti),
    /// The SGSN has detached it from the CS domain, which has ended ISR.
    ImsiDetached,
}

/// How an LTE cell sends a UE to 3G.
#[derive(Debug, Clone, PartialEq)]
pub enum ToUtran {
    /// To this carrier.
    Redirect(u16),
    /// With the target's command.
    Handover(Vec<u8>),
}

/// What an LTE cell says of GSM. By default, nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Redirection {
    /// Carriers to try before the UE's own list.
    pub carriers: Vec<Arfcn>,
    /// The cells that it has described.
    pub cells: Vec<KnownCell>,
    /// With this it is a cell change order: only the described cell will do, and within this time.
    pub t304: Option<Duration>,
    /// With this, 3G is tried first.
    pub utran: Option<ToUtran>,
}

/// A GSM cell that an LTE cell has described.
#[derive(Debug, Clone, PartialEq)]
pub struct KnownCell {
    /// Its BCCH carrier.
    pub arfcn: Arfcn,
    /// Its colour codes.
    pub bsic: u8,
    /// Any of its broadcast messages, from their type on.
    pub system_information: Vec<Vec<u8>>,
}

/// Whom to call.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Destination {
    /// The emergency services.
    Emergency {
        /// The service category of TS 24.008 §10.5.4.33, where the number has one.
        category: Option<u8>,
    },
    /// Anyone else.
    Number(PhoneNumber),
    /// Whoever had the UE paged.
    Caller,
}

/// A registration in the CS domain, by a combined procedure or a location update.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CsRegistration {
    /// The location area.
    pub lai: Lai,
    /// The identity given there, if any.
    pub tmsi: Option<Tmsi>,
}

/// To the top level.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// The cell of a cell change order has given the UE a channel.
    CellChanged,
    /// The other party answered.
    Answered,
    /// The call is over, or has failed.
    Finished(Visit),
}

/// What a call leaves behind.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Visit {
    /// The registration now.
    pub registration: Option<CsRegistration>,
    /// The location area of the cell, if one was found.
    pub area: Option<Lai>,
    /// Whether that was a 3G cell, where nothing is suspended.
    pub was_on_3g: bool,
    /// How the UE now stands with an SGSN.
    pub packet: PacketState,
    /// LTE carriers that the Channel Release or the cell's broadcast named.
    pub return_to: Vec<Earfcn>,
}

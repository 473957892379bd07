//! What the procedures ask of a cell, whichever RRC and MAC it has.

use mayday_codec::identity::FiveGSTmsi;
use mayday_codec::ngap::{EstablishmentCause, HandoverRequest, TargetCn, UeIds};
use mayday_codec::nr_rrc::{CarrierInfoEutra, RadioBearer, RatContainer, RatType};
use mayday_codec::{DecodeError, Layer};

use super::bearers::Change;
use super::{Connection, End};
use crate::link::nr::pdcp::Pdcp;
use crate::security::{Ciphering, Integrity, Key};
use crate::trace::Medium;

/// What the trace calls the logical channels of an RRC.
pub struct Layers {
    pub dl_ccch: Layer,
    pub ul_ccch: Layer,
    pub dl_dcch: Layer,
    pub ul_dcch: Layer,
}

/// What a MAC says of a UE.
pub enum Signal<Channel> {
    /// A new UE has sent this on the CCCH.
    Opening(Vec<u8>),
    Pdu(Channel, Vec<u8>),
    /// The UE has given up its PUCCH resources.
    Resynchronised,
    LinkFailure,
    /// Answers [`Cell::remove`].
    Removed,
}

/// What a connected UE is told.
pub enum Order {
    Nas(Vec<u8>),
    SecurityMode(Ciphering, Integrity),
    CapabilityEnquiry,
    /// With these NAS messages. It also renews the UE's PUCCH resources, if it changes no bearer.
    Reconfiguration(Change, Vec<Vec<u8>>),
    Release(Option<CarrierInfoEutra>),
}

/// What it says.
pub enum Answer<C: Cell> {
    SetupComplete(C::SetupComplete),
    Nas(Vec<u8>),
    /// Whether it has started security.
    SecurityMode(bool),
    Capabilities(Vec<RatContainer>),
    ReconfigurationComplete,
    Other,
}

/// What the AMF learns of a new connection.
pub struct Introduction {
    pub nas: Vec<u8>,
    pub cause: EstablishmentCause,
    pub s_tmsi: Option<FiveGSTmsi>,
}

/// The RRC and the MAC of a node's one cell.
pub trait Cell: Sized + 'static {
    type Rnti: Copy + PartialEq;
    /// A UE's own resources on the PUCCH.
    type Place: Copy + PartialEq;
    /// What the MAC calls a bearer.
    type Channel;
    /// What must be kept of a UE's bearers to know their channels.
    type Channels: Default;
    type Indication: Into<Signal<Self::Channel>>;
    type SetupRequest;
    type SetupComplete;

    const RAT: RatType;
    const LAYERS: Layers;
    /// How many data bearers a UE can have at once.
    const MOST_DATA_BEARERS: usize;

    fn medium(rnti: Self::Rnti) -> Medium;
    fn places(&self) -> impl Iterator<Item = Self::Place>;
    fn page(&self, identity: FiveGSTmsi);
    /// Has the MAC forget a UE.
    fn remove(&self, rnti: Self::Rnti);
    fn send_ccch(&self, rnti: Self::Rnti, message: Vec<u8>);
    fn send_pdu(ue: &Connection<Self>, bearer: RadioBearer, pdu: Vec<u8>);
    fn bearer_on(ue: &Connection<Self>, channel: Self::Channel) -> Option<RadioBearer>;
    fn set_keys(pdcp: &mut Pdcp, key: Key<32>, ciphering: Ciphering, integrity: Integrity);

    /// Reads a CCCH message. None unless it is to be answered with a new connection.
    fn read_request(bytes: &[u8]) -> Option<Self::SetupRequest>;
    /// The CCCH message that has a UE wait for so many seconds.
    fn reject(seconds: u8) -> Vec<u8>;
    /// Gives the MAC a UE's first configuration. Returns the CCCH message that does so for the UE.
    fn set_up(ue: &mut Connection<Self>, srb1: &Change) -> Vec<u8>;
    fn introduce(request: Self::SetupRequest, complete: Self::SetupComplete) -> Introduction;
    /// The DCCH message for an order. The MAC is given its part of it.
    fn write(ue: &mut Connection<Self>, order: Order) -> Vec<u8>;
    fn read(bytes: &[u8]) -> Result<Answer<Self>, DecodeError>;

    /// Hands a UE over to E-UTRA, if the cell does so. Returns only if the UE is still here.
    async fn hand_over(_: &mut Connection<Self>, _: UeIds, _: TargetCn) -> Result<(), End> {
        Ok(())
    }

    /// The identity of a UE that a handover brings to this place. None if the cell takes none.
    fn awaited(_: Self::Place) -> Option<Self::Rnti> {
        None
    }

    /// Gets ready for such a UE, and waits until it is here.
    async fn receive(_: &mut Connection<Self>, _: HandoverRequest) -> Result<(), End> {
        Ok(())
    }
}

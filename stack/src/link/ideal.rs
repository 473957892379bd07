//! What stands in for the 3G air, which has no PHY: a link that loses nothing and takes no time.
//!
//! It is the one exception to the rule that a UE and a cell share nothing but samples. NAS messages
//! cross it encoded. What RRC would say crosses it as these primitives.

use mayday_codec::gsm::gmm::Rai;
use mayday_codec::identity::Imsi;
use mayday_phy::carrier::Earfcn;
use mayday_phy::gsm::slot::SpeechFrame;

use crate::sap::{self, Sap, SapSender};
use crate::trace::Node;

/// A 3G cell, as a UE in its range knows it.
#[derive(Debug, Clone)]
pub struct Cell {
    /// Its downlink carrier.
    pub uarfcn: u16,
    /// Its routing area.
    pub area: Rai,
    pub(crate) rnc: SapSender<Access>,
}

/// A UE's request for a connection.
#[derive(Debug)]
pub(crate) struct Access {
    pub ue: Node,
    pub purpose: Purpose,
    pub link: Sap<Down, Up>,
}

/// Why a UE comes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A handover command has given it this S-RNTI.
    Handover(u16),
    Emergency,
    Ordinary,
}

/// Which core network a NAS message is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Domain {
    Circuit,
    Packet,
}

#[derive(Debug)]
pub(crate) enum Up {
    Nas(Domain, Vec<u8>),
    Speech(SpeechFrame),
    /// The UE has left without a word.
    Gone,
}

#[derive(Debug)]
pub(crate) enum Down {
    Connected,
    Nas(Domain, Vec<u8>),
    Speech(Option<SpeechFrame>),
    /// By the PS domain.
    Paging(Imsi),
    /// The connection is refused, or is over. The UE may be sent to these LTE carriers.
    Released(Vec<Earfcn>),
}

/// The UE's end of a connection.
pub(crate) struct Link(pub Sap<Up, Down>);

impl Cell {
    pub(crate) fn access(&self, ue: Node, purpose: Purpose) -> Link {
        let (ours, link) = sap::pair();
        self.rnc.send(Access { ue, purpose, link });
        Link(ours)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.0.send(Up::Gone);
    }
}

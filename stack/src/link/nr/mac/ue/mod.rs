//! The MAC of a UE.
//!
//! For each downlink slot it says what to monitor, takes what was found, and gives the
//! transmission for the uplink slot that is the [`answer_delay`] later.

mod buffer_status;
mod random_access;
mod session;

use mayday_codec::nr_rrc::CellGroupConfig;
use mayday_phy::carrier::NrArfcn;
use mayday_phy::nr::slot::*;
use rand::SeedableRng;

use super::answer_delay;
use crate::link::nr::{CellConfig, RadioBearer};
use crate::runtime::Rng;
use crate::sap::Sap;
use session::Session;

/// From RRC.
#[derive(Debug)]
pub enum Request {
    /// Searches a carrier and reads the SIB1 of its cell, or switches off.
    Tune(Option<NrArfcn>),
    /// Stops reading SIB1, and stays on the cell.
    Camp(Box<CellConfig>),
    /// Sets the 5G-S-TMSI, which decides the paging occasions.
    Identify(Option<u64>),
    /// Starts random access with this CCCH message.
    Connect(Vec<u8>),
    /// Adds and removes bearers, and changes the configuration.
    Configure(Box<CellGroupConfig>),
    /// Sends a PDCP PDU.
    Send(RadioBearer, Vec<u8>),
    /// Drops the connection.
    Reset,
}

/// To RRC.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// A cell was found, at this offset in hertz.
    Found(Cell, f32),
    /// The cell has faded.
    Lost,
    /// A BCCH message.
    SystemInformation(Vec<u8>),
    /// A PCCH message.
    Paging(Vec<u8>),
    /// An RRC message on SRB0, or a PDCP PDU on another bearer.
    Received(RadioBearer, Vec<u8>),
    /// Random access or RLC has given up.
    LinkFailure,
}

/// RRC's end.
pub type MacSap = Sap<Request, Indication>;

/// What the radio and the PHY must do.
#[derive(Debug, Clone)]
pub enum Command {
    /// Search this carrier, or switch off.
    Tune(Option<NrArfcn>),
    /// Take the cell as SIB1 completes it.
    Configure(Cell),
    /// Empty the downlink soft buffers.
    ResetHarq,
}

/// The MAC and RLC of a UE.
pub struct Mac {
    rrc: Sap<Indication, Request>,
    rng: Rng,
    /// As much as the MIB tells.
    announced: Option<Cell>,
    config: Option<CellConfig>,
    s_tmsi: Option<u64>,
    session: Option<Session>,
}

impl Mac {
    /// A MAC that is switched off, and RRC's end of it.
    pub fn new(rng: Rng) -> (Self, MacSap) {
        let (rrc, sap) = crate::sap::pair();
        let mac = Self {
            rrc,
            rng,
            announced: None,
            config: None,
            s_tmsi: None,
            session: None,
        };
        (mac, sap)
    }

    /// Serves RRC until there is something for the PHY to do.
    pub fn poll(&mut self) -> Option<Command> {
        loop {
            match (self.rrc.try_recv()?, &mut self.session) {
                (Request::Tune(carrier), _) => {
                    (self.announced, self.config, self.session) = (None, None, None);
                    return Some(Command::Tune(carrier));
                }
                (Request::Camp(config), _) => {
                    return Some(Command::Configure(self.config.insert(*config).cell.clone()));
                }
                (Request::Identify(s_tmsi), _) => self.s_tmsi = s_tmsi,
                (Request::Connect(message), _) => {
                    let (rrc, rng) = (self.rrc.sender(), Rng::from_rng(&mut self.rng));
                    self.session =
                        (self.config.clone()).map(|it| Session::new(it, message, rrc, rng));
                    return Some(Command::ResetHarq);
                }
                (Request::Reset, session) => *session = None,
                (Request::Configure(config), Some(session)) => session.configure(&config),
                (Request::Send(bearer, pdu), Some(session)) => session.send(bearer, pdu),
                (_, None) => {}
            }
        }
    }

    /// The PHY has found a cell.
    pub fn found(&mut self, cell: Cell, cfo_hz: f32) {
        self.announced = Some(cell.clone());
        self.rrc.send(Indication::Found(cell, cfo_hz));
    }

    /// The PHY has lost it, or cannot use it.
    pub fn lost(&mut self) {
        (self.announced, self.config, self.session) = (None, None, None);
        self.rrc.send(Indication::Lost);
    }

    /// Says what to look for in a downlink slot.
    pub fn monitor(&self, slot: Slot, monitor: &mut Monitor) {
        let searches = &mut monitor.searches;
        searches.clear();
        match (&self.session, &self.config, &self.announced) {
            (Some(session), ..) => session.monitor(slot, searches),
            (None, Some(config), _) => {
                let is_due = self
                    .s_tmsi
                    .is_some_and(|it| config.is_paging_occasion(it, slot));
                searches.extend(is_due.then_some((config.paging.space, Addressee::Paging)));
            }
            (None, None, Some(cell)) if cell.has_search_space_zero(slot) => {
                searches.extend(
                    cell.search_space_zero()
                        .zip(Some(Addressee::SystemInformation)),
                );
            }
            _ => {}
        }
    }

    /// Takes a downlink slot, and gives the slot and the contents of what is to be sent next.
    pub fn answer(&mut self, report: &DownlinkReport) -> Option<(Slot, UplinkTransmission)> {
        for (pdcch, reception) in &report.pdcch {
            match (pdcch.addressee, reception) {
                (Addressee::SystemInformation, Some(Reception::Decoded(block))) => {
                    self.rrc.send(Indication::SystemInformation(block.clone()));
                }
                (Addressee::Paging, Some(Reception::Decoded(block))) => {
                    self.rrc.send(Indication::Paging(block.clone()));
                }
                _ => {}
            }
        }
        let session = self.session.as_mut()?;
        let due = report.slot.plus(answer_delay(report.slot.spacing()).into());
        session.receive(report);
        Some((due, session.transmit(due)?))
    }

    /// How early to send, in the steps of a timing advance command.
    pub fn timing_advance(&self) -> u16 {
        self.session
            .as_ref()
            .map_or(0, |session| session.timing_advance)
    }
}

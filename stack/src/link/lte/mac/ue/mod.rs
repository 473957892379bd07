//! The MAC of a UE.
//!
//! For each downlink subframe n it says what to monitor, takes what was found, and gives the
//! transmission for uplink subframe n + 4.

mod buffer_status;
mod harq;
mod random_access;
mod session;
mod survey;

use mayday_codec::lte_rrc::RadioResourceConfigDedicated;
use mayday_phy::Db;
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::*;
use rand::SeedableRng;

use crate::link::lte::{CellConfig, Gaps, Lcid};
use crate::runtime::Rng;
use crate::sap::Sap;
use crate::ue::Habits;
use session::Session;
use survey::Survey;
pub use survey::{Carrier, CellLevel, Finding, Measurement};

/// From RRC.
#[derive(Debug)]
pub enum Request {
    /// Searches a carrier and reads the system information of its cell, or switches off.
    Tune(Option<Earfcn>),
    /// Stops reading system information, and stays on the cell.
    Camp(CellConfig),
    /// Sets the IMSI modulo 1024, which decides the paging occasions.
    Identify(u16),
    /// Starts random access with this CCCH message.
    Connect(Vec<u8>),
    /// Starts random access under this identity, with this preamble if there is one, and reads the
    /// system information until the next `Camp`.
    Arrive(Rnti, Option<u8>),
    /// Adds bearers, and changes the configuration.
    Configure(Box<RadioResourceConfigDedicated>),
    /// Measures these carriers and no others, until the connection ends or changes its cell.
    Measure(Vec<Carrier>),
    /// Has these gaps for it, likewise.
    Gaps(Gaps),
    /// Sends a PDCP PDU.
    Send(Lcid, Vec<u8>),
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
    /// An RRC message on the CCCH, or a PDCP PDU on a bearer.
    Received(Lcid, Vec<u8>),
    /// Random access has succeeded, and the UE has this C-RNTI in the cell.
    Identified(Rnti),
    /// A carrier was measured.
    Measured(Measurement),
    /// Random access or RLC has given up.
    LinkFailure,
}

/// RRC's end.
pub type MacSap = Sap<Request, Indication>;

/// What the radio and the PHY must do.
#[derive(Debug, Clone, Copy)]
pub enum Command {
    /// Search this carrier, or switch off.
    Tune(Option<Earfcn>),
    /// Take the cell's uplink configuration.
    ConfigureUplink(UplinkConfig),
    /// Empty the downlink soft buffers.
    ResetHarq,
}

/// The MAC and RLC of a UE.
pub struct Mac {
    rrc: Sap<Indication, Request>,
    rng: Rng,
    habits: Habits,
    carrier: Option<Earfcn>,
    cell: Option<Cell>,
    config: Option<CellConfig>,
    ue_id: Option<u16>,
    session: Option<Session>,
    /// Whether the system information is read beside a connection.
    is_uninformed: bool,
}

impl Mac {
    /// A MAC that is switched off, and RRC's end of it.
    pub fn new(habits: Habits, rng: Rng) -> (Self, MacSap) {
        let (rrc, sap) = crate::sap::pair();
        let mac = Self {
            rrc,
            rng,
            habits,
            carrier: None,
            cell: None,
            config: None,
            ue_id: None,
            session: None,
            is_uninformed: false,
        };
        (mac, sap)
    }

    /// Serves RRC until there is something for the PHY to do.
    pub fn poll(&mut self) -> Option<Command> {
        loop {
            match (self.rrc.try_recv()?, &mut self.session) {
                (Request::Tune(carrier), _) => {
                    (self.cell, self.config, self.session) = (None, None, None);
                    self.carrier = carrier;
                    return Some(Command::Tune(carrier));
                }
                (Request::Camp(config), _) => {
                    self.is_uninformed = false;
                    let uplink = self.config.insert(config).uplink;
                    return Some(Command::ConfigureUplink(uplink));
                }
                (Request::Identify(ue_id), _) => self.ue_id = Some(ue_id),
                (Request::Connect(message), _) => {
                    self.session = self.new_session(message);
                    return Some(Command::ResetHarq);
                }
                (Request::Arrive(rnti, preamble), _) => {
                    let session = self.new_session(Vec::new());
                    self.session = session.map(|it| it.handed_over(rnti, preamble));
                    self.is_uninformed = true;
                }
                (Request::Reset, session) => *session = None,
                (Request::Configure(config), Some(session)) => session.configure(&config),
                (Request::Measure(all), Some(session)) => session.survey = Survey::new(all),
                (Request::Gaps(gaps), Some(session)) => session.set_gaps(gaps),
                (Request::Send(lcid, pdu), Some(session)) => session.send(lcid, pdu),
                (_, None) => {}
            }
        }
    }

    fn new_session(&mut self, ccch: Vec<u8>) -> Option<Session> {
        let (rng, rrc) = (Rng::from_rng(&mut self.rng), self.rrc.sender());
        let (cell, config) = self.cell.zip(self.config.clone())?;
        Some(Session::new(cell, config, ccch, rrc, self.habits, rng))
    }

    /// The PHY has found a cell.
    pub fn found(&mut self, cell: Cell, cfo_hz: f32) {
        self.cell = Some(cell);
        self.rrc.send(Indication::Found(cell, cfo_hz));
    }

    /// The PHY has lost it.
    pub fn lost(&mut self) {
        (self.cell, self.config, self.session) = (None, None, None);
        self.rrc.send(Indication::Lost);
    }

    /// What to look for in downlink subframe `tti`.
    pub fn monitor(&self, tti: Tti) -> Monitor {
        match (&self.session, &self.config) {
            (Some(session), _) => Monitor {
                system_information: self.is_uninformed,
                ..session.monitor(tti)
            },
            (None, Some(config)) => Monitor {
                paging: (self.ue_id).is_some_and(|ue_id| config.is_paging_occasion(ue_id, tti)),
                ..Monitor::default()
            },
            (None, None) => Monitor {
                system_information: true,
                ..Monitor::default()
            },
        }
    }

    /// Takes a downlink subframe, and answers four subframes later.
    pub fn answer(&mut self, report: &DownlinkReport) -> Option<UplinkTransmission> {
        for (pdcch, reception) in &report.pdcch {
            match (pdcch.rnti, reception) {
                (Rnti::SI, Some(Reception::Decoded(block))) => {
                    self.rrc.send(Indication::SystemInformation(block.clone()));
                }
                (Rnti::PAGING, Some(Reception::Decoded(block))) => {
                    self.rrc.send(Indication::Paging(block.clone()));
                }
                _ => {}
            }
        }
        self.session.as_mut()?.answer(report)
    }

    /// The carrier to measure from the start of downlink subframe `tti`, for less than six.
    pub fn carrier_to_measure(&self, tti: Tti) -> Option<Carrier> {
        // Gaps may hide every transmission of a SIB, so the new cell's come first.
        let session = self.session.as_ref().filter(|_| !self.is_uninformed)?;
        session.survey.due(tti, session.gaps(), self.carrier)
    }

    /// Takes what was found there.
    pub fn measured(&mut self, serving: ServingLevels, carrier: Carrier, finding: Finding) {
        let session = self.session.as_mut();
        if let Some(cells) = session.and_then(|it| it.survey.take(carrier, finding)) {
            self.rrc.send(Indication::Measured(Measurement {
                serving,
                carrier,
                cells,
            }));
        }
    }

    /// How strongly to send this, against the nominal level.
    pub fn level(&self, transmission: &UplinkTransmission) -> Db {
        (self.session.as_ref()).map_or(Db(0.0), |session| session.level(transmission))
    }

    /// How early to send, in units of 16 Ts.
    pub fn timing_advance(&self) -> u16 {
        self.session.as_ref().map_or(0, Session::timing_advance)
    }
}

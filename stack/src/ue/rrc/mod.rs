//! The UE's LTE RRC (TS 36.331 §5), behind [`access::eutra`](super::access::eutra) in S1 mode
//! and [`access::nr`](super::access::nr) in N1 mode.

mod barring;
mod capability;
mod cell_selection;
mod connected;
mod establishment;
mod five_gc;
mod handover;
mod idle;
mod inter_rat;
mod measurement;
mod reestablishment;

use std::collections::VecDeque;
use std::convert::Infallible;

use mayday_codec::identity::{Imsi, Plmn, STmsi};
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::Rnti;
use rand::SeedableRng;

use super::Habits;
use super::access::eutra::{Eutra, Indication, Release, Request};
use super::access::nr::{self, Nr};
use crate::link::lte::mac::ue::{self as mac, Mac, MacSap};
use crate::runtime::Rng;
use crate::sap::Sap;
use crate::security::KeyChain;
use crate::trace::{Node, Trace};

/// What a UE knows of LTE before it is switched on.
#[derive(Debug, Clone)]
pub struct Config {
    /// Its name in the lab.
    pub node: Node,
    /// The network that it prefers where a cell is shared.
    pub home: Plmn,
    /// The carriers that it searches: at least one.
    pub carriers: Vec<Earfcn>,
    /// The access class from 11 to 15 that its USIM has, if any.
    pub special_class: Option<u8>,
    /// How it behaves.
    pub habits: Habits,
}

/// Starts the RRC, switched off. Returns the NAS's ends for S1 mode and for N1 mode, and the MAC
/// for the station to drive.
pub fn spawn(config: Config, trace: Trace, mut rng: Rng) -> (Eutra, Nr, Mac) {
    let (mac, mac_sap) = Mac::new(config.habits, Rng::from_rng(&mut rng));
    let (eutra, nas) = crate::sap::pair();
    let (for_5gc, n1) = crate::sap::pair();
    let rrc = Rrc {
        config,
        trace,
        rng,
        nas,
        n1: five_gc::N1::new(n1),
        mac: mac_sap,
        identities: None,
        keys: None,
        is_unauthenticated: false,
        rnti: Rnti(0),
        held: None,
    };
    tokio::task::spawn_local(rrc.run());
    (eutra, for_5gc, mac)
}

/// What ends any procedure.
#[derive(Debug, Clone, PartialEq)]
enum Interruption {
    Deactivated,
    /// The NAS wants a cell, on these carriers if it can be.
    Selection(Vec<Earfcn>),
    CellLost,
    /// NR has brought this handover command.
    Handover(Vec<u8>, Box<KeyChain>),
}

enum Event {
    Nas(Request),
    N1(nr::Request),
    Mac(mac::Indication),
}

struct Rrc {
    config: Config,
    trace: Trace,
    rng: Rng,
    nas: Sap<Indication, Request>,
    n1: five_gc::N1,
    mac: MacSap,
    /// Whose paging to answer.
    identities: Option<(Option<Imsi>, Option<STmsi>)>,
    /// For the next AS security mode command.
    keys: Option<KeyChain>,
    /// Whether the NAS has no key, and so allows null integrity.
    is_unauthenticated: bool,
    /// The C-RNTI of the present connection, or the last.
    rnti: Rnti,
    /// What the NAS asks of a connection that is being re-established or handed over.
    held: Option<VecDeque<Request>>,
}

impl Rrc {
    async fn run(mut self) {
        let mut reason = Interruption::Deactivated;
        loop {
            let Err(next) = match reason {
                Interruption::Deactivated => self.stay_off().await,
                Interruption::Selection(carriers) => self.stay_on(carriers).await,
                Interruption::Handover(command, keys) if self.n1.is_active => {
                    five_gc::from_nr(&mut self, &command, *keys).await
                }
                Interruption::Handover(command, keys) => {
                    self.is_unauthenticated = false;
                    handover::from_nr(&mut self, &command, *keys).await
                }
                Interruption::CellLost => {
                    self.remark("the LTE cell has faded");
                    match self.n1.is_active {
                        true => self.n1.nas.send(nr::Indication::CellLost),
                        false => self.nas.send(Indication::CellLost),
                    }
                    self.stay_on(Vec::new()).await
                }
            };
            reason = next;
        }
    }

    async fn stay_off(&mut self) -> Result<Infallible, Interruption> {
        self.mac.send(mac::Request::Tune(None));
        loop {
            self.next_without_cell().await?;
        }
    }

    async fn stay_on(&mut self, carriers: Vec<Earfcn>) -> Result<Infallible, Interruption> {
        let cell = cell_selection::run(self, carriers).await?;
        match self.n1.is_active {
            true => five_gc::idle(self, cell).await,
            false => idle::run(self, cell).await,
        }
    }

    /// Serves the NAS of N1 mode from now on, or else that of S1 mode, and hears its paging.
    fn serve(&mut self, is_n1: bool) {
        self.n1.is_active = is_n1;
        let imsi = self.identities.as_ref().and_then(|it| it.0.as_ref());
        let index = match is_n1 {
            true => self.n1.s_tmsi.map(crate::link::lte::paging_index_5gc),
            false => imsi.map(paging_index),
        };
        self.mac.send(mac::Request::Identify(index.unwrap_or(0)));
    }

    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }

    /// The next event that the procedure in hand must deal with.
    async fn next(&mut self) -> Result<Event, Interruption> {
        loop {
            let event = tokio::select! {
                biased;
                request = self.nas.recv() => Event::Nas(request),
                request = self.n1.nas.recv() => Event::N1(request),
                indication = self.mac.recv() => Event::Mac(indication),
            };
            match event {
                Event::N1(request) => {
                    if let Some(request) = five_gc::take(self, request)? {
                        return Ok(Event::N1(request));
                    }
                }
                // The other mode has taken over already.
                Event::Nas(Request::Deactivate) if self.n1.is_active => {}
                Event::Nas(Request::Deactivate) => return Err(Interruption::Deactivated),
                Event::Nas(Request::SelectCell(first)) => {
                    self.serve(false);
                    return Err(Interruption::Selection(first));
                }
                Event::Mac(mac::Indication::Lost) => return Err(Interruption::CellLost),
                Event::Nas(Request::HandOver { command, keys }) => {
                    self.serve(false);
                    return Err(Interruption::Handover(command, Box::new(keys)));
                }
                Event::Mac(mac::Indication::Identified(rnti)) => {
                    self.rnti = rnti;
                    return Ok(event);
                }
                Event::Nas(Request::SecurityKey(keys)) => {
                    (self.keys, self.is_unauthenticated) = (Some(keys), false);
                }
                Event::Nas(Request::NullSecurity) => {
                    (self.keys, self.is_unauthenticated) = (Some(KeyChain::null()), true);
                }
                Event::Nas(Request::Identify { imsi, s_tmsi }) => {
                    self.identities = Some((imsi, s_tmsi));
                    self.serve(self.n1.is_active);
                }
                Event::Nas(request) if self.held.is_some() => {
                    self.held.get_or_insert_default().push_back(request);
                }
                event => return Ok(event),
            }
        }
    }

    /// The MAC's next indication, while no connection can be had.
    async fn next_without_cell(&mut self) -> Result<mac::Indication, Interruption> {
        loop {
            match self.next().await {
                Ok(Event::Mac(indication)) => return Ok(indication),
                Ok(Event::Nas(Request::Connect { .. })) => {
                    self.nas.send(Indication::Released(Release::Failure));
                }
                Ok(Event::N1(nr::Request::Connect { .. })) => {
                    (self.n1.nas).send(nr::Indication::Released(nr::Release::Failure));
                }
                Ok(Event::Nas(_) | Event::N1(_)) | Err(Interruption::CellLost) => {}
                Err(interruption) => return Err(interruption),
            }
        }
    }
}

/// UE_ID of TS 36.304 §7.1.
fn paging_index(imsi: &Imsi) -> u16 {
    (imsi.digits().bytes()).fold(0, |rest, digit| {
        (10 * rest + u16::from(digit - b'0')) % 1024
    })
}

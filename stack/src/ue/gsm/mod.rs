//! The GSM side of the UE: RR (TS 44.018), MM and CC (TS 24.008), for one call at a time.
//!
//! Its radio is on only from a call's request to its end. [`place_call`] is the call flow.

mod call_control;
mod cell_selection;
mod channel;
mod common_procedures;
mod connection;
mod mobility;
mod random_access;
mod utran;

use mayday_phy::carrier::Arfcn;
use tokio::sync::watch;

use super::Habits;
use super::access::geran::{Call, Geran, Indication, Request, Visit};
use super::usim::Usim;
use crate::link::gsm::MobileLink;
use crate::link::gsm::mobile::{self, Resources};
use crate::link::ideal;
use crate::runtime::{self, Rng};
use crate::sap::{self, Sap, SapSender};
use crate::speech::{Audio, Recordings};
use crate::trace::{Node, Trace};
use cell_selection::Cell;
use channel::Channel;
use connection::{Bearer, Connection};
use mobility::Opening;

/// A refused call, a location update, and the call again.
const CONNECTIONS_FOR_A_CALL: usize = 3;

/// What the GSM side is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which UE it is part of.
    pub node: Node,
    /// The carriers that it searches when it is told of none that has a cell.
    pub carriers: Vec<Arfcn>,
    /// The 3G cell in its range, if there is one.
    pub utran: Option<ideal::Cell>,
    /// What its user says, over and over.
    pub voice: Audio,
    /// Seeds its random access.
    pub seed: u64,
    /// Its card.
    pub usim: Usim,
    /// How it behaves.
    pub habits: Habits,
}

/// A running GSM side.
#[derive(Debug)]
pub struct Mobile {
    /// For the UE's top level.
    pub geran: Geran,
    /// For a PHY to drive.
    pub link: MobileLink,
    /// What its user hears.
    pub heard: Recordings,
}

/// Starts the GSM side, with its radio off.
pub fn spawn(config: Config, trace: &Trace) -> Mobile {
    let (geran, top) = sap::pair();
    let (link, resources) = MobileLink::new();
    let heard = Recordings::default();
    let station = MobileStation {
        rng: runtime::rng(config.seed, &format!("GSM of {}", config.node)),
        config,
        trace: trace.clone(),
        link: resources,
        top: top.sender(),
        heard: heard.clone(),
    };
    tokio::task::spawn_local(run(station, top));
    Mobile { geran, link, heard }
}

/// What the procedures work with.
struct MobileStation {
    config: Config,
    trace: Trace,
    rng: Rng,
    link: Resources,
    top: SapSender<Indication>,
    heard: Recordings,
}

impl MobileStation {
    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}

/// Why a call does not go on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
enum Failure {
    #[error("no carrier has a suitable cell")]
    NoCell,
    #[error("the cell gives no channel")]
    NoChannel,
    #[error("the radio link failed")]
    LinkLost,
    #[error("the network released the channel")]
    Released,
    #[error("the network refused: {0}")]
    Rejected(mayday_codec::gsm::mm::RejectCause),
    #[error("the network refused the location update: {0}")]
    NotUpdated(mayday_codec::gsm::mm::RejectCause),
    #[error("the location update has no follow-on")]
    NoFollowOn,
    #[error("the network refused the USIM")]
    NotAuthenticated,
    #[error("{0} expired")]
    Expired(&'static str),
    #[error("the user hung up")]
    HungUp,
}

/// The furthest that the user has gone with a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gesture {
    None,
    Answered,
    HungUp,
}

#[derive(Clone)]
struct Hook(watch::Receiver<Gesture>);

impl Hook {
    /// Cancel safe.
    async fn hung_up(&mut self) {
        let _ = self.0.wait_for(|done| *done == Gesture::HungUp).await;
    }

    /// Cancel safe.
    async fn answered(&mut self) {
        let _ = self.0.wait_for(|done| *done == Gesture::Answered).await;
    }

    /// Abandons `step` if the user hangs up.
    async fn guard<T>(
        &mut self,
        step: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        tokio::select! {
            biased;
            () = self.hung_up() => Err(Failure::HungUp),
            outcome = step => outcome,
        }
    }
}

async fn run(mut station: MobileStation, mut top: Sap<Indication, Request>) {
    loop {
        let Request::Call(mut call) = top.recv().await else {
            continue;
        };
        let (user, hook) = watch::channel(Gesture::None);
        let visit = tokio::select! {
            biased;
            () = until_deactivated(&mut top, &user) => None,
            visit = place_call(&mut station, &mut call, Hook(hook)) => Some(visit),
        };
        station.link.send(mobile::Request::Tune(None));
        if let Some(visit) = visit {
            top.send(Indication::Finished(Visit {
                registration: call.registration,
                packet: call.packet,
                ..visit
            }));
        }
    }
}

async fn until_deactivated(top: &mut Sap<Indication, Request>, user: &watch::Sender<Gesture>) {
    loop {
        match top.recv().await {
            Request::Answer => user.send_modify(|done| *done = Gesture::Answered.max(*done)),
            Request::HangUp => _ = user.send_replace(Gesture::HungUp),
            Request::Deactivate => return,
            Request::Call(_) => {}
        }
    }
}

async fn place_call(station: &mut MobileStation, call: &mut Call, mut hook: Hook) -> Visit {
    if let Some(way) = call.redirection.utran.take()
        && let Some(visit) = utran::place_call(station, call, way, &mut hook).await
    {
        return visit;
    }
    let mut cell = match hook.guard(cell_selection::select(station, call)).await {
        Ok(cell) => cell,
        Err(failure) => {
            station.remark(format!("no GSM call: {failure}"));
            return Visit::default();
        }
    };
    if let Err(failure) = call_in_cell(station, &mut cell, call, &mut hook).await {
        station.remark(format!("the GSM call ends early: {failure}"));
    }
    Visit {
        area: Some(cell.si3.lai),
        return_to: cell_selection::way_back(station, cell).await,
        ..Visit::default()
    }
}

async fn call_in_cell(
    station: &mut MobileStation,
    cell: &mut Cell,
    call: &mut Call,
    hook: &mut Hook,
) -> Result<(), Failure> {
    let mut opening = Opening::first(&station.config.habits, cell.si3.lai, call);
    for _ in 1..CONNECTIONS_FOR_A_CALL {
        match connect(station, cell, call, hook, opening).await {
            Ok(()) => return Ok(()),
            Err(failure) => opening = opening.after(&failure, call).ok_or(failure)?,
        }
        station.link.send(mobile::Request::Idle);
    }
    connect(station, cell, call, hook, opening).await
}

async fn connect(
    station: &mut MobileStation,
    cell: &mut Cell,
    call: &mut Call,
    hook: &mut Hook,
    opening: Opening,
) -> Result<(), Failure> {
    let (area, classmark) = (cell.si3.lai, channel::classmark(station, cell));
    let (cause, request) = opening.message(&station.config.habits, area, call, classmark);
    let assignment = hook
        .guard(random_access::establish(station, cell, cause, &request))
        .await?;
    if call.redirection.t304.take().is_some() {
        station.top.send(Indication::CellChanged);
    }
    let channel = Channel::new(cell, assignment);
    channel.introduce(station, call);
    let connection = Connection::new(
        station,
        call,
        Bearer::Geran(channel),
        (area, classmark),
        &request,
    );
    connection.run(opening, hook).await
}

//! The UE's NR RRC (TS 38.331 §5), behind [`access::nr`](super::access::nr).

mod cell_selection;
mod connected;
mod establishment;
mod idle;

use std::convert::Infallible;

use mayday_codec::identity::{FiveGSTmsi, Plmn};
use mayday_phy::carrier::NrArfcn;
use rand::SeedableRng;

use super::access::nr::{Indication, Nr, Release, Request};
use crate::link::nr::mac::ue::{self as mac, Mac, MacSap};
use crate::runtime::Rng;
use crate::sap::Sap;
use crate::security::Kgnb;
use crate::trace::{Node, Trace};

/// What a UE knows of NR before it is switched on.
#[derive(Debug, Clone)]
pub struct Config {
    /// Its name in the lab.
    pub node: Node,
    /// The network that it prefers where a cell is shared.
    pub home: Plmn,
    /// The carriers on which it searches the synchronisation raster: at least one.
    pub carriers: Vec<NrArfcn>,
    /// Its `UE-EUTRA-Capability`, if it has LTE.
    pub eutra_capability: Option<Vec<u8>>,
    /// What it does wrong.
    pub fault: Option<super::Fault>,
}

/// Starts the RRC, switched off. Returns the NAS's end, and the MAC for the station to drive.
pub fn spawn(config: Config, trace: Trace, mut rng: Rng) -> (Nr, Mac) {
    let (mac, mac_sap) = Mac::new(Rng::from_rng(&mut rng));
    let (nr, nas) = crate::sap::pair();
    let rrc = Rrc {
        config,
        trace,
        rng,
        nas,
        mac: mac_sap,
        s_tmsi: None,
        kgnb: None,
    };
    tokio::task::spawn_local(rrc.run());
    (nr, mac)
}

/// What ends any procedure.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Interruption {
    Deactivated,
    Selection,
    CellLost,
}

enum Event {
    Nas(Request),
    Mac(mac::Indication),
}

struct Rrc {
    config: Config,
    trace: Trace,
    rng: Rng,
    nas: Sap<Indication, Request>,
    mac: MacSap,
    /// Whose paging to answer.
    s_tmsi: Option<u64>,
    kgnb: Option<Kgnb>,
}

impl Rrc {
    async fn run(mut self) {
        let mut reason = Interruption::Deactivated;
        loop {
            if reason == Interruption::CellLost {
                self.remark("the NR cell has faded");
                self.nas.send(Indication::CellLost);
            }
            let Err(next) = match reason {
                Interruption::Deactivated => self.stay_off().await,
                _ => self.stay_on().await,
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

    async fn stay_on(&mut self) -> Result<Infallible, Interruption> {
        let cell = cell_selection::run(self).await?;
        idle::run(self, &cell).await
    }

    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }

    /// The next event that the procedure in hand must deal with. Cancel safe.
    async fn next(&mut self) -> Result<Event, Interruption> {
        loop {
            let event = tokio::select! {
                biased;
                request = self.nas.recv() => Event::Nas(request),
                indication = self.mac.recv() => Event::Mac(indication),
            };
            match event {
                Event::Nas(Request::Deactivate) => return Err(Interruption::Deactivated),
                Event::Nas(Request::SelectCell) => return Err(Interruption::Selection),
                Event::Mac(mac::Indication::Lost) => return Err(Interruption::CellLost),
                Event::Nas(Request::SecurityKey(key)) => self.kgnb = Some(Kgnb(key)),
                Event::Nas(Request::Identify(s_tmsi)) => {
                    self.s_tmsi = s_tmsi.map(FiveGSTmsi::to_bits);
                    self.mac.send(mac::Request::Identify(self.s_tmsi));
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
                Ok(Event::Nas(_)) | Err(Interruption::CellLost) => {}
                Err(interruption) => return Err(interruption),
            }
        }
    }
}

//! LTE RRC in N1 mode: idle mode, and the two ways into a connection to the 5GC
//! (TS 36.331 §5.3.2, §5.3.3, §5.4.2).

mod connected;

use std::convert::Infallible;

use mayday_codec::identity::{FiveGSTmsi, Guami};
use mayday_codec::lte_rrc::*;
use mayday_codec::nr_rrc::RegisteredAmf;
use rand::RngExt;

use self::connected::Connection;
use super::cell_selection::ServingCell;
use super::establishment::await_setup;
use super::{Event, Interruption, Rrc};
use crate::link::lte::mac::ue as mac;
use crate::sap::Sap;
use crate::security::{Kenb, KeyChain};
use crate::ue::access::nr::{self, Indication, Release, Request};

const IDENTITIES: u64 = 1 << S_TMSI_PART_1_BITS;

/// What the RRC holds for the NAS of N1 mode.
pub struct N1 {
    pub nas: Sap<Indication, Request>,
    /// Whether that is the NAS which it serves.
    pub is_active: bool,
    /// Whose paging to answer.
    pub s_tmsi: Option<FiveGSTmsi>,
    /// For the next AS security mode command.
    key: Option<Kenb>,
}

impl N1 {
    pub fn new(nas: Sap<Indication, Request>) -> Self {
        Self {
            nas,
            is_active: false,
            s_tmsi: None,
            key: None,
        }
    }
}

/// Deals with what means the same in any state, and leaves the rest.
pub fn take(rrc: &mut Rrc, request: Request) -> Result<Option<Request>, Interruption> {
    let start = match request {
        Request::SelectCell => Interruption::Selection(Vec::new()),
        Request::FollowRedirect(carrier) => Interruption::Selection(vec![carrier]),
        Request::FollowHandover(command, keys) => Interruption::Handover(command, keys),
        Request::Deactivate if rrc.n1.is_active => return Err(Interruption::Deactivated),
        Request::SecurityKey(key) => {
            rrc.n1.key = Some(Kenb(key));
            return Ok(None);
        }
        Request::Identify(s_tmsi) => {
            rrc.n1.s_tmsi = s_tmsi;
            rrc.serve(rrc.n1.is_active);
            return Ok(None);
        }
        other => return Ok(Some(other)),
    };
    rrc.serve(true);
    Err(start)
}

pub async fn idle(rrc: &mut Rrc, mut cell: ServingCell) -> Result<Infallible, Interruption> {
    loop {
        match rrc.next().await? {
            Event::Mac(mac::Indication::Paging(bytes)) if is_paged(rrc, &bytes) => {
                rrc.n1.nas.send(Indication::Paged);
            }
            Event::N1(Request::Connect {
                cause,
                s_tmsi,
                registered_amf,
                nas,
            }) => {
                send_request(rrc, cause, s_tmsi);
                let complete = setup_complete(&cell, s_tmsi, registered_amf, nas);
                let outcome = connect(rrc, &mut cell, complete).await;
                conclude(rrc, outcome)?;
            }
            _ => {}
        }
    }
}

/// Starts in connected mode, with a command that NR has brought. A UE that cannot follow it
/// selects a cell, since it left NR for an emergency call (TS 38.331 §5.4.3.5).
pub async fn from_nr(
    rrc: &mut Rrc,
    command: &[u8],
    keys: KeyChain,
) -> Result<Infallible, Interruption> {
    let mut connection = Connection::new(rrc);
    let Some(mut cell) = connection.hand_over(command, keys).await? else {
        conclude(rrc, Ok(Release::Failure))?;
        return Err(Interruption::Selection(Vec::new()));
    };
    let outcome = connection.run(&mut cell).await;
    conclude(rrc, outcome)?;
    match cell.is_unread() {
        true => Err(Interruption::Selection(vec![cell.earfcn])),
        false => idle(rrc, cell).await,
    }
}

fn is_paged(rrc: &Rrc, bytes: &[u8]) -> bool {
    let ours = (rrc.n1.s_tmsi).map(|it| PagingIdentity::Ng5gSTmsi(it.to_bits()));
    let records = Paging::decode(bytes)
        .ok()
        .and_then(|it| it.paging_record_list);
    (records.iter().flatten()).any(|record| Some(&record.ue_identity) == ours.as_ref())
}

fn send_request(rrc: &mut Rrc, cause: nr::EstablishmentCause, s_tmsi: Option<FiveGSTmsi>) {
    let request = ConnectionRequest5gc {
        ue_identity_5gc: match s_tmsi {
            Some(s_tmsi) => InitialUeIdentity5gc::STmsiPart1(s_tmsi.to_bits() % IDENTITIES),
            None => InitialUeIdentity5gc::RandomValue(rrc.rng.random_range(0..IDENTITIES)),
        },
        establishment_cause: match cause {
            nr::EstablishmentCause::Emergency => EstablishmentCause5gc::Emergency,
            nr::EstablishmentCause::MtAccess => EstablishmentCause5gc::MtAccess,
            nr::EstablishmentCause::MoSignalling => EstablishmentCause5gc::MoSignalling,
            _ => EstablishmentCause5gc::MoData,
        },
        spare: false,
    };
    let request = UlCcch::Request(CoreRequest::FiveGc(request));
    rrc.mac.send(mac::Request::Connect(request.encode()));
}

fn setup_complete(
    cell: &ServingCell,
    s_tmsi: Option<FiveGSTmsi>,
    amf: Option<Guami>,
    nas: Vec<u8>,
) -> SetupComplete {
    let release_15 = SetupCompleteV1530 {
        registered_amf: amf.map(|amf| RegisteredAmf::new(amf, cell.tai.plmn)),
        ng_5g_s_tmsi_bits: s_tmsi.map(|it| STmsiBits::Part2((it.to_bits() / IDENTITIES) as u8)),
        ..Default::default()
    };
    SetupComplete {
        selected_plmn_identity: cell.plmn_index,
        registered_mme: None,
        dedicated_info_nas: nas.into(),
        non_critical_extension: Some(release_15.into()),
    }
}

/// Stays connected until the release.
async fn connect(
    rrc: &mut Rrc,
    cell: &mut ServingCell,
    complete: SetupComplete,
) -> Result<Release, Interruption> {
    let Some(setup) = await_setup(rrc, cell).await? else {
        return Ok(Release::Failure);
    };
    let mut connection = Connection::new(rrc);
    connection.set_up(
        &setup.contents,
        Transaction::new(setup.transaction, complete),
    );
    connection.run(cell).await
}

/// Clears up after a connection.
fn conclude(rrc: &Rrc, outcome: Result<Release, Interruption>) -> Result<(), Interruption> {
    if outcome == Err(Interruption::CellLost) {
        rrc.n1.nas.send(Indication::Released(Release::Failure));
    }
    rrc.mac.send(mac::Request::Reset);
    rrc.n1.nas.send(Indication::Released(outcome?));
    Ok(())
}

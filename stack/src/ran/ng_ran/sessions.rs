//! PDU session resources: set-up, modification and release (TS 38.413 §8.2, TS 38.331 §5.3.5).

use mayday_codec::ngap::*;

use super::bearers::{Change, LAST_DRB};
use super::connection::{Connection, End};
use super::{Cell, Order};
use crate::link::nr::SRB2;
use crate::link::nr::pdcp::Protection;
use crate::link::nr::sdap::Flow;

/// Gives each session its bearers. `nas` reaches the UE before the sessions' own messages.
pub async fn set_up(
    ue: &mut Connection<impl Cell>,
    nas: Option<Vec<u8>>,
    sessions: Vec<SessionToSetUp>,
) -> Result<(Vec<SessionSetUp>, Vec<SessionFailure>), End> {
    let (mut change, mut nas) = (Change::default(), Vec::from_iter(nas));
    let outcome = add(ue, sessions, &mut change, &mut nas);
    reconfigure(ue, change, nas).await?;
    Ok(outcome)
}

/// Adds to a change the bearers of the sessions that there is room for, and gathers their messages.
pub fn add(
    ue: &mut Connection<impl Cell>,
    sessions: Vec<SessionToSetUp>,
    change: &mut Change,
    nas: &mut Vec<Vec<u8>>,
) -> (Vec<SessionSetUp>, Vec<SessionFailure>) {
    let (mut done, mut failed) = (Vec::new(), Vec::new());
    for session in sessions {
        let id = session.id;
        if let Err(cause) = admit(ue, change, &session.flows) {
            failed.push(SessionFailure { id, cause });
            continue;
        }
        release_flows(ue, change, |flow| flow.session == id);
        for (index, flow) in session.flows.iter().enumerate() {
            add_flow(ue, change, id, flow, index == 0);
        }
        ue.sessions.insert(id, session.upf);
        nas.extend(session.nas);
        let flows = session.flows.iter().map(|flow| flow.qfi).collect();
        done.push(SessionSetUp {
            id,
            gnb: ue.endpoint(id),
            flows,
        });
    }
    // SRB2 comes with the first data bearer (TS 38.331 §5.3.1.1).
    if !done.is_empty() && ue.pdcp.nas_bearer() != SRB2 {
        change.add_signalling(2);
    }
    (done, failed)
}

/// Adds and releases flows. One that is there already keeps its bearer.
pub async fn modify(
    ue: &mut Connection<impl Cell>,
    sessions: Vec<SessionToModify>,
) -> Result<(Vec<SessionModified>, Vec<SessionFailure>), End> {
    let (mut change, mut nas) = (Change::default(), Vec::new());
    let (mut done, mut failed) = (Vec::new(), Vec::new());
    for session in sessions {
        let id = session.id;
        let mut added = session.flows.clone();
        added.retain(|new| {
            ue.sdap
                .flows()
                .all(|(it, _)| (it.session, it.qfi) != (id, new.qfi))
        });
        let known = ue.sessions.get(&id).ok_or(Cause::UnknownPduSession);
        if let Err(cause) = known.and(admit(ue, &change, &added)) {
            failed.push(SessionFailure { id, cause });
            continue;
        }
        release_flows(ue, &mut change, |it| {
            it.session == id && session.released.contains(&it.qfi)
        });
        for flow in &added {
            add_flow(ue, &mut change, id, flow, false);
        }
        nas.extend(session.nas);
        let flows = session.flows.iter().map(|flow| flow.qfi).collect();
        done.push(SessionModified { id, flows });
    }
    reconfigure(ue, change, nas).await?;
    Ok((done, failed))
}

pub async fn release(
    ue: &mut Connection<impl Cell>,
    nas: Option<Vec<u8>>,
    sessions: &[u8],
) -> Result<(), End> {
    let mut change = Change::default();
    release_flows(ue, &mut change, |flow| sessions.contains(&flow.session));
    ue.sessions.retain(|id, _| !sessions.contains(id));
    reconfigure(ue, change, Vec::from_iter(nas)).await
}

fn admit<C: Cell>(ue: &Connection<C>, change: &Change, flows: &[QosFlow]) -> Result<(), Cause> {
    if ue.pdcp.receiving != Protection::Full {
        return Err(Cause::MessageNotCompatibleWithState);
    }
    let in_use = ue.sdap.flows().count() + change.added.len();
    let room = C::MOST_DATA_BEARERS.saturating_sub(in_use);
    match flows.len() <= room.min((LAST_DRB - ue.last_drb).into()) {
        true => Ok(()),
        false => Err(Cause::RadioResourcesNotAvailable),
    }
}

fn add_flow(
    ue: &mut Connection<impl Cell>,
    change: &mut Change,
    session: u8,
    flow: &QosFlow,
    is_default: bool,
) {
    ue.last_drb += 1;
    change.add_data(
        ue.last_drb,
        Flow {
            session,
            qfi: flow.qfi,
        },
        flow.five_qi,
        is_default,
    );
}

fn release_flows(ue: &Connection<impl Cell>, change: &mut Change, pick: impl Fn(Flow) -> bool) {
    for (_, drb) in ue.sdap.flows().filter(|&(flow, _)| pick(flow)) {
        change.release_data(drb);
    }
}

/// Changes the UE's bearers, with these NAS messages. With nothing to change, they go alone.
async fn reconfigure(
    ue: &mut Connection<impl Cell>,
    change: Change,
    nas: Vec<Vec<u8>>,
) -> Result<(), End> {
    if change == Change::default() {
        nas.into_iter().for_each(|nas| ue.send(Order::Nas(nas)));
        return Ok(());
    }
    ue.reconfigure(change, nas).await
}

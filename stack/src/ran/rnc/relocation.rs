//! The target's side of a PS handover from LTE (TS 23.401 §5.5.2.1; TS 25.413 §8.7, §8.9).

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::ranap::{self, Cause, CsfbInformation, End, HandoverToUtran, Rab, Ranap};
use mayday_codec::sccp::Reference;

use super::admission;
use super::connection::{Connection, Input};
use crate::link::ideal::Domain;

pub async fn run(mut ue: Connection, sgsn: Reference, request: Ranap) {
    let Ranap::RelocationRequest {
        container, rabs, ..
    } = request
    else {
        return;
    };
    ue.confirm(sgsn);
    let Some(_place) = admission::admit(&ue.rnc, has_priority(&ue, container.csfb_information))
    else {
        let cause = Cause::NoRadioResources;
        return ue.tell(Domain::Packet, Ranap::RelocationFailure { cause });
    };
    ue.tell(Domain::Packet, acknowledgement(&ue, &rabs));
    loop {
        match ue.inbox.recv().await {
            Input::Arrived(access) => {
                ue.tell(Domain::Packet, Ranap::RelocationComplete {});
                return ue.relay(access).await;
            }
            Input::Core(domain, Ranap::IuReleaseCommand { .. }) => return ue.close(domain),
            _ => {}
        }
    }
}

/// The element's criticality is to ignore, so a value that the RNC lacks counts as none (§10.3.4.2).
fn has_priority(ue: &Connection, information: Option<CsfbInformation>) -> bool {
    match information {
        Some(CsfbInformation::HighPriority) => true,
        Some(CsfbInformation::EmergencyCall) => ue.rnc.config.knows_emergency_information,
        _ => false,
    }
}

fn acknowledgement(ue: &Connection, rabs: &[Rab]) -> Ranap {
    let config = &ue.rnc.config;
    let command = HandoverToUtran {
        rnc_id: config.node.number.into(),
        s_rnti: ue.s_rnti,
        uarfcn: config.uarfcn,
    };
    let admitted = |rab: &Rab| Rab {
        id: rab.id,
        end: End::Tunnel(Endpoint {
            address: config.node.address(),
            teid: Teid(u32::from(ue.s_rnti) << 8 | u32::from(rab.id)),
        }),
        priority: None,
    };
    Ranap::RelocationRequestAcknowledge {
        container: ranap::wrap_command(command.encode()),
        rabs: rabs.iter().map(admitted).collect(),
    }
}

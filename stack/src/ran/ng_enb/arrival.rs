//! A handover from NR within the 5GC, at the target (TS 38.413 §8.4.2, §8.4.3; TS 36.331 §5.4.2;
//! TS 33.501 §6.9.2.3.3).

use mayday_codec::lte_rrc::*;
use mayday_codec::ngap::{
    Cause, Handover, HandoverRequest, SessionSetUp, SourceToTarget, TargetToSource, UeIds,
};

use super::bearers;
use super::cell::EutraCell;
use crate::link::lte::mac::enb::Request;
use crate::link::nr::pdcp::Protection;
use crate::ran::enb::arrival::{ARRIVAL_TIME, mobility, own_preamble};
use crate::ran::enb::radio_config;
use crate::ran::ng_ran::bearers::Change;
use crate::ran::ng_ran::{Connection, End, sessions};
use crate::security::Kgnb;

/// Gets ready for the UE, and waits until it is here.
pub async fn run(ue: &mut Connection<EutraCell>, request: HandoverRequest) -> Result<(), End> {
    let (amf_ue_id, preamble) = (
        request.amf_ue_id,
        own_preamble(&ue.node.cell.config, ue.place),
    );
    ue.is_elsewhere = true;
    ue.node.cell.mac.send(Request::Expect(ue.rnti, preamble));
    let (sessions, command) = prepare(ue, request, preamble).map_err(|cause| {
        (ue.node).tell_amf(&Handover::Failure { amf_ue_id, cause }.into());
        End::Local(cause)
    })?;
    let ids = *ue.ids.insert(UeIds {
        amf: amf_ue_id,
        ran: ue.id,
    });
    let rrc = HandoverCommand::encode(&command);
    let container = TargetToSource { rrc }.encode();
    (ue.node).tell_amf(
        &Handover::RequestAcknowledge {
            ids,
            sessions,
            container,
        }
        .into(),
    );

    ue.await_reconfiguration(ARRIVAL_TIME).await?;
    ue.is_elsewhere = false;
    let location = ue.node.config.location;
    ue.node.tell_amf(&Handover::Notify { ids, location }.into());
    Ok(())
}

/// Admits every session or none, and gives the message for the UE: a full configuration.
fn prepare(
    ue: &mut Connection<EutraCell>,
    request: HandoverRequest,
    preamble: Option<u8>,
) -> Result<(Vec<SessionSetUp>, DlDcch), Cause> {
    let container = SourceToTarget::decode(&request.container);
    if container.or(Err(Cause::TransferSyntaxError))?.target != ue.node.cell.config.ecgi() {
        return Err(Cause::UnknownTarget);
    }
    let security = start_security(ue, &request);
    let mut change = Change::default();
    change.add_signalling(1);
    let (sessions, failed) = sessions::add(ue, request.sessions, &mut change, &mut Vec::new());
    if ue.node.cell.config.handover.refuses || !failed.is_empty() {
        return Err(Cause::NoRadioResourcesInTargetCell);
    }
    ue.configure(&change);
    let config = bearers::configure(ue, &change, radio_config::first(ue.place));
    let release_15 = ReconfigurationV1510 {
        nr_radio_bearer_config1: bearers::above_rlc(change),
        ..SecurityConfigHoV1530::Intra5gc(security).into()
    };
    let command = Box::new(Reconfiguration {
        mobility_control_info: Some(mobility(&ue.node.cell.config, ue.rnti, preamble).into()),
        radio_resource_config_dedicated: Some(config.into()),
        non_critical_extension: Some(ReconfigurationV890::full_config(Some(release_15))),
        ..Default::default()
    });
    Ok((
        sessions,
        DlDcch::Reconfiguration(Transaction::new(ue.transaction(), command)),
    ))
}

/// Protects everything under a key from the next hop, and gives what the UE needs to do the same.
fn start_security(ue: &mut Connection<EutraCell>, request: &HandoverRequest) -> Within5gc {
    let (cell, offered) = (&ue.node.cell.config, request.eutra_security_capabilities);
    let ciphering = offered.select_ciphering(cell.ciphering);
    let integrity = offered.select_integrity(cell.integrity);
    let key = Kgnb(request.next_hop.next_hop.clone()).for_ng_enb(cell.pci.0, cell.earfcn.number());
    ue.pdcp.set_eutra_keys(&key, ciphering, integrity);
    (ue.pdcp.sending, ue.pdcp.receiving) = (Protection::Full, Protection::Full);
    Within5gc {
        security_algorithm_config: Some(SecurityAlgorithmConfig::new(ciphering, integrity)),
        key_change_indicator: false,
        next_hop_chaining_count: Below(request.next_hop.chaining_count.into()),
        nas_container: None,
    }
}

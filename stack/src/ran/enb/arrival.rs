//! A handover at the target, from LTE or from NR (TS 36.413 §8.4.2, §8.4.3; TS 36.331 §5.3.5.4,
//! §5.4.2; TS 33.401 §7.2.8.4.3).

use std::time::Duration;

use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{
    Cause, Handover, HandoverRequest, HandoverType, SourceToTarget, TargetToSource, UeIds,
};
use mayday_phy::lte::slot::Rnti;

use super::connection::{Connection, End};
use super::{Config, algorithms, bearers, handover, radio_config};
use super::{reestablishment, system_information};
use crate::link::lte::mac::enb::Request;
use crate::security::{Integrity, Kenb};

const T304_MS: i32 = 1000;
/// Longer than any source waits, so that it is the source that cancels.
pub const ARRIVAL_TIME: Duration = Duration::from_secs(4);
const PREAMBLES: u16 = 64;

/// Gets ready for the UE, and waits until it is here.
pub async fn run(ue: &mut Connection, request: HandoverRequest) -> Result<(), End> {
    let (mme_ue_id, preamble) = (request.mme_ue_id, own_preamble(&ue.enb.config, ue.place));
    ue.enb.mac.send(Request::Expect(ue.rnti, preamble));
    let command = prepare(ue, &request, preamble).map_err(|cause| {
        (ue.enb).tell_mme(&Handover::Failure { mme_ue_id, cause }.into());
        End::Left(cause)
    })?;
    let ids = *ue.ids.insert(UeIds {
        mme: mme_ue_id,
        enb: ue.id,
    });
    let acknowledgement = Handover::RequestAcknowledge {
        ids,
        bearers: bearers::tunnels(ue, &ue.data_bearers()),
        container: TargetToSource {
            rrc: HandoverCommand::encode(&command),
        }
        .encode(),
    };
    ue.enb.tell_mme(&acknowledgement.into());

    let complete = |message| matches!(message, UlDcch::ReconfigurationComplete(_)).then_some(());
    match ue.await_ue_for(ARRIVAL_TIME, complete).await {
        Ok(Some(())) => {}
        Err(End::Commanded) => return Err(End::HandedOver),
        _ => return Err(End::Left(Cause::HandoverFailureInTarget)),
    }
    let (tai, ecgi) = (ue.enb.config.tai, ue.enb.config.ecgi());
    ue.enb.tell_mme(&Handover::Notify { ids, tai, ecgi }.into());
    reestablishment::allow(ue);
    handover::watch(ue).await
}

/// Each of the first places has one of the preambles that SIB2 keeps from other UEs.
pub fn own_preamble(cell: &Config, place: u16) -> Option<u8> {
    let index = system_information::SHARED_PREAMBLES + place;
    (index < PREAMBLES && !cell.handover.shares_preambles).then_some(index as u8)
}

/// Admits every bearer or none, and gives the message for the UE.
fn prepare(
    ue: &mut Connection,
    request: &HandoverRequest,
    preamble: Option<u8>,
) -> Result<DlDcch, Cause> {
    let enb = ue.enb.clone();
    let cell = &enb.config;
    ue.capabilities = read_container(cell, &request.container)?;
    if cell.handover.refuses {
        return Err(Cause::NoRadioResourcesInTargetCell);
    }
    let (ciphering, integrity) =
        algorithms::select(cell, request.security_capabilities, &request.bearers)?;
    ue.is_unauthenticated = integrity == Integrity::Null;
    for bearer in &request.bearers {
        bearers::admit(ue, bearer).ok_or(Cause::NoRadioResourcesInTargetCell)?;
    }
    let config = radio_config::full(ue.place, &ue.data_bearers());
    ue.configure(&config);
    let next_hop = Kenb(request.next_hop.next_hop.clone());
    let kenb = next_hop.for_cell(cell.pci.0, cell.earfcn.number() as u16);
    ue.pdcp.secure(&kenb, (ciphering, integrity));
    ue.chaining_count = request.next_hop.chaining_count;

    let algorithms = SecurityAlgorithmConfig::new(ciphering, integrity);
    let command = Reconfiguration {
        mobility_control_info: Some(mobility(cell, ue.rnti, preamble).into()),
        radio_resource_config_dedicated: Some(config.into()),
        ..security(request.kind, algorithms, ue.chaining_count)
    };
    Ok(DlDcch::Reconfiguration(ue.transaction(Box::new(command))))
}

/// Of all that the source says, a full configuration needs only what the UE can do.
fn read_container(cell: &Config, container: &[u8]) -> Result<Vec<CapabilityContainer>, Cause> {
    let unreadable = |_| Cause::TransferSyntaxError;
    let container = SourceToTarget::decode(container).map_err(unreadable)?;
    if container.target != cell.ecgi() {
        return Err(Cause::CellNotAvailable);
    }
    let preparation = HandoverPreparation::decode(&container.rrc).map_err(unreadable)?;
    Ok(preparation.ue_radio_access_capability_info)
}

/// A full configuration with nothing in it but its security.
fn security(
    kind: HandoverType,
    security_algorithm_config: SecurityAlgorithmConfig,
    count: u8,
) -> Reconfiguration {
    let next_hop_chaining_count = Below(count.into());
    let (within_lte, from_5gs) = match kind {
        HandoverType::FiveGsToEps => {
            let security = SecurityConfigHoV1530::FivegcToEpc(FiveGcToEpc {
                security_algorithm_config,
                next_hop_chaining_count,
            });
            (None, Some(security.into()))
        }
        _ => {
            let security = SecurityConfigHo::IntraLte(WithinEutra {
                security_algorithm_config: Some(security_algorithm_config),
                key_change_indicator: false,
                next_hop_chaining_count,
            });
            (Some(security.into()), None)
        }
    };
    Reconfiguration {
        security_config_ho: within_lte,
        non_critical_extension: Some(ReconfigurationV890::full_config(from_5gs)),
        ..Default::default()
    }
}

/// How a UE finds the cell, and gets into it.
pub fn mobility(cell: &Config, rnti: Rnti, preamble: Option<u8>) -> MobilityControlInfo {
    let (mib, sib2) = (
        system_information::mib(cell),
        system_information::sib2(cell),
    );
    let phich = PhichConfig {
        phich_duration: mib.phich_duration,
        phich_resource: mib.phich_resource,
    };
    let common = &sib2.radio_resource_config_common;
    MobilityControlInfo {
        target_phys_cell_id: cell.pci.0,
        carrier_freq: Some(CarrierFreqEutra {
            dl_carrier_freq: cell.earfcn.number() as u16,
            ul_carrier_freq: None,
        }),
        carrier_bandwidth: Some(CarrierBandwidthEutra {
            dl_bandwidth: TargetBandwidth::of(mib.dl_bandwidth.get()),
            ul_bandwidth: None,
        }),
        additional_spectrum_emission: Some(sib2.freq_info.additional_spectrum_emission),
        t304: HandoverTime::of(T304_MS),
        new_ue_identity: rnti.0,
        radio_resource_config_common: TargetConfigCommon::new(common, phich, AntennaPorts::of(1))
            .into(),
        rach_config_dedicated: preamble.map(|ra_preamble_index| RachConfigDedicated {
            ra_preamble_index,
            ra_prach_mask_index: 0,
        }),
    }
}

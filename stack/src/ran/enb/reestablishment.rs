//! A connection outlives a radio link failure, if its UE returns to this cell (TS 36.331 §5.3.7).

use mayday_codec::lte_rrc::*;

use super::connection::{Connection, End};
use super::{bearers, handover, radio_config};
use crate::link::lte::mac::enb::Request;

/// Lets the UE claim this connection from now on, under its present identity and key.
pub fn allow(ue: &Connection) {
    let input = ShortMacInput {
        cell_identity: ue.enb.config.ecgi().cell_id,
        phys_cell_id: ue.enb.config.pci.0,
        c_rnti: ue.rnti.0,
    };
    if let Some(token) = ue.pdcp.short_mac(&input) {
        ue.enb.short_macs.borrow_mut().insert(ue.rnti, token);
    }
}

/// Restores a connection whose UE has claimed it, and now has a new identity.
pub async fn run(ue: &mut Connection) -> Result<(), End> {
    let cell = &ue.enb.config;
    ue.pdcp.reestablish(cell.pci.0, cell.earfcn.number() as u16);
    let config = radio_config::first(ue.place);
    ue.configure(&config);
    let reestablishment = ue.transaction(Box::new(Reestablishment {
        radio_resource_config_dedicated: config.into(),
        // The key comes from the last one, and not from a next hop.
        next_hop_chaining_count: ue.chaining_count,
        non_critical_extension: None,
    }));
    (ue.enb).send_ccch(ue.rnti, &DlCcch::Reestablishment(reestablishment));
    ue.await_ue(|message| matches!(message, UlDcch::ReestablishmentComplete(_)).then_some(()))
        .await?;
    // Any reconfiguration resumes the other bearers.
    (ue.enb.mac).send(Request::Configure(ue.rnti, ue.bearer_set.config()));
    restore_pucch(ue).await?;
    allow(ue);
    handover::watch(ue).await
}

/// Gives the UE its PUCCH resources again (§5.3.13).
pub async fn restore_pucch(ue: &mut Connection) -> Result<(), End> {
    let config = RadioResourceConfigDedicated {
        physical_config_dedicated: Some(radio_config::physical(ue.place).into()),
        ..Default::default()
    };
    bearers::reconfigure(ue, config, Vec::new()).await
}

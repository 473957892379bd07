//! Handover to an LTE cell, from another or from NR (TS 36.331 §5.3.5.4, §5.3.5.6, §5.3.5.8,
//! §5.4.2; TS 33.401 §7.2.8.4.4).

use std::convert::Infallible;
use std::time::Duration;

use mayday_codec::lte_rrc::*;
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::{Cell, Rnti};
use tokio::time::timeout;

use super::cell_selection::ServingCell;
use super::connected::Connection;
use super::{Interruption, Rrc, establishment, idle};
use crate::link::lte::mac::ue as mac;
use crate::link::lte::pdcp::Pdcp;
use crate::link::lte::{CellConfig, Direction, Lcid};
use crate::security::{Ciphering, Integrity, Kenb, KeyChain};
use crate::ue::access::eutra::{Indication, Release};

/// A reconfiguration with `mobilityControlInfo`.
pub type Command = Transaction<4, Box<Reconfiguration>>;

/// Where a command sends the UE, on either core.
pub struct Target<'a> {
    pub mobility: &'a MobilityControlInfo,
    pub earfcn: Earfcn,
    pub dedicated: &'a RadioResourceConfigDedicated,
    common: CellConfig,
}

impl<'a> Target<'a> {
    /// None unless the command is a full configuration that leaves nothing out.
    pub fn of(command: &'a Reconfiguration, source: Option<Earfcn>) -> Option<Self> {
        let mobility = command.mobility_control_info.as_deref()?;
        let dedicated = command.radio_resource_config_dedicated.as_deref();
        Some(Self {
            mobility,
            earfcn: match &mobility.carrier_freq {
                Some(carrier) => Earfcn::new(carrier.dl_carrier_freq.into())?,
                None => source?,
            },
            dedicated: dedicated.filter(|_| command.is_full_config())?,
            common: CellConfig::of_target(&mobility.radio_resource_config_common)?,
        })
    }

    /// Goes there with the PDU that confirms the command. None if T304 expires.
    pub async fn reach(
        &self,
        rrc: &mut Rrc,
        complete: Vec<u8>,
    ) -> Result<Option<ServingCell>, Interruption> {
        let t304 = Duration::from_millis(self.mobility.t304.get() as u64);
        let Ok(cell) = timeout(t304, access(rrc, self, complete)).await else {
            rrc.remark("T304 expired: the handover has failed");
            return Ok(None);
        };
        Ok(Some(ServingCell::unread(rrc, self.earfcn, cell?)))
    }
}

/// The message that confirms a command.
pub fn confirmation(command: &Command) -> Vec<u8> {
    UlDcch::ReconfigurationComplete(Transaction::new(command.transaction, Empty::default()))
        .encode()
}

/// What a command comes to in EPS.
struct Plan<'a> {
    target: Target<'a>,
    keys: KeyChain,
    pdcp: Pdcp,
}

/// Starts in connected mode, with a command that NR has brought. A UE that cannot follow it
/// selects a cell, since it left NR for an emergency call (TS 38.331 §5.4.3.5).
pub async fn from_nr(
    rrc: &mut Rrc,
    command: &[u8],
    keys: KeyChain,
) -> Result<Infallible, Interruption> {
    let mut connection = Connection::new(rrc);
    connection.keys = Some(keys);
    let arrival = match DlDcch::decode(command) {
        Ok(DlDcch::Reconfiguration(command)) => run(&mut connection, &command, None).await,
        _ => Ok(None),
    };
    let Ok(Some(mut cell)) = arrival else {
        rrc.held = None;
        rrc.nas.send(Indication::Released(Release::Failure));
        return Err(arrival.err().unwrap_or(Interruption::Selection(Vec::new())));
    };
    let outcome = establishment::stay_connected(connection, &mut cell).await;
    idle::enter(rrc, &mut cell, outcome)?;
    idle::run(rrc, cell).await
}

/// Gives the new cell. After a failure the connection is as it was, but for its MAC.
pub async fn run(
    connection: &mut Connection<'_>,
    command: &Command,
    source: Option<Earfcn>,
) -> Result<Option<ServingCell>, Interruption> {
    let Some(mut plan) = plan(connection, &command.contents, source) else {
        (connection.rrc).remark("the UE cannot comply with the handover command");
        return Ok(None);
    };
    connection.rrc.held.get_or_insert_default();
    let complete = plan.pdcp.protect(Lcid::SRB1, &confirmation(command));
    let Some(cell) = plan
        .target
        .reach(connection.rrc, complete.unwrap_or_default())
        .await?
    else {
        return Ok(None);
    };
    connection.start_afresh(plan.pdcp, plan.target.dedicated);
    connection.keys = Some(plan.keys);
    let bearers = plan.target.dedicated.drb_to_add_mod_list.iter().flatten();
    let bearers = bearers.filter_map(|drb| drb.eps_bearer_identity);
    connection.tell_nas(Indication::BearersEstablished(bearers.collect()));
    connection.measure(&command.contents);
    Ok(Some(cell))
}

/// None if the UE cannot comply.
fn plan<'a>(
    connection: &Connection,
    command: &'a Reconfiguration,
    source: Option<Earfcn>,
) -> Option<Plan<'a>> {
    let target = Target::of(command, source)?;
    let mut keys = connection.keys.clone()?;
    let (key, algorithms) = security(connection, command, &mut keys)?;
    let mut pdcp = Pdcp::new(Direction::Uplink);
    pdcp.configure(target.dedicated);
    let kenb = key.for_cell(
        target.mobility.target_phys_cell_id,
        target.earfcn.number() as u16,
    );
    pdcp.secure(&kenb, algorithms);
    Some(Plan { target, keys, pdcp })
}

/// The key that the new K_eNB is made from: the present one, or a later link of the chain.
fn security(
    connection: &Connection,
    command: &Reconfiguration,
    keys: &mut KeyChain,
) -> Option<(Kenb, (Ciphering, Integrity))> {
    let (present, within_lte) = (connection.pdcp.security(), &command.security_config_ho);
    let (named, count) = match (within_lte.as_deref(), command.security_config_ho_v1530()) {
        (Some(SecurityConfigHo::IntraLte(it)), _) if !it.key_change_indicator => (
            it.security_algorithm_config.as_ref(),
            it.next_hop_chaining_count,
        ),
        (_, Some(SecurityConfigHoV1530::FivegcToEpc(it))) => (
            Some(&it.security_algorithm_config),
            it.next_hop_chaining_count,
        ),
        _ => return None,
    };
    let count = count.0 as u8;
    let algorithms = match named {
        Some(named) => named.algorithms()?,
        None => present?.1,
    };
    let key = match present {
        Some((kenb, _)) if count == keys.count() => kenb.clone(),
        _ => {
            keys.advance_to(count);
            keys.key()
        }
    };
    let is_allowed = (algorithms.1 == Integrity::Null) == connection.rrc.is_unauthenticated;
    is_allowed.then_some((key, algorithms))
}

/// Finds the target, and makes the random access that carries the confirmation.
async fn access(
    rrc: &mut Rrc,
    target: &Target<'_>,
    complete: Vec<u8>,
) -> Result<Cell, Interruption> {
    let cell = find(rrc, target).await?;
    let mobility = target.mobility;
    let preamble = (mobility.rach_config_dedicated.as_ref()).map(|it| it.ra_preamble_index);
    rrc.mac.send(mac::Request::Camp(target.common.clone()));
    (rrc.mac).send(mac::Request::Arrive(
        Rnti(mobility.new_ue_identity),
        preamble,
    ));
    (rrc.mac).send(mac::Request::Configure(Box::new(target.dedicated.clone())));
    rrc.mac.send(mac::Request::Send(Lcid::SRB1, complete));
    while !matches!(
        rrc.next_without_cell().await?,
        mac::Indication::Identified(_)
    ) {}
    Ok(cell)
}

/// The PHY takes the strongest cell of a carrier, which may be another.
async fn find(rrc: &mut Rrc, target: &Target<'_>) -> Result<Cell, Interruption> {
    rrc.mac.send(mac::Request::Tune(Some(target.earfcn)));
    loop {
        if let mac::Indication::Found(cell, _) = rrc.next_without_cell().await? {
            let is_usable = target.common.uplink.validate(cell.bandwidth).is_ok();
            if cell.pci.0 == target.mobility.target_phys_cell_id && is_usable {
                return Ok(cell);
            }
            rrc.mac.send(mac::Request::Tune(Some(target.earfcn)));
        }
    }
}

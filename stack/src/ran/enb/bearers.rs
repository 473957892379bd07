//! A UE's radio bearers: their set-up and release (TS 36.413 §8.2.1, §8.2.3; TS 36.331 §5.3.5).

use mayday_codec::gtpu::Endpoint;
use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{BearerSetUp, BearerToSetUp};

use super::algorithms;
use super::connection::{Connection, End};
use super::radio_config::{self, DataBearer};
use crate::link::lte::Lcid;

/// No identity is used twice, since it would repeat a key stream (TS 36.331 §5.3.1.2).
const LAST_IDENTITY: u8 = 32;

/// An E-RAB that is set up.
#[derive(Debug, Clone, Copy)]
pub struct Bearer {
    pub radio: DataBearer,
    /// Where its uplink goes.
    pub gateway: Endpoint,
    /// Whether it is for local IP access.
    pub is_local: bool,
}

/// Sets up those of the bearers for which there is room, with their NAS messages.
pub async fn set_up(ue: &mut Connection, asked: &[BearerToSetUp]) -> Result<Vec<BearerSetUp>, End> {
    let (mut added, mut nas) = (Vec::new(), Vec::new());
    for bearer in asked {
        if let Some(radio) = admit(ue, bearer) {
            added.push(radio);
            nas.extend(bearer.nas.clone());
        }
    }
    if !added.is_empty() {
        let has_srb2 = ue.pdcp.nas_channel() == Lcid::SRB2;
        reconfigure(ue, radio_config::bearers(&added, !has_srb2), nas).await?;
    }
    Ok(tunnels(ue, &added))
}

/// Our ends of these bearers' tunnels.
pub fn tunnels(ue: &Connection, bearers: &[DataBearer]) -> Vec<BearerSetUp> {
    let set_up = |radio: &DataBearer| BearerSetUp {
        id: radio.eps_bearer,
        enb: ue.endpoint(radio.eps_bearer),
    };
    bearers.iter().map(set_up).collect()
}

pub fn admit(ue: &mut Connection, bearer: &BearerToSetUp) -> Option<DataBearer> {
    if ue.is_unauthenticated && !algorithms::is_emergency(bearer) {
        return None;
    }
    let is_free = |lcid: &u8| ue.bearers.values().all(|other| other.radio.lcid != *lcid);
    let lcid = radio_config::DATA_CHANNELS.clone().find(is_free)?;
    if ue.bearers.contains_key(&bearer.id) || ue.last_data_bearer == LAST_IDENTITY {
        return None;
    }
    ue.last_data_bearer += 1;
    let radio = DataBearer {
        identity: ue.last_data_bearer,
        lcid,
        eps_bearer: bearer.id,
        qci: bearer.qos.qci,
    };
    let gateway = bearer.gateway;
    ue.bearers.insert(
        bearer.id,
        Bearer {
            radio,
            gateway,
            is_local: bearer.correlation_id.is_some(),
        },
    );
    Some(radio)
}

/// Releases these bearers, and gives those that it had.
pub async fn release(
    ue: &mut Connection,
    ids: &[u8],
    nas: Option<Vec<u8>>,
) -> Result<Vec<u8>, End> {
    let released: Vec<Bearer> = ids.iter().filter_map(|id| ue.bearers.remove(id)).collect();
    let identities = released.iter().map(|it| DrbIdentity(it.radio.identity));
    let config = RadioResourceConfigDedicated {
        drb_to_release_list: (!released.is_empty()).then(|| identities.collect()),
        ..Default::default()
    };
    reconfigure(ue, config, Vec::from_iter(nas)).await?;
    Ok(released.iter().map(|it| it.radio.eps_bearer).collect())
}

pub async fn reconfigure(
    ue: &mut Connection,
    config: RadioResourceConfigDedicated,
    nas: Vec<Vec<u8>>,
) -> Result<(), End> {
    ue.configure(&config);
    let nas: Vec<DedicatedInfoNas> = nas.into_iter().map(Into::into).collect();
    let reconfiguration = ue.transaction(Box::new(Reconfiguration {
        dedicated_info_nas_list: (!nas.is_empty()).then_some(nas),
        radio_resource_config_dedicated: Some(config.into()),
        ..Default::default()
    }));
    ue.send(DlDcch::Reconfiguration(reconfiguration));
    ue.await_ue(|message| matches!(message, UlDcch::ReconfigurationComplete(_)).then_some(()))
        .await
}

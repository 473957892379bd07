//! Radio bearers with NR PDCP on LTE's RLC (TS 36.331 §5.3.10.1, §5.3.10.3).

use mayday_codec::lte_rrc::*;
use mayday_codec::nr_rrc::{KeyToUse, SecurityConfig};

use super::cell::EutraCell;
use crate::link::lte::Lcid;
use crate::link::lte::mac::enb::Request;
use crate::ran::enb::radio_config::{self, DATA_CHANNELS};
use crate::ran::ng_ran::Connection;
use crate::ran::ng_ran::bearers::Change;

/// Adds the logical channels of a change to a configuration, and gives that to the MAC.
pub fn configure(
    ue: &mut Connection<EutraCell>,
    change: &Change,
    mut config: RadioResourceConfigDedicated,
) -> RadioResourceConfigDedicated {
    let free = DATA_CHANNELS.filter(|&lcid| ue.channels.bearer_on(Lcid(lcid)).is_none());
    let data = (change.added.iter().zip(free)).map(|((&identity, &five_qi), lcid)| {
        radio_config::rlc_bearer(identity, lcid, five_qi).into()
    });
    let signalling = change
        .signalling()
        .filter_map(radio_config::signalling_bearer);
    config.srb_to_add_mod_list = unless_empty(signalling.flatten());
    config.drb_to_add_mod_list = unless_empty(data);
    config.drb_to_release_list = unless_empty(change.released().map(DrbIdentity));
    ue.channels.apply(&config);
    (ue.node.cell.mac).send(Request::Configure(ue.rnti, Box::new(config.clone())));
    config
}

/// The part of a change that lies above RLC, if there is any.
pub fn above_rlc(change: Change) -> Option<NrBearers> {
    if change == Change::default() {
        return None;
    }
    let mut config = change.bearers;
    // The algorithms are those of LTE RRC's security mode command.
    let security = SecurityConfig {
        security_algorithm_config: None,
        key_to_use: Some(KeyToUse::Master),
    };
    config.security_config = Some(security.into());
    Some(config.into())
}

pub fn unless_empty<T>(items: impl Iterator<Item = T>) -> Option<Vec<T>> {
    Some(Vec::from_iter(items)).filter(|list| !list.is_empty())
}

//! The radio bearers that a connection has: for the new MAC after a re-establishment
//! (TS 36.331 §5.3.7.5, §5.3.5.3), and to join logical channels to NR PDCP (§5.3.10.3).

use mayday_codec::lte_rrc::RadioResourceConfigDedicated;
use mayday_codec::nr_rrc::RadioBearer;

use super::Lcid;

/// The sum of every configuration so far.
#[derive(Debug, Default)]
pub struct BearerSet(RadioResourceConfigDedicated);

impl BearerSet {
    /// Follows a configuration.
    pub fn apply(&mut self, config: &RadioResourceConfigDedicated) {
        for srb in config.srb_to_add_mod_list.iter().flatten() {
            let srbs = self.0.srb_to_add_mod_list.get_or_insert_default();
            srbs.retain(|it| it.srb_identity != srb.srb_identity);
            srbs.push(srb.clone());
        }
        let drbs = self.0.drb_to_add_mod_list.get_or_insert_default();
        for released in config.drb_to_release_list.iter().flatten() {
            drbs.retain(|it| it.drb_identity != *released);
        }
        for drb in config.drb_to_add_mod_list.iter().flatten() {
            if drbs.iter().all(|it| it.drb_identity != drb.drb_identity) {
                drbs.push(drb.clone());
            }
        }
    }

    /// The logical channel of a bearer.
    pub fn channel_of(&self, bearer: RadioBearer) -> Option<Lcid> {
        self.pairs().find(|it| it.0 == bearer).map(|it| it.1)
    }

    /// The bearer on a logical channel.
    pub fn bearer_on(&self, channel: Lcid) -> Option<RadioBearer> {
        self.pairs().find(|it| it.1 == channel).map(|it| it.0)
    }

    fn pairs(&self) -> impl Iterator<Item = (RadioBearer, Lcid)> {
        let signalling = (self.0.srb_to_add_mod_list.iter().flatten())
            .map(|it| (RadioBearer::Srb(it.srb_identity), Lcid(it.srb_identity)));
        let data = self
            .0
            .drb_to_add_mod_list
            .iter()
            .flatten()
            .filter_map(|it| {
                let channel = Lcid(it.logical_channel_identity?);
                Some((RadioBearer::Drb(it.drb_identity.0), channel))
            });
        signalling.chain(data)
    }

    /// One configuration that sets them all up.
    pub fn config(&self) -> Box<RadioResourceConfigDedicated> {
        Box::new(self.0.clone())
    }
}

//! The radio bearers that a connection has, for the new MAC after a re-establishment
//! (TS 36.331 §5.3.7.5, §5.3.5.3).

use mayday_codec::lte_rrc::RadioResourceConfigDedicated;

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

    /// One configuration that sets them all up.
    pub fn config(&self) -> Box<RadioResourceConfigDedicated> {
        Box::new(self.0.clone())
    }
}

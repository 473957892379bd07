//! What the cell broadcasts (TS 44.018 §3.2.2.1, §3.4.1.1).

use mayday_codec::gsm::rr::{
    self, CellOptions, CellSelection, CommonControl, ControlChannels, FrequencyList, LteNeighbour,
    RachControl, Si2quater, Si3, Si6,
};

use super::Config;
use crate::link::gsm::cell;

/// The lowest power that every band has (TS 45.005 §4.1.1): a bench needs no more.
pub const POWER_LEVEL: u8 = 15;
/// LTE ranks above GSM, so that an idle UE goes back to it (TS 45.008 §6.6.6).
const GSM_PRIORITY: u8 = 1;
const LTE_PRIORITY: u8 = 6;
const ANY_NETWORK_COLOUR: u8 = 0xff;

const OPTIONS: CellOptions = CellOptions {
    radio_link_timeout: 16,
};
const SELECTION: CellSelection = CellSelection {
    hysteresis_db: 4,
    max_power_level: POWER_LEVEL,
    min_level: 0,
};
const RACH: RachControl = RachControl {
    max_retransmissions: 7,
    spread_slots: 20,
    cell_barred: false,
    reestablishment: false,
    barred_classes: 0,
};
const CONTROL_CHANNELS: ControlChannels = ControlChannels {
    msc_release_99: true,
    imsi_attach: false,
    access_grant_blocks: 1,
    ccch_configuration: ControlChannels::COMBINED,
    paging_multiframes: 2,
    periodic_update: 0,
};

pub fn cell(config: &Config) -> cell::Config {
    let Config {
        node,
        arfcn,
        bsic,
        lai,
        cell_id,
        ..
    } = *config;
    let pcs_1900 = arfcn.pcs_1900();
    // The cell is its own only neighbour.
    let carriers = FrequencyList::of(&[arfcn.number()]).expect("one carrier fits a list");
    let si1 = CommonControl::Si1 {
        arfcn: carriers,
        rach: RACH,
        pcs_1900,
    };
    let si2 = CommonControl::Si2 {
        neighbours: carriers,
        ncc_permitted: ANY_NETWORK_COLOUR,
        rach: RACH,
    };
    let si2quater = si2quater(config);
    let si3 = CommonControl::Si3(Si3 {
        cell_id,
        lai,
        control_channels: CONTROL_CHANNELS,
        options: OPTIONS,
        selection: SELECTION,
        rach: RACH,
        early_classmark: true,
        has_si2quater: si2quater.is_some(),
    });
    let si4 = CommonControl::Si4 {
        lai,
        selection: SELECTION,
        rach: RACH,
    };
    let si5 = rr::Message::Si5 {
        neighbours: carriers,
    };
    let si6 = Si6 {
        cell_id,
        lai,
        options: OPTIONS,
        ncc_permitted: ANY_NETWORK_COLOUR,
        pcs_1900,
    };
    // TS 45.002 §6.3.1.3. Type 3 fills what is free, since an arriving mobile waits for it.
    let fifth = si2quater.as_ref().unwrap_or(&si3);
    let bcch = [&si1, &si2, &si3, &si4, &si3, fifth, &si3, &si4];
    cell::Config {
        node,
        arfcn,
        bsic,
        bcch: bcch.map(CommonControl::encode),
        sacch: [si5, rr::Message::Si6(si6)],
        power_level: POWER_LEVEL,
        radio_link_timeout: OPTIONS.radio_link_timeout,
    }
}

/// The LTE neighbours that GSM can name.
pub fn lte_carriers(config: &Config) -> impl Iterator<Item = u16> {
    let numbers = config.lte_neighbours.iter().map(|earfcn| earfcn.number());
    numbers
        .filter_map(|number| number.try_into().ok())
        .take(Si2quater::MAX_NEIGHBOURS)
}

fn si2quater(config: &Config) -> Option<CommonControl> {
    let neighbour = |earfcn| LteNeighbour {
        earfcn,
        priority: Some(LTE_PRIORITY),
    };
    let lte_neighbours: Vec<_> = lte_carriers(config).map(neighbour).collect();
    (!lte_neighbours.is_empty()).then_some(CommonControl::Si2quater(Si2quater {
        geran_priority: Some(GSM_PRIORITY),
        lte_neighbours,
    }))
}

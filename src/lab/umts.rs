//! Starts the 3G neighbour: an RNC with its ideal link, and an SGSN.

use mayday_stack::backhaul::Backhaul;
use mayday_stack::core::sgsn;
use mayday_stack::link::ideal;
use mayday_stack::ran::enb::UtranCell;
use mayday_stack::ran::rnc;
use mayday_stack::trace::{Node, Role};

use crate::profile::{Plan, Settings};

const RNC: Node = Role::Rnc.node();

/// Gives the cell, if the plan has one and the UEs are in its range.
pub fn spawn(plan: &Plan, backhaul: &Backhaul) -> Option<ideal::Cell> {
    backhaul.trace().remark(Role::Lab.node(), plan.notice()?);
    let (umts, area, node) = (
        &plan.settings.umts,
        plan.settings.umts_area(),
        Role::Sgsn.node(),
    );
    sgsn::spawn(
        sgsn::Config {
            node,
            rnc: RNC,
            area,
        },
        backhaul,
    );
    let config = rnc::Config {
        node: RNC,
        msc: Role::Msc.nth(umts.msc),
        sgsn: node,
        uarfcn: umts.uarfcn,
        area,
        channels: umts.channels,
        load: umts.load,
        knows_emergency_information: umts.knows_emergency_information,
        lte_neighbours: plan.lte_carriers(),
    };
    Some(rnc::spawn(config, backhaul)).filter(|_| umts.is_reachable)
}

/// The cell as an eNB knows it.
pub fn neighbour(settings: &Settings) -> Option<UtranCell> {
    let area = settings.umts_area();
    settings.umts.is_present.then_some(UtranCell {
        uarfcn: settings.umts.uarfcn,
        rnc_id: RNC.number.into(),
        rac: area.rac,
        lai: area.lai,
    })
}

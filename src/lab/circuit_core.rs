//! Starts the core of the CS domain: the HLR, two MSCs and the GMLC.

use mayday_codec::identity::PhoneNumber;
use mayday_stack::backhaul::Backhaul;
use mayday_stack::core::{gmlc, hlr, hss, msc};
use mayday_stack::policy::SharedPolicy;
use mayday_stack::sap::SapSender;
use mayday_stack::trace::{Node, Role};
use rand::RngExt;

use super::handset::guest_list;
use crate::profile::{CellName, Plan, Settings};

const MSC_NUMBERS: [&str; 2] = ["5552000", "5552001"];
const HLR_NUMBER: &str = "5553000";
const GMLC_NUMBER: &str = "5554000";

/// Gives the first MSC's switch.
pub fn spawn(
    plan: &Plan,
    subscribers: hss::Subscribers,
    policy: &SharedPolicy,
    backhaul: &Backhaul,
) -> SapSender<msc::Restart> {
    let hlr = hlr::Config {
        node: Role::Hlr.node(),
        number: number(HLR_NUMBER),
        subscribers,
    };
    hlr::spawn(hlr, backhaul);
    let mscs = [1, 2].map(|nth| (number(MSC_NUMBERS[nth - 1]), Role::Msc.nth(nth as u8)));
    let gmlc = gmlc::Config {
        node: Role::Gmlc.node(),
        number: number(GMLC_NUMBER),
        hlr: Role::Hlr.node(),
        mscs: mscs.to_vec(),
    };
    gmlc::spawn(gmlc, backhaul);
    let [first, _] = mscs.map(|(number, node)| {
        let msc = msc::Config {
            node,
            number,
            guests: guest_list(plan),
            hlr: Role::Hlr.node(),
            psap: Role::Psap.node(),
            seed: plan.secret_rng("MSC").random(),
            policy: policy.clone(),
        };
        msc::spawn(msc, backhaul)
    });
    first
}

/// The MSC that a GSM cell belongs to.
pub fn msc_of(cell: CellName, settings: &Settings) -> Node {
    let is_second = cell == CellName::Gsm && settings.circuit.has_second_msc;
    Role::Msc.nth(1 + u8::from(is_second))
}

fn number(digits: &str) -> PhoneNumber {
    digits.parse().expect("digits")
}

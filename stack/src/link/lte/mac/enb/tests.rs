use mayday_codec::lte_rrc::GapOffset;
use mayday_phy::Db;
use mayday_phy::lte::slot::*;

use super::ue::{Stage, Ue};
use super::*;
use crate::ran::enb::{system_information, tests::config};

/// A UE under full load, none of whose blocks get through, so that each is sent again.
#[test]
fn nothing_for_a_ue_falls_in_its_gaps_and_the_rest_is_used() {
    let (config, gaps) = (config(), Gaps(Some(GapOffset::Gp0(10))));
    let cell = Cell {
        pci: config.pci,
        bandwidth: config.bandwidth,
        ports: 1,
        phich_resource: PhichResource::One,
        phich_extended: false,
    };
    let common = CellConfig::from(&system_information::sib2(&config));
    let broadcast = system_information::encode(&config);
    let mut ue = Ue::new(Rnti(70));
    (ue.stage, ue.link.gaps) = (Stage::Connected, gaps);

    let (mut assigned, mut expected) = ([false; 40], [false; 40]);
    crate::runtime::block_on(async {
        let (trace, _events) = Trace::new();
        let (mut mac, _rrc) = Mac::new(config.node, cell, common, broadcast, trace);
        mac.ues.push(ue);
        mac.fix_load(2);
        let (mut subframe, mut request) = (DownlinkSubframe::default(), UplinkRequest::default());
        for count in 0..160 {
            mac.expect(Tti::new(count), &mut request);
            let lost = |_| PuschResult {
                block: None,
                uci: Uci::default(),
                snr: Db(0.0),
                timing_error: 0.0,
            };
            let report = UplinkReport {
                pusch: request.pusch.iter().map(lost).collect(),
                ..Default::default()
            };
            mac.receive(&request, &report);
            mac.schedule(Tti::new(count + 4), &mut subframe);
            expected[count as usize % 40] |= !request.pusch.is_empty();
            for pdcch in subframe.pdcch.iter().filter(|it| it.0.rnti == Rnti(70)) {
                assert!(!gaps.deafen(subframe.tti), "{count}");
                assigned[(count as usize + 4) % 40] |= matches!(pdcch.0.dci, Dci::Downlink(_));
            }
        }
    });
    let unused = |used: [bool; 40]| Vec::from_iter((0..40).filter(|&at| !used[at]));
    // The answers to subframes 6 to 9 would fall in the gap.
    assert_eq!(unused(assigned), Vec::from_iter(6..16));
    assert!((10..17).all(|at| !expected[at]) && unused(expected).len() <= 14);
}

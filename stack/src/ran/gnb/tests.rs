use mayday_codec::identity::Plmn;
use mayday_codec::nr_rrc::*;
use mayday_phy::carrier::NrArfcn;
use mayday_phy::nr::slot::Pci;

use super::*;
use crate::link::nr::sdap::Flow;
use crate::ran::ng_ran::bearers::Change;
use crate::trace::Role;

fn config(arfcn: u32, mhz: u8) -> Config {
    let arfcn = NrArfcn::new(arfcn).unwrap();
    Config {
        node: Role::Gnb.node(),
        amf: Role::Amf.node(),
        tai: NrTai {
            plmn: Plmn::TEST,
            tac: 7,
        },
        band: arfcn.band(),
        cell: Cell::plan(Pci(321), arfcn.carrier(mhz).unwrap()).unwrap(),
        eutra: Earfcn::new(1575).unwrap(),
        handover_target: None,
        redirect_before_security: false,
        ciphering: Ciphering::Null,
        integrity: Integrity::Aes,
        inactivity: Duration::from_secs(1),
    }
}

/// Both signalling bearers, a default bearer and one for voice.
pub fn bearers() -> Change {
    let mut change = Change::default();
    change.add_signalling(1);
    change.add_signalling(2);
    change.add_data(1, Flow { session: 5, qfi: 1 }, 9, true);
    change.add_data(2, Flow { session: 5, qfi: 3 }, 1, false);
    change
}

fn reconfiguration(change: Change, first: CellGroupConfig) -> Vec<u8> {
    let group = CellGroup::from(&bearers::cell_group(&change, first));
    let contents = cell::reconfiguration(change, group, Vec::new());
    DlDcch::Reconfiguration(Transaction::new(0, contents)).encode()
}

#[test]
fn the_default_carrier_of_srsue_has_its_ssb_where_srsue_looks() {
    assert_eq!(
        mayday_phy::nr::slot::arfcn_at(config(368_500, 10).cell.ssb_hz),
        368_410
    );
}

#[test]
fn wireshark_reads_what_the_cell_configures() {
    let (paired, unpaired) = (config(368_500, 10), config(632_640, 20));
    let sib1 = |config| BcchDlSch::Sib1(system_information::sib1(config).into()).encode();
    let cell = CellConfig::new(&paired.cell, &system_information::sib1(&paired)).unwrap();
    let place = radio_config::places(&cell).nth(13).unwrap();
    let (mut first, group) = (
        Change::default(),
        radio_config::cell_group(&paired.cell, place),
    );
    first.release_data(4);
    let capability = CapabilityInformation {
        rat_container_list: Some(RatContainerList {
            containers: vec![RatContainer::plain_nr([3, 78].into_iter())],
        }),
        ..Default::default()
    };
    let enquiry = DlDcch::CapabilityEnquiry(Transaction::new(1, CapabilityEnquiry::for_band(78)));
    let Some(trees) = mayday_testkit::tshark::dissect(&[
        ("nr-rrc.bcch.dl.sch", sib1(&paired)),
        ("nr-rrc.bcch.dl.sch", sib1(&unpaired)),
        ("nr-rrc.dl.dcch", reconfiguration(first, group)),
        (
            "nr-rrc.dl.dcch",
            reconfiguration(bearers(), Default::default()),
        ),
        ("nr-rrc.dl.dcch", enquiry.encode()),
        (
            "nr-rrc.ul.dcch",
            UlDcch::CapabilityInformation(Transaction::new(1, capability)).encode(),
        ),
    ]) else {
        return;
    };
    let expected = [
        "decimal value 7]|offsetToPointA: 13|locationAndBandwidth: 14025|sl10: 5|aggregationLevel4: n4\
         |defaultPagingCycle: rf32|ns: one|absoluteFrequencyPointA: 348564|prach-ConfigurationIndex: 12\
         |one: n64|l839: 1|k2: 4|pucch-ResourceCommon: 11|n25600|ss-PBCH-BlockPower: -16|t319: ms1000",
        "freqBandIndicatorNR: 78|carrierBandwidth: 51|sl20: 5|l139: 1|msg1-SubcarrierSpacing: kHz30|k2: 7\
         |dl-UL-TransmissionPeriodicity: ms5|nrofDownlinkSlots: 6|nrofUplinkSlots: 3",
        "DRB-Identity: 4|LogicalChannelIdentity: 7|sr-TransMax: n64|retxBSR-Timer: sf80|searchSpaceId: 3\
         |qcl-Type: typeC|startingPRB: 50|initialCyclicShift: 6|sl10: 3|maxCodeRate: zeroDot25|scaling: f1\
         |slots40: 4|nrofRBs: 52|trs-Info: true|resourceType: periodic",
        "pdu-Session: 5|sdap-HeaderUL: present|QFI: 3|pdcp-SN-SizeDL: len18bits|t-Reordering: ms500\
         |t-PollRetransmit: ms45|pollPDU: p16|pollByte: infinity|t-Reassembly: ms35|um-Bi-Directional\
         |logicalChannelGroup: 2",
        "rat-Type: nr|bandNR: 78",
        "accessStratumRelease: rel15|bandNR: 3|bandNR: 78",
    ];
    for (tree, lines) in trees.iter().zip(expected) {
        for line in lines.split('|') {
            assert!(tree.contains(line), "{line}: {tree}");
        }
    }
}

use mayday_codec::identity::{Lai, Plmn};
use mayday_codec::lte_rrc::*;
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::Bsic;

use super::*;
use crate::trace::Role;

pub const fn area(lac: u16) -> Lai {
    let plmn = Plmn::TEST;
    Lai { plmn, lac }
}

pub fn gsm_cell(arfcn: u16, lac: u16) -> GeranCell {
    GeranCell {
        arfcn: Arfcn::new(arfcn, false).unwrap(),
        bsic: Bsic::new(63).unwrap(),
        lai: area(lac),
        system_information: Vec::new(),
    }
}

pub fn config() -> Config {
    Config {
        node: Role::Enb.node(),
        mme: Role::Mme.node(),
        tai: Tai {
            plmn: Plmn::TEST,
            tac: 7,
        },
        earfcn: Earfcn::new(1575).unwrap(),
        pci: Pci(1),
        bandwidth: mayday_phy::lte::slot::Bandwidth::Prb25,
        geran: vec![gsm_cell(871, 1), gsm_cell(873, 1)],
        utran: None,
        ng_enb: None,
        access: AccessControl::default(),
        fallback: FallbackPolicy::default(),
        handover: Default::default(),
        ciphering: Ciphering::Null,
        integrity: Integrity::Aes,
        ims_emergency: true,
        inactivity: Duration::from_secs(1),
    }
}

#[test]
fn wireshark_reads_what_the_cell_configures() {
    let broadcast = system_information::encode(&config());
    let reconfiguration = |config: RadioResourceConfigDedicated| {
        let contents = Box::new(Reconfiguration {
            radio_resource_config_dedicated: Some(config.into()),
            ..Default::default()
        });
        DlDcch::Reconfiguration(Transaction::new(0, contents)).encode()
    };
    let Some(trees) = mayday_testkit::tshark::dissect(&[
        ("lte-rrc.bcch.dl.sch", broadcast.sib1),
        ("lte-rrc.bcch.dl.sch", broadcast.messages[0].clone()),
        ("lte-rrc.dl.dcch", reconfiguration(radio_config::first(13))),
        (
            "lte-rrc.dl.dcch",
            reconfiguration(radio_config::first_bearers()),
        ),
    ]) else {
        return;
    };
    let expected: [&[&str]; 4] = [
        &[
            "decimal value 7]",
            "freqBandIndicator: 3",
            "sibType7",
            "ims-EmergencySupport-r9: true",
            "si-WindowLength: ms10",
        ],
        &[
            "zeroCorrelationZoneConfig: 12",
            "defaultPagingCycle: rf32",
            "deltaPUCCH-Shift: ds2",
            "alpha: al07",
            "t311: ms10000",
            "cellReselectionPriority: 6",
            "startingARFCN: 871",
            "ARFCN-ValueGERAN: 873",
            "threshX-Low: 4dB (2)",
        ],
        &[
            "maxHARQ-Tx: n4",
            "p-a: dB0",
            "cqi-pmi-ConfigIndex: 53",
            "sr-PUCCH-ResourceIndex: 1",
            "sr-ConfigIndex: 10",
            "dsr-TransMax: n64",
        ],
        &[
            "eps-BearerIdentity: 5",
            "t-PollRetransmit: ms80",
            "t-StatusProhibit: ms20",
            "logicalChannelGroup: 3",
        ],
    ];
    for (tree, lines) in trees.iter().zip(expected) {
        for line in lines {
            assert!(tree.contains(line), "{line}: {tree}");
        }
    }
}

#[test]
fn wireshark_reads_the_barring() {
    let access = AccessControl {
        barred: vec![Access::Data, Access::CsFallback, Access::Emergency],
        admitted_percent: 30,
        paging_capacity: Some(1),
    };
    let message = system_information::encode(&Config { access, ..config() })
        .messages
        .remove(0);
    let Some(trees) = mayday_testkit::tshark::dissect(&[("lte-rrc.bcch.dl.sch", message)]) else {
        return;
    };
    for line in [
        "ac-BarringForEmergency: True",
        "ac-BarringForMO-Data",
        "ac-BarringForCSFB-r10",
        "ac-BarringFactor: p30",
        "nB: oneThirtySecondT",
        "startingARFCN: 871",
    ] {
        assert!(trees[0].contains(line), "{line}: {}", trees[0]);
    }
}

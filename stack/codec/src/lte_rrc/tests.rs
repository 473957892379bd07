use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::*;
use crate::mac_lte::RandomAccessResponse;
use crate::{DecodeError, Layer};

/// The blocks of the recorded attach, by subframe.
fn recorded(subframe: &str) -> Option<Vec<u8>> {
    let table = std::fs::read_to_string(mayday_testkit::shared("data/links/lte-6prb-blocks.tsv")?);
    let table = table.unwrap();
    let row = table.lines().find(|row| row.starts_with(subframe)).unwrap();
    Some(hex::decode(row.rsplit('\t').next().unwrap()).unwrap())
}

#[test]
fn the_recorded_random_access_is_read_and_written_alike() {
    let Some(block) = recorded("346\t") else {
        return;
    };
    let response = RandomAccessResponse::decode(&block).unwrap();
    let answer = response.answers[0];
    assert_eq!((answer.preamble, answer.allocation), (9, 13));
    assert_eq!(answer.temporary_c_rnti, 0x46);
    assert!(block.starts_with(&response.encode()));

    let request = &recorded("352\t").unwrap()[1..];
    assert_eq!(UlCcch::decode(request).unwrap().encode(), request);
    let setup = &recorded("359\t").unwrap()[10..30];
    assert_eq!(DlCcch::decode(setup).unwrap().encode(), setup);
    let fields = Layer::LteRrcDlCcch.describe(setup).unwrap().fields;
    let physical = &fields["radio_resource_config_dedicated"]["physical_config_dedicated"];
    // The recording has scheduling requests in subframes 380, 420 and 440.
    let request = &physical["scheduling_request_config"]["setup"];
    assert_eq!(request["sr_config_index"], 15);
}

#[test]
fn the_mib_of_another_cell_is_read() {
    let mib = Mib::decode(&[0x68, 0x1c, 0x00]).unwrap();
    assert_eq!(mib.dl_bandwidth.get(), 50);
    assert_eq!(mib.encode(), [0x68, 0x1c, 0x00]);
}

#[test]
fn a_handset_s_capabilities_agree_with_wireshark() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(path).unwrap();
    let layer = Layer::LteRrcCapabilityInfo.name();
    let row = table.lines().find(|row| row.contains(layer)).unwrap();
    let bytes = hex::decode(row.rsplit('\t').next().unwrap()).unwrap();
    let information = CapabilityInformation::from_stored(&bytes).unwrap();
    let eutra = information.containers[0].eutra().unwrap();
    let Some(trees) = mayday_testkit::tshark::dissect(&[(layer, information.to_stored())]) else {
        return;
    };
    let release = json!(eutra.access_stratum_release);
    let mut lines = vec![
        format!("accessStratumRelease: rel{release}"),
        format!("ue-Category: {}", eutra.ue_category),
        format!(
            "supportedBandListEUTRA: {} items",
            eutra.supported_band_list_eutra.len()
        ),
    ];
    for band in eutra
        .inter_rat_parameters
        .geran
        .unwrap()
        .supported_band_list_geran
    {
        lines.push(format!("supportedbandgeran: {band:?}"));
    }
    for line in lines {
        assert!(
            trees[0].to_lowercase().contains(&line.to_lowercase()),
            "{line}"
        );
    }
}

#[test]
fn a_set_of_carriers_is_read_in_each_form() {
    let arfcns = |following_arfcns| {
        let set = CarrierFreqsGeran {
            starting_arfcn: ArfcnValue(1020),
            band_indicator: BandIndicatorGeran::Dcs1800,
            following_arfcns,
        };
        set.arfcns()
    };
    let spaced = EquallySpacedArfcns {
        arfcn_spacing: 3,
        number_of_following_arfcns: 2,
    };
    assert_eq!(
        arfcns(FollowingArfcns::EquallySpaced(spaced)),
        [1020, 1023, 2]
    );
    let map = FollowingArfcns::VariableBitMap(vec![0x80, 0x40].into());
    assert_eq!(arfcns(map), [1020, 1021, 6]);
}

#[test]
fn errors_name_the_field() {
    let truncated = DecodeError::Truncated("ue_identity");
    assert_eq!(UlCcch::decode(&[0x50, 0x00]), Err(truncated));
    let measurements = DlDcch::decode(&[0x20, 0x10, 0x00, 0x10, 0x00]).unwrap_err();
    assert_eq!(
        measurements.to_string(),
        "this kind of pre_registration_info_hrpd is not supported"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_decoded_has_a_name(bytes: Vec<u8>) {
        for layer in Layer::ALL.iter().filter(|layer| layer.name().contains("lte")) {
            if let Ok(description) = layer.describe(&bytes) {
                prop_assert!(description.name.starts_with(char::is_uppercase));
            }
        }
    }
}

#[test]
fn an_extension_that_cannot_be_read_is_skipped_and_spoils_nothing() {
    let release = ConnectionRelease::to_eutra(1575, Some(crate::nr_rrc::CnType::Epc));
    let bytes = DlDcch::Release(Transaction::new(0, release)).encode();
    for length in 5..=bytes.len() {
        let Ok(DlDcch::Release(read)) = DlDcch::decode(&bytes[..length]) else {
            panic!("refused at {length} octets");
        };
        let target = Some(RedirectedCarrier::Eutra(1575));
        assert_eq!(read.contents.redirected_carrier_info, target);
        assert_eq!(read.contents.cn_type().is_some(), length == bytes.len());
    }
}

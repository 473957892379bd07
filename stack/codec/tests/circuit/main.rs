//! The codecs of the circuit-switched side, judged by Wireshark.

mod air;
mod iu;
mod network;

use mayday_codec::identity::{Lai, Plmn};
use mayday_codec::{Layer, gsm};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

const LAI: Lai = Lai {
    plmn: Plmn::TEST,
    lac: 23,
};

/// One encoded message, and what Wireshark must say of it.
type Case = (Vec<u8>, &'static [&'static str]);

/// Holds a layer's cases to its catalogue and to Wireshark, then damages them: `describe` must
/// not panic.
fn judge(layer: Layer, cases: &[Case]) {
    let described: Vec<_> = cases
        .iter()
        .map(|(bytes, _)| layer.describe(bytes).unwrap())
        .collect();
    for kind in layer.dissector().messages {
        let examples = described.iter().filter(|found| found.name == kind.name);
        let fields: String = examples.map(|found| found.fields.to_string()).collect();
        assert!(!fields.is_empty(), "no case of {}", kind.name);
        for field in kind.fields {
            assert!(
                fields.contains(&format!("\"{}\":", field.0)),
                "no {field:?} in {fields}"
            );
        }
    }

    let export = |(bytes, _): &Case| gsm::export(layer, bytes, 1234).unwrap();
    let frames: Vec<_> = cases.iter().map(export).collect();
    let trees = mayday_testkit::tshark::dissect(&frames).unwrap_or_default();
    for ((_, expected), tree) in cases.iter().zip(trees) {
        for words in *expected {
            assert!(tree.contains(words), "no {words:?} in frame {tree}");
        }
    }

    let config = Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let changes = prop::collection::vec(any::<(Index, u8)>(), 0..4);
    let damage = (0..cases.len(), changes, any::<Option<Index>>());
    let outcome = TestRunner::new(config).run(&damage, |(case, changes, cut)| {
        let mut bytes = cases[case].0.clone();
        for (place, octet) in changes {
            *place.get_mut(&mut bytes) = octet;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        let _ = layer.describe(&bytes);
        Ok(())
    });
    outcome.unwrap();
}

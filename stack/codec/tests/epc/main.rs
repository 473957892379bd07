//! The codecs of the core network, judged by Wireshark and by other people's captures.

mod diameter;
mod gtp;
mod handover;
mod map;
mod nas;
mod nas_5gs;
mod ngap;
mod s1ap;
mod sgsap;
mod sip;

use mayday_codec::identity::{Ecgi, Imsi, Lai, Plmn, Tai};
use mayday_codec::qos::{Qos, Tft};
use mayday_codec::s1ap::BitRates;
use mayday_codec::{Layer, Values};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

const TAI: Tai = Tai {
    plmn: Plmn::TEST,
    tac: 7,
};
const LAI: Lai = Lai {
    plmn: Plmn::TEST,
    lac: 23,
};
const ECGI: Ecgi = Ecgi {
    plmn: Plmn::TEST,
    cell_id: 0x0001_9b01,
};

const VOICE: Qos = Qos {
    qci: Qos::VOICE,
    guaranteed: Some(BitRates {
        uplink: 40_000,
        downlink: 80_000,
    }),
    ..Qos::EMERGENCY
};

fn media_filter() -> Tft {
    Tft::media(50000, "10.0.10.1:6000".parse().unwrap())
}

fn imsi() -> Imsi {
    "001010123456789".parse().unwrap()
}

/// One encoded message, the name that we give it, and what Wireshark must say of it.
struct Case {
    bytes: Vec<u8>,
    name: &'static str,
    wireshark: &'static [&'static str],
}

/// Holds a layer's cases to its catalogue and to Wireshark, then damages them: `decode` and
/// `describe` must not panic.
fn judge(layer: Layer, dissector: &str, cases: &[Case], decode: fn(&[u8])) {
    for kind in layer.dissector().messages {
        let described: Vec<Value> = (cases.iter().filter(|case| case.name == kind.name))
            .map(|case| layer.describe(&case.bytes).unwrap().fields)
            .collect();
        assert!(!described.is_empty(), "no case of {}", kind.name);
        for field in kind.fields {
            let found: Vec<&Value> = described
                .iter()
                .flat_map(|tree| values(tree, field.0))
                .collect();
            let fits = |value: &&Value| match field.1 {
                Values::OneOf(words) => words.iter().any(|word| *value == word),
                Values::Flag => value.is_boolean(),
                Values::Number => value.is_number(),
                Values::Text => value.is_string(),
                Values::Presence => true,
            };
            assert!(
                !found.is_empty() && found.iter().all(fits),
                "{field:?} in {described:?}"
            );
        }
    }
    for case in cases {
        assert_eq!(layer.describe(&case.bytes).unwrap().name, case.name);
    }

    let frames: Vec<_> = cases
        .iter()
        .map(|case| (dissector, case.bytes.clone()))
        .collect();
    let trees = mayday_testkit::tshark::dissect(&frames).unwrap_or_default();
    for (case, tree) in cases.iter().zip(trees) {
        for words in case.wireshark {
            assert!(tree.contains(words), "no {words:?} in frame {tree}");
        }
    }

    let config = Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let changes = prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4);
    let damage = (
        0..cases.len(),
        changes,
        any::<Option<prop::sample::Index>>(),
    );
    let outcome = TestRunner::new(config).run(&damage, |(case, changes, cut)| {
        let mut bytes = cases[case].bytes.clone();
        for (place, octet) in changes {
            *place.get_mut(&mut bytes) = octet;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        decode(&bytes);
        let _ = layer.describe(&bytes);
        Ok(())
    });
    outcome.unwrap();
}

/// Every value under this key, at any depth, as a check finds them.
fn values<'a>(tree: &'a Value, wanted: &str) -> Vec<&'a Value> {
    match tree {
        Value::Array(items) => items.iter().flat_map(|item| values(item, wanted)).collect(),
        Value::Object(members) => members
            .iter()
            .flat_map(|(key, value)| match value {
                Value::Array(items) if key == wanted => items.iter().collect(),
                Value::Null => Vec::new(),
                _ if key == wanted => vec![value],
                _ => values(value, wanted),
            })
            .collect(),
        _ => Vec::new(),
    }
}

//! Mutated and truncated messages, fed to every decoder and to the running nodes.

use std::collections::BTreeSet;

use mayday::lab::{Controls, Run};
use mayday::profile::{Lab, Plan, Scenario};
use mayday::verdict::Verdict;
use mayday_codec::Layer;
use mayday_stack::damage;
use mayday_stack::trace::Body;
use rand::RngExt;

/// Between them they use every node.
const SCENARIOS: [&str; 2] = ["csfb-emergency", "esfb-redirect"];

fn plan(scenario: &str, seed: u64) -> Plan {
    let (scenario, lab) = (Scenario::find(scenario), Lab::find("virtual"));
    Plan::new(scenario.unwrap(), lab.unwrap(), &[], seed).unwrap()
}

fn run(plan: &Plan) -> Run {
    mayday::lab::run(plan, None, &Controls::default(), &mut |_| {}).unwrap()
}

#[test]
fn no_decoder_panics() {
    let mut rng = mayday_stack::runtime::rng(1, "damage");
    let (mut refused, mut unseen) = (0, BTreeSet::from_iter(Layer::ALL));
    for frame in SCENARIOS.iter().flat_map(|it| run(&plan(it, 1)).frames) {
        let Body::Message(message) = &frame.event.body else {
            continue;
        };
        assert!(message.layer.describe(&message.bytes).is_ok(), "{frame:?}");
        let is_first = unseen.remove(&message.layer);
        let is_speech = matches!(message.layer, Layer::Rtp | Layer::Gtp | Layer::Ip);
        for _ in 0..if is_speech && !is_first { 2 } else { 100 } {
            let mut bytes = message.bytes.clone();
            let at = rng.random_range(0..bytes.len());
            refused += usize::from(message.layer.describe(&bytes[..at]).is_err());
            bytes[at] ^= rng.random_range(1..=u8::MAX);
            refused += usize::from(message.layer.describe(&bytes).is_err());
        }
    }
    assert!(refused > 1000, "only {refused} were refused");
    for layer in unseen {
        for length in 0..500 {
            let noise: Vec<u8> = (0..length % 40).map(|_| rng.random()).collect();
            assert!(layer.describe(&noise).is_err() || !noise.is_empty());
        }
    }
}

/// The `robustness` benchmark does the same with many more seeds.
#[test]
fn no_node_panics_hangs_or_floods() {
    let (mut damaged, mut failed) = (0, 0);
    for scenario in SCENARIOS {
        for (seed, one_in) in [(1, 20), (2, 100), (3, 300)] {
            let plan = plan(scenario, seed);
            let (run, count) = damage::during(seed, one_in, || run(&plan));
            assert!(run.frames.len() < 10_000, "{scenario}, seed {seed}");
            damaged += count;
            failed += usize::from(run.judge(&plan).verdict != Verdict::Pass);
        }
    }
    assert!(damaged >= 20 && failed > 0, "{damaged} and {failed}");
}

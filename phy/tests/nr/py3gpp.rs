//! Channel coding against py3gpp, at the sizes that the recording lacks.

use std::io::Write;
use std::process::{Command, Stdio};

use mayday_phy::fec::bits_of;
use mayday_phy::fec::ldpc::{BlockFormat, Code, Graph, TransportCoder};
use mayday_phy::fec::polar::Polar;
use mayday_phy::nr::slot::*;
use rand::RngExt;

use crate::link::{Noise, RNTI, cell};

/// Evaluates each line with py3gpp's names in scope, and prints the result's digits.
const INTERPRETER: &str = r#"
import sys
import numpy as np
from py3gpp import *
bits = lambda text: np.array([int(bit) for bit in text], np.int8)
# nrLDPCEncode mistakes the lifting size of short blocks, so its parts are called directly.
parts = sys.modules['py3gpp.nrLDPCEncode']
def ldpc(blocks, graph):
    columns = 22 if graph == 1 else 10
    z = len(blocks) // columns
    base = parts._load_basegraph([z in sizes for sizes in parts.getZarray()].index(True), graph)
    matrices = parts._gen_submat(base, columns, z, graph)
    coded = np.array([parts._encode(np.maximum(block, 0), *matrices) for block in blocks.T]).T.astype(int)
    coded[:len(blocks)][blocks < 0] = -1
    return coded[2 * z:]
def transport(block, rate, length, rv, modulation):
    info = nrDLSCHInfo(len(block), rate)
    blocks = nrCodeBlockSegmentLDPC(nrCRCEncode(block, info['CRC'])[:, 0], info['BGN'])
    return nrRateMatchLDPC(ldpc(blocks, info['BGN']), length, rv, modulation, 1)
for line in sys.stdin.readlines():
    print(''.join(str(int(value)) for value in np.ravel(eval(line))))
"#;

/// Each case is an expression, and what we make of the same input.
fn assert_agrees(cases: &[(String, String)]) {
    let Some(python) = mayday_testkit::python_with("py3gpp") else {
        return;
    };
    let mut command = Command::new(python);
    let mut child = command
        .args(["-c", INTERPRETER])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let input: String = cases
        .iter()
        .map(|(expression, _)| format!("{expression}\n"))
        .collect();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output.lines().count(), cases.len());
    for ((expression, ours), theirs) in cases.iter().zip(output.lines()) {
        assert!(
            ours == theirs,
            "{} bits differ: {}",
            ours.len(),
            &expression[expression.len().saturating_sub(60)..]
        );
    }
}

fn digits(bits: impl IntoIterator<Item = u8>) -> String {
    bits.into_iter().map(|bit| char::from(b'0' + bit)).collect()
}

#[test]
fn the_ldpc_encoders_agree_at_every_lifting_size() {
    let (mut rng, mut cases) = (Noise::new(1).0, Vec::new());
    for (graph, number) in [(Graph::One, 1), (Graph::Two, 2)] {
        for code in std::iter::successors(Code::at_least(graph, 1), |code| {
            Code::at_least(graph, code.lifting() + 1)
        }) {
            let mut word: Vec<u8> = (0..code.message_bits())
                .map(|_| rng.random_range(0..2))
                .collect();
            let expression = format!("ldpc(bits('{}')[:, None], {number})", digits(word.clone()));
            cases.push((
                expression,
                digits(code.encode(&mut word, usize::MAX).to_vec()),
            ));
        }
    }
    assert_agrees(&cases);
}

#[test]
fn segmentation_and_rate_matching_agree() {
    let (mut rng, mut cases) = (Noise::new(2).0, Vec::new());
    for (bytes, rate, width, length) in [
        (3, 120, 2, 2400),
        (72, 379, 2, 1400),
        (478, 679, 2, 5800),
        (1089, 193, 2, 46_002),
        (1953, 616, 4, 26_004),
        (3585, 822, 6, 35_706),
    ] {
        for rv in 0..4 {
            let block: Vec<u8> = (0..bytes).map(|_| rng.random()).collect();
            let format = BlockFormat {
                bytes,
                rate,
                bits_per_symbol: width,
                rv,
                limiting_bits: None,
            };
            let mut coded = vec![0; length];
            TransportCoder::default()
                .encode(&format, &block, &mut coded)
                .unwrap_or_else(|| panic!("{format:?}"));
            let block = digits(block.iter().flat_map(|&octet| bits_of(octet.into(), 8)));
            let modulation = ["QPSK", "16QAM", "64QAM"][width / 2 - 1];
            cases.push((
                format!(
                    "transport(bits('{block}'), {rate} / 1024, {length}, {rv}, '{modulation}')"
                ),
                digits(coded),
            ));
        }
    }
    assert_agrees(&cases);
}

#[test]
fn transport_block_sizes_agree() {
    let (cell, mut cases) = (cell(Spacing::Khz15, 20, 16), Vec::new());
    for (count, mcs) in (1..=106).flat_map(|count| (0..=HIGHEST_MCS).map(move |mcs| (count, mcs))) {
        let grant = UplinkGrant {
            prbs: PrbRange { first: 0, count },
            time: 0,
            mcs,
            ndi: false,
            rv: 0,
            process: 0,
            tpc: 0,
        };
        let (width, rate) = modulation_and_rate(mcs).unwrap();
        let modulation = ["QPSK", "16QAM", "64QAM"][usize::from(width) / 2 - 1];
        let bits = 8 * cell.pusch(RNTI, &grant).unwrap().block_bytes;
        cases.push((
            format!("nrTBS('{modulation}', 1, {count}, 132, {rate} / 1024)"),
            bits.to_string(),
        ));
    }
    assert_agrees(&cases);
}

/// py3gpp neither punctures nor shortens. The recording has a punctured code.
#[test]
fn the_repeated_polar_codes_agree() {
    let (mut rng, mut cases) = (Noise::new(3).0, Vec::new());
    for (k, e) in [(36, 864), (56, 864), (61, 864), (65, 1728), (164, 1728)] {
        let (message, mut coded): (Vec<u8>, _) =
            ((0..k).map(|_| rng.random_range(0..2)).collect(), Vec::new());
        Polar::new(k, e).unwrap().encode(&message, &mut coded);
        let expression = format!(
            "nrRateMatchPolar(nrPolarEncode(bits('{}'), {e}, 9, True), {k}, {e})",
            digits(message)
        );
        cases.push((expression, digits(coded)));
    }
    assert_agrees(&cases);
}

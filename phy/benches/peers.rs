//! The rows of `mayday bench` beside srsRAN's own benchmarks, in turns on one core.
//!
//! `SRSRAN_4G_BUILD` names a build folder of srsRAN 4G, and `SRSRAN_LDPC_BENCHMARK` the program
//! `ldpc_decoder_benchmark` of srsRAN Project. A row whose peer is not given is timed alone.
//! The peers time themselves on the wall clock, so both sides get their best of many short runs.

use mayday_phy::workload::Workload;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::time::Instant;

const ROUNDS: usize = 25;
/// Calls in one timed run, and such runs in each of our turns.
const CALLS: usize = 30;
const RUNS: usize = 3;

struct Peer {
    row: &'static str,
    /// The least ratio of our speed to theirs.
    target: f64,
    variable: &'static str,
    program: Option<&'static str>,
    arguments: &'static str,
    /// Finds Mbit/s in what it printed.
    read: fn(&str) -> Option<f64>,
}

const fn lte(
    row: &'static str,
    [program, arguments]: [&'static str; 2],
    read: fn(&str) -> Option<f64>,
) -> Peer {
    Peer {
        row,
        target: 2.0,
        variable: "SRSRAN_4G_BUILD",
        program: Some(program),
        arguments,
        read,
    }
}

const fn ldpc(row: &'static str, read: fn(&str) -> Option<f64>) -> Peer {
    Peer {
        row,
        target: 1.5,
        variable: "SRSRAN_LDPC_BENCHMARK",
        program: None,
        arguments: "-T avx2 -L 384 -I 6 -R 20",
        read,
    }
}

const TURBO: [&str; 2] = [
    "lib/src/phy/fec/turbo/test/turbodecoder_test",
    "-l 6144 -i 8 -e 4 -n 10 -N 10",
];
const DOWNLINK: [&str; 2] = ["lib/test/phy/phy_dl_test", "-p 100 -t 1 -m 27 -s 30"];
const UPLINK: [&str; 2] = [
    "lib/src/phy/phch/test/pusch_test",
    "-n 100 -L 96 -m 20 -s 30",
];
const PEERS: [Peer; 6] = [
    lte("turbo", TURBO, |text| best(text, "BER:")),
    ldpc("ldpc-low-rate", |text| {
        best(text, "BG=1 LS=384 cb_len=25344")
    }),
    ldpc("ldpc-high-rate", |text| {
        best(text, "BG=1 LS=384 cb_len=9216")
    }),
    lte("lte-dl-tx", DOWNLINK, |text| best(text, "eNb:")),
    lte("lte-dl-rx", DOWNLINK, |text| best(text, "UE:")),
    lte("lte-ul-rx", UPLINK, |text| best(text, "Processing:")),
];

/// The fastest rate on the lines with this label. In a table it is the greatest of the percentiles.
fn best(text: &str, label: &str) -> Option<f64> {
    let after_label = text
        .split(['\r', '\n'])
        .filter_map(|line| line.split_once(label));
    let rates = after_label.filter_map(|(_, rest)| {
        let words = rest.split("Mbps").next()?.split([' ', '|']);
        let mut numbers = words.filter_map(|word| word.parse::<f64>().ok());
        match rest.contains('|') {
            true => numbers.reduce(f64::max),
            false => numbers.next_back(),
        }
    });
    rates.reduce(f64::max)
}

impl Peer {
    fn mbit_s(&self) -> Option<f64> {
        let mut path = PathBuf::from(std::env::var_os(self.variable)?);
        path.extend(self.program);
        let output = Command::new(&path).args(self.arguments.split(' ')).output();
        let output = output.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let rate = (self.read)(&String::from_utf8_lossy(&output.stdout));
        Some(rate.unwrap_or_else(|| panic!("{} printed no rate", path.display())))
    }
}

fn mbit_s(workload: &mut Workload) -> f64 {
    let run = |_| {
        let began = Instant::now();
        assert!((0..CALLS).all(|_| workload.run()), "{}", workload.name);
        (CALLS * workload.bits) as f64 / began.elapsed().as_secs_f64() / 1e6
    };
    (0..RUNS).map(run).fold(0.0, f64::max)
}

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for (mut workload, peer) in Workload::rows().into_iter().zip(PEERS) {
        assert_eq!(workload.name, peer.row);
        let (mut ours, mut theirs) = (0f64, None);
        for _ in 0..ROUNDS {
            ours = ours.max(mbit_s(&mut workload));
            theirs = peer.mbit_s().map(|rate| rate.max(theirs.unwrap_or(0.0)));
        }
        print!("{:<16}{ours:>6.0} Mbit/s", peer.row);
        let Some(theirs) = theirs else {
            println!(", and {} is not set", peer.variable);
            continue;
        };
        let ratio = ours / theirs;
        println!(
            " against {theirs:>4.0}: {ratio:.2} times (target {})",
            peer.target
        );
        if ratio < peer.target {
            status = ExitCode::FAILURE;
        }
    }
    status
}

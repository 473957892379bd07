//! A minute of the network's PHY at each bandwidth, with full LTE and GSM cells.

use std::process::ExitCode;

use mayday::speed;
use mayday_phy::lte::slot::Bandwidth;

const SUBFRAMES: usize = 60_000;
const MOST_MICROSECONDS: u64 = 500;

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for bandwidth in Bandwidth::ALL {
        let load = speed::load(bandwidth, SUBFRAMES).unwrap();
        println!(
            "{:>4} MHz: median {} µs, 99.9% within {} µs (limit {MOST_MICROSECONDS})",
            load.mhz, load.median_us, load.p99_9_us
        );
        if load.p99_9_us > MOST_MICROSECONDS {
            status = ExitCode::FAILURE;
        }
    }
    status
}

//! Times the PHY's workloads on this thread's processor clock, which other programs disturb least.

use std::time::Duration;

use mayday_phy::lte::slot::Bandwidth;
use mayday_phy::workload::Workload;
use nix::time::{ClockId, clock_gettime};
use serde::Serialize;

/// A rate is the best of this many runs of so many calls.
const RUNS: usize = 50;
const CALLS: usize = 10;
/// Subframes in which buffers grow and caches fill, and which are not counted.
const WARM_UP: usize = 120;
/// Half of each millisecond is left to the link layer, the procedures and the radios.
const MOST_MEDIAN_US: u64 = 500;
const SUBFRAME_US: u64 = 1000;

/// A workload came out wrong, so its time means nothing.
#[derive(Debug, thiserror::Error)]
#[error("the PHY gave a wrong result for `{0}`")]
pub struct WrongResult(&'static str);

/// The rate of one piece of work.
#[derive(Debug, Serialize)]
pub struct Row {
    /// The workload's.
    pub name: &'static str,
    /// Information bits over processor time.
    pub mbit_s: f64,
}

/// What the network's PHY takes for each millisecond of a full LTE cell and a full GSM cell.
#[derive(Debug, Serialize)]
pub struct Load {
    /// The LTE cell's bandwidth.
    pub mhz: f64,
    /// Half of the subframes took no longer.
    pub median_us: u64,
    /// All but one in a thousand took no longer.
    pub p99_9_us: u64,
    /// Whether that leaves room for the rest of a lab.
    pub real_time: bool,
}

/// Times each of [`Workload::rows`].
pub fn rows() -> Result<Vec<Row>, WrongResult> {
    let measure = |mut workload: Workload| {
        let mut best = Duration::MAX;
        for _ in 0..RUNS {
            best = best.min(time(&mut workload, CALLS)?);
        }
        let bit_s = (CALLS * workload.bits) as f64 / best.as_secs_f64();
        Ok(Row {
            name: workload.name,
            mbit_s: (bit_s / 1e5).round() / 10.0,
        })
    };
    Workload::rows().into_iter().map(measure).collect()
}

/// Times so many subframes, or one, of [`Workload::network`].
pub fn load(bandwidth: Bandwidth, subframes: usize) -> Result<Load, WrongResult> {
    let mut workload = Workload::network(bandwidth);
    time(&mut workload, WARM_UP)?;
    let times = (0..subframes.max(1)).map(|_| time(&mut workload, 1));
    let mut times = times.collect::<Result<Vec<_>, _>>()?;
    times.sort_unstable();
    let quantile = |per_mille: usize| times[(times.len() * per_mille).div_ceil(1000) - 1];
    let [median_us, p99_9_us] = [500, 999].map(|share| quantile(share).as_micros() as u64);
    Ok(Load {
        mhz: bandwidth.mhz(),
        median_us,
        p99_9_us,
        real_time: median_us <= MOST_MEDIAN_US && p99_9_us <= SUBFRAME_US,
    })
}

fn time(workload: &mut Workload, calls: usize) -> Result<Duration, WrongResult> {
    let now = || -> Duration {
        let time = clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID);
        time.expect("every thread has this clock").into()
    };
    let began = now();
    match (0..calls).all(|_| workload.run()) {
        true => Ok(now() - began),
        false => Err(WrongResult(workload.name)),
    }
}

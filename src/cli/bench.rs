//! `mayday bench`.

use mayday_phy::instruction_set;
use mayday_phy::lte::slot::Bandwidth;
use serde_json::json;

use super::{Status, Stop};
use crate::speed::{self, Load, Row, WrongResult};

const SUBFRAMES: usize = 2000;

pub fn bench(json: bool) -> Result<Status, Stop> {
    let wrong = |error: WrongResult| Stop(Status::Fail, error.to_string());
    let rows = speed::rows().map_err(wrong)?;
    let loads = Bandwidth::ALL.map(|bandwidth| speed::load(bandwidth, SUBFRAMES));
    let loads: Vec<Load> = (loads.into_iter().collect::<Result<_, _>>()).map_err(wrong)?;
    if json {
        let isa = instruction_set();
        say!(
            "{:#}",
            json!({ "isa": isa, "rows": rows, "bandwidths": loads })
        );
    } else {
        print(&rows, &loads);
    }
    Ok(Status::Pass)
}

fn print(rows: &[Row], loads: &[Load]) {
    say!("The PHY on one core, with {} kernels:", instruction_set());
    for Row { name, mbit_s } in rows {
        say!("  {name:<16}{mbit_s:>6.0} Mbit/s");
    }
    say!("\nEach millisecond of a full LTE cell and a full GSM cell takes:");
    say!("  {:>8}{:>11}{:>11}  real time", "LTE", "median", "99.9%");
    for load in loads {
        let (mhz, median, tail) = (load.mhz, load.median_us, load.p99_9_us);
        let verdict = if load.real_time { "yes" } else { "no" };
        say!("  {mhz:>4} MHz{median:>8} µs{tail:>8} µs  {verdict}");
    }
}

//! `mayday bench`: the shape of what it prints, and never a speed.

use crate::binary::Desk;

#[test]
fn its_json_has_every_row_and_every_bandwidth() {
    let json = Desk::new().mayday(&["bench", "--json"]).exits(0).json();
    assert!(["avx2", "neon", "portable"].contains(&json["isa"].as_str().unwrap()));

    let rows = json["rows"].as_array().unwrap();
    let names: Vec<_> = rows
        .iter()
        .map(|row| row["name"].as_str().unwrap())
        .collect();
    assert_eq!(
        names.join(" "),
        "turbo ldpc-low-rate ldpc-high-rate lte-dl-tx lte-dl-rx lte-ul-rx"
    );
    assert!(rows.iter().all(|row| row["mbit_s"].as_f64().unwrap() > 0.0));

    let loads = json["bandwidths"].as_array().unwrap();
    let widths: Vec<_> = loads
        .iter()
        .map(|load| load["mhz"].as_f64().unwrap())
        .collect();
    assert_eq!(widths, [1.4, 3.0, 5.0, 10.0, 15.0, 20.0]);
    for load in loads {
        assert!(load["median_us"].as_u64().unwrap() <= load["p99_9_us"].as_u64().unwrap());
        assert!(load["real_time"].is_boolean());
    }
}

//! The network on the wall clock: the lab `b210` on the SoapySDR test module, for a minute.
//!
//! One UE holds a GSM call, and another a 5 MHz LTE link with over half the PRBs in use each way.
//! Each UE is a process of its own on the same machine, and so is the module's work on the air.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/binary.rs"]
mod binary;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/soapy/rig.rs"]
mod rig;

use std::process::ExitCode;
use std::time::Duration;

use rig::{Background, Rig, eventually};

const MOST_LATE_PERCENT: f64 = 0.1;
/// With fewer blocks through, the cell would not have been half loaded.
const LEAST_BLOCKS_PERCENT: f64 = 97.0;
const SECOND_SIM: &str = "[[sim]]\nimsi = \"001010000000002\"\n\
    k = \"465b5ce8b199b49faa5f0a2ee238a6bc\"\nopc = \"cd63cb71954a9f4e48a5994e37a02baf\"\n";
const SCENARIO: &str = r#"
cells = ["lte", "gsm"]

[lte]
fixed_load_prb = 13
inactivity_seconds = 3600

[[step]]
do = "power-on"

[[step.check]]
message = "Attach Complete"

[[step]]
do = "dial"

[[step.check]]
message = "Connect Acknowledge"

[[step]]
do = "wait"

[[step.check]]
message = "Attach Complete"
count = 2
when = "in-run"

[[step]]
do = "wait"
seconds = 1

[[step]]
do = "wait"
seconds = 60

[[step.check]]
message = "Speech"
to = "PSAP"
count = 2950
"#;

fn start_ue(rig: &Rig, name: &str, imsi: &str, options: &str) -> Background {
    let file = format!("{name}.toml");
    rig.write_lab(&file, &[("ue", "pace=wall")]);
    let lab = std::fs::read_to_string(rig.desk.path(&file)).unwrap();
    let lab = lab.replace("serial=", &format!("serial={name}"));
    rig.desk.write(&file, lab.replace("001010000000001", imsi));
    let serve = format!("serve --lab {file} --arm --out {name} {options}");
    // Above other programs, where that is allowed. With real-time priority, a UE that searches
    // would use up the share that the kernel gives all such threads, and stall the network's.
    let mut command = rig.program("nice");
    command.args(["-n", "-20", env!("CARGO_BIN_EXE_mayday")]);
    Background::spawn(command.args(serve.split_whitespace()))
}

/// The share of subframes with a block that got through, each way, from the eNB's remarks.
fn load_percent(flow: &str) -> [f64; 2] {
    // The first period holds the attach.
    let periods: Vec<_> = flow.split("in 10000 subframes, ").skip(2).collect();
    [0, 1].map(|direction| {
        let blocks = periods.iter().filter_map(|remark| {
            let mut counts = remark
                .split(' ')
                .filter_map(|word| word.parse::<f64>().ok());
            counts.nth(direction)
        });
        blocks.sum::<f64>() / periods.len() as f64 / 100.0
    })
}

/// The subframes that were late before the loaded minute, while the UEs started and searched.
fn late_before_the_minute(flow: &str) -> f64 {
    let before = flow.split("== wait 60 s").next().unwrap();
    let report = before
        .rsplit_once(" ms late")
        .map(|(start, _)| start.rsplit(' ').next());
    report.flatten().map_or(0.0, |count| count.parse().unwrap())
}

/// The milliseconds for which a hypervisor has kept this machine's cores from it, on Linux.
fn stolen_ms() -> u64 {
    let counts = std::fs::read_to_string("/proc/stat").unwrap_or_default();
    let ticks = counts.split_whitespace().nth(8);
    10 * ticks.and_then(|it| it.parse().ok()).unwrap_or(0)
}

fn main() -> ExitCode {
    let stolen_before = stolen_ms();
    let rig = Rig::new("b210", "");
    // A file on a disk would stall its writers while it is saved.
    let air = tempfile::NamedTempFile::new_in("/dev/shm").unwrap();
    std::os::unix::fs::symlink(air.path(), rig.desk.path("air")).unwrap();
    rig.desk.write("loaded.toml", SCENARIO);
    rig.write_lab("lab.toml", &[("network", "pace=wall")]);
    rig.edit("\n[[radio]]", &format!("\n{SECOND_SIM}[[radio]]"));

    let _caller = start_ue(&rig, "caller", "001010000000001", "--set ue.at_port=modem");
    eventually("the AT port", || rig.desk.path("modem").exists());
    let reply = std::thread::scope(|scope| {
        let network = scope.spawn(|| {
            rig.run(
                "loaded.toml --set bench.realtime_priority=true \
                 --set handset.driver=at --set handset.port=modem",
            )
        });
        // The caller has left LTE by then. Two UEs there at once would load it fully.
        rig.await_streams("network");
        std::thread::sleep(Duration::from_secs(3));
        let _load = start_ue(&rig, "load", "001010000000002", "");
        network.join().unwrap()
    });
    let [down, up] = load_percent(&reply.out);
    let was_loaded = down >= LEAST_BLOCKS_PERCENT && up >= LEAST_BLOCKS_PERCENT;
    if reply.status != 0 || !was_loaded {
        println!("{}{}", reply.out, reply.err);
    }

    let result = rig.result("loaded");
    let (radio, time) = (&result["radios"][0], &result["subframe_us"]);
    let seconds = result["lab_seconds"].as_f64().unwrap();
    let spoilt = radio["late_ms"].as_f64().unwrap() + radio["lost_ms"].as_f64().unwrap();
    let in_the_minute = spoilt - late_before_the_minute(&reply.out);
    let late_percent = in_the_minute / 600.0;
    println!("verdict         {} after {seconds:.1} s", result["verdict"]);
    println!(
        "blocks through  {down:.1}% of subframes down, {up:.1}% up (least {LEAST_BLOCKS_PERCENT})"
    );
    println!("late or lost    {spoilt} subframes, {in_the_minute} of them in the loaded minute");
    println!("                {late_percent:.3}% of that minute (limit {MOST_LATE_PERCENT})");
    println!("stolen          {} ms", stolen_ms() - stolen_before);
    println!(
        "per subframe    {} µs median, {} µs at 99.9%, {} µs at most",
        time["median"], time["p99_9"], time["most"]
    );
    match reply.status == 0 && was_loaded && late_percent < MOST_LATE_PERCENT {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}

//! However a run ends, its capture can be read, and no pass is left that it did not earn.

use std::process::Command;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::binary::{Desk, Reply};
use crate::capture::tshark;
use crate::live::Live;
use crate::suites::BRIEF;

/// A run that has attached and would go on for an hour, in a folder that held a pass of its name.
fn endless(desk: &Desk) -> Live {
    desk.write("long.toml", BRIEF)
        .enter("run long.toml")
        .exits(0);
    desk.write(
        "long.toml",
        format!("{BRIEF}[[step]]\ndo = 'wait'\nseconds = 3600"),
    );
    let mut live = Live::mayday(desk, "run long.toml lte-attach --overwrite");
    live.expect("Attach Complete");
    live
}

fn assert_no_pass(desk: &Desk) {
    let listing = desk.json("results/suite.json");
    assert!(
        listing["runs"]
            .as_array()
            .unwrap()
            .iter()
            .all(|run| run["verdict"] == "inconclusive"),
        "{listing}"
    );
    assert!(desk.read("results/junit.xml").contains(r#"errors="2""#));
    desk.enter("judge results/long --scenario long.toml")
        .exits(3);
    if let Some(packets) = tshark(&desk.path("results/long/trace.pcapng"), &[]) {
        assert!(packets.contains("Attach request"), "{packets}");
    }
}

#[test]
fn a_signal_ends_the_suite_with_its_outputs() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let desk = Desk::new();
        let live = endless(&desk);
        live.signal(signal);
        live.exits(3);
        assert_eq!(
            desk.json("results/long/result.json")["verdict"],
            "inconclusive"
        );
        assert_no_pass(&desk);
    }
}

#[test]
fn a_killed_run_leaves_its_capture_and_no_result() {
    let desk = Desk::new();
    let live = endless(&desk);
    desk.enter("run lte-attach")
        .exits(2)
        .complains(&["another run is writing there"]);
    let has_attach = || {
        let capture = std::fs::read(desk.path("results/long/trace.pcapng")).unwrap();
        capture.windows(15).any(|text| text == b"Attach Complete")
    };
    assert!(
        (0..6000)
            .inspect(|_| std::thread::sleep(Duration::from_millis(10)))
            .any(|_| has_attach())
    );
    drop(live);
    assert!(!desk.path("results/long/result.json").exists());
    assert_no_pass(&desk);
}

#[test]
fn a_full_disk_leaves_the_capture_so_far() {
    // The first is full during the run, and the second as the report is written.
    for kilobytes in [32, 160] {
        let desk = Desk::new();
        desk.write("disk/.keep", "");
        let script = format!(
            "mount -t tmpfs -o size={kilobytes}k none disk || exit 77
            \"$0\" run csfb-emergency --out disk; status=$?; cp -r disk results; exit $status"
        );
        let mut command = Command::new("unshare");
        command.args(["--mount", "sh", "-c", &script, env!("CARGO_BIN_EXE_mayday")]);
        let reply = Reply::of(command.current_dir(desk.path("")).output().unwrap());
        if !desk.path("results").exists() {
            return mayday_testkit::skip("root, for a small file system").unwrap_or_default();
        }
        assert!(!reply.out.contains("PASS csfb"), "{}", reply.out);
        reply.exits(3).complains(&["No space left"]);
        assert!(!desk.path("results/csfb-emergency/result.json").exists());
        assert!(desk.read("results/junit.xml").contains(r#"errors="1""#));
        if let Some(packets) = tshark(&desk.path("results/csfb-emergency/trace.pcapng"), &[]) {
            assert!(packets.contains("MasterInformationBlock"), "{packets}");
        }
    }
}

#[test]
fn an_earlier_run_is_moved_aside_unless_it_may_be_overwritten() {
    let desk = Desk::new();
    desk.write("brief.toml", BRIEF)
        .write("results/brief/notes.txt", "mine");
    desk.enter("run brief.toml --seed 1").exits(0);
    let reply = desk.enter("run brief.toml --seed 2").exits(0);
    assert!(reply.out.contains("results/earlier/1"), "{}", reply.out);
    desk.enter("run brief.toml --seed 3").exits(0);
    desk.enter("run brief.toml --seed 4 --overwrite").exits(0);
    for (folder, seed) in [("earlier/1", 1), ("earlier/2", 2), (".", 4)] {
        assert_eq!(
            desk.json(&format!("results/{folder}/brief/result.json"))["seed"],
            seed
        );
        assert_eq!(
            desk.json(&format!("results/{folder}/suite.json"))["runs"][0]["seed"],
            seed
        );
    }
    assert!(!desk.path("results/earlier/3").exists());
    assert_eq!(desk.read("results/brief/notes.txt"), "mine");
}

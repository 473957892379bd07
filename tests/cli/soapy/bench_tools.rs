//! `mayday calibrate` and `mayday doctor`.

use super::rig::{Background, DELAY, Rig};

const CALIBRATE: &str = "calibrate --lab lab.toml --arm";

fn timing_advance(rig: &Rig) -> u64 {
    rig.run("lte-attach").exits(0);
    let capture = std::fs::read(rig.desk.path("results/lte-attach/trace.pcapng")).unwrap();
    let capture = String::from_utf8_lossy(&capture);
    let (_, after) = capture.split_once("\"timing_advance\":").unwrap();
    after.split_once('}').unwrap().0.parse().unwrap()
}

fn stored_files(rig: &Rig) -> Vec<std::path::PathBuf> {
    let entries = std::fs::read_dir(rig.desk.path("state/calibration")).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

/// Field report 16.
#[test]
fn calibrate_recovers_the_delay_and_a_cabled_ue_then_needs_no_advance() {
    for lab in ["b210", "limesdr"] {
        let rig = Rig::new(lab, "");
        rig.edit(&format!("delay_samples = {DELAY}"), "delay_samples = 80");
        assert_eq!(timing_advance(&rig), 5);

        rig.edit("board=", "loopback=yes,board=");
        let reply = rig.mayday(CALIBRATE).exits(0);
        let line = format!("a delay of {DELAY} samples (11.7 µs) at 7.68 Msps");
        assert_eq!(reply.out.matches(&line).count(), 2, "{}", reply.out);

        rig.edit("loopback=yes,", "");
        assert!(timing_advance(&rig) <= 1);
    }
}

#[test]
fn a_delay_is_stored_by_device_and_rate_with_its_format() {
    let rig = Rig::new("b210", "");
    rig.write_lab("lab.toml", &[("network", "loopback=yes")]);
    rig.mayday(CALIBRATE).exits(0);
    rig.mayday(&format!("{CALIBRATE} --set radio.sample_rate_msps=15.36"))
        .exits(0);
    rig.edit("serial=", "serial=other")
        .mayday(CALIBRATE)
        .exits(0);
    assert_eq!(stored_files(&rig).len(), 3);

    for (contents, complaint) in [("{\"format\": 2}", "a newer Mayday"), ("{", "EOF")] {
        for file in stored_files(&rig) {
            std::fs::write(file, contents).unwrap();
        }
        let reply = rig.run("idle.toml").exits(3);
        reply.complains(&[complaint, "mayday calibrate"]);
    }
}

#[test]
fn calibrate_without_a_cable_stores_nothing() {
    let rig = Rig::new("b210", "");
    let reply = rig.mayday(CALIBRATE).exits(3);
    reply.complains(&["did not hear its own signal", "Cable its TX port"]);
    assert!(!rig.desk.path("state").exists());
}

#[test]
fn doctor_passes_a_sound_bench_without_transmitting() {
    let rig = Rig::new("b210", "");
    rig.write_lab("lab.toml", &[("network", "")]);
    let out = rig.mayday("doctor --lab lab.toml").exits(0).out;
    for finding in [
        "real-time scheduling is",
        "soapy-test-module",
        "is Test b210 network0",
        "runs at 7.68 Msps, on the internal reference",
        "run `mayday calibrate`",
        "hears nothing from 1805 to 1880 MHz",
        "an idle subframe takes",
    ] {
        assert!(out.contains(finding), "no {finding:?} in: {out}");
    }
    assert!(!rig.log("network").contains("tx"));
}

#[test]
fn doctor_says_how_to_mend_a_rate() {
    let rig = Rig::new("x310", "");
    rig.edit("184.32e6", "200e6");
    let out = rig.mayday("doctor --lab lab.toml").exits(3).out;
    assert!(out.contains("FAIL  radio 1") && out.contains("`master_clock_rate=`"));
}

#[test]
fn doctor_hears_foreign_cells() {
    let rig = Rig::new("b210", "");
    rig.write_lab("lab.toml", &[("network", "")]);
    rig.write_lab("public.toml", &[("network", "")]);
    let mut public = rig.command("run idle.toml --lab public.toml --arm --set lte.pci=77");
    let _public = Background::spawn(&mut public);
    rig.await_streams("network");
    rig.edit("serial=", "serial=doctor");
    let out = rig.mayday("doctor --lab lab.toml").exits(3).out;
    for finding in [
        "a foreign LTE cell, PCI 77, at 1842.5 MHz",
        "a foreign GSM cell, BSIC 63, at 1845.4 MHz",
        "1841, 1842, 1843",
        "The shield leaks",
    ] {
        assert!(out.contains(finding), "no {finding:?} in: {out}");
    }
}

//! `mayday scan`, on other people's recordings.

use mayday_testkit::shared;
use rand::RngExt;
use serde_json::{Value, json};

use crate::binary::Desk;
use crate::capture::tshark;

fn cells(desk: &Desk, file: &str, options: &[&str]) -> Vec<Value> {
    let found = desk
        .mayday(&[&["scan", file, "--json"], options].concat())
        .exits(0)
        .json();
    found["cells"].as_array().unwrap().clone()
}

fn shared_cells(file: &str, options: &[&str]) -> Option<Vec<Value>> {
    Some(cells(
        &Desk::new(),
        shared(&format!("data/{file}"))?.to_str()?,
        options,
    ))
}

#[track_caller]
fn assert_cells(cells: &[Value], expected: &[Value]) {
    assert_eq!(cells.len(), expected.len(), "{cells:#?}");
    for facts in expected {
        let fits = |cell: &Value| {
            facts
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| cell[key] == *value)
        };
        assert!(cells.iter().any(fits), "no {facts} in {cells:#?}");
    }
}

#[test]
fn the_listed_lte_cells_are_found() {
    let live = |pci| json!({ "rat": "lte", "pci": pci, "prb": 100, "ports": 2 });
    for (file, expected) in [
        ("lte-1860MHz.cu8", &[live(142), live(86)][..]),
        (
            "lte-pci150.cf32",
            &[json!({ "pci": 150, "prb": 50, "ports": 2 })],
        ),
        (
            "lte-amarisoft.cf32",
            &[json!({ "pci": 1, "prb": 6, "ports": 1 })],
        ),
    ] {
        let options = ["--rat", "lte", "--rate", "1.92e6"];
        let Some(cells) = shared_cells(&format!("air/{file}"), &options) else {
            return;
        };
        assert_cells(&cells, expected);
    }
}

#[test]
fn the_network_of_each_recorded_link_is_read() {
    for (file, pci, prb) in [
        ("6prb-dl.sigmf-meta", 77, 6),
        ("6prb-harq-dl", 77, 6),
        ("25prb-dl.sigmf-data", 262, 25),
    ] {
        let Some(folder) = shared("data/links") else {
            return;
        };
        let path = folder.join(format!("lte-{file}"));
        let cells = cells(&Desk::new(), path.to_str().unwrap(), &["--rat", "lte"]);
        assert_cells(
            &cells,
            &[json!({ "pci": pci, "prb": prb, "mcc": "001", "mnc": "01", "tac": 7 })],
        );
    }
}

#[test]
fn the_live_gsm_cell_is_found_and_wireshark_reads_its_broadcast() {
    let Some(path) = shared("data/air/gsm-940.8MHz.cf32") else {
        return;
    };
    let desk = Desk::new();
    let options = [
        "--rat",
        "gsm",
        "--rate",
        "542372.9",
        "--freq",
        "940.8M",
        "--pcap",
        "out.pcapng",
    ];
    let cells = cells(&desk, path.to_str().unwrap(), &options);
    assert_cells(
        &cells,
        &[json!({ "bsic": 48, "frame": 2349367, "mcc": "234", "mnc": "10", "lac": 20002 })],
    );
    assert_eq!(
        cells[0]["messages"][0]["hex"],
        "49061b2fc732f4014e22d0031e556505a900001c132b2b"
    );
    assert!((cells[0]["frequency_hz"].as_f64().unwrap() - 940.8023e6).abs() < 300.0);
    let Some(summary) = tshark(&desk.path("out.pcapng"), &[]) else {
        return;
    };
    assert!(summary.contains("System Information Type 3"), "{summary}");
}

#[test]
fn the_nr_cells_are_found_wherever_their_ssb_lies() {
    let Some(cells) = shared_cells("air/nr-n78.cf32", &["--rat", "nr", "--rate", "46.08M"]) else {
        return;
    };
    assert_cells(
        &cells,
        &[json!({ "rat": "nr", "pci": 500, "spacing_khz": 30 })],
    );
    assert!((cells[0]["cfo_hz"].as_f64().unwrap() - 9.84e6).abs() < 3e3);

    let (desk, path) = (
        Desk::new(),
        shared("data/links/nr-52prb-dl.sigmf-meta").unwrap(),
    );
    let found = self::cells(
        &desk,
        path.to_str().unwrap(),
        &["--rat", "nr", "--pcap", "out.pcapng"],
    );
    assert_cells(
        &found,
        &[json!({ "pci": 321, "prb": 52, "mcc": "001", "mnc": "01", "tac": 7 })],
    );
    let sib1 = found[0]["messages"][1]["hex"].as_str().unwrap();
    let decoded = desk
        .mayday(&["decode", "--as", "nr-rrc.bcch.dl.sch", sib1])
        .exits(0);
    assert!(decoded.out.contains("t319: 1000"), "{decoded:?}");
    if let Some(summary) = tshark(&desk.path("out.pcapng"), &[]) {
        assert!(
            summary.contains("MIB") && summary.contains("SIB1"),
            "{summary}"
        );
    }
}

#[test]
fn no_nr_cell_is_made_of_noise() {
    let mut rng = mayday_stack::runtime::rng(1, "noise");
    let noise: Vec<u8> = (0..800_000).map(|_| rng.random()).collect();
    let desk = Desk::new();
    desk.write("noise.cs16", &noise)
        .write("garbage.cf32", &noise)
        .write("cut.cs16", &noise[..1001]);
    for file in ["noise.cs16", "garbage.cf32", "cut.cs16"] {
        let reply = desk.mayday(&["scan", file, "--rat", "nr", "--rate", "7.68M"]);
        reply.exits(1).complains(&["no NR cell found"]);
    }
}

#[test]
fn a_file_without_a_cell_gets_a_reason() {
    let mut rng = mayday_stack::runtime::rng(1, "noise");
    let noise: Vec<u8> = (0..1_000_000).map(|_| rng.random()).collect();
    let desk = Desk::new();
    desk.write("empty.cs16", [])
        .write("cut.cs16", &noise[..1001])
        .write("noise.cs16", &noise);
    desk.write("silence.cs16", vec![0; noise.len()])
        .write("garbage.cf32", &noise);
    for rat in ["lte", "gsm"] {
        for (file, reason) in [
            ("empty.cs16", "empty"),
            ("cut.cs16", "too short"),
            ("noise.cs16", "cell found in 130 ms"),
            ("silence.cs16", "cell found in 130 ms"),
            ("garbage.cf32", "cell found in 65 ms"),
        ] {
            let reply = desk
                .mayday(&["scan", file, "--rat", rat, "--rate", "1.92M", "--json"])
                .exits(1);
            reply.complains(&[file, reason]);
            assert_eq!(reply.json(), json!({ "cells": [] }));
        }
    }
}

#[test]
fn what_is_missing_or_wrong_is_named() {
    let desk = Desk::new();
    desk.write("a.bin", [1; 64])
        .write("b.sigmf-meta", "{")
        .write("c.cu8", [1; 64]);
    let real = json!({ "global": { "core:datatype": "rf32_le", "core:sample_rate": 2e6 } });
    desk.write("d.sigmf-meta", real.to_string());
    for (options, hint) in [
        (&["a.bin", "--rate", "2M"][..], "--format"),
        (&["c.cu8"], "--rate"),
        (&["c.cu8", "--rate", "1.92"], "a rate of 1.92 Hz"),
        (&["c.cu8", "--rate", "2M", "--format", "cs61"], "`cs16`"),
        (&["c.cu8", "--rate", "2M", "--pcap", "./c.cu8"], "overwrite"),
        (&["b.sigmf-meta"], "not SigMF"),
        (&["d.sigmf-meta"], "rf32_le"),
        (&["gone.cf32", "--rate", "2M"], "gone.cf32"),
    ] {
        desk.mayday(&[&["scan", "--rat", "lte"], options].concat())
            .exits(2)
            .complains(&[hint]);
    }
}

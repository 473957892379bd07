//! Profiles and `--set`: `list`, `show`, `check`, and what is refused before a run.

use std::collections::BTreeSet;
use std::path::Path;

use mayday::profile::{Lab, Plan, Scenario, Settings};

use crate::binary::{Desk, Run};

const STEP: &str = "cells = ['lte']\n[[step]]\ndo = 'wait'\n[[step.check]]\n";
const K: &str = "00112233445566778899aabbccddeeff";
const OPC: &str = "63bfa50ee6523365ff14c1f45f88737d";

#[test]
fn every_profile_file_is_listed_shown_and_valid() {
    let desk = Desk::new();
    let listing = desk.mayday(&["list", "--json"]).exits(0).json();
    for kind in ["scenarios", "labs"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("profiles")
            .join(kind);
        let files = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        let files: BTreeSet<_> = files.map(|name| name.into_string().unwrap()).collect();
        let names = listing[kind]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["name"].as_str().unwrap());
        assert_eq!(
            files,
            names.clone().map(|name| format!("{name}.toml")).collect()
        );
        for name in names {
            desk.write("copy.toml", desk.mayday(&["show", name]).exits(0).out);
            desk.mayday(&["check", "copy.toml"]).exits(0);
        }
    }
}

#[test]
fn the_virtual_lab_shows_the_defaults() {
    let (scenario, lab) = (
        Scenario::find("lte-attach").unwrap(),
        Lab::find("virtual").unwrap(),
    );
    assert_eq!(
        Plan::new(scenario, lab, &[], 1).unwrap().settings,
        Settings::default()
    );
}

#[test]
fn a_mistake_in_a_file_is_named_with_its_line_and_the_nearest_choice() {
    let check = |rest: &str| format!("{STEP}{rest}");
    let valid = check("message = 'Attach Accept'\n");
    for (text, line, hint) in [
        (format!("titel = 'x'\n{valid}"), 1, "`title`"),
        (format!("{valid}[air]\nsnr = 3"), 7, "`air.snr_db`"),
        (format!("{valid}[lte]\nbandwidth_mhz = 6"), 7, "`5`"),
        (format!("{valid}[lte]\npci = 504"), 7, "from 0 to 503"),
        (format!("{valid}[lte]\nearfcn = 300"), 7, "put it in a lab"),
        (
            format!("{valid}[security]\nciphering = 'snow'"),
            7,
            "`snow3g`",
        ),
        (valid.replace("wait", "dail"), 3, "`dial`"),
        (valid.replace("'lte'", "'lte', 'gms'"), 1, "`gsm`"),
        (check("message = 'Atach Accept'"), 5, "`Attach Accept`"),
        (check("mesage = 'Attach Accept'"), 5, "`message`"),
        (
            format!("{valid}fields.attach_reslt = 'combined'"),
            6,
            "`attach_result`",
        ),
        (
            format!("{valid}fields.attach_result = 'combind'"),
            6,
            "`combined`",
        ),
        (
            format!("{valid}fields.attach_result = []"),
            6,
            "needs a value",
        ),
        (format!("{valid}from = 'MNE'"), 6, "`MME`"),
        (format!("{valid}count = "), 6, "not TOML"),
        (format!("```toml\n{valid}```"), 1, "Markdown fence"),
        (format!("{valid}to = “UE”"), 6, "curly quotes"),
        (format!("{valid}to\u{a0}= 'UE'"), 6, "no-break space"),
        (format!("format = 2\n{valid}"), 1, "newer Mayday"),
        (format!("extends = 'bad.toml'\n{valid}"), 1, "circle"),
    ] {
        let desk = Desk::new();
        desk.write("bad.toml", &text);
        for command in ["check", "run"] {
            let reply = desk.mayday(&[command, "bad.toml"]).exits(2);
            reply.complains(&[&format!("bad.toml:{line}: "), hint]);
        }
        assert!(!desk.path("results").exists(), "{text}");
    }
}

#[test]
fn a_mistake_on_the_command_line_stops_every_scenario() {
    for (options, hint) in [
        (&["--set", "air.snr=3"][..], "`air.snr_db`"),
        (&["--set", "air.snr_db=loud"], "not a number"),
        (&["--set", "air.snr_db=nan"], "not a number"),
        (&["--set", "air.snr_db"], "KEY=VALUE"),
        (&["--set", "security.ciphering=zuk"], "`zuc`"),
        (&["--set", "security.integrity=null"], "snow3g, aes, zuc"),
        (&["--set", "network.plmn=310/260"], "no test network"),
        (&["--lab", "virtal"], "`virtual`"),
        (&["csfb-emergncy"], "`csfb-emergency`"),
        (&["missing.toml"], "missing.toml"),
    ] {
        let desk = Desk::new();
        desk.mayday(&[&["run", "lte-attach"], options].concat())
            .exits(2)
            .complains(&[hint]);
        assert!(!desk.path("results").exists());
    }
}

#[test]
fn a_lab_says_which_cell_it_lacks() {
    let desk = Desk::new();
    desk.write("small.toml", "cells = ['lte']");
    let reply = desk.mayday(&["run", "csfb-emergency", "--lab", "small.toml"]);
    reply.exits(2).complains(&["no `gsm` cell"]);
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = format!("# Café\n{STEP}message = 'Attach Accept'\n").replace('\n', "\r\n");
    let with_mark = format!("\u{feff}{text}");
    let utf16: Vec<u8> = with_mark
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let old_mac = text.replace('\n', "");
    for bytes in [with_mark.as_bytes(), old_mac.as_bytes(), &utf16, &latin1] {
        Desk::new()
            .write("saved.toml", bytes)
            .mayday(&["check", "saved.toml"])
            .exits(0);
    }
}

#[test]
fn a_labs_keys_appear_in_no_output() {
    let desk = Desk::new();
    let lab =
        format!("cells = ['lte']\n[[sim]]\nimsi = '001010123456780'\nk = '{K}'\nopc = '{OPC}'");
    desk.write("keys.toml", &lab)
        .write("typo.toml", lab.replace("ddeeff", "ddeef"));
    let refusal = desk.mayday(&["check", "typo.toml"]).exits(2).err;

    let run = Run::new(desk, "lte-attach", &["--lab", "keys.toml"]).exits(0);
    let files = run
        .path("")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = files
        .chain([run.path("../junit.xml")])
        .map(|path| std::fs::read(path).unwrap());
    let outputs: Vec<u8> = files
        .chain([refusal.into(), run.reply.out.clone().into()])
        .flatten()
        .collect();
    let holds = |needle: &[u8]| outputs.windows(needle.len()).any(|window| window == needle);
    assert!(holds(b"001010123456780"), "the lab's SIM was not used");
    for key in [K, OPC] {
        assert!(!holds(&key.as_bytes()[..16]) && !holds(&hex::decode(key).unwrap()));
    }
}

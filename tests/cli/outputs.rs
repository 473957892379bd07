//! The files that a run writes, and the call flow that it prints.

use mayday_stack::speech;
use mayday_testkit::audio::correlation;

use crate::binary::{Desk, MAIN_JOB, Run};

pub fn audio(run: &Run, file: &str) -> Vec<i16> {
    let mut reader = hound::WavReader::open(run.path(file)).unwrap();
    assert_eq!(
        (reader.spec().sample_rate, reader.spec().channels),
        (8000, 1)
    );
    reader.samples().map(Result::unwrap).collect()
}

#[test]
fn each_end_hears_three_seconds_of_the_other() {
    for (file, spoken) in [("psap.wav", speech::caller()), ("ue.wav", speech::prompt())] {
        let heard = audio(&MAIN_JOB, file);
        assert!(
            heard.len() >= 3 * 8000,
            "{file} has {} samples",
            heard.len()
        );
        let likeness = correlation(&speech::through_codec(&spoken), &heard);
        assert!(likeness >= 0.95, "{file}: {likeness}");
    }
    let crossed = correlation(
        &speech::through_codec(&speech::prompt()),
        &audio(&MAIN_JOB, "psap.wav"),
    );
    assert!(
        crossed < 0.5,
        "the two voices are too alike to tell apart: {crossed}"
    );
}

#[test]
fn the_result_has_its_fields_and_its_phases() {
    let result = MAIN_JOB.result();
    assert_eq!(result["schema"], 1);
    assert_eq!(result["scenario"], "csfb-emergency");
    assert_eq!(result["verdict"], "pass");
    assert_eq!(result["seed"], 1);
    assert!((3.0..20.0).contains(&result["lab_seconds"].as_f64().unwrap()));
    assert!(result["wall_seconds"].is_f64());
    for check in result["checks"].as_array().unwrap() {
        assert_eq!(check["verdict"], "pass");
        assert!(check["frame"].is_u64(), "{check}");
        for key in ["name", "spec", "detail"] {
            assert!(!check[key].as_str().unwrap().is_empty(), "{check}");
        }
    }
    let phases = result["timings_ms"].as_object().unwrap();
    for key in [
        "dial_to_release",
        "release_to_target",
        "target_to_answer",
        "clearing_to_tau_accept",
    ] {
        assert!(phases.contains_key(key), "{phases:?}");
    }
    assert!(
        phases
            .values()
            .all(|ms| (10..5000).contains(&ms.as_u64().unwrap())),
        "{phases:?}"
    );
}

#[test]
fn the_flow_and_the_verdict_are_printed() {
    let mut lines = MAIN_JOB.reply.out.lines();
    for phrase in [
        "== dial 5550100",
        "UE -> MME",
        "Emergency Setup",
        "dial to release",
        "PASS csfb",
    ] {
        assert!(lines.any(|line| line.contains(phrase)), "{phrase}");
    }
}

#[test]
fn users_text_stays_text() {
    let desk = Desk::new();
    desk.write(
        "mine/odd.toml",
        r#"
        name = "../<b>&\u001b[2J"
        cells = ["lte"]
        [[step]]
        do = "wait"
        timeout_seconds = 0.1
        check = [{ name = "]]>\u0007", message = "Attach Request" }]
        "#,
    );
    let reply = desk.mayday(&["run", "mine", "mine/odd.toml"]).exits(1);
    assert!(!reply.out.contains(['\u{1b}', '\u{7}']));
    let junit = std::fs::read_to_string(desk.path("results/junit.xml")).unwrap();
    assert!(
        junit.contains(r#"tests="2""#) && junit.contains(r#"failures="2""#),
        "{junit}"
    );
    assert!(
        junit.contains("&lt;b&gt;&amp;") && !junit.contains("]]>"),
        "{junit}"
    );
    let folders = desk
        .path("results")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    assert_eq!(
        folders
            .filter(|folder| folder.join("result.json").exists())
            .count(),
        2
    );
}

#[test]
fn our_own_recordings_can_be_scanned() {
    let settings = [
        "lte.pci=301",
        "lte.tac=4660",
        "gsm.bsic=21",
        "gsm.lac=77",
        "network.plmn=999/070",
    ];
    let options = settings
        .iter()
        .chain(&["record.from_seconds=0.25", "record.seconds=1.5"]);
    let options: Vec<_> = options
        .flat_map(|setting| ["--set", setting])
        .chain(["--record-iq"])
        .collect();
    let run = Run::new(Desk::new(), "csfb-emergency", &options).exits(0);
    for file in ["lte-dl.sigmf-data", "lte-ul.sigmf-data"] {
        assert_eq!(
            run.path(file).metadata().unwrap().len(),
            7_680_000 * 4 * 3 / 2
        );
    }
    for (rat, identity, area, hz) in [
        ("lte", ("pci", 301), ("tac", 4660), 1842.5e6),
        ("gsm", ("bsic", 21), ("lac", 77), 1877.0e6),
    ] {
        let path = run.path(&format!("{rat}-dl.sigmf-meta"));
        let found = run
            .desk
            .mayday(&["scan", path.to_str().unwrap(), "--rat", rat, "--json"]);
        let found = found.exits(0).json();
        let [cell] = &found["cells"].as_array().unwrap()[..] else {
            panic!("{found}")
        };
        assert_eq!(
            (&cell[identity.0], &cell[area.0]),
            (&identity.1.into(), &area.1.into())
        );
        assert_eq!((&cell["mcc"], &cell["mnc"]), (&"999".into(), &"070".into()));
        assert!(
            (cell["frequency_hz"].as_f64().unwrap() - hz).abs() < 50.0,
            "{cell}"
        );
    }
}

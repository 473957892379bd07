//! The schema, the completions and the man pages, each read by the program that it is for.

use std::path::Path;
use std::process::Command;

use mayday_testkit::{program, python_with};
use serde_json::{Value, json};

use crate::binary::{Desk, Reply};

/// Prints the places at which each profile breaks the schema, as JSON.
const VALIDATE: &str = "
import json, sys, tomllib, jsonschema
schema = json.load(open(sys.argv[1]))
jsonschema.Draft7Validator.check_schema(schema)
errors = jsonschema.Draft7Validator(schema).iter_errors
load = lambda path: tomllib.load(open(path, 'rb'))
print(json.dumps([f'{path}: {error.json_path}' for path in sys.argv[2:] for error in errors(load(path))]))
";

fn complaints(kind: &[&str], files: &[std::path::PathBuf]) -> Option<Value> {
    let (python, desk) = (python_with("jsonschema, tomllib")?, Desk::new());
    desk.write(
        "schema.json",
        desk.mayday(&[&["schema"], kind].concat()).exits(0).out,
    );
    let mut command = Command::new(python);
    command
        .args(["-c", VALIDATE])
        .arg(desk.path("schema.json"))
        .args(files);
    Some(Reply::of(command.output().unwrap()).exits(0).json())
}

#[test]
fn every_built_in_profile_fits_the_schema() {
    let files = |folder: &str| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("profiles")
            .join(folder);
        Vec::from_iter(
            folder
                .read_dir()
                .unwrap()
                .map(|entry| entry.unwrap().path()),
        )
    };
    let (scenarios, labs) = (files("scenarios"), files("labs"));
    let all = [&scenarios[..], &labs].concat();
    for (kind, files) in [(&["scenario"][..], scenarios), (&["lab"], labs), (&[], all)] {
        let Some(complaints) = complaints(kind, &files) else {
            return;
        };
        assert_eq!(complaints, json!([]));
    }
}

#[test]
fn the_schema_finds_mistakes_and_offers_values() {
    let desk = Desk::new();
    let wrong = "titel = 'x'\ncells = ['gms']\nair.snr = 3\nlte.earfcn = 300\n\
        [[step]]\ndo = 'dail'\n[[step.check]]\nmessage = 'Atach'\nfields.caus = 1\n\
        [[fault]]\ndo = 'drop'\nmessage = 'Paging'\n[[fault]]\ndo = 'dial'";
    desk.write("wrong.toml", wrong);
    if let Some(complaints) = complaints(&["scenario"], &[desk.path("wrong.toml")]) {
        assert_eq!(complaints.as_array().unwrap().len(), 8, "{complaints:#}");
    }
    let schema = desk.mayday(&["schema"]).json();
    let ciphering = &schema["properties"]["security"]["properties"]["ciphering"];
    assert_eq!(
        ciphering["anyOf"][0]["enum"],
        json!(["null", "snow3g", "aes", "zuc"])
    );
    assert!(ciphering["description"].as_str().unwrap().contains("NAS"));
}

#[test]
fn bash_completes_commands_and_options() {
    let Some(bash) = program("bash") else { return };
    let desk = Desk::new();
    desk.write("script", desk.mayday(&["completions", "bash"]).exits(0).out);
    let script = r#"source "$0"; COMP_WORDS=(mayday run --la); COMP_CWORD=2; _mayday mayday --la run; echo "${COMPREPLY[@]}""#;
    let output = Command::new(bash)
        .args(["-c", script])
        .arg(desk.path("script"))
        .output();
    assert_eq!(Reply::of(output.unwrap()).exits(0).out, "--lab\n");
}

#[test]
fn each_command_has_a_man_page() {
    let desk = Desk::new();
    desk.mayday(&["man", "man1"]).exits(0);
    let page = |name: &str| std::fs::read_to_string(desk.path("man1").join(name)).unwrap();
    assert!(page("mayday.1").contains("Exit status"));
    assert!(page("mayday-run.1").contains(r"\-\-seed"));
}

//! Profiles as people write them, and the limits on their size.

use mayday::profile::{Lab, Plan, Scenario};

use crate::binary::Desk;

const K: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";
const STEP: &str = "[[step]]\ndo = 'wait'\n[[step.check]]\nmessage = 'Attach Accept'\n";

fn plan(scenario: &str, lab: &str, options: &[&str]) -> Plan {
    let desk = Desk::new();
    desk.write("scenario.toml", scenario).write("lab.toml", lab);
    let path = |name| desk.path(name).display().to_string();
    let scenario = Scenario::find(&path("scenario.toml")).unwrap();
    let options = Vec::from_iter(options.iter().map(|it| it.to_string()));
    Plan::new(scenario, Lab::find(&path("lab.toml")).unwrap(), &options, 1).unwrap()
}

#[test]
fn a_loosely_written_profile_means_what_the_tidy_one_does() {
    let tidy = plan(
        "cells = ['lte']\nair.snr_db = -3\nlte.bandwidth_mhz = 1.4\nlte.tac = 171\nnetwork.sgs = false\n\
         [[step]]\ndo = 'power-on'\ntimeout_seconds = 0.5\n\
         [[step.check]]\nmessage = 'Attach Accept'\nwithin_ms = 2000\ncount = 2\n\
         fields = { attach_result = ['combined'] }",
        &format!(
            "cells = ['lte']\nnetwork.plmn = '999/01'\n[[sim]]\nimsi = '999010000000001'\nk = '{K}'\nopc = '{K}'"
        ),
        &["lte.pci=7"],
    );
    let loose = plan(
        "\u{feff}Cells = [LTE] # The cell.\r\nAIR.SNR dB = \u{2212}3 dB\r\n[Lte]\r\n'Bandwidth MHz' = 1.4e6\r\nTAC = 0XAB\r\n\
         [ Network ]\r\nSGs = FALSE\r\nIMS voice = Auto\r\n[NR]\r\nband = AUTO\r\n[priority]\r\nusers = All\r\n\
         [[Step]]\r\nDo = Power On\r\ntimeout-seconds = 500ms\r\n\
         [[STEP.Check]]\r\nMessage = ATTACH ACCEPT\r\nwithin ms = '2 s'\r\ncount = '2'\r\n\
         Fields = { Attach Result = [\r\n  Combined,\r\n] }",
        "cells = 'lte'\nnetwork.PLMN = 999 / 01\n[[SIM]]\nIMSI = 999010000000001\n\
         K = 465B 5CE8 B199 B49F AA5F 0A2E E238 A6BC\nOPc = 0X465B5CE8B199B49FAA5F0A2EE238A6BC",
        &["LTE.PCI = 7"],
    );
    assert_eq!(loose.settings, tidy.settings);
    let meaning = |plan: &Plan| format!("{:?} {:?}", plan.scenario.steps, plan.lab.sims);
    assert_eq!(meaning(&loose), meaning(&tidy));
    assert_eq!(loose.lab.sims[0].credentials, tidy.lab.sims[0].credentials);
}

#[test]
fn a_fields_text_is_matched_in_any_case() {
    for (apn, status) in [("INTERNET", 0), ("INTERNE", 1)] {
        let check = format!("message = Create Session Request, fields.apn = {apn}");
        let step =
            format!("step = [{{ do = power on, timeout seconds = 1, check = [{{ {check} }}] }}]");
        let desk = Desk::new();
        desk.write("apn.toml", format!("cells = lte\n{step}"));
        desk.mayday(&["run", "apn.toml"]).exits(status);
    }
}

#[test]
fn an_option_keeps_its_guards_in_any_spelling() {
    let plan = plan(
        &format!("cells = 'lte'\n{STEP}"),
        "cells = 'lte'",
        &["UE.IMSI=999887654321098"],
    );
    assert!(plan.command().contains("ue.imsi=(withheld)"));
    let options = [
        "run",
        "lte-attach",
        "--lab",
        "b210",
        "--set",
        "Radio.Max TX gain dB=89",
    ];
    Desk::new()
        .mayday(&options)
        .exits(2)
        .complains(&["only in the lab's file"]);
}

#[test]
fn a_lost_leading_zero_is_named_and_a_misplaced_key_is_not() {
    let sim = |rest: &str| format!("[[sim]]\nk = '{K}'\nopc = '{K}'\n{rest}");
    for (text, hint) in [
        (
            sim("imsi = 001010000000001"),
            ":5: as a number, this would lose its leading zero",
        ),
        (
            sim("imsi = 1010000000001"),
            ":5: imsi: it has lost its leading zeros",
        ),
        (sim("imsi = '01010000000001'"), "lost its leading zeros"),
        (sim("imsi = 1.01e12"), "rounded"),
        (
            sim("imsi = '001010000000001'\nimei = 1000000000017"),
            "lost its leading zeros",
        ),
        ("network.plmn = 00101".into(), "would lose its leading zero"),
        ("network.plmn = 101".into(), "lost a leading zero"),
        ("network.plmn = '001/1'".into(), "lost a leading zero"),
        (
            "network.emergency_numbers = [5550100, 000]".into(),
            "would lose its leading zero",
        ),
        (
            "[lte]\nsim_file = 'a.csv'".into(),
            ":3: `sim_file` must stand above",
        ),
        ("lte.bandwidth_mhz = 5 dB".into(), "no number"),
        ("lte.pci = 1\nLTE.PCI = 2".into(), "duplicate key"),
        (sim(&format!("algorithm = '{K}'")), "unknown algorithm"),
        (sim(&format!("op {K} = 1")), "unknown key"),
    ] {
        let desk = Desk::new();
        desk.write("lab.toml", format!("cells = ['lte']\n{text}"));
        let reply = desk.mayday(&["check", "lab.toml"]).exits(2);
        reply.complains(&[hint]);
        assert!(!reply.err.contains(&K[8..16]), "{}", reply.err);
    }
}

#[test]
fn each_limit_is_reached_and_cannot_be_passed() {
    let sim = |number| format!("[[sim]]\nimsi = '00101{number:010}'\nk = '{K}'\nop = '{K}'\n");
    let padded = |size: usize| format!("#{}", " ".repeat(size - "cells = 'lte'\n#".len()));
    type Text<'a> = &'a dyn Fn(usize) -> String;
    let cases: [(usize, Text, &str); 7] = [
        (1 << 20, &padded, "limited to 1 MiB"),
        (
            1000,
            &|count| format!("{STEP}{}", "[[step]]\ndo = 'wait'\n".repeat(count - 1)),
            "limited to 1000 steps",
        ),
        (
            5000,
            &|count| {
                format!(
                    "{STEP}{}",
                    "[[step.check]]\nmessage = 'Paging'\nlayer = 's1ap'\n".repeat(count - 1)
                )
            },
            "limited to 5000 checks",
        ),
        (
            100,
            &|count| {
                format!(
                    "{STEP}{}",
                    "[[fault]]\ndo = 'drop'\nmessage = 'Attach Accept'\n".repeat(count)
                )
            },
            "limited to 100 faults",
        ),
        (
            255,
            &|count| (0..count).map(sim).collect(),
            "limited to 255 SIMs",
        ),
        (32, &|count| format!("ue.count = {count}"), "from 1 to 32"),
        (
            4,
            &|hours| {
                STEP.replace("'wait'", "'wait'\nseconds = 3590")
                    .repeat(hours)
            },
            "limited to 14400 s",
        ),
    ];
    for (most, text, hint) in cases {
        let desk = Desk::new();
        desk.write("full.toml", format!("cells = 'lte'\n{}", text(most)));
        desk.write("over.toml", format!("cells = 'lte'\n{}", text(most + 1)));
        desk.mayday(&["check", "full.toml"]).exits(0);
        desk.mayday(&["check", "over.toml"])
            .exits(2)
            .complains(&[hint]);
    }
}

//! SIMs from a vendor's CSV and from srsEPC's `user_db.csv`.

use mayday::profile::Lab;
use mayday_stack::security::Credentials;

use crate::binary::Desk;

/// Test set 1 of TS 35.207.
const K: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";
const OP: &str = "cdc202d5123e20f62b6d676ac72cb318";
const OPC: &str = "cd63cb71954a9f4e48a5994e37a02baf";
const IMSI: &str = "001010000000007";

/// The lab is in another folder than the one that commands run in.
fn desk_with(csv: &str) -> Desk {
    let desk = Desk::new();
    desk.write("bench/lab.toml", "cells = ['lte']\nsim_file = 'sims.csv'");
    desk.write("bench/sims.csv", csv);
    desk
}

fn imported(csv: &str) -> Vec<(String, Credentials)> {
    let desk = desk_with(csv);
    let lab = Lab::find(desk.path("bench/lab.toml").to_str().unwrap()).unwrap();
    let sims = lab.sims.into_iter();
    sims.map(|sim| (sim.imsi.to_string(), sim.credentials))
        .collect()
}

#[test]
fn every_form_of_a_vendors_file_gives_the_same_sim() {
    let (k, opc) = (K.parse().unwrap(), OPC.parse().unwrap());
    let expected = [(IMSI.to_owned(), Credentials::Milenage { k, opc })];
    let upper = K.to_uppercase();
    for csv in [
        format!(
            "IMSI,ICCID,Ki,OPC\n{IMSI},8988211000000000001,{K},{OPC}\nTotal,8988211000000000001,,"
        ),
        format!(
            "\u{feff}Order 17, test SIMs;;\r\n\r\nOP;Ki (hex);imsi\r\n{OP};{upper};{IMSI}\r\n;;\r\nTotal;;1\r\n"
        ),
        format!("sep=;\n#;Note;IMSI;K;OP;OPc\n1;\"two;\nlines\";=\"{IMSI}\";'{K};{OP};{OPC}\n"),
        format!("IMSI\tKey\tOP/OPc\tOP type\n{IMSI}\t{K}\t{OP}\tOP\n"),
        format!(
            "# Name,Auth,IMSI,Key,OP_Type,OP/OPc\n# ue0,mil,1\nue1,mil,{IMSI},{K},op,{OP},8000,000000001234,7,dynamic\n"
        ),
    ] {
        assert_eq!(imported(&csv), expected, "{csv}");
    }
}

#[test]
fn srsepcs_xor_sim_attaches() {
    let csv = format!("ue1,xor,{IMSI},{K},opc,{OPC},9001,000000001234,7,dynamic\n");
    let (k, res_octets) = (K.parse().unwrap(), 8);
    assert_eq!(imported(&csv)[0].1, Credentials::Xor { k, res_octets });
    let desk = desk_with(&csv);
    desk.mayday(&["run", "lte-attach", "--lab", "bench/lab.toml"])
        .exits(0);
    let report = std::fs::read_to_string(desk.path("results/lte-attach/report.html")).unwrap();
    assert!(report.contains(IMSI) && !report.contains(K));
}

#[test]
fn damage_is_named_with_its_line_and_no_key() {
    let good = format!("ue1,mil,{IMSI},{K},opc,{OPC}\n");
    let row = |row: String| format!("IMSI;Ki;OPc\n\n{row}\n");
    for (csv, hint) in [
        (
            row(format!("1.01E+12;{K};{OPC}")),
            ":3: imsi: a spreadsheet has rounded it",
        ),
        (
            row(format!("1,01E+12;{K};{OPC}")),
            ":3: imsi: a spreadsheet has rounded it",
        ),
        (
            row(format!("1010000000007;{K};{OPC}")),
            ":3: imsi: it has lost its leading zeros",
        ),
        (
            row(format!("1010000000007.0;{K};{OPC}")),
            "lost its leading zeros",
        ),
        (
            row(format!("{IMSI};1.12233E+31;{OPC}")),
            ":3: k: a spreadsheet has rounded it",
        ),
        (row(format!("{IMSI};{};{OPC}", &K[1..])), "not 31"),
        (row(format!("{K};{K};{OPC}")), ":3: imsi: "),
        (row(format!("{IMSI};;{OPC}")), "needs `k`"),
        (row(format!("{IMSI};{K}")), "one of `opc` and `op`"),
        (row(format!("{IMSI},{K},{OPC}")), ":3: "),
        (
            format!("IMSI,Ki,OP/OPc\n{IMSI},{K},{OPC}"),
            "whether this is OP or OPc",
        ),
        (
            format!("IMSI,Ki,Key,OPc\n{IMSI},{K},{K},{OPC}"),
            ":1: two columns hold `k`",
        ),
        (
            format!("IMSI,Ki,Auth\n{IMSI},{K},{OPC}"),
            "unknown algorithm",
        ),
        (format!("{IMSI},{K},{OPC}"), "holds no SIM"),
        (good.repeat(2), ":2: IMSI 001010000000007 is listed twice"),
        (
            good.clone() + &good.replace("mil", "tuak"),
            ":2: expected srsEPC's",
        ),
        (good.replace("mil", "tuak") + &good, ":1: expected srsEPC's"),
    ] {
        let reply = desk_with(&csv)
            .mayday(&["check", "bench/lab.toml"])
            .exits(2);
        reply.complains(&["bench/sims.csv", hint]);
        assert!(
            [K, OPC].iter().all(|key| !reply.err.contains(&key[8..16])),
            "{}",
            reply.err
        );
    }
}

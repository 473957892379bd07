//! `mayday decode`.

use crate::binary::Desk;

#[test]
fn what_real_handsets_send_is_decoded() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let (desk, table) = (Desk::new(), std::fs::read_to_string(path).unwrap());
    let rows = table
        .lines()
        .skip(1)
        .map(|row| row.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows.collect();
    assert!(rows.len() >= 28);
    let letters = |name: &str| {
        name.to_lowercase()
            .replace(|c: char| !c.is_alphabetic(), "")
    };
    for row in rows {
        let decoded = desk
            .mayday(&["decode", "--as", row[1], row[3], "--json"])
            .exits(0)
            .json();
        let name = decoded["message"].as_str().unwrap();
        assert!(
            letters(row[2]).contains(&letters(name)),
            "{name} is not {}",
            row[2]
        );
        if let Some(nas) = row[2]
            .split(", ")
            .nth(1)
            .filter(|_| row[1].starts_with("nr-"))
        {
            let nas = letters(nas.split(" (").next().unwrap());
            assert!(
                letters(&decoded.to_string()).contains(&nas),
                "no {nas} in {decoded}"
            );
        }
    }
}

#[test]
fn hex_is_read_as_people_paste_it() {
    let desk = Desk::new();
    for hex in [
        &["681c00"][..],
        &["68", "1C", "00"],
        &["68:1c:00"],
        &["0x68, 0x1c, 0x00\n"],
    ] {
        let reply = desk
            .mayday(&[&["decode", "--as", "lte-rrc.bcch.bch"], hex].concat())
            .exits(0);
        assert!(
            reply
                .out
                .starts_with("Master Information Block\n  dl_bandwidth: 50\n"),
            "{reply:?}"
        );
    }
}

#[test]
fn bad_input_is_named() {
    let desk = Desk::new();
    let decode = |layer, hex| desk.mayday(&["decode", "--as", layer, hex]);
    decode("nas-epc", "0741")
        .exits(2)
        .complains(&["did you mean `nas-eps`"]);
    decode("nas-eps", "074")
        .exits(2)
        .complains(&["3 hexadecimal digits"]);
    decode("nas-eps", "07zz").exits(2).complains(&["`z`"]);
    decode("nas-eps", "0741")
        .exits(1)
        .complains(&["cannot decode this as nas-eps"]);
}

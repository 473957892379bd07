//! Whom a lab serves, what it keeps of their SIMs, and what it keeps to itself.

use std::path::Path;

use crate::binary::Desk;
use crate::live::Live;

const K: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";
const OPC: &str = "cd63cb71954a9f4e48a5994e37a02baf";
const STRANGERS_IMSI: &str = "999887654321098";
const STRANGERS_IMEI: &str = "004401987654320";
const GSM_CALL: &str = "cells = ['gsm']\nstep = [{ do = 'power-on' }, \
    { do = 'dial', check = [{ message = 'Connect' }], number = '112' }]";

fn desk_with_sim(rest: &str) -> Desk {
    let desk = Desk::new();
    let sim = format!("[[sim]]\nimsi = '001010000000001'\nk = '{K}'\n{rest}");
    desk.write("lab.toml", format!("cells = ['lte', 'nr', 'gsm']\n{sim}"));
    desk.write("gsm.toml", GSM_CALL);
    desk
}

fn listed_handset() -> Desk {
    desk_with_sim(&format!("opc = '{OPC}'\nimei = '001000000000017'"))
}

/// Every file below a folder, one after another. Recordings of samples are left out.
fn contents(path: &Path) -> Vec<u8> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|it| contents(&it.unwrap().path()))
            .collect(),
        Err(_) if path.extension().is_some_and(|it| it == "wav") => Vec::new(),
        Err(_) => std::fs::read(path).unwrap(),
    }
}

/// Whether the bytes hold `pattern` at any bit offset, as unaligned PER may put it.
fn holds(bytes: &[u8], pattern: &[u8]) -> bool {
    (0..8).any(|shift| {
        let word = |pair: &[u8]| (u16::from_be_bytes([pair[0], pair[1]]) >> shift) as u8;
        let shifted: Vec<u8> = bytes.windows(2).map(word).collect();
        shifted.windows(pattern.len()).any(|it| it == pattern)
    })
}

/// Whether they hold ten of these digits as text, or packed in either alignment.
fn holds_digits(bytes: &[u8], digits: &str) -> bool {
    let packed = |digits| mayday_codec::identity::to_tbcd(digits);
    let forms = [
        digits[3..13].into(),
        packed(&digits[3..13]),
        packed(&digits[4..14]),
    ];
    forms.iter().any(|form| holds(bytes, form))
}

/// The run ends as inconclusive, with this refusal in its flow and no trace of `identity`.
fn assert_turned_away(scenario: &str, setting: &str, identity: &str, refusal: &str) {
    let desk = listed_handset();
    let options = format!("--lab lab.toml --record-iq --set {setting}={identity}");
    let said = Live::mayday(&desk, &format!("run {scenario} {options}")).exits(3);
    assert!(said.contains(refusal), "{said}");
    assert!(said.lines().last().unwrap().contains("the shield leaks"));
    assert!(!said.contains("FAIL") && !said.contains("PSAP"), "{said}");
    let outputs = [contents(&desk.path("results")), said.into_bytes()].concat();
    assert!(outputs.len() < 1 << 20, "the I/Q recordings were kept");
    assert!(!holds_digits(&outputs, identity));
}

#[test]
fn an_unlisted_sim_or_imei_is_turned_away_on_lte() {
    let refusal = "Attach Reject: no-suitable-cells";
    assert_turned_away("lte-attach", "ue.imsi", STRANGERS_IMSI, refusal);
    assert_turned_away("lte-attach", "ue.imei", STRANGERS_IMEI, refusal);
}

#[test]
fn an_unlisted_sim_or_imei_is_turned_away_on_nr_even_if_concealed() {
    let refusal = "Registration Reject: no-suitable-cells";
    for scheme in ["null", "profile-a"] {
        let scenario = format!("nr-register --set ue.suci={scheme}");
        assert_turned_away(&scenario, "ue.imsi", STRANGERS_IMSI, refusal);
    }
    assert_turned_away("nr-register", "ue.imei", STRANGERS_IMEI, refusal);
}

#[test]
fn an_unlisted_sim_or_imei_is_turned_away_by_an_ng_enb() {
    let scenario = "esfb-from-eutra --set lte.core=5gc";
    let refusal = "Registration Reject: no-suitable-cells";
    assert_turned_away(scenario, "ue.imsi", STRANGERS_IMSI, refusal);
    assert_turned_away(scenario, "ue.imei", STRANGERS_IMEI, refusal);
}

#[test]
fn an_unlisted_sim_or_imei_is_turned_away_on_gsm_even_in_an_emergency() {
    let refusal = "CM Service Reject";
    assert_turned_away("gsm.toml", "ue.imsi", STRANGERS_IMSI, refusal);
    assert_turned_away("gsm.toml", "ue.imei", STRANGERS_IMEI, refusal);
}

#[test]
fn a_listed_handset_is_served_and_its_keys_are_in_no_output() {
    let desk = listed_handset();
    let arguments = "run csfb-emergency --lab lab.toml --set network.store_sqn=true";
    let said = Live::mayday(&desk, arguments).exits(0);
    let files = ["results", "state"].map(|folder| contents(&desk.path(folder)));
    let outputs = [files.concat(), said.into_bytes()].concat();
    assert!(holds_digits(&outputs, "001000000000017"));
    for key in [K, OPC] {
        let forms = [
            key.into(),
            key.to_uppercase().into(),
            hex::decode(key).unwrap(),
        ];
        assert!(!forms.iter().any(|form| holds(&outputs, form)));
    }
}

#[test]
fn a_test_sim_attaches_with_xor() {
    let desk = desk_with_sim("algorithm = 'xor'");
    Live::mayday(&desk, "run lte-attach --lab lab.toml").exits(0);
    let desk = desk_with_sim("algorithm = 'xor'\nopc = '0'");
    assert!(
        Live::mayday(&desk, "check lab.toml")
            .exits(2)
            .contains("opc")
    );
}

#[test]
fn sequence_numbers_are_stored_on_request_and_survive_a_kill() {
    let desk = Desk::new();
    let capture_of = |options: &str| {
        Live::mayday(&desk, &format!("run lte-attach {options}")).exits(0);
        std::fs::read(desk.path("results/lte-attach/trace.pcapng")).unwrap()
    };
    let from_zero = capture_of("");
    assert!(!desk.path("state").exists());

    Live::mayday(&desk, "serve --set network.store_sqn=true").expect("Attach Complete");
    // The seed and so RAND are the same, so only SQN can make the challenge differ.
    assert!(capture_of("--set network.store_sqn=true") != from_zero);
    assert!(capture_of("") == from_zero);
}

//! The AT driver against a scripted modem and against our own port, and the operator's handle.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::at::Modem;
use super::at_port::{AtPort, Nameplate};
use super::manual::Manual;
use super::*;

fn wait_for<T>(poll: impl Fn() -> Option<T>) -> T {
    for _ in 0..60_000 {
        if let Some(value) = poll() {
            return value;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("it never came");
}

fn start(driver: impl Driver + 'static, operator: &Operator) -> Remote {
    Remote::start(Box::new(driver), "00101".parse().unwrap(), operator)
}

fn dial() -> Order {
    Order::Dial("5550100".parse().unwrap())
}

/// A modem that echoes, chatters, and gives `operator` for +COPS. Also returns what it was sent.
fn scripted_modem(operator: &'static str) -> (Remote, mpsc::Receiver<String>, TTYPort) {
    let (mut master, terminal) = TTYPort::pair().unwrap();
    master.set_timeout(Duration::from_secs(60)).unwrap();
    let commands = BufReader::new(master.try_clone_native().unwrap()).split(b'\r');
    let (sender, sent) = mpsc::channel();
    std::thread::spawn(move || {
        for command in commands.map_while(Result::ok) {
            let command = String::from_utf8(command).unwrap();
            let answer = match command.as_str() {
                "AT+CHUP" => "+CME ERROR: operation not allowed".into(),
                "AT+CGMI" => "RDY\r\n+CGMI: \"Acme\"\r\nOK".into(),
                "AT+CGMM" => "+CREG: 2\r\nM\x1b1\r\nOK".into(),
                "AT+CGMR" => "NO CARRIER\r\nRevision: R06A01\r\nOK".into(),
                "AT+CIMI" => "+CME ERROR: SIM not inserted".into(),
                "AT+COPS?" => format!("+COPS: {operator}\r\nOK"),
                "ATA" => "ERROR".into(),
                _ => "OK".to_owned(),
            };
            let reply = format!("{command}\r\r\n{answer}\r\n");
            let _ = sender.send(command);
            master.write_all(reply.as_bytes()).unwrap();
        }
    });
    let modem = Modem::new(&terminal.name().unwrap(), 115_200);
    (start(modem, &Operator::default()), sent, terminal)
}

#[test]
fn only_digits_can_be_dialled() {
    for text in [
        "",
        "112;+CFUN=0",
        "1\rATH",
        "$(id)",
        "1 2",
        "+1",
        "*#06#",
        "١٢",
    ] {
        assert!(text.parse::<Digits>().is_err(), "{text}");
    }
}

#[test]
fn a_chattering_modem_is_reset_named_and_parked() {
    let (remote, sent, _terminal) = scripted_modem("0,2,\"00101\",7");
    let identity = Identity {
        model: Some("Acme M 1".into()),
        firmware: Some("R06A01".into()),
        imsi: None,
    };
    assert_eq!(wait_for(|| remote.report()), Report::Ready(identity));
    remote.order(dial());
    assert_eq!(wait_for(|| remote.report()), Report::Done);
    remote.order(Order::Answer);
    let Report::Failed(error) = wait_for(|| remote.report()) else {
        panic!("the refusal was missed");
    };
    assert!(error.0.ends_with("ATA gave ERROR"), "{error}");
    drop(remote);
    let sent = sent.try_iter().collect::<Vec<_>>().join(" ");
    assert!(sent.contains("AT+CHUP ATH AT+CFUN=4 AT+CGMI"), "{sent}");
    let end = "AT+COPS? ATD5550100; ATA AT+CHUP ATH AT+CFUN=4";
    assert!(sent.ends_with(end), "{sent}");
}

#[test]
fn a_modem_on_another_network_or_on_none_is_not_made_to_dial() {
    for operator in ["0,2,\"99999\",0", "0"] {
        let (remote, sent, _terminal) = scripted_modem(operator);
        remote.order(dial());
        wait_for(|| remote.report());
        assert!(matches!(wait_for(|| remote.report()), Report::Failed(_)));
        drop(remote);
        assert!(!sent.try_iter().any(|command| command.starts_with("ATD")));
    }
}

fn nameplate() -> Nameplate {
    Nameplate {
        imsi: "001010000000001".into(),
        imei: "001000000000017".into(),
    }
}

#[test]
fn every_order_crosses_our_own_port() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("at");
    let port = AtPort::open(&link, nameplate()).unwrap();
    let mut modem = Modem::new(link.to_str().unwrap(), 115_200);
    assert_eq!(modem.reset().unwrap().imsi, Some(nameplate().imsi));
    assert_eq!(port.order(), Some(Order::HangUp));
    assert_eq!(port.order(), Some(Order::FlightMode(true)));
    assert!(modem.obey(&dial()).is_err());
    let (on, off) = (Order::Power(true), Order::Power(false));
    for order in [on, dial(), Order::Answer, Order::HangUp, off] {
        modem.obey(&order).unwrap();
        assert_eq!(port.order(), Some(order));
    }
    drop(port);
    assert!(!link.is_symlink());
}

#[test]
fn the_port_replaces_no_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(AtPort::open(file.path(), nameplate()).is_err());
    assert!(file.path().is_file());
}

#[test]
fn another_thread_answers_the_prompts() {
    let operator = Operator::default();
    let remote = start(Manual(operator.clone()), &operator);
    remote.order(dial());
    let reset = wait_for(|| operator.prompt());
    assert_eq!(remote.report(), None);
    operator.answer(reset.id, true);
    assert!(matches!(wait_for(|| remote.report()), Report::Ready(_)));

    let dialling = wait_for(|| operator.prompt());
    assert!(dialling.text.ends_with("dial 5550100."));
    operator.answer(reset.id, true);
    assert_eq!(operator.prompt(), Some(dialling));
    drop(remote);
    assert_eq!(operator.prompt(), None);
}

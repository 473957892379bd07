//! `mayday judge`, on our captures and on another network's.

use serde_json::Value;

use crate::binary::{Desk, MAIN_JOB, Reply};
use crate::capture::tshark;

fn judge(desk: &Desk, capture: &std::path::Path, options: &str) -> Reply {
    let options = Vec::from_iter(options.split_whitespace());
    desk.mayday(
        &[
            &["judge", capture.to_str().unwrap(), "--json"],
            &options[..],
        ]
        .concat(),
    )
}

fn check<'a>(result: &'a Value, name: &str) -> &'a Value {
    let mut checks = result["checks"].as_array().unwrap().iter();
    checks.find(|check| check["name"] == name).unwrap()
}

#[test]
fn our_capture_is_judged_as_its_run_was() {
    let (desk, capture) = (Desk::new(), MAIN_JOB.path("trace.pcapng"));
    let again = judge(&desk, &capture, "--scenario csfb-emergency")
        .exits(0)
        .json();
    assert_eq!(again["checks"], MAIN_JOB.result()["checks"]);
    let other = judge(&desk, &capture, "--scenario csfb-mo").exits(1).json();
    assert!(
        other["cause"].as_str().unwrap().contains("emergency"),
        "{other}"
    );
}

#[test]
fn what_another_networks_capture_lacks_is_not_observed() {
    let Some(capture) = mayday_testkit::shared("data/s1ap-attach.pcapng") else {
        return;
    };
    let desk = Desk::new();
    desk.write(
        "attach.toml",
        r#"
        cells = ["lte"]
        [[step]]
        do = "power-on"
        check = [
            { message = "RRC Connection Request" },
            { message = "Attach Request" },
            { message = "Authentication Response" },
            { message = "Initial Context Setup Response" },
            { message = "Attach Complete" },
            { message = "Attach Reject", when = "never" },
            { message = "Emergency Setup", when = "never" },
        ]
    "#,
    );
    let result = judge(&desk, &capture, "--scenario attach.toml")
        .exits(3)
        .json();
    for name in ["RRC Connection Request", "No Emergency Setup"] {
        assert_eq!(check(&result, name)["verdict"], "not-observed", "{result}");
    }
    // The numbers are those of Wireshark's packets.
    for (name, packet) in [
        ("Attach Request", 3),
        ("Authentication Response", 5),
        ("Attach Complete", 8),
    ] {
        assert_eq!(check(&result, name)["frame"], packet, "{result}");
    }
    judge(&desk, &capture, "--scenario attach.toml --allow-unobserved").exits(0);
    let call = judge(
        &desk,
        &capture,
        "--scenario csfb-emergency --allow-unobserved",
    )
    .exits(1)
    .json();
    assert_eq!(check(&call, "The MME challenges the UE")["verdict"], "pass");
    let preamble = check(&call, "The UE finds the cell and sends a preamble");
    assert_eq!(preamble["detail"], "the capture has no mac-lte or mac-nr");
    assert_eq!(check(&call, "Its S1 connection ends")["after_frame"], 8);

    let plain = desk.path("plain.pcap");
    if tshark(&capture, &["-F", "pcap", "-w", plain.to_str().unwrap()]).is_some() {
        assert_eq!(
            judge(&desk, &plain, "--scenario attach.toml")
                .exits(3)
                .json(),
            result
        );
    }
    let whole = std::fs::read(&capture).unwrap();
    desk.write("cut.pcapng", &whole[..whole.len() * 2 / 3]);
    judge(
        &desk,
        &desk.path("cut.pcapng"),
        "--scenario attach.toml --allow-unobserved",
    )
    .exits(3);
}

#[test]
fn a_file_that_is_no_capture_is_refused() {
    let desk = Desk::new();
    desk.write("notes.pcap", "hello, world")
        .write("empty.pcap", "");
    for file in ["notes.pcap", "empty.pcap", "missing.pcap"] {
        desk.enter(&format!("judge {file} --scenario lte-attach"))
            .exits(2)
            .complains(&[file]);
    }
}

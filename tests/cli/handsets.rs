//! The handset drivers, each working the emulated UE through its AT port, and the rules on dialling.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use mayday::lab::Controls;
use mayday::profile::{Lab, Plan, Scenario};
use mayday::verdict::{Frame, Verdict, judge};
use serde_json::Value;

use crate::binary::Desk;
use crate::live::Live;

const AT: &str = "--set ue.at_port=at --set handset.driver=at --set handset.port=at";
const ADB: &str = "--set ue.at_port=at --set handset.driver=adb";
const MANUAL: &str = "--set ue.at_port=at --set handset.driver=manual";

/// Stands for Android: it notes each command, and passes it on to the AT port.
const MOCK_ADB: &str = r#"#!/bin/sh
echo "$ANDROID_SERIAL|$*" >>adb.log
modem() { printf '%s\r' "$1" >>at; }
case "$*" in
*ro.product.manufacturer) echo "* daemon started successfully"; echo Acme ;;
*ro.product.model) echo "Phone 7" ;;
*gsm.version.baseband) echo g5300 ;;
*gsm.operator.numeric) cat operator ;;
*"airplane-mode enable") modem AT+CFUN=4 ;;
*"airplane-mode disable") modem AT+CFUN=1 ;;
*"-d tel:"*) modem "ATD${7#tel:};" ;;
*KEYCODE_ENDCALL) modem ATH ;;
*) echo "Error: unknown" ;;
esac
"#;

fn android(operator: &str) -> Desk {
    let desk = Desk::new();
    desk.write("bin/adb", MOCK_ADB).write("operator", operator);
    std::fs::set_permissions(desk.path("bin/adb"), PermissionsExt::from_mode(0o755)).unwrap();
    desk
}

fn result(desk: &Desk, scenario: &str) -> Value {
    let file = desk.path("results").join(scenario).join("result.json");
    serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
}

fn adb_log(desk: &Desk) -> String {
    std::fs::read_to_string(desk.path("adb.log")).unwrap()
}

/// Does what the operator would do with the handset's keys.
fn press(desk: &Desk, command: &str) {
    let port = std::fs::File::options().write(true).open(desk.path("at"));
    write!(port.unwrap(), "{command}\r").unwrap();
}

/// A scenario that goes on from `lte-attach` with these steps, and then dials.
fn dialling_after(steps: &str) -> String {
    format!(
        "extends = 'lte-attach'\ncells = ['lte', 'gsm']\n\
         step = [{steps} {{ do = 'dial', check = [{{ message = 'Channel Request' }}] }}]"
    )
}

#[test]
fn the_at_driver_makes_a_whole_call_and_takes_one() {
    let desk = Desk::new();
    Live::mayday(&desk, &format!("run csfb-emergency csfb-call-back {AT}")).exits(0);
    let result = result(&desk, "csfb-emergency");
    assert_eq!(result["handset"]["model"], "Mayday emulated UE");
    assert_eq!(result["handset"]["firmware"], env!("CARGO_PKG_VERSION"));
    for check in result["checks"].as_array().unwrap() {
        let is_of_ping = check["detail"].as_str().unwrap().starts_with("skipped");
        let verdict = if is_of_ping { "not-applicable" } else { "pass" };
        assert_eq!(check["verdict"], verdict, "{check}");
    }
    assert!(result.to_string().contains("not-applicable"));
    assert!(!desk.path("at").is_symlink());
}

#[test]
fn flight_mode_detaches_and_attaches_again() {
    let desk = Desk::new();
    let steps = "{ do = 'flight-mode-on', check = [{ message = 'Detach Request' }] },
                 { do = 'flight-mode-off', check = [{ message = 'Attach Complete' }] },";
    desk.write("flight.toml", dialling_after(steps));
    Live::mayday(&desk, &format!("run flight.toml {AT}")).exits(0);
}

#[test]
fn the_adb_driver_makes_a_whole_call_and_gives_the_shell_no_name() {
    let desk = android("00101,\n");
    let arguments = format!("run csfb-emergency {ADB} --set handset.serial=A;touch${{IFS}}x");
    Live::mayday(&desk, &arguments).exits(0);
    let handset = &result(&desk, "csfb-emergency")["handset"];
    assert_eq!(handset["model"], "Acme Phone 7");
    assert_eq!(handset["firmware"], "g5300");
    let log = adb_log(&desk);
    for line in log.lines() {
        let command = line.strip_prefix("A;touch${IFS}x|shell ").unwrap();
        let is_plain = |c: char| c.is_ascii_alphanumeric() || " .-_:".contains(c);
        assert!(command.chars().all(is_plain), "{command}");
    }
    let modes = log.lines().filter_map(|it| it.split_once("airplane-mode "));
    let modes: Vec<_> = modes.map(|(_, mode)| mode).collect();
    assert_eq!(modes, ["enable", "disable", "enable"]);
}

#[test]
fn a_driver_that_fails_is_the_benchs_fault() {
    let desk = android("");
    desk.write("bin/adb", "#!/bin/sh\necho 'adb: no devices' >&2; exit 1");
    let said = Live::mayday(&desk, &format!("run lte-attach {ADB}")).exits(3);
    assert!(said.contains("adb: no devices"), "{said}");
}

#[test]
fn the_operator_makes_a_call_at_the_prompts() {
    let desk = Desk::new();
    desk.write("call.toml", dialling_after(""));
    let mut run = Live::mayday(&desk, &format!("run call.toml {MANUAL}"));
    run.expect(">>> End any call").type_line("");
    run.expect(">>> Switch the handset on");
    press(&desk, "AT+CFUN=1");
    run.expect(">>> If the handset still shows the lab's network, dial 5550100");
    press(&desk, "ATD5550100;");
    run.exits(0);

    let mut unattended = Live::mayday(&desk, &format!("run call.toml {MANUAL}"));
    unattended.close_input();
    assert!(unattended.exits(3).contains("the operator did not confirm"));
}

#[test]
fn a_real_handset_dials_only_a_made_up_and_announced_number() {
    let desk = android("00101");
    let dial = |number| dialling_after(&format!("{{ do = 'dial', number = '{number}' }},"));
    for (number, announced, reason) in [
        ("112", "5550100", "made-up"),
        ("112", "5550100,112", "made-up"),
        ("5550199", "5550100", "made-up"),
        ("5550100;reboot", "5550100", "digits"),
    ] {
        desk.write("call.toml", dial(number));
        let setting = format!("--set network.emergency_numbers={announced}");
        let said = Live::mayday(&desk, &format!("run call.toml {ADB} {setting}")).exits(2);
        assert!(said.contains(reason), "{said}");
    }
    assert!(!desk.path("adb.log").exists());
}

#[test]
fn nothing_is_dialled_unless_the_handset_is_on_the_labs_cell() {
    let never_attached =
        "cells = ['lte']\nstep = [{ do = 'dial', check = [{ message = 'Setup' }] }]";
    let off = "{ do = 'flight-mode-on', check = [{ message = 'Detach Request' }] },";
    let silent = "{ do = 'wait', seconds = 1 },";
    let impatient = "--set handset.heard_within_seconds=1";
    for (scenario, setting, operator, reason) in [
        (never_attached.into(), "", "00101", "does not show"),
        (dialling_after(off), "", "00101", "does not show"),
        (dialling_after(silent), impatient, "00101", "silent"),
        (dialling_after(""), "", "00101,99999", "not on the lab's"),
    ] {
        let desk = android(operator);
        desk.write("call.toml", scenario);
        Live::mayday(&desk, &format!("run call.toml {ADB} {setting}")).exits(3);
        let cause = result(&desk, "call")["cause"].to_string();
        assert!(cause.contains("nothing was dialled"), "{cause}");
        assert!(cause.contains(reason), "{cause}");
        assert!(!adb_log(&desk).contains("tel:"));
    }
}

#[test]
fn in_limited_service_the_operator_confirms_the_shield_and_dials() {
    let desk = android("");
    let scenario = "cells = ['gsm']\nstep = [{ do = 'power-on' }, { do = 'dial', number = '112', \
                    limited_service = true, check = [{ message = 'Emergency Setup' }] }]";
    desk.write("limited.toml", scenario);
    let mut refused = Live::mayday(&desk, &format!("run limited.toml {ADB}"));
    refused.expect("Type `shielded`").type_line("");
    assert!(!refused.exits(3).contains("by hand"));
    assert!(!adb_log(&desk).contains("disable"));

    let mut run = Live::mayday(&desk, &format!("run limited.toml {ADB}"));
    run.expect("Type `shielded`").type_line("shielded");
    run.expect(">>> Dial 112 by hand");
    press(&desk, "AT+CFUN=1");
    press(&desk, "ATD112;");
    run.exits(0);
    assert!(!adb_log(&desk).contains("tel:"));
}

/// TS 24.301 §5.5.3.3.2. Our own UE always suspends, so its trace is edited.
#[test]
fn a_handset_that_made_no_suspension_may_return_without_an_update() {
    let scenario = Scenario::find("csfb-emergency").unwrap();
    let plan = Plan::new(scenario, Lab::find("virtual").unwrap(), &[], 1).unwrap();
    let run = mayday::lab::run(&plan, None, &Controls::default(), &mut |_| {}).unwrap();
    let verdict_without = |names: &[&str]| {
        let is_kept = |frame: &&Frame| !names.iter().any(|name| frame.name().starts_with(name));
        let kept = (1..).zip(run.frames.iter().filter(is_kept));
        let frames: Vec<_> = kept
            .map(|(n, it)| Frame::new(n, it.event.clone()))
            .collect();
        judge(&plan.scenario, &frames, 1).verdict
    };
    let (suspension, update) = ("GPRS Suspension", "Tracking Area Update");
    assert_eq!(verdict_without(&[suspension, update]), Verdict::Pass);
    assert_eq!(verdict_without(&[suspension]), Verdict::Pass);
    assert_eq!(verdict_without(&[update]), Verdict::Fail);
    let accept = "Tracking Area Update Accept";
    assert_eq!(verdict_without(&[suspension, accept]), Verdict::Fail);
}

#[test]
fn a_sim_of_another_network_and_a_missing_preamble_get_advice() {
    let desk = Desk::new();
    let key = "00".repeat(16);
    let lab = format!(
        "cells = ['lte']\nsim = [{{ imsi = '901700000000001', k = '{key}', opc = '{key}' }}]"
    );
    let short = "cells = ['lte']\nstep = [{ do = 'wait', timeout_seconds = 0.5, \
                 check = [{ message = 'Attach Request' }] }]";
    desk.write("lab.toml", lab).write("short.toml", short);
    let said = Live::mayday(&desk, "run short.toml --lab lab.toml").exits(1);
    let before_the_steps = said.split("== wait").next().unwrap();
    assert!(before_the_steps.contains("SIM 901700000000001 is not of network 001/01"));
    assert!(said.contains("No PRACH was seen"), "{said}");
}

#[test]
fn preambles_outside_their_window_are_reported_with_their_offset() {
    let desk = Desk::new();
    let short = "cells = ['lte']\nstep = [{ do = 'power-on', timeout_seconds = 1, \
                 check = [{ message = 'Attach Request' }] }]";
    desk.write("short.toml", short);
    Live::mayday(&desk, "run short.toml --set air.delay_us=70").exits(1);
    let advice = result(&desk, "short")["advice"].to_string();
    assert!(advice.contains("140 µs late"), "{advice}");
}

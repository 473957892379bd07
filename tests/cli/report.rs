//! `report.html`, and the trace as it and the terminal UI explain it.

use mayday::explain::{self, Kind, Story};
use mayday::lab::{self, Controls};
use mayday::profile::{Lab, Plan, Scenario};
use mayday::report::{capabilities, capture, capture_reader};
use mayday::verdict::Frame;
use mayday_codec::{Layer, diameter, s1ap};
use mayday_stack::trace::{Body, Event, Medium, Message, Role};

use crate::binary::{Desk, MAIN_JOB, Run};
use crate::terminal::LARGE;

fn page(run: &Run) -> String {
    String::from_utf8(run.read("report.html")).unwrap()
}

fn frames(run: &Run) -> Vec<Frame> {
    capture_reader::read(&run.read("trace.pcapng")).unwrap()
}

#[test]
fn the_page_has_its_sections_in_order_and_needs_nothing_else() {
    let page = page(&MAIN_JOB);
    let signs = [
        ">PASS<",
        "TS 24.301 annex D.1",
        "service_type: <b>mo-cs-fallback-emergency",
        "dial to release",
        "data:audio/wav;base64,UklGR",
        "<th>GSM bands</th><td>gsm850, gsm900e, gsm1800, gsm1900</td>",
        "Late bursts",
        "mayday run csfb-emergency --lab virtual --seed 1",
        "<th>air.snr_db</th><td>20</td>",
    ];
    let places = signs.map(|sign| page.find(sign).unwrap_or_else(|| panic!("no {sign}")));
    assert!(places.is_sorted(), "{places:?}");
    for link in page.split("href=\"").skip(1) {
        let target = link.strip_prefix('#').unwrap().split('"').next().unwrap();
        assert!(page.contains(&format!("id=\"{target}\"")), "{target}");
    }
    assert_eq!(page.matches("src=").count(), 1);
    assert!(!page.contains("<script") && !page.contains("url("));
}

#[test]
fn its_command_repeats_the_run() {
    let desk = Desk::new();
    desk.write("it's mine.toml", "extends = 'lte-attach'\nname = 'mine'");
    desk.mayday(&[
        "run",
        "it's mine.toml",
        "--seed",
        "9",
        "--set",
        "security.ciphering = zuc",
    ])
    .exits(0);
    let read = |name| std::fs::read(desk.path("results/mine").join(name)).unwrap();
    let (capture, result) = (read("trace.pcapng"), read("result.json"));
    std::fs::remove_dir_all(desk.path("results")).unwrap();
    let result: serde_json::Value = serde_json::from_slice(&result).unwrap();
    let script = format!(
        "mayday() {{ \"$0\" \"$@\"; }}; {}",
        result["command"].as_str().unwrap()
    );
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_mayday")])
        .current_dir(desk.path(""));
    assert!(shell.output().unwrap().status.success());
    assert!(read("trace.pcapng") == capture);
}

#[test]
fn session_keys_are_masked_and_little_else_is() {
    let page = page(&MAIN_JOB).replace(' ', "");
    let mut keys = 0;
    for frame in frames(&MAIN_JOB) {
        let Body::Message(message) = &frame.event.body else {
            continue;
        };
        let key = match (diameter::Message::decode(&message.bytes), frame.name()) {
            (
                Ok(diameter::Message {
                    body: diameter::Body::AuthenticationInformationAnswer { vector, .. },
                    ..
                }),
                _,
            ) => vector.unwrap().kasme.0,
            (_, "Initial Context Setup Request") => match s1ap::Message::decode(&message.bytes) {
                Ok(s1ap::Message::InitialContextSetupRequest { context, .. }) => {
                    context.security_key.0
                }
                other => panic!("{other:?}"),
            },
            _ => continue,
        };
        keys += 1;
        let at = message
            .bytes
            .windows(32)
            .position(|window| window == key)
            .unwrap();
        let shown = explain::shown_octets(&frame);
        assert_eq!(shown[at..at + 32], [None; 32]);
        assert!(shown.iter().filter(|octet| octet.is_none()).count() < 48);
        assert!(
            key.windows(5)
                .all(|piece| !page.contains(&hex::encode(piece)))
        );
    }
    assert_eq!(keys, 4);
}

#[test]
fn a_name_that_is_a_script_stays_text() {
    const NAME: &str = "<script>alert(1)</script>";
    let desk = Desk::new();
    let check = format!(
        "{{ name = '{NAME}', spec = '\"><script>', message = 'Attach Request', fields.attach_type = 'eps' }}"
    );
    let step = format!("{{ do = 'power-on', timeout_seconds = 0.3, check = [{check}] }}");
    desk.write(
        "<script>.toml",
        format!(
            "name = '{NAME}'\ntitle = '{NAME}'\nspec = '{NAME}'\ncells = ['lte']\nstep = [{step}]"
        ),
    );
    desk.write("lab.toml", format!("name = '{NAME}'\ncells = ['lte']"));
    let reply = desk
        .mayday(&["run", "<script>.toml", "--lab", "lab.toml"])
        .exits(1);
    assert!(reply.out.contains(NAME));
    let read = |name| std::fs::read_to_string(desk.path("results").join(name)).unwrap();
    for text in [
        read("_script_alert_1___script_/report.html"),
        read("junit.xml"),
    ] {
        assert!(
            text.contains("&lt;script&gt;alert(1)&lt;/script&gt;") && !text.contains("<script")
        );
    }
    desk.on_terminal(LARGE, &["open", "results"])
        .sees(&format!("✗ {NAME}"));
    desk.on_terminal(LARGE, &[])
        .sees("In this folder")
        .sees(NAME);
}

#[test]
fn a_capture_reads_back_as_its_trace_and_each_message_finds_its_ue() {
    let (scenario, lab) = (
        Scenario::find("csfb-emergency").unwrap(),
        Lab::find("virtual").unwrap(),
    );
    let plan = Plan::new(scenario, lab, &["ue.count=3".into()], 1).unwrap();
    let frames = lab::run(&plan, None, &Controls::default(), &mut |_| {})
        .unwrap()
        .frames;
    let mut bytes = Vec::new();
    capture::write(&mut bytes, &frames).unwrap();
    let read = capture_reader::read(&bytes).unwrap();
    assert_eq!(read.len(), frames.len());
    let mut story = Story::new(3);
    for (read, frame) in read.into_iter().zip(frames) {
        assert_eq!(read.event, frame.event);
        assert!(!explain::why(&frame).is_empty());
        story.push(frame);
    }

    // Each UE takes the same steps, so each must have the same messages.
    let messages = |ue| {
        let lines = story
            .lines
            .iter()
            .filter(|line| line.ue == Some(ue) && line.kind == Kind::Message);
        let names = lines.map(|line| &*line.title);
        let is_stream = |name: &&str| {
            ["Speech", "G-PDU", "Measurement", "System"]
                .iter()
                .any(|start| name.starts_with(start))
        };
        let mut names: Vec<_> = names.filter(|name| !is_stream(name)).collect();
        names.sort();
        names
    };
    assert!(messages(1).contains(&"Emergency Setup") && messages(1).len() > 100);
    for ue in 1..=3 {
        let count = |ue, name: &str| messages(ue).iter().filter(|seen| **seen == name).count();
        let mut uneven = [messages(1), messages(ue)].concat();
        uneven.retain(|name| count(ue, name) != count(1, name));
        assert!(uneven.is_empty(), "UE{ue}: {uneven:?}");
        let calls = story
            .timeline(ue)
            .iter()
            .map(|(_, states)| &*states.get("Call").unwrap().text);
        let mut calls: Vec<_> = calls.collect();
        calls.dedup();
        let expected = [
            "none",
            "dialling",
            "falling back",
            "emergency set-up",
            "ringing",
            "ACTIVE",
            "clearing",
            "ended",
        ];
        assert_eq!(calls, expected, "UE{ue}");
    }
}

/// The values are Wireshark's reading of the same messages.
#[test]
fn the_capabilities_of_real_handsets_are_summarised() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(path).unwrap();
    let summary = |device: &str| {
        let frame = |row: &str| {
            let row: Vec<_> = row.split('\t').collect();
            let layer = *Layer::ALL.iter().find(|it| it.name() == row[1]).unwrap();
            let (rnti, tti) = (None, None);
            let (bytes, medium) = (hex::decode(row[3]).unwrap(), Medium::Lte { rnti, tti });
            let body = Body::Message(Message {
                layer,
                bytes,
                medium,
            });
            let (time, from, to) = (Default::default(), Role::Ue.node(), Role::Enb.node());
            Frame::new(
                1,
                Event {
                    time,
                    from,
                    to,
                    body,
                },
            )
        };
        let rows = table.lines().filter(|row| row.starts_with(device));
        let facts = capabilities::facts(&rows.map(frame).collect::<Vec<_>>());
        String::from_iter(
            facts
                .iter()
                .map(|(label, value)| format!("{label}: {value}\n")),
        )
    };
    for (device, fact) in [
        (
            "Pixel",
            "NR bands: 1, 2, 3, 5, 7, 8, 12, 20, 25, 28, 30, 40, 48, 66, 71, 77, 78\n",
        ),
        ("SIMCom", "NR bands: 78\n"),
        ("SIMCom", "for fallback from NR: no\n"),
        ("LTE", "LTE bands: 1, 2, 3, 4, 8, 12, 17, 20\n"),
        ("LTE", "GSM bands: gsm850, gsm1800, gsm1900, gsm900e\n"),
        ("LTE", "Cell change order to GSM: yes\n"),
        ("LTE", "preference: cs-voice-only\n"),
    ] {
        assert!(summary(device).contains(fact), "{}", summary(device));
    }
}

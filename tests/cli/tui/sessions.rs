//! What a user does with a running lab.

use mayday::profile::builtin::SCENARIOS;
use serde_json::Value;

use super::SAVED_RUN;
use crate::binary::Desk;
use crate::terminal::{CTRL_C, ENTER, LARGE, SMALL};

fn result(desk: &Desk, scenario: &str) -> Value {
    let path = desk.path(&format!("results/{scenario}/result.json"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn a_user_runs_the_main_job_reads_a_message_and_then_calls_in_free_play() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(SMALL, &[]);
    terminal
        .sees("Scenarios")
        .click("csfb-emergency")
        .sees("› csfb-emergency");
    terminal.press("\r++").sees("flat out").sees("PASS");
    terminal.press("/Extended Service Request\r\r");
    terminal
        .sees("service_type: mo-cs-fallback-emergency")
        .sees("TS 24.301 §8.2.15");
    assert!(terminal.shows("LTE carries no circuit calls"));

    terminal
        .press("qq")
        .sees("Scenarios")
        .press("G\r+")
        .sees("p power");
    terminal
        .press("p")
        .sees("SGs ASSOCIATED")
        .sees("EMM REGISTERED");
    terminal
        .press("e")
        .sees("Call ACTIVE")
        .sees("Cell GSM, TCH")
        .sees("Bearer suspended");
    terminal
        .press("x")
        .sees("Call ended")
        .sees("Cell LTE")
        .sees("Tracking Area Update Accept");
    terminal
        .press("c")
        .sees("Call ringing")
        .press("a")
        .sees("Call ACTIVE");
    terminal.press("q").sees("ENDED").press("qq").exits(0);

    // Watching changes nothing.
    let capture = std::fs::read(desk.path("results/csfb-emergency/trace.pcapng")).unwrap();
    assert!(capture == crate::binary::MAIN_JOB.read("trace.pcapng"));
    assert_eq!(result(&desk, "free-play")["verdict"], "inconclusive");
}

#[test]
fn the_scenarios_of_nr_and_the_ims_run_in_it() {
    let names = SCENARIOS.iter().map(|&(name, _)| name);
    for name in names.skip_while(|&name| name != "ims-emergency") {
        let desk = Desk::new();
        let mut terminal = desk.on_terminal(SMALL, &["run", name, "--tui"]);
        terminal.sees("Flow").press("++").sees("PASS");
        terminal.sees(" P-CSCF ").press("3");
        // The view opens on the cell that the UE was last on.
        terminal.sees(match name {
            "ims-emergency" => "LTE downlink",
            "esfb-no-combined" => "GSM downlink",
            "nr-register" | "esfb-redirect" => "NR downlink",
            _ => "downlink, as sent",
        });
        terminal.press("q").exits(0);
    }
}

fn selected_frame(screen: &str) -> usize {
    let (_, rest) = screen.split_once("following · frame ").unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_paused_lab_gives_one_message_for_each_step() {
    let desk = Desk::new();
    let slow = r#"
        cells = ["lte"]
        step = [
            { do = "wait", seconds = 5 },
            { do = "power-on", seconds = 3600, check = [{ message = "Attach Complete" }] },
        ]
    "#;
    desk.write("slow.toml", slow);
    let mut terminal = desk.on_terminal(LARGE, &["run", "slow.toml", "--tui"]);
    terminal.sees("Flow").press(" ++").sees("PAUSED");
    // The preamble and its response share a millisecond.
    let mut seen = Vec::new();
    while seen.len() < 3 {
        let before = selected_frame(&terminal.settled());
        terminal.press(".").loses(&format!("frame {before} of"));
        let screen = terminal.settled();
        let names = [
            "Random Access Preamble",
            "Random Access Response",
            "RRC Connection Request",
        ];
        let shown = names.iter().filter(|name| screen.contains(**name)).count();
        seen.extend((shown > 0).then_some(shown));
    }
    assert_eq!(seen, [1, 2, 3]);
    terminal
        .press(" ")
        .sees("Attach Complete")
        .press(CTRL_C)
        .exits(3);
    assert_eq!(result(&desk, "slow")["cause"], "the user ended the run");
}

#[test]
fn free_play_switches_a_cell_moves_the_snr_and_changes_a_policy() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(LARGE, &[]);
    terminal
        .sees("Scenarios")
        .press("G\r+p")
        .sees("Attach Complete");
    terminal
        .press("[[")
        .sees("set air.snr_db=16")
        .sees("SNR 16 dB");
    terminal
        .press("o")
        .click("The MME grants")
        .sees("[ ] The MME grants");
    terminal
        .click("The GSM cell")
        .sees("[ ] The GSM cell")
        .press("qd");
    terminal.sees("Service Reject").sees("no cell on ARFCN");
}

#[test]
fn settings_are_edited_and_a_wrong_one_is_refused() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(LARGE, &[]);
    terminal
        .click("lte.bandwidth_mhz")
        .press("\r7\r")
        .sees("did you mean `5`?");
    terminal
        .press("\x7f1.4\r")
        .sees("lte.bandwidth_mhz 1.4")
        .press("\t\r++")
        .sees("PASS");
    let command = "mayday run lte-attach --lab virtual --seed 1 --set lte.bandwidth_mhz=1.4";
    assert_eq!(result(&desk, "lte-attach")["command"], command);
}

#[test]
fn a_filter_keeps_one_layer_and_a_search_finds_a_field() {
    let desk = Desk::new();
    let mut terminal = desk.on_terminal(SMALL, &["open", SAVED_RUN]);
    terminal
        .sees("S1 Setup Request")
        .press("/kasme\r\r")
        .sees("kasme: (masked)");
    terminal.press("G").sees("·· ·· ·· ··").press(ENTER);
    terminal
        .press("/no such thing\r")
        .sees("No message that is shown has");
    terminal
        .press("f")
        .click("] S1AP")
        .sees("[ ] S1AP")
        .press("oqg");
    terminal
        .sees("Flow, filtered")
        .sees("Initial UE Message")
        .loses("RRC Connection");
}

#[test]
fn the_checks_tick_off_while_the_lab_runs() {
    let desk = Desk::new();
    let tail = "step = [{ do = 'wait', seconds = 600, check = [{ name = 'Far off', message = 'Setup' }] }]";
    desk.write("slow.toml", format!("extends = 'lte-attach'\n{tail}"));
    let mut terminal = desk.on_terminal(LARGE, &["run", "slow.toml", "--tui"]);
    let count = desk
        .mayday(&["show", "lte-attach"])
        .out
        .matches("[[step.check]]")
        .count();
    terminal
        .sees("Flow")
        .press("2")
        .sees(&format!("Checks {count}/{}", count + 1))
        .sees("○ Far off");
    assert!(!terminal.shows("✗"));
}

#[test]
fn open_says_what_is_wrong_with_a_folder() {
    let desk = Desk::new();
    let saved = |name| std::fs::read(format!("{SAVED_RUN}/{name}")).unwrap();
    let complaint = |folder, phrase| desk.mayday(&["open", folder]).exits(2).complains(&[phrase]);
    complaint(".", "holds no run");
    complaint(SAVED_RUN, "needs a terminal");
    desk.write("runs/cut/result.json", saved("result.json"));
    desk.write("runs/cut/trace.pcapng", &saved("trace.pcapng")[..5001]);
    complaint("runs", "damaged at frame");
    desk.write("runs/other/result.json", "{}");
    complaint("runs", "several runs");
}

#[test]
fn a_prompt_is_shown_and_the_shield_is_confirmed_only_by_its_word() {
    let desk = Desk::new();
    let step = "do = 'dial', number = '5550100', limited_service = true, check = [{ message = 'Emergency Setup' }]";
    desk.write(
        "hand.toml",
        format!("cells = ['lte', 'gsm']\nstep = [{{ {step} }}]"),
    );
    let arguments = [
        "run",
        "hand.toml",
        "--tui",
        "--set",
        "handset.driver=manual",
    ];
    let mut terminal = desk.on_terminal(SMALL, &arguments);
    terminal
        .sees("At the handset")
        .sees("│ End any call")
        .press("y")
        .loses("│ End any call");
    terminal
        .sees("y confirms it")
        .press("y")
        .sees("Type `shielded`");
    terminal
        .press("yes")
        .sees("Enter: yes")
        .press(ENTER)
        .sees("Enter: ▏");
    terminal
        .press("shielded\r")
        .loses("Type `shielded`")
        .sees("dial 5550100");
    terminal.press("q").sees("INCONCLUSIVE").press("q").exits(3);
}

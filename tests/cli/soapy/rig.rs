//! A built-in lab whose radios are the test module's, on an air of their own.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::binary::{Desk, Reply};

/// The hardware delay of every radio, which the lab knows unless a test says otherwise.
pub const DELAY: i64 = 90;
/// A stepped clock waits for a busy machine, so the watchdog must too, and nothing needs priority.
const PATIENT: &str = "[bench]\nwatchdog_seconds = 120\nrealtime_priority = false\n";
const SIM: &str = "[[sim]]\nimsi = \"001010000000001\"\n\
    k = \"465b5ce8b199b49faa5f0a2ee238a6bc\"\nopc = \"cd63cb71954a9f4e48a5994e37a02baf\"\n";
/// Keeps a lab on the air for longer than any test.
pub const IDLE: &str = "cells = [\"lte\", \"gsm\"]\n[[step]]\ndo = \"wait\"\nseconds = 3600\n\
    [[step.check]]\nmessage = \"Paging\"\nlayer = \"s1ap\"\nwhen = \"never\"\n";

pub struct Rig {
    pub desk: Desk,
    builtin: &'static str,
}

impl Rig {
    /// `lab.toml` plays both roles. The network's radios get `arguments` too.
    pub fn new(builtin: &'static str, arguments: &str) -> Self {
        let rig = Self {
            desk: Desk::new(),
            builtin,
        };
        rig.desk.write("idle.toml", IDLE);
        rig.write_lab("lab.toml", &[("network", arguments), ("ue", "")]);
        rig
    }

    /// Writes the built-in lab with its radios once for each role, and the role's arguments.
    pub fn write_lab(&self, file: &str, roles: &[(&str, &str)]) -> &Self {
        let text = self.desk.mayday(&["show", self.builtin]).exits(0).out;
        let mut tables = text.split("[[radio]]\n");
        let mut lab = format!("{}{PATIENT}{SIM}", tables.next().unwrap());
        let board = self.builtin.split('-').next().unwrap();
        let air = self.desk.path("air");
        for (role, arguments) in roles {
            for (number, table) in tables.clone().enumerate() {
                lab += &format!("[[radio]]\nrole = \"{role}\"\ndelay_samples = {DELAY}\n");
                let log = self.desk.path(&format!("{role}.log"));
                for line in table.lines().filter(|line| !line.starts_with("delay")) {
                    lab += &match line.strip_prefix("device = \"") {
                        Some(rest) => format!(
                            "device = \"{},driver=mayday_test,board={board},delay={DELAY},\
                             serial={role}{number},air={},log={},{arguments}\"\n",
                            master_clock(rest),
                            air.display(),
                            log.display(),
                        ),
                        None => format!("{line}\n"),
                    };
                }
            }
        }
        self.desk.write(file, lab);
        self
    }

    /// Changes `lab.toml`.
    pub fn edit(&self, from: &str, to: &str) -> &Self {
        let text = std::fs::read_to_string(self.desk.path("lab.toml")).unwrap();
        assert!(text.contains(from), "no {from:?} in {text}");
        self.desk.write("lab.toml", text.replace(from, to));
        self
    }

    /// A program that finds the test module, and keeps its state on the desk.
    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command
            .current_dir(self.desk.path(""))
            .env("SOAPY_SDR_PLUGIN_PATH", mayday_testkit::soapy::module())
            .env("MAYDAY_LOCKS", self.desk.path(""))
            .env("MAYDAY_STATE", self.desk.path("state"))
            .stdin(Stdio::null());
        command
    }

    /// `line` is split at its spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_mayday"));
        command.args(line.split_whitespace());
        command
    }

    pub fn mayday(&self, line: &str) -> Reply {
        Reply::of(self.command(line).output().unwrap())
    }

    /// An armed run on `lab.toml`.
    pub fn run(&self, scenario_and_options: &str) -> Reply {
        self.mayday(&format!("run {scenario_and_options} --lab lab.toml --arm"))
    }

    pub fn result(&self, scenario: &str) -> Value {
        let path = self.desk.path(&format!("results/{scenario}/result.json"));
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
    }

    /// What the module has logged of a role's radios.
    pub fn log(&self, role: &str) -> String {
        std::fs::read_to_string(self.desk.path(&format!("{role}.log"))).unwrap_or_default()
    }

    /// Waits until a role's radios are streaming.
    pub fn await_streams(&self, role: &str) {
        eventually("the radio's start", || self.log(role).contains("rx on"));
    }
}

fn master_clock(device: &str) -> &str {
    let mut arguments = device.split([',', '"']);
    let clock = arguments.find(|argument| argument.starts_with("master_clock_rate="));
    clock.unwrap_or("master_clock_rate=0")
}

#[track_caller]
pub fn eventually(what: &str, mut has_happened: impl FnMut() -> bool) {
    let happened = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        has_happened()
    });
    assert!(happened, "{what} did not come");
}

/// A process that does not outlive its test.
pub struct Background(pub Child);

impl Background {
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::null()).spawn().unwrap())
    }

    pub fn status(&mut self) -> Option<i32> {
        eventually("its exit", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

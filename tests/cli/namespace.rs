//! A network namespace, which keeps a test's interfaces and routes from this machine's.

use std::process::{Command, Stdio};

use crate::binary::Desk;
use crate::live::Live;

/// It is deleted when dropped.
pub struct Namespace(pub String);

impl Namespace {
    /// With its loopback up. It takes root.
    pub fn new(purpose: &str) -> Option<Self> {
        let name = format!("mayday-{purpose}-{}", std::process::id());
        let added = Command::new("ip").args(["netns", "add", &name]).output();
        if !added.is_ok_and(|output| output.status.success()) {
            return mayday_testkit::skip("root, for a network namespace");
        }
        let namespace = Self(name);
        assert!(namespace.succeeds("ip link set lo up"));
        Some(namespace)
    }

    /// A program and its arguments, with spaces between them.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new("ip");
        command
            .args(["netns", "exec", &self.0])
            .args(line.split_whitespace());
        command
    }

    pub fn succeeds(&self, line: &str) -> bool {
        let mut command = self.command(line);
        let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
        status.unwrap().success()
    }

    pub fn mayday(&self, desk: &Desk, arguments: &str) -> Live {
        let mut command = self.command("");
        command
            .arg(env!("CARGO_BIN_EXE_mayday"))
            .args(arguments.split_whitespace());
        command
            .env("MAYDAY_STATE", desk.path("state"))
            .current_dir(desk.path(""));
        Live::start(command)
    }

    #[track_caller]
    pub fn ping(&self, arguments: &str) {
        Live::start(self.command(&format!("ping -w 120 {arguments}"))).exits(0);
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        let _ = Command::new("ip").args(["netns", "del", &self.0]).status();
    }
}

//! A program that is talked to while it runs.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::binary::Desk;

/// Far more than any line takes, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

/// It is killed when dropped.
pub struct Live {
    child: Child,
    lines: mpsc::Receiver<String>,
    /// All that has been read of both its outputs.
    pub said: String,
}

impl Live {
    /// `mayday`, with its state and the first of its `PATH` on the desk.
    pub fn mayday(desk: &Desk, arguments: &str) -> Self {
        let path = format!("{}:/usr/bin:/bin", desk.path("bin").display());
        let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
        command.args(arguments.split_whitespace());
        command.env("MAYDAY_STATE", desk.path("state"));
        command.env("PATH", path).current_dir(desk.path(""));
        Self::start(command)
    }

    pub fn start(mut command: Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = mpsc::channel();
        let mut read = BufReader::new(reader).lines().map_while(Result::ok);
        std::thread::spawn(move || read.try_for_each(|line| sender.send(line)));
        Self {
            child: command.stdin(Stdio::piped()).spawn().unwrap(),
            lines,
            said: String::new(),
        }
    }

    /// Reads on to a line with this text.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            self.said += &format!("{line}\n");
            if line.contains(text) {
                return self;
            }
        }
        panic!("no {text:?} in:\n{}", self.said);
    }

    pub fn type_line(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    pub fn close_input(&mut self) {
        self.child.stdin = None;
    }

    pub fn interrupt(&self) {
        self.signal(Signal::SIGINT);
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    /// Waits for the end, and returns all that it said.
    #[track_caller]
    pub fn exits(mut self, status: i32) -> String {
        let outcome = loop {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) => self.said += &format!("{line}\n"),
                Err(mpsc::RecvTimeoutError::Disconnected) => break self.child.wait().unwrap(),
                Err(_) => panic!("it did not end:\n{}", self.said),
            }
        };
        assert_eq!(outcome.code(), Some(status), "{}", self.said);
        std::mem::take(&mut self.said)
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

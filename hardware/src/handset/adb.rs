//! An Android handset, through `adb`.
//!
//! `adb shell` joins its arguments into one line for the handset's shell. Each is therefore a
//! constant or [`Digits`](super::Digits). The serial number goes in the environment.

use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::{Driver, HandsetError, Identity, Order, tidy};

const ANSWER_TIME: Duration = Duration::from_secs(20);
const GLANCE: Duration = Duration::from_millis(5);
const LONGEST_ANSWER: u64 = 1 << 16;
/// How Android's tools begin a complaint. Some of them exit with 0 all the same.
const COMPLAINTS: &[&str] = &[
    "Error",
    "Exception",
    "Unknown command",
    "Security exception",
];

/// A handset with USB debugging on.
pub struct Android {
    /// Which one, where several are plugged in.
    pub serial: Option<String>,
}

impl Android {
    fn shell(&self, words: &[&str]) -> Result<String, HandsetError> {
        let refuse =
            |problem: &str| HandsetError(format!("adb shell {}: {problem}", words.join(" ")));
        let (status, output) = self.run(words).map_err(|error| {
            refuse(&format!(
                "{error}. Install Android's platform tools, and see that `adb devices` lists the handset"
            ))
        })?;
        let is_complaint = |line: &str| COMPLAINTS.iter().any(|start| line.starts_with(start));
        match output.lines().find(|line| is_complaint(line)) {
            None if status.success() => Ok(output),
            complaint => {
                let words = tidy(complaint.unwrap_or(&output));
                Err(refuse(&words.unwrap_or(status.to_string())))
            }
        }
    }

    fn run(&self, words: &[&str]) -> std::io::Result<(std::process::ExitStatus, String)> {
        let (reader, writer) = std::io::pipe()?;
        let mut child = Command::new("adb")
            .arg("shell")
            .args(words)
            .envs(self.serial.iter().map(|serial| ("ANDROID_SERIAL", serial)))
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = reader.take(LONGEST_ANSWER).read_to_end(&mut bytes);
            sender.send(String::from_utf8_lossy(&bytes).into_owned())
        });
        let deadline = Instant::now() + ANSWER_TIME;
        while Instant::now() < deadline {
            if let Some(status) = child.try_wait()? {
                return Ok((status, output.recv_timeout(ANSWER_TIME).unwrap_or_default()));
            }
            std::thread::sleep(GLANCE);
        }
        child.kill()?;
        child.wait()?;
        Err(std::io::ErrorKind::TimedOut.into())
    }

    /// adb's own remarks, as when it starts its server, begin with a star.
    fn property(&self, name: &str) -> Result<String, HandsetError> {
        let output = self.shell(&["getprop", name])?;
        let value = output.lines().rfind(|line| !line.starts_with('*'));
        Ok(value.unwrap_or_default().trim().to_owned())
    }
}

impl Driver for Android {
    fn reset(&mut self) -> Result<Identity, HandsetError> {
        let maker = self.property("ro.product.manufacturer")?;
        let model = self.property("ro.product.model")?;
        let firmware = self.property("gsm.version.baseband")?;
        self.obey(&Order::HangUp)?;
        self.obey(&Order::FlightMode(true))?;
        Ok(Identity {
            model: tidy(&format!("{maker} {model}")),
            firmware: tidy(&firmware),
            imsi: None,
        })
    }

    /// A handset that is off cannot be reached, so flight mode stands for that too.
    fn obey(&mut self, order: &Order) -> Result<(), HandsetError> {
        let flight_mode = |state| self.shell(&["cmd", "connectivity", "airplane-mode", state]);
        match order {
            Order::Power(true) | Order::FlightMode(false) => flight_mode("disable"),
            Order::Power(false) | Order::FlightMode(true) => flight_mode("enable"),
            // The ordinary CALL action only opens the dialler for an emergency number.
            Order::Dial(number) => {
                let (action, address) = (
                    "android.intent.action.CALL_PRIVILEGED",
                    format!("tel:{number}"),
                );
                self.shell(&["am", "start", "-a", action, "-d", &address])
            }
            Order::Answer => self.shell(&["input", "keyevent", "KEYCODE_CALL"]),
            Order::HangUp => self.shell(&["input", "keyevent", "KEYCODE_ENDCALL"]),
        }
        .map(drop)
    }

    /// There is a value for each SIM slot, and all that have service must agree.
    fn network(&mut self) -> Result<Option<String>, HandsetError> {
        let slots = self.property("gsm.operator.numeric")?;
        let mut networks: Vec<&str> = slots.split(',').filter(|slot| !slot.is_empty()).collect();
        networks.dedup();
        Ok(Some(networks.join(",")))
    }
}

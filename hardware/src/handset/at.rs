//! A modem on a serial port (TS 27.007, ITU-T V.250).

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use serialport::{ClearBuffer, SerialPort};

use super::{Driver, HandsetError, Identity, Order, tidy};

/// Modems document up to 15 s for +CFUN, and some answer a dial only once the call is set up.
const ANSWER_TIME: Duration = Duration::from_secs(30);
/// How long a port may take to appear and to give its first answer, and how often it is tried.
const GREETING_TIME: Duration = Duration::from_secs(5);
const RETRY_TIME: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(20);
/// A port that says more than this to one command is no modem.
const LONGEST_ANSWER: usize = 1 << 16;
/// The results of a call that was tried and failed. The trace shows why.
const CALL_FAILURES: &[&str] = &["NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE"];
/// What modems announce unasked, apart from lines that begin with a sign.
const ANNOUNCEMENTS: &[&str] = &["RING", "RDY", "SMS DONE", "PB DONE"];

/// The lines of a command that succeeded, or the result code of one that was refused.
type Answer = Result<Vec<String>, String>;

/// A modem. Its port is opened by the reset.
pub struct Modem {
    path: String,
    baud: u32,
    port: Option<Box<dyn SerialPort>>,
}

impl Modem {
    /// A modem at a path such as `/dev/ttyUSB2`.
    pub fn new(path: &str, baud: u32) -> Self {
        Self {
            path: path.to_owned(),
            baud,
            port: None,
        }
    }

    fn error(&self, problem: impl std::fmt::Display) -> HandsetError {
        HandsetError(format!("the modem on {}: {problem}", self.path))
    }

    fn open(&mut self) -> Result<(), HandsetError> {
        let deadline = Instant::now() + GREETING_TIME;
        let port = loop {
            match serialport::new(&self.path, self.baud)
                .timeout(GLANCE)
                .open()
            {
                Ok(port) => break port,
                Err(_) if Instant::now() < deadline => std::thread::sleep(GLANCE),
                Err(error) => {
                    return Err(self.error(format!(
                        "{error}. Check handset.port, join the group dialout, and stop ModemManager"
                    )));
                }
            }
        };
        self.port = Some(port);
        let deadline = Instant::now() + GREETING_TIME;
        // A modem that finds the baud rate by itself misses the first command.
        while let Err(error) = self.exchange("ATE0V1Q0", RETRY_TIME) {
            if Instant::now() >= deadline {
                return Err(error);
            }
            std::thread::sleep(GLANCE);
        }
        Ok(())
    }

    fn exchange(&mut self, command: &str, limit: Duration) -> Result<Answer, HandsetError> {
        let port = self.port.as_mut().ok_or(ErrorKind::NotConnected.into());
        match port.and_then(|port| converse(port.as_mut(), command, limit)) {
            Ok(Some(answer)) => Ok(answer),
            Ok(None) => Err(self.error(format!(
                "no answer to {command}. A modem has several ports: is this the one for AT?"
            ))),
            Err(error) => Err(self.error(format!("{error}. Check its cable"))),
        }
    }

    fn demand(&mut self, command: &str) -> Result<(), HandsetError> {
        match self.exchange(command, ANSWER_TIME)? {
            Ok(_) => Ok(()),
            Err(result) => Err(self.error(format!("{command} gave {result}"))),
        }
    }

    /// The text that a command gives, with or without its own name before it.
    fn query(&mut self, name: &str) -> Result<Option<String>, HandsetError> {
        let lines = self.exchange(&format!("AT{name}"), ANSWER_TIME)?;
        let prefix = format!("{name}:");
        Ok(lines.unwrap_or_default().iter().find_map(|line| {
            let is_unasked = line.starts_with(['+', '^', '%', '#', '*'])
                || ANNOUNCEMENTS.contains(&line.as_str());
            let text = line.strip_prefix(&prefix);
            let text = text.or((!is_unasked).then_some(line))?;
            tidy(
                text.trim()
                    .trim_start_matches("Revision:")
                    .trim_matches('"'),
            )
        }))
    }

    /// With no call to end, many modems refuse both commands.
    fn hang_up(&mut self) -> Result<(), HandsetError> {
        if self.exchange("AT+CHUP", ANSWER_TIME)?.is_err() {
            let _ = self.exchange("ATH", ANSWER_TIME)?;
        }
        Ok(())
    }
}

/// Sends one command, and reads to its result code. None if that does not come.
fn converse(
    port: &mut dyn SerialPort,
    command: &str,
    limit: Duration,
) -> std::io::Result<Option<Answer>> {
    port.clear(ClearBuffer::Input)?;
    Write::write_all(port, format!("{command}\r").as_bytes())?;
    let is_call = command.starts_with("ATD") || command == "ATA";
    let (deadline, mut heard) = (Instant::now() + limit, 0);
    let (mut lines, mut line) = (Vec::new(), Vec::new());
    while Instant::now() < deadline && heard < LONGEST_ANSWER {
        let mut byte = [0];
        match Read::read_exact(port, &mut byte) {
            Err(error) if [ErrorKind::TimedOut, ErrorKind::Interrupted].contains(&error.kind()) => {
                continue;
            }
            outcome => outcome?,
        }
        heard += 1;
        if !b"\r\n".contains(&byte[0]) {
            line.extend(byte);
            continue;
        }
        let Some(text) = tidy(&String::from_utf8_lossy(&std::mem::take(&mut line))) else {
            continue;
        };
        match text.as_str() {
            "OK" => return Ok(Some(Ok(lines))),
            result if CALL_FAILURES.contains(&result) && is_call => return Ok(Some(Ok(lines))),
            result if result == "ERROR" || result.starts_with("+CME ERROR") => {
                return Ok(Some(Err(text)));
            }
            other if other == command || CALL_FAILURES.contains(&other) => {}
            _ => lines.push(text),
        }
    }
    Ok(None)
}

impl Driver for Modem {
    fn reset(&mut self) -> Result<Identity, HandsetError> {
        self.open()?;
        let _ = self.exchange("AT+CMEE=2", ANSWER_TIME)?;
        self.hang_up()?;
        self.obey(&Order::FlightMode(true))?;
        let names = [self.query("+CGMI")?, self.query("+CGMM")?];
        let imsi = self.query("+CIMI")?;
        Ok(Identity {
            model: tidy(&names.map(Option::unwrap_or_default).join(" ")),
            firmware: self.query("+CGMR")?,
            imsi: imsi.filter(|imsi| imsi.bytes().all(|c| c.is_ascii_digit())),
        })
    }

    fn obey(&mut self, order: &Order) -> Result<(), HandsetError> {
        match order {
            Order::Power(true) | Order::FlightMode(false) => self.demand("AT+CFUN=1"),
            Order::Power(false) => self.demand("AT+CFUN=0"),
            Order::FlightMode(true) => self.demand("AT+CFUN=4"),
            Order::Dial(number) => self.demand(&format!("ATD{number};")),
            Order::Answer => self.demand("ATA"),
            Order::HangUp => self.hang_up(),
        }
    }

    /// `+COPS: <mode>[,<format>,<oper>[,<AcT>]]` (TS 27.007 §7.3), in the numeric format.
    fn network(&mut self) -> Result<Option<String>, HandsetError> {
        if self.exchange("AT+COPS=3,2", ANSWER_TIME)?.is_err() {
            return Ok(None);
        }
        let lines = self.exchange("AT+COPS?", ANSWER_TIME)?.unwrap_or_default();
        let fields = lines.iter().find_map(|line| line.strip_prefix("+COPS:"));
        let operator = fields.and_then(|fields| fields.split(',').nth(2));
        Ok(Some(operator.unwrap_or_default().replace(['"', ' '], "")))
    }
}

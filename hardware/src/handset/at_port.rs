//! The modem's end of an AT port, on a pseudo-terminal, for the emulated UE (TS 27.007).

use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::{HandsetError, Order};

/// How often the thread looks whether the port is closing.
const GLANCE: Duration = Duration::from_millis(50);
/// V.250 §5.2.1 asks for 40 characters.
const LONGEST_COMMAND: usize = 256;

/// What the port says of its UE.
#[derive(Debug, Clone)]
pub struct Nameplate {
    /// The subscriber.
    pub imsi: String,
    /// The equipment.
    pub imei: String,
}

/// An open port. It answers on a thread of its own, even while lab time stands still.
pub struct AtPort {
    link: PathBuf,
    orders: mpsc::Receiver<Order>,
    is_closing: Arc<AtomicBool>,
    /// Keeps the terminal alive between its users.
    _terminal: TTYPort,
}

impl AtPort {
    /// Opens a pseudo-terminal, and makes `link` point to it.
    pub fn open(link: &Path, nameplate: Nameplate) -> Result<Self, HandsetError> {
        let refuse =
            |error: io::Error| HandsetError(format!("no AT port at {}: {error}", link.display()));
        let (mut master, terminal) = TTYPort::pair().map_err(|error| refuse(error.into()))?;
        master.set_timeout(GLANCE).map_err(|e| refuse(e.into()))?;
        let name = PathBuf::from(terminal.name().unwrap_or_default());
        // A killed run leaves its link behind. Anything else at that path is not ours to replace.
        if link
            .read_link()
            .is_ok_and(|old| old.parent() == name.parent())
        {
            std::fs::remove_file(link).map_err(refuse)?;
        }
        std::os::unix::fs::symlink(&name, link).map_err(refuse)?;

        let (sender, orders) = mpsc::channel();
        let is_closing = Arc::new(AtomicBool::new(false));
        let must_stop = Arc::clone(&is_closing);
        let mut interpreter = Interpreter {
            nameplate,
            orders: sender,
            echoes: true,
            functionality: "0",
        };
        std::thread::spawn(move || interpreter.serve(&mut master, &must_stop));
        Ok(Self {
            link: link.to_owned(),
            orders,
            is_closing,
            _terminal: terminal,
        })
    }

    /// The next order that was given on the port, without waiting.
    pub fn order(&self) -> Option<Order> {
        self.orders.try_recv().ok()
    }
}

impl Drop for AtPort {
    fn drop(&mut self) {
        self.is_closing.store(true, Ordering::Relaxed);
        let _ = std::fs::remove_file(&self.link);
    }
}

struct Interpreter {
    nameplate: Nameplate,
    orders: mpsc::Sender<Order>,
    echoes: bool,
    /// The value of +CFUN.
    functionality: &'static str,
}

impl Interpreter {
    fn serve(&mut self, master: &mut TTYPort, must_stop: &AtomicBool) {
        let (mut line, mut byte) = (Vec::new(), [0]);
        while !must_stop.load(Ordering::Relaxed) {
            match master.read_exact(&mut byte) {
                Ok(()) if b"\r\n".contains(&byte[0]) => {
                    let reply = self.reply(&String::from_utf8_lossy(&line));
                    line.clear();
                    // Nobody need be reading.
                    let _ = master.write_all(reply.as_bytes());
                }
                Ok(()) if line.len() < LONGEST_COMMAND => line.extend(byte),
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::TimedOut => {}
                Err(_) => std::thread::sleep(GLANCE),
            }
        }
    }

    /// A line that does not begin with AT is ignored (V.250 §5.2.1).
    fn reply(&mut self, line: &str) -> String {
        let command = line.to_ascii_uppercase().replace(' ', "");
        let Some(command) = command.strip_prefix("AT") else {
            return String::new();
        };
        let echo = match self.echoes {
            true => format!("{line}\r"),
            false => String::new(),
        };
        match self.execute(command) {
            Some(text) if text.is_empty() => format!("{echo}\r\nOK\r\n"),
            Some(text) => format!("{echo}\r\n{text}\r\n\r\nOK\r\n"),
            None => format!("{echo}\r\nERROR\r\n"),
        }
    }

    /// The command's text, which may be empty. None for an error.
    fn execute(&mut self, command: &str) -> Option<String> {
        let order = match command {
            "" | "+CMEE=0" | "+CMEE=1" | "+CMEE=2" => None,
            "E0" | "E0V1Q0" | "E1" => {
                self.echoes = command == "E1";
                None
            }
            "+CGMI" => return Some("Mayday".into()),
            "+CGMM" => return Some("emulated UE".into()),
            "+CGMR" => return Some(env!("CARGO_PKG_VERSION").into()),
            "+CGSN" => return Some(self.nameplate.imei.clone()),
            "+CIMI" => return Some(self.nameplate.imsi.clone()),
            "+CFUN?" => return Some(format!("+CFUN: {}", self.functionality)),
            "+CFUN=0" => self.switch("0", Order::Power(false)),
            "+CFUN=1" => self.switch("1", Order::Power(true)),
            "+CFUN=4" => self.switch("4", Order::FlightMode(true)),
            "H" | "H0" | "+CHUP" => Some(Order::HangUp),
            _ if self.functionality != "1" => return None,
            "A" => Some(Order::Answer),
            _ => {
                let number = command.strip_prefix('D')?.strip_suffix(';')?;
                Some(Order::Dial(number.parse().ok()?))
            }
        };
        if let Some(order) = order {
            self.orders.send(order).ok()?;
        }
        Some(String::new())
    }

    fn switch(&mut self, functionality: &'static str, order: Order) -> Option<Order> {
        self.functionality = functionality;
        Some(order)
    }
}

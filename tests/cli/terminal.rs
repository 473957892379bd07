//! A program on a pseudo-terminal, and the screen that a user would see.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::libc;
use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::{Pid, setsid};

use crate::binary::Desk;

/// Columns and lines.
pub type Size = (u16, u16);
pub const SMALL: Size = (80, 24);
pub const LARGE: Size = (200, 60);

pub const ENTER: &str = "\r";
pub const CTRL_C: &str = "\x03";

/// The screen, and every byte that made it.
struct Output(vt100::Parser, Vec<u8>);

pub struct Terminal {
    child: Child,
    keyboard: File,
    line: OwnedFd,
    output: Arc<Mutex<Output>>,
}

fn winsize((ws_col, ws_row): Size) -> Winsize {
    Winsize {
        ws_row,
        ws_col,
        ws_xpixel: 0,
        ws_ypixel: 0,
    }
}

impl Desk {
    pub fn on_terminal(&self, size: Size, arguments: &[&str]) -> Terminal {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
        command.args(arguments).current_dir(self.path(""));
        Terminal::spawn(command.env_remove("NO_COLOR"), size)
    }
}

impl Terminal {
    pub fn spawn(command: &mut Command, size: Size) -> Self {
        let pty = openpty(&winsize(size), None).unwrap();
        let line = || pty.slave.try_clone().unwrap();
        command
            .stdin(line())
            .stdout(line())
            .stderr(line())
            .env("TERM", "xterm-256color");
        // SAFETY: the two calls are safe between fork and exec, and TIOCSCTTY takes no pointer.
        unsafe {
            command.pre_exec(|| {
                setsid()?;
                nix::errno::Errno::result(libc::ioctl(0, libc::TIOCSCTTY as _, 0))?;
                Ok(())
            });
        }
        let parser = vt100::Parser::new(size.1.try_into().unwrap(), size.0.try_into().unwrap(), 0);
        let output = Arc::new(Mutex::new(Output(parser, Vec::new())));
        let keyboard = File::from(pty.master);
        let (mut reader, shared) = (keyboard.try_clone().unwrap(), output.clone());
        std::thread::spawn(move || {
            let mut bytes = [0; 1 << 16];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let Output(parser, all) = &mut *shared.lock().unwrap();
                parser.process(&bytes[..count]);
                all.extend(&bytes[..count]);
            }
        });
        Self {
            child: command.spawn().unwrap(),
            keyboard,
            line: pty.slave,
            output,
        }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Clicks on the first place where `text` stands.
    #[track_caller]
    pub fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.sees(text).text();
        let mut lines = screen.lines().zip(1..);
        let (before, y) = lines
            .find_map(|(line, y)| Some((line.split_once(text)?.0, y)))
            .unwrap();
        let x = before.chars().count() + 1;
        self.press(&format!("\x1b[<0;{x};{y}M\x1b[<0;{x};{y}m"))
    }

    pub fn resize(&mut self, size: Size) -> &mut Self {
        let (columns, rows) = (size.0.try_into().unwrap(), size.1.try_into().unwrap());
        self.output.lock().unwrap().0.set_size(rows, columns);
        // SAFETY: TIOCSWINSZ reads one `winsize`, which outlives the call.
        let status =
            unsafe { libc::ioctl(self.line.as_raw_fd(), libc::TIOCSWINSZ, &winsize(size)) };
        assert_eq!(status, 0);
        self
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
        self
    }

    pub fn screen(&self) -> vt100::Screen {
        self.output.lock().unwrap().0.screen().clone()
    }

    pub fn bytes(&self) -> String {
        String::from_utf8_lossy(&self.output.lock().unwrap().1).into()
    }

    pub fn text(&self) -> String {
        let screen = self.screen();
        let rows = screen.rows(0, screen.size().1.get());
        rows.map(|row| format!("{}\n", row.trim_end())).collect()
    }

    #[track_caller]
    fn until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let has_held = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            holds(self)
        });
        assert!(has_held, "{what} did not come:\n{}", self.text());
        self
    }

    /// Waits for `text`, with any number of spaces between its words.
    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.until(text, |terminal| terminal.shows(text))
    }

    #[track_caller]
    pub fn loses(&mut self, text: &str) -> &mut Self {
        self.until(&format!("the end of {text}"), |terminal| {
            !terminal.shows(text)
        })
    }

    pub fn shows(&self, text: &str) -> bool {
        let screen = self.text();
        screen
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .contains(text)
    }

    /// The screen, once it has a last line and has stopped changing.
    pub fn settled(&mut self) -> String {
        let (mut last, mut unchanged) = (String::new(), 0);
        self.until("a still screen", |terminal| {
            let text = terminal.text();
            unchanged = if text == last && !text.ends_with("\n\n") {
                unchanged + 1
            } else {
                0
            };
            last = text;
            unchanged == 10
        });
        last
    }

    /// Also checks that the terminal is as it was found.
    #[track_caller]
    pub fn exits(&mut self, status: i32) -> &mut Self {
        self.until("the exit", |terminal| {
            terminal.child.try_wait().unwrap().is_some()
        });
        assert_eq!(
            self.child.wait().unwrap().code(),
            Some(status),
            "{}",
            self.text()
        );
        let flags = tcgetattr(&self.line).unwrap().local_flags;
        assert!(flags.contains(LocalFlags::ICANON | LocalFlags::ECHO | LocalFlags::ISIG));
        self.until("the usual screen", |terminal| {
            let screen = terminal.screen();
            let has_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            !(screen.alternate_screen() || screen.hide_cursor() || has_mouse)
        })
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

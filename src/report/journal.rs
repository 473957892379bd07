//! The capture of a run that is still going on, so that no way of ending loses it.
//!
//! A thread of its own appends whole sections. The finished capture takes the file's place.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use mayday_codec::Description;
use mayday_stack::trace::{Body, Event, Note, Role};

use super::{CAPTURE_FILE, WriteError, capture, capture_reader};
use crate::lab::Controls;
use crate::verdict::{self, Frame};

/// So much of the wall clock is all that `kill -9` can take.
const INTERVAL: Duration = Duration::from_millis(100);
/// Its first frame says this, so that nobody judges it as a whole run.
const UNFINISHED: &str = "this capture is of a run that did not finish";

/// Dropping it waits until all is written.
pub struct Journal {
    frames: Option<Sender<Frame>>,
    writer: Option<JoinHandle<()>>,
}

impl Journal {
    /// Begins the capture in `folder`. If the disk fails, `controls` stops the run.
    pub fn start(folder: &Path, controls: &Controls) -> Self {
        let (sender, frames) = mpsc::channel();
        let (path, controls) = (folder.join(CAPTURE_FILE), controls.clone());
        let writer = std::thread::spawn(move || {
            if let Err(cause) = keep(&path, &frames) {
                controls.stop(&WriteError { path, cause }.to_string());
            }
        });
        Self {
            frames: Some(sender),
            writer: Some(writer),
        }
    }

    /// Never waits.
    pub fn add(&self, frame: &Frame) {
        // The capture needs a message's name, and none of its fields.
        let message = (frame.layer()).map(|layer| (layer, Description::new(frame.name(), &())));
        let (number, event) = (frame.number, frame.event.clone());
        if let Some(frames) = &self.frames {
            let _ = frames.send(Frame {
                number,
                event,
                message,
            });
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.frames = None;
        let _ = self.writer.take().map(JoinHandle::join);
    }
}

fn keep(path: &Path, frames: &Receiver<Frame>) -> io::Result<()> {
    let mut file = File::create(path)?;
    append(&mut file, &[warning()])?;
    let (mut is_open, mut has_stranger) = (true, false);
    while is_open {
        let (mut batch, due) = (Vec::new(), Instant::now() + INTERVAL);
        while is_open && Instant::now() < due {
            match frames.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Ok(frame) => batch.push(frame),
                Err(why) => is_open = why == RecvTimeoutError::Timeout,
            }
        }
        if !has_stranger && batch.iter().any(verdict::is_withheld) {
            // The device may have introduced itself before it was known for a stranger.
            has_stranger = true;
            let earlier = capture_reader::read(&fs::read(path)?).map_err(io::Error::other)?;
            batch.splice(..0, earlier);
            verdict::withhold_introductions(&mut batch, true);
            file = File::create(path)?;
        }
        if !batch.is_empty() {
            append(&mut file, &batch)?;
        }
    }
    Ok(())
}

fn warning() -> Frame {
    let (lab, reason) = (Role::Lab.node(), UNFINISHED.into());
    let body = Body::Note(Note::Fault { reason });
    Frame::new(
        0,
        Event {
            time: Duration::ZERO,
            from: lab,
            to: lab,
            body,
        },
    )
}

/// A section that does not fit is taken off again, so the file stays readable.
fn append(file: &mut File, frames: &[Frame]) -> io::Result<()> {
    let (mut section, length) = (Vec::new(), file.metadata()?.len());
    capture::write(&mut section, frames)?;
    file.write_all(&section)
        .inspect_err(|_| _ = file.set_len(length))
}

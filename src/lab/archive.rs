//! The middle of a long trace. Its steps are judged as they end, and its frames go to the disk.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use mayday_stack::trace::{Body, Note};

use super::spill::Spill;
use crate::profile::{Action, Scenario};
use crate::report::{capture, capture_reader};
use crate::verdict::{self, Finding, Frame, Recall, Verdict};

/// The beginning of a run stays in memory, for the report and the timings: this many frames, and
/// the rest of their step.
const FRAMES_IN_MEMORY: usize = 4000;
/// A run with no steps puts frames aside this many at a time.
const FRAMES_IN_A_PIECE: usize = 2000;

/// What has left the memory.
#[derive(Debug, Default)]
pub struct Archive {
    /// The findings of those steps, by their places in the scenario.
    pub findings: BTreeMap<usize, Vec<Finding>>,
    /// The numbers of those frames, once the beginning has ended.
    numbers: Option<Range<usize>>,
    /// Each piece is a section of the capture.
    sections: Spill,
    recall: Recall,
    /// So many steps belong to the beginning, however many frames they have.
    first_steps: usize,
    /// Set once an unlisted device has shown: it may have been there before.
    pub(super) has_stranger: bool,
}

impl Archive {
    pub(super) fn new(scenario: &Scenario) -> Self {
        // The gap that a move leaves in a call may last into the next step.
        let last_move = (scenario.steps.iter()).rposition(|step| step.action == Action::Move);
        Self {
            recall: Recall::of(scenario),
            first_steps: last_move.map_or(0, |index| index + 1),
            ..Self::default()
        }
    }

    /// Puts a step that has just ended aside, if the run is long.
    pub(super) fn take_step(
        &mut self,
        frames: &mut Vec<Frame>,
        index: usize,
        judge: impl FnOnce(&[Frame]) -> Vec<Finding>,
    ) {
        if index < self.first_steps || !self.has_begun(frames) {
            return;
        }
        let findings = judge(frames);
        let failures = findings.iter().filter(|it| it.verdict == Verdict::Fail);
        let evidence: Vec<usize> = failures.filter_map(|it| it.frame).collect();
        self.findings.insert(index, findings);
        self.take(frames, &evidence);
    }

    /// The same for a run with no steps, at any moment.
    pub(super) fn take_some(&mut self, frames: &mut Vec<Frame>) {
        if self.has_begun(frames) && frames.len() - self.first_new(frames) >= FRAMES_IN_A_PIECE {
            self.take(frames, &[]);
        }
    }

    /// Ends the beginning once it is long enough. Tells whether it had ended before.
    fn has_begun(&mut self, frames: &[Frame]) -> bool {
        let had_ended = self.numbers.is_some();
        if !had_ended && frames.len() >= FRAMES_IN_MEMORY {
            self.numbers = Some(frames.len() + 1..frames.len() + 1);
        }
        had_ended
    }

    fn first_new(&self, frames: &[Frame]) -> usize {
        let end = self.numbers.as_ref().map_or(0, |numbers| numbers.end);
        frames.partition_point(|frame| frame.number < end)
    }

    /// The `evidence`, the bench's notes and what checks look back for stay in memory too. So does
    /// all, if the disk is full.
    fn take(&mut self, frames: &mut Vec<Frame>, evidence: &[usize]) {
        let (first, mut section) = (self.first_new(frames), Vec::new());
        let written = capture::write(&mut section, &frames[first..]);
        let Some((numbers, last)) = self.numbers.as_mut().zip(frames[first..].last()) else {
            return;
        };
        if written.and_then(|()| self.sections.push(&section)).is_ok() {
            numbers.end = last.number + 1;
            let is_kept = |frame: &Frame| {
                let is_of_bench = matches!(
                    frame.event.body,
                    Body::Note(
                        Note::Step { .. }
                            | Note::Fault { .. }
                            | Note::Late { .. }
                            | Note::Health(_)
                    )
                );
                self.recall.keeps(frame) || is_of_bench || evidence.contains(&frame.number)
            };
            let new = frames.split_off(first);
            frames.extend(new.into_iter().filter(is_kept));
        }
    }

    /// Writes the whole capture: the `frames` that are in memory, with ours in their place.
    pub fn write_capture(&self, mut out: impl Write, frames: &[Frame]) -> io::Result<()> {
        let Some(numbers) = &self.numbers else {
            return capture::write(out, frames);
        };
        capture::write(&mut out, &frames[..numbers.start - 1])?;
        for section in self.sections.pieces() {
            if self.has_stranger {
                let mut frames = capture_reader::read(&section?).map_err(io::Error::other)?;
                verdict::withhold_introductions(&mut frames, true);
                capture::write(&mut out, &frames)?;
            } else {
                out.write_all(&section?)?;
            }
        }
        capture::write(out, &frames[self.first_new(frames)..])
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use mayday_codec::Layer;
    use mayday_stack::trace::{Event, Medium, Message, Role};

    use super::*;

    /// Each tenth frame is an RRC Connection Request, which names a temporary identity.
    fn frame(number: usize) -> Frame {
        let (rnti, tti) = (None, None);
        let body = match number % 10 {
            0 => Body::Message(Message {
                layer: Layer::LteRrcUlCcch,
                bytes: vec![0x40, 0x1c, 0x00, 0x00, 0x00, 0x16],
                medium: Medium::Lte { rnti, tti },
            }),
            _ => Body::Note(Note::Remark {
                text: number.to_string(),
            }),
        };
        let (time, from, to) = (
            Duration::from_millis(number as u64),
            Role::Ue.node(),
            Role::Enb.node(),
        );
        Frame::new(
            number,
            Event {
                time,
                from,
                to,
                body,
            },
        )
    }

    #[test]
    fn the_capture_is_whole_and_a_late_stranger_is_withheld_from_the_disk_too() {
        let (mut archive, mut frames) = (Archive::default(), Vec::new());
        for number in 1..=11_000 {
            frames.push(frame(number));
            archive.take_some(&mut frames);
        }
        assert_eq!(frames.len(), FRAMES_IN_MEMORY + 1000);
        for (has_stranger, requests) in [(false, 1100), (true, 500)] {
            archive.has_stranger = has_stranger;
            let mut capture = Vec::new();
            archive.write_capture(&mut capture, &frames).unwrap();
            let read = capture_reader::read(&capture).unwrap();
            let times = read.iter().map(|frame| frame.event.time.as_millis());
            assert!(times.eq(1..=11_000));
            let named = read
                .iter()
                .filter(|it| it.name() == "RRC Connection Request");
            assert_eq!(named.count(), requests);
        }
    }
}

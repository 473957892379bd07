//! The transmitting thread: limits each packet, leaves out late ones, and stamps every write.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use num_complex::Complex32;

use super::health::{FULL_SCALE, count_clipped};
use super::{Packet, Shared, Source};
use crate::radio::device::{DeviceError, Mishap, Transmitter};

/// The interlock is looked at this often while there is nothing to send.
const IDLE_PERIOD: Duration = Duration::from_millis(5);
/// Reports that are read after each packet, so that a flood of them cannot delay the next.
const MISHAPS_AT_ONCE: usize = 64;
/// How many recent milliseconds are remembered as late, so that none is counted twice.
const LATE_MEMORY: usize = 256;

struct Stream<'a> {
    transmitter: Box<dyn Transmitter>,
    shared: &'a Shared,
    /// The end of the last packet, whether or not it was sent.
    queued_until: Option<i64>,
    /// The end of the burst that the device is in.
    burst_end: Option<i64>,
    late_milliseconds: [Option<i64>; LATE_MEMORY],
}

pub(super) fn run(
    transmitter: Box<dyn Transmitter>,
    source: &Source,
    shared: &Shared,
) -> Result<(), DeviceError> {
    let mut stream = Stream {
        transmitter,
        shared,
        queued_until: None,
        burst_end: None,
        late_milliseconds: [None; LATE_MEMORY],
    };
    while stream.may_transmit() {
        match source.full.recv_timeout(IDLE_PERIOD) {
            Ok(mut packet) => {
                stream.send(&mut packet)?;
                source.give_back(packet);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        stream.count_mishaps();
    }
    stream.end_burst()
}

impl Stream<'_> {
    fn may_transmit(&self) -> bool {
        self.shared.interlock.allows_transmission() && !self.shared.is_over()
    }

    fn send(&mut self, packet: &mut Packet) -> Result<(), DeviceError> {
        if let Some(end) = self.queued_until.replace(packet.end()) {
            self.count_late(end..packet.start);
        }
        self.shared
            .meter
            .0
            .clipped_tx
            .add(limit(&mut packet.samples));
        let mut start = packet.start;
        while self.may_transmit() {
            start = self.skip_late(packet, start);
            if start == packet.end() {
                break;
            }
            if self.burst_end != Some(start) {
                self.end_burst()?;
            }
            let rest = &packet.samples[(start - packet.start) as usize..];
            start += self.transmitter.write(start, rest, false)? as i64;
            self.burst_end = Some(start);
        }
        Ok(())
    }

    /// The first time from `start` at which the packet can still be sent.
    fn skip_late(&mut self, packet: &Packet, start: i64) -> i64 {
        let now = self.shared.now.load(Ordering::Relaxed);
        if !self.shared.is_real_time || start >= now {
            return start;
        }
        // One sample is left for the end of the burst before.
        let timely = (now + 1).min(packet.end());
        // A UE that is searching for a cell falls behind, but has nothing to send.
        if packet.samples.iter().any(|&x| x != Complex32::ZERO) {
            self.count_late(start..timely);
        }
        timely
    }

    /// Within a burst, a device would close up a gap instead of waiting for the next time stamp.
    fn end_burst(&mut self) -> Result<(), DeviceError> {
        if let Some(end) = self.burst_end.take() {
            self.transmitter.write(end, &[Complex32::ZERO], true)?;
        }
        Ok(())
    }

    fn count_mishaps(&mut self) {
        for _ in 0..MISHAPS_AT_ONCE {
            match self.transmitter.mishap() {
                Some(Mishap::Late(time)) => {
                    let time = time.unwrap_or(self.shared.now.load(Ordering::Relaxed));
                    self.count_late(time..time.saturating_add(1));
                }
                Some(Mishap::Underflow) => self.shared.meter.0.underflows.add(1),
                None => return,
            }
        }
    }

    fn count_late(&mut self, times: Range<i64>) {
        if times.is_empty() {
            return;
        }
        let length = self.shared.samples_in(Duration::from_millis(1));
        for millisecond in times.start / length..=(times.end - 1) / length {
            let place = millisecond.rem_euclid(LATE_MEMORY as i64) as usize;
            if self.late_milliseconds[place].replace(millisecond) != Some(millisecond) {
                self.shared.meter.0.late_ms.add(1);
            }
        }
    }
}

/// LimeSuite lets a sample beyond full scale wrap round. Returns how many there were.
fn limit(samples: &mut [Complex32]) -> u64 {
    let clipped = count_clipped(samples);
    if clipped > 0 {
        for part in bytemuck::cast_slice_mut::<_, f32>(samples) {
            *part = part.clamp(-FULL_SCALE, FULL_SCALE);
        }
    }
    clipped
}

//! The receiving thread: reads packets, and checks that each follows on from the last.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::health::count_clipped;
use super::{Packet, Shared, Sink};
use crate::radio::device::{DeviceError, Receiver};

/// A jump beyond this is a clock that was set, not samples that were lost.
const LONGEST_GAP: Duration = Duration::from_secs(10);

pub(super) fn run(
    mut receiver: Box<dyn Receiver>,
    sink: &Sink,
    shared: &Shared,
) -> Result<(), DeviceError> {
    let mut packet = Packet::default();
    let mut expected = None;
    while !shared.is_over() {
        let Some(start) = receiver.read(&mut packet.samples)? else {
            continue;
        };
        packet.start = start;
        let Some(&origin) = shared.origin.get() else {
            shared.now.store(packet.end(), Ordering::Relaxed);
            continue;
        };
        let next = *expected.get_or_insert(origin);
        check_continuity(start - next, shared)?;
        shared.now.fetch_max(packet.end(), Ordering::Relaxed);
        if packet.end() <= next {
            continue;
        }
        expected = Some(packet.end());
        let clipped = count_clipped(&packet.samples);
        shared.meter.0.clipped_rx.add(clipped);
        if sink.full.send(packet).is_err() {
            break;
        }
        packet = sink.spare();
    }
    receiver.finish()
}

fn check_continuity(jump: i64, shared: &Shared) -> Result<(), DeviceError> {
    let seconds = jump as f64 / shared.rate_hz;
    if jump.abs() > shared.samples_in(LONGEST_GAP) {
        return Err(DeviceError::new(
            format!("its clock jumped by {seconds:.1} s"),
            "See that no other program uses the radio or sets its time.",
        ));
    }
    if jump > 0 {
        shared.meter.0.overflows.add(1);
        shared.meter.0.lost_ms.add((seconds * 1e3).ceil() as u64);
    }
    Ok(())
}

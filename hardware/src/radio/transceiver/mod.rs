//! Runs a device on two threads, and turns it into one unbroken stream each way.
//!
//! Sample n that is transmitted is at the antenna port when sample n is received. What the device
//! loses is received as silence, and what is late is left out, so frame time is never lost.

mod health;
mod receive;
mod transmit;

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use super::device::{Device, DeviceError, PATIENCE};
use super::interlock::Interlock;
use super::priority::Priority;
pub use health::{Health, Meter};

/// From [`Transceiver::begin`] to sample 0.
const RUN_UP: Duration = Duration::from_millis(20);
/// Packets that may wait between two threads.
const QUEUE_LENGTH: usize = 1024;
/// The device's time before any sample has come.
const UNKNOWN: i64 = i64::MIN;

/// How to run a device.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// From a sample's transmit time to its receive time over a cable of no length.
    pub delay_samples: i64,
    /// A device that sends nothing for this long has failed.
    pub watchdog: Duration,
    /// Whether the threads ask for real-time scheduling.
    pub realtime_priority: bool,
}

/// Consecutive samples on the device's clock.
#[derive(Debug, Default)]
struct Packet {
    start: i64,
    samples: Vec<Complex32>,
}

impl Packet {
    fn end(&self) -> i64 {
        self.start + self.samples.len() as i64
    }
}

/// What the three threads share.
#[derive(Debug)]
struct Shared {
    rate_hz: f64,
    is_real_time: bool,
    /// The end of the newest received packet: the best that we know of the device's time.
    now: AtomicI64,
    /// The device's time of sample 0.
    origin: OnceLock<i64>,
    is_closing: AtomicBool,
    fault: OnceLock<DeviceError>,
    interlock: Interlock,
    meter: Meter,
}

impl Shared {
    fn samples_in(&self, time: Duration) -> i64 {
        (time.as_secs_f64() * self.rate_hz).round() as i64
    }

    fn is_over(&self) -> bool {
        self.is_closing.load(Ordering::Relaxed) || self.fault.get().is_some()
    }
}

/// One end of a queue of packets, whose buffers go back to be used again.
struct Source {
    full: mpsc::Receiver<Packet>,
    spent: mpsc::SyncSender<Packet>,
}

/// The other end.
struct Sink {
    full: mpsc::SyncSender<Packet>,
    spent: mpsc::Receiver<Packet>,
}

fn queue() -> (Sink, Source) {
    let (full_in, full_out) = mpsc::sync_channel(QUEUE_LENGTH);
    let (spent_in, spent_out) = mpsc::sync_channel(QUEUE_LENGTH);
    let sink = Sink {
        full: full_in,
        spent: spent_out,
    };
    let source = Source {
        full: full_out,
        spent: spent_in,
    };
    (sink, source)
}

impl Sink {
    fn spare(&self) -> Packet {
        self.spent.try_recv().unwrap_or_default()
    }
}

impl Source {
    fn give_back(&self, packet: Packet) {
        // With no room for it, it is freed.
        let _ = self.spent.try_send(packet);
    }
}

/// A streaming device. Dropping it stops the transmitter.
pub struct Transceiver {
    shared: Arc<Shared>,
    options: Options,
    threads: Vec<JoinHandle<()>>,
    incoming: Option<Source>,
    outgoing: Option<Sink>,
    /// The packet that is being handed out.
    packet: Packet,
    /// The device's time of the next sample each way.
    next_received: i64,
    next_transmitted: i64,
}

impl Transceiver {
    /// Starts the streams, and waits for the device's clock to show. The transmitter is started
    /// only if `interlock` allows it.
    pub fn start(
        mut device: Device,
        options: Options,
        interlock: &Interlock,
    ) -> Result<Self, DeviceError> {
        let mut transceiver = Self {
            shared: Arc::new(Shared {
                rate_hz: device.rate_hz,
                is_real_time: device.is_real_time,
                now: AtomicI64::new(UNKNOWN),
                origin: OnceLock::new(),
                is_closing: AtomicBool::new(false),
                fault: OnceLock::new(),
                interlock: interlock.clone(),
                meter: Meter::default(),
            }),
            options,
            threads: Vec::new(),
            incoming: None,
            outgoing: None,
            packet: Packet::default(),
            next_received: 0,
            next_transmitted: 0,
        };
        if let Some(mut transmitter) = device.transmitter
            && interlock.allows_transmission()
        {
            transmitter.start()?;
            let (sink, source) = queue();
            transceiver.outgoing = Some(sink);
            transceiver.spawn("transmit", move |shared| {
                transmit::run(transmitter, &source, shared)
            })?;
        }
        device.receiver.start()?;
        let (sink, source) = queue();
        transceiver.incoming = Some(source);
        transceiver.spawn("receive", move |shared| {
            receive::run(device.receiver, &sink, shared)
        })?;

        let began = Instant::now();
        while transceiver.shared.now.load(Ordering::Relaxed) == UNKNOWN {
            transceiver.keep_waiting(began)?;
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(transceiver)
    }

    fn spawn(
        &mut self,
        name: &str,
        work: impl FnOnce(&Shared) -> Result<(), DeviceError> + Send + 'static,
    ) -> Result<(), DeviceError> {
        let (shared, options) = (Arc::clone(&self.shared), self.options);
        let thread = std::thread::Builder::new()
            .name(name.into())
            .spawn(move || {
                if options.realtime_priority {
                    // `mayday doctor` reports a refusal. Lateness is counted either way.
                    let _ = Priority::Streaming.assume();
                }
                if let Err(error) = work(&shared) {
                    shared.fault.get_or_init(|| error);
                }
            });
        let refusal = |error| {
            let problem = format!("the {name} thread did not start: {error}");
            DeviceError::new(problem, "Raise the limit on processes (ulimit -u).")
        };
        self.threads.push(thread.map_err(refusal)?);
        Ok(())
    }

    /// Puts sample 0 a moment from now. Radios that begin together stay together.
    pub fn begin(&mut self) {
        let shared = &self.shared;
        let soon = || shared.now.load(Ordering::Relaxed) + shared.samples_in(RUN_UP);
        self.next_received = *shared.origin.get_or_init(soon);
        self.next_transmitted = self.next_received - self.options.delay_samples;
        self.packet.start = self.next_received;
    }

    /// Waits for the next samples, after [`Self::begin`].
    pub fn receive(&mut self, mut samples: &mut [Complex32]) -> Result<(), DeviceError> {
        while !samples.is_empty() {
            if self.packet.end() <= self.next_received {
                self.fetch_packet()?;
                continue;
            }
            let count = match usize::try_from(self.next_received - self.packet.start) {
                Ok(used) => {
                    let rest = &self.packet.samples[used..];
                    let count = rest.len().min(samples.len());
                    samples[..count].copy_from_slice(&rest[..count]);
                    count
                }
                Err(_) => {
                    let gap = (self.packet.start - self.next_received) as usize;
                    let count = gap.min(samples.len());
                    samples[..count].fill(Complex32::ZERO);
                    count
                }
            };
            samples = &mut samples[count..];
            self.next_received += count as i64;
        }
        Ok(())
    }

    fn fetch_packet(&mut self) -> Result<(), DeviceError> {
        let began = Instant::now();
        loop {
            self.keep_waiting(began)?;
            let incoming = self.incoming.as_ref().expect("it is there until closed");
            match incoming.full.recv_timeout(PATIENCE) {
                Ok(packet) => {
                    incoming.give_back(std::mem::replace(&mut self.packet, packet));
                    return Ok(());
                }
                Err(RecvTimeoutError::Timeout) => {}
                // The thread is about to leave its fault.
                Err(RecvTimeoutError::Disconnected) => std::thread::sleep(PATIENCE),
            }
        }
    }

    /// The watchdog, which is on the wall clock because a dead radio stops lab time.
    fn keep_waiting(&self, since: Instant) -> Result<(), DeviceError> {
        let shared = &self.shared;
        if shared.is_real_time && since.elapsed() > self.options.watchdog {
            shared.fault.get_or_init(|| {
                let seconds = self.options.watchdog.as_secs_f64();
                DeviceError::new(
                    format!("it has sent no samples for {seconds} s"),
                    "Check its cable and its power, then run `mayday doctor`.",
                )
            });
        }
        match (shared.fault.get(), shared.interlock.stop_reason()) {
            (Some(fault), _) => Err(fault.clone()),
            (None, Some(reason)) => Err(DeviceError::new(reason, "Transmission has stopped.")),
            (None, None) => Ok(()),
        }
    }

    /// Queues the next samples, after [`Self::begin`], without waiting. Full scale is 1.
    pub fn transmit(&mut self, samples: &[Complex32]) {
        let start = self.next_transmitted;
        self.next_transmitted += samples.len() as i64;
        let Some(outgoing) = &self.outgoing else {
            return;
        };
        let mut packet = outgoing.spare();
        packet.start = start;
        packet.samples.clear();
        packet.samples.extend_from_slice(samples);
        // The thread counts what is left out of a full queue as late.
        let _ = outgoing.full.try_send(packet);
    }

    /// A view of the counts.
    pub fn meter(&self) -> Meter {
        self.shared.meter.clone()
    }

    /// Stops both streams, and says whether the device failed.
    pub fn close(mut self) -> Result<(), DeviceError> {
        self.stop_threads();
        self.shared.fault.get().cloned().map_or(Ok(()), Err)
    }

    /// A thread that is stuck in a driver is left behind, so that the results are still written.
    fn stop_threads(&mut self) {
        self.shared.is_closing.store(true, Ordering::Relaxed);
        (self.incoming, self.outgoing) = (None, None);
        let began = Instant::now();
        for thread in self.threads.drain(..) {
            while !thread.is_finished() && began.elapsed() < self.options.watchdog {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
    }
}

impl Drop for Transceiver {
    fn drop(&mut self) {
        self.stop_threads();
    }
}

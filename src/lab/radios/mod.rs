//! Real radios: each carries one or more stations, and together they are the lab's clock.

pub mod calibration;
pub mod listen;
pub mod loopback;

mod band;
mod carrier;
mod claim;
mod open;
mod workload;

use std::time::Duration;

use mayday_hardware::radio::device::{Device, DeviceError};
use mayday_hardware::radio::priority::{Priority, lock_memory};
use mayday_hardware::radio::transceiver::{Health, Meter, Options, Transceiver};
use mayday_hardware::radio::{Radio, SampleRate};
use mayday_stack::trace::{Note, RadioHealth, Role, Trace};

use super::Controls;
use super::station::TURN;
use crate::profile::{CellName, Plan, Settings, Side};
use band::Band;
pub use open::{Refusal, clear_to_transmit, find};
use workload::Stopwatch;
pub use workload::Workload;

/// One radio, through its life.
struct Unit {
    band: Band,
    options: Options,
    /// Until it is started.
    device: Option<Device>,
    /// From then until it is closed.
    transceiver: Option<Transceiver>,
    meter: Meter,
    noted: Option<Health>,
    /// Last, so that it outlives the device.
    _claim: Option<claim::Claim>,
}

impl Unit {
    fn blame(&self, error: &DeviceError) -> String {
        let DeviceError { problem, remedy } = error;
        let remedy = remedy.trim_end_matches('.');
        format!("{}: {problem}. {remedy}", self.band.plan.name)
    }
}

/// The radios of a run.
pub(super) struct Radios {
    units: Vec<Unit>,
    controls: Controls,
    settings: Settings,
    stopwatch: Stopwatch,
    has_failed: bool,
}

impl Radios {
    /// Sets every radio up. They start with the first turn, and transmit only if armed.
    pub fn open(plan: &Plan, controls: &Controls) -> Result<Self, Refusal> {
        let mut units = Vec::new();
        for radio in &plan.radios {
            let mut config = radio.config.clone();
            config
                .tx
                .take_if(|_| !controls.interlock.allows_transmission());
            let measured = calibration::load(radio, &find(radio)?)?;
            units.push(Unit {
                _claim: open::claim(plan, radio, controls)?,
                band: Band::new(radio),
                options: open::options(plan, measured.unwrap_or(radio.delay_samples)),
                device: Some(open::open(radio, &config)?),
                transceiver: None,
                meter: Meter::default(),
                noted: None,
            });
        }
        Ok(Self {
            units,
            controls: controls.clone(),
            settings: plan.settings.clone(),
            stopwatch: Stopwatch::default(),
            has_failed: false,
        })
    }

    fn band(&mut self, side: Option<Side>, cell: CellName) -> &mut Band {
        let mut bands = self.units.iter_mut().map(|unit| &mut unit.band);
        let band =
            bands.find(|band| side.is_none_or(|side| side == band.plan.side) && band.carries(cell));
        band.expect("a plan has a radio for each cell of each side that it plays")
    }

    pub fn carrier(&mut self, side: Side, cell: CellName, rate: SampleRate) -> Box<dyn Radio> {
        self.band(Some(side), cell).add_carrier(cell, rate)
    }

    pub fn probe(
        &mut self,
        cell: CellName,
        sender: Side,
        rate: SampleRate,
        hz: f64,
    ) -> Box<dyn Radio> {
        self.band(None, cell).add_probe(cell, sender, rate, hz)
    }

    /// Starting a stream can take a second, so the clocks begin only once all have started.
    fn start(&mut self) -> Result<(), String> {
        if self.settings.realtime_priority {
            // Without the right to, a page that the system has dropped may make a subframe late.
            let _ = lock_memory();
        }
        for unit in &mut self.units {
            let Some(device) = unit.device.take() else {
                continue;
            };
            let started = Transceiver::start(device, unit.options, &self.controls.interlock);
            let transceiver = started.map_err(|error| unit.blame(&error))?;
            unit.meter = transceiver.meter();
            unit.transceiver = Some(transceiver);
            let name = unit.band.plan.name.clone();
            self.controls.meters().push((name, unit.meter.clone()));
        }
        if self.settings.realtime_priority {
            // `mayday doctor` reports a refusal. Lateness is counted either way.
            let _ = Priority::SlotWork.assume();
        }
        let transceivers = self.units.iter_mut().flat_map(|unit| &mut unit.transceiver);
        transceivers.for_each(Transceiver::begin);
        self.transmit(Duration::ZERO);
        Ok(())
    }

    /// Waits until every radio has received up to lab time `now`.
    pub fn receive(&mut self, now: Duration) -> Result<(), String> {
        let received = self.try_to_receive(now);
        self.has_failed |= received.is_err();
        received
    }

    fn try_to_receive(&mut self, now: Duration) -> Result<(), String> {
        if now == TURN {
            self.start()?;
        }
        self.stopwatch.pause();
        for unit in &mut self.units {
            if let Some(transceiver) = &mut unit.transceiver {
                let received = transceiver.receive(unit.band.room_until(now));
                received.map_err(|error| unit.blame(&error))?;
            }
        }
        self.stopwatch.resume();
        self.units.iter_mut().for_each(|unit| unit.band.separate());
        Ok(())
    }

    /// After the turn at `now`, no station can add anything before the horizon of the next.
    pub fn transmit(&mut self, now: Duration) {
        let horizon = now + TURN + self.settings.transmit_lead;
        for unit in &mut self.units {
            if let Some(transceiver) = &mut unit.transceiver {
                transceiver.transmit(unit.band.sum_until(horizon));
            }
        }
    }

    pub fn late_bursts(&self) -> u64 {
        self.units.iter().map(|unit| unit.band.late_bursts()).sum()
    }

    pub fn note_health(&mut self, trace: &Trace) {
        for unit in &mut self.units {
            let health = unit.meter.health();
            if unit.noted.replace(health) != Some(health) {
                let note = Note::Health(RadioHealth {
                    radio: unit.band.plan.name.clone(),
                    late_ms: health.late_ms,
                    underflows: health.underflows,
                    overflows: health.overflows,
                    lost_ms: health.lost_ms,
                    clipped_tx: health.clipped_tx,
                    clipped_rx: health.clipped_rx,
                });
                trace.note(Role::Lab.node(), note);
            }
        }
    }

    /// Switches the radios off, and says what spoils a run of this length, unless one has failed
    /// already.
    pub fn close(&mut self, length: Duration) -> Vec<String> {
        let mut faults = Vec::new();
        let limit = self.settings.loss_limit_percent;
        for unit in &mut self.units {
            let closed = unit.transceiver.take().map(Transceiver::close);
            if let Some(Err(error)) = closed {
                faults.push(unit.blame(&error));
            }
            let health = unit.meter.health();
            let spoilt_ms = health.late_ms.max(health.underflows) + health.lost_ms;
            let percent = 100.0 * spoilt_ms as f64 / length.as_millis().max(1) as f64;
            if percent > limit {
                faults.push(format!(
                    "{} was late or lost samples in {percent:.2}% of the subframes, and \
                     bench.loss_limit_percent is {limit}. Run `mayday doctor`",
                    unit.band.plan.name
                ));
            }
        }
        faults.retain(|_| !self.has_failed);
        self.controls.meters().clear();
        if self.settings.realtime_priority {
            // Lowering a priority needs no right.
            let _ = Priority::Ordinary.assume();
        }
        faults
    }

    pub fn workload(&self) -> Option<Workload> {
        self.stopwatch.workload()
    }
}

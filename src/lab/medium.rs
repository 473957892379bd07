//! What the stations' radios are on, and what moves lab time: the virtual air, or real radios.

use std::time::Duration;

use mayday_hardware::radio::air::{Air, AirConfig, FrontEnd, Owner, Profile, Site};
use mayday_hardware::radio::{Radio, SampleRate};
use mayday_stack::trace::{Note, Role, Trace};

use super::radios::{Radios, Refusal, Workload};
use super::station::TURN;
use super::{Controls, radios};
use crate::profile::{CellName, Plan, Side};

pub enum Medium {
    Air(Air),
    Radios(Box<Radios>),
}

impl Medium {
    /// Opens the plan's radios, if it has any. Nothing is transmitted yet.
    pub fn open(plan: &Plan, controls: &Controls) -> Result<Self, Refusal> {
        if plan.radios.is_empty() {
            return Ok(Self::Air(Air::new(AirConfig {
                snr_db: plan.settings.snr_db,
                transmit_lead: plan.settings.transmit_lead,
                front_end: FrontEnd {
                    dc_offset_db: plan.settings.dc_offset_db,
                    iq_gain_db: plan.settings.iq_gain_db,
                    iq_phase_degrees: plan.settings.iq_phase_degrees,
                    adc_bits: plan.settings.adc_bits,
                },
                seed: plan.seed,
            })));
        }
        radios::clear_to_transmit(plan, controls)?;
        Ok(Self::Radios(Box::new(Radios::open(plan, controls)?)))
    }

    /// A radio for one station. Its site matters on the virtual air alone.
    pub fn radio(
        &mut self,
        side: Side,
        cell: CellName,
        rate: SampleRate,
        mut site: Site,
    ) -> Box<dyn Radio> {
        if side == Side::Network {
            site.owner = Owner::Cell(cell as u8);
        }
        if let Some(fading) = site
            .fading
            .as_mut()
            .filter(|_| cell.first() == CellName::Gsm)
        {
            fading.profile = Profile::TypicalUrban;
        }
        match self {
            Self::Air(air) => Box::new(air.radio(rate, site)),
            Self::Radios(radios) => radios.carrier(side, cell, rate),
        }
    }

    /// A receiver that records what one side sends on a cell's carrier.
    pub fn probe(
        &mut self,
        cell: CellName,
        sender: Side,
        rate: SampleRate,
        carrier_hz: f64,
    ) -> Box<dyn Radio> {
        match self {
            Self::Air(air) => {
                Box::new(air.probe(rate, carrier_hz).hearing(sender == Side::Network))
            }
            Self::Radios(radios) => radios.probe(cell, sender, rate, carrier_hz),
        }
    }

    /// Lets a turn pass, which ends at lab time `now`. An error ends the run.
    pub fn advance(&mut self, now: Duration) -> Result<(), String> {
        match self {
            Self::Air(air) => {
                air.advance(TURN);
                Ok(())
            }
            Self::Radios(radios) => radios.receive(now),
        }
    }

    /// Sends what the stations have queued in the turn at `now`.
    pub fn end_turn(&mut self, now: Duration) {
        if let Self::Radios(radios) = self {
            radios.transmit(now);
        }
    }

    pub fn air(&self) -> Option<&Air> {
        match self {
            Self::Air(air) => Some(air),
            Self::Radios(_) => None,
        }
    }

    /// How many bursts the stations gave after their transmit horizon.
    pub fn late_bursts(&self) -> u64 {
        match self {
            Self::Air(air) => air.late_bursts(),
            Self::Radios(radios) => radios.late_bursts(),
        }
    }

    /// Traces the counts of each real radio, if they have changed.
    pub fn note_health(&mut self, trace: &Trace) {
        if let Self::Radios(radios) = self {
            radios.note_health(trace);
        }
    }

    /// Switches real radios off after a run of `length`, and traces what they did wrong.
    pub fn close(&mut self, trace: &Trace, length: Duration) -> Option<Workload> {
        let Self::Radios(radios) = self else {
            return None;
        };
        let faults = radios.close(length);
        radios.note_health(trace);
        for reason in faults {
            trace.note(Role::Lab.node(), Note::Fault { reason });
        }
        radios.workload()
    }
}

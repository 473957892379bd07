//! Puts the network and the UEs on the virtual air, and runs its clock.

use std::path::Path;
use std::time::Duration;

use mayday_hardware::radio::air::{Air, AirConfig, Site};
use mayday_phy::gsm::CellTiming;
use mayday_phy::gsm::slot::FrameNumber;
use mayday_phy::lte::slot::Tti;
use mayday_stack::runtime::rng;
use mayday_stack::speech::Recordings;
use mayday_stack::trace::{Note, Role, Trace};
use mayday_stack::ue;
use rand::RngExt;

use super::Run;
use super::handset::{self, Handset};
use super::network::Network;
use super::recorder::Recorder;
use super::station::{Station, TURN, bts, enb, lte_ue, ms};
use crate::profile::Plan;
use crate::verdict::Frame;

/// Procedures run until idle once in this long.
const TICK: Duration = Duration::from_millis(1);
/// The limits of what the seed draws: about 0.8 ppm of band 3, and 3 km.
const RANDOM_CFO_HZ: f64 = 1500.0;
const RANDOM_DELAY_US: f64 = 10.0;
/// The late count is noted at most this often.
const HEALTH_PERIOD_MS: u128 = 500;

/// Everything that runs.
pub struct Bench {
    pub trace: Trace,
    /// Lab time.
    pub now: Duration,
    air: Air,
    stations: Vec<Box<dyn Station>>,
    recorder: Recorder,
    ues: Vec<ue::Handle>,
    psap_heard: Recordings,
    ues_heard: Vec<Recordings>,
    late_bursts: u64,
}

impl Bench {
    pub fn new(plan: &Plan, trace: Trace, iq_folder: Option<&Path>) -> Self {
        let air = Air::new(AirConfig {
            snr_db: plan.settings.snr_db,
            transmit_lead: plan.settings.transmit_lead,
            seed: plan.seed,
        });
        let subscribers = handset::subscribers(plan);
        let network = Network::spawn(plan, &subscribers, &trace);
        let mut bench = Self {
            trace,
            now: Duration::ZERO,
            air,
            stations: Vec::new(),
            recorder: Recorder::default(),
            ues: Vec::new(),
            psap_heard: network.psap_heard.clone(),
            ues_heard: Vec::new(),
            late_bursts: 0,
        };
        bench.add_cells(plan, network);
        for subscriber in &subscribers {
            let handset = Handset::spawn(plan, subscriber, &bench.trace);
            bench.add_handset(plan, handset);
        }
        // Last, because a radio's noise depends on how many came before it.
        if let Some(folder) = iq_folder {
            bench.recorder = Recorder::new(plan, &bench.air, folder);
        }
        bench
    }

    fn add_cells(&mut self, plan: &Plan, network: Network) {
        let mut rng = rng(plan.seed, "frame timing");
        if let Some(mac) = network.lte {
            let rate = enb::sample_rate(plan.settings.bandwidth);
            let timing = enb::FrameTiming {
                tti: Tti::new(rng.random()),
                start: rng.random_range(0..rate.samples_in(TICK)),
            };
            let radio = Box::new(self.air.radio(rate, Site::CELLS));
            let station = enb::Enb::new(radio, mac, plan.settings.earfcn, timing);
            self.stations.push(Box::new(station));
        }
        if let Some(link) = network.gsm {
            let timing = CellTiming {
                frame: FrameNumber::new(rng.random()),
                start: rng.random_range(0..bts::SAMPLE_RATE.samples_in(5 * TICK)) as i64,
            };
            let radio = Box::new(self.air.radio(bts::SAMPLE_RATE, Site::CELLS));
            self.stations
                .push(Box::new(bts::Bts::new(radio, link, timing)));
        }
    }

    fn add_handset(&mut self, plan: &Plan, handset: Handset) {
        let settings = &plan.settings;
        let mut rng = rng(plan.seed, &format!("site of {}", handset.node));
        let cfo_hz = rng.random_range(-RANDOM_CFO_HZ..RANDOM_CFO_HZ);
        let delay_us = rng.random_range(0.0..RANDOM_DELAY_US);
        let site = Site {
            cfo_hz: settings.cfo_hz.unwrap_or(cfo_hz),
            delay: Duration::from_secs_f64(settings.delay_us.unwrap_or(delay_us) / 1e6),
        };
        let lte_radio = Box::new(self.air.radio(enb::sample_rate(settings.bandwidth), site));
        let gsm_radio = Box::new(self.air.radio(bts::SAMPLE_RATE, site));
        self.stations
            .push(Box::new(lte_ue::LteUe::new(lte_radio, handset.lte)));
        self.stations
            .push(Box::new(ms::Ms::new(gsm_radio, handset.gsm)));
        self.ues.push(handset.handle);
        self.ues_heard.push(handset.heard);
    }

    /// Gives every UE the same command.
    pub fn command(&self, command: &ue::Command) {
        self.ues.iter().for_each(|ue| ue.send(command.clone()));
    }

    /// Does a millisecond of slot work, then lets the procedures run until idle.
    pub async fn tick(&mut self) {
        let end = self.now + TICK;
        while self.now < end {
            self.air.advance(TURN);
            self.now += TURN;
            self.stations
                .iter_mut()
                .for_each(|station| station.take_turn());
            self.recorder.record(self.now);
        }
        let bursts = self.air.late_bursts();
        if bursts > self.late_bursts && self.now.as_millis().is_multiple_of(HEALTH_PERIOD_MS) {
            self.late_bursts = bursts;
            self.trace.note(Role::Lab.node(), Note::Late { bursts });
        }
        tokio::time::sleep(TICK).await;
    }

    pub fn finish(self, frames: Vec<Frame>) -> Run {
        let ue_calls = self.ues_heard.iter().flat_map(Recordings::calls);
        Run {
            frames,
            lab_time: self.now,
            psap_audio: self.psap_heard.calls().concat(),
            ue_audio: ue_calls.flatten().collect(),
            recording_error: self.recorder.finish().err(),
        }
    }
}

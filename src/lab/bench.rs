//! Puts the network and the UEs on their radios, and runs the clock.

use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use mayday_hardware::radio::air::{Fading, Owner, Site};
use mayday_hardware::radio::{Radio, SampleRate};
use mayday_hardware::tun::Tun;
use mayday_phy::gsm::CellTiming;
use mayday_phy::gsm::slot::FrameNumber;
use mayday_phy::lte::slot::Tti;
use mayday_phy::nr::slot::Slot;
use mayday_stack::runtime::rng;
use mayday_stack::speech::Recordings;
use mayday_stack::trace::{Note, Role, Trace};
use rand::RngExt;

use super::console::{Console, Panel};
use super::handset::{self, Handset};
use super::medium::Medium;
use super::network::Network;
use super::recorder::Recorder;
use super::station::{Station, TURN, bts, enb, gnb, lte_ue, ms, nr_ue};
use super::switchboard::Switchboard;
use super::tun::Bridge;
use super::user::User;
use super::{Archive, Controls, Run, Track};
use crate::profile::{CellName, Plan, Side, Step};
use crate::verdict::{Frame, Log};

/// Procedures run until idle once in this long.
const TICK: Duration = Duration::from_millis(1);
/// The limits of what the seed draws: about 0.8 ppm of band 3, and 3 km.
const RANDOM_CFO_HZ: f64 = 1500.0;
const RANDOM_DELAY_US: f64 = 10.0;
/// The counts are noted at most this often.
const HEALTH_PERIOD_MS: u128 = 500;

/// Everything that runs.
pub struct Bench {
    pub trace: Trace,
    /// Lab time.
    pub now: Duration,
    pub user: User,
    pub archive: Archive,
    medium: Medium,
    controls: Controls,
    console: Option<Rc<Console>>,
    /// None in a lab that plays only the UE.
    switchboard: Option<Switchboard>,
    bridge: Option<Bridge>,
    is_over: bool,
    stations: Vec<Box<dyn Station>>,
    recorder: Recorder,
    psap_heard: Option<Recordings>,
    ues_heard: Vec<Recordings>,
    psap_audio: Track,
    ue_audio: Track,
    late_bursts: u64,
}

impl Bench {
    pub fn new(
        plan: &Plan,
        medium: Medium,
        controls: &Controls,
        trace: Trace,
        iq_folder: Option<&Path>,
        console: Option<Rc<Console>>,
    ) -> Self {
        let mut bench = Self {
            user: User::new(plan, controls.operator(), &trace),
            trace,
            now: Duration::ZERO,
            medium,
            controls: controls.clone(),
            console,
            switchboard: None,
            bridge: None,
            is_over: false,
            stations: Vec::new(),
            recorder: Recorder::default(),
            psap_heard: None,
            ues_heard: Vec::new(),
            archive: Archive::new(&plan.scenario),
            psap_audio: Track::default(),
            ue_audio: Track::default(),
            late_bursts: 0,
        };
        let subscribers = handset::subscribers(plan);
        let mut utran = None;
        if plan.plays(Side::Network) {
            let network = Network::spawn(plan, &subscribers, &bench.trace);
            utran.clone_from(&network.utran);
            bench.psap_heard = Some(network.psap_heard.clone());
            let air = bench.medium.air().cloned();
            bench.switchboard = Some(Switchboard::new(plan, &network, &subscribers, air));
            bench.add_cells(plan, network);
        }
        for subscriber in &handset::emulated(plan, &subscribers) {
            let handset = Handset::spawn(plan, subscriber, utran.clone(), &bench.trace);
            bench.user.hold(handset.handle.clone(), subscriber);
            bench.add_handset(plan, handset);
        }
        // Last, because a radio's noise depends on how many came before it.
        if let Some(folder) = iq_folder {
            bench.recorder = Recorder::new(plan, &mut bench.medium, folder);
        }
        bench
    }

    fn cell_radio(&mut self, cell: CellName, rate: SampleRate) -> Box<dyn Radio> {
        self.medium.radio(Side::Network, cell, rate, Site::CELLS)
    }

    fn panel(&mut self, cell: CellName) -> Panel {
        let switchboard = self.switchboard.as_mut();
        let panel = switchboard.map(|board| board.panel(cell, self.console.as_deref()));
        panel.unwrap_or_default()
    }

    fn add_cells(&mut self, plan: &Plan, network: Network) {
        let mut rng = rng(plan.seed, "frame timing");
        for (cell, mut mac) in network.lte {
            mac.fix_load(plan.settings.fixed_load_prb);
            let rate = enb::sample_rate(plan.settings.bandwidth);
            let timing = enb::FrameTiming {
                tti: Tti::new(rng.random()),
                start: rng.random_range(0..rate.samples_in(TICK)),
            };
            let radio = self.cell_radio(cell, rate);
            let station = enb::Enb::new(radio, mac, plan.settings.lte_cell(cell).earfcn, timing);
            let station = station.with_panel(self.panel(cell));
            self.stations.push(Box::new(station));
        }
        for (cell, link) in network.gsm {
            let timing = CellTiming {
                frame: FrameNumber::new(rng.random()),
                start: rng.random_range(0..bts::SAMPLE_RATE.samples_in(5 * TICK)) as i64,
            };
            let radio = self.cell_radio(cell, bts::SAMPLE_RATE);
            let station = bts::Bts::new(radio, link, timing).with_panel(self.panel(cell));
            self.stations.push(Box::new(station));
        }
        if let Some(mac) = network.nr {
            let carrier = mac.config().cell.carrier;
            let rate = gnb::sample_rate(&carrier);
            let timing = gnb::FrameTiming {
                slot: Slot::new(carrier.spacing, rng.random::<u16>().into()),
                start: rng.random_range(0..rate.samples_in(TICK)),
            };
            let (radio, panel) = (
                self.cell_radio(CellName::Nr, rate),
                self.panel(CellName::Nr),
            );
            self.stations
                .push(Box::new(gnb::Gnb::new(radio, mac, timing, panel)));
        }
    }

    fn add_handset(&mut self, plan: &Plan, handset: Handset) {
        let settings = &plan.settings;
        let mut rng = rng(plan.seed, &format!("site of {}", handset.node));
        let cfo_hz = rng.random_range(-RANDOM_CFO_HZ..RANDOM_CFO_HZ);
        let delay_us = rng.random_range(0.0..RANDOM_DELAY_US);
        let site = Site {
            owner: Owner::Handset(handset.node.number),
            // A reference that is given explains the offset.
            cfo_hz: (settings.cfo_hz).unwrap_or(if settings.reference_ppm == 0.0 {
                cfo_hz
            } else {
                0.0
            }),
            reference_ppm: settings.reference_ppm,
            fading: settings.fading.map(|profile| Fading {
                profile,
                doppler_hz: settings.doppler_hz,
            }),
            delay: Duration::from_secs_f64(settings.delay_us.unwrap_or(delay_us) / 1e6),
        };
        let mut radio = |cell, rate| {
            let medium = &mut self.medium;
            (plan.has(cell)).then(|| medium.radio(Side::Ue, cell, rate, site))
        };
        let lte_radio = radio(CellName::Lte, enb::sample_rate(settings.bandwidth));
        let ms = radio(CellName::Gsm, bts::SAMPLE_RATE).map(|it| ms::Ms::new(it, handset.gsm));
        if let Some(radio) = lte_radio {
            let ue = lte_ue::LteUe::new(radio, handset.lte, ms.as_ref().map(ms::Ms::radio));
            self.stations.push(Box::new(ue));
        }
        if let Some(ms) = ms {
            self.stations.push(Box::new(ms));
        }
        if plan.has(CellName::Nr) {
            let rate = gnb::sample_rate(&settings.nr.cell().carrier);
            let radio = self.medium.radio(Side::Ue, CellName::Nr, rate, site);
            self.stations
                .push(Box::new(nr_ue::NrUe::new(radio, handset.nr)));
        }
        self.ues_heard.push(handset.heard);
    }

    /// Lets this machine play the lab's host, if it has an interface for that.
    pub fn connect(&mut self, tun: Option<Tun>) {
        let ends = tun.zip(self.switchboard.as_ref());
        self.bridge = ends.map(|(tun, board)| Bridge::new(tun, &board.anchor));
    }

    /// Ends the run as inconclusive, and with it all transmission.
    pub fn stop(&mut self, reason: &str) {
        self.controls.stop(reason);
        let reason = reason.to_owned();
        self.trace.note(Role::Lab.node(), Note::Fault { reason });
        self.is_over = true;
    }

    /// Takes a step that works on the network or the air, and says what with.
    pub fn operate(&mut self, step: &Step) -> String {
        let switchboard = self.switchboard.as_mut();
        switchboard
            .map(|board| board.take(step))
            .unwrap_or_default()
    }

    /// Whether the run has been stopped, or a radio has failed. The trace says which.
    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Does a millisecond of slot work, then lets the procedures run until idle.
    pub async fn tick(&mut self) {
        let end = self.now + TICK;
        while self.now < end && !self.is_over {
            let failure = self.take_turn().err();
            let stop = self.controls.stop_reason().map(str::to_owned);
            if let Some(reason) = stop.or(failure) {
                self.trace.note(Role::Lab.node(), Note::Fault { reason });
                self.is_over = true;
            }
        }
        self.now = end;
        self.bridge.iter_mut().for_each(Bridge::tick);
        if let Err(reason) = self.user.poll() {
            self.stop(&reason);
        }
        if self.now.as_millis().is_multiple_of(HEALTH_PERIOD_MS) {
            self.note_health();
            self.collect_audio(Recordings::take_ended);
        }
        tokio::time::sleep(TICK).await;
        if let Some(console) = &self.console {
            console.tick(self.now);
        }
    }

    fn take_turn(&mut self) -> Result<(), String> {
        self.now += TURN;
        self.medium.advance(self.now)?;
        for station in &mut self.stations {
            station.take_turn();
        }
        self.medium.end_turn(self.now);
        self.recorder.record(self.now);
        Ok(())
    }

    fn collect_audio(&mut self, calls: fn(&Recordings) -> Vec<Vec<i16>>) {
        (self.psap_audio).extend(self.psap_heard.iter().flat_map(calls).collect());
        (self.ue_audio).extend(self.ues_heard.iter().flat_map(calls).collect());
    }

    fn note_health(&mut self) {
        let bursts = self.medium.late_bursts();
        if bursts > self.late_bursts {
            self.late_bursts = bursts;
            self.trace.note(Role::Lab.node(), Note::Late { bursts });
        }
        self.medium.note_health(&self.trace);
    }

    /// Switches the radios off, and reads the last of the trace.
    pub fn finish(mut self, mut log: Log, watch: &mut dyn FnMut(&Frame)) -> Run {
        let workload = self.medium.close(&self.trace, self.now);
        log.read().iter().for_each(watch);
        self.collect_audio(Recordings::calls);
        self.archive.has_stranger = log.stranger_since().is_some();
        let recorded = match log.stranger_since() {
            Some(_) => self.recorder.discard(),
            None => self.recorder.finish(),
        };
        Run {
            handset: self.user.summary.clone(),
            frames: log.frames,
            archive: self.archive,
            lab_time: self.now,
            psap_audio: self.psap_audio,
            psap_files: self.psap_heard.iter().flat_map(Recordings::files).collect(),
            ue_audio: self.ue_audio,
            recording_error: recorded.err(),
            workload,
        }
    }
}

//! A circuit-switched network and some mobiles on the virtual air.

use std::time::Duration;

use mayday::lab::station::bts::{Bts, SAMPLE_RATE};
use mayday::lab::station::ms::Ms;
use mayday::lab::station::{Station, TURN};
use mayday_codec::Description;
use mayday_codec::diameter::Subscription;
use mayday_codec::identity::{Gummei, Guti, Imsi, Lai, Plmn};
use mayday_hardware::radio::Radio;
use mayday_hardware::radio::air::{Air, AirConfig, AirRadio, Site};
use mayday_phy::Cf32;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::CellTiming;
use mayday_phy::gsm::slot::{Bsic, FrameNumber};
use mayday_stack::backhaul::Backhaul;
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::core::{hlr, hss, msc};
use mayday_stack::ims::psap;
use mayday_stack::policy::{Policy, SharedPolicy};
use mayday_stack::ran::bss;
use mayday_stack::runtime::rng;
use mayday_stack::security::{Credentials, Key, Sqn};
use mayday_stack::speech::{self, Recordings};
use mayday_stack::trace::{Body, Event, Message, Node, Role, Trace};
use mayday_stack::ue::access::geran::{
    Call, CsRegistration, Destination, Geran, Indication, Redirection, Request,
};
use mayday_stack::ue::usim::Usim;
use mayday_stack::ue::{Habits, gsm};
use serde_json::Value;
use tokio::sync::mpsc::UnboundedReceiver;

pub const LAI: Lai = Lai {
    plmn: Plmn::TEST,
    lac: 7,
};
const TICK: Duration = Duration::from_millis(1);
const PATIENCE: Duration = Duration::from_secs(40);

pub fn arfcn(number: u16) -> Arfcn {
    Arfcn::new(number, false).unwrap()
}

pub fn lte_carrier() -> Earfcn {
    Earfcn::new(1575).unwrap()
}

pub fn imsi(ue: usize) -> Imsi {
    format!("0010100000000{ue:02}").parse().unwrap()
}

/// Every subscriber has these.
const SECRETS: Credentials = Credentials::Milenage {
    k: Key([1; 16]),
    opc: Key([2; 16]),
};

/// What a UE asks for when it has fallen back from LTE.
pub fn redirect_to(carrier: u16) -> Redirection {
    Redirection {
        carriers: vec![arfcn(carrier)],
        ..Redirection::default()
    }
}

pub fn emergency_call(ue: usize) -> Call {
    let gummei = Gummei {
        plmn: Plmn::TEST,
        mme_group: 0x8001,
        mme_code: 0x5a,
    };
    Call {
        dialled: None,
        packet: Default::default(),
        redirection: redirect_to(871),
        destination: Destination::Emergency { category: Some(1) },
        imsi: imsi(ue),
        imei: "001000000000016".parse().unwrap(),
        registration: None,
        suspend: Some(Guti {
            gummei,
            m_tmsi: 0xc123_4567,
        }),
    }
}

pub struct Setup {
    pub seed: u64,
    pub snr_db: f64,
    /// One for each mobile.
    pub sites: Vec<Site>,
    /// The listed equipment.
    pub imeis: &'static [&'static str],
    pub policy: Policy,
    pub habits: Habits,
    /// What each mobile's USIM holds.
    pub secrets: Credentials,
    pub psap_hangs_up_after: Option<Duration>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            seed: 1,
            snr_db: 30.0,
            sites: vec![Site::CELLS],
            imeis: &[],
            policy: Policy::default(),
            habits: Habits::default(),
            secrets: SECRETS,
            psap_hangs_up_after: None,
        }
    }
}

pub struct Ue {
    pub geran: Geran,
    pub heard: Recordings,
    pub is_answered: bool,
    pub finished: Option<(Option<CsRegistration>, Vec<Earfcn>)>,
}

pub struct Bench {
    pub backhaul: Backhaul,
    pub ues: Vec<Ue>,
    pub psap_heard: Recordings,
    pub events: Vec<Event>,
    /// The downlink since [`Self::record_downlink`].
    pub downlink: Vec<Cf32>,
    pub cell_is_on: bool,
    air: Air,
    cell: Bts,
    mobiles: Vec<Ms>,
    probe: Option<AirRadio>,
    trace: UnboundedReceiver<Event>,
}

impl Bench {
    pub fn new(setup: Setup) -> Self {
        let Setup { seed, snr_db, .. } = setup;
        let air = Air::new(AirConfig {
            front_end: Default::default(),
            snr_db,
            transmit_lead: Duration::from_millis(2),
            seed,
        });
        let (trace, reader) = Trace::new();
        let backhaul = Backhaul::new(trace.clone());
        let psap_heard = spawn_core(&setup, &backhaul);
        let cell = spawn_cell(&setup, &backhaul, &air);
        let spawn_ue = |(number, &site)| {
            let node = Node {
                role: Role::Ue,
                number,
            };
            let config = gsm::Config {
                utran: None,
                node,
                carriers: vec![arfcn(871)],
                voice: speech::caller(),
                seed,
                usim: Usim::new(setup.secrets.clone()).used_until(Sqn(setup.habits.sqn)),
                habits: setup.habits,
            };
            let gsm::Mobile { geran, link, heard } = gsm::spawn(config, &trace);
            let ue = Ue {
                geran,
                heard,
                is_answered: false,
                finished: None,
            };
            (ue, Ms::new(Box::new(air.radio(SAMPLE_RATE, site)), link))
        };
        let (ues, mobiles) = (1..).zip(&setup.sites).map(spawn_ue).unzip();
        Self {
            backhaul,
            ues,
            psap_heard,
            events: Vec::new(),
            downlink: Vec::new(),
            cell_is_on: true,
            air,
            cell,
            mobiles,
            probe: None,
            trace: reader,
        }
    }

    pub fn record_downlink(&mut self) {
        self.probe = Some(self.air.probe(SAMPLE_RATE, arfcn(871).downlink_hz()));
    }

    pub fn dial(&mut self, ue: usize, call: Call) {
        let ue = &mut self.ues[ue];
        (ue.is_answered, ue.finished) = (false, None);
        ue.geran.send(Request::Call(Box::new(call)));
    }

    /// Waits until every call is answered, lets them talk, and hangs up.
    pub async fn talk(&mut self, time: Duration) {
        self.run_until(|bench| bench.ues.iter().all(|ue| ue.is_answered))
            .await;
        self.run_for(time).await;
        self.ues
            .iter()
            .for_each(|ue| ue.geran.send(Request::HangUp));
        self.finish().await;
    }

    pub async fn finish(&mut self) {
        self.run_until(|bench| bench.ues.iter().all(|ue| ue.finished.is_some()))
            .await;
    }

    pub async fn run_for(&mut self, time: Duration) {
        for _ in 0..time.as_millis() {
            self.tick().await;
        }
    }

    pub async fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        for _ in 0..PATIENCE.as_millis() {
            if is_done(self) {
                return assert_eq!(self.air.late_bursts(), 0);
            }
            self.tick().await;
        }
        panic!("waited in vain:\n{}", self.log());
    }

    async fn tick(&mut self) {
        for _ in 0..TICK.as_micros() / TURN.as_micros() {
            self.air.advance(TURN);
            if self.cell_is_on {
                self.cell.take_turn();
            }
            self.mobiles.iter_mut().for_each(Ms::take_turn);
            if let Some(probe) = &mut self.probe {
                self.downlink.extend(probe.receive().samples);
            }
        }
        tokio::time::sleep(TICK).await;
        self.events
            .extend(std::iter::from_fn(|| self.trace.try_recv().ok()));
        for ue in &mut self.ues {
            match ue.geran.try_recv() {
                Some(Indication::Answered) => ue.is_answered = true,
                Some(Indication::Finished(visit)) => {
                    ue.finished = Some((visit.registration, visit.return_to))
                }
                Some(Indication::CellChanged) | None => {}
            }
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = (&Event, &Message)> {
        self.events.iter().filter_map(|event| match &event.body {
            Body::Message(message) => Some((event, message)),
            Body::Note(_) => None,
        })
    }

    /// The fields of each message that is written so in [`Self::log`].
    pub fn fields(&self, line: &str) -> Vec<Value> {
        let all = self
            .messages()
            .map(|(event, message)| summarise(event, message));
        all.filter(|(summary, _)| summary == line)
            .map(|(_, fields)| fields)
            .collect()
    }

    /// Panics unless the log has these lines in this order.
    pub fn assert_flow(&self, flow: &[&str]) {
        let mut lines = self
            .messages()
            .map(|(event, message)| summarise(event, message).0);
        for expected in flow {
            assert!(
                lines.any(|line| line == *expected),
                "no {expected} in its place:\n{}",
                self.log()
            );
        }
    }

    /// Everything but speech.
    pub fn log(&self) -> String {
        let line = |event: &Event| match &event.body {
            Body::Message(message) => format!("{:?} {}\n", event.time, summarise(event, message).0),
            Body::Note(note) => format!("{:?} {} {note:?}\n", event.time, event.from),
        };
        self.events
            .iter()
            .map(line)
            .filter(|line| !line.ends_with("Speech\n"))
            .collect()
    }
}

fn summarise(event: &Event, message: &Message) -> (String, Value) {
    let unreadable = |_| Description::new("Undecoded message", &Value::Null);
    let Description { name, fields } = message
        .layer
        .describe(&message.bytes)
        .unwrap_or_else(unreadable);
    (format!("{}>{} {name}", event.from, event.to), fields)
}

/// The HLR knows the first nine UEs.
fn spawn_core(setup: &Setup, backhaul: &Backhaul) -> Recordings {
    let subscriber = |ue| {
        let subscription = Subscription::ordinary(format!("555100{ue}").parse().unwrap());
        let record = hss::Subscriber {
            credentials: SECRETS,
            sqn: Sqn(0),
            subscription,
        };
        (imsi(ue), record)
    };
    let records = (0..9).map(subscriber).collect();
    let hlr = hlr::Config {
        node: Role::Hlr.node(),
        number: "5553000".parse().unwrap(),
        subscribers: hss::Subscribers::new(records, None, rng(setup.seed, "HLR")),
    };
    hlr::spawn(hlr, backhaul);
    let msc = msc::Config {
        node: Role::Msc.node(),
        number: "5552000".parse().unwrap(),
        guests: GuestList {
            imsis: (0..9).map(imsi).collect(),
            imeis: setup.imeis.iter().map(|it| it.parse().unwrap()).collect(),
        },
        hlr: Role::Hlr.node(),
        psap: Role::Psap.node(),
        seed: setup.seed,
        policy: SharedPolicy::new(setup.policy.into()),
    };
    msc::spawn(msc, backhaul);
    let psap = psap::Config {
        node: Role::Psap.node(),
        prompt: speech::prompt(),
        hang_up_after: setup.psap_hangs_up_after,
    };
    psap::spawn(psap, backhaul).heard
}

fn spawn_cell(setup: &Setup, backhaul: &Backhaul, air: &Air) -> Bts {
    let config = bss::Config {
        site: Default::default(),
        node: Role::Bss.node(),
        msc: Role::Msc.node(),
        arfcn: arfcn(871),
        bsic: Bsic::new(0o52).unwrap(),
        lai: LAI,
        cell_id: 1,
        lte_neighbours: vec![lte_carrier()],
        policy: SharedPolicy::new(setup.policy.into()),
    };
    // The hyperframe ends during the call.
    let timing = CellTiming {
        frame: FrameNumber::new(FrameNumber::PERIOD - 700 - 37 * setup.seed as u32),
        start: 1234,
    };
    let radio = Box::new(air.radio(SAMPLE_RATE, Site::CELLS));
    Bts::new(radio, bss::spawn(config, backhaul), timing)
}

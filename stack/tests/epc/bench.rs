//! An EPC with UEs around it, and the means to read its trace.

use std::rc::Rc;
use std::time::Duration;

use mayday_codec::diameter::Subscription;
use mayday_codec::identity::{Gummei, Imsi, Lai, Plmn, Tai};
use mayday_codec::nas::EmergencyNumber;
use mayday_codec::{Description, Layer};
use mayday_stack::backhaul::Backhaul;
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::core::{gateway, hss, mme};
use mayday_stack::runtime::rng;
use mayday_stack::security::{Ciphering, Credentials, Integrity, Key};
use mayday_stack::trace::{Body, Event, Message, Node, Note, Role, Trace};
use mayday_stack::ue::{self, Command};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::stand_ins::{self, Knobs};

pub const TAI: Tai = Tai {
    plmn: Plmn::TEST,
    tac: 7,
};
pub const LAI: Lai = Lai {
    plmn: Plmn::TEST,
    lac: 23,
};
pub const ANNOUNCED: &str = "55501";
pub const IMEI: &str = "001234567890123";
pub const PING: Command = Command::Ping(gateway::ADDRESS);
/// The HSS knows the UEs up to this number.
pub const SUBSCRIBERS: u8 = 4;

pub struct Bench {
    pub backhaul: Backhaul,
    pub knobs: Rc<Knobs>,
    pub config: mme::Config,
    /// Those of the UEs that are made from now on.
    pub habits: ue::Habits,
    events: UnboundedReceiver<Event>,
}

pub fn imsi(number: u8) -> Imsi {
    format!("00101000000000{number}").parse().unwrap()
}

pub fn credentials(number: u8) -> Credentials {
    Credentials::Milenage {
        k: Key([number; 16]),
        opc: Key([0x5a; 16]),
    }
}

pub fn dial(number: &str) -> Command {
    Command::Dial(number.parse().unwrap())
}

fn handset(number: u8) -> Node {
    Node {
        role: Role::Ue,
        number,
    }
}

impl Bench {
    pub fn new() -> Self {
        Self::with_algorithms(Ciphering::Null, Integrity::Aes)
    }

    pub fn with_algorithms(ciphering: Ciphering, integrity: Integrity) -> Self {
        let (trace, events) = Trace::new();
        let config = mme::Config {
            node: Role::Mme.node(),
            gummei: Gummei {
                plmn: Plmn::TEST,
                mme_group: 2,
                mme_code: 1,
            },
            guests: GuestList {
                imsis: (1..=SUBSCRIBERS).map(imsi).collect(),
                imeis: Vec::new(),
            },
            hss: Role::Hss.node(),
            sgw: Role::Sgw.node(),
            pgw: Role::Pgw.node(),
            vlr: Some(mme::Vlr {
                node: Role::Msc.node(),
                lai: LAI,
            }),
            amf: None,
            areas: Default::default(),
            neighbours: Vec::new(),
            ciphering,
            integrity,
            emergency_numbers: vec![EmergencyNumber {
                number: ANNOUNCED.parse().unwrap(),
                category: 2,
            }],
            handsets: (1..=SUBSCRIBERS).map(|n| (imsi(n), handset(n))).collect(),
            policy: Default::default(),
        };
        let bench = Self {
            backhaul: Backhaul::new(trace),
            knobs: Rc::default(),
            config,
            habits: ue::Habits::default(),
            events,
        };
        bench.restart_core(1);
        stand_ins::spawn_vlr(&bench.backhaul, bench.knobs.clone());
        bench
    }

    /// New nodes, which know nothing of what went before, take over the old ones' ports.
    pub fn restart_core(&self, seed: u64) -> (hss::Subscribers, gateway::Anchor) {
        let subscriber = |number| hss::Subscriber {
            credentials: credentials(number),
            sqn: Default::default(),
            subscription: Subscription::ordinary(format!("1555010{number}").parse().unwrap()),
        };
        let subscribers = (1..=SUBSCRIBERS)
            .map(|n| (imsi(n), subscriber(n)))
            .collect();
        let config = hss::Config {
            node: self.config.hss,
            plmn: Plmn::TEST,
            subscribers: hss::Subscribers::new(subscribers, None, rng(seed, "hss")),
        };
        let store = config.subscribers.clone();
        hss::spawn(config, &self.backhaul);
        gateway::spawn_sgw(self.config.sgw, &self.backhaul);
        let anchor = gateway::spawn_pgw(self.config.pgw, &self.backhaul);
        mme::spawn(self.config.clone(), &self.backhaul, rng(seed, "mme"));
        (store, anchor)
    }

    pub fn ue(&self, number: u8) -> ue::Handle {
        self.ue_with(number, credentials(number))
    }

    pub fn ue_with(&self, number: u8, credentials: Credentials) -> ue::Handle {
        self.ue_of_modes(number, credentials, None)
    }

    pub fn ue_of_modes(
        &self,
        number: u8,
        credentials: Credentials,
        n1_mode: Option<ue::N1Mode>,
    ) -> ue::Handle {
        let config = ue::Config {
            node: handset(number),
            imsi: imsi(number),
            imei: IMEI.parse().unwrap(),
            usim: ue::usim::Usim::new(credentials),
            habits: self.habits,
        };
        let eutra = stand_ins::spawn_enb(number, &self.backhaul, self.knobs.clone());
        let geran = stand_ins::spawn_gsm_side(self.knobs.clone());
        let (ims, client) = mayday_stack::sap::pair();
        self.knobs.ims.borrow_mut().get_or_insert(client);
        ue::spawn(
            config,
            n1_mode,
            eutra,
            geran,
            ims,
            self.backhaul.trace().clone(),
        )
    }

    /// The first UE, attached and idle.
    pub async fn idle_ue(&mut self) -> ue::Handle {
        let ue = self.ue(1);
        ue.send(Command::PowerOn);
        self.run(5)
            .await
            .shows(&["Attach Complete", "UE Context Release Complete"]);
        ue
    }

    /// What happens in the next seconds.
    pub async fn run(&mut self, seconds: u64) -> Flow {
        tokio::time::sleep(Duration::from_secs(seconds)).await;
        Flow(std::iter::from_fn(|| self.events.try_recv().ok()).collect())
    }

    pub fn set_fault(&self, fault: impl FnMut(&mut Vec<u8>) -> bool + 'static) {
        self.knobs.fault.replace(Some(Box::new(fault)));
    }
}

#[derive(Debug, PartialEq)]
pub struct Flow(pub Vec<Event>);

impl Flow {
    pub fn messages(&self) -> impl Iterator<Item = &Message> {
        self.0.iter().filter_map(|event| match &event.body {
            Body::Message(message) => Some(message),
            Body::Note(_) => None,
        })
    }

    fn described(&self) -> impl Iterator<Item = Description> {
        self.messages()
            .filter_map(|message| message.layer.describe(&message.bytes).ok())
    }

    /// Asserts that these messages come in this order. Each is a name, then any `; key=value`.
    #[track_caller]
    pub fn shows(&self, expected: &[&str]) -> &Self {
        let mut rest = self.described();
        for pattern in expected {
            let found = rest.any(|description| fits(&description, pattern));
            assert!(found, "no {pattern:?} in its place in:\n{}", self.listing());
        }
        self
    }

    #[track_caller]
    pub fn has(&self, count: usize, pattern: &str) -> &Self {
        let found = self
            .described()
            .filter(|description| fits(description, pattern))
            .count();
        assert_eq!(found, count, "{pattern:?} in:\n{}", self.listing());
        self
    }

    #[track_caller]
    pub fn remarks(&self, words: &str) -> &Self {
        let says = |event: &Event| matches!(&event.body, Body::Note(Note::Remark { text }) if text.contains(words));
        assert!(
            self.0.iter().any(says),
            "no {words:?} in:\n{}",
            self.listing()
        );
        self
    }

    /// Has Wireshark read every message.
    pub fn dissect(&self) -> Option<Vec<String>> {
        let readable = self
            .messages()
            .filter(|message| message.layer != Layer::Gtp);
        let frames: Vec<_> = readable
            .map(|message| (message.layer.name(), message.bytes.clone()))
            .collect();
        mayday_testkit::tshark::dissect(&frames)
    }

    fn listing(&self) -> String {
        let line = |event: &Event| {
            let what = match &event.body {
                Body::Message(message) => format!(
                    "{:?}",
                    message.layer.describe(&message.bytes).map(|d| format!(
                        "{} {:.150}",
                        d.name,
                        d.fields.to_string().replace('"', "")
                    ))
                ),
                Body::Note(note) => format!("{note:?}"),
            };
            format!("{:?} {} > {}: {what}\n", event.time, event.from, event.to)
        };
        self.0.iter().map(line).collect()
    }
}

fn fits(description: &Description, pattern: &str) -> bool {
    let mut parts = pattern.split("; ");
    let fields = description
        .fields
        .to_string()
        .replace(['"', '['], "")
        .replace([']', '}'], ",");
    parts.next() == Some(&description.name)
        && parts.all(|field| fields.contains(&format!("{},", field.replace('=', ":"))))
}

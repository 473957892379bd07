//! A gNB and UEs on the virtual air. The test plays the AMF, the UPF and each UE's NAS.

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday::lab::console::Panel;
use mayday::lab::station::{
    Station, TURN, gnb::FrameTiming, gnb::Gnb, gnb::sample_rate, nr_ue::NrUe,
};
use mayday::profile::{Lab, Plan};
use mayday_codec::Layer;
use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::gtpu::{self, Endpoint, GPdu, Teid};
use mayday_codec::identity::{FiveGSTmsi, Guami, NrTai, Plmn, Snssai};
use mayday_codec::key::Key;
use mayday_codec::ngap::*;
use mayday_codec::nr_rrc::{CapabilityInformation, RatContainer, RatContainerList};
use mayday_hardware::radio::air::{Air, AirConfig, Owner, Site};
use mayday_phy::nr::slot::Slot;
use mayday_stack::backhaul::{Backhaul, Socket, port};
use mayday_stack::ran::gnb;
use mayday_stack::runtime::rng;
use mayday_stack::trace::{Body, Event, Node, Role, Trace};
use mayday_stack::ue::access::nr::{self, Indication, Nr, Request};
use mayday_stack::ue::nr_rrc;
use tokio::sync::mpsc::UnboundedReceiver;

pub const KEY: Key<32> = Key([7; 32]);
pub const TAI: NrTai = NrTai {
    plmn: Plmn::TEST,
    tac: 2,
};
const GUAMI: Guami = Guami {
    plmn: Plmn::TEST,
    amf_region: 1,
    amf_set: 1,
    amf_pointer: 1,
};

pub struct Bench {
    pub air: Air,
    pub ues: Vec<Nr>,
    ng: Socket,
    n3: Socket,
    events: UnboundedReceiver<Event>,
}

/// Fails the test if lab time passes without an outcome.
async fn soon<T>(what: &str, outcome: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(Duration::from_secs(3), outcome).await;
    outcome.unwrap_or_else(|_| panic!("{what} got nothing"))
}

impl Bench {
    /// The virtual lab with these settings, once every UE has camped.
    pub async fn new(settings: &[&str]) -> Self {
        let settings: Vec<String> = settings.iter().map(|&text| text.into()).collect();
        let settings = Plan::for_bench(Lab::find("virtual").unwrap(), &settings)
            .unwrap()
            .settings;
        let (trace, events) = Trace::new();
        let backhaul = Backhaul::new(trace.clone());
        let air = Air::new(AirConfig {
            snr_db: settings.snr_db,
            transmit_lead: settings.transmit_lead,
            front_end: Default::default(),
            seed: 1,
        });
        let ng = backhaul.bind(Role::Amf.node(), port::NGAP, Layer::Ngap);
        let n3 = backhaul.bind(Role::Upf.node(), port::GTP_U, Layer::Gtp);
        let cell = settings.nr.cell();
        let (rate, slot) = (
            sample_rate(&cell.carrier),
            Slot::new(cell.carrier.spacing, -150),
        );
        let config = gnb::Config {
            node: Role::Gnb.node(),
            amf: Role::Amf.node(),
            tai: TAI,
            band: settings.nr.arfcn.band(),
            cell,
            eutra: settings.earfcn,
            handover_target: None,
            redirect_before_security: settings.nr.redirect_before_security,
            ciphering: settings.ciphering,
            integrity: settings.integrity,
            inactivity: settings.nr.inactivity,
        };
        let radio = air.radio(
            rate,
            Site {
                owner: Owner::Cell(0),
                ..Site::CELLS
            },
        );
        let timing = FrameTiming { slot, start: 1234 };
        let station = Gnb::new(
            Box::new(radio),
            gnb::spawn(config, &backhaul),
            timing,
            Panel::default(),
        );
        let (mut stations, mut ues): (Vec<Box<dyn Station>>, _) =
            (vec![Box::new(station)], Vec::new());
        for number in 1..=settings.ue_count {
            let config = nr_rrc::Config {
                fault: None,
                eutra_capability: None,
                node: Node {
                    role: Role::Ue,
                    number,
                },
                home: Plmn::TEST,
                carriers: vec![settings.nr.arfcn],
            };
            let (ue, mac) = nr_rrc::spawn(config, trace.clone(), rng(number.into(), "NR"));
            let site = Site {
                owner: Owner::Handset(number),
                cfo_hz: 900.0 - 200.0 * f64::from(number),
                delay: Duration::from_micros(1 + u64::from(number)),
                ..Site::CELLS
            };
            stations.push(Box::new(NrUe::new(Box::new(air.radio(rate, site)), mac)));
            ue.send(Request::SelectCell);
            ues.push(ue);
        }
        tokio::task::spawn_local(keep_time(air.clone(), stations));
        let mut bench = Self {
            air,
            ues,
            ng,
            n3,
            events,
        };
        assert!(matches!(
            bench.at_amf().await,
            Message::NgSetupRequest { .. }
        ));
        bench.tell_gnb(Message::NgSetupResponse {
            name: "AMF".into(),
            guami: GUAMI,
            slices: vec![Snssai::EMBB],
        });
        for ue in 0..bench.ues.len() {
            assert!(matches!(
                bench.at_ue(ue).await,
                Indication::Camped { tai: TAI, .. }
            ));
        }
        bench
    }

    pub async fn at_ue(&mut self, ue: usize) -> Indication {
        soon("the UE", self.ues[ue].recv()).await
    }

    pub async fn at_amf(&mut self) -> Message {
        Message::decode(&soon("the AMF", self.ng.recv()).await.bytes).unwrap()
    }

    /// A packet, with its tunnel and its flow.
    pub async fn at_upf(&mut self) -> (u32, u8, Vec<u8>) {
        let bytes = soon("the UPF", self.n3.recv()).await.bytes;
        let pdu = GPdu::decode(&bytes).unwrap();
        (pdu.teid.0, pdu.flow.unwrap().qfi, pdu.packet.to_vec())
    }

    pub fn tell_gnb(&self, message: Message) {
        self.ng.send(
            SocketAddrV4::new(Role::Gnb.node().address(), port::NGAP),
            message.encode(),
        );
    }

    pub fn send_down(&self, gnb: Endpoint, qfi: u8, packet: &[u8]) {
        let flow = Some(gtpu::QosFlow {
            qfi,
            is_uplink: false,
        });
        let pdu = GPdu {
            teid: gnb.teid,
            flow,
            packet,
        };
        self.n3
            .send(SocketAddrV4::new(gnb.address, port::GTP_U), pdu.encode());
    }

    pub fn request_connection(&self, ue: usize, s_tmsi: Option<FiveGSTmsi>, nas: Vec<u8>) {
        self.ues[ue].send(Request::SecurityKey(KEY));
        self.ues[ue].send(Request::Connect {
            cause: nr::EstablishmentCause::Emergency,
            s_tmsi,
            registered_amf: None,
            nas,
        });
    }

    /// Connects the first UE.
    pub async fn connect(&mut self, identity: Option<FiveGSTmsi>) -> UeIds {
        self.request_connection(0, identity, vec![1, 2, 3]);
        assert_eq!(self.at_ue(0).await, Indication::Connected);
        let Message::InitialUeMessage {
            ran_ue_id: ran,
            nas,
            cause,
            s_tmsi,
            ..
        } = self.at_amf().await
        else {
            panic!("no Initial UE Message");
        };
        assert_eq!(
            (nas, cause, s_tmsi),
            (vec![1, 2, 3], EstablishmentCause::Emergency, identity)
        );
        UeIds {
            amf: AmfUeId(9),
            ran,
        }
    }

    /// Connects it, with security and session 1. Gives the gNB's end of that session's tunnel.
    pub async fn connect_with_session(&mut self) -> (UeIds, Endpoint) {
        let ids = self.connect(None).await;
        let context = UeContext {
            sessions: vec![session(1)],
            ..context()
        };
        self.tell_gnb(Message::InitialContextSetupRequest { ids, context });
        let Message::InitialContextSetupResponse { sessions, .. } = self.at_amf().await else {
            panic!("no Initial Context Setup Response");
        };
        assert_eq!(self.at_ue(0).await, Indication::BearersEstablished(vec![1]));
        (ids, sessions[0].gnb)
    }

    /// The names of the RRC messages since the last call. No burst may have been late.
    pub fn rrc_messages(&mut self) -> Vec<String> {
        assert_eq!(self.air.late_bursts(), 0);
        let events = std::iter::from_fn(|| self.events.try_recv().ok());
        let name = |event: Event| match event.body {
            Body::Message(it) if it.layer.protocol() == "nr-rrc" => {
                Some(it.layer.describe(&it.bytes).unwrap().name)
            }
            _ => None,
        };
        events.filter_map(name).collect()
    }
}

async fn keep_time(air: Air, mut stations: Vec<Box<dyn Station>>) {
    loop {
        for _ in 0..2 {
            air.advance(TURN);
            stations.iter_mut().for_each(|station| station.take_turn());
        }
        tokio::time::sleep(2 * TURN).await;
    }
}

/// With no session, and with capabilities that the AMF has kept.
pub fn context() -> UeContext {
    let containers = vec![RatContainer::plain_nr([3].into_iter())];
    let capability = CapabilityInformation {
        rat_container_list: Some(RatContainerList { containers }),
        ..Default::default()
    };
    UeContext {
        guami: GUAMI,
        maximum_bit_rate: None,
        sessions: Vec::new(),
        slices: vec![Snssai::EMBB],
        security_capabilities: SecurityCapabilities::ALL,
        eutra_security_capabilities: SecurityCapabilities::ALL,
        security_key: KEY,
        radio_capability: Some(capability.to_stored()),
        nas: None,
        emergency_fallback: None,
    }
}

pub fn flow(qfi: u8, five_qi: u8) -> QosFlow {
    QosFlow {
        pre_emptive: false,
        qfi,
        five_qi,
        priority: 8,
        guaranteed: None,
        e_rab_id: None,
    }
}

/// With flow 1, and a tunnel of its own number.
pub fn session(id: u8) -> SessionToSetUp {
    SessionToSetUp {
        id,
        slice: Snssai::EMBB,
        maximum_bit_rate: None,
        upf: Endpoint {
            address: Role::Upf.node().address(),
            teid: Teid(id.into()),
        },
        flows: vec![flow(1, 9)],
        nas: None,
    }
}

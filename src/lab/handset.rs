//! Whom the lab serves, and the emulated UEs.

use mayday_codec::identity::{Imei, Imsi, PhoneNumber};
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::link::gsm::MobileLink;
use mayday_stack::link::ideal;
use mayday_stack::link::lte::mac::ue::Mac;
use mayday_stack::link::nr;
use mayday_stack::runtime::rng;
use mayday_stack::security::{Credentials, Key, Sqn};
use mayday_stack::speech::{self, Recordings};
use mayday_stack::trace::{Node, Role, Trace};
use mayday_stack::ue;
use rand::RngExt;

use crate::profile::{CellName, Plan, Side, Sim};

/// A UE with its SIM and its number.
#[derive(Clone)]
pub struct Subscriber {
    pub node: Node,
    pub imsi: Imsi,
    pub imei: Imei,
    pub msisdn: PhoneNumber,
    pub credentials: Credentials,
}

/// One for each listed SIM, or else for each UE of the run.
pub fn subscribers(plan: &Plan) -> Vec<Subscriber> {
    let subscriber = |number: u8| {
        let listed = plan.lab.sims.get(usize::from(number) - 1).cloned();
        let sim = listed.unwrap_or_else(|| made_up_sim(plan, number));
        Subscriber {
            node: Node {
                role: Role::Ue,
                number,
            },
            imsi: sim.imsi,
            imei: sim.imei.unwrap_or_else(|| test_imei(number)),
            msisdn: format!("5551{number:03}").parse().expect("digits"),
            credentials: sim.credentials,
        }
    };
    let listed = u8::try_from(plan.lab.sims.len()).unwrap_or(u8::MAX);
    let count = listed.max(plan.settings.ue_count);
    (1..=count).map(subscriber).collect()
}

/// Those that the lab plays itself, as they will name themselves.
pub fn emulated(plan: &Plan, subscribers: &[Subscriber]) -> Vec<Subscriber> {
    let settings = &plan.settings;
    if !plan.plays(Side::Ue) {
        return Vec::new();
    }
    let mut ues = subscribers[..settings.ue_count.into()].to_vec();
    if let Some(imsi) = &settings.ue_imsi {
        ues[0].imsi = imsi.clone();
    }
    if let Some(imei) = &settings.ue_imei {
        ues[0].imei = imei.clone();
    }
    ues
}

/// A lab that lists any equipment lists its own UEs' too, and so does one whose UEs have no SIM.
pub fn guest_list(plan: &Plan) -> GuestList {
    let subscribers = subscribers(plan);
    let named = plan.lab.sims.iter().filter_map(|sim| sim.imei.as_ref());
    let mut imeis: Vec<Imei> = named.chain(&plan.settings.imeis).cloned().collect();
    if (!imeis.is_empty() || plan.settings.habits.lacks_sim) && plan.plays(Side::Ue) {
        imeis.extend(subscribers.iter().map(|ue| ue.imei.clone()));
    }
    GuestList {
        imsis: subscribers.into_iter().map(|ue| ue.imsi).collect(),
        imeis,
    }
}

fn made_up_sim(plan: &Plan, number: u8) -> Sim {
    let network = plan.network_digits();
    let width = 15 - network.len();
    let mut rng = plan.secret_rng(&format!("SIM {number}"));
    Sim {
        imsi: format!("{network}{number:0width$}")
            .parse()
            .expect("15 digits"),
        imei: None,
        credentials: Credentials::Milenage {
            k: Key(rng.random()),
            opc: Key(rng.random()),
        },
    }
}

/// Reporting body 00 is for test equipment. The last digit is Luhn's (TS 23.003 annex B).
fn test_imei(serial: u8) -> Imei {
    let digits = format!("00100000{serial:06}");
    let weighted = digits.bytes().zip([1, 2].into_iter().cycle());
    let products = weighted.map(|(digit, weight)| u32::from(digit - b'0') * weight);
    let sum: u32 = products.map(|product| product / 10 + product % 10).sum();
    format!("{digits}{}", (10 - sum % 10) % 10)
        .parse()
        .expect("15 digits")
}

/// A running UE: its controls, and its link layers for the stations to drive.
pub struct Handset {
    pub node: Node,
    pub handle: ue::Handle,
    pub lte: Mac,
    pub nr: nr::mac::ue::Mac,
    pub gsm: MobileLink,
    pub heard: Recordings,
}

impl Handset {
    pub fn spawn(
        plan: &Plan,
        subscriber: &Subscriber,
        utran: Option<ideal::Cell>,
        trace: &Trace,
    ) -> Self {
        let (settings, node) = (&plan.settings, subscriber.node);
        let mut seeds = plan.secret_rng(&format!("seeds of {node}"));
        let rrc = ue::rrc::Config {
            node,
            home: settings.plmn,
            carriers: plan.lte_carriers(),
            special_class: settings.priority.special_class(node),
            habits: settings.habits,
        };
        let eutra_capability = Some(rrc.capability());
        let (eutra, eutra_5gc, lte) =
            ue::rrc::spawn(rrc, trace.clone(), rng(seeds.random(), "LTE"));
        let usim = ue::usim::Usim::new(subscriber.credentials.clone())
            .used_until(Sqn(settings.habits.sqn));
        let gsm = ue::gsm::Config {
            node,
            carriers: plan.gsm_carriers(),
            utran,
            voice: speech::caller(),
            seed: seeds.random(),
            usim: usim.clone(),
            habits: settings.habits,
        };
        let mobile = ue::gsm::spawn(gsm, trace);
        let rrc = ue::nr_rrc::Config {
            node,
            home: settings.plmn,
            carriers: vec![settings.nr.arfcn],
            eutra_capability,
            fault: settings.habits.fault,
        };
        let mut nr_seeds = plan.secret_rng(&format!("NR seeds of {node}"));
        let (access, nr) = ue::nr_rrc::spawn(rrc, trace.clone(), rng(nr_seeds.random(), "NR"));
        let access = [
            plan.has(CellName::Nr).then_some((ue::Rat::Nr, access)),
            (plan.has(CellName::Lte) && settings.has_ng_enb())
                .then_some((ue::Rat::Eutra, eutra_5gc)),
        ];
        let access = Vec::from_iter(access.into_iter().flatten());
        let n1_mode = (!access.is_empty() && !settings.habits.lacks_sim).then(|| ue::N1Mode {
            access,
            scheme: settings.suci,
            rng: rng(nr_seeds.random(), "SUCI"),
        });
        let config = ue::Config {
            node,
            imsi: subscriber.imsi.clone(),
            imei: subscriber.imei.clone(),
            usim,
            habits: settings.habits,
        };
        let ims = ue::ims::Config {
            node,
            imsi: config.imsi.clone(),
            home: settings.plmn,
            imei: config.imei.clone(),
            usim: config.usim.clone(),
            voice: speech::caller(),
            heard: mobile.heard.clone(),
            options: settings.ims_client,
            fault: settings.habits.fault,
        };
        let ims = ue::ims::spawn(ims, trace.clone(), rng(seeds.random(), "IMS"));
        Self {
            node,
            handle: ue::spawn(config, n1_mode, eutra, mobile.geran, ims, trace.clone()),
            lte,
            nr,
            gsm: mobile.link,
            heard: mobile.heard,
        }
    }
}

//! Starts the network's nodes on one backhaul.

use std::collections::BTreeMap;

use mayday_codec::diameter::Subscription;
use mayday_codec::identity::{Guami, Gummei, Lai, NrTai, Tai};
use mayday_codec::nas::EmergencyNumber;
use mayday_stack::backhaul::Backhaul;
use mayday_stack::core::{amf, gateway, hss, mme, msc};
use mayday_stack::ims::{self, locator, psap};
use mayday_stack::link::gsm::CellLink;
use mayday_stack::link::ideal;
use mayday_stack::link::lte::mac::enb::Mac;
use mayday_stack::link::nr;
use mayday_stack::policy::SharedPolicy;
use mayday_stack::ran::{bss, enb, gnb, ng_enb};
use mayday_stack::sap::SapSender;
use mayday_stack::speech::{self, Recordings};
use mayday_stack::trace::{Node, Note, Role, Trace};

use super::handset::{Subscriber, guest_list};
use super::sim_state::Lease;
use super::{circuit_core, switchboard, umts};
use crate::profile::{CellName, FallbackTarget, Plan, Settings};

/// Police, ambulance and fire brigade (TS 24.008 §10.5.4.33).
const EMERGENCY_CATEGORY: u8 = 0b111;

/// A running network: the link layers of its cells, for the stations to drive.
pub struct Network {
    pub lte: Vec<(CellName, Mac)>,
    pub nr: Option<nr::mac::gnb::Mac>,
    pub gsm: Vec<(CellName, CellLink)>,
    pub utran: Option<ideal::Cell>,
    pub psap_heard: Recordings,
    pub psap_desk: SapSender<psap::CallBack>,
    pub psap_locator: SapSender<locator::Locate>,
    pub msc: SapSender<msc::Restart>,
    pub anchor: gateway::Anchor,
    pub policy: SharedPolicy,
    pub subscribers: hss::Subscribers,
}

impl Network {
    pub fn spawn(plan: &Plan, subscribers: &[Subscriber], trace: &Trace) -> Self {
        let backhaul = Backhaul::new(trace.clone());
        let policy = SharedPolicy::new(switchboard::policy(&plan.settings).into());
        let store = subscriber_store(plan, subscribers, trace);
        store.obstruct(plan.settings.hss.clone());
        let anchor = spawn_packet_core(plan, subscribers, &store, &policy, &backhaul);
        let msc = circuit_core::spawn(plan, store.clone(), &policy, &backhaul);
        let psap = psap::spawn(psap_config(), &backhaul);
        spawn_ims(plan, subscribers, &psap, &backhaul);
        warn_of_roaming(plan, trace);
        warn_of_no_voice(plan, trace);
        Self {
            lte: plan
                .cells_like(CellName::Lte)
                .map(|cell| (cell, spawn_enb(plan, cell, &backhaul)))
                .collect(),
            nr: plan.has(CellName::Nr).then(|| spawn_gnb(plan, &backhaul)),
            gsm: plan
                .cells_like(CellName::Gsm)
                .map(|cell| (cell, spawn_bss(plan, cell, &policy, &backhaul)))
                .collect(),
            utran: umts::spawn(plan, &backhaul),
            psap_heard: psap.heard,
            psap_desk: psap.desk,
            psap_locator: locator::spawn(
                Role::Psap.node(),
                psap.callers,
                Role::Gmlc.node(),
                &backhaul,
            ),
            msc,
            anchor,
            policy,
            subscribers: store,
        }
    }
}

/// Some handsets will not roam on a test network.
fn warn_of_roaming(plan: &Plan, trace: &Trace) {
    for sim in &plan.lab.sims {
        if !sim.imsi.digits().starts_with(&plan.network_digits()) {
            let (imsi, plmn) = (&sim.imsi, plan.settings.plmn);
            let text = format!("SIM {imsi} is not of network {plmn}: its handset must roam");
            trace.remark(Role::Lab.node(), text);
        }
    }
}

/// TS 24.501 §4.3.2.
fn warn_of_no_voice(plan: &Plan, trace: &Trace) {
    if plan.has(CellName::Nr) && plan.settings.ims_voice == Some(false) {
        let text = "NR offers no IMS voice: a voice-centric phone will leave it within seconds";
        trace.remark(Role::Lab.node(), text);
    }
}

/// The virtual air stores nothing unless asked, so that one seed gives one capture.
fn lease_sequence_numbers(plan: &Plan, trace: &Trace) -> Lease {
    if !plan.settings.store_sqn.unwrap_or(!plan.radios.is_empty()) {
        return Lease::default();
    }
    Lease::take(&crate::state::folder(), &guest_list(plan).imsis).unwrap_or_else(|reason| {
        trace.note(Role::Lab.node(), Note::Fault { reason });
        Lease::default()
    })
}

/// It maps to no identity of the MME's, whose group has its top bit set (TS 23.003 §2.10.2.1).
fn guami(settings: &Settings) -> Guami {
    Guami {
        plmn: settings.plmn,
        amf_region: 2,
        amf_set: 1,
        amf_pointer: 0,
    }
}

fn location_area(settings: &Settings) -> Lai {
    Lai {
        plmn: settings.plmn,
        lac: settings.sgs_lac(),
    }
}

fn subscriber_store(plan: &Plan, subscribers: &[Subscriber], trace: &Trace) -> hss::Subscribers {
    let Lease { starts, ledger } = lease_sequence_numbers(plan, trace);
    let record = |subscriber: &Subscriber| {
        let record = hss::Subscriber {
            credentials: subscriber.credentials.clone(),
            sqn: starts.get(&subscriber.imsi).copied().unwrap_or_default(),
            subscription: Subscription {
                mps_cs_priority: plan.settings.priority.has_mps(subscriber.node),
                ..Subscription::ordinary(subscriber.msisdn.clone())
            },
        };
        (subscriber.imsi.clone(), record)
    };
    let records = subscribers.iter().map(record).collect();
    hss::Subscribers::new(records, ledger, plan.secret_rng("HSS"))
}

fn spawn_packet_core(
    plan: &Plan,
    subscribers: &[Subscriber],
    store: &hss::Subscribers,
    policy: &SharedPolicy,
    backhaul: &Backhaul,
) -> gateway::Anchor {
    let settings = &plan.settings;
    let hss = hss::Config {
        node: Role::Hss.node(),
        plmn: settings.plmn,
        subscribers: store.clone(),
    };
    hss::spawn(hss, backhaul);
    gateway::spawn_sgw(Role::Sgw.node(), backhaul);
    let anchor = gateway::spawn_pgw(Role::Pgw.node(), backhaul);

    let emergency_numbers = settings
        .emergency_numbers
        .iter()
        .map(|number| EmergencyNumber {
            number: number.clone(),
            category: EMERGENCY_CATEGORY,
        });
    let mut mme = mme::Config {
        node: Role::Mme.node(),
        gummei: Gummei {
            plmn: settings.plmn,
            mme_group: 0x8001,
            mme_code: 1,
        },
        guests: guest_list(plan),
        hss: Role::Hss.node(),
        sgw: Role::Sgw.node(),
        pgw: Role::Pgw.node(),
        vlr: settings.sgs.then_some(mme::Vlr {
            node: Role::Msc.node(),
            lai: location_area(settings),
        }),
        amf: settings.n26.then_some(mme::Amf {
            node: Role::Amf.node(),
            guami: guami(settings),
        }),
        neighbours: Vec::new(),
        areas: BTreeMap::new(),
        ciphering: settings.ciphering,
        integrity: settings.integrity,
        emergency_numbers: emergency_numbers.collect(),
        handsets: subscribers
            .iter()
            .map(|ue| (ue.imsi.clone(), ue.node))
            .collect(),
        policy: policy.clone(),
    };
    let amf = amf::Config {
        node: Role::Amf.node(),
        guami: guami(settings),
        guests: mme.guests.clone(),
        subscribers: store.clone(),
        anchor: anchor.clone(),
        ciphering: settings.ciphering,
        integrity: settings.integrity,
        emergency_numbers: mme.emergency_numbers.clone(),
        ims_voice: settings.ims_voice.unwrap_or(true),
        emergency_services: settings.nr.emergency_services,
        emergency_fallback: settings.emergency_fallback,
        eutra: settings.eutra_policy(),
        n26: settings.n26,
        mmes: BTreeMap::from_iter(
            (settings.n26 && settings.nr.hands_over).then(|| area(plan, CellName::Lte)),
        ),
        update_minutes: settings.update_minutes,
        handsets: mme.handsets.clone(),
    };
    amf::spawn(amf, backhaul, plan.secret_rng("AMF"));
    if plan.has(CellName::Lte2) {
        mme.neighbours = vec![spawn_second_mme(plan, &mme, backhaul)];
        mme.areas = [area(plan, CellName::Lte2)].into();
    }
    mme::spawn(mme, backhaul, plan.secret_rng("MME"));
    anchor
}

/// Gives its identity and its node.
fn spawn_second_mme(plan: &Plan, first: &mme::Config, backhaul: &Backhaul) -> (Gummei, Node) {
    let mut second = mme::Config {
        node: Role::Mme.nth(2),
        neighbours: vec![(first.gummei, first.node)],
        areas: [area(plan, CellName::Lte)].into(),
        ..first.clone()
    };
    second.gummei.mme_code = 2;
    if plan.settings.second_sgw {
        second.sgw = Role::Sgw.nth(2);
        gateway::spawn_sgw(second.sgw, backhaul);
    }
    let identity = (second.gummei, second.node);
    mme::spawn(second, backhaul, plan.secret_rng("MME 2"));
    identity
}

fn psap_config() -> psap::Config {
    psap::Config {
        node: Role::Psap.node(),
        prompt: speech::prompt(),
        hang_up_after: None,
    }
}

fn spawn_ims(plan: &Plan, subscribers: &[Subscriber], psap: &psap::Psap, backhaul: &Backhaul) {
    let handset = |ue: &Subscriber| ims::Handset {
        node: ue.node,
        imsi: ue.imsi.clone(),
        imei: ue.imei.clone(),
        msisdn: ue.msisdn.clone(),
    };
    let config = ims::Config {
        plmn: plan.settings.plmn,
        hss: Role::Hss.node(),
        gateway: Role::Pgw.node(),
        psap: psap_config(),
        emergency_numbers: plan.settings.emergency_numbers.clone(),
        guests: guest_list(plan),
        handsets: subscribers.iter().map(handset).collect(),
        options: plan.settings.ims,
    };
    ims::spawn(config, psap.heard.clone(), backhaul, plan.secret_rng("IMS"));
}

/// The GSM cells that an eNB knows.
fn geran_cells(plan: &Plan) -> Vec<enb::GeranCell> {
    let described = |name| {
        let config = bss_config(plan, name, &SharedPolicy::default());
        enb::GeranCell {
            arfcn: config.arfcn,
            bsic: config.bsic,
            lai: config.lai,
            system_information: config.access_information(),
        }
    };
    let (target, first) = (plan.settings.fallback_target, described(CellName::Gsm));
    let has_second = target == FallbackTarget::Gsm && plan.has(CellName::Gsm2);
    let first = (target.carrier(first.arfcn)).map(|arfcn| enb::GeranCell { arfcn, ..first });
    let second = has_second.then(|| described(CellName::Gsm2));
    first.into_iter().chain(second).collect()
}

/// An LTE cell, as other cells know it.
fn neighbour(plan: &Plan, name: CellName) -> enb::Neighbour {
    let (plmn, cell) = (plan.settings.plmn, plan.settings.lte_cell(name));
    enb::Neighbour {
        ecgi: enb::Config::ecgi_of(name.node(), plmn),
        tai: Tai {
            plmn,
            tac: cell.tac,
        },
        earfcn: cell.earfcn,
        pci: cell.pci,
    }
}

/// An LTE cell's tracking area and MME. Each eNB has the MME of its own number.
fn area(plan: &Plan, name: CellName) -> (Tai, Node) {
    (neighbour(plan, name).tai, Role::Mme.nth(name.node().number))
}

fn handover_policy(plan: &Plan, name: CellName) -> enb::HandoverPolicy {
    let settings = plan.settings.handover;
    let mut others = [CellName::Lte, CellName::Lte2].into_iter();
    let other =
        others.find(|&other| settings.between_lte_cells && other != name && plan.has(other));
    enb::HandoverPolicy {
        neighbour: other.map(|other| neighbour(plan, other)),
        offset_db: settings.offset_db,
        refuses: !settings.admit,
        shares_preambles: !settings.dedicated_preamble,
    }
}

/// The first LTE cell has the same tracking area code in both cores.
fn ng_enb(settings: &Settings) -> Option<ng_enb::Config> {
    settings.has_ng_enb().then(|| ng_enb::Config {
        node: Role::NgEnb.node(),
        amf: Role::Amf.node(),
        tai: NrTai {
            plmn: settings.plmn,
            tac: settings.tac.into(),
        },
        shares_cell: settings.eutra_5gc.core == crate::profile::eutra_5gc::Core::Both,
    })
}

fn spawn_enb(plan: &Plan, name: CellName, backhaul: &Backhaul) -> Mac {
    let (settings, cell) = (&plan.settings, plan.settings.lte_cell(name));
    let (tai, mme) = area(plan, name);
    let config = enb::Config {
        node: name.node(),
        mme,
        tai,
        ng_enb: ng_enb(settings).filter(|_| name == CellName::Lte),
        earfcn: cell.earfcn,
        pci: cell.pci,
        bandwidth: settings.bandwidth,
        geran: geran_cells(plan),
        utran: umts::neighbour(settings),
        fallback: settings.fallback_policy(),
        access: settings.priority.cell.clone(),
        handover: handover_policy(plan, name),
        ciphering: settings.ciphering,
        integrity: settings.integrity,
        ims_emergency: settings.broadcasts_ims_emergency(),
        inactivity: settings.inactivity,
    };
    enb::spawn(config, backhaul)
}

fn spawn_gnb(plan: &Plan, backhaul: &Backhaul) -> nr::mac::gnb::Mac {
    let settings = &plan.settings;
    let enb::Neighbour { ecgi, tai, .. } = neighbour(plan, CellName::Lte);
    let config = gnb::Config {
        node: Role::Gnb.node(),
        amf: Role::Amf.node(),
        tai: NrTai {
            plmn: settings.plmn,
            tac: settings.nr.tac,
        },
        band: settings.nr.arfcn.band(),
        cell: settings.nr.cell(),
        // Only a decoy can show whether a UE has followed a redirect that it should ignore.
        eutra: match settings.nr.redirect_before_security && plan.has(CellName::Lte2) {
            true => settings.lte2.earfcn,
            false => settings.earfcn,
        },
        handover_target: (settings.nr.hands_over).then_some(gnb::EutranCell {
            ecgi,
            tai,
            tai_5gc: ng_enb(settings).map(|it| it.tai),
        }),
        redirect_before_security: settings.nr.redirect_before_security,
        ciphering: settings.ciphering,
        integrity: settings.integrity,
        inactivity: settings.nr.inactivity,
    };
    gnb::spawn(config, backhaul)
}

fn spawn_bss(plan: &Plan, name: CellName, policy: &SharedPolicy, backhaul: &Backhaul) -> CellLink {
    bss::spawn(bss_config(plan, name, policy), backhaul)
}

fn bss_config(plan: &Plan, name: CellName, policy: &SharedPolicy) -> bss::Config {
    let (settings, cell) = (&plan.settings, plan.settings.gsm_cell(name));
    bss::Config {
        node: name.node(),
        msc: circuit_core::msc_of(name, settings),
        site: settings.circuit.site,
        arfcn: cell.arfcn,
        bsic: cell.bsic,
        lai: Lai {
            plmn: settings.plmn,
            lac: cell.lac,
        },
        cell_id: name.node().number.into(),
        lte_neighbours: plan.lte_carriers(),
        policy: policy.clone(),
    }
}

//! The steps that work on the network and the air, and not on a UE.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use mayday_codec::identity::PhoneNumber;
use mayday_hardware::radio::air::Air;
use mayday_stack::core::gateway::Anchor;
use mayday_stack::core::hss::Subscribers;
use mayday_stack::core::msc::Restart;
use mayday_stack::ims::locator::Locate;
use mayday_stack::ims::psap::CallBack;
use mayday_stack::policy::{Policy, SharedPolicy};
use mayday_stack::sap::SapSender;
use mayday_stack::trace::Role;

use super::console::{Console, Panel};
use super::handset::Subscriber;
use super::network::Network;
use crate::profile::{Action, CellName, Plan, Settings, Step, Uptake};

/// The policy that these settings describe.
pub fn policy(settings: &Settings) -> Policy {
    Policy {
        cs_fallback: settings.cs_fallback,
        emergency_indicator: settings.fallback.emergency_indicator != Uptake::Off,
        paging_priority: settings.priority.paging,
        pages_per_second: settings.priority.paging_load,
        release_to_lte: settings.release_to_lte,
        gsm_authentication: settings.gsm_authentication,
        gsm_ciphering: settings.gsm_ciphering,
        tmsi_reallocation: settings.tmsi_reallocation,
        forbid_unsecured_redirect: settings.forbid_unsecured_redirect,
        ims_voice: settings.ims_voice.unwrap_or(settings.emergency_bearers),
        emergency_bearers: settings.emergency_bearers,
        emergency: settings.emergency,
        update_minutes: settings.update_minutes,
        circuit: settings.circuit.policy,
    }
}

/// The operator's hold on a running lab.
pub struct Switchboard {
    /// As the steps so far have left them.
    settings: Settings,
    policy: SharedPolicy,
    subscribers: Subscribers,
    psap: SapSender<CallBack>,
    locator: SapSender<Locate>,
    msc: SapSender<Restart>,
    pub anchor: Anchor,
    numbers: Vec<PhoneNumber>,
    switches: Vec<(CellName, Arc<AtomicBool>)>,
    /// None on real radios, whose noise is their own.
    air: Option<Air>,
}

impl Switchboard {
    pub fn new(
        plan: &Plan,
        network: &Network,
        subscribers: &[Subscriber],
        air: Option<Air>,
    ) -> Self {
        for (air, &cell) in air.iter().cycle().zip(&plan.scenario.cells) {
            let loss_db = plan.settings.starting_loss_db(cell);
            for ue in 1..=plan.settings.ue_count {
                air.change_path_loss(cell as u8, ue, loss_db, Duration::ZERO);
            }
        }
        Self {
            settings: plan.settings.clone(),
            policy: network.policy.clone(),
            subscribers: network.subscribers.clone(),
            psap: network.psap_desk.clone(),
            locator: network.psap_locator.clone(),
            msc: network.msc.clone(),
            anchor: network.anchor.clone(),
            numbers: subscribers.iter().map(|ue| ue.msisdn.clone()).collect(),
            switches: Vec::new(),
            air,
        }
    }

    /// What a cell's station needs to be switched and watched.
    pub fn panel(&mut self, cell: CellName, console: Option<&Console>) -> Panel {
        let is_on = Arc::new(AtomicBool::new(true));
        self.switches.push((cell, is_on.clone()));
        Panel::new(is_on, console.and_then(|console| console.scope(cell)))
    }

    /// Takes a step if it is one of these, and says what with.
    pub fn take(&mut self, step: &Step) -> String {
        if let Some((cell, loss_db)) = step.cell.zip(step.loss_db) {
            self.move_ues(step, cell, loss_db)
        } else if let Some(cell) = step.cell {
            for (_, is_on) in self.switches.iter().filter(|(name, _)| *name == cell) {
                is_on.store(step.action == Action::CellOn, Ordering::Relaxed);
            }
            cell.name().to_owned()
        } else if let Some(change) = &step.change {
            change.apply(&mut self.settings);
            self.policy.set(policy(&self.settings));
            self.subscribers.obstruct(self.settings.hss.clone());
            if let Some(air) = &self.air {
                air.set_snr_db(self.settings.snr_db);
            }
            change.to_string()
        } else if step.action == Action::CallBack {
            self.call_back()
        } else if step.action == Action::Locate {
            self.locator.send(Locate);
            String::new()
        } else if step.action == Action::Restart {
            self.msc.send(Restart);
            Role::Msc.name().to_owned()
        } else if step.action == Action::PingUe {
            self.anchor.ping_ues();
            String::new()
        } else {
            String::new()
        }
    }

    fn move_ues(&self, step: &Step, cell: CellName, loss_db: f64) -> String {
        let all = 1..=self.settings.ue_count;
        for ue in all.filter(|ue| step.ue.is_none_or(|only| only == *ue)) {
            (self.air.iter())
                .for_each(|air| air.change_path_loss(cell as u8, ue, loss_db, step.duration));
        }
        let who = step.ue.map(|ue| format!("UE {ue} ")).unwrap_or_default();
        format!("{who}to {loss_db} dB from {}", cell.name())
    }

    /// The PSAP presents the made-up number, so that a handset's call log holds no real one.
    fn call_back(&self) -> String {
        for number in &self.numbers {
            self.psap.send(CallBack {
                exchange: Role::Msc.node(),
                called_number: number.clone(),
                calling_number: self.settings.emergency_numbers[0].clone(),
                precedence: self.settings.priority.call_back_level,
            });
        }
        let numbers: Vec<&str> = self.numbers.iter().map(PhoneNumber::digits).collect();
        numbers.join(", ")
    }
}

//! The hands on the handset: the emulated UEs' commands, or a driver's orders. Nothing here waits.

use std::path::Path;

use mayday_codec::identity::PhoneNumber;
use mayday_hardware::handset::adb::Android;
use mayday_hardware::handset::at::Modem;
use mayday_hardware::handset::at_port::{AtPort, Nameplate};
use mayday_hardware::handset::manual::Manual;
use mayday_hardware::handset::{Driver, Identity, Operator, Order, Remote, Report};
use mayday_stack::core::gateway;
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::trace::{Role, Trace};
use mayday_stack::ue::{self, Command};
use serde::Serialize;

use super::handset::{self, Subscriber};
use crate::profile::{Action, DriverName, Plan};

const SHIELD_QUESTION: &str = "A handset with no SIM or in limited service takes an emergency call \
    to any network that it hears. Confirm that, for this run, the shield lets none in.";
const SHIELD_WORD: &str = "shielded";

/// What a result says of the handset.
#[derive(Debug, Clone, Serialize)]
pub struct HandsetSummary {
    /// What worked it.
    pub driver: &'static str,
    /// Its maker and type, where the driver can ask.
    pub model: Option<String>,
    /// Its modem's software, likewise.
    pub firmware: Option<String>,
}

pub struct User {
    /// First, so that it can still reach the port as it is dropped.
    remote: Option<Remote>,
    port: Option<AtPort>,
    ues: Vec<ue::Handle>,
    plan: Plan,
    guests: GuestList,
    operator: Operator,
    trace: Trace,
    /// Reports that the driver still owes.
    owed: usize,
    noted_prompt: Option<u64>,
    is_shield_confirmed: bool,
    fault: Option<String>,
    pub summary: HandsetSummary,
}

impl User {
    pub fn new(plan: &Plan, operator: Operator, trace: &Trace) -> Self {
        let is_emulated = plan.driver() == DriverName::Emulated;
        Self {
            remote: None,
            port: None,
            ues: Vec::new(),
            plan: plan.clone(),
            guests: handset::guest_list(plan),
            operator,
            trace: trace.clone(),
            owed: 0,
            noted_prompt: None,
            is_shield_confirmed: false,
            fault: None,
            summary: HandsetSummary {
                driver: plan.driver().name(),
                model: is_emulated.then(|| "Mayday emulated UE".into()),
                firmware: is_emulated.then(|| env!("CARGO_PKG_VERSION").into()),
            },
        }
    }

    /// Takes hold of an emulated UE. The first has the AT port, if the lab asks for one.
    pub fn hold(&mut self, ue: ue::Handle, subscriber: &Subscriber) {
        if let (Some(link), []) = (&self.plan.settings.at_port, &self.ues[..]) {
            let nameplate = Nameplate {
                imsi: subscriber.imsi.to_string(),
                imei: subscriber.imei.to_string(),
            };
            match AtPort::open(Path::new(link), nameplate) {
                Ok(port) => self.port = Some(port),
                Err(error) => self.fault = Some(error.to_string()),
            }
        }
        self.ues.push(ue);
    }

    /// Starts the driver, which resets its handset, unless the scenario only waits.
    pub fn begin(&mut self) {
        let (settings, steps) = (&self.plan.settings, &self.plan.scenario.steps);
        if !steps.is_empty() && steps.iter().all(|step| step.action == Action::Wait) {
            return;
        }
        let driver: Box<dyn Driver> = match self.plan.driver() {
            DriverName::At => {
                let path = settings.handset_port.as_deref().unwrap_or_default();
                Box::new(Modem::new(path, settings.handset_baud))
            }
            DriverName::Adb => Box::new(Android {
                serial: settings.handset_serial.clone(),
            }),
            DriverName::Manual => Box::new(Manual(self.operator.clone())),
            DriverName::Emulated | DriverName::None => return,
        };
        let network = self.plan.network_digits().parse().expect("digits");
        self.remote = Some(Remote::start(driver, network, &self.operator));
        self.owed = 1;
        let mut steps = self.plan.scenario.steps.iter();
        if steps.any(|step| step.is_limited_service) {
            self.ask(SHIELD_QUESTION.into(), Some(SHIELD_WORD));
            self.is_shield_confirmed = true;
        }
    }

    /// Whether the driver has an order in hand.
    pub fn is_busy(&self) -> bool {
        self.owed > 0
    }

    pub fn order(&mut self, order: Order) {
        if let Some(remote) = &self.remote {
            remote.order(order);
            self.owed += 1;
        } else if self.plan.driver() == DriverName::Emulated {
            self.ues.iter().for_each(|ue| ue.send(command(&order)));
        }
    }

    /// Only the emulated UEs can be made to. Tells whether they were.
    pub fn ping(&self) -> bool {
        let can_ping = self.plan.driver() == DriverName::Emulated;
        for ue in self.ues.iter().filter(|_| can_ping) {
            ue.send(Command::Ping(gateway::ADDRESS));
        }
        can_ping
    }

    /// A driver that is refused an answer takes nothing further, so this prompt cannot come before
    /// the operator has confirmed the shield.
    pub fn have_dialled_by_hand(&mut self, number: &PhoneNumber) -> Result<(), String> {
        if !self.is_shield_confirmed {
            return Err("the operator has not confirmed the shield".into());
        }
        self.ask(format!("Dial {number} by hand."), None);
        Ok(())
    }

    fn ask(&mut self, text: String, word: Option<&'static str>) {
        if let Some(remote) = &self.remote {
            remote.ask(text, word);
            self.owed += 1;
        }
    }

    /// The trace shows that the operator has done as asked, so no key is needed.
    pub fn withdraw_prompt(&self) {
        if let Some(prompt) = self.operator.prompt().filter(|it| it.word.is_none()) {
            self.operator.answer(prompt.id, true);
        }
    }

    /// Takes what the other threads have left. An error ends the run.
    pub fn poll(&mut self) -> Result<(), String> {
        while let Some(order) = self.port.as_ref().and_then(AtPort::order) {
            self.obey_port(&order);
        }
        while let Some(report) = self.remote.as_ref().and_then(Remote::report) {
            self.owed -= 1;
            match report {
                Report::Ready(identity) => self.meet(identity)?,
                Report::Done => {}
                Report::Failed(error) => return Err(error.to_string()),
            }
        }
        if let Some(prompt) = self.is_busy().then(|| self.operator.prompt()).flatten()
            && self.noted_prompt.replace(prompt.id) != Some(prompt.id)
        {
            self.remark(format!("to the operator: {}", prompt.text));
        }
        self.fault.take().map_or(Ok(()), Err)
    }

    fn obey_port(&self, order: &Order) {
        let command = command(order);
        if let Command::Dial(number) = &command
            && !self.plan.radios.is_empty()
            && let Some(refusal) = self.plan.refusal_to_dial(number)
        {
            return self.remark(refusal);
        }
        self.ues[0].send(command);
    }

    fn meet(&mut self, identity: Identity) -> Result<(), String> {
        let Identity {
            model,
            firmware,
            imsi,
        } = identity;
        if let (Some(model), Some(firmware)) = (&model, &firmware) {
            self.remark(format!("the handset is {model}, firmware {firmware}"));
        }
        (self.summary.model, self.summary.firmware) = (model, firmware);
        match imsi.is_none_or(|imsi| self.guests.has_sim(&imsi)) {
            true => Ok(()),
            false => {
                Err("the handset holds an unlisted SIM: add a [[sim]] for it to the lab".into())
            }
        }
    }

    fn remark(&self, text: String) {
        self.trace.remark(Role::Lab.node(), text);
    }
}

/// To the network, flight mode is the same as the power switch.
fn command(order: &Order) -> Command {
    match order {
        Order::Power(true) | Order::FlightMode(false) => Command::PowerOn,
        Order::Power(false) | Order::FlightMode(true) => Command::PowerOff,
        Order::Dial(digits) => Command::Dial(digits.to_string().parse().expect("digits")),
        Order::Answer => Command::Answer,
        Order::HangUp => Command::HangUp,
    }
}

//! What must hold before a radio is opened, and which driver opens it.

use mayday_hardware::radio::device::{Device, DeviceError};
use mayday_hardware::radio::soapy::{self, Config, Found};
use mayday_hardware::radio::transceiver::Options;
use mayday_hardware::radio::zmq::{self, Ports};

use super::claim::Claim;
use crate::lab::Controls;
use crate::profile::{Enclosure, Plan, RadioPlan};

/// Why nothing was transmitted, in two lines: what is wrong, and how to mend it.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The command, the lab or the build does not allow it.
    #[error(transparent)]
    NotAllowed(DeviceError),
    /// A radio is missing, or would not do as it was told.
    #[error(transparent)]
    Radio(DeviceError),
}

impl Refusal {
    pub(super) fn by(radio: &RadioPlan) -> impl Fn(DeviceError) -> Self {
        |DeviceError { problem, remedy }| {
            Self::Radio(DeviceError::new(
                format!("{}: {problem}", radio.name),
                remedy,
            ))
        }
    }

    /// What is wrong, and how to mend it.
    pub fn error(&self) -> &DeviceError {
        let (Self::NotAllowed(error) | Self::Radio(error)) = self;
        error
    }
}

/// Finds a radio without opening it.
pub fn find(radio: &RadioPlan) -> Result<Found, Refusal> {
    let device = &radio.config.device;
    if zmq::is_named_by(device) {
        let Ports { tx, .. } = Ports::parse(device).map_err(Refusal::by(radio))?;
        return Ok(Found {
            identity: format!("zmq {tx}"),
            label: format!("ZeroMQ on {tx}"),
        });
    }
    soapy::modules().map_err(Refusal::NotAllowed)?;
    soapy::find(device).map_err(Refusal::by(radio))
}

/// Makes a radio ours. A ZeroMQ one needs no claim, since only one run can bind its port.
pub(super) fn claim(
    plan: &Plan,
    radio: &RadioPlan,
    controls: &Controls,
) -> Result<Option<Claim>, Refusal> {
    if zmq::is_named_by(&radio.config.device) {
        return Ok(None);
    }
    let is_stopped = || controls.stop_reason().is_some();
    let claim = super::claim::take(&find(radio)?, plan.settings.wait_for_radio, is_stopped);
    claim.map(Some).map_err(Refusal::by(radio))
}

/// Opens a radio with `config` in place of its own.
pub(super) fn open(radio: &RadioPlan, config: &Config) -> Result<Device, Refusal> {
    let opened = match zmq::is_named_by(&config.device) {
        true => Ports::parse(&config.device).and_then(|ports| zmq::open(ports, config.rate_hz)),
        false => soapy::open(config),
    };
    opened.map_err(Refusal::by(radio))
}

pub(super) fn options(plan: &Plan, delay_samples: i64) -> Options {
    Options {
        delay_samples,
        watchdog: plan.settings.watchdog,
        realtime_priority: plan.settings.realtime_priority,
    }
}

/// Whether the radios are there, the lab keeps their signals in, and the operator has armed them.
pub fn clear_to_transmit(plan: &Plan, controls: &Controls) -> Result<(), Refusal> {
    let mut identities = Vec::new();
    for radio in &plan.radios {
        let Found { identity, label } = find(radio)?;
        if identities.contains(&identity) {
            return Err(Refusal::by(radio)(DeviceError::new(
                format!("{label} is already another radio of this lab"),
                "Give each its own `serial=` in `device`.",
            )));
        }
        identities.push(identity);
    }
    if !plan.radiates() {
        controls.arm();
        return Ok(());
    }
    let (lab, enclosure) = (&plan.lab.name, plan.lab.enclosure);
    let refuse = |problem, remedy| Err(Refusal::NotAllowed(DeviceError::new(problem, remedy)));
    if enclosure == Enclosure::None {
        return refuse(
            format!("lab {lab} declares no enclosure, so nothing was transmitted"),
            "Once no signal can get in or out, put `enclosure = \"cabled\"` or `\"shielded\"` \
             in its file."
                .to_owned(),
        );
    }
    if !controls.interlock.allows_transmission() {
        return refuse(
            format!("lab {lab} is not armed, so nothing was transmitted"),
            format!(
                "Check that the bench is {}, then add --arm.",
                enclosure.name()
            ),
        );
    }
    Ok(())
}

//! How a lab works its handset, and what it may have it dial.

use mayday_codec::identity::PhoneNumber;

use super::{Action, Plan, ProfileError, Side, Step, choice};

/// No country has an emergency number that begins so, and North America keeps 555-01xx for fiction.
const MADE_UP_PREFIX: &str = "55501";

/// What takes a scenario's steps on the handset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DriverName {
    /// The lab commands its own UEs.
    Emulated,
    /// A modem on a serial port.
    At,
    /// Android.
    Adb,
    /// The operator, at a prompt.
    Manual,
    /// Nothing: the handset acts by itself.
    None,
}

impl DriverName {
    /// Its name in profiles and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Emulated => "emulated",
            Self::At => "at",
            Self::Adb => "adb",
            Self::Manual => "manual",
            Self::None => "none",
        }
    }

    /// None for `auto`.
    pub(super) fn named(word: &str) -> Result<Option<Self>, String> {
        let all = [
            Self::Emulated,
            Self::At,
            Self::Adb,
            Self::Manual,
            Self::None,
        ];
        let all: Vec<_> = std::iter::once(None).chain(all.map(Some)).collect();
        choice::pick("driver", word, &all, |it| it.map_or("auto", Self::name))
    }
}

impl Plan {
    /// The handset's driver.
    pub fn driver(&self) -> DriverName {
        self.settings.driver.unwrap_or(match self.plays(Side::Ue) {
            true => DriverName::Emulated,
            false => DriverName::Manual,
        })
    }

    /// Whether a call could leave the lab: all but our own UE on the virtual air could make one.
    pub fn guards_dialling(&self) -> bool {
        !self.radios.is_empty() || self.driver() != DriverName::Emulated
    }

    /// What a `dial` step dials.
    pub fn number<'a>(&'a self, step: &'a Step) -> &'a PhoneNumber {
        let announced = &self.settings.emergency_numbers[0];
        step.number.as_ref().unwrap_or(announced)
    }

    /// Says why Mayday may not dial this number.
    pub fn refusal_to_dial(&self, number: &PhoneNumber) -> Option<String> {
        let is_safe = number.digits().starts_with(MADE_UP_PREFIX)
            && self.settings.emergency_numbers.contains(number);
        (self.guards_dialling() && !is_safe).then(|| {
            format!(
                "{number} will not be dialled: a real handset dials only a made-up number, which \
                 begins with {MADE_UP_PREFIX} and is in network.emergency_numbers"
            )
        })
    }

    /// Says why the handset cannot take this scenario's steps.
    pub(super) fn admit_handset(&self) -> Result<(), ProfileError> {
        let place = format!("lab {}", self.lab.name);
        let refuse = |problem: &str| Err(ProfileError::new(&place, problem));
        let (driver, settings) = (self.driver(), &self.settings);
        let is_emulated = driver == DriverName::Emulated;
        if (is_emulated || settings.at_port.is_some()) && !self.plays(Side::Ue) {
            return refuse("it has no radio for an emulated UE: choose another handset.driver");
        } else if driver == DriverName::At && settings.handset_port.is_none() {
            return refuse("the driver `at` needs handset.port, such as /dev/ttyUSB2");
        } else if settings.ue_count > 1 && !is_emulated && driver != DriverName::None {
            return refuse("a driver works one handset, so ue.count must be 1");
        }
        let steps = self.scenario.steps.iter();
        for step in steps.filter(|step| step.action == Action::Dial) {
            if !step.is_limited_service {
                if let Some(problem) = self.refusal_to_dial(self.number(step)) {
                    return refuse(&problem);
                }
            } else if self.guards_dialling() && (is_emulated || driver == DriverName::None) {
                return refuse("a call in limited service is dialled by hand: set handset.driver");
            }
        }
        Ok(())
    }
}

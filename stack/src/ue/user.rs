//! What the user has asked of the UE and not yet been given.

use std::net::Ipv4Addr;

use mayday_codec::identity::PhoneNumber;

use super::Command;
use super::handset::SwitchedOff;
use crate::sap::Sap;

pub struct User {
    commands: Sap<(), Command>,
    pub wants_power: bool,
    /// From dialling until the call ends or the user hangs up.
    pub dialled: Option<PhoneNumber>,
    /// From being paged for a call until it ends or the user hangs up.
    pub is_called: bool,
    /// Until GSM has been told.
    pub has_answered: bool,
    pub pings: Vec<Ipv4Addr>,
}

impl User {
    pub fn new(commands: Sap<(), Command>) -> Self {
        Self {
            commands,
            wants_power: false,
            dialled: None,
            is_called: false,
            has_answered: false,
            pings: Vec::new(),
        }
    }

    pub fn wants_call(&self) -> bool {
        self.dialled.is_some() || self.is_called
    }

    /// Notes the next command. Cancel safe.
    pub async fn next(&mut self) -> Result<(), SwitchedOff> {
        match self.commands.recv().await {
            Command::PowerOn => self.wants_power = true,
            _ if !self.wants_power => {}
            Command::PowerOff => {
                (self.wants_power, self.dialled, self.is_called) = (false, None, false);
                self.pings.clear();
                return Err(SwitchedOff);
            }
            Command::Dial(number) => drop(self.dialled.get_or_insert(number)),
            Command::Answer => self.has_answered = self.is_called,
            Command::HangUp => (self.dialled, self.is_called) = (None, false),
            Command::Ping(destination) => self.pings.push(destination),
        }
        Ok(())
    }
}

//! What the user has asked of the UE and not yet been given.

use std::cell::RefCell;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use mayday_codec::identity::PhoneNumber;

use super::Command;
use super::handset::SwitchedOff;
use super::host::Host;
use crate::sap::Sap;

/// All that is above the NAS. Its clones are the same user, so that each mode has it.
#[derive(Clone)]
pub struct User {
    wishes: Rc<RefCell<Wishes>>,
    pub host: Host,
}

struct Wishes {
    commands: Sap<(), Command>,
    wants_power: bool,
    /// From dialling until the call ends or the user hangs up.
    dialled: Option<PhoneNumber>,
    /// From being paged for a call until it ends or the user hangs up.
    is_called: bool,
    /// Until GSM has been told.
    has_answered: bool,
}

impl User {
    pub fn new(commands: Sap<(), Command>, host: Host) -> Self {
        let wishes = Wishes {
            commands,
            wants_power: false,
            dialled: None,
            is_called: false,
            has_answered: false,
        };
        let wishes = Rc::new(RefCell::new(wishes));
        Self { wishes, host }
    }

    pub async fn await_power(&self) {
        while !self.wishes.borrow().wants_power {
            let _ = self.next().await;
        }
    }

    pub fn wants_call(&self) -> bool {
        let wishes = self.wishes.borrow();
        wishes.dialled.is_some() || wishes.is_called
    }

    pub fn dialled(&self) -> Option<PhoneNumber> {
        self.wishes.borrow().dialled.clone()
    }

    /// Notes that the CS domain has a call for the user.
    pub fn ring(&self) {
        self.wishes.borrow_mut().is_called = true;
    }

    /// Whether the user has answered since this was last asked.
    pub fn take_answer(&self) -> bool {
        std::mem::take(&mut self.wishes.borrow_mut().has_answered)
    }

    /// Notes that the call is over. What was dialled after hanging up is the next call.
    pub fn end_call(&self, has_hung_up: bool) {
        let mut wishes = self.wishes.borrow_mut();
        wishes.dialled.take_if(|_| !has_hung_up);
        wishes.is_called = false;
    }

    /// Notes the next command, or the next word of the IMS client. Cancel safe.
    pub async fn next(&self) -> Result<(), SwitchedOff> {
        std::future::poll_fn(|context| match self.host.poll_ims(context) {
            Poll::Ready(()) => Poll::Ready(Ok(())),
            Poll::Pending => self.poll_command(context),
        })
        .await
    }

    fn poll_command(&self, context: &mut Context) -> Poll<Result<(), SwitchedOff>> {
        let wishes = &mut *self.wishes.borrow_mut();
        match ready!(wishes.commands.poll_recv(context)) {
            Command::PowerOn => wishes.wants_power = true,
            _ if !wishes.wants_power => {}
            Command::PowerOff => {
                (wishes.wants_power, wishes.dialled, wishes.is_called) = (false, None, false);
                self.host.switch_off();
                return Poll::Ready(Err(SwitchedOff));
            }
            Command::Dial(number) => drop(wishes.dialled.get_or_insert(number)),
            Command::Answer => wishes.has_answered = wishes.is_called,
            Command::HangUp => {
                (wishes.dialled, wishes.is_called) = (None, false);
                self.host.hang_up();
            }
            Command::Ping(destination) => self.host.ping(destination),
        }
        Poll::Ready(Ok(()))
    }
}

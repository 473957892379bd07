//! Any handset, worked by the operator.

use super::{Driver, HandsetError, Identity, Operator, Order};

/// Turns each order into a prompt.
pub struct Manual(pub Operator);

impl Driver for Manual {
    fn reset(&mut self) -> Result<Identity, HandsetError> {
        let text = "End any call, put the handset in flight mode, and close the shield.";
        self.0.ask(text, None)?;
        Ok(Identity::default())
    }

    fn obey(&mut self, order: &Order) -> Result<(), HandsetError> {
        let text = match order {
            Order::Power(true) => "Switch the handset on, or take it out of flight mode.",
            Order::Power(false) => "Switch the handset off.",
            Order::FlightMode(true) => "Put the handset in flight mode.",
            Order::FlightMode(false) => "Take the handset out of flight mode.",
            Order::Dial(number) => {
                &format!("If the handset still shows the lab's network, dial {number}.")
            }
            Order::Answer => "Answer the call.",
            Order::HangUp => "Hang up.",
        };
        self.0.ask(text, None)
    }

    fn park(&mut self) {}
}

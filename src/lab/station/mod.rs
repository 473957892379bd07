//! Stations: each joins a radio, a PHY and a link layer, and does their slot work.

pub mod bts;
pub mod enb;
pub mod gnb;
pub mod lte_ue;
pub mod ms;
pub mod nr_ue;
mod surveyor;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use mayday_hardware::radio::Radio;

/// A radio that two stations of one UE use in turns.
pub type SharedRadio = Rc<RefCell<Box<dyn Radio>>>;

/// The longest that the air runs between two turns of a station.
///
/// An LTE receiver has three subframes to answer. The default transmit lead takes two of them, so
/// the wait for a turn and the timing advance must share the third.
pub const TURN: Duration = Duration::from_micros(500);

/// A radio with its PHY and link layer.
pub trait Station {
    /// Consumes what the radio has received, and transmits what must be sent before the next turn.
    fn take_turn(&mut self);
}

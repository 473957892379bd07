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
use mayday_phy::dsp::SampleQueue;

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

/// Brings a cell's queue, which begins at sample `first`, up to the present. Silence stands in for
/// samples that are not wanted, and the radio is spared making them.
fn queue_uplink(radio: &mut dyn Radio, first: u64, is_wanted: bool, queue: &mut SampleQueue) {
    if is_wanted {
        let block = radio.receive();
        let early = first.saturating_sub(block.start) as usize;
        queue.push(block.samples.get(early..).unwrap_or_default());
    } else {
        queue.pad_to(radio.skip().saturating_sub(first) as usize);
    }
}

//! The calls that wait for a traffic channel: by priority, then by age (TS 48.008 §3.1.17).

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use tokio::sync::mpsc::UnboundedSender;

use super::resources::Input;

/// The priority level, then the order of arrival.
type Rank = (u8, u64);

#[derive(Default)]
pub struct Queue {
    waiting: RefCell<BTreeMap<Rank, UnboundedSender<Input>>>,
    arrivals: Cell<u64>,
}

impl Queue {
    /// `holder` gets [`Input::Vacancy`] whenever its turn may have come.
    pub fn join(self: &Rc<Self>, priority: u8, holder: &UnboundedSender<Input>) -> Place {
        let rank = (priority, self.arrivals.replace(self.arrivals.get() + 1));
        self.waiting.borrow_mut().insert(rank, holder.clone());
        Place {
            queue: Rc::clone(self),
            rank,
        }
    }

    pub fn wake_first(&self) {
        if let Some((_, holder)) = self.waiting.borrow().first_key_value() {
            let _ = holder.send(Input::Vacancy);
        }
    }
}

/// A place in the queue, which is given up when this is dropped.
pub struct Place {
    queue: Rc<Queue>,
    rank: Rank,
}

impl Place {
    pub fn is_first(&self) -> bool {
        self.queue.waiting.borrow().keys().next() == Some(&self.rank)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.queue.waiting.borrow_mut().remove(&self.rank);
        self.queue.wake_first();
    }
}

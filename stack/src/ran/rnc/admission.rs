//! Who gets a place in the cell (TS 25.413 §8.7.2; TS 23.272 §4.6.1).

use std::cell::Cell;
use std::rc::Rc;

use super::Rnc;

pub struct Channels {
    free: Cell<u8>,
    /// Those of users whom the lab does not play. They can be pre-empted.
    borrowed: Cell<u8>,
}

/// One place, until it is dropped. It then goes back to whoever had it.
pub struct Lease {
    channels: Rc<Channels>,
    is_pre_empted: bool,
}

impl Channels {
    pub fn new(count: u8, load: u8) -> Rc<Self> {
        Rc::new(Self {
            free: Cell::new(count.saturating_sub(load)),
            borrowed: Cell::new(count.min(load)),
        })
    }

    fn pool(&self, is_borrowed: bool) -> &Cell<u8> {
        if is_borrowed {
            &self.borrowed
        } else {
            &self.free
        }
    }
}

/// In a full cell, only a call with priority gets one.
pub fn admit(rnc: &Rnc, has_priority: bool) -> Option<Lease> {
    let is_pre_empted = rnc.channels.free.get() == 0;
    let pool = rnc.channels.pool(is_pre_empted);
    if is_pre_empted && (!has_priority || pool.get() == 0) {
        rnc.remark("the cell is full");
        return None;
    }
    if is_pre_empted {
        rnc.remark("the cell is full: another user is pre-empted");
    }
    pool.set(pool.get() - 1);
    let channels = Rc::clone(&rnc.channels);
    Some(Lease {
        channels,
        is_pre_empted,
    })
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.channels
            .pool(self.is_pre_empted)
            .update(|count| count + 1);
    }
}

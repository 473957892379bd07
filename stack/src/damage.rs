//! Seeded damage to what nodes receive, to show that no input stops one.
//!
//! It strikes behind each check that would catch noise: after the CRC, after PDCP's and the NAS's
//! integrity checks, and on every wire. So it stands for a peer with bugs.

use std::borrow::Cow;
use std::cell::RefCell;

use rand::RngExt;

use crate::runtime::{Rng, rng};

struct Damage {
    rng: Rng,
    one_in: u32,
    count: usize,
}

thread_local! {
    /// A lab's nodes share one thread, and other labs have others.
    static DAMAGE: RefCell<Option<Damage>> = const { RefCell::new(None) };
}

/// Runs `work`, damaging `one_in` so many messages on this thread. Also gives how many that was.
pub fn during<T>(seed: u64, one_in: u32, work: impl FnOnce() -> T) -> (T, usize) {
    DAMAGE.set(Some(Damage {
        rng: rng(seed, "damage"),
        one_in,
        count: 0,
    }));
    let result = work();
    (result, DAMAGE.take().map_or(0, |damage| damage.count))
}

/// The same bytes, or now and then those with a flipped bit, another octet, or their end cut off.
pub(crate) fn apply<'a>(bytes: impl Into<Cow<'a, [u8]>>) -> Cow<'a, [u8]> {
    let mut bytes = bytes.into();
    DAMAGE.with_borrow_mut(|damage| {
        if let Some(Damage { rng, one_in, count }) = damage
            && !bytes.is_empty()
            && rng.random_ratio(1, *one_in)
        {
            *count += 1;
            let (at, bytes) = (rng.random_range(0..bytes.len()), bytes.to_mut());
            match rng.random_range(0..3) {
                0 => bytes[at] ^= 1 << rng.random_range(0..8),
                1 => bytes[at] ^= rng.random_range(1..=u8::MAX),
                _ => bytes.truncate(at),
            }
        }
    });
    bytes
}

//! Samples that wait to make up a slot.

use crate::Cf32;
use std::ops::Range;

/// A queue of samples. Its loops are here so that they are optimised, whoever calls them.
#[derive(Debug, Default)]
pub struct SampleQueue {
    /// As long as the queue has ever been, so that a push is one plain copy.
    room: Vec<Cf32>,
    length: usize,
    /// A part of the room that is known to be zero, so that silence need not be written again.
    silent: Range<usize>,
}

impl SampleQueue {
    /// Adds samples at the back.
    #[inline(never)]
    pub fn push(&mut self, samples: &[Cf32]) {
        let start = self.grow_to(self.length + samples.len());
        self.room[start..self.length].copy_from_slice(samples);
        self.silent = 0..0;
    }

    /// Adds silence at the back, up to this length.
    #[inline(never)]
    pub fn pad_to(&mut self, length: usize) {
        let start = self.grow_to(length.max(self.length));
        if !(self.silent.start..=self.silent.end).contains(&start) {
            self.silent = start..start;
        }
        let end = self.silent.end.max(self.length);
        self.room[self.silent.end..end].fill(Cf32::ZERO);
        self.silent.end = end;
    }

    /// Drops so many from the front.
    ///
    /// # Panics
    /// If there are fewer.
    #[inline(never)]
    pub fn pop(&mut self, count: usize) {
        assert!(count <= self.length);
        let Range { start, end } = self.silent;
        if count > 0 && (start > 0 || end < self.length) {
            self.room.copy_within(count..self.length, 0);
            self.silent = start.saturating_sub(count)..end.min(self.length).saturating_sub(count);
        }
        self.length -= count;
    }

    /// Drops them all.
    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// Gives the length before.
    fn grow_to(&mut self, length: usize) -> usize {
        self.room.resize(length.max(self.room.len()), Cf32::ZERO);
        std::mem::replace(&mut self.length, length)
    }
}

impl std::ops::Deref for SampleQueue {
    type Target = [Cf32];

    fn deref(&self) -> &[Cf32] {
        &self.room[..self.length]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::kernel::seeded(200))]

        #[test]
        fn it_holds_what_a_plain_vector_would(
            actions in prop::collection::vec((0..4, 0..12usize), 0..60),
        ) {
            let (mut queue, mut plain) = (SampleQueue::default(), Vec::new());
            for (turn, (action, count)) in (1u8..).zip(actions) {
                match action {
                    0 => {
                        let samples = vec![Cf32::from(f32::from(turn)); count];
                        queue.push(&samples);
                        plain.extend(samples);
                    }
                    1 => {
                        queue.pad_to(count);
                        plain.resize(count.max(plain.len()), Cf32::ZERO);
                    }
                    2 => queue.pop(plain.drain(..count.min(plain.len())).len()),
                    _ => {
                        queue.clear();
                        plain.clear();
                    }
                }
                prop_assert_eq!(&queue[..], &plain[..]);
            }
        }
    }
}

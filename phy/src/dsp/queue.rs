//! Samples that wait to make up a slot.

use crate::Cf32;

/// A queue of samples. Its loops are here so that they are optimised, whoever calls them.
#[derive(Debug, Default)]
pub struct SampleQueue(Vec<Cf32>);

impl SampleQueue {
    /// Adds samples at the back.
    #[inline(never)]
    pub fn push(&mut self, samples: &[Cf32]) {
        self.0.extend_from_slice(samples);
    }

    /// Adds silence at the back, up to this length.
    #[inline(never)]
    pub fn pad_to(&mut self, length: usize) {
        self.0.resize(length.max(self.0.len()), Cf32::ZERO);
    }

    /// Drops so many from the front.
    ///
    /// # Panics
    /// If there are fewer.
    #[inline(never)]
    pub fn pop(&mut self, count: usize) {
        self.0.drain(..count);
    }
}

impl std::ops::Deref for SampleQueue {
    type Target = [Cf32];

    fn deref(&self) -> &[Cf32] {
        &self.0
    }
}

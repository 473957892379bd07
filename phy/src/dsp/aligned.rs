//! Samples that begin on a cache line, so that no vector of them straddles two.

use crate::Cf32;
use std::ops::{Deref, DerefMut, Range};

const LINE_BYTES: usize = 64;
const LINE: usize = LINE_BYTES / size_of::<Cf32>();

/// A fixed number of samples.
#[derive(Debug)]
pub(crate) struct Aligned {
    room: Vec<Cf32>,
    used: Range<usize>,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        let room = vec![Cf32::ZERO; length + LINE];
        let first = room.as_ptr().align_offset(LINE_BYTES).min(LINE);
        let used = first..first + length;
        Self { room, used }
    }
}

impl Deref for Aligned {
    type Target = [Cf32];

    #[inline]
    fn deref(&self) -> &[Cf32] {
        &self.room[self.used.clone()]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Cf32] {
        &mut self.room[self.used.clone()]
    }
}

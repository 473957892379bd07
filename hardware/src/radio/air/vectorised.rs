//! Runs a loop over samples in the widest vectors that this processor has.

/// Only code that is inlined into `work` gains, so mark the closure `#[inline(always)]`. It is
/// `FnOnce` because any other is reached through a shim, which may not be inlined.
#[inline(always)]
pub fn vectorised(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}

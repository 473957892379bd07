//! The single-threaded runtime on which procedures run, in lab time.
//!
//! Its clock is paused, and tokio moves a paused clock only when every task is idle, and then
//! only to the next timer. So a task that does one millisecond of slot work and then sleeps for
//! one millisecond both drives every timer and lets the procedures run until idle between slots.

use rand::SeedableRng;

/// The generator behind every random choice of a node.
pub type Rng = rand_chacha::ChaCha8Rng;

/// A generator for one `purpose`, independent of those for any other.
pub fn rng(seed: u64, purpose: &str) -> Rng {
    let mut key = [0; 32];
    let (head, tail) = key.split_at_mut(8);
    head.copy_from_slice(&seed.to_le_bytes());
    for (index, byte) in purpose.bytes().enumerate() {
        tail[index % tail.len()] ^= byte;
    }
    Rng::from_seed(key)
}

/// Runs `main`, and the tasks that it spawns, until `main` ends.
pub fn block_on<T>(main: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build()
        .expect("a runtime without I/O needs nothing from the system");
    tokio::task::LocalSet::new().block_on(&runtime, main)
}

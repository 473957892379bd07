//! Takes a suite's runs on several threads. Each lab keeps to its own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

/// Does `work` for each number below `count`, on `jobs` threads, until it gives None. `take` gets
/// each outcome on this thread, as it comes.
pub fn share<T: Send>(
    count: usize,
    jobs: usize,
    work: impl Fn(usize) -> Option<T> + Sync,
    mut take: impl FnMut(usize, T),
) {
    if jobs <= 1 {
        let outcomes = (0..count).map_while(|index| Some((index, work(index)?)));
        return outcomes.for_each(|(index, outcome)| take(index, outcome));
    }
    let (next, (sender, outcomes)) = (AtomicUsize::new(0), mpsc::channel());
    let draw = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < count);
    std::thread::scope(|scope| {
        for sender in vec![sender; jobs.min(count)] {
            let (draw, work) = (&draw, &work);
            let worker = std::thread::Builder::new().stack_size(STACK_BYTES);
            let started = worker.spawn_scoped(scope, move || {
                while let Some(outcome) = draw().and_then(|index| Some((index, work(index)?))) {
                    let _ = sender.send(outcome);
                }
            });
            started.expect("the system has room for a thread");
        }
        outcomes
            .iter()
            .for_each(|(index, outcome)| take(index, outcome));
    });
}

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

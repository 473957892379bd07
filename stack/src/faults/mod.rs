//! Faults of the network that a scenario asks for: a message is dropped, delayed or rejected.
//!
//! The nodes ask here at the places where they trace a message. They know nothing of the scenario.

mod refusals;

use std::cell::RefCell;
use std::time::Duration;

use mayday_codec::Layer;
use tokio::time::Instant;

pub use self::refusals::{Causes, causes};
pub(crate) use self::refusals::{refuse_5gs, refuse_cs, refuse_eps};
use crate::trace::Node;

/// What becomes of a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// It is lost.
    Drop,
    /// It arrives this much later.
    Delay(Duration),
    /// The network answers it with a refusal of this cause.
    Reject(u16),
}

/// A message on its way, in clear.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Passage<'a> {
    pub from: Node,
    pub to: Node,
    pub layer: Layer,
    pub bytes: &'a [u8],
}

/// Decides on each message. It is asked once at each place that the message passes.
pub type Judge = Box<dyn FnMut(Passage) -> Option<Fate>>;

struct Faults {
    judge: Judge,
    /// A NAS message as it will be carried, and the fate of what carries it.
    marked: Option<(Vec<u8>, Fate)>,
    /// Until when a node is slow.
    stalls: Vec<(Node, Instant)>,
}

thread_local! {
    /// A lab's nodes share one thread, and other labs have others.
    static FAULTS: RefCell<Option<Faults>> = const { RefCell::new(None) };
}

/// The faults last until this is dropped.
#[must_use]
pub struct Injection(());

/// Puts every message of this thread's lab before `judge`.
pub fn inject(judge: Judge) -> Injection {
    FAULTS.set(Some(Faults {
        judge,
        marked: None,
        stalls: Vec::new(),
    }));
    Injection(())
}

impl Drop for Injection {
    fn drop(&mut self) {
        FAULTS.set(None);
    }
}

fn with<T>(work: impl FnOnce(&mut Faults) -> Option<T>) -> Option<T> {
    FAULTS.with_borrow_mut(|faults| work(faults.as_mut()?))
}

/// None if the message takes its course.
pub(crate) fn fate(from: Node, to: Node, layer: Layer, bytes: &[u8]) -> Option<Fate> {
    with(|faults| {
        (faults.judge)(Passage {
            from,
            to,
            layer,
            bytes,
        })
    })
}

/// For a datagram: its own fate, that of the message in it, or the slowness of its sender.
pub(crate) fn on_wire(from: Node, to: Node, layer: Layer, bytes: &[u8]) -> Option<Fate> {
    let own = fate(from, to, layer, bytes);
    with(|faults| {
        let is_inside =
            |(nas, _): &mut (Vec<u8>, Fate)| bytes.windows(nas.len()).any(|it| it == nas);
        let shared = faults.marked.take_if(is_inside).map(|(_, fate)| fate);
        let now = Instant::now();
        faults.stalls.retain(|&(_, until)| until > now);
        let stall = faults.stalls.iter().rfind(|(node, _)| *node == from);
        own.or(shared)
            .or(stall.map(|&(_, until)| Fate::Delay(until - now)))
    })
}

/// For a NAS message to a UE, which is `clear` and will be `carried` in a datagram.
pub(crate) fn send_nas(from: Node, to: Node, layer: Layer, clear: &[u8], carried: &[u8]) {
    if let Some(fate) = fate(from, to, layer, clear) {
        with(|faults| faults.marked.replace((carried.to_vec(), fate)));
    }
}

/// For a NAS message that has reached `node`. A delay holds back all that the node sends, and so is
/// never returned.
pub(crate) fn receive_nas(node: Node, fate: Option<Fate>) -> Option<Fate> {
    let Some(Fate::Delay(time)) = fate else {
        return fate;
    };
    with(|faults| {
        faults.stalls.push((node, Instant::now() + time));
        None
    })
}

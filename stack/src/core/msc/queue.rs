//! The requests that wait for the MSC's attention, which takes them one at a time.
//!
//! A congested MSC has a backlog from cells that the lab does not play: as each of those requests
//! is done, another joins the end of the queue. An emergency goes before all others.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use tokio::sync::{Notify, oneshot};
use tokio::time::sleep;

use crate::policy::SharedPolicy;

/// The queue had no place for a request, or gave its place to an emergency.
pub struct Congested;

pub struct Queue {
    policy: SharedPolicy,
    waiting: RefCell<VecDeque<Request>>,
    arrival: Notify,
}

struct Request {
    is_urgent: bool,
    /// None for one of the backlog.
    turn: Option<oneshot::Sender<()>>,
}

impl Queue {
    pub fn spawn(policy: SharedPolicy) -> Rc<Self> {
        let queue = Rc::new(Self {
            policy,
            waiting: RefCell::default(),
            arrival: Notify::new(),
        });
        tokio::task::spawn_local(Rc::clone(&queue).serve());
        queue
    }

    /// Waits until the MSC has come to a request, and has worked on it.
    pub async fn take_turn(&self, is_urgent: bool) -> Result<(), Congested> {
        let policy = self.policy.get().circuit;
        if policy.request_time.is_zero() {
            return Ok(());
        }
        let (turn, done) = oneshot::channel();
        {
            let mut waiting = self.waiting.borrow_mut();
            let place = waiting.partition_point(|other| other.is_urgent || !is_urgent);
            let turn = Some(turn);
            waiting.insert(place, Request { is_urgent, turn });
            waiting.truncate(policy.queue_places.into());
        }
        self.arrival.notify_one();
        done.await.or(Err(Congested))
    }

    async fn serve(self: Rc<Self>) {
        loop {
            self.refill();
            let next = self.waiting.borrow_mut().pop_front();
            let time = self.policy.get().circuit.request_time;
            let Some(request) = next else {
                self.arrival.notified().await;
                continue;
            };
            self.refill();
            sleep(time).await;
            if let Some(turn) = request.turn {
                let _ = turn.send(());
            }
        }
    }

    fn refill(&self) {
        let policy = self.policy.get().circuit;
        let mut waiting = self.waiting.borrow_mut();
        let present = waiting.iter().filter(|it| it.turn.is_none()).count();
        let missing = usize::from(policy.backlog).saturating_sub(present);
        let room = usize::from(policy.queue_places).saturating_sub(waiting.len());
        let count = missing.min(room) * usize::from(!policy.request_time.is_zero());
        waiting.extend((0..count).map(|_| Request {
            is_urgent: false,
            turn: None,
        }));
    }
}

//! Service access points: how two layers of one node talk.

use std::task::{Context, Poll};

use tokio::sync::mpsc;

/// One end of a two-way queue, which sends `Out` and receives `In`.
#[derive(Debug)]
pub struct Sap<Out, In> {
    outbox: mpsc::UnboundedSender<Out>,
    inbox: mpsc::UnboundedReceiver<In>,
}

/// Both ends of a new queue.
pub fn pair<A, B>() -> (Sap<A, B>, Sap<B, A>) {
    let (send_a, receive_a) = mpsc::unbounded_channel();
    let (send_b, receive_b) = mpsc::unbounded_channel();
    (
        Sap {
            outbox: send_a,
            inbox: receive_b,
        },
        Sap {
            outbox: send_b,
            inbox: receive_a,
        },
    )
}

impl<Out, In> Sap<Out, In> {
    /// Never waits. A primitive for a layer that has ended is dropped.
    pub fn send(&self, primitive: Out) {
        let _ = self.outbox.send(primitive);
    }

    /// Waits for the next primitive: for ever, if the other layer has ended. Cancel safe.
    pub async fn recv(&mut self) -> In {
        std::future::poll_fn(|context| self.poll_recv(context)).await
    }

    /// As [`Self::recv`], for an owner that cannot stay borrowed while it waits.
    pub fn poll_recv(&mut self, context: &mut Context) -> Poll<In> {
        match self.inbox.poll_recv(context) {
            Poll::Ready(Some(primitive)) => Poll::Ready(primitive),
            _ => Poll::Pending,
        }
    }

    /// The next primitive if one is waiting. For slot work, which never waits.
    pub fn try_recv(&mut self) -> Option<In> {
        self.inbox.try_recv().ok()
    }

    /// A sending half for another task.
    pub fn sender(&self) -> SapSender<Out> {
        SapSender(self.outbox.clone())
    }
}

/// The sending half of a [`Sap`].
#[derive(Debug)]
pub struct SapSender<Out>(mpsc::UnboundedSender<Out>);

impl<Out> SapSender<Out> {
    /// As [`Sap::send`].
    pub fn send(&self, primitive: Out) {
        let _ = self.0.send(primitive);
    }
}

impl<Out> Clone for SapSender<Out> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

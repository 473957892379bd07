//! Has a scenario's faults strike the messages that they name.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use mayday_stack::faults::{self, Injection, Passage};
use mayday_stack::trace::{Body, Event, Medium, Message, Role, Trace};

use crate::profile::Fault;
use crate::verdict::Frame;

/// They are in force until this is dropped.
pub struct Faults {
    /// Each, with how many of its messages have come.
    counts: Rc<RefCell<Vec<(Fault, u32)>>>,
    _injection: Option<Injection>,
}

impl Faults {
    pub fn inject(faults: &[Fault], trace: Trace) -> Self {
        let counts = Rc::new(RefCell::new(Vec::from_iter(
            faults.iter().map(|it| (it.clone(), 0)),
        )));
        let shared = Rc::clone(&counts);
        let judge = move |passage: Passage| {
            let (mut frame, mut fate) = (None, None);
            for (number, (fault, count)) in (1..).zip(shared.borrow_mut().iter_mut()) {
                let is_of_layer = fault.pattern.layers.contains(&passage.layer);
                if !is_of_layer
                    || !frame
                        .get_or_insert_with(|| decode(passage))
                        .fits(&fault.pattern)
                {
                    continue;
                }
                *count += 1;
                if fate.is_none() && (fault.nth.is_empty() || fault.nth.contains(count)) {
                    trace.remark(
                        Role::Lab.node(),
                        format!("fault {number} {}", fault.effect()),
                    );
                    fate = Some(fault.fate);
                }
            }
            fate
        };
        let _injection = (!faults.is_empty()).then(|| faults::inject(Box::new(judge)));
        Self { counts, _injection }
    }

    /// What to say of the first that has not struck: a run without it has tested something else.
    pub fn idle(&self) -> Option<String> {
        (1..)
            .zip(self.counts.borrow().iter())
            .find_map(|(number, (fault, count))| {
                let (first, message) =
                    (*fault.nth.iter().min().unwrap_or(&1), fault.pattern.message);
                (*count < first).then(|| {
                    format!("fault {number} never struck: its {message} came {count} times")
                })
            })
    }
}

fn decode(
    Passage {
        from,
        to,
        layer,
        bytes,
    }: Passage,
) -> Frame {
    let body = Body::Message(Message {
        layer,
        bytes: bytes.to_vec(),
        medium: Medium::Ideal,
    });
    Frame::new(
        0,
        Event {
            time: Duration::ZERO,
            from,
            to,
            body,
        },
    )
}

//! Runs a driver on its own thread, so that the radio loop never waits for a handset.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use super::{Digits, Driver, HandsetError, Identity, Operator, Order};

/// What a driver has done. There is one for the reset, then one for each order, in turn.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Report {
    /// The handset is reset.
    Ready(Identity),
    /// It has taken an order.
    Done,
    /// The driver has given up, and takes no more orders.
    Failed(HandsetError),
}

enum Job {
    Obey(Order),
    Ask {
        text: String,
        word: Option<&'static str>,
    },
}

/// A running driver. Dropping it parks the handset, and waits for that.
pub struct Remote {
    jobs: Option<mpsc::Sender<Job>>,
    reports: mpsc::Receiver<Report>,
    is_closing: Arc<AtomicBool>,
    operator: Operator,
    thread: Option<JoinHandle<()>>,
}

impl Remote {
    /// Starts with a reset. `network` is the lab's MCC and MNC: a handset that says that it is
    /// anywhere else is not made to dial.
    pub fn start(mut driver: Box<dyn Driver>, network: Digits, operator: &Operator) -> Self {
        let (jobs, queue) = mpsc::channel();
        let (report, reports) = mpsc::channel();
        let is_closing = Arc::new(AtomicBool::new(false));
        let (must_stop, asked) = (Arc::clone(&is_closing), operator.clone());
        let thread = std::thread::spawn(move || {
            let mut outcome = driver.reset().map(Report::Ready);
            let was_reset = outcome.is_ok();
            while let Ok(done) = outcome.clone() {
                let _ = report.send(done);
                let job = queue.recv().ok();
                let Some(job) = job.filter(|_| !must_stop.load(Ordering::SeqCst)) else {
                    break;
                };
                outcome = work(driver.as_mut(), job, &network, &asked).map(|()| Report::Done);
            }
            if let Err(error) = outcome {
                let _ = report.send(Report::Failed(error));
            }
            if was_reset {
                driver.park();
            }
        });
        Self {
            jobs: Some(jobs),
            reports,
            is_closing,
            operator: operator.clone(),
            thread: Some(thread),
        }
    }

    /// Queues an order.
    pub fn order(&self, order: Order) {
        self.queue(Job::Obey(order));
    }

    /// Queues a prompt to the operator, as [`Operator::ask`].
    pub fn ask(&self, text: String, word: Option<&'static str>) {
        self.queue(Job::Ask { text, word });
    }

    fn queue(&self, job: Job) {
        if let Some(jobs) = &self.jobs {
            // A driver that has given up has said so in a report.
            let _ = jobs.send(job);
        }
    }

    /// The next report, without waiting.
    pub fn report(&self) -> Option<Report> {
        self.reports.try_recv().ok()
    }
}

fn work(
    driver: &mut dyn Driver,
    job: Job,
    network: &Digits,
    operator: &Operator,
) -> Result<(), HandsetError> {
    let order = match job {
        Job::Obey(order) => order,
        Job::Ask { text, word } => return operator.ask(&text, word),
    };
    if let Order::Dial(_) = order
        && driver
            .network()?
            .is_some_and(|serving| serving != network.0)
    {
        return Err(HandsetError(
            "nothing was dialled: the handset says that it is not on the lab's network. \
             Check the shield"
                .into(),
        ));
    }
    driver.obey(&order)
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.is_closing.store(true, Ordering::SeqCst);
        self.jobs = None;
        while self.thread.as_ref().is_some_and(|it| !it.is_finished()) {
            if let Some(prompt) = self.operator.prompt() {
                self.operator.answer(prompt.id, false);
            }
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }
}

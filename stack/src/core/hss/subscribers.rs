//! The home network's subscribers, which the HSS and the UDM share (TS 23.501 §4.3.1).

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::mpsc;

use mayday_codec::diameter::{Resynchronization, Subscription};
use mayday_codec::identity::Imsi;
use rand::RngExt;

use crate::runtime::Rng;
use crate::security::{Credentials, Purpose, Sqn, Vector};

/// What the home network knows of one USIM.
#[derive(Debug, Clone)]
pub struct Subscriber {
    /// Its secrets.
    pub credentials: Credentials,
    /// The last sequence number used. A USIM that is ahead resynchronises once.
    pub sqn: Sqn,
    /// What it may use.
    pub subscription: Subscription,
}

/// Why there is no vector.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum NoVector {
    /// Nobody has that IMSI.
    #[error("the subscriber is unknown")]
    Unknown,
    /// The token was not made with the subscriber's secrets.
    #[error("the USIM's resynchronisation token (AUTS) is not genuine")]
    BadAuts,
}

/// What the operator has put in the way of every subscriber on S6a.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Obstacles {
    /// The zones of a regional subscription, if there is one (TS 23.003 §4.4).
    pub zones: Vec<u16>,
    /// The access restriction "WB-E-UTRAN not allowed" (TS 29.272 §7.3.31).
    pub bars_eutran: bool,
    /// What is wrong with the HSS.
    pub fault: Option<Fault>,
}

/// How an HSS fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// Its vectors do not fit the USIMs.
    BadVectors,
    /// It answers that it is unable to comply.
    Refusing,
    /// It does not answer.
    Silent,
}

/// One store. Its clones are the same store, so each USIM has one sequence number.
#[derive(Debug, Clone)]
pub struct Subscribers(Rc<RefCell<Store>>);

#[derive(Debug)]
struct Store {
    subscribers: BTreeMap<Imsi, Subscriber>,
    obstacles: Obstacles,
    ledger: Option<mpsc::Sender<(Imsi, Sqn)>>,
    rng: Rng,
}

impl Subscribers {
    /// The `ledger` is told of each sequence number that is used, where those are stored.
    pub fn new(
        subscribers: BTreeMap<Imsi, Subscriber>,
        ledger: Option<mpsc::Sender<(Imsi, Sqn)>>,
        rng: Rng,
    ) -> Self {
        let store = Store {
            subscribers,
            obstacles: Obstacles::default(),
            ledger,
            rng,
        };
        Self(Rc::new(RefCell::new(store)))
    }

    /// Takes effect at each subscriber's next request.
    pub fn obstruct(&self, obstacles: Obstacles) {
        self.0.borrow_mut().obstacles = obstacles;
    }

    pub(super) fn obstacles(&self) -> Obstacles {
        self.0.borrow().obstacles.clone()
    }

    /// What a subscriber may use.
    pub fn subscription(&self, imsi: &Imsi) -> Option<Subscription> {
        let store = self.0.borrow();
        Some(store.subscribers.get(imsi)?.subscription.clone())
    }

    /// A fresh vector, after catching up with the USIM if that has asked (TS 33.102 §6.3.5).
    pub fn vector(
        &self,
        imsi: &Imsi,
        purpose: Purpose,
        resynchronization: Option<Resynchronization>,
    ) -> Result<Vector, NoVector> {
        let store = &mut *self.0.borrow_mut();
        let Subscriber {
            credentials, sqn, ..
        } = store.subscribers.get_mut(imsi).ok_or(NoVector::Unknown)?;
        if let Some(Resynchronization { rand, auts }) = resynchronization {
            *sqn = (credentials.open_auts(&rand, &auts)).ok_or(NoVector::BadAuts)?;
        }
        *sqn = sqn.next();
        if let Some(ledger) = &store.ledger {
            // A number that is not stored costs one resynchronisation.
            let _ = ledger.send((imsi.clone(), *sqn));
        }
        Ok(credentials.vector(store.rng.random(), *sqn, purpose))
    }
}

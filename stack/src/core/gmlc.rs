//! The gateway mobile location centre: it finds an emergency caller's position for the PSAP
//! (TS 23.271 §9.1.1A).

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gad::Ring;
use mayday_codec::identity::{Party, PhoneNumber};
use mayday_codec::map::{self, MapError, Operation, Transaction};
use mayday_codec::mlp::{self, Outcome};
use tokio::sync::oneshot;
use tokio::task::spawn_local;
use tokio::time::{Instant, timeout};

use crate::backhaul::{Backhaul, Sender, port};
use crate::trace::Node;

/// The operation timer "ml" at its shortest (TS 29.002 §17.1.2).
const OPERATION_TIMEOUT: Duration = Duration::from_secs(60);
const INVOKE_ID: u8 = 1;

/// What a GMLC is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its E.164 number.
    pub number: PhoneNumber,
    /// Who knows where each subscriber is registered.
    pub hlr: Node,
    /// The MSCs, each with its number.
    pub mscs: Vec<(PhoneNumber, Node)>,
}

struct Gmlc {
    config: Config,
    started: Instant,
    le: Sender,
    map: Sender,
    dialogues: RefCell<BTreeMap<u32, oneshot::Sender<Operation>>>,
    last_dialogue: Cell<u32>,
}

/// Starts a GMLC on [`port::MLP`] and [`port::MAP`].
pub fn spawn(config: Config, backhaul: &Backhaul) {
    let mut le = backhaul.bind(config.node, port::MLP, Layer::Mlp);
    let mut map = backhaul.bind(config.node, port::MAP, Layer::Map);
    let gmlc = Rc::new(Gmlc {
        config,
        started: Instant::now(),
        le: le.sender(),
        map: map.sender(),
        dialogues: RefCell::default(),
        last_dialogue: Cell::new(0),
    });
    spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                request = le.recv() => {
                    if let Ok(mlp::Message::Request { target }) = mlp::Message::decode(&request.bytes) {
                        spawn_local(serve(Rc::clone(&gmlc), request.from, target));
                    }
                }
                answer = map.recv() => gmlc.take_answer(&answer.bytes),
            }
        }
    });
}

async fn serve(gmlc: Rc<Gmlc>, client: SocketAddrV4, target: Party) {
    let found = locate(&gmlc, target.clone()).await;
    let answer = mlp::Message::Answer {
        target,
        time: gmlc.started.elapsed().as_secs() as u32,
        result: found.map_or_else(outcome, |_| Outcome::Ok),
        position: found.ok(),
    };
    gmlc.le.send(client, answer.encode());
}

/// Steps 2 to 7: the HLR names an MSC, which is asked.
async fn locate(gmlc: &Gmlc, asked: Party) -> Result<Ring, MapError> {
    let gmlc_number = gmlc.config.number.clone();
    let routing = Operation::SendRoutingInfoForLcs {
        gmlc_number: gmlc_number.clone(),
        target: asked.clone(),
    };
    let Operation::SendRoutingInfoForLcsResult { target, msc_number } =
        gmlc.invoke(gmlc.config.hlr, routing).await?
    else {
        return Err(MapError::SystemFailure);
    };
    let msc = gmlc
        .config
        .mscs
        .iter()
        .find(|(number, _)| *number == msc_number);
    let (Some(&(_, msc)), (Party::Imsi(imsi), _) | (_, Party::Imsi(imsi))) = (msc, (asked, target))
    else {
        return Err(MapError::SystemFailure);
    };
    let request = Operation::ProvideSubscriberLocation { gmlc_number, imsi };
    match gmlc.invoke(msc, request).await? {
        Operation::ProvideSubscriberLocationResult { position } => Ok(position),
        _ => Err(MapError::SystemFailure),
    }
}

fn outcome(error: MapError) -> Outcome {
    match error {
        MapError::UnknownSubscriber => Outcome::UnknownSubscriber,
        MapError::AbsentSubscriber | MapError::UnidentifiedSubscriber => Outcome::AbsentSubscriber,
        MapError::PositionMethodFailure => Outcome::PositionMethodFailure,
        _ => Outcome::SystemFailure,
    }
}

impl Gmlc {
    async fn invoke(&self, peer: Node, operation: Operation) -> Result<Operation, MapError> {
        let origin = self.last_dialogue.get().wrapping_add(1);
        self.last_dialogue.set(origin);
        let (sender, answer) = oneshot::channel();
        self.dialogues.borrow_mut().insert(origin, sender);
        let request = map::Message {
            transaction: Transaction::Begin { origin },
            invoke_id: INVOKE_ID,
            operation,
        };
        self.map.send(
            SocketAddrV4::new(peer.address(), port::MAP),
            request.encode(),
        );
        let answer = timeout(OPERATION_TIMEOUT, answer).await;
        self.dialogues.borrow_mut().remove(&origin);
        match answer {
            Ok(Ok(Operation::RoutingError { error } | Operation::LocationError { error })) => {
                Err(error)
            }
            Ok(Ok(result)) => Ok(result),
            _ => Err(MapError::SystemFailure),
        }
    }

    fn take_answer(&self, bytes: &[u8]) {
        if let Ok(answer) = map::Message::decode(bytes)
            && let Transaction::End { destination } = answer.transaction
            && let Some(procedure) = self.dialogues.borrow_mut().remove(&destination)
        {
            let _ = procedure.send(answer.operation);
        }
    }
}

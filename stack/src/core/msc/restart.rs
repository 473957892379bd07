//! A restart, and how the peers learn of it (TS 23.007 clause 4, TS 29.118 §5.7.2, TS 48.008 §3.1.4.1.2).

use std::iter::once;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::bssap::{Bssap, Bssmap, Cause, Sccp};
use mayday_codec::sgsap::Pdu;
use tokio::time::timeout;

use super::exchange::Msc;

/// From a Reset Indication to its repetition, and how often it is repeated.
const TS11: Duration = Duration::from_secs(4);
const NS11: usize = 2;

/// Ending a call's task also releases its circuit.
pub async fn run(msc: &Rc<Msc>) {
    msc.remark("restarts, and loses its calls and its register");
    msc.tasks.take().shutdown().await;
    msc.register.borrow_mut().visitors.clear();
    let cause = Cause::EquipmentFailure;
    let data = Bssap::Management(Bssmap::Reset { cause });
    let reset = Sccp::Unitdata { data }.encode();
    for &bss in msc.base_stations.borrow().iter() {
        msc.a_interface.send(bss, reset.clone());
    }
    for &mme in msc.mmes.borrow().iter() {
        msc.spawn(reset_sgs(Rc::clone(msc), mme));
    }
}

async fn reset_sgs(msc: Rc<Msc>, mme: SocketAddrV4) {
    let Some((_, mut acknowledgement)) = msc.resets.open(once(mme)) else {
        return;
    };
    let vlr_name = msc.vlr_name();
    let indication = Pdu::ResetIndication { vlr_name }.encode();
    for _ in 0..=NS11 {
        msc.sgs.send(mme, indication.clone());
        if timeout(TS11, acknowledgement.recv()).await.is_ok() {
            return;
        }
    }
    msc.remark("an MME does not acknowledge the reset");
}

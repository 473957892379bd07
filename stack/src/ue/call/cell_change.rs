//! A CS fallback by cell change order, and its failure (TS 36.331 §5.4.3.5, TS 24.301 §5.6.1.6).

use tokio::time::timeout;

use crate::ue::access::geran::{Call, Geran, Indication, Redirection, Request};
use crate::ue::emm::Emm;
use crate::ue::handset::SwitchedOff;

/// Hands the call to the GSM side. If an ordered cell fails it, the UE finds another by itself.
pub async fn start_call(emm: &mut Emm, geran: &mut Geran, call: Call) -> Result<(), SwitchedOff> {
    geran.send(Request::Call(Box::new(call.clone())));
    let Some(t304) = call.redirection.t304 else {
        return Ok(());
    };
    let outcome = timeout(t304, geran.recv()).await;
    if outcome == Ok(Indication::CellChanged) {
        emm.deactivate();
        return Ok(());
    }
    geran.send(Request::Deactivate);
    emm.remark(match outcome {
        Ok(_) => "the ordered cell gives no channel, so the CS fallback has failed",
        Err(_) => "T304 expired, so the CS fallback has failed",
    });
    emm.revert().await?;
    emm.deactivate();
    let redirection = Redirection::default();
    geran.send(Request::Call(Box::new(Call {
        redirection,
        ..call
    })));
    Ok(())
}

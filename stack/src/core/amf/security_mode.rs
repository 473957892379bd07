//! NAS security mode control at the AMF (TS 24.501 §5.4.2, TS 33.501 §6.7.2).

use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::nas::Capabilities;
use mayday_codec::nas_5gs::{Identity, Ksi, Message, RegistrationRequest, SecurityModeCommand};
use mayday_codec::ngap::Cause;

use super::connection::{Abort, Ue};
use crate::security::{Ciphering, Direction, Integrity, Kamf, NasSecurity5gs};

/// Takes a new key into use. Gives the whole of the UE's request, which it can now send unread.
pub async fn run(
    ue: &mut Ue,
    (ksi, kamf): (Ksi, Kamf),
) -> Result<Option<RegistrationRequest>, Abort> {
    let command = SecurityModeCommand {
        imeisv_request: true,
        retransmission_request: true,
        ..command(ue, ksi)
    };
    let algorithms = (command.ciphering, command.integrity);
    ue.security = Some(NasSecurity5gs::new(
        ksi,
        kamf,
        algorithms,
        Direction::Downlink,
    ));
    ue.is_secure = false;
    let (imeisv, container) = exchange(ue, command).await?;
    ue.imeisv = match imeisv {
        Some(Identity::Imeisv(digits)) => Some(digits),
        _ => None,
    };
    Ok(match container.map(|bytes| Message::decode(&bytes)) {
        Some(Ok(Message::RegistrationRequest(whole))) => Some(whole),
        _ => None,
    })
}

/// Names the algorithms for a move to EPS, unless the UE has been told. That takes a second
/// command, since the UE says only after the first that it has S1 mode (§5.4.2.2).
pub async fn prepare_for_eps(ue: &mut Ue) -> Result<(), Abort> {
    let untold = ue
        .security
        .as_ref()
        .filter(|it| it.eps_algorithms.is_none());
    let (Some(ksi), Some(ue_network)) = (untold.map(NasSecurity5gs::ksi), ue.s1_capability.clone())
    else {
        return Ok(());
    };
    let capabilities = Capabilities {
        ue_network,
        ms_network: None,
    };
    let eps_algorithms = Some(select(ue, capabilities.algorithms()));
    let command = SecurityModeCommand {
        eps_algorithms,
        replayed_s1_capability: Some(capabilities.replay()),
        ..command(ue, ksi)
    };
    exchange(ue, command).await?;
    if let Some(security) = &mut ue.security {
        security.eps_algorithms = eps_algorithms;
    }
    Ok(())
}

/// The UE's algorithms for NR, then for E-UTRA (§9.11.3.54).
pub fn capabilities(ue: &Ue) -> [SecurityCapabilities; 2] {
    let octet = |index: usize| ue.security_capability.get(index).copied().unwrap_or(0);
    [0, 2].map(|first| SecurityCapabilities {
        ciphering: octet(first),
        integrity: octet(first + 1),
    })
}

fn select(ue: &Ue, among: SecurityCapabilities) -> (Ciphering, Integrity) {
    let config = &ue.amf.config;
    (
        among.select_ciphering(config.ciphering),
        among.select_integrity(config.integrity),
    )
}

fn command(ue: &Ue, ksi: Ksi) -> SecurityModeCommand {
    let [for_nr, _] = capabilities(ue);
    let (ciphering, integrity) = select(ue, for_nr);
    SecurityModeCommand {
        ciphering,
        integrity,
        ksi,
        replayed_capability: ue.security_capability.clone(),
        imeisv_request: false,
        eps_algorithms: None,
        retransmission_request: false,
        replayed_s1_capability: None,
    }
}

async fn exchange(
    ue: &mut Ue,
    command: SecurityModeCommand,
) -> Result<(Option<Identity>, Option<Vec<u8>>), Abort> {
    let command = Message::SecurityModeCommand(command);
    let answer = ue.ask(&command, |message| match message.clone() {
        Message::SecurityModeComplete { imeisv, container } => Some(Ok((imeisv, container))),
        Message::SecurityModeReject { .. } => Some(Err(Abort::Release(Cause::NasUnspecified))),
        _ => None,
    });
    answer.await?
}

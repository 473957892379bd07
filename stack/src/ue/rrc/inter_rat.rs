//! Leaving for GSM or 3G, by a redirect, a cell change order or a handover (TS 36.331 §5.3.8.3, §5.4.3).

use std::time::Duration;

use mayday_codec::lte_rrc::*;
use mayday_phy::carrier::Arfcn;

use super::measurement::gsm_carriers;
use super::{Event, Interruption, Rrc};
use crate::link::lte::mac::ue as mac;
use crate::ue::access::eutra::{Indication, Release, Request};
use crate::ue::access::geran::{KnownCell, Redirection, ToUtran};

/// What a release means to the NAS.
pub fn redirect(release: &ConnectionRelease) -> Release {
    let carriers = match &release.redirected_carrier_info {
        Some(RedirectedCarrier::Geran(carriers)) => carriers,
        Some(RedirectedCarrier::UtraFdd(uarfcn)) => return to_utran(ToUtran::Redirect(*uarfcn)),
        _ => return Release::Normal,
    };
    let known = |it: &CellInfoGeran| cell(it.carrier_freq, it.phys_cell_id, &it.system_information);
    Release::RedirectToGeran(Redirection {
        carriers: gsm_carriers(carriers),
        cells: release.geran_cells().iter().filter_map(known).collect(),
        t304: None,
        utran: None,
    })
}

/// Likewise, for a command. None if it names no target that the UE has.
pub fn command(purpose: &MobilityPurpose) -> Option<Release> {
    match purpose {
        MobilityPurpose::CellChangeOrder(order) => cell_change(order),
        MobilityPurpose::Handover(it) => (it.target_rat_type == TargetRat::Utra)
            .then(|| to_utran(ToUtran::Handover(it.target_rat_message_container.to_vec()))),
    }
}

fn to_utran(way: ToUtran) -> Release {
    Release::RedirectToGeran(Redirection {
        utran: Some(way),
        ..Redirection::default()
    })
}

fn cell_change(order: &CellChangeOrder) -> Option<Release> {
    let CellChangeTarget::Geran(target) = &order.target_rat_type else {
        return None;
    };
    let information = match &target.system_information {
        Some(SiOrPsiGeran::Si(messages)) => &messages[..],
        _ => &[],
    };
    let cell = cell(target.carrier_freq, target.phys_cell_id, information)?;
    Some(Release::RedirectToGeran(Redirection {
        carriers: vec![cell.arfcn],
        cells: vec![cell],
        t304: Some(Duration::from_millis(order.t304.get() as u64)),
        utran: None,
    }))
}

/// Switches LTE off but keeps the connection, and returns only if the UE must go back to it.
pub async fn stand_by(rrc: &mut Rrc, order: Release) -> Result<(), Interruption> {
    rrc.mac.send(mac::Request::Tune(None));
    rrc.nas.send(Indication::Released(order));
    while !matches!(rrc.next().await?, Event::Nas(Request::Revert)) {}
    Ok(())
}

fn cell(
    carrier: CarrierFreqGeran,
    identity: PhysCellIdGeran,
    information: &[SystemInfoGeran],
) -> Option<KnownCell> {
    let pcs_1900 = carrier.band_indicator == BandIndicatorGeran::Pcs1900;
    Some(KnownCell {
        arfcn: Arfcn::new(carrier.arfcn.0, pcs_1900)?,
        bsic: identity.bsic(),
        system_information: information.iter().map(|it| it.to_vec()).collect(),
    })
}

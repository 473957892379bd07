//! The procedures of NG-RAN in NR RRC (TS 38.331 §5.3), above the NR MAC.

use mayday_codec::identity::FiveGSTmsi;
use mayday_codec::ngap::{self, TargetCn, UeIds};
use mayday_codec::nr_rrc::*;
use mayday_codec::{DecodeError, Layer};
use mayday_phy::nr::slot::Rnti;

use super::radio_config::{self, Place};
use super::{Config, bearers, handover};
use crate::link::nr::mac::gnb::{Indication, Request};
use crate::link::nr::pdcp::Pdcp;
use crate::link::nr::{CellConfig, SRB0};
use crate::ran::ng_ran::bearers::{Change, LAST_DRB};
use crate::ran::ng_ran::{Answer, Cell, Connection, End, Introduction, Layers, Order, Signal};
use crate::sap::SapSender;
use crate::security::{Ciphering, Integrity, Key, Kgnb};
use crate::trace::Medium;

pub struct NrCell {
    pub config: Config,
    pub common: CellConfig,
    pub mac: SapSender<Request>,
}

impl From<Indication> for Signal<RadioBearer> {
    fn from(indication: Indication) -> Self {
        match indication {
            Indication::Received(SRB0, bytes) => Self::Opening(bytes),
            Indication::Received(bearer, pdu) => Self::Pdu(bearer, pdu),
            Indication::Removed => Self::Removed,
            _ => Self::LinkFailure,
        }
    }
}

impl Cell for NrCell {
    type Rnti = Rnti;
    type Place = Place;
    type Channel = RadioBearer;
    type Channels = ();
    type Indication = Indication;
    /// A UE that asked to re-establish or to resume a connection has sent none.
    type SetupRequest = Option<SetupRequest>;
    type SetupComplete = SetupComplete;

    const RAT: RatType = RatType::Nr;
    const LAYERS: Layers = Layers {
        dl_ccch: Layer::NrRrcDlCcch,
        ul_ccch: Layer::NrRrcUlCcch,
        dl_dcch: Layer::NrRrcDlDcch,
        ul_dcch: Layer::NrRrcUlDcch,
    };
    const MOST_DATA_BEARERS: usize = LAST_DRB as usize;

    fn medium(rnti: Rnti) -> Medium {
        let (rnti, slot) = (Some(rnti.0), None);
        Medium::Nr { rnti, slot }
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        radio_config::places(&self.common)
    }

    fn page(&self, identity: FiveGSTmsi) {
        self.mac.send(Request::Page(identity.to_bits()));
    }

    fn remove(&self, rnti: Rnti) {
        self.mac.send(Request::Remove(rnti));
    }

    fn send_ccch(&self, rnti: Rnti, message: Vec<u8>) {
        self.mac.send(Request::Send(rnti, SRB0, message));
    }

    fn send_pdu(ue: &Connection<Self>, bearer: RadioBearer, pdu: Vec<u8>) {
        ue.node.cell.mac.send(Request::Send(ue.rnti, bearer, pdu));
    }

    fn bearer_on(_: &Connection<Self>, bearer: RadioBearer) -> Option<RadioBearer> {
        Some(bearer)
    }

    fn set_keys(pdcp: &mut Pdcp, key: Key<32>, ciphering: Ciphering, integrity: Integrity) {
        pdcp.set_keys(&Kgnb(key), ciphering, integrity);
    }

    /// A UE that wants its old connection back gets a new one (§5.3.3.4).
    fn read_request(bytes: &[u8]) -> Option<Self::SetupRequest> {
        match UlCcch::decode(bytes).ok()? {
            UlCcch::SetupRequest(request) => Some(Some(request)),
            UlCcch::ReestablishmentRequest(_) | UlCcch::ResumeRequest(_) => Some(None),
            _ => None,
        }
    }

    fn reject(seconds: u8) -> Vec<u8> {
        let reject = Reject {
            wait_time: Some(seconds),
            ..Reject::default()
        };
        DlCcch::Reject(reject.into()).encode()
    }

    fn set_up(ue: &mut Connection<Self>, srb1: &Change) -> Vec<u8> {
        let first = radio_config::cell_group(&ue.node.cell.config.cell, ue.place);
        let setup = Setup {
            master_cell_group: configure(ue, srb1, first),
            radio_bearer_config: srb1.bearers.clone().into(),
            late_non_critical_extension: None,
            non_critical_extension: None,
        };
        DlCcch::Setup(Transaction::new(ue.transaction(), setup)).encode()
    }

    fn introduce(request: Option<SetupRequest>, complete: SetupComplete) -> Introduction {
        Introduction {
            nas: complete.dedicated_nas_message.0.to_vec(),
            s_tmsi: complete.s_tmsi(request.as_ref()).map(FiveGSTmsi::from_bits),
            cause: cause(request.map(|request| request.establishment_cause)),
        }
    }

    fn write(ue: &mut Connection<Self>, order: Order) -> Vec<u8> {
        let (id, config) = (ue.transaction(), &ue.node.cell.config);
        let message = match order {
            Order::Nas(nas) => {
                DlDcch::InformationTransfer(Transaction::new(id, InformationTransfer::nas(nas)))
            }
            Order::SecurityMode(ciphering, integrity) => {
                let command = SecurityModeCommand::new(ciphering, integrity);
                DlDcch::SecurityModeCommand(Transaction::new(id, command))
            }
            Order::CapabilityEnquiry => {
                let enquiry = CapabilityEnquiry::for_band(config.band);
                let enquiry = match config.handover_target {
                    Some(_) => enquiry.and_eutra(),
                    None => enquiry,
                };
                DlDcch::CapabilityEnquiry(Transaction::new(id, enquiry))
            }
            Order::Reconfiguration(change, nas) => {
                let group = configure(ue, &change, CellGroupConfig::default());
                DlDcch::Reconfiguration(Transaction::new(id, reconfiguration(change, group, nas)))
            }
            Order::Release(redirect) => {
                let release = Release {
                    redirected_carrier_info: redirect.map(RedirectedCarrier::Eutra),
                    ..Release::default()
                };
                DlDcch::Release(Transaction::new(id, release))
            }
        };
        message.encode()
    }

    fn read(bytes: &[u8]) -> Result<Answer<Self>, DecodeError> {
        Ok(match UlDcch::decode(bytes)? {
            UlDcch::SetupComplete(complete) => Answer::SetupComplete(complete.contents),
            UlDcch::InformationTransfer(it) => {
                it.contents.into_nas().map_or(Answer::Other, Answer::Nas)
            }
            UlDcch::SecurityModeComplete(_) => Answer::SecurityMode(true),
            UlDcch::SecurityModeFailure(_) => Answer::SecurityMode(false),
            UlDcch::CapabilityInformation(it) => Answer::Capabilities(
                it.contents
                    .rat_container_list
                    .unwrap_or_default()
                    .containers,
            ),
            UlDcch::ReconfigurationComplete(_) => Answer::ReconfigurationComplete,
            _ => Answer::Other,
        })
    }

    async fn hand_over(ue: &mut Connection<Self>, ids: UeIds, core: TargetCn) -> Result<(), End> {
        match ue.node.cell.config.handover_target {
            Some(target) => handover::run(ue, ids, target, core).await,
            None => Ok(()),
        }
    }
}

/// Gives the MAC its part of a change, and returns that for the UE.
fn configure(ue: &Connection<NrCell>, change: &Change, group: CellGroupConfig) -> CellGroup {
    let group = bearers::cell_group(change, group);
    let encoded = CellGroup::from(&group);
    (ue.node.cell.mac).send(Request::Configure(ue.rnti, group.into()));
    encoded
}

pub fn reconfiguration(change: Change, group: CellGroup, nas: Vec<Vec<u8>>) -> Reconfiguration {
    let nas: Vec<_> = nas.into_iter().map(Into::into).collect();
    Reconfiguration {
        v1530: Some(ReconfigurationV1530 {
            master_cell_group: Some(group),
            dedicated_nas_message_list: (!nas.is_empty()).then_some(nas),
            ..Default::default()
        }),
        radio_bearer_config: Some(change.bearers.into()),
        ..Default::default()
    }
}

fn cause(cause: Option<EstablishmentCause>) -> ngap::EstablishmentCause {
    use ngap::EstablishmentCause as Ng;
    match cause {
        Some(EstablishmentCause::Emergency) => Ng::Emergency,
        Some(EstablishmentCause::HighPriorityAccess) => Ng::HighPriorityAccess,
        Some(EstablishmentCause::MtAccess) => Ng::MtAccess,
        Some(EstablishmentCause::MoSignalling) => Ng::MoSignalling,
        Some(EstablishmentCause::MoData) => Ng::MoData,
        Some(EstablishmentCause::MoVoiceCall) => Ng::MoVoiceCall,
        Some(EstablishmentCause::MoVideoCall) => Ng::MoVideoCall,
        Some(EstablishmentCause::MoSms) => Ng::MoSms,
        Some(EstablishmentCause::MpsPriorityAccess) => Ng::MpsPriorityAccess,
        Some(EstablishmentCause::McsPriorityAccess) => Ng::McsPriorityAccess,
        _ => Ng::NotAvailable,
    }
}

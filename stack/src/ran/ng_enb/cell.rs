//! The procedures of NG-RAN in LTE RRC (TS 36.331 §5.3), above the LTE MAC.

use mayday_codec::identity::FiveGSTmsi;
use mayday_codec::lte_rrc::*;
use mayday_codec::ngap::{self, HandoverRequest};
use mayday_codec::nr_rrc::{self, CarrierInfoEutra, RadioBearer, RatContainer};
use mayday_codec::{DecodeError, Layer};
use mayday_phy::lte::slot::Rnti;

use super::{arrival, bearers};
use crate::link::lte::mac::enb::{HANDOVER_RNTIS, Indication, Page, Request};
use crate::link::lte::{BearerSet, Lcid, paging_index_5gc};
use crate::link::nr::pdcp::Pdcp;
use crate::ran::enb::{self, radio_config};
use crate::ran::ng_ran::bearers::Change;
use crate::ran::ng_ran::{Answer, Cell, Connection, End, Introduction, Layers, Order, Signal};
use crate::sap::SapSender;
use crate::security::{Ciphering, Integrity, Kenb, Key};
use crate::trace::Medium;

pub struct EutraCell {
    pub config: enb::Config,
    pub mac: SapSender<Request>,
}

impl From<Indication> for Signal<Lcid> {
    fn from(indication: Indication) -> Self {
        match indication {
            Indication::Received(Lcid::CCCH, bytes) => Self::Opening(bytes),
            Indication::Received(channel, pdu) => Self::Pdu(channel, pdu),
            Indication::Resynchronised => Self::Resynchronised,
            Indication::LinkFailure => Self::LinkFailure,
            Indication::Removed => Self::Removed,
        }
    }
}

impl Cell for EutraCell {
    type Rnti = Rnti;
    type Place = u16;
    type Channel = Lcid;
    type Channels = BearerSet;
    type Indication = Indication;
    type SetupRequest = ConnectionRequest5gc;
    type SetupComplete = SetupComplete;

    const RAT: nr_rrc::RatType = nr_rrc::RatType::Eutra;
    const LAYERS: Layers = Layers {
        dl_ccch: Layer::LteRrcDlCcch,
        ul_ccch: Layer::LteRrcUlCcch,
        dl_dcch: Layer::LteRrcDlDcch,
        ul_dcch: Layer::LteRrcUlDcch,
    };
    const MOST_DATA_BEARERS: usize = (Lcid::LAST.0 - Lcid::SRB2.0) as usize;

    fn medium(rnti: Rnti) -> Medium {
        let (rnti, tti) = (Some(rnti), None);
        Medium::Lte { rnti, tti }
    }

    fn places(&self) -> impl Iterator<Item = u16> {
        (0..radio_config::PLACES).filter(|&place| self.config.is_for_5gc(place))
    }

    fn page(&self, identity: FiveGSTmsi) {
        self.mac.send(Request::Page(Page {
            ue_id: paging_index_5gc(identity),
            record: PagingRecord {
                ue_identity: PagingIdentity::Ng5gSTmsi(identity.to_bits()),
                cn_domain: CnDomain::Ps,
            },
            priority: None,
        }));
    }

    fn remove(&self, rnti: Rnti) {
        self.mac.send(Request::Remove(rnti));
    }

    fn send_ccch(&self, rnti: Rnti, message: Vec<u8>) {
        self.mac.send(Request::Send(rnti, Lcid::CCCH, message));
    }

    fn send_pdu(ue: &Connection<Self>, bearer: RadioBearer, pdu: Vec<u8>) {
        if let Some(channel) = ue.channels.channel_of(bearer) {
            ue.node.cell.mac.send(Request::Send(ue.rnti, channel, pdu));
        }
    }

    fn bearer_on(ue: &Connection<Self>, channel: Lcid) -> Option<RadioBearer> {
        ue.channels.bearer_on(channel)
    }

    fn set_keys(pdcp: &mut Pdcp, key: Key<32>, ciphering: Ciphering, integrity: Integrity) {
        pdcp.set_eutra_keys(&Kenb(key), ciphering, integrity);
    }

    fn read_request(bytes: &[u8]) -> Option<ConnectionRequest5gc> {
        match UlCcch::decode(bytes).ok()? {
            UlCcch::Request(CoreRequest::FiveGc(request)) => Some(request),
            _ => None,
        }
    }

    fn reject(wait_time: u8) -> Vec<u8> {
        let reject = ConnectionReject {
            wait_time,
            non_critical_extension: None,
        };
        DlCcch::Reject(reject.into()).encode()
    }

    /// SRB1 has NR PDCP with its defaults, which no message names (§5.3.3.3).
    fn set_up(ue: &mut Connection<Self>, srb1: &Change) -> Vec<u8> {
        let config = bearers::configure(ue, srb1, radio_config::first(ue.place));
        let setup = Box::new(ConnectionSetup {
            radio_resource_config_dedicated: config.into(),
            non_critical_extension: None,
        });
        DlCcch::Setup(Transaction::new(ue.transaction(), setup)).encode()
    }

    fn introduce(request: ConnectionRequest5gc, complete: SetupComplete) -> Introduction {
        use {EstablishmentCause5gc as Rrc, ngap::EstablishmentCause as Ng};
        Introduction {
            nas: complete.dedicated_info_nas.0.to_vec(),
            s_tmsi: complete.five_g_s_tmsi(&request).map(FiveGSTmsi::from_bits),
            cause: match request.establishment_cause {
                Rrc::Emergency => Ng::Emergency,
                Rrc::HighPriorityAccess => Ng::HighPriorityAccess,
                Rrc::MtAccess => Ng::MtAccess,
                Rrc::MoSignalling => Ng::MoSignalling,
                Rrc::MoData => Ng::MoData,
                Rrc::MoVoiceCall => Ng::MoVoiceCall,
                Rrc::Spare2 | Rrc::Spare1 => Ng::NotAvailable,
            },
        }
    }

    fn write(ue: &mut Connection<Self>, order: Order) -> Vec<u8> {
        let id = ue.transaction();
        let message = match order {
            Order::Nas(nas) => {
                DlDcch::InformationTransfer(Transaction::new(id, InformationTransfer::nas(nas)))
            }
            Order::SecurityMode(ciphering, integrity) => {
                let command = SecurityModeCommand::new(ciphering, integrity);
                DlDcch::SecurityModeCommand(Transaction::new(id, command))
            }
            Order::CapabilityEnquiry => {
                let enquiry = CapabilityEnquiry {
                    ue_capability_request: vec![RatType::Eutra],
                    non_critical_extension: None,
                };
                DlDcch::CapabilityEnquiry(Transaction::new(id, enquiry))
            }
            Order::Reconfiguration(change, nas) => {
                let contents = Box::new(reconfiguration(ue, change, nas));
                DlDcch::Reconfiguration(Transaction::new(id, contents))
            }
            Order::Release(redirect) => DlDcch::Release(Transaction::new(id, release(redirect))),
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
            UlDcch::CapabilityInformation(it) => {
                Answer::Capabilities(in_nr_terms(it.contents.containers))
            }
            UlDcch::ReconfigurationComplete(_) => Answer::ReconfigurationComplete,
            _ => Answer::Other,
        })
    }

    fn awaited(place: u16) -> Option<Rnti> {
        Some(Rnti(HANDOVER_RNTIS.start() + place))
    }

    async fn receive(ue: &mut Connection<Self>, request: HandoverRequest) -> Result<(), End> {
        arrival::run(ue, request).await
    }
}

fn reconfiguration(
    ue: &mut Connection<EutraCell>,
    change: Change,
    nas: Vec<Vec<u8>>,
) -> Reconfiguration {
    let is_for_pucch = change == Change::default();
    let pucch = RadioResourceConfigDedicated {
        physical_config_dedicated: is_for_pucch.then(|| radio_config::physical(ue.place).into()),
        ..Default::default()
    };
    let config = bearers::configure(ue, &change, pucch);
    let release_15 = ReconfigurationV1510 {
        nr_radio_bearer_config1: bearers::above_rlc(change),
        ..Default::default()
    };
    Reconfiguration {
        dedicated_info_nas_list: bearers::unless_empty(nas.into_iter().map(Into::into)),
        radio_resource_config_dedicated: Some(config.into()),
        non_critical_extension: Some(ReconfigurationV890::new(None, Some(release_15))),
        ..Default::default()
    }
}

fn release(redirect: Option<CarrierInfoEutra>) -> ConnectionRelease {
    match redirect {
        Some(target) => ConnectionRelease::to_eutra(target.eutra_frequency as u16, target.cn_type),
        None => ConnectionRelease::new(ReleaseCause::Other, None, Vec::new()),
    }
}

fn in_nr_terms(containers: Vec<CapabilityContainer>) -> Vec<RatContainer> {
    let eutra = containers
        .into_iter()
        .filter(|it| it.rat_type == RatType::Eutra);
    let convert = |it: CapabilityContainer| RatContainer {
        rat_type: nr_rrc::RatType::Eutra,
        container: it.container,
    };
    eutra.map(convert).collect()
}

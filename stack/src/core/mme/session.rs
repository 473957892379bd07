//! A UE's PDN connections and their bearers, as the MME keeps them at the S-GW
//! (TS 23.401 §5.7.2; TS 29.274 §7.2, §7.4).

use std::net::Ipv4Addr;

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{self, Elements, FTeid, Interface, Kind};
use mayday_codec::qos::{Qos, Tft};
use mayday_codec::s1ap::{BearerSetUp, BearerToSetUp, BitRates, Cause};

use super::Mme;
use super::connection::{Abort, Ue};

/// Eight identities, since a UE has eight data radio bearers (TS 36.331 §11.1).
const BEARER_IDS: std::ops::RangeInclusive<u8> = 5..=12;

#[derive(Default)]
pub struct Sessions {
    /// The S-GW's name for the UE.
    pub teid: Teid,
    pub pdns: Vec<Pdn>,
    pub is_suspended: bool,
    /// Whether the UE has yet to arrive by handover, so that no P-GW may hear of this S-GW.
    pub is_tentative: bool,
}

/// A PDN connection.
#[derive(Clone)]
pub struct Pdn {
    pub apn: String,
    pub address: Ipv4Addr,
    pub is_emergency: bool,
    /// The APN-AMBR.
    pub maximum_bit_rate: BitRates,
    /// The P-GW's end of the control tunnel. Its TEID is 0 until the P-GW knows the connection.
    pub pgw: Endpoint,
    /// The default bearer first.
    pub bearers: Vec<Bearer>,
}

#[derive(Clone)]
pub struct Bearer {
    pub id: u8,
    pub qos: Qos,
    /// The packets of a dedicated bearer.
    pub tft: Option<Tft>,
    /// Where the eNB is to send uplink packets.
    pub sgw: Endpoint,
    /// Where the S-GW sends them.
    pub pgw: Endpoint,
    /// Whether it is for local IP access, which cannot leave its HeNB (TS 23.401 §4.3.16).
    pub is_local: bool,
}

impl Pdn {
    pub fn default_bearer(&self) -> u8 {
        self.bearers[0].id
    }

    fn linked_bearer(&self) -> Elements {
        Elements {
            bearer_id: Some(self.default_bearer()),
            ..Elements::default()
        }
    }
}

impl Bearer {
    pub fn to_set_up(&self, nas: Option<Vec<u8>>) -> BearerToSetUp {
        BearerToSetUp {
            id: self.id,
            qos: self.qos,
            gateway: self.sgw,
            correlation_id: self.is_local.then_some(self.pgw.teid),
            nas,
        }
    }
}

impl Sessions {
    pub fn bearers(&self) -> impl Iterator<Item = &Bearer> {
        self.pdns.iter().flat_map(|pdn| &pdn.bearers)
    }

    /// Bit n stands for EPS bearer n.
    pub fn status(&self) -> u16 {
        self.bearers().map(|bearer| 1 << bearer.id).sum()
    }

    pub fn has_only_emergency(&self) -> bool {
        self.pdns.iter().all(|pdn| pdn.is_emergency)
    }

    pub fn has_only_local_access(&self) -> bool {
        self.pdns.iter().all(|pdn| pdn.bearers[0].is_local)
    }

    pub fn free_bearer(&self) -> Option<u8> {
        BEARER_IDS.clone().find(|id| self.status() & 1 << id == 0)
    }

    /// The connection of this default bearer.
    pub fn find(&mut self, default_bearer: u8) -> Option<&mut Pdn> {
        (self.pdns.iter_mut()).find(|pdn| pdn.default_bearer() == default_bearer)
    }

    /// Has the S-GW create a connection, or take over one that its P-GW already has. Gives the
    /// P-GW's answer to the UE's `options`.
    pub async fn open(
        &mut self,
        ue: &Ue,
        mut pdn: Pdn,
        options: Option<Vec<u8>>,
    ) -> Result<Option<Vec<u8>>, ()> {
        let is_moving = pdn.pgw.teid != Teid(0);
        let context = |bearer: &Bearer| {
            let pgw = Interface::S5uPgw.at(bearer.pgw.address, bearer.pgw.teid);
            gtpv2::Bearer {
                qos: Some(bearer.qos),
                tft: bearer.tft.clone(),
                ..gtpv2::Bearer::new(bearer.id, Vec::from_iter(is_moving.then_some(pgw)))
            }
        };
        let request = Elements {
            imsi: ue.imsi.clone(),
            unauthenticated_imsi: ue.imsi.is_some() && !ue.is_authenticated(),
            equipment: ue.imeisv.clone().filter(|_| !ue.is_authenticated()),
            location: (!self.is_tentative).then_some((ue.s1.tai, ue.s1.ecgi)),
            sender: Some(Interface::S11Mme.at(ue.mme.config.node.address(), ue.id)),
            pgw: Some(Interface::S5cPgw.at(pdn.pgw.address, pdn.pgw.teid)),
            apn: Some(pdn.apn.clone()),
            address: Some(pdn.address),
            options,
            maximum_bit_rate: Some(pdn.maximum_bit_rate),
            bearer_id: is_moving.then(|| pdn.default_bearer()),
            bearers: pdn.bearers.iter().map(context).collect(),
            operation_indication: is_moving && !self.is_tentative,
            ..Elements::default()
        };
        let response = ue
            .mme
            .ask_sgw(Kind::CreateSessionRequest, self.teid, request);
        let response = response.await.ok_or(())?;
        self.teid = response.sender.ok_or(())?.endpoint.teid;
        pdn.pgw = response.pgw.map_or(pdn.pgw, |pgw| pgw.endpoint);
        pdn.address = response.address.unwrap_or(pdn.address);
        for (bearer, created) in pdn.bearers.iter_mut().zip(&response.bearers) {
            bearer.sgw = created.endpoint(Interface::S1uSgw).ok_or(())?;
            bearer.pgw = created.endpoint(Interface::S5uPgw).unwrap_or(bearer.pgw);
        }
        self.pdns.push(pdn);
        Ok(response.options)
    }

    /// Points these bearers' downlink at an eNB, which also ends a suspension (TS 23.272 §6.5).
    pub async fn connect(&mut self, ue: &Ue, set_up: &[BearerSetUp]) -> Result<(), Abort> {
        self.modify(ue, None, |id| Some(vec![enb_tunnel(set_up, id)?]))
            .await
    }

    /// Tells the S-GW that this MME now serves the UE. Of the eNBs it knows only those in `set_up`.
    pub async fn claim(&mut self, ue: &Ue, set_up: &[BearerSetUp]) -> Result<(), Abort> {
        self.is_tentative = false;
        let sender = Interface::S11Mme.at(ue.mme.config.node.address(), ue.id);
        self.modify(ue, Some(sender), |id| {
            Some(Vec::from_iter(enb_tunnel(set_up, id)))
        })
        .await
    }

    /// Sends each connection's Modify Bearer Request, with the bearers that have `tunnels`.
    async fn modify(
        &mut self,
        ue: &Ue,
        sender: Option<FTeid>,
        tunnels: impl Fn(u8) -> Option<Vec<FTeid>>,
    ) -> Result<(), Abort> {
        self.is_suspended = false;
        for pdn in &self.pdns {
            let context =
                |bearer: &Bearer| Some(gtpv2::Bearer::new(bearer.id, tunnels(bearer.id)?));
            let request = Elements {
                sender,
                bearers: pdn.bearers.iter().filter_map(context).collect(),
                ..Elements::default()
            };
            if !request.bearers.is_empty() {
                let response = ue
                    .mme
                    .ask_sgw(Kind::ModifyBearerRequest, self.teid, request);
                (response.await).ok_or(Abort::Release(Cause::NasUnspecified))?;
            }
        }
        Ok(())
    }

    pub async fn disconnect(&self, mme: &Mme) {
        let (kind, request) = (Kind::ReleaseAccessBearersRequest, Elements::default());
        mme.ask_sgw(kind, self.teid, request).await;
    }

    pub async fn suspend(&mut self, mme: &Mme) {
        self.is_suspended = true;
        for pdn in &self.pdns {
            (mme.ask_sgw(Kind::SuspendNotification, self.teid, pdn.linked_bearer())).await;
        }
    }

    pub async fn resume(&mut self, ue: &Ue) {
        if !std::mem::take(&mut self.is_suspended) {
            return;
        }
        for pdn in &self.pdns {
            let request = Elements {
                imsi: ue.imsi.clone(),
                ..pdn.linked_bearer()
            };
            (ue.mme.ask_sgw(Kind::ResumeNotification, self.teid, request)).await;
        }
    }

    /// Lets the S-GW drop what it holds for a UE that paging did not find.
    pub fn report_absence(&self, mme: &Mme) {
        mme.tell_sgw(&gtpv2::Message {
            kind: Kind::DownlinkDataFailure,
            teid: self.teid,
            sequence: mme.next_request(),
            elements: gtpv2::Cause::UeNotResponding.into(),
        });
    }

    /// Ends the connections that are `unwanted`, without a word to the UE.
    pub async fn close(&mut self, mme: &Mme, unwanted: impl Fn(&Pdn) -> bool) {
        while let Some(place) = self.pdns.iter().position(&unwanted) {
            let request = Elements {
                operation_indication: true,
                ..self.pdns.remove(place).linked_bearer()
            };
            (mme.ask_sgw(Kind::DeleteSessionRequest, self.teid, request)).await;
        }
    }

    pub async fn delete(mut self, mme: &Mme) {
        self.close(mme, |_| true).await;
    }

    /// Deletes them at this S-GW alone, since the P-GW has them through another.
    pub async fn leave_behind(self, mme: &Mme) {
        for pdn in &self.pdns {
            (mme.ask_sgw(Kind::DeleteSessionRequest, self.teid, pdn.linked_bearer())).await;
        }
    }
}

fn enb_tunnel(set_up: &[BearerSetUp], id: u8) -> Option<FTeid> {
    let enb = set_up.iter().find(|it| it.id == id)?.enb;
    Some(Interface::S1uEnb.at(enb.address, enb.teid))
}

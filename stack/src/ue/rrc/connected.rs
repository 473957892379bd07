//! Connected mode: security, bearers, NAS transport and release (TS 36.331 §5.3.4 to §5.3.8, §5.6).

use std::collections::VecDeque;
use std::time::Duration;

use mayday_codec::lte_rrc::*;

use super::cell_selection::ServingCell;
use super::measurement::Measurements;
use super::{Event, Interruption, Rrc, capability, handover, inter_rat};
use crate::link::lte::mac::ue as mac;
use crate::link::lte::pdcp::{Dropped, Pdcp, Protection};
use crate::link::lte::{BearerSet, Direction, Lcid};
use crate::security::{Integrity, KeyChain};
use crate::ue::access::eutra::{Indication, Release, Request};

/// Time for the lower layers to acknowledge a release (§5.3.8.3).
pub const RELEASE_DELAY: Duration = Duration::from_millis(60);

/// Why a connection is not served any further.
pub enum Pause {
    Released(Release),
    LinkFailure,
    Handover(handover::Command),
}

pub struct Connection<'a> {
    pub rrc: &'a mut Rrc,
    pub pdcp: Pdcp,
    pub bearer_set: BearerSet,
    pub measurements: Measurements,
    /// At the link that the present key stems from.
    pub keys: Option<KeyChain>,
    /// A handover command that has yet to be followed.
    command: Option<handover::Command>,
    /// What the NAS asked while the link was down.
    released: VecDeque<Request>,
}

impl<'a> Connection<'a> {
    pub fn new(rrc: &'a mut Rrc) -> Self {
        let pdcp = Pdcp::new(Direction::Uplink);
        Self {
            rrc,
            pdcp,
            bearer_set: BearerSet::default(),
            measurements: Measurements::default(),
            keys: None,
            command: None,
            released: VecDeque::new(),
        }
    }

    pub async fn run(&mut self, cell: &mut ServingCell) -> Result<Pause, Interruption> {
        loop {
            if let Some(command) = self.command.take() {
                return Ok(Pause::Handover(command));
            }
            let event = match self.released.pop_front() {
                Some(request) => Event::Nas(request),
                None => self.rrc.next().await?,
            };
            match event {
                Event::Nas(Request::SendNas(nas)) => {
                    self.send(UlDcch::InformationTransfer(
                        InformationTransfer::nas(nas).into(),
                    ));
                }
                Event::Nas(Request::SendPacket { bearer, packet }) => {
                    if let Some(lcid) = self.pdcp.channel_of(bearer) {
                        self.send_sdu(lcid, &packet);
                    }
                }
                Event::Nas(Request::ReleaseLocally) => {
                    return Ok(Pause::Released(Release::Failure));
                }
                Event::Mac(mac::Indication::LinkFailure) => {
                    self.rrc.remark("the radio link has failed");
                    return Ok(Pause::LinkFailure);
                }
                Event::Mac(mac::Indication::SystemInformation(bytes)) => {
                    cell.read(self.rrc, &bytes)
                }
                Event::Mac(mac::Indication::Measured(measured)) => {
                    let reports = self.measurements.take(&measured, (cell.earfcn, cell.pci));
                    // No report goes out before security (§5.5.4.1).
                    if self.pdcp.sending == Protection::Full {
                        reports.into_iter().for_each(|it| self.send(it.into()));
                    }
                }
                Event::Mac(mac::Indication::Received(lcid, pdu)) => {
                    if let Some(release) = self.take_pdu(lcid, pdu) {
                        // An order is to be obeyed at once (§5.4.3.3, note 5).
                        if !release.is_cell_change() {
                            tokio::time::sleep(RELEASE_DELAY).await;
                        }
                        return Ok(Pause::Released(release));
                    }
                }
                _ => {}
            }
        }
    }

    pub fn configure(&mut self, config: &RadioResourceConfigDedicated) {
        self.pdcp.configure(config);
        self.bearer_set.apply(config);
        (self.rrc.mac).send(mac::Request::Configure(Box::new(config.clone())));
    }

    /// Goes on in the target of a handover, with nothing kept from the source.
    pub fn start_afresh(&mut self, pdcp: Pdcp, config: &RadioResourceConfigDedicated) {
        (self.pdcp, self.bearer_set, self.measurements) =
            (pdcp, BearerSet::default(), Measurements::default());
        self.bearer_set.apply(config);
        self.released = self.rrc.held.take().unwrap_or_default();
    }

    pub fn measure(&mut self, message: &Reconfiguration) {
        if let Some(config) = &message.meas_config {
            let requests = self.measurements.configure(config);
            requests.into_iter().for_each(|it| self.rrc.mac.send(it));
        }
    }

    pub fn tell_nas(&self, indication: Indication) {
        self.rrc.nas.send(indication);
    }

    pub fn send(&mut self, message: UlDcch) {
        let lcid = match message {
            UlDcch::InformationTransfer(_) => self.pdcp.nas_channel(),
            _ => Lcid::SRB1,
        };
        self.send_sdu(lcid, &message.encode());
    }

    fn send_sdu(&mut self, lcid: Lcid, sdu: &[u8]) {
        if let Some(pdu) = self.pdcp.protect(lcid, sdu) {
            self.rrc.mac.send(mac::Request::Send(lcid, pdu));
        }
    }

    fn fail(&self, why: impl ToString) -> Release {
        self.rrc.remark(why.to_string());
        Release::Failure
    }

    /// Acts on a PDU, and tells if it ends the connection.
    fn take_pdu(&mut self, lcid: Lcid, pdu: Vec<u8>) -> Option<Release> {
        let sdu = match self.pdcp.recover(lcid, pdu) {
            Ok(sdu) => sdu,
            Err(Dropped::Invalid | Dropped::Duplicate) => return None,
            Err(why @ Dropped::Integrity) => return Some(self.fail(why)),
        };
        if let Some(bearer) = self.pdcp.eps_bearer(lcid) {
            let packet = sdu;
            self.tell_nas(Indication::Packet { bearer, packet });
            return None;
        }
        match DlDcch::decode(&sdu) {
            Ok(DlDcch::InformationTransfer(transfer)) => {
                self.tell_nas(Indication::Nas(transfer.contents.into_nas()?));
            }
            Ok(DlDcch::SecurityModeCommand(command)) => self.start_security(&command),
            Ok(DlDcch::CapabilityEnquiry(enquiry)) => {
                let information = capability::answer(&self.rrc.config, &enquiry.contents);
                let answer = Transaction::new(enquiry.transaction, information);
                self.send(UlDcch::CapabilityInformation(answer));
            }
            Ok(DlDcch::Reconfiguration(message))
                if message.contents.mobility_control_info.is_some() =>
            {
                self.command = Some(message);
            }
            Ok(DlDcch::Reconfiguration(message)) => return self.reconfigure(&message),
            Ok(DlDcch::Release(release)) => return Some(inter_rat::redirect(&release.contents)),
            // Only a protected command moves the UE (§5.4.3.2).
            Ok(DlDcch::MobilityFromEutraCommand(command))
                if self.pdcp.receiving == Protection::Full =>
            {
                return inter_rat::command(&command.contents.purpose);
            }
            Ok(_) => {}
            Err(why) => self
                .rrc
                .remark(format!("an RRC message was ignored: {why}")),
        }
        None
    }

    fn start_security(&mut self, command: &Transaction<3, SecurityModeCommand>) {
        let answer = Transaction::new(command.transaction, Empty::default());
        if let Some((keys, (ciphering, integrity))) =
            self.rrc.keys.take().zip(command.contents.algorithms())
            && (integrity == Integrity::Null) == self.rrc.is_unauthenticated
        {
            self.pdcp.set_keys(&keys.key(), ciphering, integrity);
            if self.pdcp.verify_last() {
                self.keys = Some(keys);
                self.pdcp.sending = Protection::Integrity;
                self.send(UlDcch::SecurityModeComplete(answer));
                (self.pdcp.sending, self.pdcp.receiving) = (Protection::Full, Protection::Full);
                return;
            }
        }
        self.send(UlDcch::SecurityModeFailure(answer));
    }

    fn reconfigure(&mut self, message: &Transaction<4, Box<Reconfiguration>>) -> Option<Release> {
        let config = message.contents.radio_resource_config_dedicated.as_ref();
        let added = config.and_then(|config| config.drb_to_add_mod_list.as_ref());
        if added.is_some() && self.pdcp.receiving != Protection::Full {
            return Some(self.fail("bearers were set up before security"));
        }
        // The first after a re-establishment resumes the bearers (§5.3.5.3).
        if let Some(held) = self.rrc.held.take() {
            self.released = held;
            self.rrc
                .mac
                .send(mac::Request::Configure(self.bearer_set.config()));
        }
        config.inspect(|config| self.configure(config));
        self.measure(&message.contents);
        let complete = Transaction::new(message.transaction, Empty::default());
        self.send(UlDcch::ReconfigurationComplete(complete));

        if let Some(added) = added {
            let bearers = added.iter().filter_map(|drb| drb.eps_bearer_identity);
            self.tell_nas(Indication::BearersEstablished(bearers.collect()));
        }
        for nas in message.contents.dedicated_info_nas_list.iter().flatten() {
            self.tell_nas(Indication::Nas(nas.0.to_vec()));
        }
        None
    }
}

//! Connected mode: security, bearers, NAS transport and release (TS 38.331 §5.3.4 to §5.3.8, §5.6,
//! §5.7).

use std::collections::BTreeSet;
use std::time::Duration;

use mayday_codec::nr_rrc::{self as rrc, *};

use super::{Event, Interruption, Rrc};
use crate::link::nr::mac::ue as mac;
use crate::link::nr::sdap::Flow;
use crate::ue::Fault;
use crate::ue::access::nr::{Handover, Indication, Release, Request};
use crate::ue::n1_bearers::{Bearers, Delivery, Pdu};

/// Time for the lower layers to acknowledge a release (§5.3.8.3).
const RELEASE_DELAY: Duration = Duration::from_millis(60);

pub struct Connection<'a> {
    rrc: &'a mut Rrc,
    bearers: Bearers,
}

impl<'a> Connection<'a> {
    pub fn new(rrc: &'a mut Rrc) -> Self {
        Self {
            rrc,
            bearers: Bearers::new(),
        }
    }

    pub async fn run(mut self) -> Result<Release, Interruption> {
        loop {
            if let Err(release) = self.take_deliveries() {
                if !matches!(release, Release::HandoverToEutra(_)) {
                    tokio::time::sleep(RELEASE_DELAY).await;
                }
                return Ok(release);
            }
            let event = tokio::select! {
                biased;
                event = self.rrc.next() => event?,
                () = self.bearers.pdcp.reordering_expiry() => continue,
            };
            match event {
                Event::Nas(Request::SendNas(nas)) => {
                    self.send(UlDcch::InformationTransfer(
                        InformationTransfer::nas(nas).into(),
                    ));
                }
                Event::Nas(Request::SendPacket {
                    session,
                    qfi,
                    packet,
                }) => {
                    let pdu = self.bearers.packet(Flow { session, qfi }, &packet);
                    self.transmit(pdu);
                }
                Event::Nas(Request::ReleaseLocally) => return Ok(Release::Failure),
                Event::Mac(mac::Indication::LinkFailure) => {
                    return Ok(self.fail("the radio link has failed"));
                }
                Event::Mac(mac::Indication::Received(bearer, pdu)) => {
                    self.bearers.pdcp.accept(bearer, pdu)
                }
                _ => {}
            }
        }
    }

    /// Applies a configuration. One that cannot be followed ends the connection.
    pub fn configure(
        &mut self,
        bearers: Option<&RadioBearerConfig>,
        cell_group: Option<&CellGroup>,
    ) -> Result<(), Release> {
        if let Some(config) = cell_group.map(CellGroup::config) {
            let config = config.map_err(|why| self.fail(why))?;
            self.rrc.mac.send(mac::Request::Configure(config.into()));
        }
        if let Some(bearers) = bearers {
            let added = self
                .bearers
                .configure(bearers)
                .map_err(|why| self.fail(why))?;
            if !added.is_empty() {
                self.tell_nas(Indication::BearersEstablished(added));
            }
        }
        Ok(())
    }

    pub fn tell_nas(&self, indication: Indication) {
        self.rrc.nas.send(indication);
    }

    pub fn send(&mut self, message: UlDcch) {
        let carries_nas = matches!(message, UlDcch::InformationTransfer(_));
        let pdu = self.bearers.message(&message.encode(), carries_nas);
        self.transmit(pdu);
    }

    fn transmit(&self, pdu: Option<Pdu>) {
        if let Some((bearer, pdu)) = pdu {
            self.rrc.mac.send(mac::Request::Send(bearer, pdu));
        }
    }

    fn fail(&self, why: impl ToString) -> Release {
        self.rrc.remark(why.to_string());
        Release::Failure
    }

    /// Acts on the SDUs that are in order, until one ends the connection.
    fn take_deliveries(&mut self) -> Result<(), Release> {
        while let Some(delivery) = self.bearers.deliver().map_err(|why| self.fail(why))? {
            match delivery {
                Delivery::Packet(packet) => self.tell_nas(Indication::Packet(packet)),
                Delivery::Rrc(bytes) => self.take_message(&bytes)?,
            }
        }
        Ok(())
    }

    fn take_message(&mut self, bytes: &[u8]) -> Result<(), Release> {
        match DlDcch::decode(bytes) {
            Ok(DlDcch::InformationTransfer(transfer)) => {
                if let Some(nas) = transfer.contents.into_nas() {
                    self.tell_nas(Indication::Nas(nas));
                }
            }
            Ok(DlDcch::SecurityModeCommand(command)) => self.start_security(&command),
            Ok(DlDcch::CapabilityEnquiry(enquiry)) => self.report_capabilities(&enquiry),
            Ok(DlDcch::Reconfiguration(message)) => self.reconfigure(&message)?,
            Ok(DlDcch::Release(release)) => return Err(self.outcome(&release.contents)),
            // Only with AS security (§5.4.3.2).
            Ok(DlDcch::MobilityFromNrCommand(command)) if self.bearers.is_secured() => {
                return Err(self.handover(&command.contents));
            }
            Ok(_) => {}
            Err(why) => self
                .rrc
                .remark(format!("an RRC message was ignored: {why}")),
        }
        Ok(())
    }

    fn start_security(&mut self, command: &Transaction<SecurityModeCommand>) {
        let answer = Transaction::new(command.transaction, Empty::default());
        if let Some((kgnb, (ciphering, integrity))) =
            self.rrc.kgnb.take().zip(command.contents.algorithms())
        {
            self.bearers.pdcp.set_keys(&kgnb, ciphering, integrity);
            let complete = UlDcch::SecurityModeComplete(answer.clone()).encode();
            if let pdu @ Some(_) = self.bearers.start_security(&complete) {
                return self.transmit(pdu);
            }
        }
        self.send(UlDcch::SecurityModeFailure(answer));
    }

    fn report_capabilities(&mut self, enquiry: &Transaction<CapabilityEnquiry>) {
        let bands: BTreeSet<u16> = self
            .rrc
            .config
            .carriers
            .iter()
            .map(|it| it.band())
            .collect();
        let requests = &enquiry.contents.rat_request_list;
        let eutra = self
            .rrc
            .config
            .eutra_capability
            .clone()
            .map(|octets| RatContainer {
                rat_type: RatType::Eutra,
                container: octets.into(),
            });
        let containers = [RatContainer::plain_nr(bands.into_iter())]
            .into_iter()
            .chain(eutra)
            .filter(|it| requests.iter().any(|asked| asked.rat_type == it.rat_type))
            .collect();
        let information = CapabilityInformation {
            rat_container_list: Some(RatContainerList { containers }),
            ..Default::default()
        };
        self.send(UlDcch::CapabilityInformation(Transaction::new(
            enquiry.transaction,
            information,
        )));
    }

    fn reconfigure(&mut self, message: &Transaction<Reconfiguration>) -> Result<(), Release> {
        let (bearers, later) = (
            &message.contents.radio_bearer_config,
            message.contents.v1530.as_ref(),
        );
        self.configure(
            bearers.as_deref(),
            later.and_then(|it| it.master_cell_group.as_ref()),
        )?;
        let complete = Transaction::new(message.transaction, Empty::default());
        self.send(UlDcch::ReconfigurationComplete(complete));
        for nas in later
            .iter()
            .flat_map(|it| it.dedicated_nas_message_list.iter().flatten())
        {
            self.tell_nas(Indication::Nas(nas.0.to_vec()));
        }
        Ok(())
    }

    fn handover(&self, command: &MobilityFromNr) -> Release {
        if command.target_rat_type != TargetRatType::Eutra {
            return self.fail("the target of a handover is not LTE");
        }
        let for_nas = command.nas_security_param_from_nr.as_ref();
        Release::HandoverToEutra(Handover {
            command: command.target_rat_message_container.0.to_vec(),
            nas_sequence_number: for_nas.and_then(|octets| octets.first().copied()),
        })
    }

    /// Anyone can send a release that is not protected, so its contents are ignored (§5.3.8.3).
    fn outcome(&self, release: &rrc::Release) -> Release {
        let Some(RedirectedCarrier::Eutra(target)) = &release.redirected_carrier_info else {
            return Release::Normal;
        };
        let is_trusting = self.rrc.config.fault == Some(Fault::AcceptUnsecuredRedirect);
        if !self.bearers.is_secured() && !is_trusting {
            self.rrc
                .remark("ignored a redirect that came before AS security");
            return Release::Normal;
        }
        Release::redirect(target.eutra_frequency, target.cn_type)
    }
}

//! Connected mode in the 5GC: LTE RRC above NR PDCP (TS 36.331 §5.3.4, §5.3.5, §5.3.8, §5.4.2).

use mayday_codec::lte_rrc::*;
use mayday_codec::nr_rrc::{self, RadioBearerConfig};

use super::super::cell_selection::ServingCell;
use super::super::connected::RELEASE_DELAY;
use super::super::handover::{Command, Target, confirmation};
use super::super::{Event, Interruption, Rrc, capability};
use crate::link::lte::BearerSet;
use crate::link::lte::mac::ue as mac;
use crate::link::nr::pdcp::Protection;
use crate::link::nr::sdap::Flow;
use crate::security::{Integrity, KeyChain, Kgnb};
use crate::ue::access::nr::{Indication, Release, Request};
use crate::ue::n1_bearers::{Bearers, Delivery, Pdu};

pub struct Connection<'a> {
    rrc: &'a mut Rrc,
    bearers: Bearers,
    channels: BearerSet,
}

impl<'a> Connection<'a> {
    pub fn new(rrc: &'a mut Rrc) -> Self {
        Self {
            rrc,
            bearers: Bearers::new(),
            channels: BearerSet::default(),
        }
    }

    /// SRB1 has NR PDCP with its defaults, which no message names (§5.3.3.3).
    pub fn set_up(&mut self, setup: &ConnectionSetup, complete: Transaction<3, SetupComplete>) {
        let srb1 = nr_rrc::SrbToAddMod {
            srb_identity: 1,
            ..Default::default()
        };
        self.bearers.pdcp.configure(&RadioBearerConfig {
            srb_to_add_mod_list: Some(vec![srb1.into()]),
            ..Default::default()
        });
        self.configure_channels(&setup.radio_resource_config_dedicated);
        self.send(UlDcch::SetupComplete(complete));
        self.tell_nas(Indication::Connected);
    }

    /// Gives the cell that a command has brought the UE to.
    pub async fn hand_over(
        &mut self,
        command: &[u8],
        keys: KeyChain,
    ) -> Result<Option<ServingCell>, Interruption> {
        let command = match DlDcch::decode(command) {
            Ok(DlDcch::Reconfiguration(command)) => Some(command),
            _ => None,
        };
        let Some((target, sessions, (_, complete))) =
            command.as_ref().and_then(|it| self.prepare(it, keys))
        else {
            (self.rrc).remark("the UE cannot comply with the handover command");
            return Ok(None);
        };
        let cell = target.reach(self.rrc, complete).await?;
        Ok(cell.inspect(|_| self.tell_nas(Indication::BearersEstablished(sessions))))
    }

    /// Takes a command's key and bearers into use (TS 33.501 §6.9.2.3.4). Gives its target, its
    /// sessions, and the PDU that confirms it.
    fn prepare<'c>(
        &mut self,
        command: &'c Command,
        mut keys: KeyChain,
    ) -> Option<(Target<'c>, Vec<u8>, Pdu)> {
        let target = Target::of(&command.contents, None)?;
        let security = match command.contents.security_config_ho_v1530()? {
            SecurityConfigHoV1530::Intra5gc(it) if !it.key_change_indicator => it,
            _ => return None,
        };
        let algorithms = security.security_algorithm_config.as_ref()?.algorithms();
        let (ciphering, integrity) = algorithms.filter(|it| it.1 != Integrity::Null)?;
        keys.advance_to(security.next_hop_chaining_count.0 as u8);
        let pci = target.mobility.target_phys_cell_id;
        let key = Kgnb(keys.key().0).for_ng_enb(pci, target.earfcn.number());
        let pdcp = &mut self.bearers.pdcp;
        pdcp.set_eutra_keys(&key, ciphering, integrity);
        (pdcp.sending, pdcp.receiving) = (Protection::Full, Protection::Full);
        let config = command.contents.nr_bearers()?.config().ok()?;
        let sessions = self.bearers.configure(&config).ok()?;
        self.channels.apply(target.dedicated);
        Some((
            target,
            sessions,
            self.bearers.message(&confirmation(command), false)?,
        ))
    }

    pub async fn run(mut self, cell: &mut ServingCell) -> Result<Release, Interruption> {
        loop {
            if let Err(release) = self.take_deliveries() {
                tokio::time::sleep(RELEASE_DELAY).await;
                return Ok(release);
            }
            let event = tokio::select! {
                biased;
                event = self.rrc.next() => event?,
                () = self.bearers.pdcp.reordering_expiry() => continue,
            };
            match event {
                Event::N1(Request::SendNas(nas)) => {
                    self.send(UlDcch::InformationTransfer(
                        InformationTransfer::nas(nas).into(),
                    ));
                }
                Event::N1(Request::SendPacket {
                    session,
                    qfi,
                    packet,
                }) => {
                    let pdu = self.bearers.packet(Flow { session, qfi }, &packet);
                    self.transmit(pdu);
                }
                Event::N1(Request::ReleaseLocally) => return Ok(Release::Failure),
                Event::Mac(mac::Indication::LinkFailure) => {
                    return Ok(self.fail("the radio link has failed"));
                }
                Event::Mac(mac::Indication::SystemInformation(bytes)) => {
                    cell.read(self.rrc, &bytes)
                }
                Event::Mac(mac::Indication::Received(channel, pdu)) => {
                    if let Some(bearer) = self.channels.bearer_on(channel) {
                        self.bearers.pdcp.accept(bearer, pdu);
                    }
                }
                _ => {}
            }
        }
    }

    fn configure_channels(&mut self, config: &RadioResourceConfigDedicated) {
        self.channels.apply(config);
        (self.rrc.mac).send(mac::Request::Configure(Box::new(config.clone())));
    }

    fn tell_nas(&self, indication: Indication) {
        self.rrc.n1.nas.send(indication);
    }

    fn send(&mut self, message: UlDcch) {
        let carries_nas = matches!(message, UlDcch::InformationTransfer(_));
        let pdu = self.bearers.message(&message.encode(), carries_nas);
        self.transmit(pdu);
    }

    fn transmit(&self, pdu: Option<Pdu>) {
        if let Some((bearer, pdu)) = pdu
            && let Some(channel) = self.channels.channel_of(bearer)
        {
            self.rrc.mac.send(mac::Request::Send(channel, pdu));
        }
    }

    fn fail(&self, why: impl ToString) -> Release {
        self.rrc.remark(why.to_string());
        Release::Failure
    }

    /// Acts on the SDUs that are in order, until one ends the connection.
    fn take_deliveries(&mut self) -> Result<(), Release> {
        loop {
            match self.bearers.deliver().map_err(|why| self.fail(why))? {
                Some(Delivery::Packet(packet)) => self.tell_nas(Indication::Packet(packet)),
                Some(Delivery::Rrc(bytes)) => match DlDcch::decode(&bytes) {
                    Ok(message) => self.obey(message)?,
                    Err(why) => (self.rrc).remark(format!("an RRC message was ignored: {why}")),
                },
                None => return Ok(()),
            }
        }
    }

    fn obey(&mut self, message: DlDcch) -> Result<(), Release> {
        match message {
            DlDcch::InformationTransfer(transfer) => {
                let nas = transfer.contents.into_nas().into_iter();
                nas.for_each(|nas| self.tell_nas(Indication::Nas(nas)));
            }
            DlDcch::SecurityModeCommand(command) => self.start_security(&command),
            DlDcch::CapabilityEnquiry(it) => {
                let information = capability::answer(&self.rrc.config, &it.contents);
                self.send(UlDcch::CapabilityInformation(Transaction::new(
                    it.transaction,
                    information,
                )));
            }
            DlDcch::Reconfiguration(command) => self.reconfigure(&command)?,
            DlDcch::Release(it) => {
                return Err(match it.contents.redirected_carrier_info {
                    Some(RedirectedCarrier::Eutra(earfcn)) => {
                        Release::redirect(earfcn.into(), it.contents.cn_type())
                    }
                    _ => Release::Normal,
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn start_security(&mut self, command: &Transaction<3, SecurityModeCommand>) {
        let answer = || Transaction::new(command.transaction, Empty::default());
        let algorithms = command.contents.algorithms();
        let algorithms = algorithms.filter(|it| it.1 != Integrity::Null);
        let started =
            (self.rrc.n1.key.take().zip(algorithms)).and_then(|(key, (ciphering, integrity))| {
                self.bearers.pdcp.set_eutra_keys(&key, ciphering, integrity);
                (self.bearers).start_security(&UlDcch::SecurityModeComplete(answer()).encode())
            });
        match started {
            Some(_) => self.transmit(started),
            None => self.send(UlDcch::SecurityModeFailure(answer())),
        }
    }

    fn reconfigure(&mut self, command: &Command) -> Result<(), Release> {
        let message = &command.contents;
        if message.mobility_control_info.is_some() {
            return Err(self.fail("this UE is not handed over within E-UTRA in the 5GC"));
        }
        if let Some(config) = &message.radio_resource_config_dedicated {
            self.configure_channels(config);
        }
        if let Some(config) = message.nr_bearers() {
            let config = config.config().map_err(|why| self.fail(why))?;
            let added = self
                .bearers
                .configure(&config)
                .map_err(|why| self.fail(why))?;
            if !added.is_empty() {
                self.tell_nas(Indication::BearersEstablished(added));
            }
        }
        let pdu = self.bearers.message(&confirmation(command), false);
        self.transmit(pdu);
        for nas in message.dedicated_info_nas_list.iter().flatten() {
            self.tell_nas(Indication::Nas(nas.0.to_vec()));
        }
        Ok(())
    }
}

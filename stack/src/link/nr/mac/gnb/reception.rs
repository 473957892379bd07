//! Where the cell listens in an uplink slot, and what it makes of it (TS 38.213 §9.2.5.1).

use mayday_phy::nr::slot::*;

use super::ue::{Stage, Ue};
use super::{Indication, Mac};
use crate::link::nr::mac::pdu::{CCCH, Control, MacPdu};
use crate::link::nr::{Direction, SRB0};

impl Ue {
    fn expect(&self, cell: &Cell, request: &mut UplinkRequest) {
        let (rnti, ack) = (self.rnti, self.downlink.ack_resource(request.slot));
        if let Some(expected) = self.uplink.due(request.slot) {
            let uci = self.link.uci_format(ack.is_some());
            request.pusch.extend(
                cell.pusch(rnti, &expected.grant)
                    .map(|shared| PuschRequest {
                        pusch: Pusch { shared, uci },
                        process: expected.grant.process,
                        new_data: expected.transmissions == 1,
                    }),
            );
            return;
        }
        // A UE that wants a grant puts its acknowledgement in the resource of the request.
        let resources = ack
            .into_iter()
            .chain(self.link.scheduling_request_at(request.slot));
        request.pucch.extend(resources.map(|resource| Pucch {
            rnti,
            resource,
            bits: ack.is_some().into(),
            may_request: false,
        }));
    }

    fn take_pucch(&mut self, slot: Slot, pucch: &Pucch, content: PucchContent) {
        if self.link.scheduling_request_at(slot) == Some(pucch.resource) && self.uplink.is_idle() {
            self.uplink.request();
        }
        self.downlink.take_feedback(slot, Some(content.bits == 1));
    }

    /// Acts on a block from this UE.
    fn take_block(&mut self, pdu: &MacPdu, mut indicate: impl FnMut(Indication)) {
        match (self.stage, pdu.sdus.first()) {
            (Stage::Temporary, Some((CCCH, request))) => {
                if let Some(&identity) = request.first_chunk() {
                    self.stage = Stage::Admitted;
                    self.downlink
                        .controls
                        .push(Control::ContentionResolution(identity));
                    indicate(Indication::Received(SRB0, request.clone()));
                }
                return;
            }
            (Stage::Temporary, _) => return,
            (Stage::Admitted, _) => self.stage = Stage::Connected,
            _ => {}
        }
        let reported = pdu.controls.iter().find_map(|control| match control {
            Control::BufferStatus(octets) => Some(octets.iter().sum()),
            _ => None,
        });
        match reported {
            Some(octets) => self.uplink.report(octets),
            // New data in a buffer that was not empty triggers no report, but leaves no room for one.
            None if !pdu.sdus.is_empty() && self.uplink.is_idle() => self.uplink.request(),
            None => {}
        }
        (self.link).receive(pdu, |bearer, sdu| {
            indicate(Indication::Received(bearer, sdu))
        });
    }
}

impl Mac {
    /// Says what to expect in an uplink slot.
    pub fn expect(&self, slot: Slot, request: &mut UplinkRequest) {
        request.slot = slot;
        request.pusch.clear();
        request.pucch.clear();
        self.ues
            .iter()
            .for_each(|ue| ue.expect(&self.config.cell, request));
    }

    /// Whether anything can come of a `request`. If not, the slot's samples are not needed.
    pub fn listens(&self, request: &UplinkRequest) -> bool {
        !(request.pusch.is_empty() && request.pucch.is_empty())
            || self.config.prach.include(request.slot)
    }

    /// Takes what the PHY found of a `request`.
    pub fn receive(&mut self, request: &UplinkRequest, report: &UplinkReport) {
        let slot = request.slot;
        for &preamble in &report.preambles {
            self.detect_preamble(slot, preamble);
        }
        for (pucch, content) in request.pucch.iter().zip(&report.pucch) {
            if let Some((ue, content)) = self.ue(pucch.rnti).zip(*content) {
                ue.take_pucch(slot, pucch, content);
            }
        }
        for (request, result) in request.pusch.iter().zip(&report.pusch) {
            self.take_pusch(slot, request, result);
        }
        for ue in &mut self.ues {
            ue.downlink.take_feedback(slot, None);
        }
    }

    fn ue(&mut self, rnti: Rnti) -> Option<&mut Ue> {
        self.ues.iter_mut().find(|ue| ue.rnti == rnti)
    }

    fn take_pusch(
        &mut self,
        slot: Slot,
        request: &PuschRequest,
        result: &PuschResult,
    ) -> Option<()> {
        let rrc = self.rrc.sender();
        let ue = self.ue(request.pusch.shared.rnti)?;
        ue.downlink
            .take_feedback(slot, result.uci.ack.map(|bits| bits == 1));
        ue.conclude_pusch(request.process, result);
        let pdu = MacPdu::decode(result.block.as_ref()?, Direction::Uplink).ok()?;
        // A UE that has an identity names it in message 3. A new grant to it resolves the contention.
        let named = pdu.controls.iter().find_map(|control| match control {
            Control::CRnti(named) => Some(*named),
            _ => None,
        });
        let rnti = named.unwrap_or(ue.rnti);
        let ue = self.ue(rnti)?;
        ue.take_block(&pdu, |indication| rrc.send((rnti, indication)));
        named.map(|_| ue.uplink.request())
    }
}

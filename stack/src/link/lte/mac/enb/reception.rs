//! Where the cell listens in an uplink subframe, and what it makes of it (TS 36.213 §10.1).

use mayday_phy::lte::slot::*;

use super::Mac;
use super::ue::Ue;
use crate::link::lte::Direction;
use crate::link::lte::mac::HARQ_PROCESSES;
use crate::link::lte::mac::pdu::MacPdu;

impl Ue {
    /// The PUCCH resources that it may use when it has no PUSCH. One that carries a scheduling
    /// request comes first.
    fn pucch_resources(&self, tti: Tti) -> [Option<PucchResource>; 2] {
        let request = self.link.scheduling_request_at(tti);
        match (self.downlink.ack_resource(tti), self.link.cqi_at(tti)) {
            (None, cqi) => [
                request.map(PucchResource::Format1),
                cqi.map(PucchResource::Format2),
            ],
            (Some(ack), cqi) => [
                request.map(PucchResource::Format1a),
                Some(cqi.map_or(PucchResource::Format1a(ack), PucchResource::Format2a)),
            ],
        }
    }

    fn take_pucch(&mut self, tti: Tti, resource: PucchResource, result: &PucchResult) {
        if let PucchResource::Format1(index) | PucchResource::Format1a(index) = resource
            && self.link.scheduling_request_at(tti) == Some(index)
            && self.uplink.is_idle()
        {
            self.uplink.request();
        }
        self.downlink.pucch_power.measure(result.snr);
        self.downlink.take_feedback(tti, result.uci);
    }
}

impl Mac {
    /// Says what to expect in uplink subframe `tti`.
    pub fn expect(&self, tti: Tti, request: &mut UplinkRequest) {
        request.tti = tti;
        request.pusch.clear();
        request.pucch.clear();
        for ue in self.ues.iter().filter(|ue| !ue.link.gaps.silence(tti)) {
            if let Some(expected) = ue.uplink.due(tti) {
                request.pusch.push(PuschRequest {
                    format: expected.format,
                    new_data: expected.is_new,
                    ack: ue.downlink.ack_resource(tti).is_some(),
                    cqi: ue.link.cqi_at(tti).is_some(),
                });
            } else if !ue.is_unheard() {
                let rnti = ue.rnti;
                let resources = ue.pucch_resources(tti).into_iter().flatten();
                (request.pucch).extend(resources.map(|resource| PucchRequest { rnti, resource }));
            }
        }
    }

    /// Whether anything may come in this subframe. With no UE, only a preamble can.
    pub fn listens(&self, tti: Tti) -> bool {
        !self.ues.is_empty() || self.config().uplink.is_prach_occasion(tti)
    }

    /// Takes what the PHY found of a `request`.
    pub fn receive(&mut self, request: &UplinkRequest, report: &UplinkReport) {
        let tti = request.tti;
        self.count_load(report);
        for &preamble in &report.preambles {
            self.detect_preamble(tti, preamble);
        }
        for (request, result) in request.pucch.iter().zip(&report.pucch) {
            if let Some(ue) = self.ue(request.rnti).filter(|_| result.detected) {
                ue.take_pucch(tti, request.resource, result);
            }
        }
        for (request, result) in request.pusch.iter().zip(&report.pusch) {
            self.take_pusch(tti, &request.format, result);
        }
        for ue in &mut self.ues {
            ue.downlink.take_feedback(tti, Uci::default());
            if let Some(prbs) = ue.postpone_pusch(tti) {
                (self.uplink_grid).take(tti.plus(HARQ_PROCESSES as i32), prbs);
            }
        }
    }

    fn take_pusch(&mut self, tti: Tti, format: &PuschFormat, result: &PuschResult) {
        let Some(ue) = self.ue(format.rnti) else {
            return;
        };
        ue.downlink.take_feedback(tti, result.uci);
        let repeats = ue.conclude_pusch(tti, result);
        if repeats {
            (self.uplink_grid).take(tti.plus(HARQ_PROCESSES as i32), format.prbs);
        }
        let index = PhichIndex {
            lowest_prb: format.prbs.first,
            dmrs_shift: format.dmrs_shift,
        };
        self.indicators.push((index, !repeats));

        let rrc = self.rrc.sender();
        if let Some(block) = &result.block
            && let Ok(pdu) = MacPdu::decode(block, Direction::Uplink)
            && let Some(ue) = self.identify_sender(format.rnti, &pdu)
        {
            let rnti = ue.rnti;
            ue.take_block(&pdu, (block.len(), format.prbs.count), |indication| {
                rrc.send((rnti, indication))
            });
        }
    }
}

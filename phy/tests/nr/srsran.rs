//! Our receivers and transmitters against the recording of srsRAN's link.

use mayday_phy::dsp::{correlate, energy};
use mayday_phy::nr::slot::*;
use mayday_phy::nr::{GnbPhy, UePhy};
use mayday_phy::{Cf32, SampleTime};

use crate::recorded_link::*;

/// −55 dB: little more than the rounding of the recording.
const MOST_MISMATCH: f32 = 3.2e-6;

/// A UE that has found the recorded cell, and has heard nothing after its first 21 ms.
fn camped_ue(link: &RecordedLink) -> UePhy {
    let mut ue = UePhy::new(Spacing::Khz15, 1024, 1842.5e6, 1747.5e6);
    ue.push(SampleTime(0), &link.downlink[..21 * SLOT_SAMPLES]);
    let Some(SyncEvent::Acquired {
        cell: found,
        cfo_hz,
    }) = ue.poll()
    else {
        panic!("no cell")
    };
    assert_eq!(
        (found.pci, found.ssb_hz, found.mib),
        (cell().pci, cell().ssb_hz, cell().mib)
    );
    assert!(cfo_hz.abs() < 5.0, "{cfo_hz}");
    assert_eq!(
        found.described_carrier(13, 52, Some(1742.82e6)),
        cell().carrier
    );
    assert!(ue.configure(cell()));
    ue
}

/// What our UE reads in each slot from then on.
fn downlink_reports(link: &RecordedLink) -> Vec<DownlinkReport> {
    let (mut ue, mut reports) = (camped_ue(link), Vec::new());
    ue.push(
        SampleTime(21 * SLOT_SAMPLES as u64),
        &link.downlink[21 * SLOT_SAMPLES..],
    );
    while let Some(SyncEvent::Slot(slot)) = ue.poll() {
        let mut report = DownlinkReport::default();
        ue.receive(&RecordedLink::monitor(slot), &mut report);
        reports.push(report);
    }
    assert!(reports.len() >= 98);
    reports
}

fn start_of(slot: Slot) -> usize {
    (i64::from(slot.index()) - FIRST_SLOT) as usize * SLOT_SAMPLES
}

/// Scales `ours` to `theirs` and subtracts it. Gives the energy that it explained, unless it is silent.
fn take_away(ours: &[Cf32], theirs: &mut [Cf32]) -> Option<f32> {
    let scale = correlate(theirs, ours) / Some(energy(ours)).filter(|&energy| energy > 0.0)?;
    theirs
        .iter_mut()
        .zip(ours)
        .for_each(|(theirs, ours)| *theirs -= ours * scale);
    Some(scale.norm_sqr() * energy(ours))
}

#[test]
fn every_control_message_and_downlink_block_is_recovered() {
    let Some(link) = RecordedLink::load() else {
        return;
    };
    let mut listed_blocks = 0;
    for report in downlink_reports(&link) {
        let listed: Vec<Pdcch> = link
            .events_in(report.slot, "PDCCH")
            .map(Event::pdcch)
            .collect();
        assert_eq!(report.pdcch.len(), listed.len(), "{report:?}");
        for (pdcch, reception) in &report.pdcch {
            assert!(listed.contains(pdcch), "{pdcch:?} is not among {listed:?}");
            let Some(reception) = reception else { continue };
            let Reception::Decoded(block) = reception else {
                panic!("{:?}: {reception:?}", report.slot)
            };
            assert_eq!(
                block.len(),
                link.events_in(report.slot, "PDSCH")
                    .next()
                    .unwrap()
                    .number("tbs")
                    .into()
            );
            listed_blocks += link
                .block(report.slot, "dl")
                .map_or(0, |listed| usize::from(listed == *block));
        }
    }
    assert_eq!(listed_blocks, link.block_count("dl"));
}

#[test]
fn our_downlink_is_the_recorded_one() {
    let Some(link) = RecordedLink::load() else {
        return;
    };
    let mut gnb = GnbPhy::new(cell());
    for DownlinkReport { slot, pdcch, .. } in downlink_reports(&link) {
        let with_block = |(pdcch, reception)| match reception {
            Some(Reception::Decoded(block)) => (pdcch, block),
            _ => (pdcch, Vec::new()),
        };
        // srsRAN sends its SS/PBCH block 25 dB above the rest, so each has its own scale.
        let mut theirs = link.downlink[start_of(slot)..][..SLOT_SAMPLES].to_vec();
        let block = gnb
            .transmit(&DownlinkSlot {
                slot,
                ..DownlinkSlot::default()
            })
            .to_vec();
        let pdcch = pdcch.into_iter().map(with_block).collect();
        let mut rest = gnb
            .transmit(&DownlinkSlot {
                slot,
                pdcch,
                csi_rs: csi_rs(slot),
            })
            .to_vec();
        rest.iter_mut()
            .zip(&block)
            .for_each(|(all, block)| *all -= block);
        let weaker = [&block, &rest]
            .map(|ours| take_away(ours, &mut theirs))
            .into_iter()
            .flatten()
            .reduce(f32::min);
        match weaker {
            Some(weaker) => assert!(
                energy(&theirs) < MOST_MISMATCH * weaker,
                "{slot:?}: {:?}",
                energy(&theirs) / weaker
            ),
            None => assert_eq!(energy(&theirs), 0.0, "{slot:?}"),
        }
    }
}

#[test]
fn every_preamble_pucch_and_uplink_block_is_recovered() {
    let Some(link) = RecordedLink::load() else {
        return;
    };
    let (mut gnb, mut report, mut blocks) = (GnbPhy::new(cell()), UplinkReport::default(), 0);
    for slot in (FIRST_SLOT + 1..FIRST_SLOT + 119).map(|count| Slot::new(Spacing::Khz15, count)) {
        let (pusch, ucis): (Vec<_>, Vec<_>) =
            link.events_in(slot, "PUSCH").map(Event::pusch).unzip();
        let (pucch, contents): (Vec<_>, Vec<_>) =
            link.events_in(slot, "PUCCH").map(Event::pucch).unzip();
        let pusch = pusch
            .into_iter()
            .map(|pusch| PuschRequest {
                pusch,
                process: 0,
                new_data: true,
            })
            .collect();
        let samples = &link.uplink[start_of(slot) - gnb.uplink_lead()..];
        gnb.receive(&UplinkRequest { slot, pusch, pucch }, samples, &mut report);

        let preambles = link
            .events_in(slot, "PRACH")
            .map(|event| event.number("preamble") as u8);
        assert!(
            report
                .preambles
                .iter()
                .map(|preamble| preamble.index)
                .eq(preambles),
            "{slot:?}: {report:?}"
        );
        assert_eq!(
            report.pucch,
            contents.into_iter().map(Some).collect::<Vec<_>>(),
            "{slot:?}"
        );
        for (result, uci) in report.pusch.iter().zip(ucis) {
            assert_eq!(
                (&result.block, result.uci),
                (&link.block(slot, "ul"), uci),
                "{slot:?}"
            );
            blocks += 1;
        }
    }
    assert_eq!(blocks, link.block_count("ul"));
}

#[test]
fn our_uplink_is_the_recorded_one() {
    let Some(link) = RecordedLink::load() else {
        return;
    };
    let mut ue = camped_ue(&link);
    for event in &link.events {
        let transmission = match event.channel.as_str() {
            "PRACH" => UplinkTransmission::Preamble(event.number("preamble") as u8),
            "PUCCH" => UplinkTransmission::Pucch(event.pucch().0, event.pucch().1),
            "PUSCH" => UplinkTransmission::Pusch(
                event.pusch().0,
                link.block(event.slot, "ul").unwrap(),
                event.pusch().1,
            ),
            _ => continue,
        };
        let (start, ours) = ue.transmit(event.slot, &transmission).unwrap();
        assert_eq!(start.0 as usize, start_of(event.slot));
        let mut theirs = link.uplink[start_of(event.slot)..][..SLOT_SAMPLES].to_vec();
        let explained = take_away(ours, &mut theirs).unwrap();
        assert!(
            energy(&theirs) < MOST_MISMATCH * explained,
            "{:?}",
            event.slot
        );
    }
}

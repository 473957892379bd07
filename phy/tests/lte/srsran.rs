//! Our receivers and transmitters against recordings of srsRAN's.

use crate::link::{add_noise, idle};
use crate::recorded_link::{RNTI, RecordedLink};
use mayday_phy::dsp::{correlate, energy};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, UePhy};
use mayday_phy::{Cf32, Db, SampleTime};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// Our own cell plays these subframes first, as the events begin before a search could end.
const LEAD_IN: i32 = 20;
/// One wrong resource element in a full subframe of 25 blocks would be −33 dB.
const MOST_MISMATCH: Db = Db(-55.0);

/// Calls `each` as our UE reaches every subframe of a downlink.
fn follow(link: &RecordedLink, downlink: &[Cf32], mut each: impl FnMut(Tti, &mut UePhy)) {
    let mut enb = EnbPhy::new(link.cell, link.config);
    let mut samples = Vec::new();
    for back in -LEAD_IN..0 {
        samples.extend(enb.transmit(&idle(link.cell, link.first.plus(back))));
    }
    samples.extend(downlink);
    let mut ue = UePhy::new(link.cell.bandwidth.fft_size(), 1.0);
    ue.configure_uplink(link.config);
    ue.push(SampleTime(0), &samples);
    let mut count = 0;
    while let Some(event) = ue.poll() {
        if let SyncEvent::Subframe(tti) = event
            && tti.index() >= link.first.index()
        {
            each(tti, &mut ue);
            count += 1;
        }
    }
    assert_eq!(count, downlink.len() / link.subframe_len());
}

fn receive_downlink(link: &RecordedLink, downlink: &[Cf32]) -> Vec<DownlinkReport> {
    let mut reports = Vec::new();
    follow(link, downlink, |tti, ue| {
        let monitor = Monitor {
            system_information: true,
            paging: true,
            random_access: Some(Rnti(2)),
            dedicated: Some(RNTI),
            phich: link.phich(tti).map(|(index, _)| index),
        };
        let mut report = DownlinkReport::default();
        ue.receive(&monitor, &mut report);
        reports.push(report);
    });
    reports
}

/// Listens for what is listed, and for a scheduling request in every subframe.
fn receive_uplink(link: &RecordedLink, uplink: &[Cf32]) -> Vec<UplinkReport> {
    let mut enb = EnbPhy::new(link.cell, link.config);
    let receive = |(tti, samples)| {
        let pusch = link.pusch(tti).map(|(format, uci)| PuschRequest {
            format,
            new_data: format.rv == 0,
            ack: uci.ack.is_some(),
            cqi: uci.cqi.is_some(),
        });
        let resource = link
            .pucch(tti)
            .map_or(PucchResource::Format1(0), |(resource, _)| resource);
        let request = UplinkRequest {
            tti,
            pusch: Vec::from_iter(pusch),
            pucch: vec![PucchRequest {
                rnti: RNTI,
                resource,
            }],
        };
        let mut report = UplinkReport::default();
        enb.receive(&request, samples, &mut report);
        report
    };
    link.subframes(uplink).map(receive).collect()
}

/// The share of the recorded energy that no multiple of our samples explains.
fn mismatch(ours: &[Cf32], recorded: &[Cf32]) -> Db {
    let scale = correlate(recorded, ours) / energy(ours);
    let padded = ours.iter().chain(std::iter::repeat(&Cf32::ZERO));
    let errors: Vec<Cf32> = recorded
        .iter()
        .zip(padded)
        .map(|(theirs, ours)| theirs - ours * scale)
        .collect();
    Db::from_ratio(energy(&errors) / energy(recorded))
}

#[test]
fn our_ue_recovers_every_message_block_and_indicator() {
    for link in RecordedLink::all() {
        let (mut broadcasts, mut matched) = (0, 0);
        for report in receive_downlink(&link, &link.downlink) {
            let (tti, place) = (report.tti, (link.name, report.tti));
            assert_eq!(
                report.phich,
                link.phich(tti).map(|(_, ack)| ack),
                "{place:?}"
            );
            let (broadcast, listed): (Vec<_>, Vec<_>) = report
                .pdcch
                .into_iter()
                .partition(|(message, _)| message.rnti == Rnti::SI);
            for (_, reception) in broadcast {
                assert!(
                    matches!(reception, Some(Reception::Decoded(_))),
                    "{place:?}"
                );
                broadcasts += 1;
            }
            let (messages, receptions): (Vec<_>, Vec<_>) = listed.into_iter().unzip();
            assert_eq!(messages, link.pdcch(tti), "{place:?}");
            for reception in receptions.into_iter().flatten() {
                let event = link.event("PDSCH", tti).unwrap();
                if let Reception::Decoded(block) = reception {
                    assert_eq!(block.len(), event.number("tbs"));
                    // The list leaves out the padding of a random access response.
                    if let Some(listed) = link.block("dl", tti) {
                        assert!(block.starts_with(&listed), "{place:?}");
                        matched += 1;
                    }
                } else {
                    assert!(
                        reception == Reception::Duplicate && event.number::<u8>("rv") > 0,
                        "{place:?}"
                    );
                }
            }
        }
        assert_eq!(matched, link.block_count("dl"), "{}", link.name);
        assert!(broadcasts > link.downlink.len() / link.subframe_len() / 20);
    }
}

#[test]
fn our_cell_recovers_every_preamble_block_and_pucch() {
    for link in RecordedLink::all() {
        let mut matched = 0;
        for report in receive_uplink(&link, &link.uplink) {
            let (tti, place) = (report.tti, (link.name, &report));
            let preambles: Vec<u8> = report
                .preambles
                .iter()
                .map(|preamble| preamble.index)
                .collect();
            let listed = link
                .event("PRACH", tti)
                .map(|event| event.number::<u8>("preamble"));
            assert_eq!(preambles, Vec::from_iter(listed), "{place:?}");
            let pucch = report.pucch[0];
            let listed = link.pucch(tti).map(|(_, uci)| uci);
            assert_eq!(pucch.detected.then_some(pucch.uci), listed, "{place:?}");
            if let Some((_, uci)) = link.pusch(tti) {
                let block = report.pusch[0]
                    .block
                    .clone()
                    .unwrap_or_else(|| panic!("{place:?}"));
                if let Some(listed) = link.block("ul", tti) {
                    assert_eq!(block, listed, "{place:?}");
                    matched += 1;
                }
                assert_eq!(report.pusch[0].uci, uci, "{place:?}");
            }
        }
        assert_eq!(matched, link.block_count("ul"), "{}", link.name);
    }
}

#[test]
fn our_cell_reproduces_every_downlink_subframe() {
    for link in RecordedLink::all() {
        let mut enb = EnbPhy::new(link.cell, link.config);
        let mut latest: [Vec<u8>; 8] = Default::default();
        let reports = receive_downlink(&link, &link.downlink);
        for ((tti, recorded), report) in link.subframes(&link.downlink).zip(reports) {
            let mut subframe = idle(link.cell, tti);
            subframe.phich.extend(link.phich(tti));
            for (message, reception) in report.pdcch {
                let block = match (message.dci, reception) {
                    (_, Some(Reception::Decoded(block))) if message.rnti.is_common() => block,
                    (Dci::Downlink(assignment), reception) => {
                        let latest = &mut latest[usize::from(assignment.process)];
                        if let Some(Reception::Decoded(block)) = reception {
                            *latest = block;
                        }
                        latest.clone()
                    }
                    (Dci::Uplink(_), _) => Vec::new(),
                };
                subframe.pdcch.push((message, block));
            }
            // The lists leave out the CFI.
            let needed = subframe
                .pdcch
                .iter()
                .map(|(message, _)| message.cces.first + message.cces.count)
                .max();
            let mut formats = (1..=3).filter(|&cfi| Some(link.cell.cce_count(cfi)) >= needed);
            let is_reproduced = formats.any(|cfi| {
                subframe.cfi = cfi;
                mismatch(enb.transmit(&subframe), recorded) < MOST_MISMATCH
            });
            assert!(is_reproduced, "{}: {subframe:?}", link.name);
        }
    }
}

#[test]
fn our_ue_reproduces_every_uplink_subframe() {
    for link in RecordedLink::all() {
        let reports = receive_uplink(&link, &link.uplink);
        follow(&link, &link.downlink, |heard, ue| {
            let tti = heard.plus(4);
            let index = usize::from(tti.since(link.first));
            let transmission = if let Some(event) = link.event("PRACH", tti) {
                UplinkTransmission::Preamble(event.number("preamble"))
            } else if let Some((resource, uci)) = link.pucch(tti) {
                UplinkTransmission::Pucch {
                    rnti: RNTI,
                    resource,
                    uci,
                }
            } else if let Some((format, uci)) = link.pusch(tti) {
                let block = reports[index].pusch[0].block.clone().unwrap();
                UplinkTransmission::Pusch { format, block, uci }
            } else {
                return;
            };
            let (start, ours) = ue.transmit(&transmission).unwrap();
            assert_eq!(
                start.0 as usize,
                (index + LEAD_IN as usize) * link.subframe_len()
            );
            let error = mismatch(
                ours,
                &link.uplink[index * link.subframe_len()..][..link.subframe_len()],
            );
            assert!(error < MOST_MISMATCH, "{} {tti:?}: {error:?}", link.name);
        });
    }
}

#[test]
fn recorded_retransmissions_combine_where_noise_defeats_each() {
    let Some(link) = RecordedLink::with_retransmissions() else {
        return;
    };
    let noisy = |samples: &[Cf32], tti: u64, snr: f32| {
        let (_, full) = link
            .subframes(samples)
            .find(|subframe| subframe.0 == Tti::new(tti))
            .unwrap();
        let element = energy(full) / (15.0 * 72.0);
        let mut samples: Vec<Cf32> = samples
            .iter()
            .map(|sample| sample / element.sqrt())
            .collect();
        add_noise(&mut samples, Db(snr), &mut ChaCha8Rng::seed_from_u64(1));
        samples
    };
    let reports = receive_downlink(&link, &noisy(&link.downlink, 788, 7.0));
    let decoded = [788, 796, 804, 812]
        .map(|tti| matches!(reports[tti - 780].pdcch[0].1, Some(Reception::Decoded(_))));
    assert_eq!(decoded, [false, false, true, false]);
    let reports = receive_uplink(&link, &noisy(&link.uplink, 828, 1.0));
    let decoded = [828, 836, 844, 852].map(|tti| reports[tti - 780].pusch[0].block.is_some());
    assert_eq!(decoded, [false, false, false, true]);
}

//! A cell that gives one UE the whole of every subframe, and repeats one frame.

use super::{add_noise, random_bytes};
use crate::fec::gold::Gold;
use crate::lte::slot::*;
use crate::lte::{EnbPhy, UePhy};
use crate::{Cf32, Db, SampleTime};

const FRAME: usize = 10;
const RNTI: Rnti = Rnti(0x4601);
const DOWNLINK_MCS: u8 = 27;
const UPLINK_MCS: u8 = 20;
/// Blocks at each edge of the band that are left to the PUCCH.
const EDGE_PRB: u8 = 2;
const CONFIG: UplinkConfig = UplinkConfig {
    prach_root_sequence: 22,
    prach_config_index: 3,
    prach_zero_correlation_zone: 12,
    prach_frequency_offset: 0,
    pucch_delta_shift: 2,
    pucch_cqi_prb: 1,
    pucch_mixed_shifts: 0,
    pucch_ack_offset: 12,
    group_hopping: false,
    sequence_hopping: false,
    group_assignment: 0,
    dmrs_cyclic_shift: 0,
};
const MONITOR: Monitor = Monitor {
    system_information: false,
    paging: true,
    random_access: None,
    dedicated: Some(RNTI),
    phich: None,
};

pub struct Downlink {
    enb: EnbPhy,
    ue: UePhy,
    frame: Vec<DownlinkSubframe>,
    samples: Vec<Vec<Cf32>>,
    count: usize,
    report: DownlinkReport,
}

impl Downlink {
    pub fn new(bandwidth: Bandwidth) -> Self {
        let cell = Cell {
            pci: Pci(1),
            bandwidth,
            ports: 1,
            phich_resource: PhichResource::One,
            phich_extended: false,
        };
        let (mut enb, mut source) = (EnbPhy::new(cell, CONFIG), Gold::new(1));
        let frame: Vec<_> = (0..FRAME as u64)
            .map(|count| full_subframe(cell, Tti::new(count), &mut source))
            .collect();
        Self {
            samples: (frame.iter().map(|subframe| enb.transmit(subframe).to_vec())).collect(),
            enb,
            ue: UePhy::new(bandwidth.fft_size(), 1.0),
            frame,
            count: 0,
            report: DownlinkReport::default(),
        }
    }

    pub fn bits(&self) -> usize {
        8 * self.frame[0].pdcch[0].1.len()
    }

    /// Bytes to samples. They must be those that the UE decodes, judging by one in each symbol.
    pub fn transmit(&mut self) -> bool {
        let index = self.count % FRAME;
        self.count += 1;
        let samples = self.enb.transmit(&self.frame[index]);
        let mut places = (0..samples.len()).step_by(samples.len() / 14);
        places.all(|place| samples[place] == self.samples[index][place])
    }

    /// Lets the UE find the cell.
    pub fn camp(&mut self) {
        for _ in 0..4 * FRAME {
            self.receive();
        }
    }

    /// Samples to bytes.
    pub fn receive(&mut self) -> bool {
        let samples = &self.samples[self.count % FRAME];
        (self.ue).push(SampleTime((self.count * samples.len()) as u64), samples);
        self.count += 1;
        let mut is_right = false;
        while let Some(event) = self.ue.poll() {
            if let SyncEvent::Subframe(tti) = event {
                self.ue.reset_harq();
                self.ue.receive(&MONITOR, &mut self.report);
                let (_, sent) = &self.frame[usize::from(tti.subframe())].pdcch[0];
                is_right = matches!(
                    &self.report.pdcch[..],
                    [(_, Some(Reception::Decoded(block)))] if block == sent
                );
            }
        }
        is_right
    }
}

fn full_subframe(cell: Cell, tti: Tti, source: &mut Gold) -> DownlinkSubframe {
    let count = cell.bandwidth.prb();
    let assignment = DownlinkAssignment {
        allocation: Allocation::Contiguous(PrbRange { first: 0, count }),
        mcs: DOWNLINK_MCS,
        process: 0,
        ndi: false,
        rv: 0,
        tpc: 0,
    };
    let (cfi, cces) = (1..=3)
        .find_map(|cfi| Some((cfi, cell.dedicated_candidates(cfi, tti, RNTI, 4).next()?)))
        .expect("every cell has four CCEs");
    let message = Pdcch {
        rnti: RNTI,
        cces,
        dci: Dci::Downlink(assignment),
    };
    let bytes = downlink_block_bytes(DOWNLINK_MCS, count).expect("the table has it");
    DownlinkSubframe {
        tti,
        cfi,
        mib: [
            (cell.bandwidth as u8) << 5 | (cell.phich_resource as u8) << 2,
            0,
            0,
        ],
        pdcch: vec![(message, random_bytes(bytes, source))],
        phich: Vec::new(),
    }
}

pub struct Uplink {
    enb: EnbPhy,
    block: Vec<u8>,
    frame: Vec<(UplinkRequest, Vec<Cf32>)>,
    latest: usize,
    report: UplinkReport,
}

impl Uplink {
    pub fn new(bandwidth: Bandwidth, snr: Option<Db>) -> Self {
        let count = (1..=bandwidth.prb() - 2 * EDGE_PRB).rfind(|&count| is_pusch_size(count));
        let count = count.expect("one block is a size");
        let format = PuschFormat {
            rnti: RNTI,
            prbs: PrbRange {
                first: EDGE_PRB,
                count,
            },
            mcs: UPLINK_MCS,
            initial_prb: count,
            rv: 0,
            dmrs_shift: 0,
            uci_offsets: UciOffsets::default(),
        };
        let bytes = uplink_block_bytes(UPLINK_MCS, count).expect("the table has it");
        let mut source = Gold::new(2);
        let block = random_bytes(bytes, &mut source);
        let transmission = UplinkTransmission::Pusch {
            format,
            block: block.clone(),
            uci: Uci::default(),
        };
        let request = PuschRequest {
            format,
            new_data: true,
            ack: false,
            cqi: false,
        };

        let mut link = Downlink::new(bandwidth);
        link.ue.configure_uplink(CONFIG);
        link.camp();
        let answer = |_| {
            link.receive();
            let burst = link.ue.transmit(&transmission);
            let mut samples = burst.expect("the UE has found the cell").1.to_vec();
            if let Some(snr) = snr {
                add_noise(&mut samples, snr, &mut source);
            }
            let request = UplinkRequest {
                tti: link.report.tti.plus(4),
                pusch: vec![request],
                pucch: Vec::new(),
            };
            (request, samples)
        };
        Self {
            frame: (0..FRAME).map(answer).collect(),
            enb: link.enb,
            block,
            latest: 0,
            report: UplinkReport::default(),
        }
    }

    pub fn bits(&self) -> usize {
        8 * self.block.len()
    }

    /// The next subframe, from samples to bytes.
    pub fn receive(&mut self) -> bool {
        self.latest = (self.latest + 1) % FRAME;
        let (request, samples) = &self.frame[self.latest];
        self.enb.receive(request, samples, &mut self.report);
        self.is_right()
    }

    /// The latest subframe again, from its resource grid.
    pub fn receive_grid(&mut self) -> bool {
        (self.enb).receive_grid(&self.frame[self.latest].0, &mut self.report);
        self.is_right()
    }

    fn is_right(&self) -> bool {
        self.report.pusch[0].block.as_ref() == Some(&self.block)
    }
}

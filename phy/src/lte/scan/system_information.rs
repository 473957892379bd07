//! Follows one cell through a recording at its full width, and keeps what goes to the SI-RNTI.

use super::{MARGIN, NARROW, Placed, Recording, SystemInformation};
use crate::Cf32;
use crate::dsp::{Modulation, Resampler};
use crate::fec::transport::SoftBuffer;
use crate::lte::downlink::control_region::ControlRegion;
use crate::lte::downlink::dci::{self, BroadcastAssignment, Format};
use crate::lte::downlink::equaliser::Equaliser;
use crate::lte::downlink::pcfich;
use crate::lte::downlink::pdcch::BlindSearch;
use crate::lte::downlink::pdsch::{Pdsch, PdschFormat};
use crate::lte::grid::{Numerology, SUBCARRIER_HZ};
use crate::lte::slot::{Cell, Rnti, Tti};
use crate::lte::sync::tracker::Tracker;

/// The longest period of a system information message (TS 36.331 `si-Periodicity`), and a window.
const LONGEST_SECONDS: f64 = 5.2;
/// The codes make up for some missing subcarriers, but not for more than this share.
const LEAST_COVERAGE: f64 = 0.7;
/// Reading starts at most this many subframes before the sighting, for a poor clock's sake.
const MOST_SUBFRAMES_BACK: i64 = 40;
/// SIB1 keeps its content for this many subframes (TS 36.331 §5.2.1.2).
const SIB1_PERIOD: u16 = 80;

pub(super) fn read(recording: &Recording, cell: Cell, placed: &Placed) -> Vec<SystemInformation> {
    let numerology = Numerology::of(cell.bandwidth);
    let width_hz = cell.bandwidth.subcarriers() as f64 * SUBCARRIER_HZ;
    if recording.rate_hz < LEAST_COVERAGE * width_hz {
        return Vec::new();
    }
    let seen = placed.sighting.lock;
    let back = (seen.start / NARROW.subframe() as i64).min(MOST_SUBFRAMES_BACK);
    let mut lock = seen.plus(-back, NARROW);
    let seconds = placed.seconds + lock.start as f64 / NARROW.rate_hz();
    let first = (seconds * recording.rate_hz) as usize;
    let margin = vec![Cf32::ZERO; MARGIN * numerology.0 / NARROW.0];
    let lead = (seconds - first as f64 / recording.rate_hz) * numerology.rate_hz();
    lock.start = margin.len() as i64 + lead.round() as i64;

    let passband_hz = width_hz / 2.0 + lock.cfo_hz.abs() + SUBCARRIER_HZ;
    let mut resampler =
        Resampler::with_passband(recording.rate_hz, numerology.rate_hz(), passband_hz);
    let mut tracker = Tracker::new(cell.pci, cell.bandwidth, numerology, lock);
    let mut reader = Reader::new(cell);
    let (mut samples, mut origin) = (margin.clone(), 0);
    for chunk in recording
        .chunks(first, LONGEST_SECONDS)
        .map(Some)
        .chain([None])
    {
        if let Some(chunk) = chunk {
            resampler.process(&chunk, &mut samples);
        } else {
            resampler.finish(&mut samples);
            samples.extend(&margin);
        }
        while tracker.advance(&samples, origin).is_some() {
            reader.read(&mut tracker.subframe);
        }
        let used = (tracker.next.start - origin).clamp(0, samples.len() as i64);
        samples.drain(..used as usize);
        origin += used;
    }
    reader.found
}

struct Reader {
    region: ControlRegion,
    search: BlindSearch,
    pdsch: Pdsch,
    /// The repetitions of SIB1 so far, and the period that they belong to.
    sib1: (u16, SoftBuffer),
    found: Vec<SystemInformation>,
}

impl Reader {
    fn new(cell: Cell) -> Self {
        Self {
            region: ControlRegion::new(cell),
            search: BlindSearch::despite_interference(),
            pdsch: Pdsch::new(cell),
            sib1: Default::default(),
            found: Vec::new(),
        }
    }

    fn read(&mut self, subframe: &mut Equaliser) {
        let cfi = pcfich::receive(&self.region, subframe);
        self.search.load(&self.region, cfi, subframe);
        if let Some(assignment) = self.find_assignment(cfi)
            && let Some(block) = self.decode(subframe, cfi, assignment)
            && self.found.iter().all(|known| known.block != block)
        {
            let tti = subframe.tti();
            self.found.push(SystemInformation { tti, block });
        }
    }

    fn find_assignment(&mut self, cfi: u8) -> Option<BroadcastAssignment> {
        let cell = self.region.cell;
        [8, 4]
            .into_iter()
            .flat_map(|level| cell.common_candidates(cfi, level))
            .flat_map(|cces| [(cces, Format::ZeroOr1A), (cces, Format::OneC)])
            .find_map(|(cces, format)| {
                let (_, payload) = self
                    .search
                    .attempt(cces, format, cell.bandwidth, |rnti| rnti == Rnti::SI)?;
                dci::unpack_broadcast(payload, format, cell.bandwidth)
            })
    }

    fn decode(
        &mut self,
        subframe: &mut Equaliser,
        cfi: u8,
        assignment: BroadcastAssignment,
    ) -> Option<Vec<u8>> {
        let tti = subframe.tti();
        let format = |rv| PdschFormat {
            rnti: Rnti::SI,
            cfi,
            blocks: assignment.blocks,
            modulation: Modulation::Qpsk,
            rv,
            bytes: assignment.bytes,
        };
        if let Some(scheduled) = sib1_redundancy_version(tti) {
            let (period, buffer) = &mut self.sib1;
            if std::mem::replace(period, tti.index() / SIB1_PERIOD) != *period {
                buffer.clear();
            }
            return self.pdsch.receive(
                format(assignment.rv.unwrap_or(scheduled)),
                subframe,
                buffer,
            );
        }
        // With format 1C the version follows from the place in an SI window, which only SIB1 tells.
        let mut versions = assignment.rv.map_or(0..=3, |rv| rv..=rv);
        versions.find_map(|rv| {
            self.pdsch
                .receive(format(rv), subframe, &mut SoftBuffer::default())
        })
    }
}

/// TS 36.321 §5.3.1; none if the subframe is not one of SIB1's.
fn sib1_redundancy_version(tti: Tti) -> Option<u8> {
    (tti.index() % 20 == 5).then(|| [0, 2, 3, 1][usize::from(tti.sfn() / 2 % 4)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Centre, gaussian};
    use crate::lte::downlink::crs::{self, ReferenceSignals};
    use crate::lte::downlink::pdcch;
    use crate::lte::grid::{Grid, SYMBOLS, SubframeModulator};
    use crate::lte::slot::*;
    use rand::SeedableRng;
    use std::f32::consts::FRAC_1_SQRT_2;

    /// Spreads what is in a grid over two ports (TS 36.211 §6.3.4.3), and adds their references.
    fn with_diversity(cell: Cell, tti: Tti, layer: &Grid) -> [Grid; 2] {
        let [mut first, mut second] = [(); 2].map(|()| Grid::new(cell.bandwidth));
        ReferenceSignals::new(cell.pci, cell.bandwidth).transmit(tti, &mut first);
        for &symbol in ReferenceSignals::symbol_pairs(1).as_flattened() {
            let [from, to] = [0, 1].map(|port| crs::first_subcarrier(cell.pci, port, symbol));
            for k in (0..cell.bandwidth.subcarriers()).step_by(6) {
                second.symbol_mut(symbol)[k + to] = first.symbol(symbol)[k + from];
            }
        }
        for symbol in 0..SYMBOLS {
            let values = layer.symbol(symbol).iter().map(|x| x * FRAC_1_SQRT_2);
            let used: Vec<_> = values
                .enumerate()
                .filter(|&(_, x)| x != Cf32::ZERO)
                .collect();
            let (first, second) = (first.symbol_mut(symbol), second.symbol_mut(symbol));
            for &[(k, a), (l, b)] in used.as_chunks().0 {
                (first[k], first[l]) = (a, b);
                (second[k], second[l]) = (-b.conj(), a.conj());
            }
        }
        [first, second]
    }

    #[test]
    fn either_port_of_a_two_port_cell_is_enough() {
        let cell = Cell {
            pci: Pci(301),
            bandwidth: Bandwidth::Prb25,
            ports: 2,
            phich_resource: PhichResource::One,
            phich_extended: false,
        };
        let (tti, cfi, rnti) = (Tti::new(5), 2, Rnti::SI);
        let assignment = DownlinkAssignment {
            allocation: Allocation::Contiguous(PrbRange { first: 8, count: 4 }),
            mcs: 3,
            process: 0,
            ndi: false,
            rv: 0,
            tpc: 1,
        };
        let block: Vec<u8> = (0..common_block_bytes(3, 1).unwrap() as u8).collect();
        let (region, mut layer) = (ControlRegion::new(cell), Grid::new(cell.bandwidth));
        let cces = CceRange { first: 0, count: 4 };
        let message = Pdcch {
            rnti,
            cces,
            dci: Dci::Downlink(assignment),
        };
        let format = PdschFormat::new(cell, cfi, rnti, assignment, block.len());
        pcfich::transmit(&region, tti, cfi, &mut layer);
        pdcch::transmit(&region, tti, cfi, &message, &mut layer).unwrap();
        Pdsch::new(cell)
            .transmit(tti, format, &block, &mut layer)
            .unwrap();

        let numerology = Numerology::of(cell.bandwidth);
        let mut modulator = SubframeModulator::new(numerology, Centre::Unused);
        let ports =
            with_diversity(cell, tti, &layer).map(|grid| modulator.modulate(&grid).to_vec());
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for gains in [[1.0, 0.0], [0.0, 1.0], [0.7, 0.7]] {
            let mix = |(a, b): (&Cf32, &Cf32)| {
                a * gains[0] + b * Cf32::I * gains[1] + gaussian(&mut rng) * 0.3
            };
            let samples: Vec<Cf32> = ports[0].iter().zip(&ports[1]).map(mix).collect();
            let mut subframe = Equaliser::new(cell.pci, cell.bandwidth, numerology);
            subframe.load(tti, &samples, 0.0);
            let mut reader = Reader::new(cell);
            reader.read(&mut subframe);
            let block = block.clone();
            assert_eq!(
                reader.found,
                [SystemInformation { tti, block }],
                "{gains:?}"
            );
        }
    }
}

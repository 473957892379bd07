//! The PDCCH (TS 38.211 §7.3.2, §7.4.1.3; TS 38.212 §7.3.2 to §7.3.4).

use super::dci::DciFormat;
use crate::Cf32;
use crate::dsp::{Modulation, SoftSymbol};
use crate::fec::crc::CRC24C;
use crate::fec::gold::Gold;
use crate::fec::polar::{ListDecoder, Polar};
use crate::fec::{Llr, bits_of, value_of};
use crate::nr::grid::{Grid, PRB_SUBCARRIERS, SYMBOLS, dmrs};
use crate::nr::slot::{Addressee, CceRange, Cell, Coreset, Pdcch, SearchSpace};

const CRC_BITS: usize = 24;
const CCE_GROUPS: usize = 6;
const CCE_BITS: usize = 108;
const GROUP_PILOTS: usize = 3;
const MOST_CCES: usize = 64;
/// A candidate is decoded only if this share of its pilots' power is common to their bundles. Noise
/// has 1/18 in bundles of six groups, and a signal at −6 dB has 1/4.
const LEAST_COHERENCE: f32 = 0.2;
/// And if each of its elements has this much of that: half a PDCCH is not worth the time.
const LEAST_SHARE: f32 = 0.2;

/// The blocks of one control channel element. It takes every symbol of the CORESET in each.
fn cce_prbs(coreset: &Coreset, cce: usize) -> impl Iterator<Item = usize> + use<> {
    let (first, symbols) = (
        usize::from(coreset.prbs.first),
        usize::from(coreset.symbols),
    );
    let (interleaving, groups) = (
        coreset.interleaving,
        usize::from(coreset.cce_count()) * CCE_GROUPS,
    );
    let elements = (cce * CCE_GROUPS..(cce + 1) * CCE_GROUPS).step_by(symbols);
    elements.map(move |group| {
        let moved = interleaving.map_or(group, |interleaving| {
            let (size, rows) = (
                usize::from(interleaving.bundle),
                usize::from(interleaving.rows),
            );
            let (bundle, bundles) = (group / size, groups / size);
            let place =
                bundle % rows * (bundles / rows) + bundle / rows + usize::from(interleaving.shift);
            place % bundles * size + group % size
        });
        first + moved / symbols
    })
}

fn fits(space: &SearchSpace, width: usize) -> bool {
    let coreset = &space.coreset;
    let (prbs, symbols) = (
        usize::from(coreset.prbs.count),
        usize::from(coreset.symbols),
    );
    let is_whole = |bundle: usize, rows: usize| {
        (prbs * symbols).is_multiple_of(bundle * rows) && bundle.is_multiple_of(symbols)
    };
    (1..=3).contains(&symbols)
        && prbs > 0
        && prbs.is_multiple_of(CCE_GROUPS)
        && usize::from(space.first_symbol) + symbols <= SYMBOLS
        && (usize::from(coreset.prbs.first) + prbs) * PRB_SUBCARRIERS <= width
        && prbs * symbols <= MOST_CCES * CCE_GROUPS
        && coreset
            .interleaving
            .is_none_or(|way| is_whole(way.bundle.into(), way.rows.into()))
}

/// The parity is computed as if 24 ones went first, and the RNTI masks its end.
fn parity(payload: u64, bits: usize, addressee: Addressee) -> u32 {
    let covered = std::iter::repeat_n(1, CRC_BITS).chain(bits_of(payload, bits));
    CRC24C.of_bits(covered) ^ u32::from(addressee.rnti().0)
}

/// What the pilots of one control channel element show.
#[derive(Debug, Clone, Copy, Default)]
struct Sounding {
    coherent: f32,
    total: f32,
    /// The pilots, less the values that were fitted to them.
    freedom: f32,
}

/// The working memory of both directions.
#[derive(Default)]
pub struct ControlChannel {
    codes: Vec<Polar>,
    decoder: ListDecoder,
    prbs: Vec<usize>,
    message: Vec<u8>,
    bits: Vec<u8>,
    /// By block of the grid: the sum of its pilots, their energy, and its channel.
    pilots: Vec<(Cf32, f32)>,
    channel: Vec<Cf32>,
    soundings: Vec<Sounding>,
    symbols: Vec<SoftSymbol>,
    soft: Vec<Llr>,
}

impl ControlChannel {
    /// The place in `codes` of the one for this size, which is built when it is first needed.
    fn code(&mut self, format: DciFormat, cces: CceRange) -> Option<usize> {
        let size = (format.bits() + CRC_BITS, usize::from(cces.count) * CCE_BITS);
        self.codes
            .iter()
            .position(|code| code.size() == size)
            .or_else(|| {
                self.codes.push(Polar::new(size.0, size.1)?);
                Some(self.codes.len() - 1)
            })
    }

    fn list_prbs(&mut self, coreset: &Coreset, cces: CceRange) {
        let elements = (usize::from(cces.first)..).take(cces.count.into());
        self.prbs.clear();
        self.prbs
            .extend(elements.flat_map(|cce| cce_prbs(coreset, cce)));
        self.prbs.sort_unstable();
    }

    /// None, with the grid untouched, for a message that does not fit.
    pub fn transmit(&mut self, cell: &Cell, pdcch: &Pdcch, grid: &mut Grid) -> Option<()> {
        let (space, coreset) = (&pdcch.space, &pdcch.space.coreset);
        let end = pdcch.cces.first.checked_add(pdcch.cces.count)?;
        let format = DciFormat::new(cell, space)
            .filter(|_| fits(space, grid.width) && end <= coreset.cce_count())?;
        let (payload, code) = (
            format.pack(pdcch.addressee, pdcch.dci)?,
            self.code(format, pdcch.cces)?,
        );
        let parity = parity(payload, format.bits(), pdcch.addressee);
        self.message.clear();
        self.message
            .extend(bits_of(payload, format.bits()).chain(bits_of(parity.into(), CRC_BITS)));
        self.codes[code].encode(&self.message, &mut self.bits);
        Gold::new(cell.pci.0.into()).scramble(&mut self.bits);

        self.list_prbs(coreset, pdcch.cces);
        let (mut values, slot) = (Modulation::Qpsk.modulate(&self.bits), grid.slot);
        for symbol in symbols(space) {
            let elements = grid.symbol_mut(symbol);
            for run in self.prbs.chunk_by(|a, b| a + 1 == *b) {
                let mut pilots = dmrs(
                    cell.pci.0,
                    slot,
                    symbol,
                    GROUP_PILOTS * (run[0] - dmrs_origin(coreset)),
                );
                for subcarrier in (run[0] * PRB_SUBCARRIERS..).take(run.len() * PRB_SUBCARRIERS) {
                    elements[subcarrier] = if subcarrier % 4 == 1 {
                        pilots.next()?
                    } else {
                        values.next()?
                    };
                }
            }
        }
        Some(())
    }

    /// Tries every candidate of a search space, and gives each message that it finds to `found`.
    pub fn search(
        &mut self,
        cell: &Cell,
        space: &SearchSpace,
        addressee: Addressee,
        grid: &Grid,
        mut found: impl FnMut(Pdcch),
    ) {
        let Some(format) = DciFormat::new(cell, space).filter(|_| fits(space, grid.width)) else {
            return;
        };
        self.sound(cell, space, grid);
        let mut taken = 0u64;
        for level in [16, 8, 4, 2, 1] {
            for cces in space.candidates(grid.slot, addressee.rnti(), level) {
                let mask = ((1 << cces.count) - 1) << cces.first;
                if taken & mask == 0
                    && self.demodulate(cell, space, cces, grid)
                    && let Some(payload) = self.decode(format, cces, addressee)
                {
                    taken |= mask;
                    let dci = format.unpack(addressee, payload);
                    dci.into_iter().for_each(|dci| {
                        found(Pdcch {
                            space: *space,
                            cces,
                            addressee,
                            dci,
                        })
                    });
                }
            }
        }
    }

    /// Estimates the channel of each block from its neighbours within its bundle.
    fn sound(&mut self, cell: &Cell, space: &SearchSpace, grid: &Grid) {
        let coreset = &space.coreset;
        let (first, count) = (
            usize::from(coreset.prbs.first),
            usize::from(coreset.prbs.count),
        );
        self.pilots.clear();
        self.pilots.resize(first + count, (Cf32::ZERO, 0.0));
        for symbol in symbols(space) {
            let sequence = dmrs(
                cell.pci.0,
                grid.slot,
                symbol,
                GROUP_PILOTS * (first - dmrs_origin(coreset)),
            );
            for (index, pilot) in
                (GROUP_PILOTS * first..GROUP_PILOTS * (first + count)).zip(sequence)
            {
                let (heard, sums) = (
                    grid.symbol(symbol)[4 * index + 1],
                    &mut self.pilots[index / GROUP_PILOTS],
                );
                *sums = (sums.0 + heard * pilot.conj(), sums.1 + heard.norm_sqr());
            }
        }
        let per_prb = (GROUP_PILOTS * usize::from(coreset.symbols)) as f32;
        let bundle =
            usize::from(coreset.interleaving.map_or(6, |way| way.bundle) / coreset.symbols);
        // Beyond three blocks, echoes would blur the estimate more than noise does.
        let stretch = if bundle > 3 { 3 } else { bundle };
        self.channel.resize(first + count, Cf32::ZERO);
        for (channel, pilots) in self.channel[first..]
            .chunks_mut(stretch)
            .zip(self.pilots[first..].chunks(stretch))
        {
            channel
                .fill(pilots.iter().map(|sums| sums.0).sum::<Cf32>() / (per_prb * stretch as f32));
        }
        self.soundings.clear();
        self.soundings
            .extend((0..coreset.cce_count().into()).map(|cce| {
                cce_prbs(coreset, cce).fold(Sounding::default(), |sum, prb| Sounding {
                    coherent: sum.coherent + per_prb * self.channel[prb].norm_sqr(),
                    total: sum.total + self.pilots[prb].1,
                    freedom: sum.freedom + per_prb - (stretch as f32).recip(),
                })
            }));
    }

    /// Fills `soft`, unless the pilots show that nothing was sent here.
    fn demodulate(
        &mut self,
        cell: &Cell,
        space: &SearchSpace,
        cces: CceRange,
        grid: &Grid,
    ) -> bool {
        let soundings = &self.soundings[cces.first.into()..][..cces.count.into()];
        let sum = |part: fn(&Sounding) -> f32| soundings.iter().map(part).sum::<f32>();
        let (coherent, total) = (sum(|cce| cce.coherent), sum(|cce| cce.total));
        let least = LEAST_SHARE * coherent / f32::from(cces.count);
        let present = soundings.iter().filter(|cce| cce.coherent > least).count();
        if !(coherent > LEAST_COHERENCE * total && 2 * present > soundings.len()) {
            return false;
        }
        let weight = sum(|cce| cce.freedom) / (total - coherent).max(0.01 * total);
        self.list_prbs(&space.coreset, cces);
        self.symbols.clear();
        for heard in symbols(space).map(|symbol| grid.symbol(symbol)) {
            for &prb in &self.prbs {
                let matched = self.channel[prb].conj() * weight;
                let data = (prb * PRB_SUBCARRIERS..)
                    .take(PRB_SUBCARRIERS)
                    .filter(|subcarrier| subcarrier % 4 != 1);
                self.symbols.extend(data.map(|subcarrier| SoftSymbol {
                    value: heard[subcarrier] * matched,
                    snr: 0.0,
                }));
            }
        }
        Modulation::Qpsk.demodulate(&self.symbols, &mut self.soft);
        Gold::new(cell.pci.0.into()).descramble(&mut self.soft);
        true
    }

    fn decode(&mut self, format: DciFormat, cces: CceRange, addressee: Addressee) -> Option<u64> {
        let code = self.code(format, cces)?;
        self.codes[code].decode(&self.soft, &mut self.decoder, |message| {
            let (payload, check) = message.split_at(format.bits());
            let payload = value_of(payload);
            (value_of(check) == parity(payload, format.bits(), addressee).into()).then_some(payload)
        })
    }
}

fn symbols(space: &SearchSpace) -> impl Iterator<Item = usize> + use<> {
    (usize::from(space.first_symbol)..).take(space.coreset.symbols.into())
}

/// CORESET 0 is read before the UE knows where the carrier begins.
fn dmrs_origin(coreset: &Coreset) -> usize {
    if coreset.id == 0 {
        coreset.prbs.first.into()
    } else {
        0
    }
}

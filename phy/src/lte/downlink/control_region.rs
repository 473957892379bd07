//! How the PCFICH, the PHICH and the PDCCH share the first symbols of a subframe
//! (TS 36.211 §6.2.4, §6.7.4, §6.8.5 and §6.9.3).

use super::crs;
use crate::fec::convolutional::interleaved_order;
use crate::lte::grid::Element;
use crate::lte::slot::Cell;

pub const CCE_ELEMENTS: usize = 36;
pub const PHICH_ELEMENTS: usize = 12;

/// A resource element group, by its lowest subcarrier and its symbol: the order of the PDCCH.
type Reg = (usize, usize);

/// The elements of each control channel, in the order of its symbols.
pub struct ControlRegion {
    pub cell: Cell,
    pcfich: Vec<Element>,
    phich: Vec<Element>,
    /// By CFI.
    pdcch: [Vec<Element>; 3],
}

impl ControlRegion {
    pub fn new(cell: Cell) -> Self {
        let pcfich = pcfich_regs(cell);
        let phich = phich_regs(cell, &pcfich);
        let taken = [&pcfich[..], &phich].concat();
        Self {
            cell,
            pcfich: elements(cell, &pcfich),
            phich: elements(cell, &phich),
            pdcch: [1, 2, 3].map(|cfi| elements(cell, &pdcch_regs(cell, cfi, &taken))),
        }
    }

    pub fn pcfich(&self) -> &[Element] {
        &self.pcfich
    }

    pub fn phich(&self, group: usize) -> &[Element] {
        &self.phich[group * PHICH_ELEMENTS..][..PHICH_ELEMENTS]
    }

    /// Every control channel element, one after the other.
    pub fn pdcch(&self, cfi: u8) -> &[Element] {
        let elements = &self.pdcch[usize::from(cfi.clamp(1, 3)) - 1];
        &elements[..elements.len() / CCE_ELEMENTS * CCE_ELEMENTS]
    }
}

fn free_regs(cell: Cell, symbol: usize, taken: &[Reg]) -> Vec<Reg> {
    (0..cell.bandwidth.subcarriers())
        .step_by(cell.reg_width(symbol))
        .map(|subcarrier| (subcarrier, symbol))
        .filter(|reg| !taken.contains(reg))
        .collect()
}

fn pcfich_regs(cell: Cell) -> [Reg; 4] {
    let prb = usize::from(cell.bandwidth.prb());
    [0, 1, 2, 3].map(|i| (6 * ((usize::from(cell.pci.0) + i * prb / 2) % (2 * prb)), 0))
}

fn phich_regs(cell: Cell, pcfich: &[Reg]) -> Vec<Reg> {
    let free = [0, 1, 2].map(|symbol| free_regs(cell, symbol, pcfich));
    let reg = |group: usize, i: usize| {
        let regs = &free[if cell.phich_extended { i } else { 0 }];
        let shift = usize::from(cell.pci.0) * regs.len() / free[0].len();
        regs[(shift + group + i * regs.len() / 3) % regs.len()]
    };
    (0..cell.phich_groups())
        .flat_map(|group| [0, 1, 2].map(|i| reg(group, i)))
        .collect()
}

/// The group of each quadruplet of the multiplexed PDCCHs.
fn pdcch_regs(cell: Cell, cfi: u8, taken: &[Reg]) -> Vec<Reg> {
    let mut free: Vec<Reg> = (0..cell.control_symbols(cfi))
        .flat_map(|symbol| free_regs(cell, symbol, taken))
        .collect();
    free.sort_unstable();
    let mut quadruplets: Vec<usize> = interleaved_order(free.len()).collect();
    quadruplets.rotate_left(usize::from(cell.pci.0) % free.len());
    let mut regs = free.clone();
    for (quadruplet, reg) in quadruplets.into_iter().zip(free) {
        regs[quadruplet] = reg;
    }
    regs
}

fn elements(cell: Cell, regs: &[Reg]) -> Vec<Element> {
    let of_reg = |&(first, symbol): &Reg| {
        let width = cell.reg_width(symbol);
        (first..first + width)
            .filter(move |&subcarrier| width == 4 || !crs::is_on_comb(cell.pci, subcarrier))
            .map(move |subcarrier| Element::new(symbol, subcarrier))
    };
    regs.iter().flat_map(of_reg).collect()
}

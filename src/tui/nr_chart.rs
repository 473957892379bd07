//! A chart of an NR cell's downlink, from what its scheduler decided.

use std::collections::VecDeque;

use mayday_phy::nr::slot::{Addressee, Cell, DownlinkSlot, PrbRange};

use super::monitor::{Chart, Key};

const KEYS: &[Key] = &[
    ("TRS", 't', 61),
    ("CORESET", 'c', 214),
    ("SIB1", 'i', 33),
    ("Paging", 'p', 213),
    ("PDSCH", 'D', 78),
    ("SSB", 'S', 229),
];
const SYMBOLS: usize = 14;

/// The latest frame's worth of slots.
pub fn chart(cell: &Cell, slots: &VecDeque<DownlinkSlot>) -> Chart {
    let mut frame = Vec::from_iter(slots);
    frame.sort_by_key(|sent| sent.slot.in_frame());
    Chart {
        title: format!("{} slots × {} PRB", frame.len(), cell.carrier.prb),
        keys: KEYS,
        columns: frame.iter().flat_map(|sent| symbols(cell, sent)).collect(),
    }
}

fn symbols(cell: &Cell, sent: &DownlinkSlot) -> Vec<Vec<Option<usize>>> {
    let mut symbols = vec![vec![None; cell.carrier.prb.into()]; SYMBOLS];
    let mut paint = |name: &str, first: u8, count: u8, prbs: &[u8]| {
        for symbol in symbols.iter_mut().skip(first.into()).take(count.into()) {
            for &prb in prbs {
                symbol[usize::from(prb)] = KEYS.iter().position(|key| key.0 == name);
            }
        }
    };
    let each = |prbs: PrbRange| Vec::from_iter(prbs.first..prbs.first + prbs.count);
    for signal in &sent.csi_rs {
        paint(
            "TRS",
            signal.symbol,
            1,
            &Vec::from_iter(0..cell.carrier.prb),
        );
    }
    for (pdcch, _) in &sent.pdcch {
        let coreset = pdcch.space.coreset;
        paint(
            "CORESET",
            pdcch.space.first_symbol,
            coreset.symbols,
            &each(coreset.prbs),
        );
        let name = match pdcch.addressee {
            Addressee::SystemInformation => "SIB1",
            Addressee::Paging => "Paging",
            _ => "PDSCH",
        };
        if let Some(pdsch) = cell.pdsch(pdcch) {
            paint(
                name,
                pdsch.time.first_symbol,
                pdsch.time.symbols,
                &Vec::from_iter(pdsch.prbs()),
            );
        }
    }
    if cell.has_ssb(sent.slot) {
        paint(
            "SSB",
            2 + 6 * (cell.ssb_index % 2),
            4,
            &each(cell.ssb_prbs()),
        );
    }
    symbols
}

//! The primary and secondary synchronisation signals (TS 38.211 §7.4.2).

use crate::nr::slot::Pci;
use std::array::from_fn;
use std::sync::LazyLock;

pub const LENGTH: usize = 127;
/// Their first subcarrier in the SS/PBCH block.
pub const FIRST: usize = 56;
pub const GROUPS: u16 = 336;

/// The m-sequences of the PSS and the SSS, as ±1.
static SEQUENCES: LazyLock<[[f32; LENGTH]; 3]> = LazyLock::new(|| {
    [(0b111_0110, 4), (1, 4), (1, 1)].map(|(mut register, tap): (u8, u8)| {
        from_fn(|_| {
            let bit = register & 1;
            register = register >> 1 | (bit ^ (register >> tap & 1)) << 6;
            1.0 - 2.0 * f32::from(bit)
        })
    })
});

/// The PSS for N_ID^(2).
pub fn primary(sector: u16) -> [f32; LENGTH] {
    from_fn(|n| SEQUENCES[0][(n + 43 * usize::from(sector)) % LENGTH])
}

pub fn secondary(pci: Pci) -> [f32; LENGTH] {
    let (group, sector) = (usize::from(pci.0 / 3), usize::from(pci.0 % 3));
    let (m0, m1, sequences) = (15 * (group / 112) + 5 * sector, group % 112, &*SEQUENCES);
    from_fn(|n| sequences[1][(n + m0) % LENGTH] * sequences[2][(n + m1) % LENGTH])
}

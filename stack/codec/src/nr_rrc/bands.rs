//! Finds the bands in a `UE-NR-Capability` (TS 38.331 §6.3.3).
//!
//! Hundreds of features that no node reads lie before and between them. Unaligned PER gives no
//! lengths, so they are stepped over by their shapes.

use Shape::*;

/// The optional components of a type, by how many bits they take.
enum Shape {
    /// So many components of no bits.
    Flags(usize),
    /// So many components, of so many bits each.
    Fields(usize, usize),
    Sequence(&'static [Shape]),
    /// A sequence with an extension marker.
    Open(&'static [Shape]),
    Either(&'static [Shape; 2]),
}

const PDCP_MANDATORY_BITS: usize = 14;
const PDCP: &[Shape] = &[Flags(6)];
const RLC: Shape = Open(&[Flags(3)]);
const MAC: Shape = Sequence(&[Open(&[Flags(3)]), Open(&[Flags(6)])]);
#[rustfmt::skip]
const PHY: Shape = Sequence(&[
    Open(&[Flags(33), Fields(1, 1)]),
    Open(&[Flags(4)]),
    Open(&[
        Flags(1), Fields(4, 2), Fields(2, 1), Flags(3), Fields(1, 2), Flags(12), Fields(1, 4),
        Flags(13),
    ]),
    Open(&[Flags(3), Fields(1, 1)]),
    Open(&[Flags(1), Fields(1, 1)]),
]);
#[rustfmt::skip]
const MIMO: Shape = Open(&[
    Sequence(&[Fields(1, 3), Fields(1, 2)]), Flags(1), Fields(1, 2), Flags(5), Fields(1, 7),
    Fields(1, 3), Sequence(&[Fields(5, 2)]), Fields(1, 2), Flags(1), Fields(1, 5), Fields(2, 6),
    Fields(1, 8), Flags(2), Fields(1, 20), Fields(1, 2), Sequence(&[Fields(4, 2)]),
    Sequence(&[Fields(4, 33)]), Sequence(&[Fields(4, 78)]), Fields(1, 17), Flags(1),
]);
const CHANNEL_WIDTHS: Shape = Either(&[Sequence(&[Fields(3, 10)]), Sequence(&[Fields(2, 3)])]);
/// Of a band's number, and of how many bands there are. Both count from 1.
const BAND_BITS: usize = 10;
#[rustfmt::skip]
const BAND: &[Shape] = &[
    Fields(1, 8), MIMO, Flags(3), Fields(1, 1), Flags(4), Fields(1, 2), Flags(1), CHANNEL_WIDTHS,
    CHANNEL_WIDTHS,
];

impl Shape {
    fn components(&self) -> usize {
        match *self {
            Flags(count) | Fields(count, _) => count,
            _ => 1,
        }
    }
}

#[derive(Clone)]
struct Cursor<'a> {
    octets: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    fn number(&mut self, bits: usize) -> Option<usize> {
        (0..bits).try_fold(0, |value, _| {
            let bit = self.octets.get(self.at / 8)? >> (7 - self.at % 8) & 1;
            self.at += 1;
            Some(value << 1 | usize::from(bit))
        })
    }

    fn flag(&mut self) -> Option<bool> {
        Some(self.number(1)? == 1)
    }

    fn pass(&mut self, shape: &Shape) -> Option<()> {
        match *shape {
            Flags(_) => {}
            Fields(_, bits) => self.at += bits,
            Sequence(optional) => _ = self.root(0, optional)?,
            Open(optional) => _ = self.open(0, optional)?,
            Either(shapes) => {
                let index = self.number(1)?;
                self.pass(&shapes[index])?;
            }
        }
        Some(())
    }

    /// Passes a sequence whose mandatory part comes first, and returns that part.
    fn root(&mut self, mandatory_bits: usize, optional: &[Shape]) -> Option<usize> {
        let mut presence = self.clone();
        self.at += optional.iter().map(Shape::components).sum::<usize>();
        let mandatory = self.number(mandatory_bits)?;
        for shape in optional {
            for _ in 0..shape.components() {
                if presence.flag()? {
                    self.pass(shape)?;
                }
            }
        }
        Some(mandatory)
    }

    /// The same with extension additions, each of which has a length (X.691 §19.7 to §19.9).
    fn open(&mut self, mandatory_bits: usize, optional: &[Shape]) -> Option<usize> {
        let is_extended = self.flag()?;
        let mandatory = self.root(mandatory_bits, optional)?;
        if is_extended {
            let additions = self.number(7).filter(|&count| count < 64)? + 1;
            for _ in 0..self.number(additions)?.count_ones() {
                let length_bits = if self.flag()? { 15 } else { 7 };
                self.at += 8 * self.number(length_bits)?;
            }
        }
        Some(mandatory)
    }
}

/// `supportedBandListNR`. None if the capability is cut short.
pub(super) fn supported_bands(octets: &[u8]) -> Option<Vec<u16>> {
    let mut cursor = Cursor { octets, at: 0 };
    let (has_rlc, has_mac) = (cursor.flag()?, cursor.flag()?);
    // The presence of the nine later components, and the release.
    cursor.at += 9;
    let release_bits = if cursor.flag()? { 7 } else { 3 };
    cursor.at += release_bits;
    cursor.open(PDCP_MANDATORY_BITS, PDCP)?;
    for (is_there, shape) in [(has_rlc, RLC), (has_mac, MAC), (true, PHY)] {
        if is_there {
            cursor.pass(&shape)?;
        }
    }
    // The extension marker of `RF-Parameters`, and the presence of its two other components.
    cursor.at += 3;
    let count = cursor.number(BAND_BITS)? + 1;
    let band = |_| Some(cursor.open(BAND_BITS, BAND)? as u16 + 1);
    (0..count).map(band).collect()
}

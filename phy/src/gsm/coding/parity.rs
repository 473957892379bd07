//! The cyclic block codes of TS 45.003. All of them invert their remainder.

/// A generator polynomial, with its leading term.
#[derive(Debug, Clone, Copy)]
pub struct Generator(u64);

/// §4.1.2, the Fire code: (D²³ + 1)(D¹⁷ + D³ + 1).
pub const CONTROL: Generator = Generator::of(&[40, 26, 23, 17, 3, 0]);
/// §4.6.
pub const RACH: Generator = Generator::of(&[6, 5, 3, 2, 1, 0]);
/// §4.7.
pub const SCH: Generator = Generator::of(&[10, 8, 6, 5, 4, 2, 0]);
/// §3.1.2.1.
pub const SPEECH: Generator = Generator::of(&[3, 1, 0]);

impl Generator {
    const fn of(powers: &[u32]) -> Self {
        match powers {
            [] => Self(0),
            [power, lower @ ..] => Self(1 << *power | Self::of(lower).0),
        }
    }

    /// The parity bits of `data`, in the order in which they are sent.
    fn bits(self, data: &[u8]) -> impl Iterator<Item = u8> + use<> {
        let degree = self.0.ilog2();
        let remainder = data.iter().fold(0, |register: u64, &bit| {
            let shifted = register << 1 ^ u64::from(bit) << degree;
            shifted ^ ((shifted >> degree) * self.0)
        });
        (0..degree)
            .rev()
            .map(move |power| (!remainder >> power & 1) as u8)
    }

    /// Writes the parity of `data`.
    pub fn write(self, data: &[u8], parity: &mut [u8]) {
        for (place, bit) in parity.iter_mut().zip(self.bits(data)) {
            *place = bit;
        }
    }

    /// Whether `parity` is that of `data`.
    pub fn holds(self, data: &[u8], parity: &[u8]) -> bool {
        self.bits(data).eq(parity.iter().copied())
    }
}

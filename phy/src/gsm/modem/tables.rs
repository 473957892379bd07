//! The fixed bits of bursts (TS 45.002 §5.2).

/// Table 5.2.3a: training sequence set 1.
pub const NORMAL_TRAINING: [[u8; 26]; 8] = [
    bits(b"00100101110000100010010111"),
    bits(b"00101101110111100010110111"),
    bits(b"01000011101110100100001110"),
    bits(b"01000111101101000100011110"),
    bits(b"00011010111001000001101011"),
    bits(b"01001110101100000100111010"),
    bits(b"10100111110110001010011111"),
    bits(b"11101111000100101110111100"),
];

/// §5.2.5.
pub const SYNCHRONISATION_TRAINING: [u8; 64] =
    bits(b"1011100101100010000001000000111100101101010001010111011000011011");

/// §5.2.6, between the tail bits.
pub const DUMMY: [u8; 142] = bits(
    b"11111011011101100000101001001110000010010001000000011111000111000101110\
      00101110001010111010010100011001100111001111010011111000100101111101010",
);

/// §5.2.7: the extended tail at the start of an access burst.
pub const ACCESS_TAIL: [u8; 8] = bits(b"00111010");

/// §5.2.7: synchronisation sequence TS0.
pub const ACCESS_TRAINING: [u8; 41] = bits(b"01001011011111111001100110101010001111000");

const fn bits<const N: usize>(digits: &[u8; N]) -> [u8; N] {
    let mut bits = *digits;
    let mut index = 0;
    while index < N {
        bits[index] -= b'0';
        index += 1;
    }
    bits
}

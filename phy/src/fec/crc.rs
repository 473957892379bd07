//! Cyclic redundancy checks (TS 36.212 §5.1.1).

/// Bytes that are looked up side by side.
const STRIDE: usize = 16;

/// A CRC of up to 32 bits whose register starts at zero, fed most significant bit first.
#[derive(Debug)]
pub struct Crc {
    width: u32,
    /// The generator without its leading term, at the top of a word.
    generator: u32,
    /// Likewise, the remainder of each byte that is followed by 0, 1, 2 and more bytes of zeros.
    tables: [[u32; 256]; STRIDE],
}

/// Protects a transport block.
pub static CRC24A: Crc = Crc::new(24, 0x86_4cfb);
/// Protects each code block of a segmented transport block.
pub static CRC24B: Crc = Crc::new(24, 0x80_0063);
/// Protects NR's MIB and downlink control information (TS 38.212 §5.1).
pub static CRC24C: Crc = Crc::new(24, 0xb2_b117);
/// Protects LTE's MIB and downlink control information, and NR's short blocks.
pub static CRC16: Crc = Crc::new(16, 0x1021);

const fn shift(register: u32, generator: u32) -> u32 {
    (register << 1) ^ (generator * (register >> 31))
}

impl Crc {
    const fn new(width: u32, generator: u32) -> Self {
        let generator = generator << (32 - width);
        let mut tables = [[0; 256]; STRIDE];
        let mut byte = 0;
        while byte < 256 {
            let mut register = (byte as u32) << 24;
            let mut bit = 0;
            while bit < 8 * STRIDE {
                register = shift(register, generator);
                tables[bit / 8][byte] = register;
                bit += 1;
            }
            byte += 1;
        }
        Self {
            width,
            generator,
            tables,
        }
    }

    /// The parity of whole bytes. It is zero for bytes that end in their own parity.
    pub fn of_bytes(&self, bytes: &[u8]) -> u32 {
        let (strides, rest) = bytes.as_chunks::<STRIDE>();
        let register = strides.iter().fold(0u32, |register, stride| {
            let carried = register.to_be_bytes();
            // The bytes that wait for the register come last.
            (0..STRIDE).rev().fold(0, |sum, place| {
                let byte = stride[place] ^ carried.get(place).unwrap_or(&0);
                sum ^ self.tables[STRIDE - 1 - place][usize::from(byte)]
            })
        });
        let register = rest.iter().fold(register, |register, &byte| {
            register << 8 ^ self.tables[0][usize::from((register >> 24) as u8 ^ byte)]
        });
        register >> (32 - self.width)
    }

    /// The parity of any number of bits.
    pub fn of_bits(&self, bits: impl IntoIterator<Item = u8>) -> u32 {
        let register = bits.into_iter().fold(0, |register, bit| {
            shift(register ^ u32::from(bit) << 31, self.generator)
        });
        register >> (32 - self.width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fec::bits_of;

    #[test]
    fn bytes_of_any_length_have_the_parity_of_their_bits() {
        let bytes: Vec<u8> = (0..70u8).map(|n| n.wrapping_mul(157) ^ 0x35).collect();
        for crc in [&CRC24A, &CRC24B, &CRC24C, &CRC16] {
            for bytes in (0..bytes.len()).map(|length| &bytes[..length]) {
                let bits = bytes.iter().flat_map(|&b| bits_of(b.into(), 8));
                assert_eq!(crc.of_bytes(bytes), crc.of_bits(bits));
            }
        }
    }

    /// The check values of CRC-24/LTE-A, CRC-24/LTE-B and CRC-16/XMODEM.
    #[test]
    fn the_customary_check_values_hold() {
        for (crc, check) in [(&CRC24A, 0xcd_e703), (&CRC24B, 0x23_ef52), (&CRC16, 0x31c3)] {
            let bits = b"123456789".iter().flat_map(|&b| bits_of(b.into(), 8));
            assert_eq!(crc.of_bytes(b"123456789"), check);
            assert_eq!(crc.of_bits(bits), check);
        }
    }
}

//! The frequency bands.

/// The FDD bands whose channel numbers fit 16 bits (TS 36.101 table 5.7.3-1): band, first and last
/// downlink EARFCN, then the lowest downlink and uplink frequency in units of 100 kHz.
pub const EUTRA_BANDS: &[(u8, u32, u32, u32, u32)] = &[
    (1, 0, 599, 21100, 19200),
    (2, 600, 1199, 19300, 18500),
    (3, 1200, 1949, 18050, 17100),
    (4, 1950, 2399, 21100, 17100),
    (5, 2400, 2649, 8690, 8240),
    (6, 2650, 2749, 8750, 8300),
    (7, 2750, 3449, 26200, 25000),
    (8, 3450, 3799, 9250, 8800),
    (9, 3800, 4149, 18449, 17499),
    (10, 4150, 4749, 21100, 17100),
    (11, 4750, 4949, 14759, 14279),
    (12, 5010, 5179, 7290, 6990),
    (13, 5180, 5279, 7460, 7770),
    (14, 5280, 5379, 7580, 7880),
    (17, 5730, 5849, 7340, 7040),
    (18, 5850, 5999, 8600, 8150),
    (19, 6000, 6149, 8750, 8300),
    (20, 6150, 6449, 7910, 8320),
    (21, 6450, 6599, 14959, 14479),
    (22, 6600, 7399, 35100, 34100),
    (23, 7500, 7699, 21800, 20000),
    (24, 7700, 8039, 15250, 16265),
    (25, 8040, 8689, 19300, 18500),
    (26, 8690, 9039, 8590, 8140),
    (27, 9040, 9209, 8520, 8070),
    (28, 9210, 9659, 7580, 7030),
    (30, 9770, 9869, 23500, 23050),
    (31, 9870, 9919, 4625, 4525),
];

/// A GSM band (TS 45.005 §2): first and last ARFCN, then the uplink frequency of the first and the
/// duplex spacing, in units of 100 kHz.
pub type GsmBand = (u16, u16, u32, u32);

/// GSM 900, GSM 850 and the E-GSM extension, whose numbers are their own.
pub const GSM_LOW_BANDS: [GsmBand; 3] = [
    (0, 124, 8900, 450),
    (128, 251, 8242, 450),
    (975, 1023, 8802, 450),
];
/// DCS 1800.
pub const DCS_1800: GsmBand = (512, 885, 17102, 950);
/// PCS 1900, which reuses the numbers of DCS 1800.
pub const PCS_1900: GsmBand = (512, 810, 18502, 800);

/// NR bands (TS 38.101-1 table 5.2-1): the band, the edges of its downlink in MHz, and how far above
/// that its uplink lies. The paired ones have their SS/PBCH block at 15 kHz, and n78 at 30 kHz.
pub const NR_BANDS: &[(u16, u32, u32, i32)] = &[
    (1, 2110, 2170, -190),
    (3, 1805, 1880, -95),
    (7, 2620, 2690, -120),
    (8, 925, 960, -45),
    (20, 791, 821, 41),
    (78, 3300, 3800, 0),
];

//! Tables of TS 36.321 and TS 36.213.

/// The most octets that each buffer size index stands for; the last means more than the one
/// before it (TS 36.321 table 6.1.3.1-1).
pub const BUFFER_SIZES: [usize; 64] = [
    0, 10, 12, 14, 17, 19, 22, 26, 31, 36, 42, 49, 57, 67, 78, 91, 107, 125, 146, 171, 200, 234,
    274, 321, 376, 440, 515, 603, 706, 826, 967, 1132, 1326, 1552, 1817, 2127, 2490, 2915, 3413,
    3995, 4677, 5476, 6411, 7505, 8787, 10287, 12043, 14099, 16507, 19325, 22624, 26487, 31009,
    36304, 42502, 49759, 58255, 68201, 79846, 93479, 109439, 128125, 150000, 150001,
];

/// In milliseconds, by backoff indicator (TS 36.321 table 7.2-1).
pub const BACKOFFS: [u32; 16] = [
    0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960, 960, 960, 960,
];

/// Information bits per resource element for CQI 1 to 15 (TS 36.213 table 7.2.3-1).
pub const CQI_EFFICIENCIES: [f32; 15] = [
    0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023,
    4.5234, 5.1152, 5.5547,
];

/// The first `cqi-pmi-ConfigIndex` of each period, and the period (TS 36.213 table 7.2.2-1A).
pub const CQI_PERIODS: &[(u16, u16)] = &[
    (0, 2),
    (2, 5),
    (7, 10),
    (17, 20),
    (37, 40),
    (77, 80),
    (157, 160),
    (318, 32),
    (350, 64),
    (414, 128),
];

/// The first `sr-ConfigIndex` of each period, and the period (TS 36.213 table 10.1.5-1).
pub const SR_PERIODS: &[(u16, u16)] = &[
    (0, 5),
    (5, 10),
    (15, 20),
    (35, 40),
    (75, 80),
    (155, 2),
    (157, 1),
];

//! Identities, time and the configuration that a cell broadcasts.

/// Physical cell identity, 0 to 503 (TS 36.211 §6.11).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pci(pub u16);

/// Radio network temporary identifier (TS 36.321 §7.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rnti(pub u16);

impl Rnti {
    /// Addresses system information.
    pub const SI: Self = Self(0xffff);
    /// Addresses paging.
    pub const PAGING: Self = Self(0xfffe);

    /// The RA-RNTI of a preamble sent in `tti` (TS 36.321 §5.1.4).
    pub fn random_access(tti: Tti) -> Self {
        Self(1 + u16::from(tti.subframe()))
    }

    /// Whether this is the SI-, P- or an RA-RNTI, whose DCI 1A reads differently.
    pub fn is_common(self) -> bool {
        self == Self::SI || self == Self::PAGING || (1..=10).contains(&self.0)
    }
}

/// A subframe on the air: 10 × SFN + subframe number, modulo 10240.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tti(u16);

impl Tti {
    /// Subframes in one cycle of the system frame number.
    pub const CYCLE: u16 = 10240;

    /// Wraps a subframe count.
    pub fn new(count: u64) -> Self {
        Self((count % u64::from(Self::CYCLE)) as u16)
    }

    /// 10 × SFN + subframe number.
    pub fn index(self) -> u16 {
        self.0
    }

    /// System frame number.
    pub fn sfn(self) -> u16 {
        self.0 / 10
    }

    /// Subframe number, 0 to 9.
    pub fn subframe(self) -> u8 {
        (self.0 % 10) as u8
    }

    /// The subframe that is `subframes` later, or earlier if negative.
    pub fn plus(self, subframes: i32) -> Self {
        Self((i32::from(self.0) + subframes).rem_euclid(Self::CYCLE.into()) as u16)
    }

    /// Subframes elapsed since `earlier`, modulo the cycle.
    pub fn since(self, earlier: Self) -> u16 {
        self.plus(-i32::from(earlier.0)).0
    }
}

/// Channel bandwidth (TS 36.101 table 5.6-1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bandwidth {
    /// 1.4 MHz.
    Prb6,
    /// 3 MHz.
    Prb15,
    /// 5 MHz.
    Prb25,
    /// 10 MHz.
    Prb50,
    /// 15 MHz.
    Prb75,
    /// 20 MHz.
    Prb100,
}

impl Bandwidth {
    /// Every bandwidth, in the order of the MIB's enumeration.
    pub const ALL: [Self; 6] = [
        Self::Prb6,
        Self::Prb15,
        Self::Prb25,
        Self::Prb50,
        Self::Prb75,
        Self::Prb100,
    ];

    /// Resource blocks.
    pub fn prb(self) -> u8 {
        [6, 15, 25, 50, 75, 100][self as usize]
    }

    /// The nominal width in MHz.
    pub fn mhz(self) -> f64 {
        [1.4, 3.0, 5.0, 10.0, 15.0, 20.0][self as usize]
    }

    /// The customary FFT size. The sample rate is 15 kHz times this.
    pub fn fft_size(self) -> usize {
        [128, 256, 512, 1024, 1536, 2048][self as usize]
    }
}

/// N_g, which sizes the PHICH (TS 36.211 §6.9).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PhichResource {
    /// 1/6.
    OneSixth,
    /// 1/2.
    Half,
    /// 1.
    One,
    /// 2.
    Two,
}

/// What the synchronisation signals and the PBCH tell of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    /// Its identity.
    pub pci: Pci,
    /// Its width, both ways.
    pub bandwidth: Bandwidth,
    /// Antenna ports with reference signals. Mayday transmits on one.
    pub ports: u8,
    /// The size of its PHICH.
    pub phich_resource: PhichResource,
    /// Whether its PHICH spans three symbols.
    pub phich_extended: bool,
}

/// The uplink configuration of SIB2 (TS 36.331 `RadioResourceConfigCommonSIB`).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UplinkConfig {
    /// `rootSequenceIndex`.
    pub prach_root_sequence: u16,
    /// `prach-ConfigIndex`: 0 to 15, preamble format 0.
    pub prach_config_index: u8,
    /// `zeroCorrelationZoneConfig`, unrestricted set.
    pub prach_zero_correlation_zone: u8,
    /// `prach-FreqOffset`.
    pub prach_frequency_offset: u8,
    /// `deltaPUCCH-Shift`: 1 to 3.
    pub pucch_delta_shift: u8,
    /// `nRB-CQI`.
    pub pucch_cqi_prb: u8,
    /// `nCS-AN`.
    pub pucch_mixed_shifts: u8,
    /// `n1PUCCH-AN`.
    pub pucch_ack_offset: u16,
    /// `groupHoppingEnabled`.
    pub group_hopping: bool,
    /// `sequenceHoppingEnabled`.
    pub sequence_hopping: bool,
    /// `groupAssignmentPUSCH`.
    pub group_assignment: u8,
    /// `cyclicShift`.
    pub dmrs_cyclic_shift: u8,
}

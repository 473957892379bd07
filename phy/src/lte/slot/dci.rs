//! Downlink control information as fields (TS 36.212 §5.3.3.1).

use super::Rnti;

/// Where a PDCCH lies in the control region (TS 36.213 §9.1.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CceRange {
    /// The first control channel element.
    pub first: u8,
    /// The aggregation level: 1, 2, 4 or 8.
    pub count: u8,
}

/// Consecutive resource blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PrbRange {
    /// The lowest block.
    pub first: u8,
    /// How many.
    pub count: u8,
}

/// The resource blocks of a PDSCH, which also decide the DCI format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Allocation {
    /// Format 1, type 0: the bitmap as sent, with the first group in its most significant bit.
    Groups(u32),
    /// Format 1A, localised.
    Contiguous(PrbRange),
}

/// DCI format 1 or 1A.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DownlinkAssignment {
    /// The resource blocks.
    pub allocation: Allocation,
    /// I_MCS, or I_TBS for a common RNTI.
    pub mcs: u8,
    /// HARQ process, 0 to 7.
    pub process: u8,
    /// New data indicator.
    pub ndi: bool,
    /// Redundancy version.
    pub rv: u8,
    /// TPC command. For a common RNTI its low bit picks the TBS column: 2 or 3 blocks.
    pub tpc: u8,
}

/// DCI format 0, without hopping.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UplinkGrant {
    /// The resource blocks.
    pub prbs: PrbRange,
    /// I_MCS; 29 to 31 ask for a retransmission with redundancy version 1 to 3.
    pub mcs: u8,
    /// New data indicator.
    pub ndi: bool,
    /// TPC command.
    pub tpc: u8,
    /// The cyclic shift field for the reference signal.
    pub dmrs_shift: u8,
    /// Asks for an aperiodic CQI report.
    pub cqi_request: bool,
}

/// One downlink control message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dci {
    /// Formats 1 and 1A.
    Downlink(DownlinkAssignment),
    /// Format 0.
    Uplink(UplinkGrant),
}

/// A control message with its address and place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pdcch {
    /// Who it is for.
    pub rnti: Rnti,
    /// Where it lies.
    pub cces: CceRange,
    /// What it says.
    pub dci: Dci,
}

/// Names the PHICH that answers a PUSCH (TS 36.213 §9.1.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PhichIndex {
    /// The lowest resource block of that PUSCH.
    pub lowest_prb: u8,
    /// Its cyclic shift field.
    pub dmrs_shift: u8,
}

/// How the PUSCH carries control information (TS 36.213 §8.6.3).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct UciOffsets {
    /// `betaOffset-ACK-Index`.
    pub ack: u8,
    /// `betaOffset-CQI-Index`.
    pub cqi: u8,
}

/// One PUSCH transmission, as both ends derive it from the grants so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PuschFormat {
    /// Scrambles the block.
    pub rnti: Rnti,
    /// The resource blocks.
    pub prbs: PrbRange,
    /// I_MCS of the first transmission, 0 to 28. The modulation is at most 16QAM.
    pub mcs: u8,
    /// Resource blocks in the first transmission, which fix the block size.
    pub initial_prb: u8,
    /// Redundancy version.
    pub rv: u8,
    /// The cyclic shift field for the reference signal.
    pub dmrs_shift: u8,
    /// Sizes the control information.
    pub uci_offsets: UciOffsets,
}

/// The control information of one subframe.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Uci {
    /// HARQ-ACK; none if absent, or not detected.
    pub ack: Option<bool>,
    /// Four-bit wideband CQI.
    pub cqi: Option<u8>,
}

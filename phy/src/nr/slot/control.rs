//! Downlink control: where it lies (TS 38.213 §10.1) and what it says (TS 38.212 §7.3.1).

use super::{PrbRange, Rnti, Slot};

/// How a CORESET spreads its control channel elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interleaving {
    /// L: resource element groups in a bundle.
    pub bundle: u8,
    /// R.
    pub rows: u8,
    /// n_shift.
    pub shift: u16,
}

/// A control resource set of consecutive blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Coreset {
    /// Its identity.
    pub id: u8,
    /// A multiple of six blocks.
    pub prbs: PrbRange,
    /// 1 to 3.
    pub symbols: u8,
    /// None maps the elements in order.
    pub interleaving: Option<Interleaving>,
}

impl Coreset {
    /// N_CCE.
    pub fn cce_count(&self) -> u8 {
        self.prbs.count / 6 * self.symbols
    }
}

/// Consecutive control channel elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CceRange {
    /// The lowest.
    pub first: u8,
    /// The aggregation level.
    pub count: u8,
}

/// A search space set, in a slot where it is monitored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SearchSpace {
    /// Where it lies.
    pub coreset: Coreset,
    /// Where the CORESET begins in the slot.
    pub first_symbol: u8,
    /// How many candidates it has at levels 1, 2, 4, 8 and 16.
    pub candidates: [u8; 5],
    /// UE-specific, not common.
    pub is_dedicated: bool,
}

impl SearchSpace {
    /// The candidates at one aggregation level.
    pub fn candidates(
        &self,
        slot: Slot,
        rnti: Rnti,
        level: u8,
    ) -> impl Iterator<Item = CceRange> + use<> {
        let factor = [39827, 39829, 39839][usize::from(self.coreset.id % 3)];
        let seed = u64::from(rnti.0) * u64::from(self.is_dedicated);
        let start = (0..=slot.in_frame()).fold(seed, |y, _| factor * y % 65537);
        let (total, size) = (u64::from(self.coreset.cce_count()), u64::from(level));
        let count = u64::from(self.candidates[level.ilog2() as usize]);
        (0..count.min(total / size)).map(move |m| {
            // Where there are more candidates than places, they fall on every place.
            let step = m.max(m * total / (size * count));
            CceRange {
                first: (size * ((start + step) % (total / size))) as u8,
                count: level,
            }
        })
    }
}

/// Whom a control message is for, which decides its fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Addressee {
    /// The SI-RNTI.
    SystemInformation,
    /// The P-RNTI.
    Paging,
    /// An RA-RNTI.
    RandomAccess(Rnti),
    /// A C-RNTI, temporary or not.
    Ue(Rnti),
}

impl Addressee {
    /// Its identifier (TS 38.321 table 7.1-1).
    pub fn rnti(self) -> Rnti {
        match self {
            Self::SystemInformation => Rnti(0xffff),
            Self::Paging => Rnti(0xfffe),
            Self::RandomAccess(rnti) | Self::Ue(rnti) => rnti,
        }
    }
}

/// DCI format 1_0. A field that the addressee's format lacks is zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DownlinkAssignment {
    /// Virtual blocks. In a common search space they count from the CORESET's first.
    pub blocks: PrbRange,
    /// Whether they are interleaved.
    pub is_interleaved: bool,
    /// The row of the time domain allocation list.
    pub time: u8,
    /// I_MCS.
    pub mcs: u8,
    /// For paging and random access: the block is scaled by 2 to the minus this.
    pub scaling: u8,
    /// System information other than SIB1.
    pub is_other_information: bool,
    /// New data indicator.
    pub ndi: bool,
    /// Redundancy version.
    pub rv: u8,
    /// HARQ process.
    pub process: u8,
    /// The counter downlink assignment index, less one.
    pub dai: u8,
    /// Power control for the PUCCH.
    pub tpc: u8,
    /// PUCCH resource indicator.
    pub pucch_resource: u8,
    /// Slots to the acknowledgement, less one.
    pub feedback: u8,
}

impl DownlinkAssignment {
    /// With every other field zero.
    pub fn new(blocks: PrbRange, mcs: u8) -> Self {
        Self {
            blocks,
            is_interleaved: false,
            time: 0,
            mcs,
            scaling: 0,
            is_other_information: false,
            ndi: false,
            rv: 0,
            process: 0,
            dai: 0,
            tpc: 0,
            pucch_resource: 0,
            feedback: 0,
        }
    }
}

/// DCI format 0_0, or the grant of a random access response, without hopping.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UplinkGrant {
    /// Its blocks.
    pub prbs: PrbRange,
    /// The row of the time domain allocation list.
    pub time: u8,
    /// I_MCS.
    pub mcs: u8,
    /// New data indicator.
    pub ndi: bool,
    /// Redundancy version.
    pub rv: u8,
    /// HARQ process.
    pub process: u8,
    /// Power control.
    pub tpc: u8,
}

/// Downlink control information.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dci {
    /// Format 1_0.
    Downlink(DownlinkAssignment),
    /// Format 0_0.
    Uplink(UplinkGrant),
}

/// One control message on the air.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pdcch {
    /// Where it is sought.
    pub space: SearchSpace,
    /// Where it is.
    pub cces: CceRange,
    /// Whom it is for.
    pub addressee: Addressee,
    /// What it says.
    pub dci: Dci,
}

/// The resource indication value of blocks among `span` (TS 38.214 §5.1.2.2.2).
pub fn to_riv(blocks: PrbRange, span: u16) -> u16 {
    let (first, extra) = (u16::from(blocks.first), u16::from(blocks.count) - 1);
    if extra <= span / 2 {
        span * extra + first
    } else {
        span * (span - extra) + span - 1 - first
    }
}

/// Its inverse.
pub fn from_riv(riv: u16, span: u16) -> Option<PrbRange> {
    let (count, first) = match (riv.checked_div(span)? + 1, riv % span) {
        (count, first) if count + first <= span => (count, first),
        (count, first) => ((span + 2).checked_sub(count)?, span - 1 - first),
    };
    let is_valid = u32::from(riv) < u32::from(span) * u32::from(span + 1) / 2;
    Some(PrbRange {
        first: first.try_into().ok()?,
        count: count.try_into().ok()?,
    })
    .filter(|_| is_valid)
}

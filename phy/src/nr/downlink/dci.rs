//! The bits of DCI formats 0_0 and 1_0 (TS 38.212 §7.3.1.0, §7.3.1.1.1, §7.3.1.2.1).

use crate::nr::slot::{
    Addressee, Cell, Dci, DownlinkAssignment, PrbRange, SearchSpace, UplinkGrant, from_riv, to_riv,
};

/// What format 1_0 has besides its resource indication, whoever it is for.
const OTHER_BITS: usize = 28;
/// The short messages indicator that schedules a paging message alone.
const PAGING_MESSAGE: u8 = 1;

/// The sizes of the control messages of one search space. Format 0_0 is padded to format 1_0.
#[derive(Debug, Clone, Copy)]
pub struct DciFormat {
    downlink_span: u16,
    uplink_span: u16,
}

fn riv_bits(span: u16) -> usize {
    (usize::from(span) * usize::from(span + 1) / 2)
        .next_power_of_two()
        .ilog2() as usize
}

/// Reads or writes fields in turn, so that one list of them serves both ways.
struct Cursor {
    word: u64,
    left: usize,
    is_reading: bool,
}

impl Cursor {
    fn wide(&mut self, value: &mut u16, width: usize) {
        self.left -= width;
        let mask = (1 << width) - 1;
        match self.is_reading {
            true => *value = (self.word >> self.left & mask) as u16,
            false => self.word |= (u64::from(*value) & mask) << self.left,
        }
    }

    fn field(&mut self, value: &mut u8, width: usize) {
        let mut wide = u16::from(*value);
        self.wide(&mut wide, width);
        *value = wide as u8;
    }

    fn flag(&mut self, value: &mut bool) {
        let mut wide = u16::from(*value);
        self.wide(&mut wide, 1);
        *value = wide == 1;
    }

    fn blocks(&mut self, blocks: &mut PrbRange, span: u16) -> Option<()> {
        let end = u16::from(blocks.first) + u16::from(blocks.count);
        let mut riv = (blocks.count > 0 && end <= span).then(|| to_riv(*blocks, span))?;
        self.wide(&mut riv, riv_bits(span));
        from_riv(riv, span).map(|read| *blocks = read)
    }
}

impl DciFormat {
    pub fn new(cell: &Cell, space: &SearchSpace) -> Option<Self> {
        Some(Self {
            downlink_span: cell.downlink_span(space)?.count.into(),
            uplink_span: cell.carrier.prb.into(),
        })
    }

    pub fn bits(self) -> usize {
        riv_bits(self.downlink_span) + OTHER_BITS
    }

    /// None for blocks outside the span.
    pub fn pack(self, addressee: Addressee, mut dci: Dci) -> Option<u64> {
        let mut cursor = Cursor {
            word: 0,
            left: self.bits(),
            is_reading: false,
        };
        self.walk(addressee, &mut dci, &mut cursor)
            .map(|()| cursor.word)
    }

    /// None for what schedules nothing, or what we cannot follow.
    pub fn unpack(self, addressee: Addressee, word: u64) -> Option<Dci> {
        let blocks = PrbRange { first: 0, count: 1 };
        let mut dci = match addressee {
            Addressee::Ue(_) if word >> (self.bits() - 1) == 0 => Dci::Uplink(UplinkGrant {
                prbs: blocks,
                time: 0,
                mcs: 0,
                ndi: false,
                rv: 0,
                process: 0,
                tpc: 0,
            }),
            _ => Dci::Downlink(DownlinkAssignment::new(blocks, 0)),
        };
        let mut cursor = Cursor {
            word,
            left: self.bits(),
            is_reading: true,
        };
        self.walk(addressee, &mut dci, &mut cursor).map(|()| dci)
    }

    fn walk(self, addressee: Addressee, dci: &mut Dci, cursor: &mut Cursor) -> Option<()> {
        match (dci, addressee) {
            (Dci::Downlink(assignment), _) => self.walk_downlink(addressee, assignment, cursor),
            (Dci::Uplink(grant), Addressee::Ue(_)) => self.walk_uplink(grant, cursor),
            (Dci::Uplink(_), _) => None,
        }
    }

    fn walk_uplink(self, grant: &mut UplinkGrant, cursor: &mut Cursor) -> Option<()> {
        let mut is_hopping = false;
        cursor.flag(&mut false);
        cursor.blocks(&mut grant.prbs, self.uplink_span)?;
        cursor.field(&mut grant.time, 4);
        cursor.flag(&mut is_hopping);
        cursor.field(&mut grant.mcs, 5);
        cursor.flag(&mut grant.ndi);
        cursor.field(&mut grant.rv, 2);
        cursor.field(&mut grant.process, 4);
        cursor.field(&mut grant.tpc, 2);
        (!is_hopping).then_some(())
    }

    fn walk_downlink(
        self,
        addressee: Addressee,
        assignment: &mut DownlinkAssignment,
        cursor: &mut Cursor,
    ) -> Option<()> {
        let mut indicator = PAGING_MESSAGE;
        match addressee {
            Addressee::Ue(_) => cursor.flag(&mut true),
            Addressee::Paging => {
                cursor.field(&mut indicator, 2);
                cursor.field(&mut 0, 8);
            }
            _ => {}
        }
        cursor.blocks(&mut assignment.blocks, self.downlink_span)?;
        cursor.field(&mut assignment.time, 4);
        cursor.flag(&mut assignment.is_interleaved);
        cursor.field(&mut assignment.mcs, 5);
        match addressee {
            Addressee::Paging | Addressee::RandomAccess(_) => {
                cursor.field(&mut assignment.scaling, 2)
            }
            Addressee::SystemInformation => {
                cursor.field(&mut assignment.rv, 2);
                cursor.flag(&mut assignment.is_other_information);
            }
            Addressee::Ue(_) => {
                cursor.flag(&mut assignment.ndi);
                cursor.field(&mut assignment.rv, 2);
                cursor.field(&mut assignment.process, 4);
                cursor.field(&mut assignment.dai, 2);
                cursor.field(&mut assignment.tpc, 2);
                cursor.field(&mut assignment.pucch_resource, 3);
                cursor.field(&mut assignment.feedback, 3);
            }
        }
        (indicator & PAGING_MESSAGE != 0).then_some(())
    }
}

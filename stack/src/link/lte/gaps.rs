//! Measurement gaps, as both ends of the link reckon them (TS 36.331 §5.5.2.9, TS 36.133 §8.1.2.1).

use mayday_codec::lte_rrc::GapOffset;
use mayday_phy::lte::slot::Tti;

/// In subframes.
const LENGTH: u16 = 6;

/// When a UE is away from its cell. The default is never.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Gaps(pub Option<GapOffset>);

impl Gaps {
    /// Whether a gap begins with this subframe.
    pub fn begin(self, tti: Tti) -> bool {
        self.age(tti) == Some(0)
    }

    /// Whether the UE cannot receive this subframe.
    pub fn deafen(self, tti: Tti) -> bool {
        self.age(tti).is_some_and(|age| age < LENGTH)
    }

    /// Whether it may not send this one. Its timing advance moves the first after a gap into it.
    pub fn silence(self, tti: Tti) -> bool {
        self.age(tti).is_some_and(|age| age <= LENGTH)
    }

    /// Subframes since the latest gap began.
    fn age(self, tti: Tti) -> Option<u16> {
        let (offset, period) = match self.0? {
            GapOffset::Gp0(offset) => (offset, 40),
            GapOffset::Gp1(offset) => (offset, 80),
            _ => return None,
        };
        Some((tti.index() + period - u16::from(offset)) % period)
    }
}

#[test]
fn a_gap_starts_in_the_frame_and_subframe_that_its_offset_names() {
    let gaps = Gaps(Some(GapOffset::Gp1(77)));
    let cycle = || (0..Tti::CYCLE.into()).map(Tti::new);
    for tti in cycle() {
        assert_eq!(gaps.begin(tti), tti.sfn() % 8 == 7 && tti.subframe() == 7);
    }
    assert_eq!(cycle().filter(|&tti| gaps.deafen(tti)).count(), 128 * 6);
    assert!(gaps.silence(Tti::new(3)) && !gaps.deafen(Tti::new(3)));
}

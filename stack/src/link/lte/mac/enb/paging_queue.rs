//! Pages that wait for their occasion, those with priority first (TS 36.413 §8.5.2).

use mayday_codec::lte_rrc::PagingRecord;

/// As many as the narrowest cell can carry.
pub const MOST_PAGING_RECORDS: u8 = 8;
/// Beyond this many, the last in line is dropped.
const PLACES: usize = 128;

/// One UE's paging.
#[derive(Debug, Clone)]
pub struct Page {
    /// Its IMSI modulo 1024.
    pub ue_id: u16,
    /// What is sent.
    pub record: PagingRecord,
    /// From 1, the highest.
    pub priority: Option<u8>,
}

pub struct PagingQueue {
    waiting: Vec<Page>,
    /// How many records a message holds.
    pub capacity: u8,
}

impl Default for PagingQueue {
    fn default() -> Self {
        Self {
            waiting: Vec::new(),
            capacity: MOST_PAGING_RECORDS,
        }
    }
}

impl PagingQueue {
    /// A page that is repeated keeps its place, unless it has gained priority.
    pub fn push(&mut self, page: Page) {
        let rank = |page: &Page| page.priority.unwrap_or(u8::MAX);
        (self.waiting).retain(|it| it.record != page.record || rank(it) <= rank(&page));
        if self.waiting.iter().all(|it| it.record != page.record) {
            let place = self.waiting.partition_point(|it| rank(it) <= rank(&page));
            self.waiting.insert(place, page);
            self.waiting.truncate(PLACES);
        }
    }

    /// The records for the next message, among the UEs that listen to it.
    pub fn next(&self, listens: impl Fn(u16) -> bool) -> Vec<PagingRecord> {
        let due = self.waiting.iter().filter(|page| listens(page.ue_id));
        let due = due.take(self.capacity.into());
        due.map(|page| page.record.clone()).collect()
    }

    pub fn remove(&mut self, sent: &[PagingRecord]) {
        self.waiting.retain(|page| !sent.contains(&page.record));
    }
}

#[test]
fn priority_goes_first_and_is_never_crowded_out() {
    use mayday_codec::lte_rrc::{CnDomain, PagingIdentity, ShortTmsi};

    let page = |m_tmsi, priority| Page {
        ue_id: 0,
        record: PagingRecord {
            ue_identity: PagingIdentity::STmsi(ShortTmsi { mmec: 1, m_tmsi }),
            cn_domain: CnDomain::Cs,
        },
        priority,
    };
    let mut queue = PagingQueue {
        capacity: 5,
        ..Default::default()
    };
    (0..200).for_each(|m_tmsi| queue.push(page(m_tmsi, None)));
    for (m_tmsi, priority) in [(500, Some(4)), (501, Some(2)), (9, Some(4)), (0, None)] {
        queue.push(page(m_tmsi, priority));
    }
    let expected = [501, 500, 9, 0, 1].map(|m_tmsi| page(m_tmsi, None).record);
    assert_eq!(queue.next(|_| true), expected);
    assert_eq!(queue.waiting.len(), PLACES);
}

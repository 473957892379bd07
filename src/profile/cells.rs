//! The cells that a lab may have, and the settings and carriers of its second LTE and GSM cells.

use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::slot::Bsic;
use mayday_phy::lte::slot::Pci;
use mayday_stack::trace::{Node, Role};

use super::document::Entry;
use super::lab::GSM_WIDTH_HZ;
use super::{ProfileError, Settings, choice};

/// The rate at which a GSM carrier is sampled.
const GSM_RATE_HZ: f64 = 13e6 / 12.0;
/// So many channels apart, two GSM carriers' samples do not overlap, nor meet the silent carrier
/// of `lte.fallback_target`.
const GSM_DISTANCES: [i16; 4] = [6, -16, 16, -6];

/// A cell that a lab offers and a scenario needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CellName {
    /// The LTE cell.
    Lte,
    /// The GSM cell.
    Gsm,
    /// The NR cell.
    Nr,
    /// A second LTE cell, with its own eNB and MME.
    Lte2,
    /// A second GSM cell, with its own BSS.
    Gsm2,
}

impl CellName {
    /// Every cell.
    pub const ALL: &[Self] = &[Self::Lte, Self::Lte2, Self::Nr, Self::Gsm, Self::Gsm2];

    /// Its name in profiles and in the names of recordings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lte => "lte",
            Self::Gsm => "gsm",
            Self::Nr => "nr",
            Self::Lte2 => "lte2",
            Self::Gsm2 => "gsm2",
        }
    }

    /// The first cell of its radio technology.
    pub fn first(self) -> Self {
        match self {
            Self::Lte2 => Self::Lte,
            Self::Gsm2 => Self::Gsm,
            first => first,
        }
    }

    /// Its base station.
    pub fn node(self) -> Node {
        match self {
            Self::Lte => Role::Enb.node(),
            Self::Gsm => Role::Bss.node(),
            Self::Nr => Role::Gnb.node(),
            Self::Lte2 => Role::Enb.nth(2),
            Self::Gsm2 => Role::Bss.nth(2),
        }
    }

    pub(super) fn named(word: &str) -> Result<Self, String> {
        choice::pick("cell", word, Self::ALL, Self::name)
    }

    /// The `cells` of a profile.
    pub(super) fn listed(root: &Entry) -> Result<Vec<Self>, ProfileError> {
        let cells = root.list("cells").iter();
        cells.map(|cell| cell.read(Self::named)).collect()
    }
}

/// What tells one LTE cell from the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LteCell {
    /// Its carrier.
    pub earfcn: Earfcn,
    /// Its physical identity.
    pub pci: Pci,
    /// Its tracking area.
    pub tac: u16,
}

/// What tells one GSM cell from the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GsmCell {
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its identity code.
    pub bsic: Bsic,
    /// Its location area.
    pub lac: u16,
}

impl LteCell {
    /// The second, before a plan has settled its carrier.
    pub(super) fn second() -> Self {
        Self {
            earfcn: Earfcn::new(1652).expect("in band 3"),
            pci: Pci(2),
            tac: 3,
        }
    }
}

impl GsmCell {
    /// The second, before a plan has settled its carrier.
    pub(super) fn second() -> Self {
        Self {
            arfcn: Arfcn::new(877, false).expect("in DCS 1800"),
            bsic: Bsic::new(62).expect("six bits"),
            lac: 2,
        }
    }
}

/// The path loss from each cell to every UE at the start, on the virtual air.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Losses {
    pub lte: f64,
    pub lte2: f64,
    pub nr: f64,
    pub gsm: f64,
    pub gsm2: f64,
}

impl Settings {
    /// The second LTE cell if that is named, and else the first.
    pub fn lte_cell(&self, name: CellName) -> LteCell {
        let (earfcn, pci, tac) = (self.earfcn, self.pci, self.tac);
        match name {
            CellName::Lte2 => self.lte2,
            _ => LteCell { earfcn, pci, tac },
        }
    }

    /// The second GSM cell if that is named, and else the first.
    pub fn gsm_cell(&self, name: CellName) -> GsmCell {
        let (arfcn, bsic, lac) = (self.arfcn, self.bsic, self.lac);
        match name {
            CellName::Gsm2 => self.gsm2,
            _ => GsmCell { arfcn, bsic, lac },
        }
    }

    /// The path loss from a cell to every UE at the start.
    pub fn starting_loss_db(&self, name: CellName) -> f64 {
        match name {
            CellName::Lte => self.loss_db.lte,
            CellName::Lte2 => self.loss_db.lte2,
            CellName::Nr => self.loss_db.nr,
            CellName::Gsm => self.loss_db.gsm,
            CellName::Gsm2 => self.loss_db.gsm2,
        }
    }
}

/// How wide a carrier is taken to be.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Channel,
    /// All that its sample rate covers. The virtual air is much faster where these do not overlap.
    Samples,
}

/// The downlink of an LTE or a GSM cell.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub hz: f64,
    pub width_hz: f64,
}

impl Span {
    fn of(cell: CellName, extent: Extent, settings: &Settings) -> Option<Self> {
        let (hz, channel_hz, rate_hz) = match cell {
            CellName::Lte | CellName::Lte2 => (
                settings.lte_cell(cell).earfcn.downlink_hz(),
                settings.bandwidth.mhz() * 1e6,
                15e3 * settings.bandwidth.fft_size() as f64,
            ),
            CellName::Gsm | CellName::Gsm2 => {
                let hz = settings.gsm_cell(cell).arfcn.downlink_hz();
                (hz, GSM_WIDTH_HZ, GSM_RATE_HZ)
            }
            CellName::Nr => return None,
        };
        let width_hz = match extent {
            Extent::Channel => channel_hz,
            Extent::Samples => rate_hz,
        };
        Some(Self { hz, width_hz })
    }

    /// The setting of the first of these cells' carriers that it overlaps.
    pub fn overlapped(
        self,
        extent: Extent,
        settings: &Settings,
        cells: &[CellName],
    ) -> Option<String> {
        let overlaps =
            |other: Self| (self.hz - other.hz).abs() < (self.width_hz + other.width_hz) / 2.0;
        let mut cells = cells.iter().copied();
        cells
            .find(|&cell| Self::of(cell, extent, settings).is_some_and(overlaps))
            .map(carrier_key)
    }
}

/// The setting that holds a cell's carrier.
pub(super) fn carrier_key(cell: CellName) -> String {
    match cell.first() {
        CellName::Lte => format!("{}.earfcn", cell.name()),
        _ => format!("{}.arfcn", cell.name()),
    }
}

/// Gives each second cell among `cells` the carrier that was asked for, or else a free one.
pub(super) fn settle(settings: &mut Settings, cells: &[CellName]) -> Result<(), String> {
    if let Some(alone) = cells.iter().find(|cell| !cells.contains(&cell.first())) {
        let (second, first) = (alone.name(), alone.first().name());
        return Err(format!("`{second}` needs `{first}` in `cells` too"));
    }
    let mut settled = cells.to_vec();
    settled.retain(|&cell| cell == cell.first());
    if cells.contains(&CellName::Gsm2) {
        let candidates = gsm_candidates(settings)?;
        place(settings, CellName::Gsm2, &settled, &candidates, |it| {
            &mut it.gsm2.arfcn
        })?;
        settled.push(CellName::Gsm2);
    }
    if cells.contains(&CellName::Lte2) {
        if settings.lte2.pci == settings.pci {
            return Err(format!("lte.pci and lte2.pci are both {}", settings.pci.0));
        }
        // LTE cells may share a carrier.
        settled.retain(|&cell| {
            cell != CellName::Lte || settings.asked_earfcn2 != Some(settings.earfcn)
        });
        let candidates = lte_candidates(settings);
        place(settings, CellName::Lte2, &settled, &candidates, |it| {
            &mut it.lte2.earfcn
        })?;
    }
    Ok(())
}

/// In the first cell's band, since one list of carriers names both (TS 36.331 §6.3.4).
fn gsm_candidates(settings: &Settings) -> Result<Vec<Arfcn>, String> {
    let first = settings.arfcn;
    let numbered = |number| Arfcn::new(number, settings.pcs_1900);
    if let Some(asked) = settings.asked_arfcn2.map(Arfcn::number) {
        let beyond = || format!("gsm2.arfcn {asked} is beyond PCS 1900, which ends at 810");
        return Ok(vec![numbered(asked).ok_or_else(beyond)?]);
    }
    let beside = |distance| numbered(first.number().checked_add_signed(distance)?);
    Ok(GSM_DISTANCES.into_iter().filter_map(beside).collect())
}

/// The channels that fit in the first cell's band, the nearest first.
fn lte_candidates(settings: &Settings) -> Vec<Earfcn> {
    if let Some(asked) = settings.asked_earfcn2 {
        return vec![asked];
    }
    let (first, half_width) = (settings.earfcn, (5.0 * settings.bandwidth.mhz()) as usize);
    let all = (0..=u16::MAX.into()).filter_map(Earfcn::new);
    let band: Vec<_> = all.filter(|it| it.band() == first.band()).collect();
    let inside = band.get(half_width..band.len().saturating_sub(half_width));
    let mut inside = inside.unwrap_or_default().to_vec();
    inside.sort_by_key(|it| it.number().abs_diff(first.number()));
    inside
}

/// Takes the first candidate whose samples are clear of the `others`, or failing that, its channel.
fn place<T: Copy>(
    settings: &mut Settings,
    cell: CellName,
    others: &[CellName],
    candidates: &[T],
    carrier: fn(&mut Settings) -> &mut T,
) -> Result<(), String> {
    let mut obstacle = None;
    for extent in [Extent::Samples, Extent::Channel] {
        for &candidate in candidates {
            *carrier(settings) = candidate;
            let span = Span::of(cell, extent, settings);
            obstacle = span.and_then(|span| span.overlapped(extent, settings, others));
            if obstacle.is_none() {
                return Ok(());
            }
        }
    }
    let key = carrier_key(cell);
    Err(match (candidates, obstacle) {
        ([_], Some(other)) => format!("{key} overlaps the carrier at {other}: try `auto`"),
        _ => format!("the band has no room for `{}`: set {key}", cell.name()),
    })
}

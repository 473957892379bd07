//! The NR cell's settings, and the choice of its carrier.

use std::time::Duration;

use mayday_phy::carrier::NrArfcn;
use mayday_phy::nr::slot::{Carrier, Cell, Pci};

use super::cells::{Extent, Span};
use super::value::integer;
use super::{CellName, Lab, Settings, choice};

const DEFAULT_BAND: u16 = 3;
const BANDWIDTHS_MHZ: [u8; 4] = [5, 10, 15, 20];

/// The settings `nr.*`.
#[derive(Debug, Clone, PartialEq)]
pub struct NrSettings {
    /// The band that was asked for, if any.
    pub(super) band: Option<u16>,
    /// The carrier that was asked for, if any.
    pub(super) asked_arfcn: Option<NrArfcn>,
    /// The carrier. A plan with an NR cell settles it.
    pub arfcn: NrArfcn,
    /// Its width.
    pub bandwidth_mhz: u8,
    /// The cell's physical identity.
    pub pci: Pci,
    /// Its tracking area.
    pub tac: u32,
    /// How long it keeps a silent UE connected.
    pub inactivity: Duration,
    /// Whether an emergency services fallback is a handover, and not a redirect.
    pub hands_over: bool,
    /// Whether it redirects an emergency services fallback without starting AS security.
    pub redirect_before_security: bool,
    /// Whether the AMF offers emergency PDU sessions on it.
    pub emergency_services: bool,
}

impl Default for NrSettings {
    fn default() -> Self {
        Self {
            band: None,
            asked_arfcn: None,
            arfcn: NrArfcn::new(367_000).expect("in n3"),
            bandwidth_mhz: 10,
            pci: Pci(500),
            tac: 2,
            inactivity: Duration::from_millis(500),
            hands_over: false,
            redirect_before_security: false,
            emergency_services: false,
        }
    }
}

impl NrSettings {
    /// The cell of a plan that has one.
    pub fn cell(&self) -> Cell {
        self.cell_at(self.arfcn)
            .expect("the plan has settled the carrier")
    }

    /// None where the channel does not fit, or the synchronisation raster has no place in it.
    fn cell_at(&self, arfcn: NrArfcn) -> Option<Cell> {
        Cell::plan(self.pci, arfcn.carrier(self.bandwidth_mhz)?)
    }
}

/// The carrier that was asked for, or else the free one that is nearest to the LTE carrier, so that
/// one radio covers both. In another band it is the one nearest to the middle.
pub(super) fn settle(
    settings: &Settings,
    lab: &Lab,
    on_air: &[CellName],
) -> Result<NrArfcn, String> {
    let (nr, mhz) = (&settings.nr, settings.nr.bandwidth_mhz);
    let band = nr
        .band
        .or(nr.asked_arfcn.map(NrArfcn::band))
        .unwrap_or(DEFAULT_BAND);
    let mut channels: Vec<NrArfcn> = NrArfcn::all_in(band).collect();
    let (spacing, edges) = (channels[0].spacing(), channels[0].band_hz());
    if Carrier::prb_in(spacing, mhz).is_none() {
        return Err(format!(
            "n{band} has no nr.bandwidth_mhz of {mhz}: take 10, 15 or 20"
        ));
    }
    let asked_hz = nr.asked_arfcn.map(NrArfcn::downlink_hz);
    let wishes = asked_hz.into_iter().chain([settings.earfcn.downlink_hz()]);
    let wish_hz = wishes.into_iter().find(|hz| edges.contains(hz));
    let wish_hz = wish_hz.unwrap_or((edges.start() + edges.end()) / 2.0);
    channels.sort_by_key(|arfcn| (arfcn.downlink_hz() - wish_hz).abs() as u64);
    let mut others = lab.cells.clone();
    others.retain(|cell| *cell == cell.first() || on_air.contains(cell));
    let overlapped = |arfcn, extent| overlapped(arfcn, extent, settings, &others);
    let nearest_by = |extent| {
        let mut free = channels
            .iter()
            .copied()
            .filter(|&arfcn| overlapped(arfcn, extent).is_none());
        free.find(|&arfcn| nr.cell_at(arfcn).is_some())
    };
    let keeps_apart = lab.radios.is_empty() && nr.asked_arfcn.is_none();
    let apart = keeps_apart.then(|| nearest_by(Extent::Samples)).flatten();
    let nearest = apart.or_else(|| nearest_by(Extent::Channel));
    let nearest = nearest.ok_or(format!(
        "n{band} has no room for an NR carrier of {mhz} MHz"
    ))?;
    let Some(asked) = nr.asked_arfcn.filter(|&asked| asked != nearest) else {
        return Ok(nearest);
    };
    let problem = match overlapped(asked, Extent::Channel) {
        _ if asked.band() != band => format!("is not in nr.band {band}"),
        Some(key) => format!("overlaps the carrier at {key}"),
        None if asked.carrier(mhz).is_none() => format!("is too near the edge of n{band}"),
        None => "has no place for its SS/PBCH block on the synchronisation raster".to_owned(),
    };
    let (asked, nearest) = (asked.number(), nearest.number());
    Err(format!(
        "at {mhz} MHz, nr.arfcn {asked} {problem}: try {nearest}, or `auto`"
    ))
}

/// The setting of another of the lab's carriers that an NR carrier would overlap.
fn overlapped(
    arfcn: NrArfcn,
    extent: Extent,
    settings: &Settings,
    cells: &[CellName],
) -> Option<String> {
    let mhz = settings.nr.bandwidth_mhz;
    let width_hz = match extent {
        Extent::Channel => f64::from(mhz) * 1e6,
        Extent::Samples => arfcn.spacing().hz() * arfcn.carrier(mhz)?.fft_size() as f64,
    };
    let hz = arfcn.downlink_hz();
    Span { hz, width_hz }.overlapped(extent, settings, cells)
}

/// Reads `nr.band`, with or without its n.
pub(super) fn band(text: &str) -> Result<Option<u16>, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(None);
    }
    let name = format!("n{}", text.trim_start_matches(['n', 'N']));
    let names: Vec<String> = NrArfcn::bands().map(|band| format!("n{band}")).collect();
    let found = NrArfcn::bands()
        .zip(&names)
        .find(|(_, known)| **known == name);
    let unknown = || choice::unknown("band", &name, names.iter().map(String::as_str));
    found.map(|(band, _)| Some(band)).ok_or_else(unknown)
}

/// Reads `nr.arfcn`.
pub(super) fn arfcn(text: &str) -> Result<Option<NrArfcn>, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(None);
    }
    NrArfcn::new(integer(text, 0..=3_279_165)?)
        .map(Some)
        .ok_or_else(|| {
            let bands: Vec<String> = NrArfcn::bands().map(|band| format!("n{band}")).collect();
            format!(
                "{text} is on the downlink channel raster of none of {}",
                bands.join(", ")
            )
        })
}

/// Reads `nr.fallback`, and tells whether it is a handover.
pub(super) fn fallback(word: &str) -> Result<bool, String> {
    let choices = [("redirect", false), ("handover", true)];
    choice::pick("fallback", word, &choices, |(name, _)| name).map(|(_, hands_over)| hands_over)
}

/// Reads `nr.bandwidth_mhz`.
pub(super) fn bandwidth(text: &str) -> Result<u8, String> {
    let mhz = integer(text, 0..=u8::MAX)
        .ok()
        .filter(|mhz| BANDWIDTHS_MHZ.contains(mhz));
    mhz.ok_or_else(|| format!("NR has no `{text:.40}` here. The choices are 5, 10, 15, 20."))
}

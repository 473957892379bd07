//! The cells of a carrier and their levels, from little more than half a frame of its samples
//! (TS 36.133 §8.1.2.3, TS 36.214 §5.1.1).

use super::grid::Numerology;
use super::slot::Pci;
use super::sync::acquisition;
use super::sync::search::Searcher;
use crate::dsp::{Resampler, Rotator};
use crate::{Cf32, Db};

/// The serving cell has already told how far off the UE's oscillator is.
const REACH_HZ: f64 = 0.0;
const PEAKS: usize = 6;

/// Looks at short stretches of LTE carriers, on their central six resource blocks.
pub struct NeighbourMeter {
    numerology: Numerology,
    narrowing: Resampler,
    narrow: Vec<Cf32>,
    searcher: Searcher,
}

impl NeighbourMeter {
    /// For samples at 15 kHz times `fft_size`.
    pub fn new(fft_size: usize) -> Self {
        let numerology = Numerology(fft_size);
        Self {
            numerology,
            narrowing: acquisition::narrowing(numerology.rate_hz(), REACH_HZ),
            narrow: Vec::new(),
            searcher: Searcher::new(REACH_HZ),
        }
    }

    /// Each cell whose carrier lies at `cfo_hz`, with the energy of a reference signal.
    pub fn measure(&mut self, samples: &[Cf32], cfo_hz: f64) -> Vec<(Pci, Db)> {
        self.narrow.clear();
        self.narrowing.process(samples, &mut self.narrow);
        self.narrowing.finish(&mut self.narrow);
        Rotator::new(-cfo_hz, Numerology::NARROW.rate_hz()).process(&mut self.narrow);
        // Narrowing keeps the amplitude, so a symbol has less energy by as much as it has fewer samples.
        let scale = self.numerology.0 as f32 / Numerology::NARROW.0 as f32;
        let mut cells: Vec<(Pci, Db)> = Vec::new();
        for candidate in self.searcher.search(&self.narrow, PEAKS) {
            if cells.iter().all(|(pci, _)| *pci != candidate.pci)
                && let Some(cell) = acquisition::confirm(&candidate, &self.narrow)
            {
                cells.push((cell.pci, Db::from_ratio(scale * cell.level)));
            }
        }
        cells
    }
}

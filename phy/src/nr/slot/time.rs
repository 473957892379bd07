//! Numerologies and slots (TS 38.211 §4.2, §4.3).

/// A subcarrier spacing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Spacing {
    /// Used here on paired spectrum.
    #[default]
    Khz15,
    /// Used here on unpaired spectrum.
    Khz30,
}

impl Spacing {
    /// μ.
    pub fn mu(self) -> u8 {
        self as u8
    }

    /// Δf.
    pub fn hz(self) -> f64 {
        15e3 * f64::from(1 << self.mu())
    }

    /// Slots in 10 ms.
    pub fn slots_per_frame(self) -> u16 {
        10 << self.mu()
    }
}

/// A slot on the air, counted through one cycle of the system frame number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Slot {
    spacing: Spacing,
    index: u16,
}

impl Slot {
    /// Wraps a count of slots.
    pub fn new(spacing: Spacing, count: i64) -> Self {
        let cycle = 1024 * i64::from(spacing.slots_per_frame());
        Self {
            spacing,
            index: count.rem_euclid(cycle) as u16,
        }
    }

    /// The numerology that it is counted in.
    pub fn spacing(self) -> Spacing {
        self.spacing
    }

    /// Its place in the cycle.
    pub fn index(self) -> u16 {
        self.index
    }

    /// The system frame number.
    pub fn sfn(self) -> u16 {
        self.index / self.spacing.slots_per_frame()
    }

    /// Its place in the frame.
    pub fn in_frame(self) -> u16 {
        self.index % self.spacing.slots_per_frame()
    }

    /// A later or earlier slot.
    pub fn plus(self, slots: i32) -> Self {
        Self::new(self.spacing, i64::from(self.index) + i64::from(slots))
    }

    /// Slots since an earlier one.
    pub fn since(self, earlier: Self) -> u16 {
        self.plus(-i32::from(earlier.index)).index
    }
}

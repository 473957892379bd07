//! What real handsets do, within the specifications, that our UE does only when it is asked to.

/// The default is the plainest UE.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Habits {
    /// It obeys TPC commands and reports its power headroom (TS 36.213 §5.1, TS 36.321 §5.4.6).
    pub power_control: bool,
    /// The preamble of its first attempt at each random access, so that several UEs collide.
    pub first_preamble: Option<u8>,
    /// Its radio capabilities are padded to this size.
    pub capability_octets: u16,
    /// After a radio link failure it goes idle, and does not try to re-establish the connection.
    pub skips_reestablishment: bool,
}

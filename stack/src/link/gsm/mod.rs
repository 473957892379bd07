//! The GSM link layers: LAPDm (TS 44.006), and what feeds each logical channel (TS 44.004).
//!
//! [`CellLink`] and [`MobileLink`] are what the two PHYs call. Each talks to its procedures through
//! a queue, and never waits.

pub mod cell;
pub mod mobile;

mod dedicated;
mod description;
mod lapdm;
mod sacch;

pub use cell::CellLink;
pub use dedicated::ChannelEvent;
pub use description::{channel_of, describe};
pub use mobile::MobileLink;

//! Radio resource management (TS 44.018 clauses 9 and 10).

mod channel_request;
mod common_control;
pub(super) mod csn1;
mod dedicated;
mod elements;
mod frequency_list;
mod lte_neighbours;
mod system_information;

pub use channel_request::{ChannelRequest, EstablishmentCause};
pub use common_control::{BLOCK_OCTETS, CommonControl};
pub(super) use dedicated::kind::STATUS;
pub use dedicated::{ChannelMode, Message, RrCause, SuspensionCause};
pub use elements::{ChannelDescription, ChannelKind, RequestReference};
pub use frequency_list::FrequencyList;
pub use lte_neighbours::{LteNeighbour, Si2quater};
pub use system_information::{CellOptions, CellSelection, ControlChannels, RachControl, Si3, Si6};

/// What fills a block after its message (TS 44.006 §5.2).
pub const PADDING: u8 = 0x2b;

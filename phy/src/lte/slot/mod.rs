//! The slot interface: all that the LTE MAC knows of the PHY. Grants and transport blocks cross
//! it once per subframe, in structures that the caller keeps and reuses.

mod cell;
mod dci;
mod enb;
mod search_space;
mod sizes;
mod ue;
mod uplink;

pub use cell::*;
pub use dci::*;
pub use enb::*;
pub use sizes::*;
pub use ue::*;
pub use uplink::*;
